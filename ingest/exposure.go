package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/spill"
)

var exposureLayout = layout{
	kind:     kindExposure,
	required: []column{colDate, colName, colNettingSet, colExposureDate},
	values:   []column{colEPE},
	optional: []column{colCurrency},
	scope:    []column{colName, colNettingSet},
	add:      (*collector).addExposure,
}

type exposureRow struct {
	engine.ExposurePoint
	line     uint32
	currency word // zero if the row gives none
}

func (e *exposureRow) fields(c *spill.Coder) {
	spill.Int(c, &e.Date)
	spill.Float(c, &e.EPE)
	spill.Int(c, &e.line)
	spill.Int(c, &e.currency)
}

// profileStart is the first row of a profile, with which the others must agree.
type profileStart struct {
	line      uint32
	currency  word
	withdraws bool
}

func (c *collector) addExposure(r *record) {
	key := r.key()
	// A row that says withdrawn takes back the date's whole profile, and has no point of its own.
	withdraws := strings.EqualFold(r.cell(colEPE), withdrawn)
	point := engine.ExposurePoint{Date: key.date, EPE: math.NaN()}
	if !withdraws {
		point = engine.ExposurePoint{Date: field(r, colExposureDate, r.dates), EPE: r.number(colEPE)}
	}
	row := exposureRow{ExposurePoint: point, line: r.source.Line}
	if r.cell(colCurrency) != "" {
		row.currency = field(r, colCurrency, r.currencies)
	}
	switch {
	case point.Date < key.date:
		r.fail(colExposureDate, errors.New("is before the row's date"))
	case math.IsNaN(point.EPE) && !withdraws:
		r.fail(colEPE, errors.New("is missing, and a hole in a profile would change its CVA"))
	case r.err == nil:
		r.kept = true
		c.feed = cmp.Or(c.feed, r.feed)
		c.exposures.Add(curveKey{scope: key}, row)
		first, ok := c.profiles[key]
		if !ok {
			first = profileStart{row.line, row.currency, withdraws}
			c.profiles[key] = first
		}
		if withdraws != first.withdraws {
			r.fail(colEPE, fmt.Errorf("conflicts with line %d: a profile is withdrawn whole or replaced whole", c.local(first.line)))
		}
		c.checkCurrency(r, row, first)
	}
}

// checkCurrency fails a row that is not in the currency of its profile's first.
func (c *collector) checkCurrency(r *record, row exposureRow, first profileStart) {
	if row.currency == first.currency {
		return
	}
	configured, _ := r.currencies("")
	if want := cmp.Or(first.currency, configured); cmp.Or(row.currency, configured) != want {
		r.fail(colCurrency, fmt.Errorf("differs from the same profile's %s on line %d", c.text(want), c.local(first.line)))
	}
}

// settleExposures returns the netting sets of each date, if the file is complete.
func (c *collector) settleExposures(p *piece) map[engine.Date][]engine.Position {
	listed := map[engine.Date][]engine.Position{}
	settle(c, p, kindExposure, c.exposures, merger[exposureRow]{
		compare: func(a, b exposureRow) int { return cmp.Compare(a.Date, b.Date) },
		equal:   func(a, b exposureRow) bool { return same(a.EPE, b.EPE) },
		line:    func(e *exposureRow) *uint32 { return &e.line },
		label:   func(e exposureRow) string { return "the exposure on " + e.Date.String() },
	}, func(day []group[exposureRow]) {
		g := &day[0]
		profile := engine.Exposure{Date: g.date, Name: c.text(g.owner), NettingSet: c.text(g.nettingSet), Points: make([]engine.ExposurePoint, len(g.items))}
		profile.Source.Line = math.MaxUint32
		for i, row := range g.items {
			profile.Points[i], profile.Source.Line = row.ExposurePoint, min(profile.Source.Line, row.line)
			profile.Currency = cmp.Or(profile.Currency, c.text(row.currency))
		}
		if math.IsNaN(profile.Points[0].EPE) {
			profile.Points = nil
		}
		p.Exposures = append(p.Exposures, profile)
		if c.feed != "" && profile.Points != nil {
			listed[g.date] = append(listed[g.date], engine.Position{Name: profile.Name, ID: profile.NettingSet})
		}
	})
	return listed
}

func exposureSheet(profiles []engine.Exposure) sheet {
	return sheet{
		columns: slices.Concat(exposureLayout.required, exposureLayout.values, exposureLayout.optional),
		rows: func(emit func(*cells)) {
			for _, profile := range profiles {
				row := cells{colDate: profile.Date.String(), colName: profile.Name, colNettingSet: profile.NettingSet, colCurrency: profile.Currency}
				if len(profile.Points) == 0 {
					row[colEPE] = withdrawn
					emit(&row)
				}
				for _, p := range profile.Points {
					row[colExposureDate] = p.Date.String()
					row.set(colEPE, p.EPE)
					emit(&row)
				}
			}
		},
	}
}
