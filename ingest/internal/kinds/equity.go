package kinds

import (
	"math"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
)

var (
	prices       = column.Quantity{Low: column.AboveZero, High: math.MaxFloat64, Rule: "above 0"}
	volatilities = column.Quantity{Unit: table.Decimal, Low: column.AboveZero, High: 20, Rule: "above 0 and at most 2000%", PercentFrom: 5}
	yields       = column.Quantity{Unit: table.Decimal, High: 1, Rule: "from 0 to 100%", PercentFrom: 0.5}

	Price         = column.Define(column.Spec{Heading: "price", Synonyms: "price close closelast", Quantity: prices})
	Volatility    = column.Define(column.Spec{Heading: "volatility", Synonyms: "volatility", Mistakes: "vol sigma impliedvol iv", Quantity: volatilities})
	AdjustedPrice = column.Define(column.Spec{Heading: "adjusted_price", Synonyms: "adjustedprice adjclose adjustedclose adjprice", Mistakes: "adjusted", Quantity: prices})
	DividendYield = column.Define(column.Spec{Heading: "dividend_yield", Synonyms: "dividendyield", Mistakes: "dividend divyield divyld yield", Quantity: yields})
)

// Equity is a stock's close on each date.
var Equity = &parse.Kind{
	Name:        "equity",
	Required:    []column.ID{column.Date, column.Name},
	Values:      []column.ID{Price},
	Optional:    []column.ID{Volatility, AdjustedPrice, DividendYield},
	Owners:      []column.ID{column.Name},
	NewGatherer: func(c *collect.Collector) parse.Gatherer { return &closes{collect.NewRows(c, (*closeRow).fields)} },
	Written:     []column.ID{column.Date, column.Name, Price, Volatility, AdjustedPrice, DividendYield},
	Write:       writeEquity,
	WideBy:      []string{"name"},
	Foreign:     []column.ID{column.Tenor}, // the price of a contract is not a stock's
	Mistakable:  "a spread as well as a stock's close",
}

type closes struct{ collect.RowSet[closeRow] }

type closeRow struct {
	price, volatility, adjustedPrice, dividendYield float64
	line                                            uint32
}

func (e *closeRow) fields(c *spill.Coder) {
	spill.Float(c, &e.price)
	spill.Float(c, &e.volatility)
	spill.Float(c, &e.adjustedPrice)
	spill.Float(c, &e.dividendYield)
	spill.Int(c, &e.line)
}

func (c *closes) Add(r *parse.Record) {
	key := r.Key()
	price, place := r.Value()
	if base, quote, ok := YahooPair(c.Text(key.Owner)); ok { // Yahoo's tables mix pairs with stocks
		r.Batch.Gatherers[FX].(*exchangeRates).keepRate(r, key.Date, base, quote, price, place)
		return
	}
	row := closeRow{
		price: price, line: r.Source.Line,
		volatility: r.Number(Volatility), adjustedPrice: r.Number(AdjustedPrice), dividendYield: r.Number(DividendYield),
	}
	if r.Keeps(place) {
		c.Keep(collect.Key{Scope: key}, row)
	}
}

func (c *closes) Merge(p *collect.Piece) {
	c.MergeDays(p, collect.Merger[closeRow]{
		Equal: func(a, b closeRow) bool {
			return same(a.price, b.price) && same(a.volatility, b.volatility) &&
				same(a.adjustedPrice, b.adjustedPrice) && same(a.dividendYield, b.dividendYield)
		},
		Line:  func(e *closeRow) *uint32 { return &e.line },
		Label: func(closeRow) string { return "the close" },
	}, func(day []collect.Group[closeRow]) {
		g, row := &day[0], day[0].Items[0]
		p.Equity = append(p.Equity, engine.Equity{
			Date: g.Date, Name: c.Firm(g.Owner), Price: row.price, Source: engine.Source{Line: row.line},
			Volatility: row.volatility, AdjustedPrice: row.adjustedPrice, DividendYield: row.dividendYield,
		})
	})
}

func writeEquity(d engine.Data, emit func(*column.Cells)) {
	var row column.Cells
	for _, e := range d.Equity {
		row[column.Date], row[column.Name] = e.Date.String(), e.Name
		row.SetValue(Price, e.Price)
		row.Set(Volatility, e.Volatility)
		row.Set(AdjustedPrice, e.AdjustedPrice)
		row.Set(DividendYield, e.DividendYield)
		emit(&row)
	}
}
