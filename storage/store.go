// Package storage keeps creditd's inputs and results in one bbolt file. Neither
// is ever overwritten: a change is a new revision, stamped with the time at
// which it became known. docs/storage.md gives the disk format.
//
// To read a store, call [Open] and [Store.Snapshot]. Names marked as plumbing serve
// the daemon's own bookkeeping. They keep working, but programs should not build on them.
package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"runtime/debug"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"

	"creditd/storage/internal/pages"
)

// Store is an open store. It is safe for concurrent use.
type Store struct {
	db   *bolt.DB
	path string
	now  func() time.Time

	file   os.FileInfo  // as it was opened
	length atomic.Int64 // that the file is known to have reached

	opened    time.Time    // for its monotonic reading, which no setting of the clock moves
	committed atomic.Int64 // how long after that the last commit began
}

// Close waits for transactions to end and releases the file.
func (s *Store) Close() error { return s.db.Close() }

// ErrLost means that the file of an open store was deleted, replaced or cut short,
// or has outgrown what can be mapped.
var ErrLost = errors.New("it was deleted, replaced or cut short while in use; unless that was meant, `restore` a backup, or `rebuild` from the archive")

// present keeps work from going into a file that no longer has a name, and keeps
// bbolt from a fault that it would meet while holding its locks.
func (s *Store) present() error {
	length := s.length.Load()
	info, err := os.Stat(s.path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && (!os.SameFile(info, s.file) || info.Size() < length) {
		return ErrLost
	} else if err == nil {
		s.length.CompareAndSwap(length, info.Size())
	}
	return err
}

// CorruptError says where the store is damaged.
type CorruptError struct {
	Place, Cause string
}

func (e *CorruptError) Error() string {
	return fmt.Sprintf("damaged at %s: %s; stop creditd, then `restore` a backup, or move the file aside and `rebuild`", e.Place, e.Cause)
}

// The top-level buckets.
const (
	bucketMeta      = "meta"
	bucketFiles     = "files"
	bucketDigests   = "digests"
	bucketRuns      = "runs"
	bucketSpecs     = "specs"
	bucketNames     = "names"
	bucketCDS       = "cds"
	bucketEquity    = "equity"
	bucketRates     = "rates"
	bucketExposures = "exposures"
	bucketResults   = "results"
	bucketMemos     = "memos"
	bucketAlerts    = "alerts"
	bucketOpen      = "open"
	bucketOutbox    = "outbox"

	bucketAttributes = "attributes"
	bucketBook       = "book"
	bucketAmendments = "amendments"

	bucketListings = "listings"
	bucketClosings = "closings"
)

// seriesKinds are the buckets that hold a series for each subject, rather than records.
var seriesKinds = func() (kinds []string) {
	for _, kind := range inputKinds {
		kinds = append(kinds, kind.bucketName())
	}
	return append(kinds, bucketResults, bucketMemos, bucketAlerts, bucketBook, bucketClosings)
}()

var buckets = append([]string{bucketMeta, bucketFiles, bucketDigests, bucketRuns, bucketSpecs, bucketNames, bucketOpen, bucketOutbox, bucketAmendments}, seriesKinds...)

var keyFormat = []byte("format")

// txn is a transaction that sees records known up to an instant, and stamps
// those that it writes with that instant.
type txn struct {
	*bolt.Tx
	known int64 // a stamp; time says when that was
	times *times
}

// latest sees every record, and takes their stamps for times.
func latest(tx *bolt.Tx) txn { return txn{Tx: tx, known: math.MaxInt64} }

func (s Snapshot) view(fn func(txn) error) error {
	return s.store.guard("reading", func() error {
		return s.store.db.View(func(tx *bolt.Tx) error { return fn(txn{tx, s.known, s.times}) })
	})
}

func (s *Store) viewNow(fn func(txn) error) error {
	if err := s.guard("reading", s.present); err != nil {
		return err
	}
	return Snapshot{store: s, known: math.MaxInt64}.view(func(t txn) (err error) {
		if t.times, err = t.loadTimes(); err != nil {
			return err
		}
		return fn(t)
	})
}

// errUnchanged lets an update end without the cost of a commit.
var errUnchanged = errors.New("nothing to write")

func (s *Store) update(fn func(txn) error) error {
	err := s.guard("writing", func() error {
		if err := s.present(); err != nil {
			return err
		}
		defer s.present() // notes how far the file has grown
		return s.db.Update(func(tx *bolt.Tx) error {
			began := int64(time.Since(s.opened))
			tx.OnCommit(func() { s.committed.Store(began) })
			t, err := stampCommit(tx, s.now(), began-s.committed.Load())
			if err != nil {
				return err
			}
			return fn(t)
		})
	})
	if errors.Is(err, errUnchanged) {
		return nil
	}
	return err
}

// guard turns the panics and memory faults with which bbolt meets a damaged
// page into errors, and names the file in every error.
func (s *Store) guard(doing string, fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		p := recover()
		if corrupt, ok := p.(*CorruptError); ok {
			err = corrupt
		} else if p != nil {
			err = &CorruptError{Place: "a page", Cause: fmt.Sprint(p)}
		}
		if damage, ok := errors.AsType[*pages.Damage](err); ok {
			err = &CorruptError{Place: fmt.Sprintf("page %d", damage.Page), Cause: damage.Cause}
		}
		if err != nil {
			err = fmt.Errorf("%s the store %s: %w", doing, s.path, explainMapping(err))
		}
	}()
	return fn()
}
