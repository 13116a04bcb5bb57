package jtd

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
)

// estimate fits the parameters. It leaves the estimator at the minimum, and says in the result how it got there.
func (e *estimator) estimate(previous *engine.Result, result *engine.Result) error {
	warmCost := math.Inf(1)
	if then, ok := e.stored(e.day, previous); ok {
		warmCost = e.warmStart(previous, then)
	}
	result.Warm = warmCost < math.Inf(1)
	if result.Warm && !coldCheckDue(e.day, e.settings.ColdCheckDays) {
		return nil
	}
	warm, yesterday := slices.Clone(e.x), e.yesterday
	cost := e.coldStart()
	switch {
	case !result.Warm && math.IsInf(cost, 1):
		return errNoSpreads
	case !result.Warm:
	case cost < warmCost-max(e.settings.ColdCheckGain, sameMinimum):
		result.Warm = false
		text := fmt.Sprintf("a cold start cut χ² from %.1f to %.1f", warmCost, cost)
		result.Notes = append(result.Notes, engine.Note{Kind: engine.NoteBetterMinimum, Text: text})
	default:
		copy(e.x, warm)
		e.yesterday = yesterday
		e.minimise(tightTolerance) // which restores the slopes
	}
	return nil
}

// refitAtFullTrust fits again with the quotes' full weight on recovery. If χ² then shows them to be rougher than the
// stated errors allow, those errors are scaled up to match, or one stale quote could move recovery a long way.
func (e *estimator) refitAtFullTrust() {
	e.prior.setTrust(1)
	cost := e.minimise(tightTolerance)
	if expected := float64(len(e.quotes)); cost > expected && cost < math.Inf(1) {
		e.prior.setTrust(math.Sqrt(expected / cost))
		e.minimise(tightTolerance)
	}
}

// sameMinimum is a difference in χ² that two searches for one minimum may leave.
const sameMinimum = 1e-4

// warmStart fits the day from the previous result's dynamics, and returns χ² without any smoothing.
func (e *estimator) warmStart(previous *engine.Result, then dynamics) float64 {
	x := e.coordinates(then)
	days := float64(max(previous.Date.WeekdaysTo(e.day.Date), 1))
	for i, p := range e.settings.priors() {
		if math.IsNaN(x[i]) {
			x[i] = e.prior.value[i] // a tier quoted for the first time
		} else if p.Daily > 0 {
			e.yesterday.value[i], e.yesterday.weight[i] = x[i], 1/(p.Daily*math.Sqrt(days))
		}
	}
	x[iLogLambda] += math.Log(e.intensity) - previous.State[stateLevel]
	e.start(&x, then.curveErrors)
	cost := e.minimise(tightTolerance)
	for i := range e.parameters {
		pull := e.smoothing(i) * (e.x[i] - e.yesterday.value[i])
		cost -= pull * pull
	}
	return cost
}

// coldStart fits the day from the prior's mean, and returns χ².
func (e *estimator) coldStart() float64 {
	x := e.prior.value
	e.yesterday = anchor{}
	x[iLogLambda] = math.Log(e.intensity) - x[iSlope]/2
	e.start(&x, nil)
	return e.minimise(tightTolerance)
}

// coldCheckDue depends only on the date, so that histories begun on different days, or under another name, are checked together.
func coldCheckDue(day *engine.Day, every int) bool {
	return engine.Date(0).WeekdaysTo(day.Date)%every == 0
}
