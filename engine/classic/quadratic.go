package classic

import (
	"math"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/numerics"
	"creditd/engine/internal/numerics/lsq"
	"creditd/engine/internal/process/forward"
)

const (
	// smallBP is the largest move in a quote for which the quadratic stands in for the solver. It takes in CS01.
	smallBP = 1
	// maxMiss is how far the quadratic may be from the solver in the spreads' move, as a share of the largest.
	maxMiss = 0.3
	// differenceStep is in the optimiser's coordinates.
	differenceStep = 5e-4
)

// isSmall reports whether no quote moves by more than smallBP, and the stock stays.
func isSmall(r *base.Request) bool {
	for _, quotes := range r.Day.Spreads {
		for _, tenor := range quotes.Tenors {
			if math.Abs(r.RiseBP(quotes.Tier, tenor)) > smallBP {
				return false
			}
		}
	}
	return r.StockFactor == 1
}

// quadratic is the fit's problem with each model spread expanded around a point. With d = x − origin,
//
//	ln m = value + gradient·d + dᵀ·curvature·d/2
//
// It takes three solves, where a converged fit takes dozens. The first order would not do:
// the residuals are large, so the curvature decides how far the minimum moves with the quotes.
type quadratic struct {
	origin  point
	spreads []expansion // one for each fitted quote
	market  []float64
}

type expansion struct {
	value     float64
	gradient  point
	curvature [len(point{})]point

	// At the latest x:
	ratio float64 // model/market
	slope point   // of ln m

	move, miss float64 // of ln m from one minimum to the other: the solver's, and the quadratic's error in that
}

// at returns ln m, and sets its slope.
func (e *expansion) at(x []float64, origin *point) float64 {
	logSpread := e.value
	for j := range x {
		e.slope[j] = e.gradient[j]
		for k := range x {
			e.slope[j] += e.curvature[j][k] * (x[k] - origin[k])
		}
		logSpread += (e.gradient[j] + e.slope[j]) / 2 * (x[j] - origin[j])
	}
	return logSpread
}

func (q *quadratic) Residuals(r, x []float64) {
	for i := range q.spreads {
		e := &q.spreads[i]
		e.ratio = math.Exp(e.at(x, &q.origin)) / q.market[i]
		r[i] = e.ratio - 1/e.ratio
	}
}

func (q *quadratic) Jacobian(jac [][]float64, _, _ []float64) {
	for i := range q.spreads {
		e := &q.spreads[i]
		for j, column := range jac {
			column[i] = (e.ratio + 1/e.ratio) * e.slope[j]
		}
	}
}

// expand sets the quadratic around x, by one-sided differences that lead away from the nearer bounds.
func (f *fit) expand(x point) {
	q, n := &f.quadratic, f.dimension()
	q.origin, q.spreads = x, numerics.Resize(q.spreads, len(f.market))
	var step point
	for j := range n {
		step[j] = math.Copysign(differenceStep, (f.lower[j]+f.upper[j])/2-x[j])
	}
	f.priceAll(x)
	for i, bp := range f.model {
		q.spreads[i] = expansion{value: math.Log(bp)}
	}
	// b is the first coordinate, so going backwards solves for each of its three values once.
	// Until the last loop, gradient holds plain differences.
	for j := n - 1; j >= 0; j-- {
		once := x
		once[j] += step[j]
		f.priceAll(once)
		for i, bp := range f.model {
			q.spreads[i].gradient[j] = math.Log(bp) - q.spreads[i].value
		}
		for k := n - 1; k >= j; k-- {
			twice := once
			twice[k] += step[k]
			f.priceAll(twice)
			for i, bp := range f.model {
				e := &q.spreads[i]
				second := (math.Log(bp) - e.value - e.gradient[j] - e.gradient[k]) / (step[j] * step[k])
				e.curvature[j][k], e.curvature[k][j] = second, second
			}
		}
	}
	for i := range q.spreads {
		e := &q.spreads[i]
		for j := range n {
			e.gradient[j] = e.gradient[j]/step[j] - e.curvature[j][j]*step[j]/2
		}
	}
}

// refitQuadratic is refit with the minima found on the quadratic, and on a grid half as fine, whose error
// mostly cancels between the two. It reports false if the move is large or the solver does not bear it out.
func (f *fit) refitQuadratic(x point, r *base.Request, resolution forward.Resolution) (sides [2][]engine.Projection, ok bool) {
	if !isSmall(r) {
		return sides, false
	}
	resolution = max(resolution/2, forward.Rough)
	f.layOut(resolution, 0)
	f.expand(x)
	f.layOut(resolution, r.Horizon)
	q, n := &f.quadratic, f.dimension()
	for side, day := range []*engine.Day{r.Day, r.Bumped} {
		f.setQuotes(day)
		q.market = f.market
		f.optimiser.Minimize(q, x[:n], lsq.Options{
			Residuals: len(f.market), Lower: f.lower[:], Upper: f.upper[:],
			Relative: exactTolerance, Absolute: 1e-5 * exactTolerance, MaxTrials: 60,
		})
		sides[side] = f.project(x, r)
		sign := [...]float64{-1, 1}[side]
		for i := range f.tiers {
			f.setSpreads(&f.base, &f.tiers[i])
		}
		for i, bp := range f.model {
			e := &q.spreads[i]
			e.move += sign * math.Log(bp)
			e.miss += sign * (e.at(x[:n], &q.origin) - math.Log(bp))
		}
	}
	var move, miss float64
	for i := range q.spreads {
		move, miss = max(move, math.Abs(q.spreads[i].move)), max(miss, math.Abs(q.spreads[i].miss))
	}
	return sides, miss <= maxMiss*move && move < math.Inf(1)
}
