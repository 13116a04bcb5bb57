package inputs

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/ratecurve"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/pending"
)

// Rates is a currency's.
var Rates = &Declaration[engine.Rates, engine.Rates]{
	Facts:  Facts{Bucket: "rates", Format: 1, noun: "rates"},
	layout: ratesLayout, merge: mergeRates, cells: ratesCells, values: alone[engine.Rates], keepsEmpty: true,
	in:  func(d *engine.Data) *[]engine.Rates { return &d.Rates },
	key: func(r engine.Rates) (string, engine.Date) { return r.Currency, r.Date },
	source: func(r engine.Rates) engine.Source {
		if len(r.Quotes) == 0 {
			return engine.Source{}
		}
		return r.Quotes[0].Source
	},
	unsourced: func(r engine.Rates) engine.Rates {
		r.Quotes = slices.Clone(r.Quotes)
		for i := range r.Quotes {
			r.Quotes[i].Source = engine.Source{}
		}
		return r
	},
	changed: func(b *batch, at dayKey, _, _ engine.Rates) error {
		b.Rates.Add(at.subject, pending.Day(at.date))
		return nil
	},
}

func ratesLayout(c *codec.Coder, r *engine.Rates) {
	codec.Slice(c, &r.Quotes, func(c *codec.Coder, q *engine.RateQuote) {
		layout.Tenor(c, &q.Tenor)
		codec.Int(c, &q.Kind)
		codec.Float(c, &q.Rate)
		layout.Source(c, &q.Source)
	})
}

var rateRules = merge.QuoteRules[engine.RateQuote]{
	Order:     func(a, b engine.RateQuote) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), a.Tenor.Compare(b.Tenor)) },
	Equal:     func(a, b engine.RateQuote) bool { return a.Rate == b.Rate },
	Withdraws: func(q engine.RateQuote) bool { return math.IsNaN(q.Rate) },
	Source:    func(q engine.RateQuote) engine.Source { return q.Source },
	Cell:      rateCell,
}

func mergeRates(m *merge.Merger, stored *engine.Rates, r engine.Rates) {
	mends := len(stored.Quotes) > 0
	for _, q := range r.Quotes {
		m.Sign(&q.Source)
		stored.Quotes = merge.Overlay(m, stored.Quotes, q, rateRules)
	}
	if !mends || m.Forced {
		return
	}
	strays, rest := ratecurve.Strays(stored.Quotes)
	for _, q := range strays {
		if q.Source.File == m.File {
			curve := ratecurve.Preferred(rest)
			instrument := ratecurve.Instruments[curve[0].Kind]
			m.Object(merge.Conflict, q.Source, "%s is held, as it would displace a curve of %d %s rates; send it as instrument %s, or force the file to use it instead",
				rateCell(q).Place, len(curve), instrument, instrument)
		}
	}
}

func rateCell(q engine.RateQuote) merge.Cell {
	return merge.NumberCell(fmt.Sprintf("%s %s rate", q.Tenor, ratecurve.Instruments[q.Kind]), q.Rate)
}

func ratesCells(r engine.Rates) (cells []merge.Cell) {
	for _, q := range r.Quotes {
		cells = append(cells, rateCell(q))
	}
	return cells
}
