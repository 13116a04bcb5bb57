// Package jtd is creditd's default model: the jump-to-default stock with
// stochastic recovery, made to fit real curves. With u = (S/S₀)^(−b),
//
//	λ(t, S) = h(t)·u    h(t) = λ₀·exp(g(1 − e^(−t/τ)))    ρ(S) = link(a₀ + a₁(u − 1))
//
// A day takes three steps: estimate the parameters under a prior, say how sure
// the recovery is, and bend h until the standard contracts reprice exactly.
package jtd

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"creditd/engine"
	"creditd/engine/internal/forward"
)

// New returns the model, or says which setting is wrong.
func New(s Settings) (engine.Model, error) {
	link, err := forward.ParseLink(s.Link)
	if err := errors.Join(err, s.check()); err != nil {
		return nil, err
	}
	text, err := json.Marshal(s)
	return &model{settings: s, settingsJSON: string(text), link: link, scale: linkScale(link)}, err
}

type model struct {
	settings     Settings
	settingsJSON string
	link         forward.Link
	scale        float64
}

func (m *model) Spec() engine.Spec {
	return engine.Spec{Name: "jtd", Settings: m.settingsJSON, Parameters: slices.Clone(parameterNames), NeedsStock: true}
}

// Places in Result.State.
const (
	stateResolution = iota
	stateLevel      // estimator.level
	stateLimit      // on the multipliers
	stateLength
)

// workspace holds the buffers of one call.
type workspace struct {
	contracts contracts
	estimator estimator
	posterior posterior
	pricer    pricer
	model     []float64
	market    []float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func (m *model) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	if err := forward.CheckStock(day.Stock); err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	w.contracts.reset(day)
	w.estimator.reset(m, &w.contracts)

	var result engine.Result
	attempt := func(previous *engine.Result) error {
		_, err := forward.Refine(forward.Standard, func(r forward.Resolution) (err error) {
			result, err = m.calibrate(w, r, previous)
			return err
		})
		return err
	}
	err := attempt(previous)
	if err != nil && previous != nil {
		err = attempt(nil)
	}
	if err != nil {
		result = engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	result.Evaluations = w.estimator.evaluations
	return result
}

// maxEstimateError is how far the estimator's spreads may be from accurate ones.
// It works at half the resolution, as the quotes themselves are only good to 3%.
const maxEstimateError = 0.01

var errNoSpreads = fmt.Errorf("%w: the model's spreads are not positive numbers", forward.ErrCoarse)

func (m *model) calibrate(w *workspace, resolution forward.Resolution, previous *engine.Result) (engine.Result, error) {
	day, e, p := w.contracts.day, &w.estimator, &w.pricer
	result := engine.Result{Date: day.Date, Status: engine.OK, State: []float64{stateLevel: e.level(), stateLimit: 0}}
	e.pricer.reset(&w.contracts, m.settings.SlopeYears, resolution/2, 0)
	x, err := m.estimate(w, previous, &result)
	if err != nil {
		return result, err
	}
	d := m.dynamics(&x)
	result.Parameters = d.parameters(day)
	result.Notes = append(result.Notes, m.boundNotes(day, &x, result.Parameters)...)

	p.reset(&w.contracts, m.settings.SlopeYears, resolution, 0)
	p.solve(d)
	e.evaluations++
	rough := w.model
	for i, q := range e.quotes {
		accurate := p.spreadBP(p.loss[q.tier], q.contract)
		if !(math.Abs(rough[i]/accurate-1) <= maxEstimateError) {
			return result, fmt.Errorf("%w: two grids disagree on the %s spread", forward.ErrCoarse, p.tenors[q.contract])
		}
		w.model[i] = accurate
	}
	result.Misfit, result.RMSEBP = forward.Misfit(w.model, w.market)

	unmet, err := p.publish(resolution, &result)
	if err != nil {
		return result, err
	}
	bracket(result.Curves, w.posterior.deviations)
	result.Notes = append(result.Notes, unmet...)
	if result.Misfit > m.settings.PoorFit {
		result.Status, result.Reason = engine.PoorFit, fmt.Sprintf("misfit %.1f%% is above %.4g%%", 100*result.Misfit, 100*m.settings.PoorFit)
	} else if len(unmet) > 0 {
		result.Status, result.Reason = engine.PoorFit, "no non-negative intensity meets every quote"
	}
	return result, nil
}

// estimate is steps 1 and 2. It leaves the fit's spreads and posterior in w.
func (m *model) estimate(w *workspace, previous *engine.Result, result *engine.Result) (x point, err error) {
	e := &w.estimator
	evidence := math.Inf(1)
	if then, ok := m.stored(e.day, previous); ok {
		if x, evidence = e.follow(previous, then); !math.IsInf(evidence, 1) {
			result.Warm = true
			w.keep()
		}
	}
	if result.Warm && !coldCheckDue(e.day, m.settings.ColdCheckDays) {
		return x, nil
	}
	cold, coldEvidence := e.search()
	if result.Warm {
		if !(coldEvidence < evidence-m.settings.ColdCheckGain) {
			return x, nil
		}
		result.Warm = false
		result.Notes = append(result.Notes, engine.Note{
			Kind: engine.NoteBetterMinimum, Text: fmt.Sprintf("a cold start cut χ² from %.1f to %.1f", evidence, coldEvidence),
		})
	}
	if math.IsInf(coldEvidence, 1) || math.IsInf(e.minimise(&cold, tight), 1) {
		return x, errNoSpreads
	}
	w.keep()
	return cold, nil
}

// keep saves what the estimator knows of its latest minimum, before another search overwrites it.
func (w *workspace) keep() {
	e := &w.estimator
	e.settle()
	w.posterior.measure(e)
	w.model, w.market = w.model[:0], w.market[:0]
	for i, q := range e.quotes {
		w.model, w.market = append(w.model, math.Exp(e.outputs[i])), append(w.market, q.bp)
	}
}

// curves reports the current solution.
func (p *pricer) curves() ([]engine.Curve, error) {
	curves := make([]engine.Curve, len(p.day.Spreads))
	for tier, quotes := range p.day.Spreads {
		points, err := p.Points(p.tenors, quotes, p.severity[tier].Value)
		if err != nil {
			return nil, err
		}
		for i := range points {
			point := &points[i]
			point.ModelBP = max(p.spreadBP(p.loss[tier], i), 0)
			if tier == 1 { // extrapolation can undo the cap by a rounding error
				senior := curves[0].Points[i]
				point.Recovery = min(point.Recovery, senior.Recovery)
				point.RecoveryAtDefault = min(point.RecoveryAtDefault, senior.RecoveryAtDefault)
				point.RecoveryGivenSurvival = min(point.RecoveryGivenSurvival, senior.RecoveryGivenSurvival)
			}
		}
		curves[tier] = engine.Curve{Tier: quotes.Tier, Rate: p.day.Discount.Integral(5) / 5, Points: points}
	}
	return curves, nil
}

// Project holds the estimate and repeats only the repricing, so a shift moves
// the intensity and not the recovery function.
func (m *model) Project(day *engine.Day, fit *engine.Result, shiftBP float64, times []float64) ([]engine.Projection, error) {
	horizon, err := forward.Horizon(times)
	if err != nil {
		return nil, err
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	if err := m.republish(w, day, fit, shiftBP, horizon); err != nil {
		return nil, err
	}
	projections := make([]engine.Projection, len(day.Spreads))
	for tier, quotes := range day.Spreads {
		projections[tier] = w.pricer.Project(quotes.Tier, w.pricer.severity[tier].Value, times)
	}
	return projections, nil
}

// Law implements forward.Model.
func (m *model) Law(day *engine.Day, fit *engine.Result, tier int, horizon float64) (forward.Law, error) {
	w := new(workspace) // not from the pool, as the law keeps parts of it
	if err := m.republish(w, day, fit, 0, horizon); err != nil {
		return forward.Law{}, err
	}
	p := &w.pricer
	return forward.Law{
		Stock: *day.Stock, B: p.dynamics.b, H: p.level, Breaks: p.breaks, Multipliers: p.multipliers,
		Recoveries: p.dynamics.recovery[:tier+1],
	}, nil
}

// republish leaves in w.pricer a stored fit's solution, repriced to shifted spreads.
func (m *model) republish(w *workspace, day *engine.Day, fit *engine.Result, shiftBP, horizon float64) error {
	if err := forward.CheckStock(day.Stock); err != nil {
		return err
	}
	d, ok := m.stored(day, fit)
	if !ok || math.IsNaN(d.recovery[len(day.Spreads)-1].A0) {
		return errors.New("the result is not a fit of this day's tiers")
	}
	w.contracts.reset(day)
	p := &w.pricer
	p.reset(&w.contracts, m.settings.SlopeYears, forward.Resolution(fit.State[stateResolution]), horizon)
	p.solve(d)
	p.reprice(day.Shifted(shiftBP).Spreads[0], fit.State[stateLimit])
	return nil
}
