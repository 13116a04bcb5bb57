package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"creditd/engine"
)

// maxFindings caps File.Findings.
const maxFindings = 1000

// scope is all that one bad row costs.
type scope struct {
	layout     *layout
	owner      string // a name, or the currency of rates
	nettingSet string
	date       engine.Date
}

func (s scope) String() string {
	if s.nettingSet != "" {
		return fmt.Sprintf("the %s rows of %s, netting set %s, on %s", s.layout.name, s.owner, s.nettingSet, s.date)
	}
	return fmt.Sprintf("the %s rows of %s on %s", s.layout.name, s.owner, s.date)
}

// curveKey identifies the rows that make one element of engine.Data.
type curveKey struct {
	scope
	currency string // of a CDS
	tier     engine.Tier
}

func (k *curveKey) compare(l *curveKey) int {
	if k.owner != l.owner {
		return strings.Compare(k.owner, l.owner)
	}
	if k.date != l.date {
		return cmp.Compare(k.date, l.date)
	}
	return cmp.Or(cmp.Compare(k.tier, l.tier), strings.Compare(k.currency, l.currency), strings.Compare(k.nettingSet, l.nettingSet))
}

type group[T any] struct {
	curveKey
	items        []T
	recovery     float64 // of a CDS, if recoveryLine is not zero
	recoveryLine uint32
}

// groups gathers rows by key, in any order.
type groups[T any] struct {
	byKey map[curveKey]*group[T]
	last  *group[T] // a curve's rows are usually together
}

func (gs *groups[T]) add(key curveKey, item T) *group[T] {
	g := gs.last
	if g == nil {
		gs.byKey = map[curveKey]*group[T]{}
	}
	if g == nil || g.curveKey != key {
		if g = gs.byKey[key]; g == nil {
			g = &group[T]{curveKey: key}
			if gs.last != nil { // and as many as the curve before had
				g.items = make([]T, 0, min(len(gs.last.items), 16))
			}
			gs.byKey[key] = g
		}
	}
	g.items, gs.last = append(g.items, item), g
	return g
}

// merger says how to order the rows of a group, and when two are the same.
type merger[T any] struct {
	compare func(a, b T) int // zero if they claim the same place
	equal   func(a, b T) bool
	line    func(T) uint32
	label   func(T) string
}

// settle orders and merges each group's rows, and returns in canonical order the
// groups that no bad row has spoilt.
func (gs *groups[T]) settle(c *collector, m merger[T]) []*group[T] {
	list := slices.SortedFunc(maps.Values(gs.byKey), func(a, b *group[T]) int { return a.compare(&b.curveKey) })
	for _, g := range list {
		slices.SortStableFunc(g.items, m.compare)
		kept := g.items[:1]
		for _, item := range g.items[1:] {
			if first := kept[len(kept)-1]; m.compare(first, item) != 0 {
				kept = append(kept, item)
			} else if !m.equal(first, item) {
				cause := fmt.Errorf("%s is given twice with different values, on lines %d and %d", m.label(item), m.line(first), m.line(item))
				c.reject(m.line(item), cause, g.scope)
			}
		}
		g.items = slices.Clip(kept)
	}
	return slices.DeleteFunc(list, func(g *group[T]) bool {
		_, spoilt := c.spoilt[g.scope]
		if spoilt {
			c.spoilt[g.scope] = true
		}
		return spoilt
	})
}

// same is equality under which a missing value equals another.
func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

// fault is a bad row.
type fault struct {
	cause    error
	suspects []scope
}

// collector turns rows into market data. Every layout feeds it.
type collector struct {
	cds       groups[engine.Quote]
	equity    groups[engine.Equity]
	rates     groups[engine.RateQuote]
	exposures groups[exposureRow]

	valueless   int // rows that are sound but quote nothing
	idleCoupons int // par spreads that came with a coupon

	spoilt map[scope]bool // true once good rows have been dropped for it
	faults map[uint32]fault
	bad    map[uint32]struct{} // by line, since a row can be wrong in two ways
}

func newCollector() *collector {
	return &collector{spoilt: map[scope]bool{}, faults: map[uint32]fault{}, bad: map[uint32]struct{}{}}
}

// reject records a bad row, and spoils whatever it may belong to.
func (c *collector) reject(line uint32, cause error, suspects ...scope) {
	for _, s := range suspects {
		c.spoilt[s] = false
	}
	c.bad[line] = struct{}{}
	if len(c.faults) < maxFindings {
		c.faults[line] = fault{cause, suspects}
	}
}

// keeps reports whether a row is good and has a value.
func (c *collector) keeps(r *record, place int) bool {
	if r.err == nil && place < 0 {
		c.valueless++
	}
	return r.err == nil && place >= 0
}

func (c *collector) data() engine.Data {
	return engine.Data{CDS: c.settleCDS(), Equity: c.settleEquity(), Rates: c.settleRates(), Exposures: c.settleExposures()}
}

// findings must follow data, which finds the rows that contradict each other.
func (c *collector) findings() []Finding {
	var list []Finding
	for _, line := range slices.Sorted(maps.Keys(c.faults)) {
		f := c.faults[line]
		list = append(list, Finding{Line: int(line), Message: fmt.Sprintf("%v; %s", f.cause, c.cost(f.suspects))})
	}
	return list
}

func (c *collector) cost(suspects []scope) string {
	if len(suspects) == 0 {
		return "skipped this row alone, as it does not say where it belongs: a curve may lack it"
	}
	var dropped []string
	for _, s := range suspects {
		if c.spoilt[s] {
			dropped = append(dropped, s.String())
		}
	}
	return "dropped " + cmp.Or(strings.Join(dropped, " and "), suspects[0].String())
}
