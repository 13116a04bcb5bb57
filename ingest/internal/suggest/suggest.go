// Package suggest owns the guess at a mapping for a table that was not recognised.
// Of ingest's packages it may import column, mapping and table.
package suggest

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// Sample is the top of a table that could not be placed.
type Sample struct {
	file, sheet string
	HeaderRow   int // 0 if it has none
	header, row []string
	Dated       bool // the row is surely data
}

// See takes the first row with a date and a number, or else the first with a number under a row without.
func (s *Sample) See(source table.Source, row, above []string, aboveLine int) {
	dated := table.HoldsData(row)
	// An exposure of five digits passes for a spreadsheet's date.
	if s.Dated || s.holdsExposures() || len(row) < 2 || !dated && (s.row != nil || len(above) < 2 || !slices.ContainsFunc(row, table.IsNumber)) {
		return
	}
	*s = Sample{file: source.Names[0], HeaderRow: aboveLine, header: above, row: table.CloneAll(row), Dated: dated}
	if !source.Alone {
		s.sheet = source.Sheet
	}
	if len(above) < 2 {
		s.HeaderRow, s.header = 0, nil
	}
}

// CdsWords hint that a table is of CDS, which is enough to keep it from being read as something else.
var CdsWords = regexp.MustCompile(`(?i)cds|spread|prem|recovery|snrfor`)

var marketWords = regexp.MustCompile(`(?i)cds|spread|prem|recovery|snrfor|yield|swap|zero|(\b|_)ois(\b|_)|stock|equit|dividend|mid|last|close|price|rate|value`)

// shape is what a table's first row holds.
type shape struct {
	numbers []int // their columns
	tenors  bool  // in a column, or as headings
}

func (s *Sample) shape() (found shape) {
	header := table.NewHeader(s.header)
	date, years := slices.IndexFunc(s.row, table.IsDate), table.PlainYears(header)
	found.tenors = header.Index(column.Tenor.Words()...) >= 0 || slices.ContainsFunc(s.row, table.IsTenor)
	for i, cell := range s.row {
		if i != date && table.IsNumber(cell) {
			found.numbers = append(found.numbers, i)
			found.tenors = found.tenors || i < len(header) && cmp.Or(table.TenorIn(s.header[i]), years[i]) != ""
		}
	}
	return found
}

// HoldsMarketData tells a table that was surely meant to be read from a note or a manifest.
func (s *Sample) HoldsMarketData() bool {
	found := s.shape()
	return s.holdsExposures() || s.Dated && (s.HoldsExchangeRates() || slices.ContainsFunc(s.header, marketWords.MatchString) || len(found.numbers) > 1 || found.tenors)
}

func (s *Sample) heading(i int) string {
	if i >= len(s.header) || s.header[i] == "" || len(s.header[i]) > 60 || slices.Contains(s.header[i+1:], s.header[i]) {
		return fmt.Sprintf(`"#%d"`, i+1)
	}
	return strconv.QuoteToGraphic(s.header[i])
}
