package tree

import (
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/numerics/lsq"
	"creditd/engine/internal/numerics/sigmoid"
)

// point is a place in the search: b·bScale, then for each of the day's tiers
// today's Φ⁻¹(ρ) = a₀ + a₁ξ₀ and the steepness asinh(−a₁ξ₀). Unlike a₀ and a₁,
// these are of order one for every name, and keep their meaning as the stock moves.
type point []float64

const (
	bScale = 4
	maxB   = 2.5
	// anchorWeight is so small that it decides only what the quotes leave open, as when there are fewer than three.
	anchorWeight = 1e-4
)

var (
	lower = point{0, -sigmoid.Probit.MaxA0(), 0, -sigmoid.Probit.MaxA0(), 0}
	upper = point{maxB * bScale, sigmoid.Probit.MaxA0(), 5, sigmoid.Probit.MaxA0(), 5}
	// typical is b = 1.2, a recovery of 40% and one of 20%, each gently falling.
	typical = point{1.2 * bScale, -0.25, 0.3, -0.85, 0.3}
)

// fit is the least-squares problem of one day.
type fit struct {
	day     *engine.Day
	lattice *lattice
	curve   curve

	times         [][]float64 // of each tier's fitted quotes
	target, model []float64   // their spreads, tier after tier
	miss          func(model, target float64) float64
	anchor        point
	pull          float64 // of the anchor on the recoveries

	solver      lsq.Solver
	evaluations int
}

func newFit(day *engine.Day, stepsPerYear int) *fit {
	f := &fit{day: day, anchor: typical, miss: func(model, target float64) float64 { return math.Log(model / target) }}
	horizon := 0.0
	for _, quotes := range day.Spreads {
		from, to := calib.FittedRange(quotes)
		f.times, f.target = append(f.times, years(quotes.Tenors[from:to])), append(f.target, quotes.BP[from:to]...)
		horizon = max(horizon, quotes.Tenors[to-1].Years())
	}
	f.lattice = newLattice(day, stepsPerYear, horizon)
	f.curve = curve{dt: f.lattice.dt, discount: day.Discount.Factor}
	return f
}

// recovery returns that of the day's i-th tier, and leaves the lattice grown at x.
func (f *fit) recovery(x point, i int) recovery {
	l := f.lattice
	l.grow(x[0] / bScale)
	steepness := math.Sinh(x[2+2*i])
	return recovery{a0: x[1+2*i] + steepness, a1: 0 - steepness/l.chance[l.level(0, 0)]}
}

// tier returns the curve of the day's i-th tier, which lasts until the next call.
func (f *fit) tier(x point, i int) *curve {
	f.curve.periods = f.lattice.periods(f.curve.periods, f.recovery(x, i))
	return &f.curve
}

// spreads returns the model's for the fitted quotes, which last until the next call.
func (f *fit) spreads(x point) []float64 {
	f.evaluations++
	f.model = f.model[:0]
	for i, times := range f.times {
		f.tier(x, i).walk(times, func(_ int, p position) { f.model = append(f.model, p.spreadBP()) })
	}
	return f.model
}

func (f *fit) Residuals(r, x []float64) {
	for i, spread := range f.spreads(x) {
		r[i] = f.miss(spread, f.target[i])
	}
	r = r[len(f.target):]
	for j := range x {
		weight := anchorWeight
		if j > 0 { // b must be free to follow the level of the spreads
			weight += f.pull
		}
		r[j] = weight * (x[j] - f.anchor[j])
	}
}

// Jacobian comes to b last, so the tree is grown again only once.
func (f *fit) Jacobian(jac [][]float64, r, x []float64) { lsq.Differences(f, jac, r, x, 1e-6) }

// candidate is a minimum.
type candidate struct {
	x      point
	cost   float64
	atEdge bool // of stability
}

// descend finds the minimum below a start, with b fixed if it is at the edge.
func (f *fit) descend(start point, atEdge bool) candidate {
	x := slices.Clone(start)
	o := lsq.Options{
		Residuals: len(f.target) + len(x), Lower: slices.Clone(lower), Upper: slices.Clone(upper),
		Relative: 1e-5, Absolute: 1e-14, MaxTrials: 60,
	}
	if atEdge {
		o.Lower[0], o.Upper[0] = x[0], x[0]
	}
	return candidate{x, f.solver.Minimize(f, x, o).Cost, atEdge}
}

// starts returns the points of a cold search. Each has the b at which today's
// intensity explains the first quote under some loss, and a flat or a steep recovery.
func (f *fit) starts() (starts []point) {
	for _, loss := range [...]float64{0.6, 0.2, 0.03} {
		b := math.Log(loss*1e4/f.target[0]) / math.Log(f.day.Stock.Price)
		if !(b > 0 && b < maxB) { // the price is too near 1, or below it
			b = maxB * loss
		}
		for _, steepness := range [...]float64{0.05, 1.5} {
			x := point{b * bScale}
			for range f.times {
				x = append(x, sigmoid.Probit.Inverse(1-loss), steepness)
			}
			starts = append(starts, x)
		}
	}
	return starts
}
