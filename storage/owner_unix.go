//go:build unix

package storage

import (
	"os"
	"path/filepath"
	"syscall"
)

// giveToOwner lets the owner of a folder use what root has made in it.
func giveToOwner(path string) error {
	info, err := os.Stat(filepath.Dir(filepath.Clean(path)))
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	if owner.Uid == 0 {
		return nil
	}
	return os.Lchown(path, int(owner.Uid), int(owner.Gid))
}
