package jtd

import (
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/forward"
	"creditd/engine/internal/isda"
)

// contracts are the day's standard swaps, one for each tenor of its curves.
type contracts struct {
	day       *engine.Day
	tenors    []engine.Tenor
	schedules []isda.Schedule
	rebates   []float64 // today's value of the accrued coupon that the buyer gets back
}

func (c *contracts) reset(day *engine.Day) {
	c.day, c.tenors, c.schedules, c.rebates = day, day.Tenors(), c.schedules[:0], c.rebates[:0]
	for _, tenor := range c.tenors {
		s := isda.Standard(day.Date, tenor).Schedule(day.Date)
		c.schedules, c.rebates = append(c.schedules, s), append(c.rebates, s.Accrued*day.Discount.Factor(s.CashSettlement))
	}
}

// pricer values the contracts at one resolution. The solver's interval i ends
// when contract i matures.
type pricer struct {
	forward.Solver
	*contracts
	breaks              []float64
	premium, protection []forward.Leg
	paid                forward.Leg // the coupons before the contract in hand's last

	multipliers []float64 // of h in each interval, after reprice

	dynamics   dynamics
	slopeYears float64
	level      func(t float64) float64 // h; kept to spare an allocation for each solve
	severity   [2]forward.Severity
	capped     []bool // nodes at which the subordinated recovery is held down to the senior
	loss       [2]forward.Series
}

func (p *pricer) reset(c *contracts, slopeYears float64, resolution forward.Resolution, horizon float64) {
	p.contracts, p.slopeYears, p.breaks = c, slopeYears, p.breaks[:0]
	if p.level == nil {
		p.level = p.h
	}
	for _, s := range c.schedules {
		p.breaks = append(p.breaks, s.End)
	}
	p.breaks = forward.Extend(p.breaks, horizon)
	stock, discount := c.day.Stock, c.day.Discount
	p.Reset(forward.Setup{Volatility: stock.Volatility, DividendYield: stock.DividendYield, Discount: discount, Breaks: p.breaks, Resolution: resolution})

	// A longer contract has every period of a shorter one but its last.
	n := len(c.schedules)
	p.premium, p.protection = slices.Grow(p.premium[:0], n)[:n], slices.Grow(p.protection[:0], n)[:n]
	p.paid = p.paid[:0]
	var shorter forward.Leg
	from, periods := 0.0, 0
	for i, s := range c.schedules {
		for ; periods < len(s.Periods)-1; periods++ {
			p.addCoupon(&p.paid, &s.Periods[periods])
		}
		p.premium[i] = append(p.premium[i][:0], p.paid...)
		if len(s.Periods) > 0 {
			p.addCoupon(&p.premium[i], &s.Periods[periods])
		}
		p.protection[i] = append(p.protection[i][:0], shorter...)
		p.AddFlow(&p.protection[i], from, s.End, discount.Factor)
		shorter, from = p.protection[i], s.End
	}
}

func (p *pricer) addCoupon(leg *forward.Leg, period *isda.Period) {
	discount := p.day.Discount
	p.AddValue(leg, period.To, period.YearFraction*discount.Factor(period.Payment))
	p.AddFlow(leg, period.From, period.To, func(t float64) float64 { return -period.AccruedAt(t) * discount.Factor(t) })
}

// h is λ₀·exp(g(1 − e^(−t/τ))).
func (p *pricer) h(t float64) float64 {
	return p.dynamics.lambda0 * math.Exp(p.dynamics.slope*(1-math.Exp(-t/p.slopeYears)))
}

// solve finds survival and each tier's loss.
func (p *pricer) solve(d dynamics) {
	p.dynamics = d
	p.Solve(d.b, p.level)
	p.setSeverities()
	p.setLosses()
}

// solveLevel is solve for dynamics that differ from the last only in h.
func (p *pricer) solveLevel(d dynamics) {
	p.dynamics = d
	p.Level(p.level)
	for i := range p.breaks {
		p.Advance(i, 1)
	}
	p.setLosses()
}

func (p *pricer) setSeverities() {
	for i := range p.day.Spreads {
		p.Severity(&p.severity[i], p.dynamics.recovery[i])
	}
	if len(p.day.Spreads) == 2 {
		senior, sub := p.severity[0].Value, p.severity[1].Value
		p.capped = p.capped[:0]
		for j := range sub {
			p.capped = append(p.capped, sub[j] < senior[j])
			sub[j] = max(sub[j], senior[j])
		}
	}
}

func (p *pricer) setLosses() {
	for i := range p.day.Spreads {
		p.loss[i] = p.Loss(p.loss[i], p.severity[i].Value)
	}
}

// annuity returns the clean risky annuity of a contract.
func (p *pricer) annuity(contract int) float64 {
	return p.premium[contract].Of(p.Survival()) - p.rebates[contract]
}

func (p *pricer) spreadBP(loss forward.Series, contract int) float64 {
	return 1e4 * p.protection[contract].Of(loss) / p.annuity(contract)
}

// severityBy returns 1 − recovery given default by a contract's maturity.
func (p *pricer) severityBy(loss forward.Series, contract int) float64 {
	t := p.breaks[contract]
	return p.At(loss, t) / (1 - p.At(p.Survival(), t))
}
