package jtd

import (
	"math"

	"creditd/engine"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/numerics"
	"creditd/engine/internal/process/forward"
)

// contracts are the day's standard swaps, one for each tenor of its curves.
type contracts struct {
	day        *engine.Day
	tenors     []engine.Tenor
	schedules  []isda.Schedule
	settlement float64 // the discount factor to cash settlement
}

func (c *contracts) reset(day *engine.Day) {
	c.day, c.tenors = day, day.Tenors()
	c.schedules = numerics.Resize(c.schedules, len(c.tenors))
	for i, tenor := range c.tenors {
		c.schedules[i] = isda.Standard(day.Currency, day.Date, tenor).ScheduleInto(c.schedules[i].Periods, day.Date)
	}
	c.settlement = day.Discount.Factor(c.schedules[0].CashSettlement)
}

// pricer values the contracts at one resolution. The solver's interval i ends
// when contract i matures.
type pricer struct {
	forward.Solver
	*contracts
	setup               forward.Setup
	breaks              []float64
	premium, protection []forward.Leg
	paid                forward.Leg // the coupons before the contract in hand's last

	// What reprice chose for each interval.
	multipliers []float64      // of h
	leans       []forward.Lean // of the second tier's recovery
	lastMet     float64        // the multiplier that goes on beyond the quotes

	dynamics   dynamics
	slopeYears float64
	level      func(t float64) float64 // h; kept to spare an allocation for each solve
	severity   [2]forward.Severity
	loss       [2]forward.Series
	unleaned   forward.Series // the second tier's loss before any lean
}

// reset leaves the solver ready to advance. It keeps the grid and the legs if it can,
// so before another day's contracts, setup.Resolution must be set to zero.
func (p *pricer) reset(c *contracts, d dynamics, slopeYears float64, resolution forward.Resolution, horizon float64) {
	p.contracts, p.dynamics, p.slopeYears = c, d, slopeYears
	if p.level == nil {
		p.level = p.h
	}
	p.breaks = p.breaks[:0]
	for _, s := range c.schedules {
		p.breaks = append(p.breaks, s.End)
	}
	p.breaks = numerics.ExtendBreaks(p.breaks, horizon)
	if resolution != p.setup.Resolution || d.reversion != p.setup.Reversion || len(p.breaks) != len(p.setup.Breaks) {
		p.layOut(resolution)
	}
	p.Start(d.b, p.level)
	p.setSeverities()
}

// extend takes a repriced solution on to a horizon.
func (p *pricer) extend(horizon float64) {
	known := len(p.breaks)
	p.breaks = numerics.ExtendBreaks(p.breaks, horizon)
	if len(p.breaks) == known {
		return
	}
	p.setup.Breaks = p.breaks
	p.Extend(p.setup, p.level)
	p.multipliers = numerics.Resize(p.multipliers, len(p.breaks))
	p.loss[0] = p.StartLoss(p.loss[0], p.severity[0].Value)
	p.advance(known, len(p.breaks)-1, p.lastMet)
	p.repriceSecondTier()
}

// layOut builds the grid and the legs.
func (p *pricer) layOut(resolution forward.Resolution) {
	c, stock, discount := p.contracts, p.day.Stock, p.day.Discount
	p.setup = forward.Setup{
		Volatility: stock.Volatility, DividendYield: stock.DividendYield, Reversion: p.dynamics.reversion,
		Discount: discount, Breaks: p.breaks, Resolution: resolution,
	}
	p.Reset(p.setup)

	// A longer contract has every period of a shorter one but its last.
	n := len(c.schedules)
	p.premium, p.protection = numerics.Resize(p.premium, n), numerics.Resize(p.protection, n)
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

// h is λ₀·exp(g(1 − e^(−t/τ)) + ε(t)).
func (p *pricer) h(t float64) float64 {
	return p.dynamics.lambda0 * math.Exp(p.dynamics.slope*(1-math.Exp(-t/p.slopeYears))+p.curveError(t))
}

// curveError is ε: linear between the middles of the fitted spans, and flat outside them.
func (p *pricer) curveError(t float64) float64 {
	var start, lastMiddle, last float64
	for i, value := range p.dynamics.curveErrors {
		middle := (start + p.breaks[i]) / 2
		if t <= middle && i == 0 {
			return value
		} else if t <= middle {
			return last + (value-last)*(t-lastMiddle)/(middle-lastMiddle)
		}
		start, lastMiddle, last = p.breaks[i], middle, value
	}
	return last
}

// solve finds survival and each tier's loss before any repricing.
func (p *pricer) solve() {
	for i := range p.breaks {
		p.Advance(i, 1)
	}
	for i := range p.day.Spreads {
		p.loss[i] = p.Loss(p.loss[i], p.severity[i].Value)
	}
}

// setSeverities holds the subordinated recovery down to the senior.
func (p *pricer) setSeverities() {
	for i := range p.day.Spreads {
		p.Severity(&p.severity[i], p.dynamics.recovery[i])
	}
	if len(p.day.Spreads) == 2 {
		senior, sub := p.severity[0].Value, p.severity[1].Value
		for j := range sub {
			sub[j] = max(sub[j], senior[j])
		}
	}
}

// annuity returns the clean risky annuity of a contract: the buyer gets back the accrued coupon.
func (p *pricer) annuity(contract int) float64 {
	return p.premium[contract].Of(p.Survival()) - p.schedules[contract].Accrued*p.settlement
}

func (p *pricer) spreadBP(loss forward.Series, contract int) float64 {
	return 1e4 * p.protection[contract].Of(loss) / p.annuity(contract)
}

// marketBP returns the par spread that a quote amounts to on this curve.
func (p *pricer) marketBP(q quote) float64 { return 1e4 * (q.coupon + q.upfront/p.annuity(q.contract)) }

// recoveryBy returns the recovery given default by a contract's maturity.
func (p *pricer) recoveryBy(loss forward.Series, contract int) float64 {
	t := p.breaks[contract]
	return 1 - p.At(loss, t)/(1-p.At(p.Survival(), t))
}
