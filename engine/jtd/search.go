package jtd

import (
	"hash/fnv"
	"math"

	"creditd/engine"
)

// Gains in χ² below which a further step is not worth taking.
const (
	scouting = 0.1
	daily    = 0.02
	tight    = 1e-4
)

// follow fits the day from the previous result's dynamics, and is held near them.
// It returns the fit and its χ² on the evidence alone.
func (e *estimator) follow(previous *engine.Result, then dynamics) (x point, evidence float64) {
	x = e.coordinates(then)
	days := float64(max(previous.Date.WeekdaysTo(e.day.Date), 1))
	for i, p := range e.settings.priors() {
		if math.IsNaN(x[i]) {
			x[i] = e.prior.value[i] // a tier quoted for the first time
		} else if p.Daily > 0 {
			e.yesterday.value[i], e.yesterday.weight[i] = x[i], 1/(p.Daily*math.Sqrt(days))
		}
	}
	x[iLogLambda] += e.level() - previous.State[stateLevel]
	evidence = e.minimise(&x, daily)
	for i := range e.n {
		pull := e.yesterday.weight[i] * (x[i] - e.yesterday.value[i])
		evidence -= pull * pull
	}
	e.yesterday = anchor{}
	return x, evidence
}

// starts are offsets from the prior's mean, in its deviations, of a₀, ln(−a₁) and b.
// Real curves have minima where their slope comes from h(t), from the stock
// driving the intensity, and from the stock driving recovery.
var starts = [...][3]float64{{0, 0, 0}, {0, -0.5, -1.6}, {0, -0.5, 2}, {2, 2, 0}}

// search fits the day from several starts, and returns the best with its χ².
func (e *estimator) search() (best point, evidence float64) {
	evidence = math.Inf(1)
	for _, offsets := range starts {
		x := e.prior.value
		for i, offset := range offsets {
			x[i] += offset / e.prior.weight[i]
		}
		recovery, _ := e.link.At(e.scale * x[iA0])
		x[iLogLambda] = math.Log(e.quotes[0].bp / 1e4 / max(1-recovery, 0.05))
		if cost := e.minimise(&x, scouting); cost < evidence {
			best, evidence = x, cost
		}
	}
	return best, evidence
}

// coldCheckDue depends only on the name and date, so that histories begun on
// different days are checked together, and names spread the cost over the days.
func coldCheckDue(day *engine.Day, every int) bool {
	h := fnv.New32a()
	h.Write([]byte(day.Name))
	return (engine.Date(0).WeekdaysTo(day.Date)+int(h.Sum32()>>8))%every == 0
}
