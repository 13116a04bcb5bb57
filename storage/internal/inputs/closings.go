package inputs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// What a complete file closes depends on its neighbours and on renames. So the closings are
// worked out from the listings after every change, and files may come late or be withdrawn.

// ClosingsBucket holds them by feed.
const ClosingsBucket = "closings"

var closingsHistory = records.History[closings]{Bucket: ClosingsBucket, Layout: closingsLayout}

// closing is the end of a netting set, under its present name.
type closing struct {
	engine.Position
	file uint32 // that left it out
	// overrides is set if the date's file had the set when it first came, so that the profile which it gave no longer holds.
	overrides bool
}

// closings is what a feed's listings of one date come to.
type closings struct {
	closed []closing // in order
	held   HeldFile  // its File is 0 unless the date's last listing is held
}

// HeldFile is a complete file that would close most of its feed's netting sets, and so closes none.
type HeldFile struct {
	File          uint32
	Missing, Live int  // netting sets, or hedges
	OfHedges      bool // not stored
}

func closingsLayout(c *codec.Coder, day *closings) {
	codec.Slice(c, &day.closed, func(c *codec.Coder, end *closing) {
		positionLayout(c, &end.Position)
		codec.Int(c, &end.file)
		codec.Bool(c, &end.overrides)
	})
	codec.Int(c, &day.held.File)
	codec.Int(c, &day.held.Missing)
	codec.Int(c, &day.held.Live)
}

func comparePositions(a, b engine.Position) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
}

// liveSets is what a feed has live, each with the last date on which it was listed.
type liveSets map[engine.Position]engine.Date

// advance applies a date's listings in the order that they came.
func (live liveSets) advance(date engine.Date, day []listing, names *Names) (result closings) {
	closed := map[engine.Position]closing{}
	for _, l := range day {
		listed, before := map[engine.Position]bool{}, len(live)
		for _, set := range l.sets {
			set = names.presentSet(set)
			listed[set], live[set] = true, date
			delete(closed, set)
		}
		result.held = HeldFile{}
		if missing := len(live) - len(listed); missing > 1 && 2*missing > before && !l.forced {
			result.held = HeldFile{File: l.file, Missing: missing, Live: before}
			continue
		}
		for set, last := range live {
			if !listed[set] {
				closed[set] = closing{set, l.file, last == date}
				delete(live, set)
			}
		}
	}
	result.closed = slices.SortedFunc(maps.Values(closed), func(a, b closing) int { return comparePositions(a.Position, b.Position) })
	return result
}

// reviseClosings works out a feed's closings from a date on.
func (b *batch) reviseClosings(feed string, from engine.Date) error {
	// After a listing that is not held, the live sets are those that it lists.
	start := records.Earliest
	err := closingsHistory.Each(b.Tx, feed, records.BackFrom(from-1), func(date engine.Date, day closings) bool {
		if day.held.File == 0 {
			start = date
		}
		return start == records.Earliest
	})
	if err != nil {
		return err
	}
	revised := map[engine.Date]*closings{} // nil for a date that has lost its listings
	stale := map[engine.Date][]closing{}
	err = closingsHistory.Each(b.Tx, feed, records.Span{From: from, To: records.Latest}, func(date engine.Date, day closings) bool {
		revised[date], stale[date] = nil, day.closed
		return true
	})
	if err != nil {
		return err
	}
	live := liveSets{}
	err = listings.History().Each(b.Tx, feed, records.Span{From: start, To: records.Latest}, func(date engine.Date, day []listing) bool {
		if date == start {
			day = day[max(len(day)-1, 0):]
		}
		if result := live.advance(date, day, b.names); date >= from {
			revised[date] = &result
		}
		return true
	})
	if err != nil {
		return err
	}
	for _, date := range slices.Sorted(maps.Keys(revised)) {
		if err := b.saveClosings(feed, date, stale[date], revised[date]); err != nil {
			return err
		}
	}
	return nil
}

// saveClosings replaces a date's closings, or with nil removes them, and notes the names that this changes.
func (b *batch) saveClosings(feed string, date engine.Date, old []closing, day *closings) error {
	var closed []closing
	if day != nil {
		closed = day.closed
	}
	if !slices.Equal(old, closed) {
		b.Book.Add(pending.Since(date))
		for _, end := range slices.Concat(old, closed) {
			if !strings.HasSuffix(feed, hedgesSuffix) {
				b.Exposures.Add(end.Name, pending.Since(date))
			}
		}
	}
	if day == nil {
		return b.Series(ClosingsBucket, feed).Remove(date)
	}
	return closingsHistory.Revise(b.Tx, feed, date, "", day)
}

// RenameClosings gives every closing its present name.
func RenameClosings(t records.Tx, names *Names) error {
	b := newBatch(t, names)
	for _, feed := range t.Subjects(listings.Bucket, "") {
		b.feeds.Add(feed, pending.Since(records.Earliest))
	}
	return b.finish()
}

// HeldFiles shows visit the newest complete file of each feed, where that is held.
func HeldFiles(t records.Tx, visit func(HeldFile)) error {
	for _, feed := range t.Subjects(ClosingsBucket, "") {
		err := closingsHistory.Each(t, feed, records.BackFrom(records.Latest), func(_ engine.Date, day closings) bool {
			if day.held.File != 0 {
				day.held.OfHedges = strings.HasSuffix(feed, hedgesSuffix)
				visit(day.held)
			}
			return false
		})
		if err != nil {
			return fmt.Errorf("what the files %s closed: %w", feed, err)
		}
	}
	return nil
}
