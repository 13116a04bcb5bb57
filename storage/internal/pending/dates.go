// Package pending owns the dates that are still to be computed: for each name and model, and for the book.
// Of storage it imports only records and codec. A correction goes through it in four steps:
//
//  1. While the file is stored, Changes collects the dates on which inputs differ.
//  2. Changes.Record adds them to the Dates of each name that uses those inputs, and of the book.
//  3. Before a pass, Name.Widen replaces each by the days that it reaches, as a close reaches a year of volatilities.
//  4. As the pass stores results, Name.Advance takes those days out again, and AddToBook hands them on to the book.
//
// A model that is switched off keeps its pending dates, and MarkOutOfDate shows them to readers.
package pending

import (
	"cmp"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/records"
)

// Inputs is a kind of input that results rest on. Its numbers are part of the disk format.
type Inputs uint8

// The kinds.
const (
	Quotes Inputs = 1 << iota
	Closes
	Rates
	Exposures
)

// Stretch is days to compute, both ends included. With Inputs it is
// instead the dates on which those changed, not yet widened to the days that they reach.
type Stretch struct {
	First, Last engine.Date
	Inputs      Inputs
}

// Day is the stretch of one date.
func Day(date engine.Date) Stretch { return Stretch{First: date, Last: date} }

// Since is the stretch from a date on.
func Since(first engine.Date) Stretch { return Stretch{First: first, Last: records.Latest} }

// Dates is stretches in order of their first days. Those of a history end with one
// that has no end. A day outside them is stored, and follows from today's inputs and the day before.
type Dates []Stretch

func datesLayout(c *codec.Coder, d *Dates) {
	codec.Slice(c, (*[]Stretch)(d), func(c *codec.Coder, s *Stretch) {
		codec.Int(c, &s.First)
		codec.Int(c, &s.Last)
		codec.Int(c, &s.Inputs)
	})
}

// weekend is the gap in days across which stretches are joined, to keep their lists short.
const weekend = 3

// Add joins a stretch to those that it touches, and reports whether it was news. It leaves any copy of d as it was.
func (d *Dates) Add(added Stretch) (changed bool) {
	old := *d
	if added.First > added.Last || len(old) > 0 && old[0] == Since(old[0].First) && added.First >= old[0].First {
		return false
	}
	list := make(Dates, 0, len(old)+1)
	for _, s := range old {
		if s.Inputs == added.Inputs && s.First <= added.Last+weekend && added.First <= s.Last+weekend {
			added.First, added.Last = min(added.First, s.First), max(added.Last, s.Last)
		} else {
			list = append(list, s)
		}
	}
	at, _ := slices.BinarySearchFunc(list, added, func(a, b Stretch) int {
		return cmp.Or(cmp.Compare(a.First, b.First), cmp.Compare(a.Inputs, b.Inputs))
	})
	list = slices.Insert(list, at, added)
	if endless := slices.IndexFunc(list, func(s Stretch) bool { return s == Since(s.First) }); endless >= 0 {
		list = list[:endless+1]
	}
	*d = list
	return !slices.Equal(old, list)
}

// Advance takes out the days through a date, which are done. Unless they have
// rejoined the stored history, the day after no longer follows from them.
func (d *Dates) Advance(through engine.Date, rejoined bool) {
	if through < d.First() {
		return
	}
	var left Dates
	for _, s := range *d {
		if s.First <= through && s.Inputs != 0 { // it was never widened, so it may reach any day
			s = Since(s.First)
		}
		s.First = max(s.First, through+1)
		left.Add(s)
	}
	if !rejoined {
		left.Add(Day(through + 1))
	}
	*d = left
}

// First returns the first date, or Latest.
func (d Dates) First() engine.Date {
	if len(d) == 0 {
		return records.Latest
	}
	return d[0].First
}

// Reached returns the last day of the stretches that have begun by a date, or Earliest.
func (d Dates) Reached(date engine.Date) engine.Date {
	last := records.Earliest
	for _, s := range d {
		if s.First <= date {
			last = max(last, s.Last)
		}
	}
	return last
}

// From returns the parts on or after a date.
func (d Dates) From(date engine.Date) (rest Dates) {
	for _, s := range d {
		if s.Last >= date {
			s.First = max(s.First, date)
			rest = append(rest, s)
		}
	}
	return rest
}

func (d Dates) needsWidening() bool {
	return slices.ContainsFunc(d, func(s Stretch) bool { return s.Inputs != 0 })
}
