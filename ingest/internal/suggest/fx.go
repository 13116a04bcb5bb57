package suggest

import (
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/table"
)

var exchangeWords = regexp.MustCompile(`(?i)(\b|_)(fx|forex)(\b|_|rate)|exchange.?rate`)

// HoldsExchangeRates reports whether a table without tenors is headed by currencies, names a pair, or says so.
func (s *Sample) HoldsExchangeRates() bool {
	found := s.shape()
	words := strings.Join(append([]string{s.file, s.sheet}, s.header...), " ")
	if s.row == nil || found.tenors || CdsWords.MatchString(words) {
		return false
	}
	isPair := func(label string) bool { return len(table.Currencies(label)) == 2 }
	return s.headedByCurrencies(found.numbers) || slices.ContainsFunc(s.row, isPair) || isPair(table.NameOfFile(s.file)) || exchangeWords.MatchString(words)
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
