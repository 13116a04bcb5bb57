// Package lognormal is Pan and Singleton's model: a constant recovery, and an
// intensity whose logarithm reverts to a mean, with one drift for pricing and
// another in the real world. Its parameters come from the name's history, by
// maximum likelihood once a month. Each day one quote gives the intensity.
package lognormal

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/legs"
	"creditd/engine/internal/process/logou"
)

// New returns the model, or says which setting is wrong.
func New(s Settings) (engine.Model, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	m := &model{settings: s}
	m.Model = base.Model{Name: "lognormal", Settings: base.JSON(s), Parameters: logou.ParameterNames(), Follow: m.project, Reads: m.reads}
	return m, nil
}

type model struct {
	base.Model
	settings Settings
}

// Calibrate keeps the previous estimate to the end of its calendar month, or
// until the exact quote moves out of its reach.
func (m *model) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	if err := calib.CheckQuotes(day); err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	last := stored(previous, day.Spreads[0].Tier)
	if last != nil && sameMonth(last.date, day.Date) {
		if result, met := m.report(day, last); met {
			return result
		}
	}
	days, lack, err := m.sample(day)
	if err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	if lack != "" {
		return engine.Unfitted(day.Date, engine.Waiting, lack)
	}
	e, err := m.estimate(days, last)
	if err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	result, _ := m.report(day, &e)
	return result
}

func sameMonth(a, b engine.Date) bool {
	return a-engine.Date(a.Time().Day()) == b-engine.Date(b.Time().Day())
}

// pricer is one day's contracts under one dynamics.
type pricer struct {
	*legs.Contracts
	surface *logou.Surface
}

func newPricer(day *engine.Day, d logou.Dynamics, horizon float64) pricer {
	c := legs.New(day)
	p := pricer{c, logou.NewSurface(max(horizon, c.Times[len(c.Times)-1]))}
	p.surface.Solve(d)
	return p
}

// invert returns the log intensity that meets a tier's exact quote.
func (m *model) invert(p pricer, quotes engine.Spreads, recovery float64) (float64, error) {
	i := m.exact(quotes)
	x, _, met := p.surface.Invert(&p.surface.Contracts(p.Contracts, quotes.Tenors[i:i+1])[0], quotes.BP[i], recovery, logou.Pivot)
	if !met {
		return x, fmt.Errorf("no intensity from %.1g to %.2g meets the %s %s quote of %g bp",
			math.Exp(logou.Lowest), math.Exp(logou.Highest), quotes.Tier, quotes.Tenors[i], quotes.BP[i])
	}
	return x, nil
}

// report prices the day under an estimate, and says whether the exact quote was met.
func (m *model) report(day *engine.Day, e *estimate) (result engine.Result, met bool) {
	result = engine.Result{Date: day.Date, Status: engine.OK, Warm: e.warm, Evaluations: e.evaluations + 1, Notes: m.notes(e), State: e.state()}
	p := newPricer(day, e.x.pricing(), 0)
	x, unmet := m.invert(p, day.Spreads[0], e.x.recovery())
	survival, intensity := p.surface.Survival(x, p.Times)
	fit := e.fit(math.Exp(x))

	var model, market []float64
	juniorAtLimit := false
	for i, quotes := range day.Spreads {
		recovery, low, high := e.interval()
		quotes = fitted(quotes)
		if i > 0 {
			// Tiers share the intensity, so their losses are in the ratio of their spreads.
			ratio := p.ratio(quotes, survival, recovery)
			junior := func(senior float64) float64 { return min(max(1-ratio*(1-senior), 0), senior) }
			juniorAtLimit = ratio < 1 || junior(recovery) == 0
			if juniorAtLimit {
				result.Notes = append(result.Notes, engine.Note{Kind: engine.NoteAtBound, Text: "recovery_sub is at its limit"})
			}
			recovery, low, high = junior(recovery), junior(low), junior(high)
			fit.Recovery[quotes.Tier] = recovery
		}
		curve := p.Curve(day.Spreads[i], survival, recovery, func(place int) float64 { return intensity[place] })
		for j := range curve.Points {
			curve.Points[j].RecoveryLow, curve.Points[j].RecoveryHigh = low, high
		}
		for j, tenor := range quotes.Tenors {
			model, market = append(model, curve.Points[p.Of(tenor)].ModelBP), append(market, quotes.BP[j])
		}
		result.Curves = append(result.Curves, curve)
	}
	result.Parameters = fit.Parameters()
	result.Notes = append(result.Notes, calib.ConversionNotes(day)...)
	result.Misfit, result.RMSEBP = calib.Misfit(model, market)
	calib.FlagMisfit(&result, m.settings.PoorFit)
	switch {
	case !(result.Misfit < math.Inf(1)):
		return engine.Unfitted(day.Date, engine.Failed, "the model's spreads are not positive numbers"), false
	case unmet != nil:
		result.Status, result.Reason = engine.PoorFit, "the exact quote is out of reach"
		result.Notes = append(result.Notes, engine.Note{Kind: engine.NoteUnmetQuote, Text: unmet.Error()})
	case result.Status == engine.OK && !e.converged:
		result.Status, result.Reason = engine.PoorFit, fmt.Sprintf("the estimate of %v did not converge", e.date)
	}
	if lower, upper := m.bounds(); e.x[iLogLoss] <= lower[iLogLoss] || e.x[iLogLoss] >= upper[iLogLoss] {
		calib.FlagRecoveryAtLimit(&result, e.tier, e.x.recovery())
	}
	if juniorAtLimit {
		calib.FlagRecoveryAtLimit(&result, engine.Subordinated, fit.Recovery[engine.Subordinated])
	}
	calib.FlagRuledOutConstant(&result, day)
	return result, unmet == nil
}

// ratio returns the geometric mean of quotes over the model's spreads.
func (p pricer) ratio(quotes engine.Spreads, survival []float64, recovery float64) float64 {
	sum := 0.0
	for i, tenor := range quotes.Tenors {
		sum += math.Log(quotes.BP[i] / p.Each[p.Of(tenor)].SpreadBP(survival, recovery))
	}
	return math.Exp(sum / float64(len(quotes.BP)))
}

// reads leaves out all but the first tier's exact quote.
func (m *model) reads(r *base.Request, tier int) (from, to int) {
	if tier > 0 {
		return 0, 0
	}
	exact := m.exact(r.Day.Spreads[0])
	return exact, exact + 1
}

// project holds the estimate, so a bump moves only today's intensity.
func (m *model) project(r *base.Request) ([]engine.Projection, error) {
	fit, err := logou.FromResult(r.Fit)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(r.Day.Spreads, func(s engine.Spreads) bool { return math.IsNaN(fit.Recovery[s.Tier]) }) {
		return nil, calib.ErrOtherTiers
	}
	p := newPricer(r.Day, fit.Pricing, r.Horizon)
	x := math.Log(fit.Intensity)
	if r.Refits() {
		quotes := r.Bumped.Spreads[0]
		if x, err = m.invert(p, quotes, fit.Recovery[quotes.Tier]); err != nil {
			return nil, err
		}
	}
	projections := make([]engine.Projection, len(r.Day.Spreads))
	for i, quotes := range r.Day.Spreads {
		survival, _ := p.surface.Survival(x, r.Times)
		projections[i] = legs.Projection(quotes.Tier, survival, fit.Recovery[quotes.Tier])
	}
	return projections, nil
}
