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

// ecbSpotRate matches a folded series key such as YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_5Y.
var ecbSpotRate = regexp.MustCompile(`ycbu2eur\w+svcymsr((?:\d+[ym])+)$`)

var ecbCodes = parse.CodeBook{Decode: ecbKey, Unit: table.Percent}

func ecbKey(folded string, _ []string) parse.Code {
	if m := ecbSpotRate.FindStringSubmatch(folded); m != nil && table.TenorIn(m[1]) != "" {
		return parse.Code{Terms: column.Cells{column.Tenor: table.TenorIn(m[1])}}
	}
	return parse.Code{Unused: strings.Contains(folded, "ycbu2eur")} // forward rates, par yields and the curve's parameters
}

// isOtherECBCurve reports whether a folded key is of the curve that gives way where a file has both.
func isOtherECBCurve(p *parse.Parser, folded string) bool {
	return strings.Contains(folded, "gnasvcym") == slices.Contains(p.Mapping.Curves, "G_N_C")
}

// ecb is the ECB's euro-area spot rates, which are continuously compounded.
func ecb(p *parse.Parser, b *parse.Binding) bool {
	b.Fallback = !slices.ContainsFunc(b.Header, func(h table.Heading) bool { return ecbSpotRate.MatchString(h.Word) && !isOtherECBCurve(p, h.Word) })
	for i, h := range b.Header {
		if !b.Fallback && ecbSpotRate.MatchString(h.Word) && isOtherECBCurve(p, h.Word) {
			b.PassOver(i)
			p.Remark(`left out one of the ECB's two curves: the AAA curve is read, unless curves = ["G_N_C"] under [[files]] chooses that of all bonds`)
			continue
		}
		b.AddCode(i, &ecbCodes, h.Word)
	}
	b.WideValue = kinds.ZeroRate
	b.Fixed[column.Currency], b.Fixed[column.Instrument] = "EUR", ""
	return b.Series != nil
}

// ecbLong is the same rates as the ECB's API gives them, with a key on each row.
func ecbLong(p *parse.Parser, b *parse.Binding) bool {
	keys := b.Header.Index("key", "serieskey")
	if keys < 0 || b.Header.Index("datatypefm") < 0 || p.Mapping.MapsValues() {
		return false
	}
	p.Prefer(b, column.Date, "timeperiod")
	p.Prefer(b, kinds.ZeroRate, "obsvalue")
	b.Fixed[column.Currency], b.Fixed[column.Instrument] = "EUR", ""
	var code parse.Code
	var last string // a series' rows come together
	b.PrepareCodes(keys, func(r *parse.Record, key string) *column.Cells {
		if key != last {
			last = strings.Clone(key)
			code = ecbKey(table.Fold(last), nil)
			r.Fallback = isOtherECBCurve(p, table.Fold(last))
		}
		r.Unit[kinds.ZeroRate] = table.Percent
		if code.Unused {
			r.Skip = "the ECB's series that are not spot rates"
		} else if !code.IsKnown() {
			r.Err = cmp.Or(r.Err, fmt.Errorf("the series %s is not a spot rate, such as YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_5Y", table.Excerpt(key, 60)))
		}
		return &code.Terms
	}, column.Tenor)
	return true
}

var (
	// ecbFileName allows for a date that a download script adds.
	ecbFileName = regexp.MustCompile(`(?i)^[\d_. -]*eurofxref(?:[_-](?:hist|daily))?(?:-90d)?[\d_. -]*$`)
	// ecbDailySpot matches a key such as EXR.D.USD.EUR.SP00.A, which is dollars for a euro.
	ecbDailySpot = regexp.MustCompile(`(?i)\bEXR\.D\.([A-Z]{3})\.([A-Z]{3})\.SP00\.A\b`)
	ecbExchange  = regexp.MustCompile(`(?i)\bEXR\.[A-Z]\.\w+\.[A-Z]{3}\.`)

	ecbExchangeCodes = parse.CodeBook{Decode: func(key string, _ []string) parse.Code {
		if m := ecbDailySpot.FindStringSubmatch(key); m != nil {
			return pairCode(m[2], m[1])
		}
		return parse.Code{}
	}}
)

func pairCode(base, quote string) parse.Code {
	return parse.Code{Terms: column.Cells{column.Base: base, column.Quote: quote}}
}

// ecbReferenceRates is the ECB's table with a column for each currency. Only its name says that the base is the euro.
func ecbReferenceRates(p *parse.Parser, b *parse.Binding) bool {
	if p.Mapping.Base+p.Mapping.Quote != "" || !ecbFileName.MatchString(table.NameOfFile(p.Source.Names[0])) {
		return false
	}
	(&kinds.Quoting{Base: "EUR"}).BindHeadings(p, b)
	return b.Series != nil
}

// ecbExchangeWide is the Data Portal's table with a column for each series.
func ecbExchangeWide(p *parse.Parser, b *parse.Binding) bool {
	if p.Mapping.MapsValues() || b.At[column.Date] < 0 {
		return false
	}
	if !p.BindHeadings(b, &ecbExchangeCodes) && slices.ContainsFunc(b.Header.Texts(), ecbExchange.MatchString) {
		b.Unwanted = &parse.UnwantedTable{What: "the ECB's averages, indices or other series that are not a day's spot exchange rate"}
	}
	return b.Series != nil || b.Unwanted != nil
}

// ecbExchangeLong is the Data Portal's table with a key on each row.
func ecbExchangeLong(p *parse.Parser, b *parse.Binding) bool {
	keys := b.Header.Index("key", "serieskey")
	if keys < 0 || b.Header.Index("currencydenom") < 0 {
		return false
	}
	p.Prefer(b, kinds.FXRate, "obsvalue")
	b.PrepareCodes(keys, func(r *parse.Record, key string) *column.Cells {
		code := ecbExchangeCodes.Decode(key, nil)
		if !code.IsKnown() {
			r.Err = cmp.Or(r.Err, fmt.Errorf("the series %s is not a daily spot rate, such as EXR.D.USD.EUR.SP00.A", table.Excerpt(key, 40)))
		}
		return &code.Terms
	}, column.Base, column.Quote)
	return true
}
