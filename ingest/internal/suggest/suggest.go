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
	"creditd/ingest/internal/mapping"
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
	if s.Dated || len(row) < 2 || !dated && (s.row != nil || len(above) < 2 || !slices.ContainsFunc(row, table.IsNumber)) {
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

// Words that show what a table's numbers are. Those of CDS come first, as a spread is often called a price.
var (
	CdsWords    = regexp.MustCompile(`(?i)cds|spread|prem|recovery|snrfor`)
	ratesWords  = regexp.MustCompile(`(?i)yield|swap|zero|(\b|_)(ois|rates?)(\b|_)`)
	equityWords = regexp.MustCompile(`(?i)adj.*close|stock|equit|dividend`)
	valueWords  = regexp.MustCompile(`(?i)spread|mid|last|close|price|rate|yield|value`)
)

// kind is "?", which no mapping may say, unless some word shows it.
func (s *Sample) kind() string {
	return kindOf(strings.Join(append([]string{s.file, s.sheet}, s.header...), " "))
}

func kindOf(words string) string {
	switch {
	case CdsWords.MatchString(words):
		return "cds"
	case ratesWords.MatchString(words):
		return "rates"
	case equityWords.MatchString(words):
		return "equity"
	}
	return "?"
}

// guess is the likeliest use of each column; -1 is none.
type guess struct {
	date, name, tenor int
	numbers           []int
	tenorHeadings     int
}

func (s *Sample) guess() guess {
	g := guess{date: -1, name: -1, tenor: -1}
	years := table.PlainYears(table.NewHeader(s.header))
	for i, cell := range s.row {
		switch {
		case g.date < 0 && table.IsDate(cell):
			g.date = i
		case g.tenor < 0 && i < len(s.header) && table.NewHeader(s.header[i:i+1]).Index(column.Tenor.Words()...) == 0:
			g.tenor = i
		case table.IsNumber(cell):
			g.numbers = append(g.numbers, i)
			if i < len(s.header) && cmp.Or(table.TenorIn(s.header[i]), years[i]) != "" {
				g.tenorHeadings++
			}
		case g.tenor < 0 && table.IsTenor(cell):
			g.tenor = i
		case g.name < 0 && !table.Missing(cell) && !table.IsDate(cell):
			g.name = i
		}
	}
	return g
}

// valueAmong returns which of some columns is headed most like a value, or -1. A bid or an ask is not.
func (s *Sample) valueAmong(columns []int) int {
	return slices.IndexFunc(columns, func(i int) bool {
		return i < len(s.header) && valueWords.MatchString(s.header[i]) && !table.MarketSide.MatchString(s.header[i])
	})
}

// HoldsMarketData tells a table that was surely meant to be read from a note or a manifest.
func (s *Sample) HoldsMarketData() bool {
	g := s.guess()
	return s.Dated && (s.HoldsExchangeRates() || kindOf(strings.Join(s.header, " ")) != "?" || len(g.numbers) > 1 || g.tenorHeadings > 0 || g.tenor >= 0 || s.valueAmong(g.numbers) >= 0)
}

func (s *Sample) heading(i int) string {
	if i >= len(s.header) || s.header[i] == "" || len(s.header[i]) > 60 || slices.Contains(s.header[i+1:], s.header[i]) {
		return fmt.Sprintf(`"#%d"`, i+1)
	}
	return strconv.QuoteToGraphic(s.header[i])
}

// Mapping returns an entry for the configuration. Each "?" is a question that it cannot answer, and makes it invalid.
func (s *Sample) Mapping() string {
	if s.row == nil {
		return ""
	}
	var text strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	line("[[files]]\nmatch = %q", mapping.EscapeGlob(s.file))
	if s.sheet != "" {
		line("sheet = %q", s.sheet)
	}
	if s.header == nil {
		line(`header = ["%s"]`, strings.Join(slices.Repeat([]string{""}, min(len(s.row), 100)), `", "`))
	} else if s.HeaderRow > 1 {
		line("header_row = %d", s.HeaderRow)
	}
	if s.HoldsExchangeRates() {
		return text.String() + s.exchangeSettings()
	}
	kind, g := s.kind(), s.guess()
	line("kind = %q  # cds if the numbers are spreads, equity if they are a stock's closes, or rates", kind)

	var columns []string
	bind := func(c string, i int) { columns = append(columns, c+" = "+s.heading(i)) }
	if g.date >= 0 {
		bind("date", g.date)
	} else {
		line(`date = "?"  # as YYYY-MM-DD; or put it in the file's name`)
	}
	value := s.valueAmong(g.numbers)
	byTenor := g.tenorHeadings > 1 || kind == "rates" && len(g.numbers) > 1 && g.tenor < 0 && value < 0
	byName := !byTenor && value < 0 && len(g.numbers) > 1 && g.name < 0 && kind != "rates"
	switch {
	case byTenor:
		line(`wide = "tenor"`)
	case byName:
		line(`wide = "name"`)
	case len(g.numbers) > 0:
		bind(map[string]string{"cds": "spread", "rates": "rate", "equity": "price", "?": "spread"}[kind], g.numbers[max(value, 0)])
	}
	if g.tenor >= 0 && !byTenor {
		bind("tenor", g.tenor)
	} else if g.name >= 0 && !byTenor && kind == "rates" {
		bind("tenor", g.name)
		line(`names = { %s = "?" }  # each code's tenor`, table.Excerpt(s.row[g.name], 200))
	} else if !byTenor && kind != "equity" {
		line(`tenor = "?"  # such as "5Y"; a stock has none`)
	}
	if g.name >= 0 && kind != "rates" {
		bind("name", g.name)
	} else if !byName && kind != "rates" {
		line("name = %q  # the firm's", cmp.Or(s.sheet, table.NameOfFile(s.file)))
	}
	if len(columns) > 0 {
		line("columns = { %s }", strings.Join(columns, ", "))
	}
	if kind != "equity" {
		line(`currency = "?"  # such as "USD"`)
	}
	if kind == "rates" {
		line(`instrument = "?"  # zero, ois, deposit, swap or par_yield`)
		line(`units = "?"  # percent or decimal`)
	}
	return text.String()
}
