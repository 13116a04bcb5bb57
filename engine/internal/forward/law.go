package forward

import "creditd/engine"

// Model is a model whose fits are jump-to-default stocks.
type Model interface {
	// Law returns the dynamics behind a fit's published curve for one of the
	// day's tiers, given by its place, at least as far as the horizon.
	Law(day *engine.Day, fit *engine.Result, tier int, horizon float64) (Law, error)
}

// Law is the joint dynamics of a stock, its default and one tier's recovery.
// In the interval that ends at Breaks[i], λ = Multipliers[i]·H(t)·u.
type Law struct {
	Stock               engine.Stock // as the model sees it
	B                   float64
	H                   func(t float64) float64
	Breaks, Multipliers []float64
	Recoveries          []Recovery // the lowest applies, which is how one tier caps another
}

// Severity returns 1 − ρ where (S/S₀)^(−b) is u.
func (l *Law) Severity(u float64) (severity float64) {
	for _, r := range l.Recoveries {
		loss, _ := r.Link.At(-r.argument(u))
		severity = max(severity, loss)
	}
	return severity
}
