package vendors

import (
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
)

// oreExposure is ORE's exposure report, in which each netting set starts at time 0 on the valuation date. Its EPE is discounted.
func oreExposure(p *parse.Parser, b *parse.Binding) bool {
	h := b.Header
	date, time, epe := h.Index("date"), h.Index("time"), h.Index("epe")
	if date < 0 || time < 0 || epe < 0 || b.Has(kinds.ExposureDate) && b.Has(kinds.EPE) || kinds.MayBeUndiscounted(p, b) {
		return false
	}
	b.At[kinds.ExposureDate], b.At[column.Date] = date, -1
	p.Prefer(b, kinds.EPE, "epe")
	kinds.BindProfiles(p, b, time)
	if at := h.Index("scenario"); at >= 0 {
		b.Where(h[at].Text, "BASE")
	}
	if !b.Has(column.Name) {
		b.At[column.Name] = b.At[column.NettingSet]
	}
	return true
}
