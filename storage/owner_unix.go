//go:build unix

package storage

import (
	"os"
	"path/filepath"
	"syscall"
)

// giveToOwner lets the owner of the data folder open a store that root has made in it.
func giveToOwner(path string) error {
	info, err := os.Stat(filepath.Dir(path))
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	return os.Chown(path, int(owner.Uid), int(owner.Gid))
}
