package vendors

import (
	"cmp"
	"regexp"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// datastream is a history under names such as ALFA SA SNR MM14 5Y E - CDS PREM. MID, or CMA's ALFA SA SEN 5YR CDS.
var datastream = parse.CodeBook{Decode: datastreamName, Unit: table.BasisPoints, Quotes: []string{"cdspremmid", "sm"}}

var (
	datastreamCDS  = regexp.MustCompile(`^(.+?) (SNR|SEN|SUB)(?: ((?:CR|MM|MR|XR)(?:14)?))? (\d+) ?(Y|M)(?:R|TH)?(?: CDS)?(?: ([^ -]+))?(?: - (.+))?$`)
	datastreamDead = regexp.MustCompile(`(?: -)? \(?DEAD\)?(?: - (?:DELIST\.? ?)?\d\d/\d\d/\d+)?( - .+)?$`)
	datastreamType = regexp.MustCompile(`\((\w+)\)`) // as in the code ALF5EAM(SM)
)

var datastreamCurrencies = map[string]string{
	"$": "USD", "U$": "USD", "E": "EUR", "€": "EUR", "£": "GBP", "Y": "JPY", "¥": "JPY",
	"A$": "AUD", "C$": "CAD", "SF": "CHF", "SK": "SEK", "NK": "NOK",
}

// datastreamName reads a heading. The Code and CURRENCY rows below give what it leaves out.
func datastreamName(heading string, below []string) parse.Code {
	heading = datastreamDead.ReplaceAllString(strings.Join(strings.Fields(heading), " "), "$1")
	m := datastreamCDS.FindStringSubmatch(heading)
	if m == nil {
		return parse.Code{}
	}
	sign, field := m[6], m[7]
	for _, cell := range below {
		if datatype := datastreamType.FindStringSubmatch(cell); datatype != nil && strings.HasPrefix("CDS PREM. MI", field) {
			field = datatype[1] // the heading's is absent or cut short
		} else if datastreamCurrencies[cell] != "" || len(cell) <= 2 && cell != "NA" {
			sign = cmp.Or(sign, cell)
		}
	}
	currency, known := datastreamCurrencies[sign]
	if !known && sign != "" {
		return parse.Code{}
	}
	var fields []string
	if field != "" {
		fields = []string{field}
	}
	tier := strings.Replace(m[2], "SEN", "SNR", 1)
	terms := column.Cells{column.Name: m[1], column.Tier: tier, column.Clause: m[3], column.Tenor: m[4] + m[5], column.Currency: currency}
	return parse.Code{Terms: terms, Fields: fields}
}
