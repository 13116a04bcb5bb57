package ingest

import "creditd/engine"

var equityLayout = layout{
	kind:     kindEquity,
	required: []column{colDate, colName},
	values:   []column{colPrice},
	optional: []column{colVolatility, colAdjustedPrice, colDividendYield},
	foreign:  []column{colTenor}, // the price of a contract is not a stock's
	scope:    []column{colName},
	add:      (*collector).addEquity,
}

func (c *collector) addEquity(r *record) {
	key := r.key()
	price, place := r.value()
	stock := engine.Equity{
		Date: key.date, Name: c.text(key.owner), Price: price, Source: r.source,
		Volatility: r.number(colVolatility), AdjustedPrice: r.number(colAdjustedPrice), DividendYield: r.number(colDividendYield),
	}
	if r.keeps(place) {
		c.equity.add(curveKey{scope: key}, stock)
	}
}

func (c *collector) settleEquity() []engine.Equity {
	return collect(c.equity.settle(c, merger[engine.Equity]{
		compare: func(_, _ engine.Equity) int { return 0 },
		equal: func(a, b engine.Equity) bool {
			return same(a.Price, b.Price) && same(a.Volatility, b.Volatility) &&
				same(a.AdjustedPrice, b.AdjustedPrice) && same(a.DividendYield, b.DividendYield)
		},
		line:  func(e *engine.Equity) *uint32 { return &e.Source.Line },
		label: func(engine.Equity) string { return "the close" },
	}), func(g *group[engine.Equity]) engine.Equity { return g.items[0] })
}

func equitySheet(closes []engine.Equity) sheet {
	return sheet{
		columns: []column{colDate, colName, colPrice, colVolatility, colAdjustedPrice, colDividendYield},
		rows: func(emit func(*cells)) {
			for _, e := range closes {
				row := cells{colDate: e.Date.String(), colName: e.Name}
				row.setValue(colPrice, e.Price)
				row.set(colVolatility, e.Volatility)
				row.set(colAdjustedPrice, e.AdjustedPrice)
				row.set(colDividendYield, e.DividendYield)
				emit(&row)
			}
		},
	}
}
