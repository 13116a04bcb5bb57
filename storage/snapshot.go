package storage

import (
	"fmt"
	"math"
	"time"

	"creditd/engine"
	"creditd/storage/internal/records"
)

// Span selects dates from a history, both ends included.
type Span struct {
	From, To    engine.Date
	Limit       int // at most this many dates, if positive
	NewestFirst bool
}

// The ends of a Span that has none.
const (
	Earliest engine.Date = records.Earliest
	Latest   engine.Date = records.Latest
)

// Snapshot reads the store as it was at one instant. It holds no transaction
// between calls, so it may be kept for any time without delaying a writer.
type Snapshot struct {
	store *Store
	known int64 // a stamp
}

// Snapshot returns the store as known at the given time, or as it is now if that is zero or still to come.
func (s *Store) Snapshot(at time.Time) (Snapshot, error) {
	snap, err := s.SnapshotAtStamp(math.MaxInt64)
	switch {
	case at.IsZero():
	case at.Unix() <= 0:
		snap.known = 0
	case at.Before(snap.Known()):
		snap.known = s.timeline.Stamp(at)
	}
	return snap, err
}

// SnapshotAtStamp returns the snapshot that has a Stamp, or the newest if that is still to come. It is plumbing.
func (s *Store) SnapshotAtStamp(stamp int64) (Snapshot, error) {
	last, err := queryNow(s, "its last commit", txn.LastStamp)
	return Snapshot{s, min(stamp, last)}, err
}

// Known returns the instant that the snapshot shows. Snapshots of one store with equal instants hold the same inputs and results.
func (s Snapshot) Known() time.Time {
	if s.store == nil {
		return time.Unix(0, 0).UTC()
	}
	return s.store.timeline.Time(s.known)
}

// Stamp returns the snapshot's place among the commits. It is plumbing.
func (s Snapshot) Stamp() int64 { return s.known }

// Tag is equal for snapshots of one store that hold the same records. It is plumbing.
func (s Snapshot) Tag() string { return fmt.Sprint(s.known) }

// Estimated reports whether release 0.2 gave a time in place of the reading of a wrong clock. It is plumbing.
func (s Snapshot) Estimated(known time.Time) bool { return s.store.timeline.Estimated(known) }
