package structural

import (
	"math"

	"creditd/engine"
	"creditd/engine/internal/numerics/lsq"
	"creditd/engine/internal/numerics/sigmoid"
	"creditd/engine/internal/process/firm"
)

// The coordinates of an estimate.
const (
	iLeverage = iota // its logit
	iJumpRate        // its logarithm
	iJumpSize        // ln(mean jump / σ)
	iDrift           // μ/σ
	dimensions
)

type point [dimensions]float64

var (
	lower = point{sigmoid.Logit.Inverse(minLeverage), math.Log(minJumpRate), math.Log(minJumpSize), -maxDrift}
	upper = point{sigmoid.Logit.Inverse(maxLeverage), math.Log(maxJumpRate), math.Log(maxJumpSize), maxDrift}
)

var parameterNames = []string{"leverage", "jump_rate", "jump_size", "barrier_growth", "firm_volatility"}

// shape sets the firm, with one drift throughout. Equity is taken as V − B, so
// that the firm's volatility is the stock's times 1 − B/V.
func (x *point) shape(f *firm.Firm, stock *engine.Stock) {
	f.Distance = math.Log1p(math.Exp(-x[iLeverage]))
	f.Volatility = stock.Volatility * -math.Expm1(-f.Distance)
	f.JumpRate, f.JumpSize = math.Exp(x[iJumpRate]), f.Volatility*math.Exp(x[iJumpSize])
	for i := range f.Drifts {
		f.Drifts[i] = f.Volatility * x[iDrift]
	}
}

// parameters describes a firm as shape left it.
func parameters(f *firm.Firm) []float64 {
	return []float64{math.Exp(-f.Distance), f.JumpRate, f.JumpSize, f.FairDrift() - f.Drifts[0], f.Volatility}
}

// pointOf returns the coordinates of a result's parameters, if they are finite.
func pointOf(r *engine.Result) (x point, ok bool) {
	if r == nil || len(r.Parameters) != len(parameterNames) {
		return x, false
	}
	p := r.Parameters
	f := firm.Firm{JumpRate: p[1], JumpSize: p[2], Volatility: p[4]}
	x = point{sigmoid.Logit.Inverse(p[0]), math.Log(f.JumpRate), math.Log(f.JumpSize / f.Volatility), (f.FairDrift() - p[3]) / f.Volatility}
	return x, math.Abs(x[0]+x[1]+x[2]+x[3]) < math.Inf(1)
}

// The deviations of ln(model/market), of a quote's rounding, and of each coordinate's prior.
const quoteError, quoteErrorBP = 0.05, 0.5

var priorDeviation = point{1, 1, 0.7, 1}

// estimator is the least-squares problem of a firm with constant parameters.
type estimator struct {
	*tier
	fitted          int // how many of the tier's knots it fits
	prior, previous point
	pull            float64 // towards previous: one over the deviation of a change
}

// estimate sets the tier's firm from its quotes to ten years. It starts from the
// previous result if it can, and says whether it did.
func (t *tier) estimate(s *Settings, previous *engine.Result) (x point, warm, ok bool) {
	e := estimator{tier: t, fitted: 1, prior: point{sigmoid.Logit.Inverse(s.Leverage), math.Log(s.JumpRate), math.Log(s.JumpSigmas), 0}}
	for e.fitted < len(t.places) && t.quotes.Tenors[t.places[e.fitted]].Years() <= 10 {
		e.fitted++
	}
	e.previous, warm = pointOf(previous)
	if warm {
		if s.Daily > 0 {
			e.pull = 1 / (s.Daily * math.Sqrt(float64(max(previous.Date.WeekdaysTo(t.day.Date), 1))))
		}
		x = e.previous
		if e.minimise(&x) {
			return x, true, true
		}
	}
	// A cold start has jumps large and frequent enough to explain the first quote.
	e.previous, e.pull, x = point{}, 0, e.prior
	x.shape(&t.Firm, t.day.Stock)
	x[iJumpSize] = math.Log(t.Distance / t.Volatility / 2)
	x[iJumpRate] = 2 + math.Log(t.quotes.BP[t.places[0]]/1e4/(1-t.quotes.Recovery))
	ok = e.minimise(&x)
	return x, false, ok
}

func (e *estimator) minimise(x *point) bool {
	result := e.search.Minimize(e, x[:], lsq.Options{
		Residuals: e.fitted + dimensions + iDrift, Lower: lower[:], Upper: upper[:], Relative: 1e-3, Absolute: 1e-2, MaxTrials: 50,
	})
	x.shape(&e.Firm, e.day.Stock)
	return !math.IsInf(result.Cost, 1)
}

func (e *estimator) Residuals(r, at []float64) {
	x := (*point)(at)
	x.shape(&e.Firm, e.day.Stock)
	e.solver.Solve(&e.Firm, firm.Rough, e.Ends[e.fitted-1])
	e.sample(0, e.end(e.fitted-1))
	e.evaluations++
	for k := range e.fitted {
		r[k] = math.Log(e.ratio(k)) / math.Hypot(quoteError, quoteErrorBP/e.quotes.BP[e.places[k]])
	}
	r = r[e.fitted:]
	for i := range x {
		r[i] = (x[i] - e.prior[i]) / priorDeviation[i]
	}
	for i := range iDrift { // the drift is free to follow the day's level
		r[dimensions+i] = e.pull * (x[i] - e.previous[i])
	}
}

func (e *estimator) Jacobian(jac [][]float64, r, x []float64) { lsq.Differences(e, jac, r, x, 1e-5) }
