package vendors

import (
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// yahoo is one stock's daily bars.
func yahoo(p *parse.Parser, b *parse.Binding) bool {
	p.Prefer(b, column.Name, "symbol", "ticker")
	if !b.Has(column.Name) {
		b.Fixed[column.Name], b.NamedByFile = table.NameOfFile(p.Source.Names[0]), true
	}
	if b.NamedByFile && p.Mapping.Kind == "" && len(table.Currencies(b.Fixed[column.Name])) == 2 {
		return false // a pair, but without Yahoo's mark nothing says which way round
	}
	return b.At[kinds.Price] >= 0 && strings.HasPrefix(b.Header[b.At[kinds.Price]].Word, "close")
}

var yahooPairs = parse.CodeBook{Decode: func(symbol string, _ []string) parse.Code {
	if base, quote, ok := kinds.YahooPair(symbol); ok {
		return pairCode(base, quote)
	}
	return parse.Code{}
}}

// yahooExchange is one pair's daily bars in a file named after it, or a column of closes for each pair.
// Pairs in Yahoo's other tables are picked out from the stocks row by row.
func yahooExchange(p *parse.Parser, b *parse.Binding) bool {
	if b.At[column.Date] < 0 {
		return false
	}
	symbol := table.NameOfFile(p.Source.Names[0])
	if codes, ok := strings.CutSuffix(symbol, "_X"); ok && table.Currencies(codes) != nil { // some programs save no = in a name
		symbol = codes + "=X"
	}
	base, quote, named := kinds.YahooPair(symbol)
	if !named || b.Header.Index("close") < 0 || b.Header.Index(column.Name.Words()...) >= 0 {
		return p.BindHeadings(b, &yahooPairs)
	}
	p.Prefer(b, kinds.FXRate, "close")
	b.Fixed[column.Base], b.Fixed[column.Quote] = base, quote
	return true
}
