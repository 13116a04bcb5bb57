// Package parse owns the way from a header to rows: it finds a table, binds its columns, and hands each
// row to its kind. It learns of kinds and vendors only from a Catalog, and so must not import kinds,
// vendors or ore. It may import collect, column, mapping, suggest and table.
package parse

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/table"
)

const (
	maxTitles      = 100 // rows above the first header
	maxSubheadings = 5   // rows between a header and its data
	maxAbove       = 8   // rows above a header that a dialect may read
	separators     = ",;\t|"
)

// maxValues caps the values of one file.
const maxValues = 30_000_000

// The lines of the whole file are counted once it proves to be this long, which spares most files the cost.
const (
	surveyLines  = 1 << 20
	surveyValues = 4 << 20
)

var (
	ErrTooMany  = fmt.Errorf("more than the limit of %d lines or %d values; split the file", table.MaxLines, maxValues)
	ErrEmpty    = errors.New("the file is empty; expected a header and rows")
	errRepeated = errors.New("appears twice")
	errNotARow  = errors.New("the row holds headings, not a name")
)

// Parser reads one source once, following it from one table to the next.
type Parser struct {
	*Batch
	Source   table.Source
	Mapping  *mapping.Mapping
	Currency string
	pattern  mapping.Pattern
	Survey   func() error // if set, whether the whole file is past a limit

	reader      *table.Reader
	row         *table.Row
	Record      *Record
	offset      uint32     // of its lines among the file's
	subheadings int        // how many more rows may yet be headings
	lineReader  LineReader // if the source has no header

	Above      []string   // the last few rows before the first header, the nearest first
	aboveCells [][]string // the same, split as the header is
	widest     int        // of the table's rows so far
	unreadText int        // cells of text seen in unread columns
}

// New returns a parser that adds to a batch. Currency is for rows that give none, and prefix starts their findings.
func New(c *Batch, s table.Source, m *mapping.Mapping, currency, prefix string, v *conventions) *Parser {
	c.Places = append(c.Places, collect.Place{Offset: c.Lines, Prefix: prefix, Clauses: m.Clauses, Origin: s.Origin})
	p := &Parser{Batch: c, Source: s, Mapping: m, Currency: currency, offset: c.Lines, pattern: m.Compiled()}
	p.Record = &Record{
		conventions: v,
		Batch:       c,
		Mapping:     m,
		merged:      func(column int) bool { return p.reader.Merged(column) },
		Dates:       table.Memo(v.order.Read),
		Tenors:      table.Memo(mapping.Translated(m, table.Tenor)),
		Tiers:       table.Memo(mapping.Translated(m, column.ParseTier)),
		Names:       c.Interning(p.name),
		IDs:         c.Interning(p.plainName),
		Currencies: c.Interning(func(cell string) (string, error) {
			return mapping.Translated(m, column.ParseCurrency)(cmp.Or(cell, currency))
		}),
		Clauses: c.Interning(func(cell string) (string, error) { return strings.ToUpper(table.Fold(cell)), table.ErrorValue(cell) }),
	}
	if m.Complete {
		p.Record.Feed = strings.ToLower(m.Match)
	}
	return p
}

// name reads a firm's name, and renames it as the mapping says.
func (p *Parser) name(cell string) (string, error) {
	if p.Mapping.Names[cell] == "" && table.ErrorValue(cell) == nil {
		cell = p.pattern.Shorten(cell)
	}
	if name, ok := p.Mapping.Names[cell]; ok {
		return table.Name(name)
	}
	return p.plainName(cell)
}

func (p *Parser) plainName(cell string) (string, error) {
	if r := p.Record; p.row != nil && p.row.Guessed && strings.ContainsFunc(cell, func(c rune) bool { return c > '~' }) && slices.Contains(p.row.Cells, cell) {
		r.guessedName = cmp.Or(r.guessedName, strings.Clone(cell))
		if !table.LooksWestern(cell) {
			r.doubtfulName = cmp.Or(r.doubtfulName, strings.Clone(cell))
		}
	}
	return table.Name(cell)
}

// start reads up to the first header.
func (p *Parser) start() (err error) {
	if p.reader, p.Record.encoding, err = p.Source.Open(p.Mapping.Encoding); err != nil {
		return err
	}
	return p.findTable()
}

// Run reads the whole source.
func (p *Parser) Run() error {
	if err := p.start(); err != nil {
		return err
	}
	for {
		err := p.next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		if err := p.read(); err != nil {
			return fmt.Errorf("line %d: %w", p.row.Line, err)
		}
	}
	p.endTable()
	if p.lineReader != nil {
		p.lineReader.Finish()
	}
	if r := p.Record; p.reader.Unicode { // then a stray byte is more likely than a code page
		r.doubtfulName = cmp.Or(r.doubtfulName, r.guessedName)
	}
	return p.checkChosen()
}

func (p *Parser) next() error {
	row, err := p.reader.Next()
	if err != nil {
		return err
	}
	p.row, p.Lines = row, p.offset+uint32(row.Line)
	switch {
	case p.Lines > table.MaxLines || p.Values > maxValues:
		return ErrTooMany
	case p.Survey != nil && (p.Lines > surveyLines || p.Values > surveyValues):
		return p.Survey()
	}
	return nil
}

// read takes a row below the first header.
func (p *Parser) read() error {
	row, r := p.row, p.Record
	if p.lineReader != nil {
		if len(p.Mapping.Where) > 0 {
			return errors.New("the mapping's where needs a table with columns, and this file has none")
		}
		p.lineReader.Read(row.Text, p.Lines)
		return nil
	}
	if p.subheadings > 0 && p.subheading() {
		if slices.ContainsFunc(r.Series, func(s Series) bool { return s.At < len(row.Cells) && table.IsDateHeading(row.Cells[s.At]) }) {
			return ErrDateColumns
		}
		return p.adoptHeadedDates(r)
	}
	r.Start(row.Cells, p.Lines)
	r.Err = cmp.Or(row.Fault, p.checkWidth())
	for _, c := range r.where {
		if r.Err == nil && !strings.EqualFold(r.CellAt(c.at), c.cell) { // a broken row's cells may be out of place
			return p.skipRow(c)
		}
	}
	for _, prepare := range r.prepare {
		if err := prepare(r); err != nil {
			return err
		}
	}
	if len(r.unread)+len(r.Series) > 0 {
		if err := p.checkUnread(r); err != nil {
			return err
		}
	}
	if r.Textual && (p.startsTable() || isRule(row.Text)) { // either could pass for a name and its sector
		r.Err = cmp.Or(r.Err, errNotARow)
	}
	if r.Series != nil {
		p.readSeries(r)
	} else if r.GoesOn() {
		r.Gatherer.Add(r)
	}
	if r.AfterRow != nil && r.Kept && r.Err == nil {
		r.AfterRow(r)
	}
	if r.Err != nil && !slices.ContainsFunc(row.Cells, table.IsDate) {
		switch {
		case p.startsTable() || r.headsOtherCodes() ||
			slices.EqualFunc(row.Cells, r.Header, func(cell string, h table.Heading) bool { return cell == h.Text }):
			return p.startTable(row.Cells)
		case strings.HasPrefix(row.Text, "#") && !table.Missing(row.Cells[0]) && row.Cells[0] != table.Uncalculated && len(row.Cells) != r.Width, isRule(row.Text):
			p.Skipped.Add("comments and rules", "")
			return nil
		}
	}
	p.Rows++
	p.RecordOutcome(r)
	return nil
}

// headsOtherCodes reports whether a row of a vendor's wide table has the heading of its dates again, as when downloads are joined.
func (r *Record) headsOtherCodes() bool {
	if r.Series == nil || !r.IsVendors() || r.firstDates < 0 {
		return false
	}
	cell := r.CellAt(r.firstDates)
	return cell != "" && (cell == r.Header[r.firstDates].Text || slices.Contains(column.Date.Words(), table.Fold(cell)))
}

// isRule reports whether a line is only drawn across a table.
func isRule(line string) bool { return strings.Trim(line, "-=_+ "+separators) == "" }

// startsTable reports whether a row without a date is another header.
func (p *Parser) startsTable() bool {
	cells := p.row.Cells
	return knownHeadings(cells) >= 2 || slices.ContainsFunc(cells, table.IsDateHeading) && slices.ContainsFunc(cells, func(cell string) bool { return table.TenorIn(cell) != "" })
}

func (p *Parser) checkWidth() error {
	r := p.Record
	n := len(r.Cells)
	oneMore := n == r.Width+1 && r.Cells[n-1] == ""
	count(&r.paddedRows, oneMore)
	count(&r.exactRows, n == r.Width)
	// Cells under no heading, like those past the last, mean that a separator has slipped in.
	unheaded := n > r.Named && n <= r.Width && slices.ContainsFunc(r.Cells[r.Named:], func(cell string) bool { return cell != "" })
	switch {
	case p.Source.Sheet != "", oneMore && r.padded, r.Named <= n && n <= r.Width && !unheaded, n == r.Width && r.usesLast:
		return nil
	}
	return fmt.Errorf("the header has %d fields but this row has %d", r.Named, n)
}

// RecordOutcome notes what became of a row.
func (p *Parser) RecordOutcome(r *Record) {
	switch {
	case r.Skip != "":
		p.Skipped.Add("rows that creditd does not use", r.Skip)
	case r.Err != nil:
		p.Reject(r.Source.Line, collect.Fault{Cause: r.Err, Suspects: r.suspects(), Currency: r.ownCurrency()})
	case r.blemish != nil:
		p.Reject(r.Source.Line, collect.Fault{Cause: r.blemish, Cost: "left out the row's bad numbers and kept the rest"})
	case !r.Kept:
		p.Skipped.Add("rows with no value", "")
	}
}

// Skim holds the source to the limits without parsing it, and returns its number of lines.
// A source whose header is not found counts for nothing, as Run will report that.
func (p *Parser) Skim() (lines int, err error) {
	if p.start() != nil {
		return 0, nil
	}
	return p.reader.Skim()
}
