package vendors

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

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
	if !p.BindHeadings(b, &ecbExchangeCodes) && slices.ContainsFunc(headings(b), ecbExchange.MatchString) {
		b.Unwanted = &parse.UnwantedTable{What: "the ECB's averages, indices or other series that are not a day's spot exchange rate"}
	}
	return b.Series != nil || b.Unwanted != nil
}

func headings(b *parse.Binding) (texts []string) {
	for _, h := range b.Header {
		texts = append(texts, h.Text)
	}
	return texts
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
