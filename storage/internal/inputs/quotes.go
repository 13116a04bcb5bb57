package inputs

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

const quotesBucket = "cds"

// Quotes is a name's CDS curves, by tier and then currency.
var Quotes = &Declaration[engine.CDS, []engine.CDS]{
	Facts:  Facts{Bucket: quotesBucket, Format: 1, noun: "quotes", subject: ofName, endsAtRetirement: true},
	layout: cdsLayout, merge: mergeQuotes, cells: cdsCells, changed: quotesChanged, keepsEmpty: true,
	in:     func(d *engine.Data) *[]engine.CDS { return &d.CDS },
	key:    func(c engine.CDS) (string, engine.Date) { return c.Name, c.Date },
	values: func(curves []engine.CDS) []engine.CDS { return curves },
	source: func(curves []engine.CDS) engine.Source {
		if len(curves) == 0 {
			return engine.Source{}
		}
		return curves[0].Quotes[0].Source
	},
	unsourced: func(c engine.CDS) []engine.CDS {
		c.Quotes = slices.Clone(c.Quotes)
		for i := range c.Quotes {
			c.Quotes[i].Source = engine.Source{}
		}
		return []engine.CDS{c}
	},
}

func cdsLayout(c *codec.Coder, curves *[]engine.CDS) {
	codec.Slice(c, curves, func(c *codec.Coder, curve *engine.CDS) {
		codec.Int(c, &curve.Tier)
		codec.String(c, &curve.Currency)
		codec.Float(c, &curve.Recovery)
		codec.Slice(c, &curve.Quotes, func(c *codec.Coder, q *engine.Quote) {
			layout.Tenor(c, &q.Tenor)
			codec.Int(c, &q.Kind)
			codec.Float(c, &q.Value)
			if q.Kind != engine.ParSpread {
				codec.Float(c, &q.CouponBP)
			}
			layout.Source(c, &q.Source)
		})
	})
}

func mergeQuotes(m *merge.Merger, stored *[]engine.CDS, curve engine.CDS) {
	if len(curve.Quotes) == 0 || m.CurrencyAssumed && !findCurrency(m, *stored, &curve) {
		return
	}
	i, found := slices.BinarySearchFunc(*stored, curve, func(a, b engine.CDS) int {
		return cmp.Or(cmp.Compare(a.Tier, b.Tier), cmp.Compare(a.Currency, b.Currency))
	})
	if !found {
		*stored = slices.Insert(*stored, i, engine.CDS{Tier: curve.Tier, Currency: curve.Currency, Recovery: math.NaN()})
	}
	into := &(*stored)[i]
	m.Field(curvePlace(into, "recovery"), &into.Recovery, curve.Recovery, curve.Quotes[0].Source)
	rules := merge.QuoteRules[engine.Quote]{
		Order: func(a, b engine.Quote) int { return a.Tenor.Compare(b.Tenor) },
		Equal: func(a, b engine.Quote) bool {
			return a.Kind == b.Kind && a.Value == b.Value && same(a.CouponBP, b.CouponBP)
		},
		Withdraws: func(q engine.Quote) bool { return math.IsNaN(q.Value) },
		Source:    func(q engine.Quote) engine.Source { return q.Source },
		Cell:      func(q engine.Quote) merge.Cell { return quoteCell(into, q) },
	}
	for _, q := range curve.Quotes {
		m.Sign(&q.Source)
		into.Quotes = merge.Overlay(m, into.Quotes, q, rules)
	}
	*stored = slices.DeleteFunc(*stored, func(c engine.CDS) bool { return len(c.Quotes) == 0 })
}

// findCurrency gives quotes that came without a currency that of the curve which they mend.
// It reports false if they may as well be a curve of their own.
func findCurrency(m *merge.Merger, stored []engine.CDS, curve *engine.CDS) bool {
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
		m.Object(merge.Remark, from, "no currency is given, so it mends the %s quotes", currency)
		curve.Currency = currency
	case !m.Forced:
		m.Object(merge.BadRow, from, "no currency is given, and the day is quoted in %s; add the column currency, or force the file to store it as %s", currency, curve.Currency)
		return false
	}
	return true
}

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func curvePlace(c *engine.CDS, what string) string {
	return c.Tier.String() + " " + c.Currency + " " + what
}

func quoteCell(curve *engine.CDS, q engine.Quote) merge.Cell {
	c := merge.NumberCell(curvePlace(curve, q.Tenor.String()), q.Value)
	switch {
	case c.Value == merge.Withdrawn:
	case q.Kind == engine.QuotedSpread:
		c.Value += fmt.Sprintf(" quoted at a coupon of %v", q.CouponBP)
	case q.Kind == engine.Upfront:
		c.Value += fmt.Sprintf(" upfront at a coupon of %v", q.CouponBP)
	}
	return c
}

func cdsCells(curves []engine.CDS) (cells []merge.Cell) {
	for i := range curves {
		cells = append(cells, merge.NumberCell(curvePlace(&curves[i], "recovery"), curves[i].Recovery))
		for _, q := range curves[i].Quotes {
			cells = append(cells, quoteCell(&curves[i], q))
		}
	}
	return cells
}

func quotesChanged(b *batch, at dayKey, before, after []engine.CDS) error {
	n, err := b.Name(b.Tx, at.subject)
	if err != nil {
		return err
	}
	n.Quoted(at.date, after, b.Known)
	if len(after) == 0 || pending.TiersOf(before)&^pending.TiersOf(after) != 0 {
		b.thinned[n] = true
	}
	if len(after) > 0 {
		return nil
	}
	// A pass still comes to a day that rows have emptied, but not to one that is gone.
	day, err := b.Series(quotesBucket, at.subject).Current(at.date, "")
	if err != nil {
		return err
	}
	if len(day.Payload) > 0 {
		return nil
	}
	return pending.RemoveResults(b.Tx, at.subject, at.date)
}

// recount finds the last date and the tiers of a name that has lost quotes.
func recount(t records.Tx, n *pending.Name) error {
	var left pending.Tiers
	had := n.Tiers(t.Known)
	n.Last = records.Earliest
	err := Quotes.History().Each(t, n.Name, records.BackFrom(records.Latest), func(date engine.Date, curves []engine.CDS) bool {
		n.Last = max(n.Last, date)
		left |= pending.TiersOf(curves)
		return left != had
	})
	if err != nil {
		return err
	}
	n.SetTiers(left, t.Known)
	return JudgeLastDayAgain(t, n)
}

// JudgeLastDayAgain is for a name whose last day is now an earlier one, so that the time since is judged too.
func JudgeLastDayAgain(t records.Tx, n *pending.Name) error {
	last, err := t.Series(quotesBucket, n.Name).First("", records.BackFrom(t.Tomorrow()), records.Latest)
	n.AddToRules(pending.Since(last))
	return err
}

// noCurves is a day whose quotes were all withdrawn.
var noCurves = codec.Encode(nil, new([]engine.CDS), cdsLayout)

// QuotedDay returns the first date of a span, in its order, on which a name has quotes left, or else none.
func QuotedDay(t records.Tx, name string, span records.Span, none engine.Date) (engine.Date, error) {
	date := none
	err := t.Series(quotesBucket, name).Walk("", span, func(r records.Record) (bool, error) {
		if bytes.Equal(r.Payload, noCurves) {
			return true, nil
		}
		date = r.Date()
		return false, nil
	})
	if err != nil {
		return 0, fmt.Errorf("the quotes of %s: %w", name, err)
	}
	return date, nil
}
