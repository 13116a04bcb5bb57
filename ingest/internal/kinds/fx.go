package kinds

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
)

var (
	FXRate = column.Define(column.Spec{Heading: "fx_rate", Synonyms: "fxrate exchangerate", Quantity: prices})
	pair   = column.Define(column.Spec{Heading: "pair", Synonyms: "pair currencypair ccypair"})
)

// FX is the price of one currency in another on each date.
var FX = &parse.Kind{
	Name:     "fx",
	Required: []column.ID{column.Date, column.Base, column.Quote},
	Values:   []column.ID{FXRate},
	Optional: []column.ID{column.Currency, pair},
	Owners:   []column.ID{column.Base, column.Quote},
	Owner:    func(r *parse.Record) string { return pairName(pairOf(r)) },
	NewGatherer: func(c *collect.Collector) parse.Gatherer {
		return &exchangeRates{collect.NewRows(c, (*exchangeRow).fields)}
	},
	Written: []column.ID{column.Date, column.Base, column.Quote, FXRate},
	Write:   writeFX,
	Foreign: []column.ID{column.Tenor}, // a forward is not the day's rate
	Lenient: []column.ID{column.Currency, pair},
}

type exchangeRates struct{ collect.RowSet[exchangeRow] }

type exchangeRow struct {
	base, quote collect.Word
	rate        float64
	line        uint32
}

func (e *exchangeRow) fields(c *spill.Coder) {
	spill.Int(c, &e.base)
	spill.Int(c, &e.quote)
	spill.Float(c, &e.rate)
	spill.Int(c, &e.line)
}

func pairOf(r *parse.Record) (base, quote string) {
	return parse.Field(r, column.Base, table.Currency), parse.Field(r, column.Quote, table.Currency)
}

// pairName is the same either way round, so that a rate meets its inverse.
func pairName(base, quote string) string { return min(base, quote) + " and " + max(base, quote) }

// YahooPair reads a symbol such as EURUSD=X, or JPY=X, whose base is the dollar.
func YahooPair(symbol string) (base, quote string, ok bool) {
	if !strings.HasSuffix(symbol, "=X") && !strings.HasSuffix(symbol, "=x") {
		return "", "", false
	}
	codes := symbol[:len(symbol)-len("=X")]
	if len(codes) == 3 {
		codes = "USD" + codes
	}
	if len(codes) != 6 {
		return "", "", false
	}
	base, baseErr := table.Currency(codes[:3])
	quote, quoteErr := table.Currency(codes[3:])
	return base, quote, baseErr == nil && quoteErr == nil
}

func (c *exchangeRates) Add(r *parse.Record) {
	date := parse.Field(r, column.Date, r.Dates)
	base, quote := pairOf(r)
	rate, place := r.Value()
	c.keepRate(r, date, base, quote, rate, place)
}

// keepRate keeps a rate that has been read, perhaps from a table of stocks.
func (c *exchangeRates) keepRate(r *parse.Record, date engine.Date, base, quote string, rate float64, place int) {
	if base == quote && r.Err == nil {
		r.Err = errors.New("base and quote are both " + base + ", and must differ")
	}
	if r.Keeps(place) {
		scope := collect.Scope{Kind: c.Intern("fx"), Owner: c.Intern(pairName(base, quote)), Date: date}
		c.Keep(collect.Key{Scope: scope}, exchangeRow{c.Intern(base), c.Intern(quote), rate, r.Source.Line})
	}
}

// rounding is the share of a rate that its last digit may hide. Final zeros are lost
// by now, so it allows for the four decimals that are usual, or two from 10 up.
func rounding(rate float64) float64 {
	_, decimals, _ := strings.Cut(strconv.FormatFloat(rate, 'f', -1, 64), ".")
	usual := 4
	if rate >= 10 {
		usual = 2
	}
	return 0.5 * math.Pow10(-max(len(decimals), usual)) / rate
}

// agree reports whether two rows could be one rate, rounded.
func agree(a, b exchangeRow) bool {
	const margin = 0.99 // neighbours such as 1.1011 and 1.1012 only touch
	other := b.rate
	if a.base != b.base {
		other = 1 / other
	}
	return same(a.rate, other) || math.Abs(math.Log(a.rate/other)) < margin*(rounding(a.rate)+rounding(b.rate))
}

// preferFiner lets a row stand in for the one before it, if that is only a coarser rounding.
func preferFiner(g *collect.Group[exchangeRow], row *exchangeRow) bool {
	if last := len(g.Items) - 1; last >= 0 && agree(g.Items[last], *row) && rounding(row.rate) < rounding(g.Items[last].rate) {
		g.Items[last] = *row
	}
	return true
}

func (c *exchangeRates) Merge(p *collect.Piece) {
	c.MergeDays(p, collect.Merger[exchangeRow]{
		Equal: agree,
		Admit: preferFiner,
		Line:  func(e *exchangeRow) *uint32 { return &e.line },
		Label: func(exchangeRow) string { return "the exchange rate" },
	}, func(day []collect.Group[exchangeRow]) {
		row := day[0].Items[0]
		p.FXRates = append(p.FXRates, engine.FXRate{
			Date: day[0].Date, Base: c.Text(row.base), Quote: c.Text(row.quote), Rate: row.rate, Source: engine.Source{Line: row.line},
		})
	})
}

func writeFX(d engine.Data, emit func(*column.Cells)) {
	var row column.Cells
	for _, x := range d.FXRates {
		row[column.Date], row[column.Base], row[column.Quote] = x.Date.String(), x.Base, x.Quote
		row.SetValue(FXRate, x.Rate)
		emit(&row)
	}
}
