package ingest

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/ingest/internal/spill"
)

// A piece ends with the day that reaches either of these.
const (
	pieceDays   = 10_000
	pieceValues = 200_000
)

// piece gathers settled days until there are enough to hand on.
type piece struct {
	engine.Data
	days, values int
	yield        func(engine.Data) bool
	stopped      bool
}

// makeRoom comes before each day, and reports whether more is wanted.
func (p *piece) makeRoom() bool {
	if p.days >= pieceDays || p.values >= pieceValues {
		*p = piece{yield: p.yield, stopped: !p.yield(p.Data)}
	}
	return !p.stopped
}

// pieces gives the data in canonical order. Its first run also finds the rows that contradict each other.
func (c *collector) pieces(yield func(engine.Data) bool) {
	p := &piece{yield: yield}
	c.settleCDS(p)
	c.settleEquity(p)
	c.settleRates(p)
	listed := c.settleExposures(p)
	c.settleNames(p)
	c.settleVendorRows(p)
	p.Listings = c.listings(listed)
	if !p.stopped {
		yield(p.Data)
	}
}

// group is the rows of one key.
type group[T any] struct {
	curveKey
	items     []T
	firstLine uint32
	spoilt    bool // by one of these rows

	recovery recovery // of a CDS
	cutLine  uint32   // a wide row whose other quotes are void
}

// merger says how to order the rows of a group, and when two are the same.
type merger[T any] struct {
	compare func(a, b T) int // zero if they claim the same place
	equal   func(a, b T) bool
	line    func(*T) *uint32
	label   func(T) string
	// admit, if set, sees each row in the file's order, and reports whether it joins the items.
	admit func(*group[T], *T) bool
	// rank, if set, chooses between rows of one table that claim the same place. The lowest is kept.
	rank func(*T) int16
}

// settle shows add, in canonical order, the groups of each scope that no bad row has spoilt.
// Their items are ordered and merged, and are valid only during the call.
func settle[T any](c *collector, p *piece, k kind, rows *spill.Sorter[curveKey, T], m merger[T], add func([]group[T])) {
	cursor, spoilt := rows.Cursor(), c.spoilt[k].Cursor()
	var day []group[T]
	var bad []word
	for key, more := cursor.Key(); more && !p.stopped; {
		s, values := key.scope, 0
		bad = spoiltCurrencies(spoilt, s, bad[:0])
		for day = day[:0]; more && key.scope == s; key, more = cursor.Key() {
			day = slices.Grow(day, 1)[:len(day)+1]
			g := &day[len(day)-1]
			*g = group[T]{curveKey: key, items: g.items[:0]}
			g.read(c, cursor, &m)
			values += len(g.items)
			if g.spoilt {
				bad = append(bad, g.currency)
			}
			if len(g.items) == 0 {
				day = day[:len(day)-1]
			}
		}
		if len(bad) > 0 {
			all := len(day)
			day = slices.DeleteFunc(day, func(g group[T]) bool {
				return g.currency == 0 || slices.Contains(bad, 0) || slices.Contains(bad, g.currency)
			})
			if len(day) < all {
				c.noteDropped(s)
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
func spoiltCurrencies(spoilt *spill.Cursor[curveKey, struct{}], s scope, currencies []word) []word {
	spoilt.Seek(curveKey{scope: s})
	for key, more := spoilt.Key(); more && key.scope == s; key, more = spoilt.Key() {
		currencies = append(currencies, key.currency)
		for range spoilt.Rows() {
		}
	}
	return currencies
}

// read takes the rows of the cursor's key.
func (g *group[T]) read(c *collector, cursor *spill.Cursor[curveKey, T], m *merger[T]) {
	const batch = 1 << 14 // one row may be repeated millions of times
	merged := 0
	for row := range cursor.Rows() {
		if m.admit != nil && !m.admit(g, row) {
			continue
		}
		if len(g.items) == 0 {
			g.firstLine = *m.line(row)
		}
		g.items = append(g.items, *row)
		if len(g.items) > 2*merged+batch {
			g.merge(c, m)
			merged = len(g.items)
		}
	}
	g.merge(c, m)
	for i := range g.items {
		line := m.line(&g.items[i])
		*line = c.local(*line)
	}
}

// merge orders the items, and keeps one for each place.
func (g *group[T]) merge(c *collector, m *merger[T]) {
	if len(g.items) < 2 {
		return
	}
	slices.SortStableFunc(g.items, m.compare)
	kept := g.items[:1]
	for i := 1; i < len(g.items); i++ {
		first, item := &kept[len(kept)-1], &g.items[i]
		switch earlier, later := *m.line(first), *m.line(item); {
		case m.compare(*first, *item) != 0:
			kept = append(kept, *item)
		case m.rank != nil && m.rank(first) != m.rank(item) && !c.supersedes(later, earlier):
			if m.rank(item) < m.rank(first) {
				*first = *item
			}
			c.skipped.add("quotes at a less preferred coupon", "")
		case m.equal(*first, *item):
		case c.supersedes(later, earlier):
			*first = *item
			c.skipped.add("values that a later table replaces", "")
		default:
			g.spoilt = true
			cause := fmt.Errorf("%s is given twice with different values, on lines %d and %d", m.label(*item), c.local(earlier), c.local(later))
			c.rejectConflict(later, fault{cause: cause, suspects: []scope{g.scope}, currency: g.currency})
		}
	}
	g.items = kept
}

// same is equality under which a missing value equals another.
func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
