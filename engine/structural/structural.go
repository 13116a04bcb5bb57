// Package structural is Lipton and Sepp's firm-value model: a firm defaults when
// its value, which diffuses and jumps down, first falls to a barrier.
//
// A day takes two steps: estimate leverage and jumps under a prior, and then
// bend the barrier until the standard contracts reprice.
package structural

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"sync"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/legs"
	"creditd/engine/internal/process/firm"
)

// New returns the model, or says which setting is wrong.
func New(s Settings) (engine.Model, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	return &model{base.Model{Name: "structural", Settings: base.JSON(s), Parameters: parameterNames, NeedsStock: true, Follow: project}, s}, nil
}

// OnlyChecksStockPrice says that the model needs a close, but that only the volatility moves its fit.
func (m *model) OnlyChecksStockPrice() {}

type model struct {
	base.Model
	settings Settings
}

// FitsFirms implements firm.Model.
func (m *model) FitsFirms() {}

var solvers = sync.Pool{New: func() any { return new(firm.Solver) }}

func (m *model) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	result, err := m.calibrate(day, previous)
	if err != nil && previous != nil {
		result, err = m.calibrate(day, nil)
	}
	if err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	return result
}

// calibrate fits each tier on its own. The parameters are those of the first,
// and a second starts from them.
func (m *model) calibrate(day *engine.Day, previous *engine.Result) (engine.Result, error) {
	result := engine.Result{Date: day.Date, Status: engine.OK}
	if err := cmp.Or(calib.CheckStock(day.Stock), calib.CheckFixedRecovery(day)); err != nil {
		return result, err
	}
	solver := solvers.Get().(*firm.Solver)
	defer solvers.Put(solver)
	contracts, settings := legs.New(day), m.settings
	for i, quotes := range day.Spreads {
		t, err := newTier(day, quotes, contracts, solver)
		if err != nil {
			return result, err
		}
		x, warm, ok := t.estimate(&settings, previous)
		if !ok {
			return result, fmt.Errorf("the model's %v spreads are not positive numbers", quotes.Tier)
		}
		if i == 0 {
			result.Warm, result.Parameters = warm, parameters(&t.Firm)
			previous, settings.Daily = &result, 0
		}
		if err := t.reprice(); err != nil {
			return result, err
		}
		result.Notes = append(result.Notes, calib.BoundNotes(quotes.Tier.String()+" ", parameterNames, x[:], lower[:], upper[:])...)
		result.Curves, result.State = append(result.Curves, t.curve()), t.AppendTo(result.State)
		result.Evaluations += t.evaluations
	}
	if err := m.setStatus(&result); err != nil {
		return result, err
	}
	calib.FlagRuledOutRecovery(&result, day)
	return result, nil
}

// setStatus sets the misfit, notes and status from the published spreads.
func (m *model) setStatus(r *engine.Result) error {
	var reasons []string
	for _, c := range r.Curves {
		for _, p := range c.Points {
			if math.IsNaN(p.MarketBP) {
				continue
			}
			if c.Years(r.Date, p.Tenor) <= 0 {
				r.Notes = append(r.Notes, engine.Note{Kind: engine.NoteUnmetQuote, Text: fmt.Sprintf("%v %v has matured", c.Tier, p.Tenor)})
				reasons = append(reasons, fmt.Sprintf("the %v %v contract has matured, so it is left out", c.Tier, p.Tenor))
				continue
			}
			if !(p.ModelBP > 0) || math.IsInf(p.ModelBP, 0) {
				return fmt.Errorf("the %v %v contract cannot be valued", c.Tier, p.Tenor)
			}
			miss, side := math.Abs(p.ModelBP-p.MarketBP), "high"
			if miss <= 1e-6*p.MarketBP {
				continue
			}
			if p.MarketBP < p.ModelBP {
				side = "low"
			}
			r.Notes = append(r.Notes, engine.Note{Kind: engine.NoteUnmetQuote, Text: fmt.Sprintf("%v %v is too %s", c.Tier, p.Tenor, side)})
			if miss > m.settings.ToleranceBP {
				reasons = append(reasons, fmt.Sprintf("the barrier gives %.1f bp for the %v %v quote of %.6g bp", p.ModelBP, c.Tier, p.Tenor, p.MarketBP))
			}
		}
	}
	r.Misfit, r.RMSEBP = calib.Misfit(calib.Quoted(r.Curves))
	if reasons != nil {
		r.Status, r.Reason = engine.PoorFit, strings.Join(reasons, "; ")
	}
	return nil
}

// project holds the estimate and repeats only the bootstrap.
func project(r *base.Request) ([]engine.Projection, error) {
	fits, err := firm.FromResult(r.Day, r.Fit)
	if err != nil {
		return nil, err
	}
	solver := solvers.Get().(*firm.Solver)
	defer solvers.Put(solver)
	return r.AtFixedRecovery(func(i int, quotes engine.Spreads) ([]float64, error) {
		if r.Refits() {
			t, err := newTier(r.Bumped, quotes, legs.New(r.Bumped), solver)
			if err != nil {
				return nil, err
			}
			t.Fit = fits[i]
			t.bootstrap()
			fits[i] = t.Fit
		}
		return survivals(solver, &fits[i], r.Times), nil
	})
}

// survivals solves a fit as far as the last of the rising times.
func survivals(solver *firm.Solver, fit *firm.Fit, times []float64) []float64 {
	survival, ceiling := make([]float64, len(times)), 1.0
	if len(times) > 0 {
		solver.Solve(&fit.Firm, fit.Resolution, times[len(times)-1])
	}
	for i, t := range times {
		ceiling = min(max(solver.Survival(t), 0), ceiling)
		survival[i] = ceiling
	}
	return survival
}
