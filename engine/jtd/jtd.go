// Package jtd is creditd's default model: the jump-to-default stock with
// stochastic recovery, made to fit real curves. With u = (S/S₀)^(−b),
//
//	λ(t, S) = h(t)·u    h(t) = λ₀·exp(g(1 − e^(−t/τ)) + ε(t))    ρ(S) = link(a₀ + a₁(u − 1))
//
// A day takes three steps: estimate the parameters and the smooth error ε under a prior,
// say how sure the recovery is, and bend the curve until the standard contracts reprice exactly.
package jtd

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/numerics/sigmoid"
)

// New returns the model, or says which setting is wrong.
func New(s Settings) (engine.Model, error) {
	link, err := sigmoid.ParseLink(s.Link)
	if err := errors.Join(err, s.check()); err != nil {
		return nil, err
	}
	m := &model{settings: s, link: link, scale: linkScale(link)}
	m.Model = base.Model{
		Name: "jtd", Settings: base.JSON(s), Parameters: parameterNames, NeedsStock: true,
		Follow: m.project, Reads: m.reads, MovesStock: true,
	}
	return m, nil
}

type model struct {
	base.Model
	settings Settings
	link     sigmoid.Link
	scale    float64
	kept     *workspace // of a session
}

// Session implements base.Sessioner.
func (m *model) Session() (_ engine.Model, end func()) {
	session := *m
	session.Follow = session.project
	session.kept, end = workspaces.Borrow(nil)
	session.kept.day = nil
	return &session, end
}

// IgnoresStockPrice says that a volatility is all the stock that the model needs.
func (m *model) IgnoresStockPrice() {}

// MayStartCold says that the previous fit is only where the search starts, unless the settings smooth the history.
func (m *model) MayStartCold() bool { return !m.settings.smooths() }

func checkStock(s *engine.Stock) error {
	if s == nil || !(s.Volatility > 0 && s.Volatility < math.Inf(1)) {
		return errors.New("the stock's volatility must be a positive number")
	}
	return nil
}

// workspace holds the buffers of one call.
type workspace struct {
	contracts contracts
	estimator estimator
	posterior posterior
	pricer    pricer

	day       *engine.Day // before any bump
	published []float64   // the State of the result whose curves the pricer holds, if any
}

var workspaces base.Pool[workspace]

func (w *workspace) reset(day *engine.Day) {
	w.day, w.published = day, nil
	w.contracts.reset(day)
	w.pricer.setup.Resolution = 0
}

var errNoSpreads = errors.New("the model's spreads are not positive numbers")

func (m *model) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	if err := errors.Join(checkStock(day.Stock), calib.CheckQuotes(day)); err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	w, giveBack := workspaces.Borrow(m.kept)
	defer giveBack()
	w.reset(day)
	w.estimator.reset(m, &w.contracts)
	result, err := m.calibrate(w, previous)
	if err != nil {
		result = engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	result.Evaluations = w.estimator.evaluations
	return result
}

// a0Reductions are tried in turn below the estimate of a₀ if it leaves a distressed name's quotes
// unmet. The last is about four points of recovery: noise in a quote should not cost more.
var a0Reductions = [...]float64{0.03, 0.08, 0.16}

func (m *model) calibrate(w *workspace, previous *engine.Result) (engine.Result, error) {
	e := &w.estimator
	start := engine.Result{Date: e.day.Date, Status: engine.OK}
	if err := e.estimate(previous, &start); err != nil {
		return start, err
	}
	var a0 *marginal
	if e.evidenceShare() > 0 {
		a0 = w.posterior.integrate(e)
	}
	if a0 == nil {
		result, _, err := m.report(w, start, nil)
		return result, err
	}

	a0.moveTo(e, a0.centre())
	result, met, err := m.report(w, start, a0)
	if met || e.distress() == 0 {
		return result, err
	}
	// A lower recovery leaves more survivors, and so more room to meet the later quotes.
	for _, reduction := range a0Reductions {
		a0.moveTo(e, a0.centre()-reduction)
		if lower, met, _ := m.report(w, start, a0); met {
			return lower, nil
		}
	}
	return result, err
}

// report completes a result from the estimate, and says whether the first tier's fitted quotes were all met.
func (m *model) report(w *workspace, result engine.Result, a0 *marginal) (_ engine.Result, met bool, err error) {
	e := &w.estimator
	e.updateOutputs()
	result.Misfit, result.RMSEBP = e.misfit()
	w.posterior.measure(e, a0)

	d := e.dynamics()
	result.Parameters = d.parameters(e.day)
	result.State = append([]float64{stateLevel: fiveDecimals(math.Log(e.intensity)), stateLimit: 0}, d.curveErrors...)
	unmet, err := m.publish(w, d, &result)
	if err != nil {
		return result, false, err
	}
	w.posterior.describe(result.Curves)

	result.Notes = slices.Concat(result.Notes, m.boundNotes(e.day, e.pointAt(e.x), result.Parameters))
	result.Notes = append(result.Notes, tierNotes(result.Curves, e.fiveYearContract)...)
	met = true
	for _, u := range unmet {
		result.Notes = append(result.Notes, u.note(e.day, e.tenors))
		if u.tier == 0 {
			result.Status, result.Reason = engine.PoorFit, "no non-negative intensity meets every quote"
			met = met && u.contract >= e.spans
		}
	}
	calib.FlagMisfit(&result, m.settings.PoorFit)
	calib.FlagRuledOutRecovery(&result, e.day)
	for i, quotes := range e.day.Spreads {
		calib.FlagLinkAtLimit(&result, quotes.Tier, m.link, d.recovery[i].A0)
	}
	if len(e.day.Spreads) == 2 && d.recovery[1].A0 >= d.recovery[0].A0 { // the senior recovery is its upper limit
		recovery, _ := m.link.Exact(d.recovery[1].A0)
		calib.FlagRecoveryAtLimit(&result, engine.Subordinated, recovery)
	}
	return result, met, nil
}

// noteTierRatio marks a senior recovery that is high only because of the subordinated quotes.
const noteTierRatio engine.NoteKind = "tier_ratio"

// tierNotes warns where the tiers' ratio rules out any usual recovery, as it may then mean something else.
func tierNotes(curves []engine.Curve, five int) []engine.Note {
	const unusual = 0.6
	senior := curves[0].Points[five]
	if len(curves) < 2 || !(senior.RecoveryLow > unusual) {
		return nil
	}
	text := fmt.Sprintf("subordinated 5Y is %.1f times senior, which means so high a recovery only if both tiers default together: a bail-in can trigger the subordinated contract alone",
		curves[1].Points[five].ModelBP/senior.ModelBP)
	return []engine.Note{{Kind: noteTierRatio, Text: text}}
}
