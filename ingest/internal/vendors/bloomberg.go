package vendors

import (
	"regexp"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// bloomberg is a history of securities such as ALFA CDS USD SR 5Y D14 Corp.
var bloomberg = parse.CodeBook{
	Decode: bloombergSecurity,
	Unit:   table.BasisPoints,
	Quotes: []string{"pxlast", "lastprice", "pxmid", "midprice"},
	Blocks: true,
}

// Only known pricing sources may follow the tenor, as a word such as PRC makes the values prices.
// A chart's export may add the field, and the axis, such as (R1).
// R writes each space of a heading as a stop.
var bloombergCDS = regexp.MustCompile(strings.ReplaceAll(
	`(?i)^(.+?) CDS ([A-Z]{3}) (SR|SUB) (\d+[MY])(?: D14| D03)?(?: CB[A-Z]{2}| CMA[A-Z]| BEST| BGN| MSG1)?(?: Corp| Curncy)?`+
		`(?: - (.+?))?(?: [LR]\d\.|(?: )?\([LR]\d\))?$`,
	" ", `[\s\pZ._]+`))

func bloombergSecurity(heading string, below []string) parse.Code {
	m := bloombergCDS.FindStringSubmatch(heading)
	if m == nil {
		return parse.Code{}
	}
	terms := column.Cells{column.Name: m[1], column.Currency: strings.ToUpper(m[2]), column.Tier: strings.ToUpper(m[3]), column.Tenor: strings.ToUpper(m[4])}
	if m[5] != "" {
		below = m[5:]
	}
	return parse.Code{Terms: terms, Fields: below}
}
