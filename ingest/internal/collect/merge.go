package collect

import (
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/ingest/internal/spill"
)

// A piece ends with the day that reaches either of these.
const (
	PieceDays   = 10_000
	pieceValues = 200_000
)

// Piece gathers merged days until there are enough to hand on.
type Piece struct {
	engine.Data
	days, values int
	yield        func(engine.Data) bool
	stopped      bool
}

// Gather hands on, a piece at a time, the days that merge adds.
func Gather(yield func(engine.Data) bool, merge func(*Piece)) {
	p := &Piece{yield: yield}
	merge(p)
	if !p.stopped {
		yield(p.Data)
	}
}

// makeRoom hands on the piece if it is full, and reports whether more is wanted.
func (p *Piece) makeRoom() bool {
	if p.days >= PieceDays || p.values >= pieceValues {
		*p = Piece{yield: p.yield, stopped: !p.yield(p.Data)}
	}
	return !p.stopped
}

// Group is the rows of one key.
type Group[T any] struct {
	Key
	Items     []T
	FirstLine uint32
	Spoilt    bool // by one of these rows

	// For Admit, which is where the rows of a CDS curve are held to one recovery.
	Shared  SharedValue
	CutLine uint32 // a line whose remaining values are void
}

// SharedValue is a number that any row of a group may give, and on which they must agree.
type SharedValue struct {
	Value float64
	Line  uint32 // zero if none has given it
}

// Merger says how to order the rows of a group, and when two are the same.
type Merger[T any] struct {
	Compare func(a, b T) int // zero if they claim the same place; nil if a group has only one place
	Equal   func(a, b T) bool
	Line    func(*T) *uint32
	Label   func(T) string
	// admit, if set, sees each row in the file's order, and reports whether it joins the items.
	Admit func(*Group[T], *T) bool
	// rank, if set, chooses between rows of one table that claim the same place. The lowest is kept.
	Rank func(*T) int16
}

// MergeDays shows add, in canonical order, the groups of each scope that no bad row has spoilt.
// Their items are ordered and merged, and are valid only during the call.
func (rows *RowSet[T]) MergeDays(p *Piece, m Merger[T], add func([]Group[T])) {
	c, cursor := rows.Collector, rows.sorter.Cursor()
	key, more := cursor.Key()
	spoilt := c.spoiltOf(key.Kind).Cursor()
	var day []Group[T]
	var bad []Word
	for more && !p.stopped {
		s, values := key.Scope, 0
		bad = spoiltCurrencies(spoilt, s, bad[:0])
		for day = day[:0]; more && key.Scope == s; key, more = cursor.Key() {
			day = slices.Grow(day, 1)[:len(day)+1]
			g := &day[len(day)-1]
			*g = Group[T]{Key: key, Items: g.Items[:0]}
			g.read(c, cursor, &m)
			values += len(g.Items)
			if g.Spoilt {
				bad = append(bad, g.Currency)
			}
			if len(g.Items) == 0 {
				day = day[:len(day)-1]
			}
		}
		if len(bad) > 0 {
			all := len(day)
			day = slices.DeleteFunc(day, func(g Group[T]) bool {
				return g.Currency == 0 || slices.Contains(bad, 0) || slices.Contains(bad, g.Currency)
			})
			if _, watched := c.dropped[s]; watched && len(day) < all {
				c.dropped[s] = true
			}
		}
		if len(day) > 0 && p.makeRoom() {
			add(day)
			p.days++
			p.values += values
		}
	}
}

// spoiltCurrencies appends those that bad rows have cost a scope. Zero stands for all.
func spoiltCurrencies(spoilt *spill.Cursor[Key, struct{}], s Scope, currencies []Word) []Word {
	spoilt.Seek(Key{Scope: s})
	for key, more := spoilt.Key(); more && key.Scope == s; key, more = spoilt.Key() {
		currencies = append(currencies, key.Currency)
		for range spoilt.Rows() {
		}
	}
	return currencies
}

// read takes the rows of the cursor's key.
func (g *Group[T]) read(c *Collector, cursor *spill.Cursor[Key, T], m *Merger[T]) {
	const batch = 1 << 14 // one row may be repeated millions of times
	merged := 0
	for row := range cursor.Rows() {
		if m.Admit != nil && !m.Admit(g, row) {
			continue
		}
		if len(g.Items) == 0 {
			g.FirstLine = *m.Line(row)
		}
		g.Items = append(g.Items, *row)
		if len(g.Items) > 2*merged+batch {
			g.dedupe(c, m)
			merged = len(g.Items)
		}
	}
	g.dedupe(c, m)
	for i := range g.Items {
		line := m.Line(&g.Items[i])
		*line = c.Local(*line)
	}
}

// dedupe orders the items, and keeps one for each place.
func (g *Group[T]) dedupe(c *Collector, m *Merger[T]) {
	if len(g.Items) < 2 {
		return
	}
	if m.Compare != nil {
		slices.SortStableFunc(g.Items, m.Compare)
	}
	kept := g.Items[:1]
	for i := 1; i < len(g.Items); i++ {
		first, item := &kept[len(kept)-1], &g.Items[i]
		switch earlier, later := *m.Line(first), *m.Line(item); {
		case m.Compare != nil && m.Compare(*first, *item) != 0:
			kept = append(kept, *item)
		case m.Rank != nil && m.Rank(first) != m.Rank(item) && !c.Supersedes(later, earlier):
			if m.Rank(item) < m.Rank(first) {
				*first = *item
			}
			c.Skipped.Add("quotes at a less preferred coupon", "")
		case m.Equal(*first, *item):
		case c.Supersedes(later, earlier):
			*first = *item
			c.Skipped.Add("values that a later table replaces", "")
		default:
			g.Spoilt = true
			cause := fmt.Errorf("%s is given twice with different values, on lines %d and %d", m.Label(*item), c.Local(earlier), c.Local(later))
			c.Reject(later, Fault{Cause: cause, Suspects: []Scope{g.Scope}, Currency: g.Currency})
		}
	}
	g.Items = kept
}
