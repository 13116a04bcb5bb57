package storage

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

// A complete file lists every live netting set of its feed. The listings are inputs like any
// others. What each closes depends on its neighbours and on renames, so the closings are
// worked out from them after every change, and files may come late or be withdrawn.

// listing is what one file listed. A date has one for each time that its file came.
type listing struct {
	file   uint32
	forced bool
	sets   []engine.Position
}

func positionLayout(c *codec.Coder, p *engine.Position) {
	codec.String(c, &p.Name)
	codec.String(c, &p.ID)
}

func listingsLayout(c *codec.Coder, day *[]listing) {
	codec.Slice(c, day, func(c *codec.Coder, l *listing) {
		codec.Int(c, &l.file)
		codec.Bool(c, &l.forced)
		codec.Slice(c, &l.sets, positionLayout)
	})
}

func (m *merger) listing(stored *[]listing, l engine.Listing) {
	if last := len(*stored) - 1; last >= 0 && slices.Equal((*stored)[last].sets, l.NettingSets) {
		if !m.forced {
			return
		}
		*stored = (*stored)[:last]
	}
	*stored = append(*stored, listing{m.file, m.forced, l.NettingSets})
}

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

// HeldFile is a complete file that would close most of its feed's netting sets, and so closes none. It is plumbing.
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
func (live liveSets) advance(date engine.Date, day []listing, amendments *Amendments) (result closings) {
	closed := map[engine.Position]closing{}
	for _, l := range day {
		listed, before := map[engine.Position]bool{}, len(live)
		for _, set := range l.sets {
			set = amendments.presentSet(set)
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

// closeUnlisted brings the closings of the part's feeds up to date.
func (p *part) closeUnlisted() error {
	if len(p.feeds) == 0 {
		return nil
	}
	amendments, err := p.amendments()
	if err != nil {
		return fmt.Errorf("reading the renames: %w", err)
	}
	for feed, changed := range p.feeds {
		if err := p.reviseClosings(feed, changed[0].First, amendments); err != nil {
			return fmt.Errorf("closing what the files %s leave out: %w", feed, err)
		}
	}
	return nil
}

// reviseClosings works out a feed's closings from a date on.
func (p *part) reviseClosings(feed string, from engine.Date, amendments *Amendments) error {
	// After a listing that is not held, the live sets are those that it lists.
	start := Earliest
	err := p.walkClosings(feed, Span{From: Earliest, To: from - 1, NewestFirst: true}, func(date engine.Date, day closings) bool {
		if day.held.File == 0 {
			start = date
		}
		return start == Earliest
	})
	if err != nil {
		return err
	}
	revised := map[engine.Date]*closings{} // nil for a date that has lost its listings
	stale := map[engine.Date][]closing{}
	err = p.walkClosings(feed, Span{From: from, To: Latest}, func(date engine.Date, day closings) bool {
		revised[date], stale[date] = nil, day.closed
		return true
	})
	if err != nil {
		return err
	}
	live, listings := liveSets{}, p.series(bucketListings, feed)
	err = listings.walk("", Span{From: start, To: Latest}, func(r record) (bool, error) {
		var day []listing
		err := decode(listings.table, r, &day, listingsLayout)
		if r.date() == start {
			day = day[max(len(day)-1, 0):]
		}
		if result := live.advance(r.date(), day, amendments); r.date() >= from {
			revised[r.date()] = &result
		}
		return true, err
	})
	if err != nil {
		return err
	}
	for _, date := range slices.Sorted(maps.Keys(revised)) {
		if err := p.saveClosings(feed, date, stale[date], revised[date]); err != nil {
			return err
		}
	}
	return nil
}

// saveClosings replaces a date's closings, or with nil removes them, and notes the names that this changes.
func (p *part) saveClosings(feed string, date engine.Date, old []closing, day *closings) error {
	var closed []closing
	if day != nil {
		closed = day.closed
	}
	if !slices.Equal(old, closed) {
		p.book = min(p.book, date)
		for _, end := range slices.Concat(old, closed) {
			p.names[end.Name] = withChange(p.names[end.Name], Change{First: date, Last: Latest})
		}
	}
	if day == nil {
		return p.series(bucketClosings, feed).remove(date)
	}
	return reviseAll(p.txn, bucketClosings, feed, []closings{*day}, closingsLayout, func(*closings) (engine.Date, string) { return date, "" })
}

func (t txn) walkClosings(feed string, span Span, visit func(engine.Date, closings) bool) error {
	from := t.series(bucketClosings, feed)
	return from.walk("", span, func(r record) (bool, error) {
		var day closings
		if err := decode(from.table, r, &day, closingsLayout); err != nil {
			return false, err
		}
		return visit(r.date(), day), nil
	})
}

// withClosings adds to a netting set's profiles, up to a date, one for each time that a
// complete file left it out. Like any that closes a set, its only date is its own.
func (t txn) withClosings(profiles []engine.Exposure, last engine.Date) ([]engine.Exposure, error) {
	feeds := t.subjects(bucketClosings, "")
	if len(feeds) == 0 {
		return profiles, nil
	}
	var all []engine.Exposure
	for i, e := range profiles {
		span := Span{From: e.Date, To: last}
		if i+1 < len(profiles) {
			span.To = profiles[i+1].Date - 1
		}
		end, err := t.firstClosing(feeds, e, span)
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
func (t txn) firstClosing(feeds []string, e engine.Exposure, span Span) (end *engine.Exposure, _ error) {
	set := engine.Position{Name: e.Name, ID: e.NettingSet}
	for _, feed := range feeds {
		var closed *engine.Exposure
		sentThen := false // the feed has a file of the profile's date
		err := t.walkClosings(feed, span, func(date engine.Date, day closings) bool {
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
			moved, err := t.isListed(feeds, set, e.Date)
			if err != nil {
				return nil, fmt.Errorf("finding which files listed %s %s on %s: %w", set.Name, set.ID, e.Date, err)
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
func (t txn) isListed(feeds []string, set engine.Position, date engine.Date) (bool, error) {
	var all []listing
	for _, feed := range feeds {
		from := t.series(bucketListings, feed)
		err := from.walk("", Span{From: date, To: date}, func(r record) (bool, error) {
			var day []listing
			err := decode(from.table, r, &day, listingsLayout)
			all = append(all, day...)
			return false, err
		})
		if err != nil {
			return false, err
		}
	}
	if len(all) == 0 {
		return false, nil
	}
	amendments, err := t.amendments()
	if err != nil {
		return false, err
	}
	isSet := func(listed engine.Position) bool { return amendments.presentSet(listed) == set }
	return slices.ContainsFunc(all, func(l listing) bool { return slices.ContainsFunc(l.sets, isSet) }), nil
}

// HeldFiles returns the newest complete file of each feed, where that is held. It is plumbing.
func (s Snapshot) HeldFiles() ([]HeldFile, error) {
	return query(s, func(t txn) (held []HeldFile, _ error) {
		for _, feed := range t.subjects(bucketClosings, "") {
			err := t.walkClosings(feed, Span{From: Earliest, To: Latest, NewestFirst: true}, func(_ engine.Date, day closings) bool {
				if day.held.File != 0 {
					held = append(held, day.held)
				}
				return false
			})
			if err != nil {
				return nil, fmt.Errorf("reading what the files %s closed: %w", feed, err)
			}
		}
		return held, nil
	})
}
