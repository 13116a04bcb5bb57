// Package forward solves the jump-to-default model. Before default the stock follows
// dS/S = (r − q + λ) dt + σ dW, where λ = h(t)·u and u = (S/S₀)^(−b). One forward
// solve for the density p of x = ln(S/S₀) over surviving paths gives survival at
// every time, and the loss under any recovery function costs only dot products.
//
// The equation is solved on a coarse grid and on one twice as fine in x and t.
// Every output is extrapolated from the two, and their gap estimates the error.
package forward

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"creditd/engine"
	"creditd/engine/internal/numerics"
)

// Resolution is proportional to the number of nodes and of time steps.
type Resolution int

// The resolutions in use are the powers of two from Rough to Finest.
const (
	Rough    Resolution = 1 // for searches whose end is checked on a finer grid
	Standard Resolution = 2
	Finest   Resolution = 16
)

// Setup is what stays fixed during a calibration.
type Setup struct {
	Volatility, DividendYield float64
	Reversion                 Reversion
	Discount                  *engine.Discount
	// Breaks are rising positive times at which steps must end. Interval i ends at
	// Breaks[i]. Appending a break changes nothing before it.
	Breaks     []float64
	Resolution Resolution
}

// Solver holds one solution. The zero value is ready for Reset, and then
// Start. It allocates only when a problem is larger than any before.
type Solver struct {
	coarse, fine grid
	perHat       []float64 // 1 / the area under each fine node's hat
	times        []float64 // of the knots, which are the coarse steps' ends, from 0
	ends         []int     // the knot at each break

	b        float64
	h        []float64    // at each knot
	gaussU   [][2]float64 // u at each fine cell's Gauss points
	levels   []Knot       // Before and After hold h, with its multiplier
	survival Series

	coarseWeights, fineWeights []float64
}

// Reset lays out the grids.
func (s *Solver) Reset(setup Setup) {
	typical := setup.Reversion.Volatility(setup.Volatility, 0, typicalYears)
	s.placeNodes(typical, setup.Resolution)
	s.placeSteps(setup, typical)
	knots, nodes := len(s.times), len(s.fine.x)
	s.coarse.prepare(typical, knots)
	s.fine.prepare(typical, knots)
	s.levels, s.survival = numerics.Resize(s.levels, knots), numerics.Resize(s.survival, knots)
	s.gaussU, s.perHat = numerics.Resize(s.gaussU, nodes-1), numerics.Resize(s.perHat, nodes)
	s.coarseWeights, s.fineWeights = numerics.Resize(s.coarseWeights, len(s.coarse.x)), numerics.Resize(s.fineWeights, nodes)
	for j := range nodes {
		s.perHat[j] = 2 / (s.fine.x[min(j+1, nodes-1)] - s.fine.x[max(j-1, 0)])
	}
}

const (
	roughCells   = 20 // of the coarse grid at Rough resolution
	stepsPerRoot = 5  // coarse steps for each unit of ∛t at Standard resolution
	typicalYears = 3  // over which volatility is averaged, to size the grid
)

// placeNodes spaces the nodes as x = core·sinh(ξ). They depend on the volatility
// alone, so that results are smooth in the fitted parameters. The range is wide
// because the grids' gap cannot see its truncation: it reaches down to the rare paths
// that hold most of the intensity, and up to where a high intensity drives the survivors.
func (s *Solver) placeNodes(volatility float64, resolution Resolution) {
	core := volatility / (1 + volatility)
	below := math.Asinh(min(0.3+14*volatility*(1+volatility), 200) / core)
	above := math.Asinh((7 + 12*volatility) / core)
	origin := int(math.Round(roughCells*below/(below+above))) * int(resolution)
	cells := roughCells * int(resolution)
	s.coarse.origin, s.fine.origin = origin, 2*origin
	s.coarse.x, s.fine.x = numerics.Resize(s.coarse.x, cells+1), numerics.Resize(s.fine.x, 2*cells+1)
	spacing := (below + above) / float64(2*cells)
	for j := range s.fine.x {
		e := math.Exp(spacing * float64(j-2*origin))
		s.fine.x[j] = core * (e - 1/e) / 2
	}
	for j := range s.coarse.x {
		s.coarse.x[j] = s.fine.x[2*j]
	}
}

// placeSteps spaces each interval's steps evenly in ∛t, since p starts as a spike.
func (s *Solver) placeSteps(setup Setup, typical float64) {
	s.times, s.ends = append(s.times[:0], 0), s.ends[:0]
	s.coarse.steps, s.fine.steps = s.coarse.steps[:0], s.fine.steps[:0]
	s.coarse.stride, s.fine.stride = 1, 2
	t, integral := 0.0, 0.0
	stepTo := func(end float64) step {
		next := setup.Discount.Integral(end)
		volatility := setup.Reversion.Volatility(setup.Volatility, t, end)
		st := step{start: t, length: end - t, diffusion: volatility * volatility / (typical * typical)}
		st.drift = (next-integral)/(end-t) - setup.DividendYield - volatility*volatility/2
		t, integral = end, next
		return st
	}
	for _, end := range setup.Breaks {
		root := math.Cbrt(t)
		span := math.Cbrt(end) - root
		n := (int(math.Ceil(stepsPerRoot*span))*int(setup.Resolution) + 1) / 2
		for i := range n {
			middle, last := root+span*(float64(i)+0.5)/float64(n), root+span*float64(i+1)/float64(n)
			middle, last = middle*middle*middle, last*last*last
			if i == n-1 {
				last = end
			}
			first, second := stepTo(middle), stepTo(last)
			s.fine.steps = append(s.fine.steps, first, second)
			s.coarse.steps = append(s.coarse.steps, first.joined(second, last))
			s.times = append(s.times, last)
		}
		s.ends = append(s.ends, len(s.times)-1)
	}
}

// joined returns one step that spans st and the next, which ends at the given time.
func (st step) joined(next step, end float64) step {
	length := end - st.start
	return step{
		start: st.start, length: length,
		drift:     (st.drift*st.length + next.drift*next.length) / length,
		diffusion: st.diffusion + (next.diffusion-st.diffusion)*next.length/length,
	}
}

// Solve finds the density through every interval. h must be continuous: jumps come from Advance.
func (s *Solver) Solve(b float64, h func(t float64) float64) {
	s.Start(b, h)
	for i := range s.ends {
		s.Advance(i, 1)
	}
}

// Extend is Reset for a setup that differs only by more breaks. It keeps the solution, and leaves the new intervals to Advance.
func (s *Solver) Extend(setup Setup, h func(t float64) float64) {
	solved := len(s.times)
	s.Reset(setup) // whose buffers keep their contents as they grow
	s.Level(h)
	clear(s.levels[solved:])
	clear(s.survival[solved:])
}

// maxLogU keeps products of intensities finite, at nodes that no path survives to reach.
const maxLogU = 100

// Start sets the intensity without solving, for callers of Advance.
func (s *Solver) Start(b float64, h func(t float64) float64) {
	s.b = b
	s.Level(h)
	x := s.fine.x
	for j := range x {
		s.fine.u[j] = math.Exp(min(-b*x[j], maxLogU))
	}
	for j := range s.gaussU {
		shift := math.Exp(-b * gaussLow * (x[j+1] - x[j]))
		s.gaussU[j] = [2]float64{s.fine.u[j] * shift, s.fine.u[j+1] / shift}
	}
	for j := range s.coarse.u {
		s.coarse.u[j] = s.fine.u[2*j]
	}
	clear(s.levels)
	clear(s.survival)
}

// Level replaces h and keeps b, for callers of Advance.
func (s *Solver) Level(h func(t float64) float64) {
	s.h = s.h[:0]
	for _, t := range s.times {
		s.h = append(s.h, h(t))
	}
	for _, steps := range [...][]step{s.coarse.steps, s.fine.steps} {
		for i, st := range steps {
			steps[i].h = h(st.start + st.length/2)
		}
	}
}

// Advance solves one interval with h multiplied by a constant. The earlier
// intervals must have been solved; the later ones are stale until solved again.
func (s *Solver) Advance(interval int, multiplier float64) {
	first, last := s.knots(interval)
	for k := first; k < last; k++ {
		s.coarse.advance(k, multiplier)
		s.fine.advance(k, multiplier)
	}
	s.readSurvival(interval, multiplier)
}

// Keep sets aside the solution in a run of intervals, for Blend.
func (s *Solver) Keep(from, to int) {
	first, _ := s.knots(from)
	s.coarse.keep(first, s.ends[to])
	s.fine.keep(first, s.ends[to])
}

// Blend does the work of Advance for a multiplier close to two that have been solved.
// It moves the solution in the kept intervals by a share of the way to the kept one.
func (s *Solver) Blend(from, to int, share, multiplier float64) {
	first, _ := s.knots(from)
	s.coarse.blend(first, share)
	s.fine.blend(first, share)
	for i := from; i <= to; i++ {
		s.readSurvival(i, multiplier)
	}
}

func (s *Solver) readSurvival(interval int, multiplier float64) {
	first, last := s.knots(interval)
	for k := first; k <= last; k++ {
		h := multiplier * s.h[k]
		coarseMass, coarseRate := s.coarse.totals(k)
		fineMass, fineRate := s.fine.totals(k)
		slope := -h * numerics.Extrapolate(coarseRate, fineRate)
		s.survival[k].Value = numerics.Extrapolate(coarseMass, fineMass)
		if k > first {
			s.levels[k].Before, s.survival[k].Before = h, slope
		}
		if k < last {
			s.levels[k].After, s.survival[k].After = h, slope
		}
	}
	// Where h jumps up, the riskiest paths default at once. That burst is too short
	// for a cubic, which stays monotone only up to three times the step's mean slope.
	start := &s.survival[first]
	if limit := 3 * (s.survival[first+1].Value - start.Value) / (s.times[first+1] - s.times[first]); start.After < limit && limit < 0 {
		s.levels[first].After *= limit / start.After
		start.After = limit
	}
}

// knots returns the knots at an interval's two ends.
func (s *Solver) knots(interval int) (first, last int) {
	if interval > 0 {
		first = s.ends[interval-1]
	}
	return first, s.ends[interval]
}

// totals returns ∫p and ∫up at a knot.
func (g *grid) totals(knot int) (mass, rate float64) {
	p, _ := g.at(knot)
	return floats.Dot(p, g.ones), floats.Dot(p, g.u)
}

// Survival returns Q(t), whose slope is minus the default density. The solver owns it.
func (s *Solver) Survival() Series { return s.survival }

// Loss returns ∫∫λ·severity·p dx dt, reusing dst. It is linear in the severity,
// so a derivative of the severity gives that derivative of the loss.
func (s *Solver) Loss(dst Series, severity []float64) Series {
	dst = s.StartLoss(dst, severity)
	s.lossBetween(dst, 0, len(dst)-1)
	return dst
}

// StartLoss returns dst ready for UpdateLoss under a severity, which holds until the solver is given another.
func (s *Solver) StartLoss(dst Series, severity []float64) Series {
	s.weigh(severity, true)
	return numerics.Resize(dst, len(s.times))
}

// UpdateLoss brings a loss up to date after Advance, in that interval only.
func (s *Solver) UpdateLoss(loss Series, interval int) {
	first, last := s.knots(interval)
	s.lossBetween(loss, first, last)
}

func (s *Solver) lossBetween(dst Series, first, last int) {
	for k := first; k <= last; k++ {
		coarseRate, coarseLoss := s.coarse.dots(k, s.coarseWeights)
		fineRate, fineLoss := s.fine.dots(k, s.fineWeights)
		rate := numerics.Extrapolate(coarseRate, fineRate)
		dst[k] = Knot{numerics.Extrapolate(coarseLoss, fineLoss), rate * s.levels[k].Before, rate * s.levels[k].After}
	}
}

// LeanLoss overwrites one interval of dst with the loss under a leaning recovery,
// going on from dst's value at the interval's start.
func (s *Solver) LeanLoss(dst, own, senior Series, lean Lean, interval int) {
	mixed := func(k int) Knot {
		q := s.survival[k]
		return Knot{
			lean.Mix(1-q.Value, own[k].Value, senior[k].Value),
			lean.Mix(-q.Before, own[k].Before, senior[k].Before),
			lean.Mix(-q.After, own[k].After, senior[k].After),
		}
	}
	first, last := s.knots(interval)
	start := mixed(first)
	dst[first].After = start.After
	for k := first + 1; k <= last; k++ {
		dst[k] = mixed(k)
		dst[k].Value += dst[first].Value - start.Value
	}
}

// weigh sets both grids' weights to the severity, times u if byIntensity. A coarse
// hat is a sum of three fine ones, so its average needs no new quadrature.
func (s *Solver) weigh(severity []float64, byIntensity bool) {
	x, n := s.fine.x, len(s.fine.x)
	copy(s.fineWeights, severity[:n])
	for c := range s.coarseWeights {
		j := 2 * c
		below, above := max(j-1, 0), min(j+1, n-1)
		// Each fine neighbour's hat area, times the coarse hat's height there.
		low, high := x[below]-x[max(j-2, 0)], x[min(j+2, n-1)]-x[above]
		own := x[above] - x[below]
		s.coarseWeights[c] = (low*severity[below] + own*severity[j] + high*severity[above]) / (low + own + high)
	}
	if byIntensity {
		floats.Mul(s.coarseWeights, s.coarse.u)
		floats.Mul(s.fineWeights, s.fine.u)
	}
}

// dots returns the weighted sums of p and of ∫hp dt at a knot.
func (g *grid) dots(knot int, weights []float64) (alive, exposed float64) {
	p, e := g.at(knot)
	return floats.Dot(p, weights), floats.Dot(e, weights)
}
