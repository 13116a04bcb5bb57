package vendors

import (
	"regexp"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// rateCode is one form of code for a series of rates. Currency and tenor may hold the pattern's groups, as in ${1}Y.
type rateCode struct {
	pattern                     string
	currency, instrument, tenor string
}

// rateCodes returns the book of some codes of rates in percent, which it reads in upper case.
// Unused reports whether another code is known to be of no use.
func rateCodes(unused func(code string) bool, forms ...rateCode) parse.CodeBook {
	var patterns []*regexp.Regexp
	for _, form := range forms {
		patterns = append(patterns, regexp.MustCompile(form.pattern))
	}
	decode := func(heading string, _ []string) parse.Code {
		heading = strings.ToUpper(heading)
		for i, form := range forms {
			if pattern := patterns[i]; pattern.MatchString(heading) {
				currency := pattern.ReplaceAllString(heading, form.currency)
				tenor := table.TenorIn(pattern.ReplaceAllString(heading, form.tenor))
				return parse.Code{Terms: column.Cells{column.Currency: currency, column.Instrument: form.instrument, column.Tenor: tenor}}
			}
		}
		return parse.Code{Unused: unused(heading)}
	}
	return parse.CodeBook{Decode: decode, Unit: table.Percent}
}
