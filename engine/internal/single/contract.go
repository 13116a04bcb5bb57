package single

import (
	"math"

	"creditd/engine"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/trade"
)

// contract is a swap laid out under one of the conventions.
type contract struct {
	from, to   engine.Date // for display
	start, end float64     // of protection, in years
	legs       func(isda.Curve) isda.Legs
}

func (v *valuation) contract(start, maturity trade.When, couponMonths int) contract {
	date := v.name.Day.Date
	if v.convention == exactYears {
		from, to := start.Exact(date), maturity.Exact(date)
		nearest := func(years float64) engine.Date { return date + engine.Date(math.Round(365*years)) }
		return contract{nearest(from), nearest(to), from, to, func(credit isda.Curve) isda.Legs {
			return exactLegs(from, to, v.name.Day.Discount, credit)
		}}
	}
	c := isda.Contract{AccrualStart: isda.AccrualStart(date), Maturity: maturity.Standard(date), CouponMonths: couponMonths}
	if start.Given() {
		c.AccrualStart = start.Standard(date)
	}
	s := c.Schedule(date)
	return contract{c.AccrualStart, c.Maturity, s.Start, s.End, func(credit isda.Curve) isda.Legs { return v.pricer.Legs(c, credit) }}
}

// exactLegs is formula (1.1) of Zhou (2016), over months for protection and quarters for the annuity:
//
//	protection = Σ (D(s₀) + D(s₁))/2 · (loss between s₀ and s₁)    annuity = Σ (t₁ − t₀) · D(t₁) · (Q(t₀) + Q(t₁))/2
func exactLegs(start, end float64, d *engine.Discount, credit isda.Curve) isda.Legs {
	sum := func(perYear float64, term func(from, to float64) float64) (total float64) {
		for i := 0.0; start+i/perYear < end; i++ {
			total += term(start+i/perYear, min(start+(i+1)/perYear, end))
		}
		return total
	}
	return isda.Legs{
		Protection: sum(12, func(from, to float64) float64 {
			return (d.Factor(from) + d.Factor(to)) / 2 * (expectedLoss(credit, to) - expectedLoss(credit, from))
		}),
		RiskyAnnuity: sum(4, func(from, to float64) float64 {
			return (to - from) * d.Factor(to) * (credit.Survival(from) + credit.Survival(to)) / 2
		}),
		Discount: 1,
	}
}

// expectedLoss returns the undiscounted loss by time t on a claim of 1.
func expectedLoss(credit isda.Curve, t float64) (loss float64) {
	from, survival := 0.0, 1.0
	for i, in := range credit {
		to := min(in.End, t)
		if i == len(credit)-1 {
			to = t
		}
		defaults := -survival * math.Expm1(-in.Intensity*(to-from))
		from, survival, loss = to, survival-defaults, loss+defaults*(1-in.Recovery)
	}
	return loss
}

// meanRecovery returns the recovery given default by time t.
func meanRecovery(credit isda.Curve, t float64) float64 {
	defaults, fixed := -math.Expm1(-credit.Integral(t)), true
	for _, in := range credit {
		fixed = fixed && in.Recovery == credit[0].Recovery
	}
	if fixed || defaults == 0 {
		return credit[0].Recovery
	}
	return 1 - expectedLoss(credit, t)/defaults
}
