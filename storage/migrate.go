package storage

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"creditd/internal/disk"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/records"
)

// The buckets that only this package uses.
const (
	bucketFiles      = "files"
	bucketDigests    = "digests"
	bucketRuns       = "runs"
	bucketSpecs      = "specs"
	bucketOpen       = "open"
	bucketOutbox     = "outbox"
	bucketAmendments = "amendments"
	bucketAlerts     = "alerts"
	bucketBook       = "book"
)

// bucket is a top-level one.
type bucket struct {
	name     string
	format   int  // the first that has it
	isSeries bool // it holds a series for each subject, rather than records
}

var buckets = func() []bucket {
	all := []bucket{
		{records.Meta, 1, false}, {bucketFiles, 1, false}, {bucketDigests, 1, false}, {bucketRuns, 1, false}, {bucketSpecs, 1, false},
		{records.Names, 1, false}, {bucketOpen, 1, false}, {bucketOutbox, 1, false}, {bucketAmendments, 2, false},
		{records.Results, 1, true}, {records.Memos, 1, true}, {bucketAlerts, 1, true}, {bucketBook, 2, true}, {inputs.ClosingsBucket, 3, true},
	}
	for _, kind := range inputs.Kinds {
		all = append(all, bucket{kind.Declared().Bucket, kind.Declared().Format, true})
	}
	return all
}()

var keyFormat = []byte("format")

func (t txn) format() (int, error) {
	return records.Load(t.Table(records.Meta), keyFormat, codec.Int[int])
}

// ownBuckets returns those of the store's format, and checks that they are there.
func (t txn) ownBuckets() (own []bucket, _ error) {
	format, err := t.format()
	if err != nil {
		return nil, err
	}
	for _, b := range buckets {
		if b.format > format {
			continue
		}
		if t.Bolt.Bucket([]byte(b.name)) == nil {
			return nil, &CorruptError{Place: b.name, Cause: "the bucket is missing"}
		}
		own = append(own, b)
	}
	return own, nil
}

// migrateFrom brings a store of a format, or with 0 an empty file, to the present one. So far a new
// format only adds buckets, and lets some records go on past their old ends. Reading needs no migration.
func (t txn) migrateFrom(format int) error {
	for _, b := range buckets {
		if b.format <= format {
			continue
		}
		if _, err := t.Bolt.CreateBucket([]byte(b.name)); err != nil {
			return fmt.Errorf("adding the bucket %s: %w", b.name, err)
		}
	}
	return records.Save(t.Table(records.Meta), keyFormat, formatVersion, codec.Int)
}

// migrate takes one transaction. It first keeps a verified copy, since the release that wrote the store will refuse it afterwards.
func (s *Store) migrate() error {
	format, err := queryNow(s, "its format", txn.format)
	if err != nil {
		return err
	}
	if format == formatVersion {
		return nil
	}
	kept := fmt.Sprintf("%s.format-%d", s.path, format)
	if err := install(context.Background(), kept, "", s.copyTo); err != nil {
		return fmt.Errorf("the store is not upgraded from format %d, and the earlier release still opens it, because no copy could be kept as %s: %w", format, kept, err)
	}
	return s.update(fmt.Sprint("migrating it from format ", format), func(t txn) error { return t.migrateFrom(format) })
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
