package risk

import (
	"slices"

	"creditd/engine/internal/isda"
)

// Raised returns the curve after the par spreads of Pillars[from:to] rise 1 bp and recovery rises
// by some amount, or false if no curve meets them. The other pillars' spreads are held. It adds one
// intensity between each pillar and the next: on a bootstrapped curve, that is the bootstrap
// again. It starts from the curve's own spreads, so a model's misses play no part.
func (m Market) Raised(from, to int, recovery float64) (isda.Curve, bool) {
	moved := slices.Clone(m.Curve)
	for i := range moved {
		moved[i].Recovery = min(moved[i].Recovery+recovery, 1)
	}
	first := 0
	for i, p := range m.Pillars {
		p.Coupon, p.Upfront = p.Legs(m.Curve).ParSpread(), 0
		if from <= i && i < to {
			p.Coupon += isda.BP
		}
		// Holding a spread behind a raised one can take an intensity near zero a little below it.
		if _, met := p.meet(moved, first, -1); !met {
			return nil, false
		}
		for first < len(m.Curve) && m.Curve[first].End < p.End+1e-9 {
			first++
		}
	}
	return moved, len(m.Pillars) > 0
}
