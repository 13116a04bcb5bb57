package storage

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	bolt "go.etcd.io/bbolt"

	"creditd/internal/disk"
	"creditd/internal/durable"
	"creditd/storage/internal/records"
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
	return s.view("copying it", func(t txn) error {
		_, err := t.Bolt.WriteTo(cancellable{ctx, w})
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

// Verify checks the structure of the file and every record, and returns the
// number of records. The store stays in use.
func (s *Store) Verify(ctx context.Context) (records int, err error) {
	err = s.guard("checking", "", func() error {
		if err := s.present(); err != nil {
			return err
		}
		// The headers are read from the file, which for that moment must stand still.
		still, err := s.db.Begin(!s.db.IsReadOnly())
		if err != nil {
			return err
		}
		defer still.Rollback()
		return s.db.View(func(tx *bolt.Tx) error {
			if err := s.checkPages(ctx, true, func() { still.Rollback() }); err != nil {
				return err
			}
			return verifyAll(ctx, tx, &records)
		})
	})
	return records, err
}

func verifyAll(ctx context.Context, tx *bolt.Tx, total *int) error {
	count := func(records.Record) (bool, error) {
		*total++
		return true, ctx.Err()
	}
	t := txn{records.Newest(tx)}
	own, err := t.ownBuckets()
	if err != nil {
		return err
	}
	for _, b := range own {
		if b.isSeries {
			err = tx.Bucket([]byte(b.name)).ForEach(func(subject, _ []byte) error { return t.Series(b.name, string(subject)).Scan(nil, count) })
		} else {
			err = t.Table(b.name).Scan(nil, count)
		}
		if err != nil {
			return err
		}
	}
	return nil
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
		return s.guard("compacting", "", func() error {
			if err := s.db.View(s.requireRoomToCompact); err != nil {
				return err
			}
			db, err := records.Open(draft, bolt.Options{NoSync: true})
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

// requireRoomToCompact counts only the bytes in use, as a store with much to gain may have little room beside it.
func (s *Store) requireRoomToCompact(tx *bolt.Tx) error {
	var used int64
	err := tx.ForEach(func(_ []byte, b *bolt.Bucket) error {
		stats := b.Stats()
		used += int64(stats.BranchInuse) + int64(stats.LeafInuse)
		return nil
	})
	if err != nil {
		return err
	}
	// Records do not fill their pages exactly.
	return disk.Require(filepath.Dir(s.path), min(used+used/5, tx.Size()), "the compacted copy")
}

// install has a new store written beside path, verifies it and puts it in path's place.
func install(ctx context.Context, path, keepAs string, write func(draft string) error) error {
	draft := path + draftSuffix
	os.Remove(draft)
	defer os.Remove(draft)
	if err := write(draft); err != nil {
		return err
	}
	if _, err := verifyPlain(ctx, draft); err != nil {
		return err
	}
	if err := errors.Join(durable.GiveToOwner(draft), durable.Sync(draft)); err != nil {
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
	return durable.Sync(filepath.Dir(path))
}
