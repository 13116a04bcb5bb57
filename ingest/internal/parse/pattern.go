package parse

import (
	"cmp"
	"fmt"
	"slices"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/table"
)

// termsOfSource fills the columns that a table lacks from its sheet's name, or else its file's.
func (p *Parser) termsOfSource(b *Binding) {
	var texts []string
	if p.Source.Sheet != "" {
		texts = append(texts, p.Source.Sheet)
	}
	for _, name := range p.Source.Names {
		texts = append(texts, table.NameOfFile(name), name)
	}
	for c, term := range p.pattern.Find(texts...) {
		if term != "" && b.At[c] < 0 {
			b.Fixed[c] = term
		}
	}
}

// termsOfCells has the pattern applied to each row's name and tenor, which may be codes that hold more.
func (p *Parser) termsOfCells(b *Binding) {
	at := b.At
	if !p.pattern.Named || at[column.Name] < 0 && at[column.Tenor] < 0 {
		return
	}
	var gives, needed []column.ID
	for _, c := range mapping.PatternColumns {
		isSource := (c == column.Name || c == column.Tenor) && at[c] >= 0
		lacking := at[c] < 0 && !slices.Contains(b.varying, c) && p.pattern.Gives(c)
		if isSource || lacking {
			gives = append(gives, c)
			b.At[c] = -1
		}
		if lacking && b.Fixed[c] == "" && slices.Contains(b.known(), c) {
			needed = append(needed, c)
		}
	}
	otherwise := b.Fixed
	find := table.Memo(func(cell string) (*column.Cells, error) { return new(p.pattern.Find(cell)), nil })
	b.PrepareRows(func(r *Record) error {
		whole := column.Cells{column.Name: r.CellAt(at[column.Name]), column.Tenor: r.CellAt(at[column.Tenor])}
		inName, _ := find(whole[column.Name])
		inTenor, _ := find(whole[column.Tenor])
		for _, c := range gives {
			switch {
			case c == column.Name && at[c] >= 0:
				r.Fixed[c] = cmp.Or(inName[c], whole[c], otherwise[c])
			case c == column.Tenor && at[c] >= 0:
				r.Fixed[c] = cmp.Or(inTenor[c], whole[c], otherwise[c])
			default:
				r.Fixed[c] = cmp.Or(inName[c], inTenor[c], otherwise[c])
			}
		}
		for _, c := range needed {
			if r.Fixed[c] == "" && r.Err == nil {
				r.Err = fmt.Errorf("the mapping's pattern finds no %s in %s, nor in the name of the sheet or file", c, table.Excerpt(cmp.Or(whole[column.Name], whole[column.Tenor]), 60))
			}
		}
		return nil
	}, []int{at[column.Name], at[column.Tenor]}, gives...)
}

// lacksPatternTerm returns a term that the pattern names but has not found, and which would so take its default unseen.
func (p *Parser) lacksPatternTerm(b *Binding, found func(column.ID) string) (column.ID, bool) {
	for _, c := range []column.ID{column.Tier, column.Currency} {
		if p.pattern.Gives(c) && slices.Contains(b.known(), c) && b.At[c] < 0 && !b.promised[c] && cmp.Or(found(c), b.Fixed[c]) == "" {
			return c, true
		}
	}
	return 0, false
}
