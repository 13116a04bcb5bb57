package suggest

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

var exchangeWords = regexp.MustCompile(`(?i)(\b|_)(fx|forex)(\b|_|rate)|exchange.?rate`)

// HoldsExchangeRates reports whether a table without tenors is headed by currencies, names a pair, or says so.
func (s *Sample) HoldsExchangeRates() bool {
	g := s.guess()
	words := strings.Join(append([]string{s.file, s.sheet}, s.header...), " ")
	if s.row == nil || g.tenor >= 0 || g.tenorHeadings > 0 || CdsWords.MatchString(words) {
		return false
	}
	isPair := func(label string) bool { return len(table.Currencies(label)) == 2 }
	return s.headedByCurrencies(g) || slices.ContainsFunc(s.row, isPair) || isPair(table.NameOfFile(s.file)) || exchangeWords.MatchString(words)
}

// headedByCurrencies asks it of most columns of numbers, as a few tickers are also codes.
func (s *Sample) headedByCurrencies(g guess) bool {
	headed := 0
	for _, i := range g.numbers {
		if i < len(s.header) && table.Currencies(s.header[i]) != nil {
			headed++
		}
	}
	return 2*headed > len(g.numbers)
}

// exchangeSettings ends the mapping of a table of exchange rates.
func (s *Sample) exchangeSettings() string {
	text := `kind = "fx"
base = "?"  # the currency of which each rate prices one unit; or give quote, the currency that the prices are in
`
	g := s.guess()
	if g.date < 0 {
		text += `date = "?"  # as YYYY-MM-DD; or put it in the file's name` + "\n"
	} else if table.NewHeader(s.header).Index(column.Date.Words()...) != g.date {
		text += fmt.Sprintf("columns.date = %s\n", s.heading(g.date))
	}
	if len(g.numbers) > 0 && !s.headedByCurrencies(g) {
		text += fmt.Sprintf("columns.fx_rate = %s\n", s.heading(g.numbers[max(s.valueAmong(g.numbers), 0)]))
	}
	return text
}
