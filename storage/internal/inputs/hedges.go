package inputs

import (
	"cmp"
	"fmt"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/records"
)

// Hedges is a trade's terms.
var Hedges = &Declaration[engine.Hedge, engine.Hedge]{
	Facts:  Facts{Bucket: "hedges", Format: 3, noun: "hedge", subject: ofPosition, needsBook: always},
	layout: layout.Hedge, values: alone[engine.Hedge],
	in:     func(d *engine.Data) *[]engine.Hedge { return &d.Hedges },
	key:    func(h engine.Hedge) (string, engine.Date) { return positionSubject(h.Name, h.Trade), h.Date },
	source: func(h engine.Hedge) engine.Source { return h.Source },
	cells:  func(h engine.Hedge) []merge.Cell { return cellsOf(h, h.Source, hedgeCell) },
	merge: func(m *merge.Merger, stored *engine.Hedge, h engine.Hedge) {
		m.Sign(&h.Source)
		h.Currency = cmp.Or(h.Currency, stored.Currency)
		merge.Whole(m, stored, stored.Source, h, h.Source, hedgeCell)
	},
	unsourced: func(h engine.Hedge) engine.Hedge {
		h.Source = engine.Source{}
		return h
	},
	changed: onlyTheBook[engine.Hedge],
}

func hedgeCell(h engine.Hedge) merge.Cell {
	c := merge.NumberCell("hedge", h.Notional)
	if c.Value != merge.Withdrawn && h.Notional != 0 {
		c.Value = strings.TrimSpace(c.Value+" "+h.Currency) + fmt.Sprintf(" to %s at %v bp", h.Maturity, h.CouponBP)
	}
	return c
}

// OpenHedges returns the terms in force on a date of one name's trades, or with "" of all, by name and trade.
// It leaves out those that a row or a complete file has closed, but not those that have matured.
func OpenHedges(t records.Tx, name string, date engine.Date, names LoadNames) (open []engine.Hedge, _ error) {
	prefix := ""
	if name != "" {
		prefix = positionSubject(name, "")
	}
	closer := newCloser(t, true, names)
	for _, subject := range t.Subjects(Hedges.Bucket, prefix) {
		var h engine.Hedge
		trade := positionOf(subject)
		err := Hedges.History().Each(t, subject, records.BackFrom(date), func(date engine.Date, terms engine.Hedge) bool {
			h, h.Date, h.Name, h.Trade = terms, date, trade.Name, trade.ID
			return false
		})
		if err != nil {
			return nil, fmt.Errorf("the terms of %s: %w", inWords(subject), err)
		}
		if h.Notional == 0 {
			continue
		}
		end, err := closer.first(trade, h.Source.File, records.Span{From: h.Date, To: date})
		if err != nil {
			return nil, fmt.Errorf("finding what closed %s: %w", inWords(subject), err)
		}
		if end == nil {
			open = append(open, h)
		}
	}
	return open, nil
}
