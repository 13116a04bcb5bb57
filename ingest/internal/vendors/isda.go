package vendors

import (
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// isda is the deposits and swaps of the ISDA standard model, whose currency is
// the start of a convention such as USD-ISDA.
func isda(p *parse.Parser, b *parse.Binding) bool {
	if b.At[column.Currency] < 0 {
		p.Prefer(b, column.Currency, "curveconvention")
	}
	return b.Header.Index("curveconvention") >= 0
}

// isdaXML is the standard model's published curve, which package unpack gives the columns of creditd's own rates.
func isdaXML(p *parse.Parser, _ *parse.Binding) bool { return p.Source.Format == table.CurveXML }
