package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"creditd/internal/durable"
	"creditd/internal/packed"
	"creditd/storage"
)

const nameLayout = "creditd-20060102T150405Z.db"

// scheduled is a backup that Rotate made.
type scheduled struct {
	path string
	made time.Time
}

// list returns a folder's scheduled backups, plain or compressed, oldest first. It takes those named after
// now for the oldest: they were made before the clock went back, and would otherwise outlive every new one.
func list(folder string, now time.Time) (all []scheduled) {
	entries, _ := os.ReadDir(folder)
	for _, e := range entries {
		if made, err := time.Parse(nameLayout, strings.TrimSuffix(e.Name(), packed.Suffix)); err == nil {
			all = append(all, scheduled{filepath.Join(folder, e.Name()), made})
		}
	}
	if future := slices.IndexFunc(all, func(b scheduled) bool { return b.made.After(now) }); future > 0 {
		return slices.Concat(all[future:], all[:future])
	}
	return all
}

// Latest returns the time of the newest scheduled backup up to now, or the zero time.
func Latest(folder string, now time.Time) time.Time {
	if all := list(folder, now); len(all) > 0 && !all[len(all)-1].made.After(now) {
		return all[len(all)-1].made
	}
	return time.Time{}
}

// Rotate adds a compressed backup to the folder, and only then removes those beyond the newest keep.
func Rotate(ctx context.Context, store *storage.Store, folder string, keep int, now time.Time) (path string, err error) {
	if err := durable.Mkdir(folder); err != nil {
		return "", fmt.Errorf("making the backup folder: %w", err)
	}
	if err := durable.Sweep(folder); err != nil {
		return "", fmt.Errorf("removing unfinished backups: %w", err)
	}
	size, err := store.Size()
	if err != nil {
		return "", err
	}
	path = filepath.Join(folder, now.UTC().Format(nameLayout)+packed.Suffix)
	if _, err := Write(ctx, path, size, func(w io.Writer) error { return store.Backup(ctx, w) }); err != nil {
		return "", err
	}
	all := list(folder, now)
	for _, old := range all[:max(len(all)-keep, 0)] {
		if old.path != path {
			err = errors.Join(err, os.Remove(old.path))
		}
	}
	return path, err
}
