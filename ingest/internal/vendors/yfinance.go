package vendors

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// bar is what a column holds: one field, such as Close, of one ticker.
type bar struct{ field, ticker string }

const (
	barField  = `(?P<field>Open|High|Low|Close|Adj[ _]Close|Volume|Dividends|Stock[ _]Splits|Capital[ _]Gains)`
	barTicker = `(?P<ticker>[A-Z0-9^][A-Z0-9.=&-]*)`
)

// flatBars are the ways in which users join the two levels in one heading.
var flatBars = []*regexp.Regexp{
	regexp.MustCompile(`^` + barField + `[_ ]` + barTicker + `$`),
	regexp.MustCompile(`^` + barTicker + `[_ ]` + barField + `$`),
	regexp.MustCompile(`^\('` + barField + `', ?'` + barTicker + `'\)$`),
	regexp.MustCompile(`^\('` + barTicker + `', ?'` + barField + `'\)$`),
}

// yfinance has a field and a ticker over each column. The lower of the two rows is the header,
// and the row below it, which only says Date, is skipped like any other of headings.
func yfinance(p *parse.Parser, b *parse.Binding) bool {
	price, mapped := p.Mapping.Mapped(kinds.Price)
	if mapped && price != "Close" {
		return false
	}
	bars := stackedBars(p, b)
	if bars == nil {
		bars = flattenedBars(b.Header)
	}
	if !showsStocks(p, bars) {
		return false
	}
	date := max(slices.IndexFunc(bars, func(c bar) bool { return table.IsDateHeading(c.field) || table.IsDateHeading(c.ticker) }), b.At[column.Date], 0)
	b.UnbindAll()
	b.At[column.Date], b.WideValue = date, kinds.Price
	bindBars(p, b, bars)
	if mapped && len(b.Absent) == 1 && b.Header.Index("close") < 0 { // it is in the row above
		b.Absent = nil
	}
	return b.Series != nil
}

// bindBars makes a series of each ticker's closes. An adjusted close without one is left to be a finding.
func bindBars(p *parse.Parser, b *parse.Binding, bars []bar) {
	b.Header = slices.Clone(b.Header)
	adjusted := map[string]int{}
	for i, c := range bars {
		if table.Fold(c.field) == "adjclose" {
			adjusted[c.ticker] = i
		}
	}
	for i, c := range bars {
		switch field := table.Fold(c.field); {
		case i == b.At[column.Date]:
		case p.Mapping.Skips(c.ticker) || field != "" && field != "close" && field != "adjclose":
			b.PassOver(i)
			b.Header[i].Text = strings.TrimSpace(c.field + " " + c.ticker) // or the remark would seem to say that the ticker was ignored
		case field == "close" && c.ticker != "":
			s := parse.Series{At: i, Terms: column.Cells{column.Name: cmp.Or(p.Mapping.Name, c.ticker)}}
			if at, ok := adjusted[c.ticker]; ok {
				s.Own = []parse.OwnColumn{{Column: kinds.AdjustedPrice, At: at}}
			}
			b.Series = append(b.Series, s)
		}
	}
}

// showsStocks looks for what only a table of stocks has, since other vendors put Close under a CDS's code.
func showsStocks(p *parse.Parser, bars []bar) bool {
	if len(bars) == 0 {
		return false
	}
	levels := bar{table.Fold(bars[0].field), table.Fold(bars[0].ticker)}
	closes := map[string]bool{}
	for _, c := range bars {
		if c.field == "Close" && c.ticker != "" {
			closes[c.ticker] = true
		}
	}
	return p.Mapping.Kind != "" || levels == bar{"price", "ticker"} || slices.ContainsFunc(bars, func(c bar) bool {
		return closes[c.ticker] && (c.field == "Volume" || table.Fold(c.field) == "adjclose")
	})
}

// stackedBars reads the header with the row above it, if either is one of fields.
func stackedBars(p *parse.Parser, b *parse.Binding) []bar {
	if len(p.Above) == 0 {
		return nil
	}
	isClose := func(cell string) bool { return table.Fold(cell) == "close" }
	tickers, fields := b.Header.Texts(), make([]string, b.Width)
	copy(fields, p.RowsAbove()[0])
	if !slices.ContainsFunc(fields, isClose) {
		tickers, fields = fields, tickers
	}
	if !slices.ContainsFunc(fields, isClose) || table.HoldsData(tickers) || table.IsDate(tickers[0]) || table.IsDate(fields[0]) {
		return nil
	}
	bars := make([]bar, b.Width)
	for i := range bars {
		bars[i] = bar{fields[i], tickers[i]}
		if bars[i] != (bar{}) {
			b.Named = i + 1
		}
	}
	return bars
}

func flattenedBars(h table.Header) []bar {
	bars := make([]bar, len(h))
	for i, heading := range h {
		for _, form := range flatBars {
			if m := form.FindStringSubmatch(heading.Text); m != nil {
				bars[i] = bar{m[form.SubexpIndex("field")], m[form.SubexpIndex("ticker")]}
			}
		}
	}
	return bars
}
