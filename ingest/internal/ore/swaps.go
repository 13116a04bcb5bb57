package ore

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/table"
)

const (
	oreSpotDays      = 2  // a later start is a forward one
	oreShortestDays  = 7  // shorter terms are O/N, T/N and the like, which lie about spot and not after it
	oreCurvesInNotes = 50 // that one remark names
)

var oneDay = engine.Tenor{Days: 1}

// swap is a swap or a deposit.
type swap struct {
	collect.Scope
	index    string       // "" if the key names none
	floating engine.Tenor // the index's term; zero for a deposit
	start    int16        // in days
	term     string       // as written
	quote    engine.RateQuote

	badKey   error // hides which curve it belongs to
	badValue error // matters only if its curve is chosen
}

// days is the length from the quote's date.
func (s *swap) days() int { return int(s.Date.Add(s.quote.Tenor) - s.Date) }

// readSwap reads a key that ends with currency/[index/]start/[index's term/]term. A deposit has no index's term.
func (o *market) readSwap(d *datum, deposit bool) {
	r := o.startLine(o.swap, d.line, d.date, d.value, d.parts[0])
	s := swap{Scope: r.Key()}
	if o.isFull() {
		r.Err = errOREHeld
	}
	if !r.GoesOn() || table.Missing(d.value) {
		o.RecordOutcome(r)
		return
	}
	s.quote.Rate, _ = r.Value()
	s.quote.Source, s.badValue = r.Source, r.Err
	var skip string
	if skip, s.badKey = s.readKey(d, deposit, r.Tenors); skip != "" {
		o.Skipped.Add(skip, "")
		return
	}
	o.swaps = append(o.swaps, s)
}

// readKey returns what the line is, if no curve from spot can use it.
func (s *swap) readKey(d *datum, deposit bool, tenors func(string) (engine.Tenor, error)) (skip string, err error) {
	parts, want := d.parts[1:], 3
	if deposit {
		want = 2
	}
	if len(parts) == want+1 {
		s.index, parts = strings.Clone(parts[0]), parts[1:]
	}
	if len(parts) != want {
		return "", d.partsError()
	}
	period := func(part string) engine.Tenor {
		if table.IsZeroTenor(part) {
			return engine.Tenor{}
		}
		tenor, cause := tenors(part)
		if cause != nil && err == nil {
			err = fmt.Errorf("%s in the key %s %w", table.Excerpt(part, 40), table.Excerpt(d.key, 60), cause)
		}
		return tenor
	}
	start := period(parts[0])
	s.start, s.term = start.Days, strings.Clone(parts[want-1])
	s.quote.Tenor, s.quote.Kind = period(s.term), engine.Deposit
	if !deposit {
		s.floating, s.quote.Kind = period(parts[1]), engine.Swap
	}
	if s.floating == oneDay {
		s.quote.Kind = engine.OvernightSwap
	}
	switch {
	case err != nil && table.IsDate(parts[0]) && table.IsDate(s.term):
		return "swaps between two dates", nil
	case err != nil:
		return "", err
	case !deposit && s.floating == engine.Tenor{}:
		return "", fmt.Errorf("the key %s has an index of no term", table.Excerpt(d.key, 60))
	case start.Months > 0 || start.Days > oreSpotDays:
		return "deposits and swaps that start after spot", nil
	case s.days() < oreShortestDays:
		return "deposits and swaps of under a week", nil
	}
	return "", nil
}

// addSwapCurves keeps one curve for each currency and date.
func (o *market) addSwapCurves() {
	days := map[collect.Scope][]*swap{}
	for i := range o.swaps {
		s := &o.swaps[i]
		days[s.Scope] = append(days[s.Scope], s)
	}
	withZeros := map[collect.Word]bool{}
	for _, z := range o.zeros {
		withZeros[z.Owner] = true
	}
	chosen, short := map[string]bool{}, map[string]bool{}
	for _, day := range slices.SortedFunc(maps.Keys(days), func(a, b collect.Scope) int {
		return cmp.Or(o.Compare(a.Owner, b.Owner), cmp.Compare(a.Date, b.Date))
	}) {
		curves := usableCurves(o.Text(day.Owner), days[day])
		best, reason := o.chooseCurve(curves, withZeros[day.Owner] || o.Mapping.Curves == nil && o.zeroCurrencies[day.Owner])
		if best != nil {
			chosen[best.name] = true
			if best.reach < oreShortCurveDays {
				short[best.name] = true
			}
		}
		o.addSwapCurve(days[day], best, reason)
	}
	if len(chosen) > 0 {
		o.Remark("chose the rate curves %s; for others, list one for each currency in curves under [[files]]", table.Excerpts(slices.Sorted(maps.Keys(chosen)), oreCurvesInNotes))
	}
	if len(short) > 0 {
		o.Remark("the rate curves %s end before 5Y, and the last forward rate will serve beyond", table.Excerpts(slices.Sorted(maps.Keys(short)), oreCurvesInNotes))
	}
}

// Why a day's other deposits and swaps are skipped.
const (
	besideZeros = "deposits and swaps of currencies with zero rates"
	notListed   = "deposits and swaps that curves does not list"
	notChosen   = "deposits and swaps of other curves"
)

// chooseCurve returns nil if no curve is to be read.
func (o *market) chooseCurve(curves []*curve, hasZeros bool) (best *curve, reason string) {
	if hasZeros {
		return nil, besideZeros
	}
	if o.Mapping.Curves == nil {
		if len(curves) > 0 {
			best = curves[0]
		}
		return best, notChosen
	}
	for _, name := range o.Mapping.Curves {
		if i := slices.IndexFunc(curves, func(c *curve) bool { return c.name == name }); i >= 0 {
			return curves[i], notListed
		}
	}
	return nil, notListed
}

// addSwapCurve accounts for each line of one currency and date.
func (o *market) addSwapCurve(lines []*swap, best *curve, reason string) {
	var nodes map[engine.Tenor]*swap
	if best != nil {
		nodes = best.nodes(lines)
	}
	for _, s := range lines {
		switch cause := cmp.Or(s.badKey, s.badValue); {
		case s.badKey != nil && best == nil && reason != notChosen:
			o.Skipped.Add(reason, "")
		case s.badKey == nil && (best == nil || !best.takes(s)):
			o.Skipped.Add(s.whySkipped(reason), s.curveName(o.Text(s.Owner)))
		case s.badKey == nil && compareNodes(s, nodes[s.quote.Tenor]) > 0:
			o.Skipped.Add("deposits and swaps whose tenor another key also gives", best.name+"/"+s.term)
		case cause != nil:
			o.Reject(s.quote.Source.Line, collect.Fault{Cause: cause, Suspects: []collect.Scope{s.Scope}})
		default:
			o.rates.Keep(collect.Key{Scope: s.Scope}, s.quote)
		}
	}
}

func (s *swap) whySkipped(otherwise string) string {
	if s.isLongInDays() {
		return "swaps of over a year in days or weeks, whose payments creditd cannot lay out"
	}
	return otherwise
}
