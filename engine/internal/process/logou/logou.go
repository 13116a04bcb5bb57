// Package logou is the mathematics of a default intensity whose logarithm is an
// Ornstein–Uhlenbeck process: its transitions, its survival probabilities by
// finite differences, and the intensity that a par spread implies.
package logou

import (
	"errors"
	"math"

	"creditd/engine"
	"creditd/engine/internal/numerics"
)

// Pivot is ln 1%, the log intensity at which drifts are stated.
const Pivot = -2 * math.Ln10

// Dynamics is the law of x = ln λ:
//
//	dx = (Drift − Reversion·(x − Pivot)) dt + Volatility dW
//
// Unlike a long-run mean, Drift stays finite as Reversion passes through zero.
type Dynamics struct {
	Drift, Reversion, Volatility float64
}

func (d Dynamics) driftAt(x float64) float64 { return d.Drift - d.Reversion*(x-Pivot) }

// Transition returns the mean and deviation of the normal law of x after a time.
func (d Dynamics) Transition(x, years float64) (mean, deviation float64) {
	return x + d.driftAt(x)*numerics.Decayed(d.Reversion, years), d.Volatility * math.Sqrt(numerics.Decayed(2*d.Reversion, years))
}

// Fit is what a result of the lognormal model says of its day.
type Fit struct {
	Intensity     float64
	Recovery      [2]float64 // by tier; NaN for one that is not quoted
	Pricing, Real Dynamics   // which share a volatility
}

// ParameterNames returns the names of Fit.Parameters.
func ParameterNames() []string {
	return []string{"intensity", "recovery", "recovery_sub", "volatility", "drift", "reversion", "real_drift", "real_reversion"}
}

// Parameters returns the fit as a result stores it.
func (f *Fit) Parameters() []float64 {
	return []float64{
		f.Intensity, f.Recovery[engine.Senior], f.Recovery[engine.Subordinated],
		f.Pricing.Volatility, f.Pricing.Drift, f.Pricing.Reversion, f.Real.Drift, f.Real.Reversion,
	}
}

// FromResult is the inverse of Parameters.
func FromResult(r *engine.Result) (Fit, error) {
	if r == nil || !r.Status.Fitted() || len(r.Parameters) != len(ParameterNames()) {
		return Fit{}, errors.New("the result is not a fit of the lognormal model")
	}
	p := r.Parameters
	return Fit{Intensity: p[0], Recovery: [2]float64{p[1], p[2]}, Pricing: Dynamics{p[4], p[5], p[3]}, Real: Dynamics{p[6], p[7], p[3]}}, nil
}
