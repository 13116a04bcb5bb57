package records

import (
	"fmt"
	"sort"
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

var keyClock, keyTimeline = []byte("clock"), []byte("timeline")

// LastStamp returns that of the last commit.
func (t Tx) LastStamp() (int64, error) {
	r, err := t.Table(Meta).Get(keyClock)
	return r.Known, err
}

// Stamp makes the transaction a commit. Its stamp follows the clock, but rises even if that goes back.
func (t *Tx) Stamp(now time.Time) error {
	last, err := t.LastStamp()
	if err != nil {
		return fmt.Errorf("finding the last commit: %w", err)
	}
	t.Known = max(t.Timeline.Stamp(now), last+1)
	return t.Table(Meta).Put(keyClock, nil)
}

// Time returns when the transaction's instant was.
func (t Tx) Time() time.Time { return t.Timeline.Time(t.Known) }

// Tomorrow is the last date that can have market data, in any time zone.
func (t Tx) Tomorrow() engine.Date { return engine.NewDate(t.Time().Date()) + 1 }

// Timeline translates the stamps of a store in which release 0.2 met a wrong clock. It is no longer
// written. In any other store it is empty, and a stamp is a time in Unix nanoseconds.
type Timeline []piece

// piece is a run of commits whose stamps are all the same distance from their times.
type piece struct {
	first  int64 // stamp
	offset int64 // a stamp less what the clock read
	shift  int64 // a time less what the clock read
}

func (p piece) time(stamp int64) int64 { return stamp - p.offset + p.shift }
func (p piece) start() int64           { return p.time(p.first) }

// LoadTimeline reads the stored one.
func (t Tx) LoadTimeline() (Timeline, error) {
	return Load(t.Table(Meta), keyTimeline, func(c *codec.Coder, line *Timeline) {
		codec.Slice(c, (*[]piece)(line), func(c *codec.Coder, p *piece) {
			codec.Int(c, &p.first)
			codec.Int(c, new(int64)) // its last stamp
			codec.Int(c, &p.offset)
			codec.Int(c, &p.shift)
		})
	})
}

// around returns the last piece that has begun, and any after it.
func (l Timeline) around(begun func(piece) bool) (piece, Timeline) {
	if len(l) == 0 {
		return piece{}, nil
	}
	i := max(sort.Search(len(l), func(i int) bool { return !begun(l[i]) })-1, 0)
	return l[i], l[i+1:]
}

// Time returns the time of a stamp. Each commit has its own.
func (l Timeline) Time(stamp int64) time.Time {
	p, later := l.around(func(p piece) bool { return p.first <= stamp })
	at := p.time(stamp)
	if len(later) > 0 {
		at = min(at, later[0].start()-1)
	}
	return time.Unix(0, at).UTC()
}

// Stamp returns a stamp that covers exactly the commits made by a time.
func (l Timeline) Stamp(t time.Time) int64 {
	at := t.UnixNano()
	p, later := l.around(func(p piece) bool { return p.start() <= at })
	stamp := at - p.shift + p.offset
	if len(later) > 0 && (stamp >= later[0].first || at == later[0].start()-1) {
		return later[0].first - 1
	}
	return stamp
}

// Estimated reports whether a time stands in for the reading of a wrong clock.
func (l Timeline) Estimated(t time.Time) bool {
	p, _ := l.around(func(p piece) bool { return p.start() <= t.UnixNano() })
	return p.shift != 0
}
