package vendors

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// refinitivMids are the names of the mid spread in Eikon, Workspace and their APIs.
var refinitivMids = []string{"midspreadclose", "midspread", "parmidspread", "trparmidspread", "trmidspread"}

// refinitiv is a history of codes such as ALFA5YEUAM=R. Investing.com has one in a file's name, and calls its spread Price.
var refinitiv = parse.CodeBook{
	Decode: refinitivCode,
	Unit:   table.BasisPoints,
	Quotes: slices.Concat(refinitivMids, []string{"mid", "close", "price"}),
	Blocks: true,
	InName: regexp.MustCompile(`[A-Z0-9]+=[A-Z]+`),
}

// A code is a ticker, tenor, currency, seniority, clause and source, and a heading may add a field.
// Nothing divides the first two, so the ticker must end in a letter, and 15Y could be the 5Y of one that does not.
var refinitivCDS = regexp.MustCompile(`^([A-Z0-9]*[A-Z])(6M|[1-9]Y|[123]0Y)(US|EU|GB|JP)([AS])([CMRX])=[A-Z]{0,4}(?:\^[A-L]\d\d)?(?:[ _.]+(.+))?$`)

var refinitivLetters = map[string]string{
	"US": "USD", "EU": "EUR", "GB": "GBP", "JP": "JPY",
	"A": "senior", "S": "subordinated",
	"C": "CR", "M": "MM", "R": "MR", "X": "XR",
}

func refinitivCode(heading string, below []string) parse.Code {
	m := refinitivCDS.FindStringSubmatch(heading)
	if m == nil {
		return parse.Code{}
	}
	if m[6] != "" {
		below = []string{m[6]}
	}
	letters := refinitivLetters
	terms := column.Cells{column.Name: m[1], column.Tenor: m[2], column.Currency: letters[m[3]], column.Tier: letters[m[4]], column.Clause: letters[m[5]]}
	return parse.Code{Terms: terms, Fields: below}
}

// refinitivLong has a row for each code and date, as the API's get_data gives.
func refinitivLong(p *parse.Parser, b *parse.Binding) bool {
	at := b.Header.Index("instrument", "ric")
	if at < 0 || b.Header.Index(refinitivMids...) < 0 {
		return false
	}
	p.Prefer(b, kinds.Spread, refinitivMids...)
	if b.At[column.Date] < 0 {
		p.Prefer(b, column.Date, "timestamp")
	}
	decode := table.Memo(func(code string) (*column.Cells, error) {
		decoded := refinitivCode(strings.Clone(code), nil)
		if !decoded.IsKnown() || decoded.Fields != nil {
			return &column.Cells{}, fmt.Errorf("the code %s is not one of a CDS that creditd can decode, such as ALFA5YEUAM=R", table.Excerpt(code, 40))
		}
		return &decoded.Terms, nil
	})
	b.PrepareCodes(at, func(r *parse.Record, code string) *column.Cells {
		r.Unit[kinds.Spread] = cmp.Or(r.Unit[kinds.Spread], table.BasisPoints)
		terms, err := decode(cmp.Or(p.Mapping.Names[code], code))
		r.Err = cmp.Or(r.Err, err)
		return terms
	}, column.Name, column.Tenor, column.Currency, column.Tier, column.Clause)
	return true
}
