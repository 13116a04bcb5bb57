package isda

import (
	"math"

	"creditd/engine/internal/numerics/root"
)

const (
	// immediate is an intensity that stands for default at once: the name lives 30 µs.
	immediate = 1e12
	// metWithin is how near a spread must come, relatively, for its quote to count as met.
	metWithin = 1e-10
	// noise is the relative rounding error of a leg.
	noise = 4e-15
)

// Quote is a contract's price. A par spread is a Coupon with no Upfront.
type Quote struct {
	Contract        Contract
	Coupon, Upfront float64
}

// Outcome is what became of a quote in a bootstrap.
type Outcome uint8

// The outcomes.
const (
	Met     Outcome = iota
	TooLow          // even for no default in its interval, whose intensity is then zero
	TooHigh         // even for default at the start of its interval; it is left out
	Matured         // it protects no day after the trade date, and is left out
)

// Fit is one quote's outcome, with its contract's legs at the intensity that
// came nearest. After TooHigh those are not its legs on the finished curve.
type Fit struct {
	Outcome Outcome
	Legs    Legs
}

// Bootstrap finds the curve that meets quotes of rising maturity, one interval
// for each, and says how each fared. Its recovery, below 1, is the same
// throughout. The curve is empty if every quote was left out.
func (p *Pricer) Bootstrap(quotes []Quote, recovery float64) (Curve, []Fit) {
	curve, fits := make(Curve, 0, len(quotes)), make([]Fit, len(quotes))
	for i, q := range quotes {
		if q.Contract.Maturity <= p.Trade {
			fits[i].Outcome = Matured
			continue
		}
		longer := append(curve, Interval{End: p.Trade.YearsTo(q.Contract.Maturity), Recovery: recovery})
		fits[i] = p.fitLast(longer, q)
		if fits[i].Outcome != TooHigh {
			curve = longer
		}
	}
	return curve, fits
}

// fitLast sets the intensity of the curve's last interval to meet a quote.
func (p *Pricer) fitLast(curve Curve, q Quote) Fit {
	n := len(curve) - 1
	last := &curve[n]
	s, head := p.prepare(q.Contract, curve)
	known := len(p.steps)
	for known > 0 && p.steps[known-1].interval == n {
		known--
	}
	head = head.over(p.steps[:known], curve)

	// A forward-starting contract may leave a gap before its first step.
	gap := s.Start
	if n > 0 {
		gap -= curve[n-1].End
	}
	factor := p.Discount.Factor(s.CashSettlement)
	var legs Legs
	excess := func(intensity float64) float64 {
		last.Intensity = intensity
		sum := head
		if gap > 0 {
			sum.risky *= math.Exp(-intensity * gap)
		}
		sum = sum.over(p.steps[known:], curve)
		legs = s.settle(factor, sum.protection, sum.annuity)
		return legs.Upfront(q.Coupon) - q.Upfront
	}

	// Once survival is lost in rounding every intensity meets the quote, so the
	// previous one is tried first and kept.
	guess := q.Coupon / (1 - last.Recovery)
	if n > 0 {
		guess = curve[n-1].Intensity
	}
	miss := excess(guess)
	if math.Abs(miss) <= noise*legs.Protection {
		return Fit{Met, legs}
	}
	// The upfront rises by about loss × risky discount × time for each unit of intensity.
	slope := (1 - last.Recovery) * head.risky * p.steps[len(p.steps)-1].length * float64(len(p.steps)-known)
	stride := min(math.Abs(miss)/slope, 1+guess)
	intensity, found := root.Rising(excess, guess, stride, 0, immediate)
	if !found && math.Abs(miss) <= metWithin*legs.Protection {
		intensity = guess
	}
	switch miss = excess(intensity); {
	case found || math.Abs(miss) <= metWithin*legs.Protection:
		return Fit{Met, legs}
	case intensity == 0:
		return Fit{TooLow, legs}
	}
	return Fit{TooHigh, legs}
}

// Upfront converts a quoted spread: it prices the contract, at its coupon, on
// the flat intensity for which that spread is par. It reports whether one exists.
func (p *Pricer) Upfront(c Contract, coupon, quotedSpread, recovery float64) (float64, bool) {
	_, fits := p.Bootstrap([]Quote{{Contract: c, Coupon: quotedSpread}}, recovery)
	return fits[0].Legs.Upfront(coupon), fits[0].Outcome == Met
}
