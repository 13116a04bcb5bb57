package ore

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/table"
)

const (
	oreFullCurveDays  = 10 * 365 // a curve that reaches this far is long enough
	oreShortCurveDays = 5 * 365  // and one that does not reach this is remarked on
)

// standardIndices are the overnight rates that ISDA's standard model discounts with, folded.
var standardIndices = map[string][]string{
	"USD": {"sofr"},
	"EUR": {"ester", "estr"},
	"GBP": {"sonia"},
	"JPY": {"tonar", "tona"},
	"CHF": {"saron"},
	"AUD": {"aonia"},
	"CAD": {"corra"},
}

// standardFloatingMonths is the term of the interbank rate behind a currency's usual swaps.
func standardFloatingMonths(currency string) int16 {
	switch currency {
	case "USD", "CAD", "HKD", "NZD", "SEK":
		return 3
	}
	return 6
}

// curveID is what the swaps of one curve share. Deposits have only the index.
type curveID struct {
	index    string
	floating engine.Tenor
	start    int16 // may be all that tells two unnamed indices apart
}

func (s *swap) curveID() curveID {
	if s.quote.Kind == engine.Deposit {
		return curveID{index: s.index}
	}
	return curveID{s.index, s.floating, s.start}
}

// curve is one currency's swaps on one index, or its deposits, on one date.
type curve struct {
	curveID
	currency, name string
	first, reach   int // in days
	count          int
}

// curveName is how a mapping's curves names the line's curve. A zero curve's name can hold no slash.
func (s *swap) curveName(currency string) string {
	term := "MM"
	if s.quote.Kind != engine.Deposit {
		term = s.floating.String()
	}
	if s.index == "" {
		return currency + "/" + term
	}
	return currency + "/" + s.index + "/" + term
}

// isLongInDays is true of swaps such as Mexico's, which the engine would give a single payment.
func (s *swap) isLongInDays() bool {
	return s.quote.Kind != engine.Deposit && s.quote.Tenor.Days > 366
}

// usableCurves returns the curves that could be read whole from the lines of one currency and date, the best first.
func usableCurves(currency string, lines []*swap) []*curve {
	curves, unusable := map[curveID]*curve{}, map[curveID]bool{}
	for _, s := range lines {
		if s.badKey != nil {
			continue
		}
		id := s.curveID()
		c := curves[id]
		if c == nil {
			c = &curve{curveID: id, currency: currency, name: s.curveName(currency), first: math.MaxInt}
			curves[id] = c
		}
		days := s.days()
		c.first, c.reach = min(c.first, days), max(c.reach, days)
		c.count++
		if s.isLongInDays() {
			unusable[id] = true
		}
	}
	// Deposits alone must not stand in for swaps that are there but cannot be read.
	maps.DeleteFunc(curves, func(id curveID, c *curve) bool {
		return unusable[id] || len(unusable) > 0 && c.floating == engine.Tenor{}
	})
	return slices.SortedFunc(maps.Values(curves), compareCurves)
}

// compareCurves puts first the curve nearest to what ISDA's standard model discounts with.
// Length comes first, as files often give overnight swaps only to a year, and basis swaps beyond.
func compareCurves(a, b *curve) int {
	return cmp.Or(
		cmp.Compare(min(b.reach, oreFullCurveDays), min(a.reach, oreFullCurveDays)),
		trueFirst(a.floating == oneDay, b.floating == oneDay),
		trueFirst(a.isStandard(), b.isStandard()),
		trueFirst(a.index == "", b.index == ""),
		cmp.Compare(b.count, a.count),
		cmp.Compare(a.name, b.name),
		cmp.Compare(b.start, a.start),
	)
}

func (c *curve) isStandard() bool {
	if c.floating != oneDay {
		return c.floating.Months == standardFloatingMonths(c.currency)
	}
	index := strings.TrimPrefix(table.Fold(c.index), strings.ToLower(c.currency))
	return slices.Contains(standardIndices[c.currency], index)
}

// takes reports whether a line belongs to the curve. As in the standard model,
// deposits come before the first swap on an interbank rate, and never with overnight swaps.
func (c *curve) takes(s *swap) bool {
	switch {
	case s.badKey != nil || s.index != c.index:
		return false
	case s.curveID() == c.curveID:
		return true
	}
	return s.quote.Kind == engine.Deposit && c.floating != oneDay && s.days() < c.first
}

// nodes picks a line for each tenor.
func (c *curve) nodes(lines []*swap) map[engine.Tenor]*swap {
	nodes := map[engine.Tenor]*swap{}
	for _, s := range lines {
		if held := nodes[s.quote.Tenor]; c.takes(s) && (held == nil || compareNodes(s, held) < 0) {
			nodes[s.quote.Tenor] = s
		}
	}
	return nodes
}

// compareNodes orders keys of one tenor, such as 18M and 1Y6M, which to ORE are different quotes.
// The start nearest to spot is first. Lines of the same key are equal, and must agree.
func compareNodes(a, b *swap) int {
	return cmp.Or(cmp.Compare(b.start, a.start), cmp.Compare(a.term, b.term))
}
