// Package firm is the mathematics of Lipton and Sepp's firm-value model. The
// firm's log distance from its barrier, x = ln(V/B), follows
//
//	dx = μ(t) dt + σ dW − J dN
//
// where N is a Poisson process and J is exponential. It defaults when x first
// reaches or jumps past zero. A barrier whose logarithm is piecewise linear in
// time shows only as a piecewise-constant μ, so the boundary never moves.
package firm

import (
	"errors"
	"slices"

	"creditd/engine"
)

// Firm is the dynamics of one firm.
type Firm struct {
	Distance   float64 // x today, which is −ln leverage
	Volatility float64 // σ
	JumpRate   float64 // jumps a year; may be zero
	JumpSize   float64 // the mean of J; positive
	// Drifts[i] is μ until the rising time Ends[i]. The last goes on for ever.
	Ends, Drifts []float64
}

// Drift returns μ just before time t.
func (f *Firm) Drift(t float64) float64 {
	i, _ := slices.BinarySearch(f.Ends, t)
	return f.Drifts[min(i, len(f.Drifts)-1)]
}

// FairDrift returns μ under a barrier that grows as the firm is expected to,
// which makes V/B a martingale. Any other barrier outgrows that by FairDrift − μ.
func (f *Firm) FairDrift() float64 {
	return f.JumpRate*f.JumpSize/(1+f.JumpSize) - f.Volatility*f.Volatility/2
}

// Knots returns the times at which a tier's barrier may bend, and the place
// among the quotes of the contract that ends at each. A contract that has
// matured, or ends with the one before it, has no knot.
func Knots(date engine.Date, quotes engine.Spreads) (ends []float64, places []int) {
	last := 0.0
	for i, tenor := range quotes.Tenors {
		if end := date.YearsTo(tenor.Maturity(date)); end > last {
			ends, places, last = append(ends, end), append(places, i), end
		}
	}
	return ends, places
}

// Fit is a firm calibrated to one tier's quotes.
type Fit struct {
	Firm
	Resolution int // of the Solver on which it meets them
}

// AppendTo adds the fit to a Result.State, which holds one for each of the day's tiers.
func (f *Fit) AppendTo(state []float64) []float64 {
	return append(append(state, float64(f.Resolution), f.Distance, f.Volatility, f.JumpRate, f.JumpSize), f.Drifts...)
}

// Model is a model whose results FromResult reads.
type Model interface{ FitsFirms() }

// FromResult rebuilds the firm of each of a day's tiers from its stored result.
func FromResult(day *engine.Day, r *engine.Result) ([]Fit, error) {
	const header = 5 // numbers before the drifts
	errForeign := errors.New("the result is not a structural fit of this day's quotes")
	if r == nil || !r.Status.Fitted() || r.Date != day.Date {
		return nil, errForeign
	}
	fits, s := make([]Fit, len(day.Spreads)), r.State
	for i, quotes := range day.Spreads {
		ends, _ := Knots(day.Date, quotes)
		n := header + len(ends)
		if len(ends) == 0 || len(s) < n || !(s[0] >= 1 && s[0] <= Finest && min(s[1], s[2], s[4]) > 0) {
			return nil, errForeign
		}
		fits[i] = Fit{Firm{s[1], s[2], s[3], s[4], ends, slices.Clone(s[header:n])}, int(s[0])}
		s = s[n:]
	}
	if len(s) > 0 {
		return nil, errForeign
	}
	return fits, nil
}
