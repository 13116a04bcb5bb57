package firm

import (
	"math"
	"math/rand/v2"

	"creditd/engine/internal/numerics"
)

// Simulate estimates survival to time t, without bias. A path stops only at
// jumps and changes of drift, and carries the chance that the Brownian bridges
// between its stops stayed above the barrier.
func (f *Firm) Simulate(t float64, paths int, seed uint64) numerics.Estimate {
	random := rand.New(rand.NewPCG(seed, 0))
	alive := make([]float64, paths)
	for i := range alive {
		alive[i] = f.path(t, random)
	}
	return numerics.Average(alive)
}

func (f *Firm) path(horizon float64, random *rand.Rand) (alive float64) {
	x, alive := f.Distance, 1.0
	for t, i := 0.0, 0; t < horizon; {
		jump := t + random.ExpFloat64()/f.JumpRate
		stop := min(jump, horizon)
		if i < len(f.Ends) && f.Ends[i] <= stop {
			stop, i = f.Ends[i], i+1
		}
		variance := f.Volatility * f.Volatility * (stop - t)
		next := x + f.Drift(stop)*(stop-t) + math.Sqrt(variance)*random.NormFloat64()
		alive *= -math.Expm1(-2 * x * next / variance)
		if stop == jump {
			next -= f.JumpSize * random.ExpFloat64()
		}
		if next <= 0 {
			return 0
		}
		t, x = stop, next
	}
	return alive
}
