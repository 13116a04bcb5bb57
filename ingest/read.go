// Package ingest turns the bytes of a market file into engine.Data, and writes
// such data in creditd's own layout. docs/files.md describes the files.
package ingest

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/table"
)

// Finding is a bad row.
type Finding struct {
	Line    int
	Message string // the cause, and what it cost
}

// File is what Read made of a file.
type File struct {
	// Layout is cds, equity, rates or exposure, or several joined by "+".
	Layout string
	Rows   int // good and bad, without headers and blank lines
	// Data is ordered by name or currency, date, tier, currency and netting set.
	// Its sources have lines but no file number.
	Data     engine.Data
	Findings []Finding // by line, at most 1,000
	BadRows  int
	Remarks  []string // worth knowing, but nothing was dropped for them
}

// Read reads a file of the given name and size, recognising its kind from its
// header. A bad row is a finding. An error means that the whole file is refused;
// it gives the line and the cause, and leaves the path to the caller.
func Read(name string, r io.ReaderAt, size int64, o Options) (*File, error) {
	currency, err := table.Currency(cmp.Or(o.Currency, "USD"))
	if err != nil {
		return nil, fmt.Errorf("the default currency %q %w", o.Currency, err)
	}
	p := parser{collector: newCollector(), record: newRecord(currency)}
	for rows := table.NewReader(io.NewSectionReader(r, 0, size)); ; {
		row, err := rows.Next()
		if err == io.EOF {
			return p.finish()
		}
		if err != nil {
			return nil, err
		}
		if err := p.read(row); err != nil {
			return nil, fmt.Errorf("line %d: %w", row.Line, err)
		}
	}
}

// parser follows a file from one table to the next.
type parser struct {
	*collector
	record  *record
	rows    int
	kinds   []string
	ignored []string
}

// maxIgnored caps the unknown columns that a remark names.
const maxIgnored = 20

func (p *parser) read(row *table.Row) error {
	r := p.record
	if r.binding == nil {
		return p.startTable(row)
	}
	r.cells, r.source.Line, r.err = row.Cells, uint32(row.Line), row.Fault
	if r.err == nil && len(r.cells) != r.width {
		r.err = fmt.Errorf("the header has %d fields but this row has %d", r.width, len(r.cells))
	}
	if r.err == nil {
		r.add(p.collector, r)
	}
	if r.err != nil {
		if isHeader(row.Cells) {
			return p.startTable(row)
		}
		p.reject(r.source.Line, r.err, r.suspects()...)
	}
	p.rows++
	return nil
}

func (p *parser) startTable(header *table.Row) error {
	b, ignored, err := recognise(header.Cells)
	if err != nil {
		return err
	}
	p.record.binding = b
	if !slices.Contains(p.kinds, b.name) {
		p.kinds = append(p.kinds, b.name)
	}
	for _, heading := range ignored {
		if len(p.ignored) < maxIgnored && !slices.Contains(p.ignored, heading) {
			p.ignored = append(p.ignored, heading)
		}
	}
	return nil
}

func (p *parser) finish() (*File, error) {
	f := &File{Layout: strings.Join(p.kinds, "+"), Rows: p.rows, Data: p.data()}
	f.Findings, f.BadRows = p.findings(), len(p.bad)
	switch {
	case f.Layout == "":
		return nil, fmt.Errorf("the file is empty; %s", expected())
	case f.Rows == 0:
		return nil, fmt.Errorf("no rows; expected at least one below the %s header", f.Layout)
	case f.BadRows == f.Rows:
		first := f.Findings[0].Line
		return nil, fmt.Errorf("line %d: %w; no row of the file is good", first, p.faults[uint32(first)].cause)
	}
	for _, heading := range p.ignored {
		f.Remarks = append(f.Remarks, "ignored the unknown column "+heading)
	}
	if p.valueless > 0 {
		f.Remarks = append(f.Remarks, fmt.Sprintf("rows skipped for having no value: %d", p.valueless))
	}
	if p.idleCoupons > 0 {
		f.Remarks = append(f.Remarks, "ignored coupon_bp beside spread_bp, which is a par spread: a quoted spread goes in quoted_spread_bp")
	}
	if spreadsLookDecimal(f.Data.CDS) {
		f.Remarks = append(f.Remarks, "every spread is below 1 bp: check that they are basis points, not decimals")
	}
	return f, nil
}

func spreadsLookDecimal(curves []engine.CDS) bool {
	var widest float64
	for _, curve := range curves {
		for _, q := range curve.Quotes {
			if q.Kind != engine.Upfront && q.Value > widest {
				widest = q.Value
			}
		}
	}
	return 0 < widest && widest < 1
}
