package vendors

import (
	"regexp"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

var (
	// Real yields, breakevens, slopes, forward rates, term premiums, bills' discounts and overnight fixings.
	fredOther = regexp.MustCompile(`^(?:DFII\d+|T\d+Y(?:IE|IFR|\d+[YM]|FF)|THREEF(?:F|FTP|YTP)\d+|DTB\d+(?:WK|YR)?|DFF|EFFR|SOFR)$`)
	// Averages and transformed series. Beside daily ones they are findings, since each may stand for a missing tenor.
	fredDerived = regexp.MustCompile(`^(?:W?GS\d+(?:MO?|YR)?|[WM]SWP\d+|(?:DGS|DSWP|THREEFY)\d+(?:MO)?_(?:CH[G1]|PC[H1A]|CC[HA]|LOG|NBD\d*))$`)
)

// fredCodes reads the IDs of FRED's daily series.
var fredCodes = rateCodes(fredOther.MatchString,
	rateCode{`^DGS([136])MO$`, "USD", "par_yield", "${1}M"},
	rateCode{`^DGS([12357]|[123]0)$`, "USD", "par_yield", "${1}Y"},
	rateCode{`^DSWP([1-57]|[13]0)$`, "USD", "swap", "${1}Y"},
	rateCode{`^ICERATES1[12]00(USD|EUR|GBP)([1-9]\d?Y)$`, "$1", "swap", "$2"},
	rateCode{`^THREEFY([1-9]|10)$`, "USD", "zero", "${1}Y"},
)

// fred is a download from the St. Louis Fed, with a column for each series.
func fred(p *parse.Parser, b *parse.Binding) bool {
	dated := b.At[column.Date] >= 0
	if p.BindHeadings(b, &fredCodes) {
		dates := dateSpacing{settings: `kind = "rates", wide = "tenor", units = "percent", currency and instrument`}
		b.PrepareRows(dates.see, nil)
		b.Verdict = dates.verdict
		return true
	}
	noCurve := func(h table.Heading) bool {
		return fredOther.MatchString(h.Text) || fredDerived.MatchString(h.Text)
	}
	if dated && len(p.Mapping.Columns) == 0 && slices.ContainsFunc(b.Header, noCurve) {
		b.Unwanted = &parse.UnwantedTable{What: "FRED's averages, changes, real yields or other series that are not a day's curve"}
	}
	return b.Unwanted != nil
}

// dateSpacing tells a daily series from its averages by week or month, which FRED gives the same heading.
type dateSpacing struct {
	settings string // that would read the averages
	last     engine.Date
	count    int
	midMonth bool // some date is not the first of its month
	midWeek  bool // two fall on different days of the week
}

func (s *dateSpacing) see(r *parse.Record) error {
	if !r.GoesOn() || s.midMonth && s.midWeek {
		return nil
	}
	date, err := r.Dates(r.Cell(column.Date))
	if err == nil && (s.count == 0 || date != s.last) {
		s.midMonth = s.midMonth || date.Time().Day() != 1
		s.midWeek = s.midWeek || s.count > 0 && (date-s.last)%7 != 0
		s.last = date
		s.count++
	}
	return nil
}

func (s *dateSpacing) verdict() error {
	if s.count < 3 || s.midMonth && s.midWeek {
		return nil
	}
	return &table.Ambiguity{
		Cause: "the dates are whole weeks or months apart, so FRED's values may be averages and not those of the day",
		Fix:   "download the daily series, or to take these set " + s.settings,
	}
}

var (
	// h15Curve matches constant maturities (GFC) and swaps (DI). The frequency comes last, and B is business days.
	h15Curve = regexp.MustCompile(`^RIFL(GFC|DI)([MY])(0[1-9]|[1-9]\d)_N\.([A-Z]+)$`)
	h15Code  = regexp.MustCompile(`^RI[FLM][A-Z0-9_]+_N\.[A-Z]+$`)
)

// h15Codes reads the codes of the Federal Reserve's H.15 release. An average of a curve's rate is left to be a finding.
var h15Codes = rateCodes(func(code string) bool { return h15Code.MatchString(code) && !h15Curve.MatchString(code) },
	rateCode{`^RIFLGFC([MY])(0[1-9]|[1-9]\d)_N\.B$`, "USD", "par_yield", "$2$1"},
	rateCode{`^RIFLDI([MY])(0[1-9]|[1-9]\d)_N\.B$`, "USD", "swap", "$2$1"},
)

// h15 is a file from the Federal Reserve's Data Download Program, with a column for each series.
func h15(p *parse.Parser, b *parse.Binding) bool {
	if p.BindHeadings(b, &h15Codes) {
		return true
	}
	if len(p.Mapping.Columns) == 0 && slices.ContainsFunc(b.Header, func(h table.Heading) bool { return h15Code.MatchString(h.Text) }) {
		b.Unwanted = &parse.UnwantedTable{What: "H.15's averages, real yields or other series that are not a day's curve"}
	}
	return b.Unwanted != nil
}

// fedZero reads the headings of the Gürkaynak, Sack and Wright curve, whose zero yields are continuously compounded.
// Its par yields, forward rates and parameters are of no use.
var fedZero = rateCodes(regexp.MustCompile(`^(?:SVEN(?:PY|F|1F)\d\d|BETA[0-3]|TAU[12])$`).MatchString,
	rateCode{`^SVENY(0[1-9]|[1-9]\d)$`, "USD", "zero", "${1}Y"},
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
	if p.Mapping.MapsValues() || b.At[column.Date] < 0 || p.Mapping.Kind == "" && slices.ContainsFunc(b.Header.Texts(), ofCurve) {
		return false
	}
	if p.BindHeadings(b, &fredExchangeCodes) {
		dates := dateSpacing{settings: `kind = "fx", base, quote and columns.fx_rate`}
		b.PrepareRows(dates.see, nil)
		b.Verdict = dates.verdict
		return true
	}
	if slices.ContainsFunc(b.Header.Texts(), fredAverage.MatchString) {
		b.Unwanted = &parse.UnwantedTable{What: "FRED's averages or changes of exchange rates, in place of a daily series such as DEXUSEU"}
	}
	return b.Unwanted != nil
}
