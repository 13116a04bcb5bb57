package parse

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/suggest"
	"creditd/ingest/internal/table"
)

// findTable reads past any titles to the first header, which shows the separator.
func (p *Parser) findTable() error {
	var nearest *NotAHeader
	var top suggest.Sample
	var above []string
	nearestLine, aboveLine := 0, 0
	pairs, triples := 0, 0 // rows with at least so many cells
	pastData := false
	for titles := 0; titles <= maxTitles; {
		err := p.next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		row, line, m := p.row, p.row.Line, p.Mapping
		if row.Line < m.HeaderRow {
			p.keepAbove()
			continue
		}
		if pastData && !p.hasMappedHeadings() {
			titles++
			continue
		}
		err = p.tryHeader()
		if errors.Is(err, errRepeated) && p.tryLowerHeader() {
			return nil
		}
		miss, mayBeTitle := errors.AsType[*NotAHeader](err)
		switch {
		case err == nil && titles > 0 && p.lineReader == nil:
			p.Remark("skipped rows above the header: %d", titles)
			return nil
		case err == nil:
			return nil
		case !mayBeTitle:
			return fmt.Errorf("line %d: %w", line, err)
		case nearest == nil || miss.missing < nearest.missing:
			nearest, nearestLine = miss, row.Line
		}
		top.See(p.Source, row.Cells, above, aboveLine)
		if filled := slices.DeleteFunc(slices.Clone(row.Cells), table.Missing); len(filled) > 1 || len(above) < 2 { // not a date alone
			above, aboveLine = table.CloneAll(row.Cells), row.Line
		}
		p.keepAbove()
		cells := len(slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" }))
		count(&pairs, cells >= 2)
		count(&triples, cells >= 3)
		if len(row.Cells) > 2 && table.HoldsData(row.Cells) {
			nearest.Near, pastData = nearest.missing == 1, true
		}
		// To go on past data would be to drop an unknown table, unless the mapping's headings say which is wanted.
		if pastData && len(m.Columns) == 0 || m.HeaderRow > 0 || m.Header != nil {
			break
		}
		count(&titles, !strings.HasPrefix(row.Text, "#") || row.Line > 10*maxTitles)
	}
	if nearest == nil {
		return ErrEmpty
	}
	nearest.Sample = top
	nearest.Tabular = top.Dated || pairs >= 10 || triples >= 3
	return fmt.Errorf("line %d: %w", nearestLine, nearest)
}

// hasMappedHeadings reports whether the current row has every heading that the mapping's columns name, and they name one.
func (p *Parser) hasMappedHeadings() (has bool) {
	text := table.Fold(p.row.Text)
	for _, heading := range p.Mapping.Columns {
		if heading == "" || heading[0] == '#' {
			continue
		}
		if has = strings.Contains(text, table.Fold(heading)); !has {
			break
		}
	}
	return has
}

// tryLowerHeader reports whether the next row tells apart the series under headings that repeat.
func (p *Parser) tryLowerHeader() bool {
	p.keepAbove()
	return p.Mapping.Wide == "" && p.Mapping.Header == nil && p.next() == nil && p.tryHeader() == nil && p.lineReader == nil && p.Record.Series != nil
}

// keepAbove keeps the current row, which may prove to be part of a header of several.
func (p *Parser) keepAbove() {
	p.Above = slices.Insert(p.Above[:min(len(p.Above), maxAbove-1)], 0, strings.Clone(p.row.Text))
}

// RowsAbove returns the cells of the rows before the first header, the nearest first.
func (p *Parser) RowsAbove() [][]string {
	for i := len(p.aboveCells); i < len(p.Above); i++ {
		row := table.Row{Text: p.Above[i]}
		row.Split(p.reader.Separator)
		p.aboveCells = append(p.aboveCells, row.Cells)
	}
	return p.aboveCells
}

// tryHeader starts a table at the current row, with any separator that makes it a header.
func (p *Parser) tryHeader() error {
	row := p.row
	if p.Mapping.Kind == "" {
		if p.lineReader = p.catalog.Lines(p, row.Text); p.lineReader != nil {
			p.Record.vendor = true
			return p.read()
		}
	}
	candidates := []byte(separators)
	if p.Source.Format != table.Text {
		candidates = candidates[:1]
	}
	slices.SortStableFunc(candidates, func(a, b byte) int {
		return strings.Count(row.Text, string(b)) - strings.Count(row.Text, string(a))
	})
	var nearest *NotAHeader
	for i, separator := range candidates {
		if i > 0 && !strings.Contains(row.Text, string(separator)) {
			break
		}
		row.Split(separator)
		cells := row.Cells
		if p.Mapping.Header != nil {
			if cells = p.Mapping.Header; len(cells) != len(row.Cells) && i < len(candidates)-1 && strings.Contains(row.Text, string(candidates[i+1])) {
				continue
			}
		}
		p.reader.Separator, p.Record.otherMarks = separator, separator != ','
		p.aboveCells = nil
		err := p.startTable(cells)
		miss, ok := errors.AsType[*NotAHeader](err)
		switch {
		case err == nil && p.Mapping.Header != nil && p.isOwnHeader():
			p.Skipped.Add("the file's own header, which the mapping's replaces", "")
			return nil
		case err == nil && p.Mapping.Header != nil:
			return p.read()
		case !ok:
			return err
		case nearest == nil || miss.missing < nearest.missing:
			nearest = miss
		}
	}
	row.Split(candidates[0])
	return nearest
}

// isOwnHeader reports whether the first row is headings, though the mapping gives a header. In a long table,
// headings that creditd knows do not count: they start a table of their own.
func (p *Parser) isOwnHeader() bool {
	r := p.Record
	return r.At[column.Date] >= 0 && !slices.ContainsFunc(p.row.Cells, table.IsDate) && (r.Series != nil || !p.startsTable() && !slices.ContainsFunc(p.row.Cells, table.IsNumber))
}

func (p *Parser) startTable(header []string) error {
	b, err := p.recognise(header)
	if err != nil {
		return err
	}
	r := p.Record
	p.endTable()
	b.line, p.widest, p.Above, p.aboveCells = p.Lines, b.Width, nil, nil
	if r.Binding != nil && p.Source.Sheet == "" || b.Corrects {
		p.Corrections = append(p.Corrections, p.Lines)
	}
	r.Binding, r.american = b, r.american || b.MonthFirst
	p.reader.Width, p.subheadings = b.Width, maxSubheadings
	if b.Textual { // its rows would pass for headings
		p.subheadings = 0
	}
	r.vendor = r.vendor || b.IsVendors() || b.Series != nil
	p.AddLayout(b.Layout)
	if b.NamedByFile {
		name, _ := p.name(b.Fixed[column.Name]) // a bad one makes each row bad
		p.Remark("named the stock %s after its file", table.Excerpt(name, 40))
	}
	return nil
}

// endTable draws the conclusions that need all of a table's rows.
func (p *Parser) endTable() {
	r := p.Record
	if r.Binding != nil && r.lost != nil {
		p.reportLost(r.Binding)
	}
	if r.Binding != nil && r.Verdict != nil {
		r.refusal = cmp.Or(r.refusal, r.Verdict())
	}
}

// AddLayout names a layout in File.Layout.
func (p *Parser) AddLayout(name string) {
	if !slices.Contains(p.Layouts, name) {
		p.Layouts = append(p.Layouts, name)
	}
}

// subheading reports whether a row just below the header is more heading, and
// takes any units from it.
func (p *Parser) subheading() bool {
	r, cells := p.Record, p.row.Cells
	p.subheadings--
	if table.HoldsValue(cells) || slices.Contains(cells, table.Uncalculated) || r.Wide != column.Name && p.startsTable() && !p.reader.Continues() {
		p.subheadings = 0
		return false
	}
	for c := range column.Defined() {
		if c.Spec().Unit != table.Unstated {
			r.Unit[c] = cmp.Or(table.ParseUnit(table.CellAt(cells, r.At[c])), r.Unit[c])
		}
	}
	for i, s := range r.Series {
		r.Series[i].Unit = cmp.Or(table.ParseUnit(table.CellAt(cells, s.At)), s.Unit)
	}
	p.Skipped.Add("rows of headings below the header", "")
	return true
}

// Titles joins the rows above the header to the names of the sheet and the file.
func (p *Parser) Titles() string {
	return strings.Join(append([]string{p.Source.Names[0], p.Source.Sheet}, p.Above...), "\n")
}
