package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
)

var (
	ExposureDate = column.Define(column.Spec{Heading: "exposure_date", Synonyms: "exposuredate futuredate simulationdate horizondate"})
	EPE          = column.Define(column.Spec{
		Heading: "discounted_epe", Quantity: column.Quantity{High: math.MaxFloat64, Rule: "at least 0"},
		Synonyms: "discountedepe discountedee discountedexpectedpositiveexposure discountedexpectedexposure epediscounted eediscounted discepe discee epedisc eedisc pvepe pvee",
	})
	DiscountFactor = column.Define(column.Spec{
		Heading: "discount_factor", Synonyms: "discountfactor discountfactors discfactor",
		Quantity: column.Quantity{Unit: table.Decimal, Low: column.AboveZero, High: 2, Rule: "above 0 and at most 2"},
	})
	// ExposureTable turns these two into the columns above.
	undiscounted = column.Define(column.Spec{Heading: "epe", Synonyms: "undiscountedepe undiscountedee epeundiscounted eeundiscounted"})
	horizon      = column.Define(column.Spec{Heading: "years", Synonyms: "timeyears yearfraction", Quantity: column.Quantity{High: 36500, Rule: "from 0 to 100 years"}})
)

// Exposure is expected exposures, merged into a profile for each netting set and date.
var Exposure = &parse.Kind{
	Name:     "exposure",
	Required: []column.ID{column.Date, column.Name, column.NettingSet, ExposureDate},
	Values:   []column.ID{EPE},
	Optional: []column.ID{column.Currency, DiscountFactor, undiscounted, horizon},
	Owners:   []column.ID{column.Name, column.NettingSet},
	NewGatherer: func(c *collect.Collector) parse.Gatherer {
		return &exposures{
			RowSet: collect.NewRows(c, (*exposureRow).fields), lister: lister{report: c, what: "netting set"},
			profiles: map[collect.Scope]profileStart{}, ended: map[collect.Scope]uint32{},
		}
	},
	Written:     []column.ID{column.Date, column.Name, column.NettingSet, ExposureDate, EPE, column.Currency},
	Write:       writeExposures,
	Lenient:     []column.ID{column.Currency, DiscountFactor, undiscounted, horizon}, // files that were read before these columns were known must still be
	WideBy:      []string{"name"},
	Indivisible: true,
	HeadsValues: headsTenor,
}

type exposures struct {
	collect.RowSet[exposureRow]
	profiles map[collect.Scope]profileStart
	ended    map[collect.Scope]uint32 // the first line on which a column of a wide table is empty
	lister
}

type exposureRow struct {
	engine.ExposurePoint
	line     uint32
	currency collect.Word // zero if the row gives none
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
	currency  collect.Word
	withdraws bool
}

func (c *exposures) Add(r *parse.Record) {
	key := r.Key()
	if r.Series != nil && r.Err == nil && c.pastItsEnd(r, key) {
		return
	}
	// A row that says withdrawn takes back the date's whole profile, and has no point of its own.
	withdraws := column.Withdraws(r.Cell(EPE))
	point := engine.ExposurePoint{Date: key.Date, EPE: math.NaN()}
	if !withdraws {
		point = engine.ExposurePoint{Date: parse.Field(r, ExposureDate, r.Dates), EPE: discounted(r)}
	}
	row := exposureRow{ExposurePoint: point, line: r.Source.Line}
	if r.Cell(column.Currency) != "" {
		row.currency = parse.Field(r, column.Currency, r.Currencies)
	}
	switch {
	case point.Date < key.Date:
		r.Fail(ExposureDate, errors.New("is before the row's date"))
	case math.IsNaN(point.EPE) && !withdraws:
		r.Fail(EPE, errors.New("is missing, and a hole in a profile would change its CVA"))
	case r.Err == nil:
		r.Kept = true
		c.feed = cmp.Or(c.feed, r.Feed)
		c.Keep(collect.Key{Scope: key}, row)
		first, ok := c.profiles[key]
		if !ok {
			first = profileStart{row.line, row.currency, withdraws}
			c.profiles[key] = first
		}
		if withdraws != first.withdraws {
			r.Fail(EPE, fmt.Errorf("conflicts with line %d: a profile is withdrawn whole or replaced whole", c.Local(first.line)))
		}
		c.checkCurrency(r, row, first)
	}
}

// discounted returns a row's exposure in money of the profile's date.
func discounted(r *parse.Record) float64 {
	exposure := r.Number(EPE)
	if r.At[DiscountFactor] < 0 {
		return exposure
	}
	factor := r.Number(DiscountFactor)
	if math.IsNaN(factor) {
		r.Fail(DiscountFactor, errors.New("is missing, so the exposure cannot be discounted"))
	}
	if math.IsInf(exposure*factor, 0) {
		r.Fail(EPE, errors.New("is too large"))
	}
	return exposure * factor
}

// pastItsEnd lets a profile of a wide table be shorter than the others, but not resume.
func (c *exposures) pastItsEnd(r *parse.Record, key collect.Scope) bool {
	if table.Missing(r.Cell(EPE)) {
		c.ended[key] = cmp.Or(c.ended[key], r.Source.Line)
		return true
	}
	if line, ended := c.ended[key]; ended {
		r.Fail(EPE, fmt.Errorf("follows an empty cell on line %d, and a hole in a profile would change its CVA", c.Local(line)))
	}
	return false
}

// checkCurrency fails a row that is not in the currency of its profile's first.
func (c *exposures) checkCurrency(r *parse.Record, row exposureRow, first profileStart) {
	if row.currency == first.currency {
		return
	}
	configured, _ := r.Currencies("")
	if want := cmp.Or(first.currency, configured); cmp.Or(row.currency, configured) != want {
		r.Fail(column.Currency, fmt.Errorf("differs from the same profile's %s on line %d", c.Text(want), c.Local(first.line)))
	}
}

func (c *exposures) Merge(p *collect.Piece) {
	c.profiles, c.ended = nil, nil
	c.listed = map[engine.Date][]engine.Position{}
	c.MergeDays(p, collect.Merger[exposureRow]{
		Compare: func(a, b exposureRow) int { return cmp.Compare(a.Date, b.Date) },
		Equal:   func(a, b exposureRow) bool { return same(a.EPE, b.EPE) },
		Line:    func(e *exposureRow) *uint32 { return &e.line },
		Label:   func(e exposureRow) string { return "the exposure on " + e.Date.String() },
	}, func(day []collect.Group[exposureRow]) {
		g := &day[0]
		profile := engine.Exposure{Date: g.Date, Name: c.Text(g.Owner), NettingSet: c.Text(g.NettingSet), Points: make([]engine.ExposurePoint, len(g.Items))}
		profile.Source.Line = math.MaxUint32
		for i, row := range g.Items {
			profile.Points[i], profile.Source.Line = row.ExposurePoint, min(profile.Source.Line, row.line)
			profile.Currency = cmp.Or(profile.Currency, c.Text(row.currency))
		}
		if math.IsNaN(profile.Points[0].EPE) {
			profile.Points = nil
		}
		p.Exposures = append(p.Exposures, profile)
		if profile.Points != nil {
			c.list(g.Date, engine.Position{Name: profile.Name, ID: profile.NettingSet})
		}
	})
}

func writeExposures(d engine.Data, emit func(*column.Cells)) {
	for _, profile := range d.Exposures {
		row := column.Cells{column.Date: profile.Date.String(), column.Name: profile.Name, column.NettingSet: profile.NettingSet, column.Currency: profile.Currency}
		if len(profile.Points) == 0 {
			row[EPE] = column.Withdrawn
			emit(&row)
		}
		for _, p := range profile.Points {
			row[ExposureDate] = p.Date.String()
			row.Set(EPE, p.EPE)
			emit(&row)
		}
	}
}
