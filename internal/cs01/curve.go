// Package cs01 splits a netting set's CS01 among the tenors of its name's quotes. It needs
// only a stored curve's points, so it serves every model alike, and refits none.
package cs01

import (
	"math"

	"creditd/engine"
	"creditd/internal/digits"
)

// Curve is a fitted curve with its intensity and recovery constant between points, and beyond the last.
type Curve struct {
	pieces   []piece
	discount *engine.Discount
	Tenors   []engine.Tenor // quoted
	ends     []float64      // of those tenors, in years
}

// piece starts where the one before ends.
type piece struct {
	start, end          float64
	survival, loss      float64 // at the start
	intensity, severity float64
}

// NewCurve reads a curve of the given date from its points.
func NewCurve(c *engine.Curve, date engine.Date, discount *engine.Discount) *Curve {
	curve := &Curve{discount: discount}
	next := piece{survival: 1}
	for _, point := range c.Points {
		p := next
		if p.end = c.Years(date, point.Tenor); p.end <= p.start {
			continue // a contract that has matured
		}
		next = piece{start: p.end, survival: max(point.Survival, 1e-300), loss: point.CVABP() / 1e4}
		p.intensity = math.Log(p.survival/next.survival) / (p.end - p.start)
		p.severity = 1 - point.Recovery
		// Points hold ten digits, so below this the quotient is only rounding.
		if defaults := p.survival - next.survival; math.Abs(defaults) > 1e-7 {
			p.severity = (next.loss - p.loss) / defaults
		}
		curve.pieces = append(curve.pieces, p)
		if !math.IsNaN(point.MarketBP) {
			curve.Tenors = append(curve.Tenors, point.Tenor)
			curve.ends = append(curve.ends, p.end)
		}
	}
	last := curve.pieces[len(curve.pieces)-1]
	next.end, next.intensity, next.severity = math.Inf(1), max(last.intensity, 0), last.severity
	curve.pieces = append(curve.pieces, next)
	return curve
}

func (p *piece) survivalAt(t float64) float64 { return p.survival * math.Exp(-p.intensity*(t-p.start)) }

// Losses returns the expected loss by each of some rising times, rounded to be stored.
func (c *Curve) Losses(times []float64) []float64 {
	losses, p := make([]float64, len(times)), c.pieces
	for i, t := range times {
		for t > p[0].end {
			p = p[1:]
		}
		losses[i] = digits.Short(p[0].loss + p[0].severity*(p[0].survival-p[0].survivalAt(t)))
	}
	return losses
}

// step is a short stretch of a swap's life.
type step struct {
	start, end          float64
	before, after       float64 // survival
	severity            float64
	discount            float64 // to its middle
	accrual             float64 // half of its discounted premium at a coupon of 1
	protection, annuity float64 // of a swap that ends with it
}

// premiumYears turns ACT/365F into the coupon's ACT/360.
const premiumYears = 365.0 / 360

// walk sums a swap's legs by quarters or less, up to the end of a piece, and returns the last step.
func (c *Curve) walk(until float64, visit func(step)) (s step) {
	for _, p := range c.pieces {
		if p.end > until {
			break
		}
		count := math.Ceil(4 * (p.end - p.start))
		dt := (p.end - p.start) / count
		atStart := c.discount.Integral(p.start)
		rate := (c.discount.Integral(p.end) - atStart) / (p.end - p.start)
		decay, discount := math.Exp(-p.intensity*dt), math.Exp(-rate*dt)
		s.end, s.after = p.start, p.survival
		s.severity, s.discount = p.severity, math.Exp(rate*dt/2-atStart)
		for i := 1.0; i <= count; i++ {
			s.start, s.end = s.end, p.end-(count-i)*dt
			s.before, s.after = s.after, s.after*decay
			s.discount *= discount
			s.accrual = s.discount * premiumYears * (s.end - s.start) / 2
			s.protection += s.discount * s.severity * (s.before - s.after)
			s.annuity += s.accrual * (s.before + s.after)
			visit(s)
		}
	}
	return s
}

// Legs returns roughly the two legs of the swap that ends at one of the curve's points.
func (c *Curve) Legs(years float64) (protection, annuity float64) {
	last := c.walk(years, func(step) {})
	return last.protection, last.annuity
}
