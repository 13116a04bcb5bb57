// Package classic is jtd-classic, the jump-to-default model as Meibergen (2015)
// defines it: intensity S^(−b), recovery link(a₀ + a₁((S/S₀)^(−b) − 1)), a
// continuous premium, maturities in exact years and no dividends.
package classic

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/numerics/sigmoid"
	"creditd/engine/internal/process/forward"
)

// Settings configures the model.
type Settings struct {
	// Link is probit, logit or arctan.
	Link string `toml:"link" json:"link"`
	// PoorFit is the misfit above which the status is poor_fit.
	PoorFit float64 `toml:"poor_fit" json:"poor_fit"`
	// ColdCheckDays is the most calendar days for which a warm fit goes unchallenged by a cold start.
	ColdCheckDays int `toml:"cold_check_days" json:"cold_check_days"`
}

// Defaults returns the settings used unless configured otherwise.
func Defaults() Settings { return Settings{Link: "probit", PoorFit: 0.25, ColdCheckDays: 60} }

// New returns the model, or says which setting is wrong.
func New(s Settings) (engine.Model, error) {
	link, err := sigmoid.ParseLink(s.Link)
	if err := cmp.Or(err, calib.Positive("poor_fit", s.PoorFit)); err != nil {
		return nil, err
	}
	if s.ColdCheckDays < 1 {
		return nil, fmt.Errorf("cold_check_days is %d; it must be at least 1", s.ColdCheckDays)
	}
	m := &model{settings: s, link: link}
	m.Model = base.Model{
		Name: "jtd-classic", Settings: base.JSON(s), Parameters: parameterNames, NeedsStock: true,
		Follow: m.project, Reads: base.ReadsFittedRange, MovesStock: true,
	}
	return m, nil
}

type model struct {
	base.Model
	settings Settings
	link     sigmoid.Link
	kept     *fit // the workspace of a session
}

var fits base.Pool[fit]

// Session implements base.Sessioner.
func (m *model) Session() (_ engine.Model, end func()) {
	session := *m
	session.Follow = session.project
	session.kept, end = fits.Borrow(nil)
	session.kept.day = nil
	return &session, end
}

// MayStartCold says that the previous fit is only where the search starts.
func (m *model) MayStartCold() bool { return true }

var parameterNames = []string{"a0", "a1", "b", "a0_sub", "a1_sub"}

// Places in Result.Parameters: b, and each tier's a₀, which its a₁ follows.
const bIndex = 2

func a0Index(tier engine.Tier) int { return 3 * int(tier) }

// Places in Result.State.
const (
	stateResolution = iota
	stateSearched   // the date of the last cold start
	stateMisfit     // the lowest misfit since then
	stateLength
)

// A warm fit is challenged when its misfit exceeds the lowest since the last cold
// start by this factor and this margin.
const (
	worseFactor = 1.5
	worseMargin = 0.03
)

func (m *model) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	if err := calib.CheckStock(day.Stock); err != nil {
		return engine.Unfitted(day.Date, engine.Failed, err.Error())
	}
	f, giveBack := fits.Borrow(m.kept)
	defer giveBack()
	f.reset(day, m.link)
	result := m.calibrate(f, previous)
	result.Evaluations = f.evaluations
	return result
}

func (m *model) calibrate(f *fit, previous *engine.Result) engine.Result {
	x, ok := f.coordinates(previous)
	if !ok {
		return m.coldStart(f)
	}
	warm := m.warmStart(f, x)
	if !warm.Status.Fitted() {
		return m.coldStart(f)
	}
	warm.Warm = true
	searched, lowest := previous.State[stateSearched], previous.State[stateMisfit]
	if float64(f.day.Date)-searched < float64(m.settings.ColdCheckDays) && warm.Misfit <= worseFactor*lowest+worseMargin {
		warm.State[stateSearched], warm.State[stateMisfit] = searched, min(lowest, warm.Misfit)
		return warm
	}
	cold := m.coldStart(f)
	if !cold.Status.Fitted() || cold.Misfit > 0.97*warm.Misfit-0.001 {
		return warm // not clearly better, so not worth a jump in the history
	}
	cold.Notes = append(cold.Notes, calib.ColdStartNote(warm.Misfit, cold.Misfit))
	return cold
}

// roughEnough is how far the rough grid's spreads may be from accurate ones, as a share
// of the misfit. Its minimum then costs at most 1% more of the objective than the true one.
const roughEnough = 0.1

// warmStart minimises from yesterday's point on the rough grid, at a third of the cost, and
// goes on to the standard one only if the two disagree.
func (m *model) warmStart(f *fit, x point) engine.Result {
	f.layOut(forward.Rough, 0)
	if rough := x; !math.IsInf(f.minimise(&rough, dailyTolerance), 1) {
		f.priceAll(rough)
		roughSpreads := slices.Clone(f.model)
		f.layOut(forward.Standard, 0)
		if curves, err := f.curves(rough); err == nil {
			result := m.report(f, rough, curves, forward.Standard)
			if gap, _ := calib.Misfit(roughSpreads, f.model); gap <= roughEnough*result.Misfit {
				return result
			}
		}
	}
	return m.finish(f, x, dailyTolerance)
}

// coldStart returns the best of the search's minima that the solver can resolve.
func (m *model) coldStart(f *fit) engine.Result {
	result := engine.Unfitted(f.day.Date, engine.Failed, errNoSpreads.Error())
	for _, c := range f.search() {
		result = m.finish(f, c.x, tightTolerance)
		if result.Status.Fitted() {
			break
		}
	}
	return result
}

var errNoSpreads = fmt.Errorf("%w: the model's spreads are not positive numbers", forward.ErrCoarse)

// finish minimises from x at the first resolution that is accurate there, and reports the fit.
func (m *model) finish(f *fit, x point, tolerance float64) engine.Result {
	var curves []engine.Curve
	resolution, err := forward.Refine(forward.Standard, func(r forward.Resolution) (err error) {
		f.layOut(r, 0)
		if math.IsInf(f.minimise(&x, tolerance), 1) {
			return errNoSpreads
		}
		curves, err = f.curves(x)
		return err
	})
	if err != nil {
		return engine.Unfitted(f.day.Date, engine.Failed, err.Error())
	}
	return m.report(f, x, curves, resolution)
}

// report describes x, whose spreads are in f.model.
func (m *model) report(f *fit, x point, curves []engine.Curve, resolution forward.Resolution) engine.Result {
	result := engine.Result{Date: f.day.Date, Status: engine.OK, Parameters: f.parameters(x), Curves: curves, Notes: f.notes(x)}
	result.Notes = append(result.Notes, calib.ConversionNotes(f.day)...)
	result.Misfit, result.RMSEBP = calib.Misfit(f.model, f.market)
	result.State = []float64{stateResolution: float64(resolution), stateSearched: float64(f.day.Date), stateMisfit: result.Misfit}
	calib.FlagMisfit(&result, m.settings.PoorFit)
	calib.FlagRuledOutRecovery(&result, f.day)
	for _, quotes := range f.day.Spreads {
		calib.FlagLinkAtLimit(&result, quotes.Tier, m.link, result.Parameters[a0Index(quotes.Tier)])
	}
	return result
}

// restore returns the point of the day's stored result.
func (f *fit) restore(result *engine.Result) (point, error) {
	x, ok := f.coordinates(result)
	if !ok {
		return x, calib.ErrOtherTiers
	}
	return x, calib.CheckStock(f.day.Stock)
}

// Law implements forward.Model.
func (m *model) Law(day *engine.Day, result *engine.Result, tier int, horizon float64) (forward.Law, error) {
	var f fit
	f.reset(day, m.link)
	x, err := f.restore(result)
	if err != nil {
		return forward.Law{}, err
	}
	b := x[0] / bScale
	level := math.Pow(day.Stock.Price, -b)
	return forward.Law{
		Stock: engine.Stock{Price: day.Stock.Price, Volatility: day.Stock.Volatility},
		B:     b, H: func(float64) float64 { return level }, Breaks: []float64{horizon}, Multipliers: []float64{1}, Leans: []forward.Lean{0},
		Recoveries: []forward.Recovery{f.recovery(x[1+2*tier:])},
	}, nil
}

func (m *model) project(r *base.Request) ([]engine.Projection, error) {
	f, giveBack := fits.Borrow(m.kept)
	defer giveBack()
	if f != m.kept || f.day != r.Day {
		f.reset(r.Day, m.link)
	}
	x, err := f.restore(r.Fit)
	if err != nil {
		return nil, err
	}
	var projections []engine.Projection
	resolution, err := forward.Refine(forward.Resolution(r.Fit.State[stateResolution]), func(resolution forward.Resolution) (err error) {
		f.layOut(resolution, r.Horizon)
		projections = f.project(x, r)
		if r.StockFactor != 1 { // the fit's own grid may not resolve the new intensity
			_, err = f.base.Points(f.tenors, r.Day.Spreads[0], f.tiers[0].severity.Value)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if !r.Refits() {
		return projections, nil
	}
	// The stored fit stopped just short of its minimum, and the rest of the way would
	// swamp a small bump. So add the difference between two fully converged fits.
	sides, ok := f.refitQuadratic(x, r, resolution)
	if !ok {
		if sides, err = f.refit(x, r, resolution); err != nil {
			return nil, err
		}
	}
	for i, p := range projections {
		floats.Sub(p.Survival, sides[0][i].Survival)
		floats.Add(p.Survival, sides[1][i].Survival)
		floats.Sub(p.Loss, sides[0][i].Loss)
		floats.Add(p.Loss, sides[1][i].Loss)
		calib.RemoveOvershoot(p)
	}
	return projections, nil
}

// refit projects the minima nearest to x: of the day's quotes, and then of the bumped ones.
func (f *fit) refit(x point, r *base.Request, resolution forward.Resolution) (sides [2][]engine.Projection, _ error) {
	for side, day := range []*engine.Day{r.Day, r.Bumped} {
		f.setQuotes(day)
		f.layOut(resolution, 0)
		if math.IsInf(f.minimise(&x, exactTolerance), 1) {
			return sides, errNoSpreads
		}
		f.layOut(resolution, r.Horizon)
		sides[side] = f.project(x, r)
	}
	return sides, nil
}
