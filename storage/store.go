// Package storage keeps creditd's inputs and results in one bbolt file. Neither
// is ever overwritten: a change is a new revision, stamped with the time at
// which it became known. docs/internals/storage.md gives the disk format.
//
// To read a store, call [Open] and [Store.Snapshot]. Names marked as plumbing serve
// the daemon's own bookkeeping. They keep working, but programs should not build on them.
//
// This package has the released types, the reads, the commits and upkeep. Under internal/, records
// lays bytes in the file, inputs declares what files give, merge corrects it, and pending knows what is left to compute.
package storage

import (
	bolt "go.etcd.io/bbolt"

	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"creditd/storage/internal/pages"
	"creditd/storage/internal/records"
)

// Store is an open store. It is safe for concurrent use.
type Store struct {
	db       *bolt.DB
	path     string
	now      func() time.Time
	timeline records.Timeline

	file   os.FileInfo  // as it was opened
	length atomic.Int64 // that the file is known to have reached
}

// Close waits for transactions to end and releases the file.
func (s *Store) Close() error { return s.db.Close() }

// ErrLost means that the file of an open store was deleted, replaced or cut short,
// or has outgrown what can be mapped.
var ErrLost = records.ErrLost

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

// txn is a transaction, with this package's methods.
type txn struct{ records.Tx }

// Each of these is told what it is for, as in "the quotes of ACME", and says so in any error.

// query runs one short read of a snapshot.
func query[T any](s Snapshot, what string, read func(txn) (T, error)) (v T, err error) {
	err = s.store.guard("reading", what, func() error {
		return s.store.db.View(func(tx *bolt.Tx) (err error) {
			v, err = read(txn{records.Tx{Bolt: tx, Known: s.known, Timeline: s.store.timeline}})
			return err
		})
	})
	if err != nil {
		return *new(T), err
	}
	return v, nil
}

// queryNow is query for all that is stored.
func queryNow[T any](s *Store, what string, read func(txn) (T, error)) (v T, _ error) {
	if err := s.guard("reading", "", s.present); err != nil {
		return v, err
	}
	return query(Snapshot{s, math.MaxInt64}, what, read)
}

// view is queryNow without a result.
func (s *Store) view(what string, read func(txn) error) error {
	_, err := queryNow(s, what, func(t txn) (struct{}, error) { return struct{}{}, read(t) })
	return err
}

// errUnchanged lets an update end without the cost of a commit.
var errUnchanged = errors.New("nothing to write")

// update makes one commit.
func (s *Store) update(what string, write func(txn) error) error {
	err := s.guard("writing", what, func() error {
		if err := s.present(); err != nil {
			return err
		}
		defer s.present() // notes how far the file has grown
		return s.db.Update(func(tx *bolt.Tx) error {
			t := txn{records.Tx{Bolt: tx, Timeline: s.timeline}}
			if err := t.Stamp(s.now()); err != nil {
				return err
			}
			return write(t)
		})
	})
	if errors.Is(err, errUnchanged) {
		return nil
	}
	return err
}

// guard turns the panics and memory faults with which bbolt meets a damaged page into errors, and names the file in every error.
func (s *Store) guard(doing, what string, fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		p := recover()
		if damage, ok := p.(*records.Damage); ok {
			err = damage
		} else if p != nil {
			err = &CorruptError{Place: "a page", Cause: fmt.Sprint(p)}
		}
		if err == nil {
			return
		}
		if damage, ok := errors.AsType[*records.Damage](err); ok {
			err = (*CorruptError)(damage)
		} else if damage, ok := errors.AsType[*pages.Damage](err); ok {
			err = &CorruptError{Place: fmt.Sprintf("page %d", damage.Page), Cause: damage.Cause}
		}
		if err = records.ExplainMapping(err); what != "" && !errors.Is(err, ErrLost) {
			err = fmt.Errorf("%s: %w", what, err)
		}
		err = fmt.Errorf("%s the store %s: %w", doing, s.path, err)
	}()
	return fn()
}

// ShedPages keeps few of the store's pages resident until stop is called, on Linux. Otherwise each
// that is read would count as the process's memory. They stay in the system's cache. It is plumbing.
func (s *Store) ShedPages() (stop func()) {
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for ticks := time.Tick(10 * time.Millisecond); ; {
			select {
			case <-done:
				return
			case <-ticks:
				if records.TooManyResident() {
					s.view("", txn.Shed) // a failure costs only memory, and the pass meets it too
				}
			}
		}
	})
	return func() {
		close(done)
		running.Wait()
	}
}
