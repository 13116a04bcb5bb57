package parse

import (
	"fmt"
	"slices"
	"strings"

	"creditd/ingest/internal/table"
)

// condition is a cell that a row must have to be read.
type condition struct {
	heading, cell string
	at            int // -1 if the header lacks the column
}

// Where keeps only the rows that have a cell under a heading, unless that column already has a condition.
func (b *Binding) Where(heading, cell string) {
	at := Position(b.Header, heading)
	if !slices.ContainsFunc(b.where, func(c condition) bool { return c.at == at }) {
		b.where = append(b.where, condition{heading, strings.TrimSpace(cell), at})
		b.Sources = append(b.Sources, at)
	}
}

// skipRow passes over a row that fails the conditions, unless it heads another table.
func (p *Parser) skipRow(unmet condition) error {
	if p.startsTable() && !table.HoldsValue(p.row.Cells) {
		return p.startTable(p.row.Cells)
	}
	p.Skipped.Add("rows that are not chosen", p.Record.CellAt(unmet.at))
	return nil
}

// checkChosen refuses a file of which the conditions leave nothing. Among several sheets or members, one may have no such row.
func (p *Parser) checkChosen() error {
	b := p.Record.Binding
	if b == nil || b.where == nil || p.Rows > 0 || !p.Source.Alone {
		return nil
	}
	var wanted []string
	for _, c := range b.where {
		wanted = append(wanted, fmt.Sprintf("%q under %q", c.cell, c.heading))
	}
	return fmt.Errorf("line %d: no row has %s; say which rows to read with where under [[files]] in the configuration", p.Local(b.line), strings.Join(wanted, " and "))
}
