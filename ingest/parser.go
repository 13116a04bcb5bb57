package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"creditd/ingest/internal/table"
)

const (
	maxTitles      = 100 // rows above the first header
	maxSubheadings = 5   // rows between a header and its data
	maxAbove       = 8   // rows above a header that a dialect may read
	separators     = ",;\t|"
)

var (
	errEmpty    = errors.New("the file is empty; expected a header and rows")
	errRepeated = errors.New("appears twice")
	errNotARow  = errors.New("the row holds headings, not a name")
)

// parser reads one source once, following it from one table to the next.
type parser struct {
	*collector
	source   table.Source
	mapping  *Mapping
	currency string
	pattern  pattern
	dialects []dialect    // the package's, which their own functions cannot name
	survey   func() error // if set, whether the whole file is past a limit

	reader      *table.Reader
	row         *table.Row
	record      *record
	offset      uint32 // of its lines among the file's
	subheadings int    // how many more rows may yet be headings
	ore         *oreMarket

	above      []string   // the last few rows before the first header, the nearest first
	aboveCells [][]string // the same, split as the header is
	widest     int        // of the table's rows so far
	unreadText int        // cells of text seen in unread columns
	lost       []string   // the headings of those that hold numbers
}

func newParser(c *collector, s table.Source, m *Mapping, currency string, v *conventions) *parser {
	p := &parser{collector: c, source: s, mapping: m, currency: currency, offset: c.lines, dialects: dialects, pattern: m.pattern()}
	p.record = &record{
		conventions: v,
		merged:      func(column int) bool { return p.reader.Merged(column) },
		dates:       table.Memo(v.order.Read),
		tenors:      table.Memo(translated(m, table.Tenor)),
		tiers:       table.Memo(translated(m, parseTier)),
		names:       c.interning(p.name),
		nettingSets: c.interning(p.plainName),
		currencies:  c.interning(func(cell string) (string, error) { return translated(m, parseCurrency)(cmp.Or(cell, currency)) }),
		labels:      c.interning(parseLabel),
		ratings:     c.interning(parseRating),
		clauses:     c.interning(func(cell string) (string, error) { return strings.ToUpper(table.Fold(cell)), table.ErrorValue(cell) }),
	}
	if m.Complete {
		p.record.feed = strings.ToLower(m.Match)
	}
	return p
}

// translated returns a parser that tries the mapping's names on a cell that it cannot read.
func translated[T any](m *Mapping, parse func(string) (T, error)) func(string) (T, error) {
	return func(cell string) (T, error) {
		value, err := parse(cell)
		if to := m.Names[cell]; err != nil && to != "" {
			return parse(to)
		}
		return value, err
	}
}

// name reads a firm's name, and renames it as the mapping says.
func (p *parser) name(cell string) (string, error) {
	if p.mapping.Names[cell] == "" && table.ErrorValue(cell) == nil {
		cell = p.pattern.shorten(cell)
	}
	if name, ok := p.mapping.Names[cell]; ok {
		return table.Name(name)
	}
	return p.plainName(cell)
}

func (p *parser) plainName(cell string) (string, error) {
	if r := p.record; p.row != nil && p.row.Guessed && strings.ContainsFunc(cell, func(c rune) bool { return c > '~' }) && slices.Contains(p.row.Cells, cell) {
		r.guessedName = cmp.Or(r.guessedName, strings.Clone(cell))
		if !table.LooksWestern(cell) {
			r.doubtfulName = cmp.Or(r.doubtfulName, strings.Clone(cell))
		}
	}
	return table.Name(cell)
}

// start reads up to the first header.
func (p *parser) start() (err error) {
	if p.reader, p.record.encoding, err = p.source.Open(p.mapping.Encoding); err != nil {
		return err
	}
	return p.findTable()
}

func (p *parser) run() error {
	if err := p.start(); err != nil {
		return err
	}
	for {
		if err := p.next(); err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		if err := p.read(); err != nil {
			return fmt.Errorf("line %d: %w", p.row.Line, err)
		}
	}
	p.endTable()
	if p.ore != nil {
		p.ore.finish()
	}
	if r := p.record; p.reader.Unicode { // then a stray byte is more likely than a code page
		r.doubtfulName = cmp.Or(r.doubtfulName, r.guessedName)
	}
	return nil
}

func (p *parser) next() error {
	row, err := p.reader.Next()
	if err != nil {
		return err
	}
	p.row, p.lines = row, p.offset+uint32(row.Line)
	switch values := p.values(); {
	case p.lines > table.MaxLines || values > maxValues:
		return errTooMany
	case p.survey != nil && (p.lines > surveyLines || values > surveyValues):
		return p.survey()
	}
	return nil
}

// read takes a row below the first header.
func (p *parser) read() error {
	row, r := p.row, p.record
	if p.ore != nil {
		p.ore.read(row.Text, p.lines)
		return nil
	}
	if p.subheadings > 0 && p.subheading() {
		if slices.ContainsFunc(r.series, func(s series) bool { return s.at < len(row.Cells) && isDateHeading(row.Cells[s.at]) }) {
			return errDateColumns
		}
		return p.adoptHeadedDates(r)
	}
	r.start(row.Cells, p.lines)
	r.err = cmp.Or(row.Fault, p.checkWidth())
	for _, prepare := range r.prepare {
		if err := prepare(r); err != nil {
			return err
		}
	}
	if len(r.unread)+len(r.series) > 0 {
		if err := p.checkUnread(r); err != nil {
			return err
		}
	}
	if r.kind == kindNames && (p.startsTable() || isRule(row.Text)) { // either could pass for a name and its sector
		r.err = cmp.Or(r.err, errNotARow)
	}
	if r.series != nil {
		p.readSeries(r)
	} else if r.err == nil && r.skip == "" {
		r.add(p.collector, r)
	}
	if r.labelled && r.kept && r.err == nil {
		p.addVendorLabels(r)
	}
	if r.err != nil && !slices.ContainsFunc(row.Cells, table.IsDate) {
		switch {
		case p.startsTable() || r.headsOtherCodes() ||
			slices.EqualFunc(row.Cells, r.header, func(cell string, h table.Heading) bool { return cell == h.Text }):
			return p.startTable(row.Cells)
		case strings.HasPrefix(row.Text, "#") && !table.Missing(row.Cells[0]) && len(row.Cells) != r.width, isRule(row.Text):
			p.skipped.add("comments and rules", "")
			return nil
		}
	}
	p.rows++
	p.recordOutcome(r)
	return nil
}

// headsOtherCodes reports whether a row of a vendor's wide table has the heading of its dates again, as when downloads are joined.
func (r *record) headsOtherCodes() bool {
	if r.series == nil || r.name == r.kind.String() || r.firstDates < 0 {
		return false
	}
	cell := r.cellAt(r.firstDates)
	return cell != "" && (cell == r.header[r.firstDates].Text || slices.Contains(colDate.words(), table.Fold(cell)))
}

// isRule reports whether a line is only drawn across a table.
func isRule(line string) bool { return strings.Trim(line, "-=_+ "+separators) == "" }

// startsTable reports whether a row without a date is another header.
func (p *parser) startsTable() bool {
	cells := p.row.Cells
	return knownHeadings(cells) >= 2 || slices.ContainsFunc(cells, isDateHeading) && slices.ContainsFunc(cells, func(cell string) bool { return tenorIn(cell) != "" })
}

func (p *parser) checkWidth() error {
	r := p.record
	n := len(r.cells)
	oneMore := n == r.width+1 && r.cells[n-1] == ""
	count(&r.paddedRows, oneMore)
	count(&r.exactRows, n == r.width)
	// Cells under no heading, like those past the last, mean that a separator has slipped in.
	unheaded := n > r.named && n <= r.width && slices.ContainsFunc(r.cells[r.named:], func(cell string) bool { return cell != "" })
	switch {
	case p.source.Sheet != "", oneMore && r.padded, r.named <= n && n <= r.width && !unheaded, n == r.width && r.usesLast:
		return nil
	}
	return fmt.Errorf("the header has %d fields but this row has %d", r.named, n)
}

// recordOutcome notes what became of a row.
func (p *parser) recordOutcome(r *record) {
	switch {
	case r.skip != "":
		p.skipped.add("rows that creditd does not use", r.skip)
	case r.err != nil:
		p.reject(r.source.Line, fault{cause: r.err, suspects: r.suspects(), currency: r.ownCurrency()})
	case r.blemish != nil:
		p.reject(r.source.Line, fault{cause: r.blemish, cost: "left out the row's bad numbers and kept the rest"})
	case !r.kept:
		p.skipped.add("rows with no value", "")
	}
}
