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
	return b.At[kinds.Price] >= 0 && strings.HasPrefix(b.Header[b.At[kinds.Price]].Word, "close")
}
