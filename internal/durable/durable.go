// Package durable changes files so that a crash leaves the old state or the new one.
package durable

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// PartialPrefix starts the name of a file that is not finished.
const PartialPrefix = ".partial-"

// Write creates or replaces a file with what fill writes: write, sync, rename, sync the folder.
func Write(path string, fill func(io.Writer) error) error {
	f, err := os.CreateTemp(filepath.Dir(path), PartialPrefix+"*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	err = fill(f)
	if err == nil {
		err = errors.Join(f.Chmod(0o640), f.Sync())
	}
	if err := errors.Join(err, f.Close()); err != nil {
		return err
	}
	GiveToOwner(f.Name()) // some file systems cannot, and verify finds what that leaves unreadable
	return Rename(f.Name(), path)
}

// Sweep removes the unfinished files that a crash left in a folder.
func Sweep(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), PartialPrefix) {
			err = errors.Join(err, os.Remove(filepath.Join(dir, e.Name())))
		}
	}
	return err
}

// Copy writes the contents of one file to another.
func Copy(from, to string) error {
	f, err := os.Open(from)
	if err != nil {
		return err
	}
	defer f.Close()
	return Write(to, func(w io.Writer) error {
		_, err := io.Copy(w, f)
		return err
	})
}

// Rename moves a file or folder within one file system.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return Sync(filepath.Dir(to))
}

// Mkdir makes a folder and any missing parents.
func Mkdir(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := Mkdir(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o750); err != nil {
		return err
	}
	GiveToOwner(path)
	return Sync(filepath.Dir(path))
}

// Sync waits until a file or folder is on the disk.
func Sync(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
