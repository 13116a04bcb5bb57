package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/suggest"
	"creditd/ingest/internal/table"
)

// Folded headings.
var (
	castsDoubt      = regexp.MustCompile(`discount|deflat|^(df|ee|expectedexposure)$`)
	headsDiscounts  = regexp.MustCompile(`^(df|discount|discountfactors?|discfactor)$`)
	headsAsOf       = regexp.MustCompile(`^(valuation|asof|report|cob|business)date$|^asof$`)
	headsPlainDate  = regexp.MustCompile(`^dates?$`)
	headsNettingSet = regexp.MustCompile(`^netting(set|agreement)(id|name)?$`)
	headsParty      = regexp.MustCompile(`^(counterparty|cpty|cp)(name|id)?$`)
)

// ExposureTable binds profiles by date or by years, long or wide, discounted or with their discount factors.
func ExposureTable(p *parse.Parser, b *parse.Binding) bool {
	wide := p.Mapping.Wide != ""
	find := func(c column.ID, headings *regexp.Regexp) {
		if _, mapped := p.Mapping.Mapped(c); !mapped && b.At[c] < 0 {
			b.At[c] = freeColumn(p, b, headings)
		}
	}
	find(DiscountFactor, headsDiscounts)
	if !wide && !bindExposure(p, b) {
		return p.Mapping.Kind != "" || b.Has(ExposureDate)
	}
	if b.Has(column.Date) && b.Has(ExposureDate) && b.Has(column.Name) && b.Has(column.NettingSet) && !wide {
		b.Unbind(horizon)
		return true
	}
	find(horizon, suggest.HeadsTime)
	// A list of counterparties may have an exposure and a date or a maturity beside each rating.
	b.Claimed = b.Has(ExposureDate) || b.Has(DiscountFactor) || b.Has(horizon) && !slices.Contains(column.Tenor.Words(), b.Header[b.At[horizon]].Word)
	if _, mapped := p.Mapping.Mapped(column.Date); !mapped && !b.Has(ExposureDate) {
		b.Unbind(column.Date)
		find(column.Date, headsAsOf)
		find(ExposureDate, headsPlainDate)
	}
	BindProfiles(p, b, b.At[horizon])
	if wide {
		bindWideProfiles(p, b)
		return true
	}
	find(column.Name, headsParty)
	find(column.NettingSet, headsNettingSet)
	if !b.Has(column.NettingSet) {
		b.At[column.NettingSet], b.Fixed[column.NettingSet] = b.At[column.Name], b.Fixed[column.Name]
	} else if !b.Has(column.Name) && b.At[column.NettingSet] >= 0 {
		b.At[column.Name] = b.At[column.NettingSet]
		b.Remarks = append(b.Remarks, "named each counterparty after its netting set; give its own name with name or names under [[files]]")
	}
	return true
}

// freeColumn returns the first column with one of some headings that has no other use, or -1.
func freeColumn(p *parse.Parser, b *parse.Binding, headings *regexp.Regexp) int {
	for i, h := range b.Header {
		if headings.MatchString(h.Word) && !slices.Contains(b.At[:], i) && !p.Mapping.SkipsColumn(h.Text, i) {
			return i
		}
	}
	return -1
}

// MayBeUndiscounted reports whether a header has discount factors or a second exposure, so that its EPE cannot be taken as discounted.
func MayBeUndiscounted(p *parse.Parser, b *parse.Binding) bool {
	return b.Has(DiscountFactor) || b.Has(undiscounted) || b.Header.Index(EPE.Words()...) >= 0 || freeColumn(p, b, castsDoubt) >= 0
}

// bindExposure reports whether a long table has exposures. It reads only those that are said to be discounted, or have their factors.
func bindExposure(p *parse.Parser, b *parse.Binding) bool {
	if at := b.At[EPE]; at >= 0 {
		h := b.Header[at]
		if b.Has(DiscountFactor) && !slices.Contains(EPE.Words(), h.Word) {
			b.Refusal = fmt.Errorf(`the mapping says that %s is discounted, yet discount factors stand beside it: `+
				`set columns.epe in place of columns.discounted_epe to apply them, or columns.discount_factor = "" to ignore them`, table.Excerpt(h.Text, 40))
		}
		b.Unbind(DiscountFactor, undiscounted)
		return true
	}
	if !b.Has(undiscounted) {
		if b.At[undiscounted] = freeColumn(p, b, suggest.HeadsExposure); !b.Has(undiscounted) {
			return false
		}
		// Beside EPE, EE may be the mean value, and beside EE, EPE may be its average over time.
		if other := freeColumn(p, b, suggest.HeadsExposure); other >= 0 {
			b.Absent = append(b.Absent, fmt.Sprintf("a choice between %s and %s (set columns.epe or columns.discounted_epe)",
				table.Excerpt(b.Header[b.At[undiscounted]].Text, 40), table.Excerpt(b.Header[other].Text, 40)))
		}
	}
	b.At[EPE], b.At[undiscounted] = b.At[undiscounted], -1
	heading := table.Excerpt(b.Header[b.At[EPE]].Text, 40)
	if b.Has(DiscountFactor) {
		b.Remarks = append(b.Remarks, fmt.Sprintf("discounted %s by %s", heading, table.Excerpt(b.Header[b.At[DiscountFactor]].Text, 40)))
	} else {
		b.Absent = append(b.Absent, fmt.Sprintf("discount_factor (or, if %s is discounted already, set columns.discounted_epe = %[1]s)", heading))
	}
	return true
}

// bindWideProfiles makes a netting set of each counterparty's column.
func bindWideProfiles(p *parse.Parser, b *parse.Binding) {
	p.Widen(b)
	for i, s := range b.Series {
		if b.At[column.NettingSet] < 0 {
			b.Series[i].Terms[column.NettingSet] = cmp.Or(b.Fixed[column.NettingSet], s.Terms[column.Name])
		}
	}
	if !b.Has(DiscountFactor) {
		b.Remarks = append(b.Remarks, "took the exposures as discounted, as the table has no discount_factor")
	}
}

// BindProfiles gives each row of a table that is not in creditd's own layout its two dates. Time is the column of years ahead, or -1.
func BindProfiles(p *parse.Parser, b *parse.Binding, time int) {
	if at := b.Header.Index("tradeid", "trade"); at >= 0 && !p.Mapping.SkipsColumn(b.Header[at].Text, at) && (b.Claimed || time >= 0 && b.Has(ExposureDate)) {
		b.Unwanted = &parse.UnwantedTable{
			What:   "exposures by trade",
			Advice: ", since trades' exposures do not add up to their netting set's; give the netting set's report, which ORE names exposure_nettingset_*.csv",
		}
	}
	if !b.Has(column.Currency) {
		b.Remarks = append(b.Remarks, fmt.Sprintf("took the exposures to be in the configured currency, %s, as the file states none; set currency under [[files]] if that is wrong", p.Currency))
	}
	t := &timeline{dates: b.At[ExposureDate], date: b.Fixed[column.Date]}
	datesItself := b.At[column.Date] < 0 && t.dates >= 0 && time >= 0
	if named := table.DateOfSource(p.Source); named != "" && !b.Has(column.Date) && !datesItself {
		t.date, b.Fixed[column.Date] = named, named
		b.Remarks = append(b.Remarks, fmt.Sprintf("dated the rows %s, after the name of their file or sheet", named))
	}
	b.At[horizon] = time
	if p.Mapping.Wide != "" && t.dates >= 0 && !b.Has(column.Date) && !datesItself {
		datesItself = true
		b.Remarks = append(b.Remarks, "dated the profiles by their first row; set date under [[files]] if they were valued earlier")
	}
	if datesItself {
		b.PrepareRows(t.start, nil, column.Date)
	}
	if time < 0 || b.IsVendors() { // a vendor's dates need no help
		return
	}
	t.unit = table.TimeUnit(b.Header[time].Label)
	if _, mapped := p.Mapping.Mapped(horizon); t.unit == "" && (mapped || strings.Contains(b.Header[time].Word, "year")) {
		t.unit = "Y"
	}
	b.Unbind(ExposureDate)
	b.PrepareRows(t.place, []int{t.dates}, ExposureDate)
	b.Verdict = func() error { return t.checkUnit(b.Header[time].Text) }
}

// timeline follows the rows of a table's profiles.
type timeline struct {
	dates             int    // their column, or -1
	date              string // of the current profile
	unit              string // of times that are plain numbers: Y, M, D, or "" if the heading does not say
	plain, fractional bool   // some such time was used, and some was not whole
}

// start gives a row the date of the last row at time 0, or else, in a table without times, of the first row.
func (t *timeline) start(r *parse.Record) error {
	date, time := r.CellAt(t.dates), r.Cell(horizon)
	years, isNumber := table.AnyNumber(strings.Replace(time, ",", ".", 1))
	isZero := isNumber && years == 0 || table.IsZeroTenor(time)
	switch {
	case r.At[horizon] < 0:
		t.date = cmp.Or(t.date, strings.Clone(date))
	case isZero && table.IsDate(date):
		t.date = strings.Clone(date)
	case t.date == "" && table.IsDate(date):
		return errors.New("the first row is not at Time 0, so the report's date is unknown; under [[files]] set date, or columns.date if a column holds it")
	}
	r.Fixed[column.Date] = t.date
	return nil
}

// place gives a row its exposure date. A date that is the profile's own says nothing, so the row's time then decides.
func (t *timeline) place(r *parse.Record) error {
	r.Fixed[ExposureDate] = r.CellAt(t.dates)
	if t.dates >= 0 && r.CellAt(t.dates) != r.Cell(column.Date) {
		return nil
	}
	date := parse.Field(r, column.Date, r.Dates)
	r.Fixed[ExposureDate] = t.after(r, date).String()
	return nil
}

// after adds a row's time to a date. A year is 365 days, as in the book.
func (t *timeline) after(r *parse.Record, date engine.Date) engine.Date {
	if table.IsZeroTenor(r.Cell(horizon)) {
		return date
	}
	if tenor, err := table.Tenor(r.Cell(horizon)); err == nil {
		return date.Add(tenor)
	}
	time := r.Number(horizon)
	if math.IsNaN(time) {
		r.Fail(horizon, errors.New("is missing"))
		return date
	}
	t.plain, t.fractional = t.plain || time > 0, t.fractional || time != math.Trunc(time)
	switch t.unit {
	case "M":
		time *= 365.0 / 12
	case "Y", "":
		time *= 365
	}
	return date + engine.Date(math.Round(time))
}

// checkUnit takes fractions under a heading such as Time for years. Whole numbers could as well count days or steps.
func (t *timeline) checkUnit(heading string) error {
	if t.unit != "" || !t.plain || t.fractional {
		return nil
	}
	return &table.Ambiguity{
		Cause: fmt.Sprintf("nothing says whether the whole numbers under %s are years", table.Excerpt(heading, 40)),
		Fix:   fmt.Sprintf("end the heading with months or days, or if they are years set columns.years = %s", table.Excerpt(heading, 40)),
	}
}
