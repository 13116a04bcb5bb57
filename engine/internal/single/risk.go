package single

import (
	"context"
	"math"
	"slices"

	"creditd/engine/internal/trade"
)

const recoveryBump = 0.01

// risks returns the sensitivities. They are changes in the upfront, so at cash settlement.
func (v *valuation) risks(ctx context.Context, m market) (trade.Figures, error) {
	legs := v.swap.legs(m.curve)
	change := func(moved market, ok bool) float64 {
		if !ok {
			return math.NaN()
		}
		return v.size * (v.swap.legs(moved.curve).Upfront(v.coupon) - legs.Upfront(v.coupon))
	}
	var buckets trade.Figures
	for i, p := range m.pillars {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		buckets = append(buckets, trade.Number(p.label, change(m.bumped(i, i+1, 0))))
	}
	if m.source != fromPrice { // quotes beyond the first that covers the swap cannot move it
		for _, tenor := range v.quotes.Tenors {
			if v.years(trade.When{Tenor: tenor}, v.name.Day.Date) > m.reach() {
				buckets = append(buckets, trade.Number(tenor.String(), 0))
			}
		}
	}
	refitted := math.NaN()
	if m.source == fromModel {
		wider, err := v.stored(1) // a curve that cannot be refitted still has a value
		refitted = change(wider, err == nil)
	}
	jump := -legs.Value(v.coupon) // a default before a forward start cancels the swap
	if v.swap.start <= 0 {
		jump += 1 - m.curve[0].Recovery - v.coupon*legs.Accrued
	}
	return trade.Figures{
		trade.Number("cs01", change(m.bumped(0, len(m.pillars), 0))),
		{Key: "bucketed_cs01", Number: math.NaN(), Parts: buckets},
		trade.Number("model_cs01", refitted),
		trade.Number("recovery01", change(m.bumped(0, 0, recoveryBump))),
		trade.Number("jump_to_default", v.size*jump),
	}, ctx.Err()
}

// bumped raises recovery by some amount and the par spreads of pillars[from:to] by
// 1 bp, and holds the other pillars' spreads. It does so with one added intensity
// between each pillar and the next: on a bootstrapped curve, that is the bootstrap
// again. It starts from the curve's own spreads, so a model's misses play no part.
func (m market) bumped(from, to int, recovery float64) (moved market, ok bool) {
	moved.curve = slices.Clone(m.curve)
	for i := range moved.curve {
		moved.curve[i].Recovery = min(moved.curve[i].Recovery+recovery, 1)
	}
	first := 0
	for i, p := range m.pillars {
		p.coupon, p.upfront = p.legs(m.curve).ParSpread(), 0
		if from <= i && i < to {
			p.coupon += basisPoint
		}
		// Holding a spread behind a raised one can take an intensity near zero a little below it.
		if _, met := p.meet(moved.curve, first, -1); !met {
			return moved, false
		}
		for first < len(m.curve) && m.curve[first].End < p.end+1e-9 {
			first++
		}
	}
	return moved, len(m.pillars) > 0
}

// override sets the swap at the given recovery beside the same at the configured one, and under the stored model.
func (v *valuation) override(m market) trade.Figure {
	side := func(m market, err error) trade.Figures {
		recovery, spread, value, loss := math.NaN(), math.NaN(), math.NaN(), math.NaN()
		if err == nil {
			legs := v.swap.legs(m.curve)
			recovery, loss = meanRecovery(m.curve, v.swap.end), expectedLoss(m.curve, v.swap.end)
			spread, value = legs.ParSpread(), legs.Value(v.coupon)
		}
		return trade.Figures{
			trade.Number("recovery", recovery), trade.Number("par_spread_bp", spread/basisPoint),
			trade.Number("value", v.size*value), trade.Number("cva_bp", loss/basisPoint),
		}
	}
	assumed, given := side(v.at(v.quotes.Recovery)), side(m, nil)
	change := func(key string) float64 { return given.Get(key).Number - assumed.Get(key).Number }
	return trade.Figure{Key: "recovery_override", Parts: trade.Figures{
		{Key: "model", Parts: side(v.stored(0))}, {Key: "assumed", Parts: assumed}, {Key: "override", Parts: given},
		trade.Number("value_change", change("value")), trade.Number("cva_change_bp", change("cva_bp")),
	}}
}
