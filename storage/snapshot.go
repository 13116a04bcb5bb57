package storage

import "time"

// Snapshot reads the store as it was at one instant. It holds no transaction
// between calls, so it may be kept for any time without delaying a writer.
type Snapshot struct {
	store *Store
	known int64
}

// Snapshot returns the store as known at the given time, or as it is now if
// that is zero or still to come.
func (s *Store) Snapshot(at time.Time) (Snapshot, error) {
	snap := Snapshot{store: s}
	err := s.viewNow(func(t txn) (err error) {
		snap.known, err = t.clock()
		return err
	})
	if !at.IsZero() && at.Before(snap.Known()) {
		snap.known = 0
		if at.Unix() > 0 {
			snap.known = at.UnixNano()
		}
	}
	return snap, err
}

// Known returns the instant that the snapshot shows. Snapshots of one store
// with equal instants hold the same inputs and results.
func (s Snapshot) Known() time.Time { return time.Unix(0, s.known).UTC() }

// query runs one short read.
func query[T any](s Snapshot, read func(txn) (T, error)) (T, error) {
	var v, none T
	err := s.store.view(s.known, func(t txn) (err error) {
		v, err = read(t)
		return err
	})
	if err != nil {
		return none, err
	}
	return v, nil
}
