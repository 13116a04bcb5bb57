package inputs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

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
	Missing, Live int // netting sets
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
			result.held = HeldFile{l.file, missing, before}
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
			b.Exposures.Add(end.Name, pending.Since(date))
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

// withClosings adds to a netting set's profiles, up to a date, one for each time that a
// complete file left it out. Like any that closes a set, its only date is its own.
func withClosings(t records.Tx, profiles []engine.Exposure, last engine.Date, names LoadNames) ([]engine.Exposure, error) {
	feeds := t.Subjects(ClosingsBucket, "")
	if len(feeds) == 0 {
		return profiles, nil
	}
	var all []engine.Exposure
	for i, e := range profiles {
		span := records.Span{From: e.Date, To: last}
		if i+1 < len(profiles) {
			span.To = profiles[i+1].Date - 1
		}
		end, err := firstClosing(t, feeds, e, span, names)
		if err != nil {
			return nil, err
		}
		if end == nil || end.Date > e.Date {
			all = append(all, e)
		}
		if end != nil {
			all = append(all, *end)
		}
	}
	return all, nil
}

// firstClosing returns the profile that ends another within a span, or nil.
func firstClosing(t records.Tx, feeds []string, e engine.Exposure, span records.Span, names LoadNames) (end *engine.Exposure, _ error) {
	set := engine.Position{Name: e.Name, ID: e.NettingSet}
	for _, feed := range feeds {
		var closed *engine.Exposure
		sentThen := false // the feed has a file of the profile's date
		err := closingsHistory.Each(t, feed, span, func(date engine.Date, day closings) bool {
			sentThen = sentThen || date == e.Date
			i, found := slices.BinarySearchFunc(day.closed, set, func(c closing, set engine.Position) int { return comparePositions(c.Position, set) })
			// A profile of the closing's own date has moved here from another feed, or was sent to keep the set open.
			if !found || date == e.Date && !(day.closed[i].overrides && day.closed[i].file > e.Source.File) {
				return true
			}
			closed = &engine.Exposure{
				Date: date, Name: e.Name, NettingSet: e.NettingSet, Currency: e.Currency,
				Points: []engine.ExposurePoint{{Date: date}}, Source: engine.Source{File: day.closed[i].file},
			}
			return false
		})
		if err != nil {
			return nil, err
		}
		if closed == nil {
			continue
		}
		// A set that another feed has taken over is that feed's to close.
		if !sentThen {
			moved, err := isListed(t, feeds, set, e.Date, names)
			if err != nil {
				return nil, err
			}
			if moved {
				continue
			}
		}
		end, span.To = closed, closed.Date-1
	}
	return end, nil
}

// isListed reports whether any feed has a file of a date that lists a netting set.
func isListed(t records.Tx, feeds []string, set engine.Position, date engine.Date, load LoadNames) (bool, error) {
	var all []listing
	for _, feed := range feeds {
		day, _, err := listings.History().On(t, feed, date, "")
		if err != nil {
			return false, err
		}
		all = append(all, day...)
	}
	if len(all) == 0 {
		return false, nil
	}
	names, err := load()
	if err != nil {
		return false, err
	}
	isSet := func(listed engine.Position) bool { return names.presentSet(listed) == set }
	return slices.ContainsFunc(all, func(l listing) bool { return slices.ContainsFunc(l.sets, isSet) }), nil
}

// HeldFiles shows visit the newest complete file of each feed, where that is held.
func HeldFiles(t records.Tx, visit func(HeldFile)) error {
	for _, feed := range t.Subjects(ClosingsBucket, "") {
		err := closingsHistory.Each(t, feed, records.BackFrom(records.Latest), func(_ engine.Date, day closings) bool {
			if day.held.File != 0 {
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
