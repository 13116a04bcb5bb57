package ingest

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"creditd/engine"
)

var exposureLayout = layout{
	kind:     kindExposure,
	required: []column{colDate, colName, colNettingSet, colExposureDate},
	values:   []column{colEPE},
	scope:    []column{colName, colNettingSet},
	add:      (*collector).addExposure,
}

type exposureRow struct {
	engine.ExposurePoint
	line uint32
}

func (c *collector) addExposure(r *record) {
	key := r.key()
	point := engine.ExposurePoint{Date: field(r, colExposureDate, r.dates), EPE: r.number(colEPE)}
	switch {
	case point.Date < key.date:
		r.fail(colExposureDate, errors.New("is before the row's date"))
	case math.IsNaN(point.EPE):
		r.fail(colEPE, errors.New("is missing, and a hole in a profile would change its CVA"))
	case r.err == nil:
		r.kept = true
		c.exposures.add(curveKey{scope: key}, exposureRow{point, r.source.Line})
	}
}

func (c *collector) settleExposures() (profiles []engine.Exposure) {
	for _, g := range c.exposures.settle(c, merger[exposureRow]{
		compare: func(a, b exposureRow) int { return cmp.Compare(a.Date, b.Date) },
		equal:   func(a, b exposureRow) bool { return a.EPE == b.EPE },
		line:    func(e *exposureRow) *uint32 { return &e.line },
		label:   func(e exposureRow) string { return "the exposure on " + e.Date.String() },
	}) {
		profile := engine.Exposure{Date: g.date, Name: c.text(g.owner), NettingSet: c.text(g.nettingSet), Points: make([]engine.ExposurePoint, len(g.items))}
		profile.Source.Line = math.MaxUint32
		for i, row := range g.items {
			profile.Points[i], profile.Source.Line = row.ExposurePoint, min(profile.Source.Line, row.line)
		}
		profiles = append(profiles, profile)
	}
	return profiles
}

func exposureSheet(profiles []engine.Exposure) sheet {
	return sheet{
		columns: slices.Concat(exposureLayout.required, exposureLayout.values),
		rows: func(emit func(*cells)) {
			for _, profile := range profiles {
				row := cells{colDate: profile.Date.String(), colName: profile.Name, colNettingSet: profile.NettingSet}
				for _, p := range profile.Points {
					row[colExposureDate] = p.Date.String()
					row.set(colEPE, p.EPE)
					emit(&row)
				}
			}
		},
	}
}
