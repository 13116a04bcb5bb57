package inputs

import (
	"math"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/pending"
)

// Closes is a stock's.
var Closes = &Declaration[engine.Equity, engine.Equity]{
	Facts:  Facts{Bucket: "equity", Format: 1, noun: "close", subject: ofName},
	layout: equityLayout, merge: mergeClose, cells: equityCells, values: alone[engine.Equity], keepsEmpty: true,
	in:  func(d *engine.Data) *[]engine.Equity { return &d.Equity },
	key: func(e engine.Equity) (string, engine.Date) { return e.Name, e.Date },
	source: func(e engine.Equity) engine.Source {
		if !(e.Price > 0) {
			return engine.Source{}
		}
		return e.Source
	},
	unsourced: func(e engine.Equity) engine.Equity {
		e.Source = engine.Source{}
		return e
	},
	changed: func(b *batch, at dayKey, before, after engine.Equity) error {
		b.Closes.Add(at.subject, pending.Day(at.date))
		if before.Volatility > 0 && after.Volatility > 0 {
			b.Book.Add(pending.Day(at.date))
		} else { // a proxy's estimated volatility may first show months after the closes behind it
			b.Book.Add(pending.Since(at.date))
		}
		return nil
	},
}

func equityLayout(c *codec.Coder, e *engine.Equity) {
	codec.Float(c, &e.Price)
	codec.Float(c, &e.Volatility)
	codec.Float(c, &e.AdjustedPrice)
	codec.Float(c, &e.DividendYield)
	layout.Source(c, &e.Source)
}

// adjustmentNoise is how far vendors' adjusted closes wander from one download to the next.
const adjustmentNoise = 1e-5

func mergeClose(m *merge.Merger, stored *engine.Equity, e engine.Equity) {
	m.Sign(&e.Source)
	describe := func() merge.Cell { return merge.NumberCell(placeClose, e.Price) }
	if !(stored.Price > 0) {
		if m.Fills(math.IsNaN(e.Price), e.Source, describe) {
			*stored = e
		}
		return
	}
	changed := e.Price != stored.Price
	if changed {
		if !m.Admits(describe(), merge.NumberCell(placeClose, stored.Price), e.Source) {
			return // the rest of the row goes with its close
		}
		if math.IsNaN(e.Price) {
			*stored = e
			return
		}
		stored.Price = e.Price
		stored.AdjustedPrice = math.NaN() // it was an adjustment of the old price
	}
	changed = m.Field(placeVolatility, &stored.Volatility, e.Volatility, e.Source) || changed
	// Only adding these keeps the source, or it would take back an operator's word for the price.
	corrected, objections := m.Corrected, len(m.Objections)
	m.Field(placeAdjusted, &stored.AdjustedPrice, e.AdjustedPrice, e.Source)
	if math.Abs(e.AdjustedPrice/stored.AdjustedPrice-1) < adjustmentNoise {
		m.Objections = m.Objections[:objections]
	}
	m.Field(placeDividend, &stored.DividendYield, e.DividendYield, e.Source)
	if changed || m.Corrected > corrected || m.Forced {
		stored.Source = e.Source
	}
}

const (
	placeClose      = "close"
	placeVolatility = "volatility"
	placeAdjusted   = "adjusted close"
	placeDividend   = "dividend yield"
)

func equityCells(e engine.Equity) []merge.Cell {
	if e.Price == 0 { // none was ever stored
		return nil
	}
	return []merge.Cell{
		merge.NumberCell(placeClose, e.Price), merge.NumberCell(placeVolatility, e.Volatility),
		merge.NumberCell(placeAdjusted, e.AdjustedPrice), merge.NumberCell(placeDividend, e.DividendYield),
	}
}
