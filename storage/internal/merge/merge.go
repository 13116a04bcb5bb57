// Package merge owns what happens when a file gives a value for a day that already has some:
// it is added, it corrects, or it is refused. It reads no store, and of storage imports only codec.
package merge

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"creditd/engine"
)

// Merger lays a file's values over the stored ones, quote by quote, so that
// files which share a day without overlapping give the same in any order. A
// value that is already stored keeps the source that first gave it, unless the
// new file is forced: the source is how an operator's word is found again.
type Merger struct {
	File            uint32 // 0 for values that are only moved, and keep their sources
	Forced          bool
	CurrencyAssumed bool
	OfFormat1       bool // it is being applied again, and was first stored when any value could return
	Duplicate       bool // its data was read before, so nothing that it changes is kept
	// UndatedFrom is the date from which a name's later undated row holds, or zero if that replaces the earlier ones.
	UndatedFrom engine.Date

	Added     int // values that had no place before
	Corrected int // stored values replaced or withdrawn

	// Of the day in hand.
	Superseded []Superseded
	Objections []Objection
}

// Objection says why a value was not taken as the file gave it.
type Objection struct {
	Kind ObjectionKind
	Line uint32
	Text string
}

// ObjectionKind says what is made of an objection.
type ObjectionKind uint8

// The kinds, of which the last two raise alerts.
const (
	Remark ObjectionKind = iota
	BadRow
	Conflict
)

// Object notes an objection to a row.
func (m *Merger) Object(kind ObjectionKind, from engine.Source, format string, args ...any) {
	m.Objections = append(m.Objections, Objection{kind, from.Line, fmt.Sprintf(format, args...)})
}

// Sign puts the file's ID in a value's source.
func (m *Merger) Sign(source *engine.Source) { source.File = cmp.Or(m.File, source.File) }

// Admits reports whether a value may replace the stored one, and if so counts a correction.
func (m *Merger) Admits(given, stored Cell, from engine.Source) bool {
	if m.refuses(given, stored, from) {
		return false
	}
	m.Corrected++
	return true
}

// refuses reports whether a value was superseded, and may not return.
func (m *Merger) refuses(given, stored Cell, from engine.Source) bool {
	i := slices.IndexFunc(m.Superseded, func(s Superseded) bool { return s.Cell == given })
	if i < 0 || m.Forced || m.OfFormat1 {
		return false
	}
	// A file that is read again after a crash must report it again.
	if s := &m.Superseded[i]; cmp.Or(s.reportedBy, m.File) == m.File {
		s.reportedBy = m.File
		m.Object(Conflict, from, "%s is %s again, but that was superseded, so %s was kept; force the file to go back", given.Place, given.Value, stored.Value)
	}
	return true
}

// Fills reports whether a value may take an empty place, and if so counts it. A withdrawal never does.
func (m *Merger) Fills(withdraws bool, from engine.Source, describe func() Cell) bool {
	if withdraws || len(m.Superseded) > 0 {
		given := describe()
		wasFilled := slices.ContainsFunc(m.Superseded, func(s Superseded) bool { return s.Place == given.Place })
		if withdraws && !wasFilled {
			m.Object(BadRow, from, "no %s is stored, so there is nothing to withdraw", given.Place)
		}
		if withdraws || m.refuses(given, Cell{given.Place, Withdrawn}, from) {
			return false
		}
	}
	m.Added++
	return true
}

// Field takes a number unless the file left it out, and reports whether that changed anything.
func (m *Merger) Field(place string, stored *float64, v float64, from engine.Source) bool {
	if math.IsNaN(v) || *stored == v {
		return false
	}
	if !math.IsNaN(*stored) && !m.Admits(NumberCell(place, v), NumberCell(place, *stored), from) {
		return false
	}
	*stored = v
	return true
}

// QuoteRules is what Overlay must know of a kind of quote.
type QuoteRules[Q any] struct {
	Order     func(a, b Q) int
	Equal     func(a, b Q) bool
	Withdraws func(Q) bool
	Source    func(Q) engine.Source
	Cell      func(Q) Cell
}

// Overlay puts q in its place in a sorted list, or removes that place if q is withdrawn.
func Overlay[Q any](m *Merger, list []Q, q Q, rules QuoteRules[Q]) []Q {
	i, found := slices.BinarySearchFunc(list, q, rules.Order)
	switch {
	case !found:
		if m.Fills(rules.Withdraws(q), rules.Source(q), func() Cell { return rules.Cell(q) }) {
			return slices.Insert(list, i, q)
		}
	case rules.Equal(list[i], q):
		if m.Forced {
			list[i] = q
		}
	case m.Admits(rules.Cell(q), rules.Cell(list[i]), rules.Source(q)):
		if rules.Withdraws(q) {
			return slices.Delete(list, i, i+1)
		}
		list[i] = q
	}
	return list
}

// Whole merges a value that is one cell, and so is given, corrected or withdrawn whole. A day without one is the zero V.
func Whole[V any](m *Merger, stored *V, storedFrom engine.Source, v V, from engine.Source, cell func(V) Cell) {
	given := cell(v)
	switch {
	case storedFrom.File == 0:
		if m.Fills(given.Value == Withdrawn, from, func() Cell { return given }) {
			*stored = v
		}
	case given == cell(*stored):
		if m.Forced {
			*stored = v
		}
	case m.Admits(given, cell(*stored), from):
		if *stored = v; given.Value == Withdrawn {
			*stored = *new(V)
		}
	}
}
