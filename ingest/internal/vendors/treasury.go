package vendors

import (
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// treasury is the US Treasury's daily par yield curve.
func treasury(_ *parse.Parser, b *parse.Binding) bool {
	h := b.Header
	if h.Index("3mo", "3month") < 0 || h.Index("10yr", "10year") < 0 || b.At[column.Currency] >= 0 || h.Index(column.Name.Words()...) >= 0 {
		return false
	}
	for i, heading := range h {
		if tenor, err := table.Tenor(heading.Label); err == nil {
			b.AddTenor(i, tenor.String(), table.Percent)
		}
	}
	b.WideValue, b.MonthFirst = kinds.Rate, true
	b.Fixed[column.Currency], b.Fixed[column.Instrument] = "USD", "par_yield"
	return true
}
