package calib

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/numerics/sigmoid"
)

// FlagRuledOutRecovery makes a result a poor fit if an upfront is more than its curves say that default would pay.
//
// An upfront is at most the loss expected by its maturity T, which is at most 1 − recovery given
// default by T. Earlier defaults alone may recover more, so shorter upfronts set the only limit on them.
// Subordinated debt loses no less than senior, so senior upfronts limit both tiers.
// A par spread has no upfront, and sets no limit on a recovery that may change with time.
func FlagRuledOutRecovery(r *engine.Result, day *engine.Day) {
	for i, curve := range r.Curves {
		if reason := ruledOut(curve, day.Spreads[:i+1]); reason != "" {
			addPoorFit(r, reason)
		}
	}
}

// ruledOut describes the upfront that is furthest above the curve's loss at its tenor, or is empty if none is above.
func ruledOut(curve engine.Curve, tiers []engine.Spreads) (reason string) {
	worst := 0.0
	for _, quotes := range tiers {
		for i, price := range quotes.Prices {
			tenor := quotes.Tenors[i]
			place := slices.IndexFunc(curve.Points, func(p engine.Point) bool { return p.Tenor == tenor })
			recovery := curve.Points[place].Recovery
			if excess := price.Upfront - (1 - recovery); excess > worst {
				worst = excess
				reason = fmt.Sprintf("%v %v recovery of %.1f%% leaves a loss of %.1f points, less than the %v upfront of %.1f",
					curve.Tier, tenor, 100*recovery, 100*(1-recovery), quotes.Tier, 100*price.Upfront)
			}
		}
	}
	return reason
}

// FlagRuledOutConstant is FlagRuledOutRecovery for a model that has one recovery for each tier and does not reprice.
// Par spreads then set a limit too. Shorter quotes fix the survivors, and a longer contract
// cannot be worth more than if they all defaulted next. The standard bootstrap finds one that is.
func FlagRuledOutConstant(r *engine.Result, day *engine.Day) {
	FlagRuledOutRecovery(r, day)
	if r.Status != engine.OK {
		return
	}
	pricer := &isda.Pricer{Trade: day.Date, Discount: day.Discount}
	for tier, spreads := range day.Spreads {
		from, to := FittedRange(spreads)
		quotes := make([]isda.Quote, to-from)
		for i, tenor := range spreads.Tenors[from:to] {
			price := spreads.Price(from + i)
			quotes[i] = isda.Quote{Contract: isda.Standard(day.Currency, day.Date, tenor), Coupon: price.CouponBP / isda.BPPerUnit, Upfront: price.Upfront}
		}
		recovery := r.Curves[tier].Points[0].Recovery
		_, fits := pricer.Bootstrap(quotes, recovery)
		if i := slices.IndexFunc(fits, func(f isda.Fit) bool { return f.Outcome == isda.TooHigh }); i >= 0 {
			excess := quotes[i].Upfront - fits[i].Legs.Upfront(quotes[i].Coupon)
			addPoorFit(r, fmt.Sprintf("at a recovery of %.1f%% the %v %v quote costs %.2g points more than default could pay, given the shorter quotes",
				100*recovery, spreads.Tier, spreads.Tenors[from+i], 100*excess))
		}
	}
}

// FlagRecoveryAtLimit makes a result a poor fit because a limit stopped the search
// for a tier's recovery. The figure is then the limit's, and not the quotes'.
func FlagRecoveryAtLimit(r *engine.Result, tier engine.Tier, recovery float64) {
	addPoorFit(r, fmt.Sprintf("today's %v recovery is held at its limit of %.1f%%, so it is not an estimate", tier, 100*recovery))
}

// FlagLinkAtLimit calls FlagRecoveryAtLimit if today's recovery, link(z), is at either end of its range.
func FlagLinkAtLimit(r *engine.Result, tier engine.Tier, link sigmoid.Link, z float64) {
	const near = 1e-9 // a round trip through the search's coordinates may leave the limit
	if math.Abs(z) > link.MaxA0()-near {
		recovery, _ := link.Exact(z)
		FlagRecoveryAtLimit(r, tier, recovery)
	}
}

// addPoorFit makes a result a poor fit, and keeps any reason that it already has.
func addPoorFit(r *engine.Result, reason string) {
	if r.Reason != "" {
		reason = r.Reason + "; " + reason
	}
	r.Status, r.Reason = engine.PoorFit, reason
}
