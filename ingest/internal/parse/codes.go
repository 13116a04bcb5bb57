package parse

import (
	"cmp"
	"errors"
	"regexp"
	"slices"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// CodeBook reads a vendor's coded headings, each of which stands for a series.
type CodeBook struct {
	// Decode reads a heading, given the cells between it and the column's data. It returns the zero Code for one that it does not know.
	Decode func(heading string, below []string) Code
	Unit   table.Unit // of the values

	// For a vendor whose codes stand over rows of fields, such as bid and mid.
	Quotes []string       // the folded fields that are the quote, the preferred first
	Blocks bool           // a code also heads the columns after it that have none
	InName *regexp.Regexp // if set, finds a code in the name of a sheet or file
}

// Code is what a coded heading says.
type Code struct {
	Terms  column.Cells // a tenor, and any of name, tier, currency, clause and instrument
	Fields []string
	Unused bool // the series is known, and of no use
}

func (c *Code) IsKnown() bool { return c.Terms[column.Tenor] != "" }

func (k *CodeBook) hasFields() bool { return k != nil && k.Quotes != nil }

// AddCode makes a series of a column whose code is known, or passes over one that is of no use.
func (b *Binding) AddCode(at int, book *CodeBook, heading string) {
	switch c := book.Decode(heading, nil); {
	case c.Unused:
		b.PassOver(at)
	case c.IsKnown():
		b.Series = append(b.Series, Series{At: at, Unit: book.Unit, Terms: c.Terms})
	}
}

// BindHeadings binds a header of one row of codes. Dates are in the first column, unless one is headed so.
func (p *Parser) BindHeadings(b *Binding, book *CodeBook) bool {
	date := max(b.At[column.Date], 0)
	for i, h := range b.Header {
		switch {
		case i == date:
		case p.Mapping.SkipsColumn(h.Text, i):
			b.PassOver(i)
		default:
			b.AddCode(i, book, h.Text)
		}
	}
	for c := range column.Defined() {
		if _, mapped := p.Mapping.Mapped(c); !mapped {
			b.At[c] = -1
		}
	}
	b.At[column.Date], b.WideValue = date, b.byInstrument()
	return b.Series != nil
}

func (k *CodeBook) knows(heading string) bool {
	c := k.Decode(heading, nil)
	return c.IsKnown()
}

// rank orders the columns of a contract by their fields, the lowest first. It is -1 for one that is no quote.
func (k *CodeBook) rank(fields []string) int {
	if len(fields) == 0 {
		return len(k.Quotes) // the vendor's default is the mid
	}
	return slices.IndexFunc(k.Quotes, func(quote string) bool {
		return slices.ContainsFunc(fields, func(field string) bool { return table.Fold(field) == quote })
	})
}

// codedColumn is one column under a code.
type codedColumn struct {
	Series
	rank  int
	named bool // it has a field
}

// bindCodes binds a row of codes over rows of fields, and makes a series of each contract's quote.
func (p *Parser) bindCodes(b *Binding, book *CodeBook) bool {
	if p.Mapping.Wide == "name" || p.Record.Binding != nil || p.Mapping.MapsValues() {
		return false
	}
	h, ok := p.findCodes(b, book)
	if !ok {
		return false
	}
	if _, mapped := p.Mapping.Mapped(column.Date); mapped {
		h.firstDates = b.At[column.Date]
	}
	b.UnbindAll()
	b.At[column.Date], b.WideValue = h.firstDates, b.Values[0]
	b.Header = table.NewHeader(h.codes) // findings are to name a column by its code
	b.Width, b.Named = len(h.codes), h.named
	b.chooseQuotes(p.codedColumns(b, h, book))
	if slices.ContainsFunc(b.Series, func(s Series) bool { return cmp.Or(s.Terms[column.Currency], b.Fixed[column.Currency]) == "" }) {
		p.Remark("took %s as the currency of headings that give none; set currency under [[files]] if that is wrong", p.Currency)
	}
	dates := h.dateColumns()
	b.PrepareRows(func(r *Record) error {
		switch {
		case len(dates) > 1 && r.Series[0].At < dates[0]: // dates may follow their values
			return ErrDateColumns
		case !table.IsDate(r.CellAt(h.firstDates)) && slices.ContainsFunc(r.Cells, book.knows):
			return errors.New("a second row of codes starts another table; put each in a file or sheet of its own")
		}
		return nil
	}, dates)
	return b.Series != nil
}

// codedColumns returns the columns whose code is known, each with the nearest dates before it.
func (p *Parser) codedColumns(b *Binding, h *codedHeader, book *CodeBook) (list []codedColumn) {
	m := p.Mapping
	dates, start := h.firstDates, -1 // start is the column of the code in force
	for i, heading := range h.codes {
		switch {
		case heading != "":
			start = i
		case !book.Blocks || h.holdsDates(i):
			start = -1
		}
		if h.holdsDates(i) {
			dates = i
			continue
		}
		below := h.below(i)
		if start < 0 || start < i && below == nil && !(start == dates && i == start+1) {
			continue
		}
		code := h.codes[start]
		if m.SkipsColumn(code, i) {
			b.PassOver(i)
			continue
		}
		name := cmp.Or(m.Name, m.Names[code], p.pattern.Find(code)[column.Name])
		if book.knows(m.Names[code]) {
			code, name = m.Names[code], m.Name
		}
		decoded := book.Decode(code, below)
		if !decoded.IsKnown() {
			continue
		}
		terms, fields := decoded.Terms, decoded.Fields
		if side := h.sideAbove(i); fields == nil && side != "" {
			fields = []string{side}
		}
		terms[column.Name] = cmp.Or(name, terms[column.Name])
		s := Series{At: i, Terms: terms, Unit: cmp.Or(p.Mapping.UnitOf(b.WideValue), book.Unit)}
		if dates != h.firstDates {
			s.Own = []OwnColumn{{column.Date, dates}}
		}
		list = append(list, codedColumn{s, book.rank(fields), fields != nil})
	}
	return list
}

// chooseQuotes takes one column for each contract, and passes over its other fields.
// A contract without a mid, and a second mid, are left unread, which is a finding.
func (b *Binding) chooseQuotes(list []codedColumn) {
	best := map[column.Cells]*codedColumn{}
	for i, c := range list {
		if held := best[c.Terms]; c.rank >= 0 && (held == nil || c.rank < held.rank) {
			best[c.Terms] = &list[i]
		}
	}
	for _, c := range list {
		switch quote := best[c.Terms]; {
		case quote == nil:
		case c.At == quote.At:
			b.Series = append(b.Series, c.Series)
		case c.named && c.rank != quote.rank:
			b.PassOver(c.At)
		}
	}
}

// PrepareCodes has a long table's column of codes give some terms of each row, in place of any columns of theirs.
func (b *Binding) PrepareCodes(at int, decode func(r *Record, code string) *column.Cells, gives ...column.ID) {
	b.Unbind(gives...)
	b.PrepareRows(func(r *Record) error {
		terms := decode(r, r.CellAt(at))
		for _, c := range gives {
			r.Fixed[c] = terms[c]
		}
		return nil
	}, []int{at}, gives...)
}
