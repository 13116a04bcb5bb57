package hint

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"creditd/internal/account"
)

// UnderSystemd reports whether this process is a service's own, which its unit confines.
func UnderSystemd() bool { return os.Getenv("NOTIFY_SOCKET") != "" }

// WithRemedy adds to an error about a read-only or forbidden path what to change. It returns any other as it is.
func WithRemedy(err error) error {
	remedy := Remedy(err)
	if remedy == "" {
		return err
	}
	return fmt.Errorf("%w; %s", err, remedy)
}

// HomeFolders are those that the unit's ProtectHome hides.
var HomeFolders = []string{"/home", "/root", "/run/user"}

func inHome(path string) bool {
	return slices.ContainsFunc(HomeFolders, func(home string) bool { return strings.HasPrefix(path, home+"/") })
}

// BindHome says how to let the service into a folder under one of HomeFolders.
func BindHome(folder string) string {
	return fmt.Sprintf("the unit hides home folders; make %s, and with `systemctl edit creditd` add ProtectHome=tmpfs and BindPaths=%[1]s under [Service], then restart", folder)
}

// Remedy says what would let creditd use the path that an error is about, or returns "".
func Remedy(err error) string {
	path, wanted := pathsOf(err)
	readOnly, forbidden := errors.Is(err, syscall.EROFS), errors.Is(err, fs.ErrPermission)
	switch {
	case path == "":
		return ""
	case UnderSystemd() && inHome(path) && (readOnly || forbidden && homeIsHidden()):
		return BindHome(wanted)
	case UnderSystemd() && readOnly:
		return fmt.Sprintf("the unit may write only where it is told; make %s, and with `systemctl edit creditd` add ReadWritePaths=%[1]s under [Service], then restart", wanted)
	case readOnly:
		return fmt.Sprintf("mount the disk of %s writable, or choose another folder", wanted)
	case forbidden:
		return permissionRemedy(path)
	}
	return ""
}

// homeIsHidden tells ProtectHome=yes, which leaves /home without any permission, from a fault of ownership.
func homeIsHidden() bool {
	info, err := os.Stat("/home")
	return err == nil && info.Mode().Perm() == 0
}

// pathsOf returns the path that an error is about, and the one that a unit must allow: for a file, its folder.
func pathsOf(err error) (path, wanted string) {
	if link, ok := errors.AsType[*os.LinkError](err); ok {
		path = filepath.Dir(absolute(link.Old))
		return path, path
	}
	failure, ok := errors.AsType[*fs.PathError](err)
	if !ok {
		return "", ""
	}
	path = absolute(failure.Path)
	if failure.Op == "open" || failure.Op == "remove" {
		if info, err := os.Stat(path); err != nil || !info.IsDir() {
			return path, filepath.Dir(path)
		}
	}
	return path, path
}

// permissionRemedy names what is in the way: the path itself, or else the nearest folder above it that can be seen.
func permissionRemedy(path string) string {
	info, err := os.Stat(path)
	if parent := filepath.Dir(path); err != nil && parent != path {
		return permissionRemedy(parent)
	}
	if err != nil {
		return ""
	}
	self := account.Self()
	facts := fmt.Sprintf("%s belongs to %s with mode %o, and creditd runs as %s", path, account.Owner(info), info.Mode().Perm(), self)
	switch {
	case !UnderSystemd():
		return facts + "; run it as a user who has the right, as with `sudo -u creditd` for the service's files, or change that owner or mode"
	case info.IsDir() || self.CanRead(info): // so it is writing that failed
		return facts + "; give that user the right to it with chown or chmod"
	}
	return fmt.Sprintf("%s; run `sudo chgrp %s %s && sudo chmod g+r %[3]s`", facts, self.Group(), Quote(path))
}
