package parse

import (
	"cmp"
	"slices"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// Widen takes every column without another use as a series, as a mapping asks.
func (p *Parser) Widen(b *Binding) {
	headed, _ := column.Named(cmp.Or(p.Mapping.Wide, "name"))
	b.WideValue = b.Values[0]
	if b.Has(column.Instrument) {
		b.WideValue = b.byInstrument()
	}
	if headed == column.Name && p.Mapping.Name == "" && !b.Has(column.Date) && len(b.Header) > 0 && b.Header[0].Text == "" {
		b.At[column.Date] = 0
	}
	if p.Mapping.Wide != "" {
		b.At[headed] = -1
	}
	b.Unbind(b.Values...)
	b.firstDates = b.At[column.Date]
	used, years := b.used(), table.PlainYears(b.Header)
	overDates := headed == column.Name && p.namesOverDates(b)
	for i, h := range b.Header {
		if used[i] && !(overDates && i == 0) {
			continue
		}
		s := Series{At: i}
		switch {
		case p.Mapping.SkipsColumn(h.Text, i), headed == column.Name && p.pattern.LeavesOut(h.Text):
			b.PassOver(i)
		case i == 0 || !b.headsDates(i):
			s.Terms = p.headingTerms(b, i, years)
		}
		if headed == column.Tenor || p.pattern.Named {
			s.Unit = h.Unit
		}
		if overDates && i+1 < len(b.Header) && b.Header[i+1].Text == "" {
			s.At, s.Own = i+1, []OwnColumn{{column.Date, i}}
		}
		if s.Terms != (column.Cells{}) {
			b.Series = append(b.Series, s)
		}
	}
	if years != nil && b.Series != nil {
		p.Remark("read headings that are plain numbers as years")
	}
}

// headingTerms returns what the pattern takes from a heading. Where it leaves out the name or tenor, the whole heading is that.
func (p *Parser) headingTerms(b *Binding, i int, years map[int]string) column.Cells {
	terms := p.pattern.Find(p.stack(b, i)...)
	for c, at := range b.At {
		if at >= 0 { // a column of the table gives this term
			terms[c] = ""
		}
	}
	switch heading := b.Header[i].Text; {
	case heading == "":
	case p.Mapping.Wide == "tenor" && terms[column.Tenor] == "":
		if terms[column.Tenor] = p.tenorOfHeading(b, i, years); terms[column.Tenor] == "" {
			return column.Cells{}
		}
	case p.Mapping.Wide == "name" && !p.pattern.Gives(column.Name) && !table.IsDateHeading(heading):
		terms[column.Name] = heading
	}
	return terms
}

// namesOverDates reports whether each name heads its own dates, and its values are in the next column, which has no heading.
func (p *Parser) namesOverDates(b *Binding) bool {
	h := b.Header
	if b.At[column.Date] != 0 || len(h) < 3 || h[0].Text == "" || table.IsDateHeading(h[0].Text) || h[1].Text != "" {
		return false
	}
	second := 2 + slices.IndexFunc(h[2:], func(g table.Heading) bool { return g.Text != "" })
	_, row, _ := p.rowsBelow()
	return second+1 < len(row) && table.IsDate(row[second]) && table.IsNumber(row[1]) && b.heading(second+1) == ""
}

// tenorOfHeading reads a heading as a tenor: by the mapping's names, in words, as years, or as a vendor's code.
func (p *Parser) tenorOfHeading(b *Binding, i int, years map[int]string) string {
	h := b.Header[i]
	tenorOf := table.CDSTenorIn
	if !b.Knows0M {
		if tenor, err := table.Tenor(h.Label); err == nil { // such as O/N
			return tenor.String()
		}
		tenorOf = table.TenorIn
	}
	if tenor := cmp.Or(tenorOf(p.Mapping.Names[h.Text]), tenorOf(h.Label), years[i]); tenor != "" {
		return tenor
	}
	for _, d := range p.catalog.Dialects {
		if d.Codes == nil || d.Codes.hasFields() || d.Kind != b.Kind {
			continue
		}
		code := d.Codes.Decode(h.Text, nil)
		if code.Unused {
			b.PassOver(i)
		}
		if code.Unused || code.IsKnown() {
			return code.Terms[column.Tenor] // the mapping says what the rates are
		}
	}
	return ""
}

// readPlainTenors lets a column of tenors hold plain numbers, if its heading says that they are years, months or days.
func (b *Binding) readPlainTenors() {
	at := b.At[column.Tenor]
	unit := table.TimeUnit(b.heading(at))
	if unit == "" {
		return
	}
	b.At[column.Tenor] = -1
	otherwise := b.Fixed[column.Tenor]
	b.PrepareRows(func(r *Record) error {
		if r.Fixed[column.Tenor] = cmp.Or(r.CellAt(at), otherwise); table.IsNumber(r.Fixed[column.Tenor]) {
			r.Fixed[column.Tenor] += unit
		}
		return nil
	}, []int{at}, column.Tenor)
}
