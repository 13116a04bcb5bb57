// Package suggest owns the guess at a mapping for a table that was not recognised.
// Of ingest's packages it may import column, mapping and table.
package suggest

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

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

// shape returns the columns of the first row's numbers, and whether there are tenors, in a column or as headings.
func (s *Sample) shape() (numbers []int, tenors bool) {
	header := table.NewHeader(s.header)
	date, years := slices.IndexFunc(s.row, table.IsDate), table.PlainYears(header)
	tenors = header.Index(column.Tenor.Words()...) >= 0 || slices.ContainsFunc(s.row, table.IsTenor)
	for i, cell := range s.row {
		if i != date && table.IsNumber(cell) {
			numbers = append(numbers, i)
			tenors = tenors || i < len(header) && cmp.Or(table.TenorIn(s.header[i]), years[i]) != ""
		}
	}
	return numbers, tenors
}

// HoldsMarketData tells a table that was surely meant to be read from a note or a manifest.
func (s *Sample) HoldsMarketData() bool {
	numbers, tenors := s.shape()
	return s.holdsExposures() || s.Dated && (s.HoldsExchangeRates() || slices.ContainsFunc(s.header, marketWords.MatchString) || len(numbers) > 1 || tenors)
}

func (s *Sample) heading(i int) string {
	if i >= len(s.header) || s.header[i] == "" || len(s.header[i]) > 60 || slices.Contains(s.header[i+1:], s.header[i]) {
		return fmt.Sprintf(`"#%d"`, i+1)
	}
	return strconv.QuoteToGraphic(s.header[i])
}

var exchangeWords = regexp.MustCompile(`(?i)(\b|_)(fx|forex)(\b|_|rate)|exchange.?rate`)

// HoldsExchangeRates reports whether a table without tenors is headed by currencies, names a pair, or says so.
func (s *Sample) HoldsExchangeRates() bool {
	numbers, tenors := s.shape()
	words := strings.Join(append([]string{s.file, s.sheet}, s.header...), " ")
	if s.row == nil || tenors || CdsWords.MatchString(words) {
		return false
	}
	isPair := func(label string) bool { return len(table.Currencies(label)) == 2 }
	return s.headedByCurrencies(numbers) || slices.ContainsFunc(s.row, isPair) || isPair(table.NameOfFile(s.file)) || exchangeWords.MatchString(words)
}

// headedByCurrencies asks it of most columns of numbers, as a few tickers are also codes.
func (s *Sample) headedByCurrencies(numbers []int) bool {
	headed := 0
	for _, i := range numbers {
		if i < len(s.header) && table.Currencies(s.header[i]) != nil {
			headed++
		}
	}
	return 2*headed > len(numbers)
}
