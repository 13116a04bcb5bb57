// Package affine is Lipton and Sepp's square-root intensity with jumps,
//
//	dλ = κ(θ(t) − λ) dt + σ√λ dW + J dN
//
// fitted to each tier's quotes by least squares under a fixed recovery.
package affine

import (
	"errors"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/legs"
	"creditd/engine/internal/numerics"
	"creditd/engine/internal/process/cir"
)

// Settings configures the model. One curve says little about volatility and
// jumps, so they are set here and not fitted.
type Settings struct {
	RelativeVolatility float64 `toml:"relative_volatility" json:"relative_volatility"` // σ/√(5Y spread ÷ loss)
	JumpShare          float64 `toml:"jump_share" json:"jump_share"`                   // of the upward drift; 0 gives CIR
	JumpSize           float64 `toml:"jump_size" json:"jump_size"`                     // the mean of J
	PoorFit            float64 `toml:"poor_fit" json:"poor_fit"`                       // the misfit above which the status is poor_fit
}

// Defaults returns the settings used unless configured otherwise.
func Defaults() Settings {
	return Settings{RelativeVolatility: 0.7, JumpShare: 0.3, JumpSize: 0.1, PoorFit: 0.1}
}

// New returns the model, or says which setting is wrong.
func New(s Settings) (engine.Model, error) {
	if err := errors.Join(
		calib.Within("relative_volatility", s.RelativeVolatility, 0.01, 5),
		calib.Within("jump_share", s.JumpShare, 0, 0.99),
		calib.Within("jump_size", s.JumpSize, 0.001, 10),
		calib.Within("poor_fit", s.PoorFit, 0.001, 10),
	); err != nil {
		return nil, err
	}
	m := &model{settings: s}
	m.Model = base.Model{Name: "affine-jump", Settings: base.JSON(s), Parameters: cir.Names("jump_rate", "late_multiple"), Follow: m.project, Reads: base.ReadsFittedRange}
	return m, nil
}

type model struct {
	base.Model
	settings Settings
}

func (m *model) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	if err := calib.CheckFixedRecovery(day); err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	result := engine.Result{Date: day.Date, Status: engine.OK}
	contracts := legs.New(day)
	var model, market []float64
	for _, quotes := range day.Spreads {
		f, err := m.fit(contracts, quotes, previous)
		if err != nil {
			return engine.Unfitted(day.Date, engine.Failed, err.Error())
		}
		j := f.dynamics(f.x[:])
		cir.StoreJumping(&result, quotes.Tier, j)
		survival := survivals(j, contracts.Times)
		curve := contracts.Curve(quotes, survival, quotes.Recovery, func(i int) float64 { return j.Forward(contracts.Times[i]) })
		for _, q := range f.quotes {
			model, market = append(model, curve.Points[q.contract].ModelBP), append(market, q.bp)
		}
		result.Curves, result.Notes = append(result.Curves, curve), append(result.Notes, f.notes()...)
		result.Warm = result.Warm || f.warm
		result.Evaluations += f.evaluations
	}
	result.Misfit, result.RMSEBP = calib.Misfit(model, market)
	calib.FlagMisfit(&result, m.settings.PoorFit)
	calib.FlagRuledOutConstant(&result, day)
	return result
}

// project follows the stored intensity, or one refitted from it to bumped spreads.
func (m *model) project(r *base.Request) ([]engine.Projection, error) {
	return r.AtFixedRecovery(func(_ int, quotes engine.Spreads) ([]float64, error) {
		j, err := cir.StoredJumping(r.Fit, quotes.Tier)
		if err != nil {
			return nil, err
		}
		if r.Refits() {
			f, err := m.fit(legs.New(r.Bumped), quotes, r.Fit)
			if err != nil {
				return nil, err
			}
			j = f.dynamics(f.x[:])
		}
		return survivals(j, r.Times), nil
	})
}

func survivals(j cir.Jumping, times []float64) []float64 {
	return numerics.Sample(func(t float64) float64 { return j.Survival(max(t, 0)) }, times)
}

// FitsJumpingIntensity implements cir.JumpingModel.
func (m *model) FitsJumpingIntensity() {}
