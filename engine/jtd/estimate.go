package jtd

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"creditd/engine"
	"creditd/engine/internal/forward"
	"creditd/engine/internal/lsq"
)

// estimator is the least-squares problem of step 1. Its residuals are the
// quotes, then a prior for each coordinate, then each coordinate's change since
// the previous day. The first two are evidence; the third is smoothing.
type estimator struct {
	*model
	pricer
	n           int // coordinates in use
	quotes      []quote
	prior       anchor
	yesterday   anchor
	evaluations int

	optimiser lsq.Solver
	x, latest point // the optimiser's, and where the outputs were last read

	// The outputs are ln(model spread) for each quote, then severityBy for each
	// tier and contract. slopes holds their derivatives at the latest Jacobian.
	outputs []float64
	slopes  [dimensions][]float64
	// Those that cost a solve were taken at solvedAt, and serve within reach of it.
	solvedAt point
	reach    float64
	byNode   []float64
	byTime   forward.Series
}

// quote is one fitted spread.
type quote struct {
	tier, contract int
	bp, logBP      float64
	weight         float64 // 1 / its deviation
}

// anchor pulls each coordinate to a value, with weight 1 / deviation.
type anchor struct{ value, weight point }

func (e *estimator) reset(m *model, c *contracts) {
	e.model, e.n, e.quotes, e.evaluations = m, dimension(c.day), e.quotes[:0], 0
	for tier, spreads := range c.day.Spreads {
		from, to := forward.Fitted(spreads)
		for i := from; i < to; i++ {
			bp := spreads.BP[i]
			weight := 1 / math.Hypot(m.settings.QuoteError, m.settings.QuoteErrorBP/bp)
			e.quotes = append(e.quotes, quote{tier, slices.Index(c.tenors, spreads.Tenors[i]), bp, math.Log(bp), weight})
		}
	}
	e.prior, e.yesterday = anchor{}, anchor{}
	for i, p := range m.settings.priors() {
		if e.prior.value[i] = p.Mean; p.Deviation > 0 {
			e.prior.weight[i] = 1 / p.Deviation
		}
	}
	if c.day.Spreads[0].Tier == engine.Subordinated {
		e.prior.value[iA0] -= m.settings.SubGap.Mean
		e.prior.value[iLogA1] += m.settings.SubLogA1.Mean
	}
}

// level returns the mean of ln(quote) over the first tier.
func (e *estimator) level() float64 {
	sum, n := 0.0, 0.0
	for _, q := range e.quotes {
		if q.tier == 0 {
			sum, n = sum+q.logBP, n+1
		}
	}
	return sum / n
}

// minimise moves x to the nearest minimum, and returns χ² there or +Inf.
func (e *estimator) minimise(x *point, tolerance float64) float64 {
	lower, upper := e.bounds()
	for i := range x {
		e.x[i] = min(max(x[i], lower[i]), upper[i])
	}
	e.solvedAt[0], e.reach = math.Inf(1), math.Sqrt(tolerance)
	result := e.optimiser.Minimize(e, e.x[:e.n], lsq.Options{
		Residuals: len(e.quotes) + 2*e.n, Lower: lower[:], Upper: upper[:],
		Relative: tolerance / 100, Absolute: tolerance, MaxTrials: 60,
	})
	*x = e.x
	return result.Cost
}

// at widens the optimiser's coordinates to a point.
func (e *estimator) at(x []float64) *point {
	p := e.prior.value
	copy(p[:], x)
	return &p
}

func (e *estimator) Residuals(r, x []float64) {
	e.evaluate(e.at(x))
	for i, q := range e.quotes {
		r[i] = q.weight * (e.outputs[i] - q.logBP)
	}
	r = r[len(e.quotes):]
	for i := range x {
		r[i], r[e.n+i] = e.prior.weight[i]*(x[i]-e.prior.value[i]), e.yesterday.weight[i]*(x[i]-e.yesterday.value[i])
	}
}

func (e *estimator) evaluate(x *point) {
	e.solve(e.model.dynamics(x))
	e.latest, e.outputs = *x, e.read(e.outputs)
}

// settle makes the outputs those of the latest minimum, if a rejected trial came after it.
func (e *estimator) settle() {
	if x := e.at(e.x[:e.n]); *x != e.latest {
		e.evaluate(x)
	}
}

// read overwrites dst with the outputs of the current solution.
func (e *estimator) read(dst []float64) []float64 {
	e.evaluations++
	dst = dst[:0]
	for _, q := range e.quotes {
		dst = append(dst, math.Log(e.spreadBP(e.loss[q.tier], q.contract)))
	}
	for tier := range e.day.Spreads {
		for contract := range e.tenors {
			dst = append(dst, e.severityBy(e.loss[tier], contract))
		}
	}
	return dst
}

func (e *estimator) Jacobian(jac [][]float64, _, x []float64) {
	// Recovery does not move the density, so its derivatives need no solve.
	for _, i := range [...]int{iA0, iLogA1, iSubGap, iSubLogA1} {
		if i < e.n {
			e.recoverySlopes(i)
		}
	}
	if !(floats.Distance(x, e.solvedAt[:e.n], math.Inf(1)) < e.reach) {
		e.densitySlopes(x)
	}
	for i := range x {
		for k, q := range e.quotes {
			jac[i][k] = q.weight * e.slopes[i][k]
		}
		jac[i][len(e.quotes)+i], jac[i][len(e.quotes)+e.n+i] = e.prior.weight[i], e.yesterday.weight[i]
	}
}

// densitySlopes sets the outputs' derivatives by the coordinates that move the density.
func (e *estimator) densitySlopes(x []float64) {
	e.solvedAt = *e.at(x)
	// b comes last because it alone changes the severities.
	for _, i := range [...]int{iLogLambda, iSlope, iB} {
		const bump = 1e-5
		p := e.solvedAt
		p[i] += bump
		if i == iB {
			e.solve(e.model.dynamics(&p))
		} else {
			e.solveLevel(e.model.dynamics(&p))
		}
		e.slopes[i] = e.read(e.slopes[i])
		for k, base := range e.outputs {
			e.slopes[i][k] = (e.slopes[i][k] - base) / bump
		}
	}
}

// recoverySlopes sets the outputs' derivatives by one coordinate of recovery.
func (e *estimator) recoverySlopes(i int) {
	slopes := slices.Grow(e.slopes[i][:0], len(e.outputs))[:len(e.outputs)]
	for tier := range e.day.Spreads {
		e.byNode = e.byNode[:0]
		for node := range e.severity[tier].Value {
			owner := tier
			if tier == 1 && e.capped[node] {
				owner = 0
			}
			e.byNode = append(e.byNode, e.severitySlope(i, owner, node))
		}
		e.byTime = e.Loss(e.byTime, e.byNode)
		for k, q := range e.quotes {
			if q.tier == tier {
				slopes[k] = e.protection[q.contract].Of(e.byTime) / e.protection[q.contract].Of(e.loss[tier])
			}
		}
		for contract := range e.tenors {
			slopes[e.output(tier, contract)] = e.severityBy(e.byTime, contract)
		}
	}
	e.slopes[i] = slopes
}

// output returns the place of a tier's severityBy among the outputs.
func (e *estimator) output(tier, contract int) int {
	return len(e.quotes) + tier*len(e.tenors) + contract
}

func (e *estimator) severitySlope(i, tier, node int) float64 {
	s := &e.severity[tier]
	switch {
	case i == iA0:
		return e.scale * s.ByA0[node]
	case i == iSubGap && tier == 1:
		return -e.scale * s.ByA0[node]
	case i == iLogA1, i == iSubLogA1 && tier == 1:
		return e.pricer.dynamics.recovery[tier].A1 * s.ByA1[node]
	}
	return 0
}
