package forward

import (
	"math"
	"math/rand/v2"
	"slices"

	"creditd/engine/internal/numerics"
)

// Simulation is a Monte Carlo of the solver's dynamics that shares none of its
// numerics. It exists to check the solver.
type Simulation struct {
	Setup        Setup // its Breaks and Resolution are not used
	B            float64
	H            func(t float64) float64
	Recovery     Recovery
	Start        float64 // ln(S/S₀) at time 0
	Paths, Steps int
	Seed         uint64
}

// Outcome holds the expectations to one maturity.
type Outcome struct {
	Survival, Loss      numerics.Estimate
	Annuity, Protection numerics.Estimate // discounted, with a continuous premium
}

// Run simulates to the given maturity. Each path carries its chance of survival
// rather than a default time. A step is half a diffusion, then the flow dx = λ dt,
// then the other half, which leaves a second-order bias.
func (s Simulation) Run(maturity float64) Outcome {
	random := rand.New(rand.NewPCG(s.Seed, 0))
	x, survival := slices.Repeat([]float64{s.Start}, s.Paths), slices.Repeat([]float64{1}, s.Paths)
	loss, annuity, protection := make([]float64, s.Paths), make([]float64, s.Paths), make([]float64, s.Paths)
	dt, discount := maturity/float64(s.Steps), s.Setup.Discount
	for step := range s.Steps {
		t := float64(step) * dt
		sigma := s.Setup.Reversion.Volatility(s.Setup.Volatility, t, t+dt)
		noise := sigma * math.Sqrt(dt/2)
		drift := (discount.Integral(t+dt) - discount.Integral(t) - (s.Setup.DividendYield+sigma*sigma/2)*dt) / 2
		h, factor := s.H(t+dt/2), discount.Factor(t+dt/2)
		for i := range x {
			x[i] += drift + noise*random.NormFloat64()
			u := math.Exp(-s.B * x[i])
			hazard := h * u * dt // ∫λ dt, which is also the rise in x
			if s.B > 0 {
				hazard = math.Log1p(s.B*hazard) / s.B
			}
			defaulted := -survival[i] * math.Expm1(-hazard)
			severity, _ := s.Recovery.Link.Exact(-s.Recovery.argument(u / (1 + s.B*hazard/2)))
			loss[i] += defaulted * severity
			protection[i] += factor * defaulted * severity
			annuity[i] += factor * dt * (survival[i] - defaulted/2)
			survival[i] -= defaulted
			x[i] += hazard + drift + noise*random.NormFloat64()
		}
	}
	return Outcome{numerics.Average(survival), numerics.Average(loss), numerics.Average(annuity), numerics.Average(protection)}
}
