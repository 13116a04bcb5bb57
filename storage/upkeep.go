package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	bolt "go.etcd.io/bbolt"
)

// Size returns the size of the store's file, in bytes.
func (s *Store) Size() (int64, error) {
	info, err := os.Stat(s.path)
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

// Backup writes a consistent copy of the store, while it stays in use.
func (s *Store) Backup(ctx context.Context, w io.Writer) error {
	return s.viewNow(func(t txn) error {
		_, err := t.WriteTo(cancellable{ctx, w})
		return err
	})
}

// cancellable is a writer that fails once its context has ended.
type cancellable struct {
	ctx context.Context
	w   io.Writer
}

func (c cancellable) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}

// Verify checks every record and the structure of the file, and returns the
// number of records. Writers wait only during the second part.
func (s *Store) Verify(ctx context.Context) (records int, err error) {
	err = s.viewNow(func(t txn) error {
		return t.ForEach(func(name []byte, b *bolt.Bucket) error {
			return t.verifyBucket(ctx, b, string(name), &records)
		})
	})
	if err != nil {
		return records, err
	}
	return records, s.guard("checking", func() error {
		// Check is unsafe beside a writer, so it takes the writer's place.
		tx, err := s.db.Begin(!s.db.IsReadOnly())
		if err != nil {
			return err
		}
		defer tx.Rollback()
		for problem := range tx.Check() {
			if err == nil {
				err = &CorruptError{Place: "a page", Cause: problem.Error()}
			}
		}
		return err
	})
}

func (t txn) verifyBucket(ctx context.Context, b *bolt.Bucket, path string, records *int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	table, count := t.newTable(b, path), uint64(0)
	isSeries := strings.Contains(path, "/")
	err := b.ForEach(func(key, value []byte) error {
		if value == nil && !isSeries {
			return t.verifyBucket(ctx, b.Bucket(key), path+"/"+string(key), records)
		}
		count++
		_, err := table.verify(key, value)
		return err
	})
	*records += int(count)
	if err == nil && isSeries && count != b.Sequence() {
		return &CorruptError{Place: fmt.Sprintf("%q", path), Cause: fmt.Sprintf("it has %d of its %d records", count, b.Sequence())}
	}
	return err
}

// VerifyFile is Verify for a store that is not open, such as a backup.
func VerifyFile(ctx context.Context, path string) (records int, err error) {
	if _, err := os.Stat(path); err != nil {
		return 0, err
	}
	s, err := openPath(path, Options{ReadOnly: true})
	if err != nil {
		return 0, err
	}
	defer s.Close()
	return s.Verify(ctx)
}

// Compact rewrites a data folder's store without its free pages, and returns its two sizes.
func Compact(ctx context.Context, dir string) (before, after int64, err error) {
	s, err := openPath(Path(dir), Options{mustExist: true})
	if err != nil {
		return 0, 0, err
	}
	defer s.Close()
	if before, err = s.Size(); err != nil {
		return 0, 0, err
	}
	if err := s.compact(ctx); err != nil {
		return 0, 0, err
	}
	after, err = s.Size()
	return before, after, err
}

func (s *Store) compact(ctx context.Context) error {
	// Rewriting would hide damage to the structure, along with whatever it has cut off.
	if _, err := s.Verify(ctx); err != nil {
		return err
	}
	return install(ctx, s.path, "", func(draft string) error {
		return s.guard("compacting", func() error {
			db, err := bolt.Open(draft, 0o640, &bolt.Options{NoSync: true, InitialMmapSize: mapSize})
			if err != nil {
				return err
			}
			var size int64
			err = errors.Join(bolt.Compact(db, s.db, 64<<20), db.View(func(tx *bolt.Tx) error {
				size = tx.Size()
				return nil
			}))
			if err := errors.Join(err, db.Close()); err != nil {
				return err
			}
			return os.Truncate(draft, size)
		})
	})
}

// Restore makes a backup the store of a data folder. Any store there, sound or
// not, is kept under the name that Restore returns, which ends in suffix.
func Restore(ctx context.Context, backup, dir, suffix string) (kept string, err error) {
	if _, err := VerifyFile(ctx, backup); err != nil {
		return "", err
	}
	path := Path(dir)
	old, err := openPath(path, Options{mustExist: true})
	switch {
	case err == nil:
		defer old.Close() // it keeps the daemon out meanwhile
	case errors.Is(err, ErrLocked):
		return "", err
	}
	if !errors.Is(err, fs.ErrNotExist) {
		kept = path + suffix
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	return kept, install(ctx, path, kept, func(draft string) error {
		from, err := os.Open(backup)
		if err != nil {
			return err
		}
		defer from.Close()
		to, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
		if err != nil {
			return err
		}
		_, err = io.Copy(to, from)
		return errors.Join(err, to.Close())
	})
}

// install has a new store written beside path, verifies it and puts it in path's place.
func install(ctx context.Context, path, keepAs string, write func(draft string) error) error {
	draft := path + ".new"
	os.Remove(draft)
	defer os.Remove(draft)
	if err := write(draft); err != nil {
		return err
	}
	if _, err := VerifyFile(ctx, draft); err != nil {
		return err
	}
	if err := errors.Join(giveToOwner(draft), syncPath(draft)); err != nil {
		return err
	}
	if keepAs != "" {
		if err := os.Link(path, keepAs); err != nil {
			return err
		}
	}
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	return syncPath(filepath.Dir(path))
}
