package parse

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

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
	Terms  column.Cells // a tenor, and any of name, tier, currency, clause and instrument; or a base and a quote
	Fields []string
	Unused bool // the series is known, and of no use
}

// IsKnown reports whether the heading stands for a series to read.
func (c *Code) IsKnown() bool { return c.Terms[column.Tenor] != "" || c.Terms[column.Base] != "" }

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

// codedHeader is the rows that head a table of codes.
type codedHeader struct {
	over       []string   // the row above the codes
	codes      []string   // as wide as the table
	fields     [][]string // the rows between the codes and the data
	named      int        // the width without trailing columns that nothing heads
	firstDates int
	overDates  bool // there are no fields, and each code heads its own dates, with its values in the next column
}

// findCodes looks for codes in the header, or else above it, or else in the name of the sheet or file.
func (p *Parser) findCodes(b *Binding, book *CodeBook) (*codedHeader, bool) {
	header := b.Header.Texts()
	rows := slices.Concat([][]string{header}, p.RowsAbove()) // the nearest first
	at := slices.IndexFunc(rows, func(row []string) bool { return slices.ContainsFunc(row, book.knows) })
	named := at < 0
	if named {
		rows, at = [][]string{header, {p.codeOfSource(book)}}, 1
		if !book.knows(rows[1][0]) || !slices.ContainsFunc(header, headsVendorDates) {
			return nil, false
		}
	}
	below, data, ok := p.rowsBelow()
	if !ok || table.HoldsValue(header) || named && len(below) > 0 {
		return nil, false
	}
	h := &codedHeader{codes: slices.Clone(rows[at]), fields: slices.Concat(rows[:at], below), firstDates: firstFilled(data)}
	if at+1 < len(rows) {
		h.over = rows[at+1]
	}
	for _, row := range h.fields {
		if table.NewHeader(row).Index(column.Tenor.Words()...) >= 0 { // the code is the title of a long table
			return nil, false
		}
	}
	h.measure(book)
	return h, true
}

func (p *Parser) codeOfSource(book *CodeBook) string {
	if book.InName == nil {
		return ""
	}
	return book.InName.FindString(p.Source.Sheet + "/" + p.Source.Names[0])
}

// measure finds the table's width and its first column of dates.
func (h *codedHeader) measure(book *CodeBook) {
	h.overDates = len(h.fields) == 0 && h.firstDates < len(h.codes) && book.knows(h.codes[h.firstDates]) &&
		!slices.ContainsFunc(h.codes, headsVendorDates)
	width := len(h.codes)
	for _, row := range slices.Concat(h.fields, [][]string{h.codes}) {
		width = max(width, len(row))
		for i, cell := range row {
			if cell != "" {
				h.named = max(h.named, i+1)
			}
		}
	}
	count(&h.named, h.overDates)
	h.codes = append(h.codes, make([]string, max(width, h.named)-len(h.codes))...)
	for i := range h.codes {
		if h.headedAsDates(i) {
			h.firstDates = i
			break
		}
	}
}

// below returns the cells that are not empty between a column's code and its data.
func (h *codedHeader) below(i int) (cells []string) {
	for _, row := range h.fields {
		if i < len(row) && row[i] != "" {
			cells = append(cells, row[i])
		}
	}
	return cells
}

// sideAbove returns the cell over a column's code, if it names a bid or an ask.
func (h *codedHeader) sideAbove(i int) string {
	if i < len(h.over) && table.MarketSide.MatchString(h.over[i]) {
		return h.over[i]
	}
	return ""
}

func (h *codedHeader) headedAsDates(i int) bool {
	return headsVendorDates(h.codes[i]) || slices.ContainsFunc(h.below(i), headsVendorDates)
}

func (h *codedHeader) holdsDates(i int) bool {
	return i == h.firstDates || h.headedAsDates(i) || h.overDates && h.codes[i] != ""
}

func (h *codedHeader) dateColumns() (list []int) {
	for i := range h.codes {
		if h.holdsDates(i) {
			list = append(list, i)
		}
	}
	return list
}

func headsVendorDates(cell string) bool {
	word := strings.TrimRight(table.Fold(cell), "0123456789")
	return table.IsDateHeading(cell) || word == "timestamp" || word == "exchangedate"
}

// rowsBelow looks ahead to the rows of headings under the first header, and to the first row of data.
// It fails if more comes between them than read would skip, since the header is then further down.
func (p *Parser) rowsBelow() (rows [][]string, data []string, ok bool) {
	if p.Mapping.Header != nil {
		return nil, nil, true
	}
	ahead, _, err := p.Source.Open(p.Mapping.Encoding)
	if err != nil {
		return nil, nil, false
	}
	ahead.Separator = p.reader.Separator
	for len(rows) <= maxAbove {
		row, err := ahead.Next()
		if err != nil { // reading will meet it too
			break
		}
		if row.Line <= p.row.Line {
			continue
		}
		if table.IsDate(row.Cells[firstFilled(row.Cells)]) {
			data = row.Cells
			break
		}
		rows = append(rows, table.CloneAll(row.Cells))
	}
	for len(rows) > 0 && table.HoldsValue(rows[len(rows)-1]) { // data, though it does not start with a date
		rows = rows[:len(rows)-1]
	}
	return rows, data, len(rows) <= maxSubheadings && !slices.ContainsFunc(rows, table.HoldsValue)
}

// firstFilled returns the position of the first cell that is not empty, or 0.
func firstFilled(cells []string) int {
	return max(slices.IndexFunc(cells, func(cell string) bool { return cell != "" }), 0)
}
