package storage

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"creditd/internal/disk"
	"creditd/storage/internal/codec"
)

// addedBuckets gives the buckets that each format added to the one before.
var addedBuckets = [formatVersion + 1][]string{
	2: {bucketAttributes, bucketBook, bucketAmendments},
	3: {bucketListings, bucketClosings},
}

// migrations[i] takes a store from format i + 1 to the next. Reading needs none of them.
// So far a new format only adds buckets, and lets some records go on past their old ends.
var migrations = [formatVersion - 1]func(txn) error{addBuckets(2), addBuckets(3)}

func addBuckets(format int) func(txn) error {
	return func(t txn) error {
		for _, name := range addedBuckets[format] {
			if _, err := t.CreateBucket([]byte(name)); err != nil {
				return fmt.Errorf("adding the bucket %s: %w", name, err)
			}
		}
		return nil
	}
}

// keepOlderFormat puts a verified copy beside a store that is about to be migrated,
// since the release that wrote it will refuse it afterwards.
func (s *Store) keepOlderFormat() error {
	version := 0
	err := s.viewNow(func(t txn) error {
		_, err := load(t.table(bucketMeta), keyFormat, &version, codec.Int)
		return err
	})
	if err != nil {
		return err
	}
	if version == formatVersion {
		return nil
	}
	kept := fmt.Sprintf("%s.format-%d", s.path, version)
	if err := install(context.Background(), kept, "", s.copyTo); err != nil {
		return fmt.Errorf("the store is not upgraded from format %d, and the earlier release still opens it, because no copy could be kept as %s: %w", version, kept, err)
	}
	return nil
}

func (s *Store) copyTo(path string) error {
	size, err := s.Size()
	if err != nil {
		return err
	}
	if err := disk.Require(filepath.Dir(path), size, "the copy"); err != nil {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if err != nil {
		return err
	}
	return errors.Join(s.Backup(context.Background(), f), f.Close())
}

// migrate brings the store to the present format, in one transaction for each step.
func (s *Store) migrate() error {
	if err := s.keepOlderFormat(); err != nil {
		return err
	}
	for from, migration := range migrations {
		err := s.update(func(t txn) error {
			meta, version := t.table(bucketMeta), 0
			if _, err := load(meta, keyFormat, &version, codec.Int); err != nil {
				return err
			}
			if version != from+1 {
				return errUnchanged
			}
			if err := migration(t); err != nil {
				return err
			}
			version++
			return save(meta, keyFormat, &version, codec.Int)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// ownBuckets returns the buckets that the store's format has.
func (t txn) ownBuckets() ([]string, error) {
	version := 0
	if _, err := load(t.table(bucketMeta), keyFormat, &version, codec.Int); err != nil {
		return nil, fmt.Errorf("reading its format: %w", err)
	}
	later := slices.Concat(addedBuckets[version+1:]...)
	return slices.DeleteFunc(slices.Clone(buckets), func(name string) bool { return slices.Contains(later, name) }), nil
}
