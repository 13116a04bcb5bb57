package vendors

import (
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
)

// fredCountries leaves out Venezuela, whose one series runs through three currencies.
var fredCountries = map[string]string{
	"AL": "AUD", "BZ": "BRL", "CA": "CAD", "CH": "CNY", "DN": "DKK", "EU": "EUR", "HK": "HKD", "IN": "INR",
	"JP": "JPY", "KO": "KRW", "MA": "MYR", "MX": "MXN", "NO": "NOK", "NZ": "NZD", "SD": "SEK", "SF": "ZAR",
	"SI": "SGD", "SL": "LKR", "SZ": "CHF", "TA": "TWD", "TH": "THB", "UK": "GBP", "US": "USD",
}

var (
	// fredDaily matches an ID such as DEXUSEU, which names the quote and then the base.
	fredDaily = regexp.MustCompile(`^DEX(..)(..)$`)
	// fredAverage matches the monthly and yearly series, and transformed ones.
	fredAverage = regexp.MustCompile(`^(?:A?EX(?:US[A-Z]{2}|[A-Z]{2}US)|DEX[A-Z]{4}_[A-Z]\w+)$`)

	fredExchangeCodes = parse.CodeBook{Decode: func(id string, _ []string) parse.Code {
		m := fredDaily.FindStringSubmatch(strings.ToUpper(id))
		if m == nil || fredCountries[m[1]] == "" || fredCountries[m[2]] == "" {
			return parse.Code{}
		}
		return pairCode(fredCountries[m[2]], fredCountries[m[1]])
	}}
)

// fredExchange is a download of FRED's exchange rates. One that also has interest rates is read for those.
func fredExchange(p *parse.Parser, b *parse.Binding) bool {
	ofCurve := func(id string) bool { return fredCodes.Decode(id, nil).Terms[column.Tenor] != "" }
	if p.Mapping.MapsValues() || b.At[column.Date] < 0 || p.Mapping.Kind == "" && slices.ContainsFunc(headings(b), ofCurve) {
		return false
	}
	if p.BindHeadings(b, &fredExchangeCodes) {
		dates := dateSpacing{settings: `kind = "fx", base, quote and columns.fx_rate`}
		b.PrepareRows(dates.see, nil)
		b.Verdict = dates.verdict
		return true
	}
	if slices.ContainsFunc(headings(b), fredAverage.MatchString) {
		b.Unwanted = &parse.UnwantedTable{What: "FRED's averages or changes of exchange rates, in place of a daily series such as DEXUSEU"}
	}
	return b.Unwanted != nil
}
