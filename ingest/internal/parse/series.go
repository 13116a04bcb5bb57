package parse

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// ErrDateColumns refuses a wide table whose values cannot be matched to their dates.
var ErrDateColumns = errors.New("the table has several columns of dates, and it is unclear which values each is for; export it with one")

// Series is one column of values in a wide table.
type Series struct {
	At    int
	Unit  table.Unit
	Terms column.Cells // what its heading says: any of name, tier, tenor, currency, clause, instrument, coupon and date
	Own   []OwnColumn  // such as its dates, or its adjusted closes
}

// OwnColumn is where one series has a column that the others have elsewhere.
type OwnColumn struct {
	Column column.ID
	At     int
}

// AddTenor makes a series of a column of one tenor.
func (b *Binding) AddTenor(at int, tenor string, unit table.Unit) {
	b.Series = append(b.Series, Series{At: at, Unit: unit, Terms: column.Cells{column.Tenor: tenor}})
}

// label names a series in messages.
func (b *Binding) label(s *Series) (label string) {
	for _, c := range b.varying {
		if s.Terms[c] != "" && label != "" {
			label += " "
		}
		label += s.Terms[c]
	}
	return label
}

// stack returns a column's heading and the cells above it.
func (p *Parser) stack(b *Binding, i int) []string {
	stack := []string{b.Header[i].Text}
	for _, row := range p.RowsAbove() {
		stack = append(stack, table.CellAt(row, i))
	}
	return stack
}

// alignSeries gives every series the same terms and own columns, so that none takes another's.
func (b *Binding) alignSeries() {
	if b.Series == nil {
		return
	}
	b.varying, b.own = nil, nil
	for c := range column.Defined() {
		if slices.ContainsFunc(b.Series, func(s Series) bool { return s.Terms[c] != "" }) {
			b.varying = append(b.varying, c)
		}
		if slices.ContainsFunc(b.Series, func(s Series) bool { return s.ownAt(c) >= 0 }) {
			b.own = append(b.own, c)
		}
	}
	for i := range b.Series {
		s := &b.Series[i]
		for _, c := range b.varying {
			s.Terms[c] = cmp.Or(s.Terms[c], b.Fixed[c])
		}
		for _, c := range b.own {
			if !slices.ContainsFunc(s.Own, func(own OwnColumn) bool { return own.Column == c }) {
				s.Own = append(s.Own, OwnColumn{c, b.At[c]})
			}
		}
	}
	b.Wide = column.Name
	if slices.Equal(b.varying, []column.ID{column.Tenor}) && b.own == nil {
		b.Wide = column.Tenor
	}
}

func (s *Series) ownAt(c column.ID) int {
	if i := slices.IndexFunc(s.Own, func(own OwnColumn) bool { return own.Column == c }); i >= 0 {
		return s.Own[i].At
	}
	return -1
}

// completeSeries gives the series their units, and checks that no two are the same.
func (p *Parser) completeSeries(b *Binding) error {
	seen := map[column.Cells]bool{}
	for i := range b.Series {
		s := &b.Series[i]
		s.Unit = cmp.Or(s.Unit, p.Mapping.UnitOf(b.WideValue))
		b.foreignRates = b.WideValue.Spec().Measure == column.RateMeasure
		if c, lacks := p.lacksPatternTerm(b, func(c column.ID) string { return s.Terms[c] }); lacks {
			return fmt.Errorf("the mapping's pattern finds no %s for the column %s; mend it, or give %[1]s in the mapping", c, table.Excerpt(b.heading(s.At), 60))
		}
		identity := s.Terms
		if name := s.Terms[column.Name]; name != "" {
			var err error
			if identity[column.Name], err = p.name(name); err != nil {
				return fmt.Errorf("the name %s %w", table.Excerpt(name, 40), err)
			}
		}
		if seen[identity] {
			what := "series"
			if len(b.varying) == 1 {
				what = b.varying[0].String()
			}
			return fmt.Errorf("two columns hold the %s %s", what, table.Excerpt(b.label(&Series{Terms: identity}), 60))
		}
		seen[identity] = true
	}
	return nil
}

// readSeries takes each value of a wide row.
func (p *Parser) readSeries(r *Record) {
	ownDates := slices.Contains(r.own, column.Date)
	for i := range r.Series {
		if !r.GoesOn() {
			break
		}
		s := &r.Series[i]
		r.current = s
		for _, c := range r.varying {
			r.Fixed[c] = s.Terms[c]
		}
		for _, own := range s.Own {
			r.At[own.Column] = own.At
		}
		r.At[r.WideValue], r.Unit[r.WideValue] = s.At, s.Unit
		if ownDates && table.Missing(r.Cell(r.WideValue)) && table.Missing(r.Cell(column.Date)) {
			continue // a shorter history
		}
		r.Gatherer.Add(r)
		if ownDates && r.Err != nil { // a bad date costs only this series
			r.blemish, r.Err = cmp.Or(r.blemish, r.Err), nil
		} else if r.Wide == column.Name && r.Skip != "" && len(r.varying) > 1 { // an unused tier skips only this series
			p.Skipped.Add("values that creditd does not use", r.Skip)
			r.Skip = ""
		}
	}
	if ownDates && !r.Kept {
		r.Err = r.blemish
	}
}

// spoiltSeries returns what a bad row of a table with a column for each name takes with it. Most values stand alone.
func (r *Record) spoiltSeries() (found []collect.Scope) {
	if !r.Indivisible {
		return nil
	}
	for _, s := range r.Series {
		for _, c := range r.varying {
			r.Fixed[c] = s.Terms[c]
		}
		trial := *r
		trial.Err = nil
		if key := trial.Key(); trial.Err == nil {
			found = append(found, key)
		}
	}
	return found
}

// headsDates reports whether a column of a wide table is headed as one of dates.
func (b *Binding) headsDates(i int) bool {
	if i >= len(b.Header) || b.Header[i].Text == "" {
		return false
	}
	return table.IsDateHeading(b.Header[i].Text) || b.firstDates >= 0 && b.Header[i].Text == b.Header[b.firstDates].Text
}

// adoptDates makes a column that proves to hold dates those of the series after it, as in Bloomberg's histories.
// A column of dates before every series is not theirs, and is ignored.
func (b *Binding) adoptDates(at int) error {
	switch first := b.Series[0].At; {
	case first < b.firstDates: // dates may follow their values
		return ErrDateColumns
	case at < first:
		return nil
	}
	for i := range b.Series {
		s := &b.Series[i]
		from := s.ownAt(column.Date)
		if from < 0 {
			from = b.firstDates
		}
		if from < at && at < s.At {
			from = at
		}
		s.Own = append(slices.DeleteFunc(s.Own, func(own OwnColumn) bool { return own.Column == column.Date }), OwnColumn{column.Date, from})
	}
	b.alignSeries()
	return nil
}

// AddYears makes a series of each column that PlainYears found.
func (b *Binding) AddYears(years map[int]string, unit table.Unit) {
	for i := range b.Header {
		if years[i] != "" {
			b.AddTenor(i, years[i], unit)
		}
	}
}
