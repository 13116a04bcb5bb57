package parse

import (
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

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
	header := make([]string, len(b.Header))
	for i, heading := range b.Header {
		header[i] = heading.Text
	}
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
