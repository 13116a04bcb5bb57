package storage

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/ratecurve"
)

// merger lays a file's values over the stored ones, quote by quote, so that
// files which share a day without overlapping give the same in any order. A
// value that is already stored keeps the source that first gave it, unless the
// new file is forced: the source is how an operator's word is found again.
type merger struct {
	file            uint32 // 0 for values that are only moved, and keep their sources
	forced          bool
	currencyAssumed bool
	ofFormat1       bool // it is being applied again, and was first stored when any value could return
	duplicate       bool // its data was read before, so nothing that it changes is kept
	// undatedFrom is the date from which a name's later undated row holds, or zero if that replaces the earlier ones.
	undatedFrom engine.Date

	added     int // values that had no place before
	corrected int // stored values replaced or withdrawn

	// Of the day in hand.
	superseded []supersededCell
	objections []objection
}

// objection says why a value was not taken as the file gave it.
type objection struct {
	kind objectionKind
	line uint32
	text string
}

type objectionKind uint8

const (
	remark objectionKind = iota
	badRow
	conflict
)

func (m *merger) object(kind objectionKind, from engine.Source, format string, args ...any) {
	m.objections = append(m.objections, objection{kind, from.Line, fmt.Sprintf(format, args...)})
}

func (m *merger) stamp(source *engine.Source) { source.File = cmp.Or(m.file, source.File) }

// admits reports whether a value may replace the stored one, which is withdrawn if its place is empty.
func (m *merger) admits(given, stored cell, from engine.Source) bool {
	i := slices.IndexFunc(m.superseded, func(s supersededCell) bool { return s.cell == given })
	if i < 0 || m.forced || m.ofFormat1 {
		return true
	}
	// A file that is read again after a crash must report it again.
	if s := &m.superseded[i]; cmp.Or(s.reportedBy, m.file) == m.file {
		s.reportedBy = m.file
		m.object(conflict, from, "%s is %s again, but that was superseded, so %s was kept; force the file to go back", given.place, given.value, stored.value)
	}
	return false
}

// fills reports whether a value may take an empty place. A withdrawal never does.
func (m *merger) fills(withdraws bool, from engine.Source, describe func() cell) bool {
	if withdraws || len(m.superseded) > 0 {
		given := describe()
		wasFilled := slices.ContainsFunc(m.superseded, func(s supersededCell) bool { return s.place == given.place })
		if withdraws && !wasFilled {
			m.object(badRow, from, "no %s is stored, so there is nothing to withdraw", given.place)
		}
		if withdraws || !m.admits(given, cell{given.place, withdrawn}, from) {
			return false
		}
	}
	m.added++
	return true
}

// quoteRules is what overlay must know of a kind of quote.
type quoteRules[Q any] struct {
	order     func(a, b Q) int
	equal     func(a, b Q) bool
	withdraws func(Q) bool
	source    func(Q) engine.Source
	cell      func(Q) cell
}

// overlay puts q in its place in a sorted list, or removes that place if q is withdrawn.
func overlay[Q any](m *merger, list []Q, q Q, rules quoteRules[Q]) []Q {
	i, found := slices.BinarySearchFunc(list, q, rules.order)
	switch {
	case !found:
		if m.fills(rules.withdraws(q), rules.source(q), func() cell { return rules.cell(q) }) {
			return slices.Insert(list, i, q)
		}
	case rules.equal(list[i], q):
		if m.forced {
			list[i] = q
		}
	case m.admits(rules.cell(q), rules.cell(list[i]), rules.source(q)):
		m.corrected++
		if rules.withdraws(q) {
			return slices.Delete(list, i, i+1)
		}
		list[i] = q
	}
	return list
}

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func (m *merger) cds(stored *[]engine.CDS, curve engine.CDS) {
	if len(curve.Quotes) == 0 || m.currencyAssumed && !m.findCurrency(*stored, &curve) {
		return
	}
	i, found := slices.BinarySearchFunc(*stored, curve, func(a, b engine.CDS) int {
		return cmp.Or(cmp.Compare(a.Tier, b.Tier), cmp.Compare(a.Currency, b.Currency))
	})
	if !found {
		*stored = slices.Insert(*stored, i, engine.CDS{Tier: curve.Tier, Currency: curve.Currency, Recovery: math.NaN()})
	}
	into := &(*stored)[i]
	m.field(curvePlace(into, placeRecovery), &into.Recovery, curve.Recovery, curve.Quotes[0].Source)
	rules := quoteRules[engine.Quote]{
		order: func(a, b engine.Quote) int { return a.Tenor.Compare(b.Tenor) },
		equal: func(a, b engine.Quote) bool {
			return a.Kind == b.Kind && a.Value == b.Value && same(a.CouponBP, b.CouponBP)
		},
		withdraws: func(q engine.Quote) bool { return math.IsNaN(q.Value) },
		source:    func(q engine.Quote) engine.Source { return q.Source },
		cell:      func(q engine.Quote) cell { return quoteCell(into, q) },
	}
	for _, q := range curve.Quotes {
		m.stamp(&q.Source)
		into.Quotes = overlay(m, into.Quotes, q, rules)
	}
	*stored = slices.DeleteFunc(*stored, func(c engine.CDS) bool { return len(c.Quotes) == 0 })
}

// findCurrency gives quotes that came without a currency that of the curve which they mend.
// It reports false if they may as well be a curve of their own.
func (m *merger) findCurrency(stored []engine.CDS, curve *engine.CDS) bool {
	if len(stored) == 0 || slices.ContainsFunc(stored, func(c engine.CDS) bool { return c.Currency == curve.Currency }) {
		return true
	}
	from, currency := curve.Quotes[0].Source, stored[0].Currency
	withdraws := !slices.ContainsFunc(curve.Quotes, func(q engine.Quote) bool { return !math.IsNaN(q.Value) })
	doubtful := slices.ContainsFunc(stored, func(c engine.CDS) bool {
		asFull := c.Tier == curve.Tier && len(curve.Quotes) >= max(len(c.Quotes), 2) && !withdraws
		return asFull || c.Currency != currency
	})
	switch {
	case !doubtful:
		m.object(remark, from, "no currency is given, so it mends the %s quotes", currency)
		curve.Currency = currency
	case !m.forced:
		m.object(badRow, from, "no currency is given, and the day is quoted in %s; add the column currency, or force the file to store it as %s", currency, curve.Currency)
		return false
	}
	return true
}

// field takes a value unless the file left it out, and reports whether that changed anything.
func (m *merger) field(place string, stored *float64, v float64, from engine.Source) bool {
	if math.IsNaN(v) || *stored == v {
		return false
	}
	if !math.IsNaN(*stored) {
		if !m.admits(numberCell(place, v), numberCell(place, *stored), from) {
			return false
		}
		m.corrected++
	}
	*stored = v
	return true
}

// adjustmentNoise is how far vendors' adjusted closes wander from one download to the next.
const adjustmentNoise = 1e-5

func (m *merger) equity(stored *engine.Equity, e engine.Equity) {
	m.stamp(&e.Source)
	describe := func() cell { return numberCell(placeClose, e.Price) }
	if !(stored.Price > 0) {
		if m.fills(math.IsNaN(e.Price), e.Source, describe) {
			*stored = e
		}
		return
	}
	changed := e.Price != stored.Price
	if changed {
		if !m.admits(describe(), numberCell(placeClose, stored.Price), e.Source) {
			return // the rest of the row goes with its close
		}
		m.corrected++
		if math.IsNaN(e.Price) {
			*stored = e
			return
		}
		stored.Price = e.Price
		stored.AdjustedPrice = math.NaN() // it was an adjustment of the old price
	}
	changed = m.field(placeVolatility, &stored.Volatility, e.Volatility, e.Source) || changed
	// Only adding these keeps the source, or it would take back an operator's word for the price.
	corrected, objections := m.corrected, len(m.objections)
	m.field(placeAdjusted, &stored.AdjustedPrice, e.AdjustedPrice, e.Source)
	if math.Abs(e.AdjustedPrice/stored.AdjustedPrice-1) < adjustmentNoise {
		m.objections = m.objections[:objections]
	}
	m.field(placeDividend, &stored.DividendYield, e.DividendYield, e.Source)
	if changed || m.corrected > corrected || m.forced {
		stored.Source = e.Source
	}
}

var rateRules = quoteRules[engine.RateQuote]{
	order:     func(a, b engine.RateQuote) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), a.Tenor.Compare(b.Tenor)) },
	equal:     func(a, b engine.RateQuote) bool { return a.Rate == b.Rate },
	withdraws: func(q engine.RateQuote) bool { return math.IsNaN(q.Rate) },
	source:    func(q engine.RateQuote) engine.Source { return q.Source },
	cell:      rateCell,
}

func (m *merger) rates(stored *engine.Rates, r engine.Rates) {
	mends := len(stored.Quotes) > 0
	for _, q := range r.Quotes {
		m.stamp(&q.Source)
		stored.Quotes = overlay(m, stored.Quotes, q, rateRules)
	}
	if !mends || m.forced {
		return
	}
	strays, rest := ratecurve.Strays(stored.Quotes)
	for _, q := range strays {
		if q.Source.File == m.file {
			curve := ratecurve.Preferred(rest)
			instrument := ratecurve.Instruments[curve[0].Kind]
			m.object(conflict, q.Source, "%s is held, as it would displace a curve of %d %s rates; send it as instrument %s, or force the file to use it instead",
				rateCell(q).place, len(curve), instrument, instrument)
		}
	}
}

// exposure replaces a profile whole: its points come from one simulation. Without a currency it keeps the stored one.
func (m *merger) exposure(stored *engine.Exposure, e engine.Exposure) {
	m.stamp(&e.Source)
	e.Currency = cmp.Or(e.Currency, stored.Currency)
	switch {
	case len(stored.Points) == 0:
		if m.fills(len(e.Points) == 0, e.Source, func() cell { return exposureCell(e) }) {
			*stored = e
		}
	case slices.Equal(stored.Points, e.Points) && stored.Currency == e.Currency:
	case m.admits(exposureCell(e), exposureCell(*stored), e.Source):
		m.corrected++
		*stored = e
	}
}
