//go:build unix

package account

import (
	"io/fs"
	"syscall"
)

// Owner returns the account that a file belongs to.
func Owner(info fs.FileInfo) Account {
	stat := info.Sys().(*syscall.Stat_t)
	return Account{int(stat.Uid), int(stat.Gid)}
}
