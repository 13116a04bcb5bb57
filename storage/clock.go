package storage

import (
	"time"

	"creditd/engine"
)

// A stored time.Time holds a stamp.

func (t txn) stampAsTime() time.Time { return time.Unix(0, t.Known).UTC() }

func (t txn) timeOf(stamp time.Time) time.Time {
	if stamp.IsZero() {
		return stamp
	}
	return t.Timeline.Time(stamp.UnixNano())
}

// Skew is a clock found well behind the last commit. It is plumbing.
type Skew struct {
	Commit, Clock time.Time
	Slow          bool // always set: the store's times never go back
}

// CheckClock returns the present skew, or nil. It is plumbing.
func (s *Store) CheckClock() (skew *Skew, err error) {
	const tolerance = 2 * time.Minute
	snap, err := s.Snapshot(time.Time{})
	if now := s.now().UTC(); snap.Known().Sub(now) > tolerance {
		skew = &Skew{Commit: snap.Known(), Clock: now, Slow: true}
	}
	return skew, err
}

// Tomorrow returns the last date whose data is not held. It is plumbing.
func (s *Store) Tomorrow() (date engine.Date, err error) {
	return queryNow(s, "its last commit", func(t txn) (engine.Date, error) {
		last, err := t.LastStamp()
		t.Known = max(last, t.Timeline.Stamp(s.now()))
		return t.Tomorrow(), err
	})
}
