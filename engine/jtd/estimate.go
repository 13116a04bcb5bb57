package jtd

import (
	"math"
	"slices"

	"creditd/engine/internal/calib"
	"creditd/engine/internal/numerics"
	"creditd/engine/internal/numerics/lsq"
)

// estimator is the least-squares problem that estimates the parameters.
//
// Its unknowns are the parameters; then ln λ̄, the survivors' mean intensity, in each span
// up to the last fitted quote; then, with both tiers, the error in ln of their ratio in each.
// Its residuals are the observations; then the prior, one for each unknown; then each
// parameter's change since the previous day, which is smoothing and not evidence.
type estimator struct {
	*model
	*contracts
	evidence
	layout
	prior            prior
	yesterday        anchor
	survivors        survivors
	fiveYearContract int
	evaluations      int

	optimiser       lsq.Solver
	x, lower, upper []float64
	// The outputs are the residuals of the observations, then the recovery of each
	// tier and contract. slopes holds their derivatives by each unknown.
	outputs []float64
	slopes  [][]float64
}

// layout says how many unknowns there are of each kind.
type layout struct{ parameters, spans, ratios int }

func (l layout) unknowns() int { return l.parameters + l.spans + l.ratios }

// split returns the parts of a vector that is laid out as the unknowns are.
func (l layout) split(x []float64) (parameters, logIntensities, ratioErrors []float64) {
	return x[:l.parameters], x[l.parameters:][:l.spans], x[l.parameters+l.spans:][:l.ratios]
}

// atOrLast returns the i-th value, or the last if they end before it.
func atOrLast(values []float64, i int) float64 { return values[min(i, len(values)-1)] }

func (e *estimator) reset(m *model, c *contracts) {
	e.model, e.contracts = m, c
	e.fiveYearContract = slices.Index(c.tenors, fiveYears)
	e.evaluations, e.yesterday = 0, anchor{}
	e.evidence.reset(m, c)
	e.survivors.reset(c, m.settings.reversion())

	e.layout = layout{parameters: dimension(c.day)}
	for _, q := range e.quotes {
		e.spans = max(e.spans, q.contract+1)
	}
	e.ratios = e.spans * (len(c.day.Spreads) - 1)
	e.prior.reset(m, e.layout, e.survivors.spans, c.day.Spreads[0].Tier, e.intensity)
	if e.evidenceShare() < 1 {
		e.prior.setTrust(leastTrust)
	} else {
		e.prior.setTrust(1)
	}

	n := e.unknowns()
	e.x, e.slopes = numerics.Resize(e.x, n), numerics.Resize(e.slopes, n)
	lower, upper := m.bounds()
	e.lower, e.upper = append(e.lower[:0], lower[:e.parameters]...), append(e.upper[:0], upper[:e.parameters]...)
	for len(e.lower) < n {
		e.lower, e.upper = append(e.lower, math.Inf(-1)), append(e.upper, math.Inf(1))
	}
}

// observations returns the number of residuals that depend on the survivors: the
// polls, the limit on intensity, and the quotes with the first tier's first.
func (e *estimator) observations() int { return 1 + len(e.quotes) + len(e.polls) }

// Gains in χ² below which a further step is not worth taking.
const (
	tightTolerance = 3e-4
	looseTolerance = 3e-3
)

// minimise moves e.x to the nearest minimum, and returns χ² there or +Inf.
func (e *estimator) minimise(tolerance float64) float64 {
	return e.optimiser.Minimize(e, e.x, lsq.Options{
		Residuals: e.observations() + len(e.x) + e.parameters, Lower: e.lower, Upper: e.upper,
		Absolute: tolerance * e.prior.trust * e.prior.trust, MaxTrials: 200, TakeLastStep: true,
	}).Cost
}

// minimiseAt is minimise with a₀ held at a value.
func (e *estimator) minimiseAt(a0, tolerance float64) float64 {
	lower, upper := e.lower[iA0], e.upper[iA0]
	e.lower[iA0], e.upper[iA0] = a0, a0
	cost := e.minimise(tolerance)
	e.lower[iA0], e.upper[iA0] = lower, upper
	return cost
}

// updateOutputs makes the outputs those of e.x, which a search may have left for another point.
func (e *estimator) updateOutputs() {
	e.solve(e.x, 0)
	e.outputs = e.read(e.outputs, e.x)
}

// pointAt widens the unknowns' parameters to a point.
func (e *estimator) pointAt(x []float64) *point {
	p := e.prior.value
	copy(p[:], x[:e.parameters])
	return &p
}

func (e *estimator) Residuals(r, x []float64) {
	e.solve(x, 0)
	e.outputs = e.read(e.outputs, x)
	n := copy(r, e.outputs[:e.observations()])
	e.prior.residuals(r[n:], x)
	for i := range e.parameters {
		r[n+len(x)+i] = e.smoothing(i) * (x[i] - e.yesterday.value[i])
	}
}

// smoothing returns the weight of a parameter's change since the previous day.
func (e *estimator) smoothing(i int) float64 { return e.yesterday.weight[i] * e.prior.trustIn(i) }

// solve follows the survivors on from one span. The last fitted intensity goes on to the end.
func (e *estimator) solve(x []float64, from int) {
	_, logIntensities, _ := e.split(x)
	for i := from; i < len(e.tenors); i++ {
		e.survivors.advance(i, x[iB], math.Exp(atOrLast(logIntensities, i)))
	}
}

// intensityDeviation is that of a half-normal prior on the mean intensity. Without it
// an upfront at the ceiling would be met as well by any intensity, however high.
const intensityDeviation = 2

// read overwrites dst with the outputs of the solved survivors.
func (e *estimator) read(dst, x []float64) []float64 {
	e.evaluations++
	s := &e.survivors
	e.setLosses(x)
	dst = dst[:0]
	for _, p := range e.polls {
		dst = append(dst, p.weight*(probit(s.recovery(p.tier, e.fiveYearContract))-p.probit))
	}
	dst = append(dst, e.prior.trust*s.meanIntensity(e.spans)/intensityDeviation)
	for i := range e.quotes {
		q := &e.quotes[i]
		dst = append(dst, e.prior.trust*q.weight*q.miss(s.legs(q.tier, q.contract)))
	}
	for tier := range e.day.Spreads {
		for contract := range e.tenors {
			dst = append(dst, s.recovery(tier, contract))
		}
	}
	return dst
}

// setLosses sets each tier's losses on the solved survivors.
func (e *estimator) setLosses(x []float64) {
	s, senior := &e.survivors, e.recovery(e.pointAt(x), 0)
	for i := range e.tenors {
		s.addLoss(0, i, s.severity(i, senior))
	}
	_, _, ratioErrors := e.split(x)
	if len(ratioErrors) == 0 {
		return
	}
	// The errors only tilt the ratio. Its level to 5Y is left to the two recovery functions.
	level := 0.0
	for i, span := range s.spans[:e.fiveYearContract+1] {
		level += atOrLast(ratioErrors, i) * span.length / e.schedules[e.fiveYearContract].End
	}
	sub := e.recovery(e.pointAt(x), 1)
	for i := range e.tenors {
		s.addLoss(1, i, belowOne(s.severity(i, sub)*math.Exp(atOrLast(ratioErrors, i)-level)))
	}
}

// belowOne is x/(1 + x³²)^(1/32): the lesser of x and 1, with the corner rounded.
func belowOne(x float64) float64 {
	power := x
	for range 5 {
		power *= power
	}
	root := 1 + power
	for range 5 {
		root = math.Sqrt(root)
	}
	return x / root
}

func (e *estimator) Jacobian(jac [][]float64, _, x []float64) {
	e.differentiate(x)
	n := e.observations()
	for j, column := range jac {
		copy(column, e.slopes[j][:n])
		copy(column[n:], e.prior.slopes[j])
		if j < e.parameters {
			column[n+len(x)+j] = e.smoothing(j)
		}
	}
}

// differentiate sets the slopes by forward differences from the latest outputs.
// The order leaves solved whatever the next unknown does not move.
func (e *estimator) differentiate(x []float64) {
	slope := func(j, firstSpanMoved int) {
		const bump = 1e-7
		at := x[j]
		x[j] += bump
		e.solve(x, firstSpanMoved)
		e.slopes[j] = e.read(e.slopes[j], x)
		x[j] = at
		for k, base := range e.outputs {
			e.slopes[j][k] = (e.slopes[j][k] - base) * (1 / bump)
		}
	}
	for j := range x {
		switch {
		case j == iLogLambda || j == iSlope: // they reach the quotes only through the prior
			e.slopes[j] = numerics.Resize(e.slopes[j], len(e.outputs))
			clear(e.slopes[j])
		case j != iB && !e.isIntensity(j):
			slope(j, len(e.tenors))
		}
	}
	for span := e.spans - 1; span >= 0; span-- {
		slope(e.parameters+span, span)
	}
	slope(iB, 0)
}

func (l layout) isIntensity(unknown int) bool {
	return unknown >= l.parameters && unknown < l.parameters+l.spans
}

// dynamics returns the estimate as the forward solver takes it. Once hardly any
// path survives, no quote can tell the intensity and no grid could follow it,
// so it drops to a trickle.
func (e *estimator) dynamics() dynamics {
	const fewestSurvivors, trickle = 0.004, 0.1
	s := &e.survivors
	parameters, logIntensities, _ := e.split(e.x)
	curveErrors := make([]float64, e.spans)
	for i := range curveErrors {
		most := max(math.Log(s.states[i].survival/fewestSurvivors), 0)/s.spans[i].length + trickle
		intensity := min(math.Exp(logIntensities[i]), most)
		s.advance(i, parameters[iB], intensity)
		curveErrors[i] = fiveDecimals(s.logH(i, parameters[iB], intensity) - e.prior.logShape(parameters, i))
	}
	return e.model.dynamics(e.pointAt(e.x), curveErrors)
}

// start sets the unknowns from parameters and their errors in ln h. It is the inverse of dynamics.
func (e *estimator) start(p *point, curveErrors []float64) {
	parameters, logIntensities, ratioErrors := e.split(e.x)
	copy(parameters, p[:])
	clear(ratioErrors)
	for i := range logIntensities {
		logH := e.prior.logShape(parameters, i)
		if len(curveErrors) > 0 {
			logH += atOrLast(curveErrors, i)
		}
		intensity := e.survivors.intensity(i, p[iB], logH)
		e.survivors.advance(i, p[iB], intensity)
		logIntensities[i] = math.Log(intensity)
	}
}

// fiveDecimals shortens what is stored.
func fiveDecimals(v float64) float64 { return math.Round(1e5*v) / 1e5 }

// misfit returns what the estimate leaves unexplained, in par spreads.
func (e *estimator) misfit() (relative, bp float64) {
	var model, market []float64
	for _, q := range e.quotes {
		protection, annuity := e.survivors.legs(q.tier, q.contract)
		const least = 1e-6 // a price may be below what no default at all gives
		model = append(model, 1e4*protection/annuity)
		market = append(market, 1e4*max(q.coupon+q.upfront/annuity, least))
	}
	return calib.Misfit(model, market)
}
