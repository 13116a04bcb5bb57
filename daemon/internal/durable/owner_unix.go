//go:build unix

package durable

import (
	"os"
	"path/filepath"
	"syscall"
)

// inherit gives what root makes to the owner of the folder around it, so that
// a command run with sudo leaves nothing in the daemon's way.
func inherit(path string) {
	if around, err := os.Stat(filepath.Dir(path)); err == nil && os.Geteuid() == 0 {
		owner := around.Sys().(*syscall.Stat_t)
		os.Lchown(path, int(owner.Uid), int(owner.Gid))
	}
}
