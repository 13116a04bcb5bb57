package inputs

import (
	"creditd/engine"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/merge"
)

// FXRates is a pair's exchange rates. Both ways of quoting it are one subject, so that either corrects the other.
var FXRates = &Declaration[engine.FXRate, engine.FXRate]{
	Facts:  Facts{Bucket: "fx", Format: 3, noun: "exchange rate"},
	layout: layout.FXRate, values: alone[engine.FXRate],
	in: func(d *engine.Data) *[]engine.FXRate { return &d.FXRates },
	key: func(r engine.FXRate) (string, engine.Date) {
		return min(r.Base, r.Quote) + "/" + max(r.Base, r.Quote), r.Date
	},
	source: func(r engine.FXRate) engine.Source { return r.Source },
	cells:  func(r engine.FXRate) []merge.Cell { return cellsOf(r, r.Source, fxCell) },
	merge: func(m *merge.Merger, stored *engine.FXRate, r engine.FXRate) {
		m.Sign(&r.Source)
		merge.Whole(m, stored, stored.Source, r, r.Source, fxCell)
	},
	unsourced: func(r engine.FXRate) engine.FXRate {
		r.Source = engine.Source{}
		return r
	},
	changed: onlyTheBook[engine.FXRate],
}

func fxCell(r engine.FXRate) merge.Cell {
	c := merge.NumberCell("exchange rate", r.Rate)
	if c.Value != merge.Withdrawn {
		c.Value += " " + r.Quote + " for one " + r.Base
	}
	return c
}
