package vendors

import (
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// Words of a sheet's title, its name and its workbook's name.
var (
	boeSource = wordsPattern(`uk|glc|blc`)
	boeOther  = wordsPattern(`forwards?|fwds?|real|inflation|blc|commercial`)
	boeSpot   = wordsPattern(`spot`)
	boeGilt   = wordsPattern(`nominal`)
	boeOIS    = wordsPattern(`ois`)
)

// wordsPattern matches whole words, which digits and underscores also set apart.
func wordsPattern(words string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)(?:^|\PL)(?:` + words + `)(?:\PL|$)`)
}

// boeCurve is a sheet of the Bank of England's fitted curves, which are continuously compounded. Only its titles say which.
func boeCurve(p *parse.Parser, b *parse.Binding) bool {
	if len(b.Header) == 0 || b.Header[0].Word != "years" {
		return false
	}
	titles, years := p.Titles(), table.PlainYears(b.Header)
	ois := boeOIS.MatchString(titles)
	switch {
	case years == nil || !boeSource.MatchString(titles):
		return false
	case boeOther.MatchString(titles):
		b.Unwanted = &parse.UnwantedTable{What: "the Bank of England's forward, real, inflation or LIBOR curves"}
	case !boeSpot.MatchString(titles) || !ois && !boeGilt.MatchString(titles):
		return false
	case ois && slices.ContainsFunc(p.Mapping.Curves, func(curve string) bool { return strings.EqualFold(curve, "gilt") }):
		b.Unwanted = &parse.UnwantedTable{What: `OIS curves under curves = ["gilt"]`}
	}
	b.AddYears(years, table.Percent)
	b.At[column.Date], b.WideValue = 0, kinds.ZeroRate
	b.Fixed[column.Currency], b.Fixed[column.Instrument] = "GBP", ""
	b.Fallback = !ois
	b.Corrects = true // the short end's sheet has the half years too, not always to the last digit
	b.PrepareRows(clearErrorValues, nil)
	return true
}

// clearErrorValues empties the cells in which the Bank's formulas found no rate.
func clearErrorValues(r *parse.Record) error {
	for i, cell := range r.Cells {
		if cell == "#VALUE!" && i > 0 {
			r.Cells[i] = ""
		}
	}
	return nil
}

// boeDatabase reads the codes of daily yields in the Bank's statistical database: short, medium or long; nominal, real
// or inflation; zero coupon, par or forward. Only nominal zero and par yields are of use, and not Bank Rate or SONIA.
var boeDatabase = rateCodes(regexp.MustCompile(`^IUD(?:[SML][NRI](?:ZC|PY|IF)|BEDR|SOIA)$`).MatchString,
	rateCode{`^IUDSNZC$`, "GBP", "zero", "5Y"},
	rateCode{`^IUDMNZC$`, "GBP", "zero", "10Y"},
	rateCode{`^IUDLNZC$`, "GBP", "zero", "20Y"},
	rateCode{`^IUDSNPY$`, "GBP", "par_yield", "5Y"},
	rateCode{`^IUDMNPY$`, "GBP", "par_yield", "10Y"},
	rateCode{`^IUDLNPY$`, "GBP", "par_yield", "20Y"},
)
