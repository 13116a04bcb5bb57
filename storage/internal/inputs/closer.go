package inputs

import (
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/records"
)

// closer finds the complete files that have ended netting sets, or hedges.
type closer struct {
	records.Tx
	feeds []string
	names LoadNames
	read  map[feedSpan][]datedClosings // as thousands of hedges ask for the same
}

type feedSpan struct {
	feed string
	span records.Span
}

type datedClosings struct {
	date engine.Date
	closings
}

func newCloser(t records.Tx, ofHedges bool, names LoadNames) *closer {
	feeds := slices.DeleteFunc(t.Subjects(ClosingsBucket, ""), func(feed string) bool { return strings.HasSuffix(feed, hedgesSuffix) != ofHedges })
	return &closer{t, feeds, names, map[feedSpan][]datedClosings{}}
}

// end is the date on which a file left a position out.
type end struct {
	date engine.Date
	file uint32
}

// first returns the end within a span of what a file gave on its first date, or nil.
func (c *closer) first(position engine.Position, givenBy uint32, span records.Span) (first *end, err error) {
	for _, feed := range c.feeds {
		key := feedSpan{feed, span}
		days, isRead := c.read[key]
		if !isRead {
			days, err = records.Collect(closingsHistory, c.Tx, feed, span, func(date engine.Date, day closings) datedClosings { return datedClosings{date, day} })
			if err != nil {
				return nil, err
			}
			c.read[key] = days
		}
		found := firstEnd(days, position, givenBy, span.From)
		if found == nil || first != nil && first.date <= found.date {
			continue
		}
		// Unless this feed gave it, a position that another has taken over is that one's to close.
		if days[0].date != span.From {
			moved, err := c.isListed(position, span.From)
			if err != nil {
				return nil, err
			}
			if moved {
				continue
			}
		}
		first = found
	}
	return first, nil
}

func firstEnd(days []datedClosings, position engine.Position, givenBy uint32, givenOn engine.Date) *end {
	for _, day := range days {
		i, found := slices.BinarySearchFunc(day.closed, position, func(c closing, p engine.Position) int { return comparePositions(c.Position, p) })
		// What is given on the closing's own date has moved here from another feed, or was sent to keep the position open.
		if found && (day.date > givenOn || day.closed[i].overrides && day.closed[i].file > givenBy) {
			return &end{day.date, day.closed[i].file}
		}
	}
	return nil
}

// isListed reports whether any feed has a file of a date that lists a position.
func (c *closer) isListed(position engine.Position, date engine.Date) (bool, error) {
	var all []listing
	for _, feed := range c.feeds {
		day, _, err := listings.History().On(c.Tx, feed, date, "")
		if err != nil {
			return false, err
		}
		all = append(all, day...)
	}
	if len(all) == 0 {
		return false, nil
	}
	names, err := c.names()
	if err != nil {
		return false, err
	}
	isIt := func(listed engine.Position) bool { return names.presentSet(listed) == position }
	return slices.ContainsFunc(all, func(l listing) bool { return slices.ContainsFunc(l.sets, isIt) }), nil
}

// withClosings adds to a netting set's profiles, up to a date, one for each time that a
// complete file left it out. Like any that closes a set, its only date is its own.
func (c *closer) withClosings(profiles []engine.Exposure, last engine.Date) (all []engine.Exposure, _ error) {
	if len(c.feeds) == 0 {
		return profiles, nil
	}
	for i, e := range profiles {
		span := records.Span{From: e.Date, To: last}
		if i+1 < len(profiles) {
			span.To = profiles[i+1].Date - 1
		}
		end, err := c.first(engine.Position{Name: e.Name, ID: e.NettingSet}, e.Source.File, span)
		if err != nil {
			return nil, err
		}
		if end == nil || end.date > e.Date {
			all = append(all, e)
		}
		if end != nil {
			e.Date, e.Points, e.Source = end.date, []engine.ExposurePoint{{Date: end.date}}, engine.Source{File: end.file}
			all = append(all, e)
		}
	}
	return all, nil
}
