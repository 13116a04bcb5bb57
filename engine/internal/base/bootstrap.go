package base

import (
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/engine/internal/calib"
)

// Tier is one tier's curve, as a bootstrap gives it.
type Tier interface {
	// Report returns the curve, its notes, and the reasons if it is a poor fit.
	Report() (c engine.Curve, notes []engine.Note, reasons []string)
	Survival(times []float64) []float64
}

// TierSolver bootstraps any tier of one day, as quoted or bumped.
type TierSolver func(engine.Spreads) (Tier, error)

// Bootstrap is a model without settings that solves each tier on its own, at a fixed
// recovery. The day alone decides the curve, so it needs no earlier result.
type Bootstrap struct {
	Model
	solver func(*engine.Day) TierSolver
}

// NewBootstrap returns such a model.
func NewBootstrap(name string, solver func(*engine.Day) TierSolver) *Bootstrap {
	b := &Bootstrap{solver: solver}
	b.Model = Model{Name: name, Settings: "{}", Parameters: []string{"recovery", "recovery_sub"}, Follow: b.project, AnyTimes: true}
	return b
}

// Session implements Sessioner.
func (b *Bootstrap) Session() (_ engine.Model, end func()) {
	var kept struct {
		day     *engine.Day
		solve   TierSolver
		spreads []engine.Spreads
		tiers   []Tier
	}
	solve := func(quotes engine.Spreads) (Tier, error) {
		for i, s := range kept.spreads {
			if s.Tier == quotes.Tier && slices.Equal(s.BP, quotes.BP) && slices.Equal(s.Prices, quotes.Prices) {
				return kept.tiers[i], nil
			}
		}
		tier, err := kept.solve(quotes)
		if err != nil {
			return nil, err
		}
		kept.spreads, kept.tiers = append(kept.spreads, quotes), append(kept.tiers, tier)
		return tier, nil
	}
	return NewBootstrap(b.Name, func(day *engine.Day) TierSolver {
		if day != kept.day {
			kept.day, kept.solve = day, b.solver(day)
			kept.spreads, kept.tiers = kept.spreads[:0], kept.tiers[:0]
		}
		return solve
	}), func() {}
}

// IgnoresPreviousFit says that no number descends from an earlier day's.
func (b *Bootstrap) IgnoresPreviousFit() {}

// Calibrate implements engine.Model.
func (b *Bootstrap) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	if err := calib.CheckFixedRecovery(day); err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	r := engine.Result{Date: day.Date, Status: engine.OK, Warm: previous != nil, Evaluations: 1, Parameters: []float64{math.NaN(), math.NaN()}}
	var reasons []string
	solve := b.solver(day)
	for _, quotes := range day.Spreads {
		tier, err := solve(quotes)
		if err != nil {
			return engine.Unfitted(day.Date, engine.Failed, err.Error())
		}
		curve, notes, why := tier.Report()
		r.Parameters[quotes.Tier] = quotes.Recovery
		r.Curves = append(r.Curves, curve)
		r.Notes, reasons = append(r.Notes, notes...), append(reasons, why...)
	}
	if reasons != nil {
		r.Status, r.Reason = engine.PoorFit, strings.Join(reasons, "; ")
	}
	r.Misfit, r.RMSEBP = calib.Misfit(calib.Quoted(r.Curves))
	calib.FlagRuledOutRecovery(&r, day)
	return r
}

func (b *Bootstrap) project(r *Request) ([]engine.Projection, error) {
	solve := b.solver(r.Day)
	return r.AtFixedRecovery(func(_ int, quotes engine.Spreads) ([]float64, error) {
		tier, err := solve(quotes)
		if err != nil {
			return nil, err
		}
		return tier.Survival(r.Times), nil
	})
}
