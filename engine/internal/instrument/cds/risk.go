package cds

import (
	"context"
	"math"

	"creditd/engine/internal/isda"
	"creditd/engine/internal/trade"
)

// risks returns the sensitivities. They are changes in the upfront, so at cash settlement.
func (v *valuation) risks(ctx context.Context, m market) (trade.Figures, error) {
	legs := v.swap.Legs(m.Curve)
	upfront := func(credit isda.Curve) float64 { return v.swap.Legs(credit).Upfront(v.coupon) }
	change := func(from, to int, recovery float64) float64 {
		raised, met := m.Raised(from, to, recovery)
		if !met {
			return math.NaN()
		}
		return v.size * (upfront(raised) - legs.Upfront(v.coupon))
	}
	var buckets trade.Figures
	for i, p := range m.Pillars {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		buckets = append(buckets, trade.Number(p.Label, change(i, i+1, 0)))
	}
	if m.source != fromPrice { // quotes beyond the first that covers the swap cannot move it
		for _, tenor := range v.quotes.Tenors {
			if v.years(trade.When{Tenor: tenor}, v.name.Day.Date) > m.Reach() {
				buckets = append(buckets, trade.Number(tenor.String(), 0))
			}
		}
	}
	refitted := math.NaN()
	if m.source == fromModel {
		if wider, err := v.stored(1); err == nil { // a curve that cannot be refitted still has a value
			refitted = v.size * (upfront(wider.Curve) - legs.Upfront(v.coupon))
		}
	}
	jump := -legs.Value(v.coupon) // a default before a forward start cancels the swap
	if v.swap.start <= 0 {
		jump += 1 - m.Curve[0].Recovery - v.coupon*legs.Accrued
	}
	return trade.Figures{
		trade.Number("cs01", change(0, len(m.Pillars), 0)),
		{Key: "bucketed_cs01", Number: math.NaN(), Parts: buckets},
		trade.Number("model_cs01", refitted),
		trade.Number("recovery01", change(0, 0, 0.01)),
		trade.Number("jump_to_default", v.size*jump),
	}, ctx.Err()
}

// override sets the swap at the given recovery beside the same at the configured one, and under the stored model.
func (v *valuation) override(m market) trade.Figure {
	side := func(m market, err error) trade.Figures {
		recovery, spread, value, loss := math.NaN(), math.NaN(), math.NaN(), math.NaN()
		if err == nil {
			legs := v.swap.Legs(m.Curve)
			recovery, loss = m.Curve.Recovery(v.swap.End), m.Curve.Loss(v.swap.End)
			spread, value = legs.ParSpread(), legs.Value(v.coupon)
		}
		return trade.Figures{
			trade.Number("recovery", recovery), trade.Number("par_spread_bp", spread/isda.BP),
			trade.Number("value", v.size*value), trade.Number("cva_bp", loss/isda.BP),
		}
	}
	assumed, given := side(v.at(v.quotes.Recovery)), side(m, nil)
	change := func(key string) float64 { return given.Get(key).Number - assumed.Get(key).Number }
	return trade.Figure{Key: "recovery_override", Parts: trade.Figures{
		{Key: "model", Parts: side(v.stored(0))}, {Key: "assumed", Parts: assumed}, {Key: "override", Parts: given},
		trade.Number("value_change", change("value")), trade.Number("cva_change_bp", change("cva_bp")),
	}}
}
