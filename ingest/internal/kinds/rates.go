package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
	"creditd/internal/ratecurve"
)

var (
	rates = column.Quantity{Unit: table.Decimal, Low: -0.1, High: 2, Rule: "from -10% to 200%", PercentFrom: 0.5, Measure: column.RateMeasure}

	ZeroRate = column.Define(column.Spec{Heading: "zero_rate", Synonyms: "zerorate", Quantity: rates})
	Rate     = column.Define(column.Spec{Heading: "rate", Synonyms: "rate", Quantity: rates, Needs: column.Instrument})
)

// Rates is interest rates, merged into a curve for each currency and date.
var Rates = &parse.Kind{
	Name:        "rates",
	Required:    []column.ID{column.Date, column.Currency, column.Tenor},
	Values:      []column.ID{ZeroRate, Rate},
	Optional:    []column.ID{column.Instrument},
	Owners:      []column.ID{column.Currency},
	NewGatherer: func(c *collect.Collector) parse.Gatherer { return &RateQuotes{collect.NewRows(c, rateFields)} },
	Written:     []column.ID{column.Date, column.Currency, column.Tenor, ZeroRate, column.Instrument, Rate},
	Write:       writeRates,
	WideBy:      []string{"tenor"},
	HeadsValues: headsTenor,
	Unwritten:   unwrittenRates,
}

// RateQuotes gathers a file's rates.
type RateQuotes struct {
	collect.RowSet[engine.RateQuote]
}

func rateFields(q *engine.RateQuote, c *spill.Coder) {
	spill.Int(c, &q.Tenor.Months)
	spill.Int(c, &q.Tenor.Days)
	spill.Int(c, &q.Kind)
	spill.Float(c, &q.Rate)
	spill.Int(c, &q.Source.Line)
}

// Add reads a rate.
func (c *RateQuotes) Add(r *parse.Record) {
	key := r.Key()
	tenor := parse.Field(r, column.Tenor, r.Tenors)
	kind := parse.Field(r, column.Instrument, column.ParseInstrument)
	rate, place := r.Value()
	switch {
	case place < 0:
	case r.Values[place] == Rate && r.Cell(column.Instrument) == "":
		r.Fail(column.Instrument, errors.New("is missing: a rate needs its instrument"))
	case r.Values[place] == ZeroRate && kind != engine.ZeroRate:
		r.Fail(column.Instrument, errors.New("has no zero_rate: put its quote in a column named rate"))
	}
	if r.Keeps(place) {
		curve := collect.Key{Scope: key}
		if r.Fallback {
			curve.Tier = engine.Subordinated // rates have no tier, so this only sorts the curve after any other
		}
		c.Keep(curve, engine.RateQuote{Tenor: tenor, Kind: kind, Rate: rate, Source: r.Source})
	}
}

// Merge makes a curve of each currency's rates of a date.
func (c *RateQuotes) Merge(p *collect.Piece) {
	c.MergeDays(p, collect.Merger[engine.RateQuote]{
		Compare: func(a, b engine.RateQuote) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), a.Tenor.Compare(b.Tenor)) },
		Equal:   func(a, b engine.RateQuote) bool { return same(a.Rate, b.Rate) },
		Line:    func(q *engine.RateQuote) *uint32 { return &q.Source.Line },
		Label: func(q engine.RateQuote) string {
			return fmt.Sprintf("the %s %s rate", q.Tenor, ratecurve.Instruments[q.Kind])
		},
	}, func(day []collect.Group[engine.RateQuote]) {
		g := &day[0]
		if len(day) > 1 && !c.Closed {
			c.Skipped.Add("government curves on days with another curve of their currency", c.Text(g.Owner))
		}
		p.Rates = append(p.Rates, engine.Rates{Date: g.Date, Currency: c.Text(g.Owner), Quotes: slices.Clone(g.Items)})
	})
}

// writeRates fills both forms of a row, of which unwrittenRates drops one.
func writeRates(d engine.Data, emit func(*column.Cells)) {
	for _, curve := range d.Rates {
		row := column.Cells{column.Date: curve.Date.String(), column.Currency: curve.Currency}
		for _, q := range curve.Quotes {
			row[column.Tenor], row[column.Instrument] = q.Tenor.String(), ratecurve.Instruments[q.Kind]
			row.SetValue(Rate, q.Rate)
			row[ZeroRate] = row[Rate]
			emit(&row)
		}
	}
}

// unwrittenRates keeps the column zero_rate only if every rate is one.
func unwrittenRates(chunks iter.Seq[engine.Data]) []column.ID {
	for d := range chunks {
		for _, curve := range d.Rates {
			if slices.ContainsFunc(curve.Quotes, func(q engine.RateQuote) bool { return q.Kind != engine.ZeroRate }) {
				return []column.ID{ZeroRate}
			}
		}
	}
	return []column.ID{column.Instrument, Rate}
}
