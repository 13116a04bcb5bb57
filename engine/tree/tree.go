// Package tree is Das and Hanouna's jump-to-default tree, as chapter 2 of
// Meibergen (2015) describes it. In each step the stock defaults with probability
// ξ = 1 − exp(−S^(−b)·Δt), recovering Φ(a₀ + a₁ξ), or moves by a factor e^(±σ√Δt).
// The moves' probabilities lie in [0, 1] only while |f − q + λ|·√Δt ≤ σ.
package tree

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/numerics/sigmoid"
)

// Settings configures the model.
type Settings struct {
	// StepsPerYear is 1/Δt, and also how often the premium is paid.
	StepsPerYear int `toml:"steps_per_year" json:"steps_per_year"`
	// MaxMisplaced is the most probability that holding moves inside [0, 1] may
	// displace before a tree is refused. At 0 every node must keep the bound.
	MaxMisplaced float64 `toml:"max_misplaced" json:"max_misplaced"`
	// PoorFit is the misfit above which the status is poor_fit.
	PoorFit float64 `toml:"poor_fit" json:"poor_fit"`
}

// Defaults returns the settings used unless configured otherwise.
func Defaults() Settings { return Settings{StepsPerYear: 1, MaxMisplaced: 0.01, PoorFit: 0.25} }

// New returns the model, or says which setting is wrong.
func New(s Settings) (engine.Model, error) {
	if err := errors.Join(
		calib.Within("steps_per_year", float64(s.StepsPerYear), 1, 12),
		calib.Within("max_misplaced", s.MaxMisplaced, 0, 1),
		calib.Positive("poor_fit", s.PoorFit),
	); err != nil {
		return nil, err
	}
	m := &model{settings: s}
	m.Model = base.Model{Name: "tree", Settings: base.JSON(s), Parameters: parameterNames, NeedsStock: true, Follow: m.project, Reads: base.ReadsFittedRange}
	return m, nil
}

type model struct {
	base.Model
	settings Settings
}

var parameterNames = []string{"a0", "a1", "b", "a0_sub", "a1_sub"}

// Places in Result.Parameters. Result.State is the fit's point.
const bIndex = 2

func a0Index(tier engine.Tier) int { return 3 * int(tier) }

// fitsTiers reports whether a result is a fit of the same tiers as the day's.
func fitsTiers(r *engine.Result, day *engine.Day) bool {
	return r != nil && r.Status.Fitted() && len(r.State) == 1+2*len(day.Spreads) &&
		len(r.Parameters) == len(parameterNames) && !math.IsNaN(r.Parameters[a0Index(day.Spreads[0].Tier)])
}

const (
	// A warm fit meets a cold search on its first day in each period of this many days.
	coldCheckDays = 28
	// dailyMove is the change in a recovery coordinate that weighs as much as one quote's usual miss.
	dailyMove = 0.25
)

func (m *model) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	if err := cmp.Or(calib.CheckStock(day.Stock), calib.CheckQuotes(day)); err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	s := &search{fit: newFit(day, m.settings.StepsPerYear), limit: m.settings.MaxMisplaced}
	var warm engine.Result
	if fitsTiers(previous, day) {
		weekdays := float64(max(previous.Date.WeekdaysTo(day.Date), 1))
		s.anchor, s.pull = previous.State, min(previous.Misfit, m.settings.PoorFit)/(dailyMove*math.Sqrt(weekdays))
		warm = m.report(s, s.best(previous.State))
		warm.Warm = true
		// Misfits are compared and not statuses, as a doubtful recovery is no sign of a poor minimum.
		turnedPoor := warm.Misfit > m.settings.PoorFit && previous.Misfit <= m.settings.PoorFit
		if warm.Status.Fitted() && !turnedPoor && day.Date/coldCheckDays == previous.Date/coldCheckDays {
			return warm
		}
		s.anchor, s.pull = typical, 0
	}
	cold := m.report(s, s.best(s.starts()...))
	if !warm.Status.Fitted() {
		return cold
	}
	if !(cold.Misfit < 0.8*warm.Misfit-0.01) { // not worth a jump in the history
		warm.Evaluations = s.evaluations
		return warm
	}
	cold.Notes = append(cold.Notes, calib.ColdStartNote(warm.Misfit, cold.Misfit))
	return cold
}

func (m *model) report(s *search, c candidate) engine.Result {
	r := engine.Unfitted(s.day.Date, engine.Failed, "the tree's spreads are not positive numbers")
	r.Evaluations = s.evaluations
	if c.x == nil {
		if why := s.explain(); why != "" {
			r.Reason = "no stable tree was found: " + why
		}
		return r
	}
	r.Status, r.Reason, r.State = engine.OK, "", c.x
	r.Misfit, r.RMSEBP = calib.Misfit(s.spreads(c.x), s.target)
	r.Parameters = slices.Repeat([]float64{math.NaN()}, len(parameterNames))
	r.Parameters[bIndex] = c.x[0] / bScale
	places := []int{bIndex} // of each coordinate's parameter
	for i, quotes := range s.day.Spreads {
		at, recovery := a0Index(quotes.Tier), s.recovery(c.x, i)
		r.Parameters[at], r.Parameters[at+1] = recovery.a0, recovery.a1
		places = append(places, at, at+1)
		r.Curves = append(r.Curves, s.tier(c.x, i).publish(s.day, quotes))
	}
	for j, at := range places {
		if c.x[j] <= lower[j] || c.x[j] >= upper[j] {
			r.Notes = append(r.Notes, engine.Note{Kind: engine.NoteAtBound, Text: parameterNames[at] + " is at its bound"})
		}
	}
	if c.atEdge {
		r.Notes = append(r.Notes, engine.Note{Kind: engine.NoteAtBound, Text: "b is at the stability bound"})
	}
	if len(s.target) < len(c.x) || len(s.lattice.alive) < 3 {
		r.Notes = append(r.Notes, engine.Note{Kind: engine.NoteUndetermined, Text: "too few quotes or steps to determine the parameters"})
	}
	r.Notes = append(r.Notes, calib.ConversionNotes(s.day)...)
	calib.FlagMisfit(&r, m.settings.PoorFit)
	if r.Status == engine.PoorFit {
		if why := s.explain(); why != "" {
			r.Reason += ": " + why
		}
	}
	calib.FlagRuledOutRecovery(&r, s.day)
	for i, quotes := range s.day.Spreads {
		calib.FlagLinkAtLimit(&r, quotes.Tier, sigmoid.Probit, c.x[1+2*i])
	}
	return r
}

// project refits bumps to the model's own spreads raised by as much, in basis
// points rather than ratios. So a shift is as near to parallel as the tree
// allows, and owes nothing to the fit's misses or to where its search stopped.
func (m *model) project(r *base.Request) ([]engine.Projection, error) {
	if err := calib.CheckStock(r.Day.Stock); err != nil {
		return nil, err
	}
	if !fitsTiers(r.Fit, r.Day) {
		return nil, calib.ErrOtherTiers
	}
	f := newFit(r.Day, m.settings.StepsPerYear)
	x := point(r.Fit.State)
	if r.Refits() {
		own := f.spreads(x)
		f.target = f.target[:0]
		for _, quotes := range r.Day.Spreads {
			from, to := calib.FittedRange(quotes)
			for _, tenor := range quotes.Tenors[from:to] {
				f.target = append(f.target, own[len(f.target)]+r.RiseBP(quotes.Tier, tenor))
			}
		}
		level := slices.Max(own)
		f.miss = func(model, target float64) float64 { return (model - target) / level }
		f.anchor, f.pull = x, 0.01
		x = f.descend(x, false).x
	}
	projections := make([]engine.Projection, len(r.Day.Spreads))
	for i, quotes := range r.Day.Spreads {
		projections[i] = f.tier(x, i).project(quotes.Tier, r.Times)
	}
	return projections, nil
}
