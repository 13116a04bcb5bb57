package classic

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/numerics"
	"creditd/engine/internal/numerics/lsq"
	"creditd/engine/internal/numerics/sigmoid"
	"creditd/engine/internal/process/forward"
)

// point holds the optimiser's coordinates: b × bScale, then asinh(a₀) and
// asinh(−a₁/a1Scale) for each of the day's tiers. A unit of each matters about equally.
type point [5]float64

const (
	bScale  = 4
	a1Scale = 0.05
)

// Shares of the objective below which a further gain is not worth a step.
const (
	scanTolerance  = 3e-2
	dailyTolerance = 5e-3
	tightTolerance = 1e-6
	exactTolerance = 1e-10
)

// fit is the workspace of one calibration, and its least-squares problem.
type fit struct {
	day          *engine.Day
	link         sigmoid.Link
	tenors       []engine.Tenor
	tiers        []tier
	lower, upper point
	evaluations  int

	// The fitted quotes of all tiers: the place of each in tenors, and its spreads.
	places        []int
	market, model []float64

	setup               forward.Setup
	base, bumped        solution
	bumpedReady         bool          // laid out for setup, which only a derivative needs
	premium, protection []forward.Leg // by tenor
	optimiser           lsq.Solver
	trial               point
	oneTier             tierProblem
	quadratic           quadratic
	loss                forward.Series

	// The derivative by b costs a solve, so it is reused within a distance stale of byBAt.
	byB   []float64
	byBAt point
	stale float64
}

type tier struct {
	from, to int // its part of the fitted quotes
	severity forward.Severity
	averaged severityInputs // of that severity
}

// severityInputs is all that a severity depends on within a day.
type severityInputs struct {
	resolution forward.Resolution
	b          float64
	recovery   forward.Recovery
}

// solution is the density for one b.
type solution struct {
	forward.Solver
	b        float64 // NaN until solved
	price, h float64
	level    func(float64) float64 // returns h; kept to spare an allocation for each solve
	annuity  []float64             // by tenor
}

func (f *fit) reset(day *engine.Day, link sigmoid.Link) {
	f.link, f.tenors = link, day.Tenors()
	f.evaluations = 0
	f.setup.Resolution = 0
	f.tiers = numerics.Resize(f.tiers, len(day.Spreads))
	for i := range f.tiers {
		f.tiers[i].averaged = severityInputs{}
	}
	a0, a1 := math.Asinh(link.MaxA0()), math.Asinh(-forward.MinA1/a1Scale)
	f.lower, f.upper = point{0, -a0, 0, -a0, 0}, point{forward.MaxB * bScale, a0, a1, a0, a1}
	f.setQuotes(day)
}

// setQuotes takes the day, or the same with its quotes bumped, which needs no other layout.
func (f *fit) setQuotes(day *engine.Day) {
	f.day, f.places, f.market = day, f.places[:0], f.market[:0]
	for i, quotes := range day.Spreads {
		from, to := calib.FittedRange(quotes)
		f.tiers[i].from, f.tiers[i].to = len(f.market), len(f.market)+to-from
		f.market = append(f.market, quotes.BP[from:to]...)
		for _, tenor := range quotes.Tenors[from:to] {
			f.places = append(f.places, slices.Index(f.tenors, tenor))
		}
	}
	f.model = numerics.Resize(f.model, len(f.market))
}

// layOut prepares the solvers to reach the last tenor and the horizon, and builds
// each tenor's legs: ∫D·Q dt and ∫D·ℓ dt.
func (f *fit) layOut(resolution forward.Resolution, horizon float64) {
	breaks := f.setup.Breaks[:0]
	for _, tenor := range f.tenors {
		breaks = append(breaks, tenor.Years())
	}
	breaks = numerics.ExtendBreaks(breaks, horizon)
	if resolution == f.setup.Resolution && len(breaks) >= len(f.setup.Breaks) {
		f.extend(breaks)
		return
	}
	f.setup = forward.Setup{Volatility: f.day.Stock.Volatility, Discount: f.day.Discount, Breaks: breaks, Resolution: resolution}
	f.base.reset(f.setup)
	f.bumpedReady = false
	f.premium, f.protection = numerics.Resize(f.premium, len(f.tenors)), numerics.Resize(f.protection, len(f.tenors))
	var premium, protection forward.Leg
	start := 0.0
	for i, end := range breaks[:len(f.tenors)] {
		premium, protection = append(f.premium[i][:0], premium...), append(f.protection[i][:0], protection...)
		f.base.AddIntegral(&premium, start, end, f.day.Discount.Factor)
		f.base.AddFlow(&protection, start, end, f.day.Discount.Factor)
		f.premium[i], f.protection[i] = premium, protection
		start = end
	}
}

// extend takes the layout, and any solution, on to more breaks. The legs end before those.
func (f *fit) extend(breaks []float64) {
	known := len(f.setup.Breaks)
	if len(breaks) == known {
		return
	}
	f.setup.Breaks, f.bumpedReady = breaks, false
	f.base.Extend(f.setup, f.base.level)
	for i := known; i < len(breaks) && !math.IsNaN(f.base.b); i++ {
		f.base.Advance(i, 1)
	}
}

func (s *solution) reset(setup forward.Setup) {
	s.Reset(setup)
	s.b = math.NaN()
	if s.level == nil {
		s.level = func(float64) float64 { return s.h }
	}
}

func (f *fit) solve(s *solution, b float64) { f.solveFrom(s, b, f.day.Stock.Price) }

func (f *fit) solveFrom(s *solution, b, price float64) {
	if b == s.b && price == s.price {
		return
	}
	s.b, s.price = b, price
	s.h = math.Pow(price, -b)
	s.Solve(b, s.level)
	s.annuity = s.annuity[:0]
	for _, leg := range f.premium {
		s.annuity = append(s.annuity, leg.Of(s.Survival()))
	}
}

// recovery decodes one tier's two coordinates.
func (f *fit) recovery(x []float64) forward.Recovery {
	limit := f.link.MaxA0()
	return forward.Recovery{Link: f.link, A0: min(max(math.Sinh(x[0]), -limit), limit), A1: max(0-a1Scale*math.Sinh(x[1]), forward.MinA1)}
}

// spreadBP returns the par spread at a tenor for the loss in f.loss.
func (f *fit) spreadBP(s *solution, place int) float64 {
	return 1e4 * f.protection[place].Of(f.loss) / s.annuity[place]
}

// price sets a tier's severity and its part of f.model.
func (f *fit) price(s *solution, t *tier, x []float64) {
	f.setSeverity(s, t, f.recovery(x))
	f.setSpreads(s, t)
}

func (f *fit) setSeverity(s *solution, t *tier, recovery forward.Recovery) {
	if inputs := (severityInputs{f.setup.Resolution, s.b, recovery}); inputs != t.averaged {
		s.Severity(&t.severity, recovery)
		t.averaged = inputs
	}
}

// setSpreads sets a tier's part of f.model from its severity.
func (f *fit) setSpreads(s *solution, t *tier) {
	f.loss = s.Loss(f.loss, t.severity.Value)
	for i := t.from; i < t.to; i++ {
		f.model[i] = f.spreadBP(s, f.places[i])
	}
}

// residuals overwrites r with a tier's model/market − market/model.
func (f *fit) residuals(r []float64, s *solution, t *tier, x []float64) {
	f.price(s, t, x)
	for i := t.from; i < t.to; i++ {
		ratio := f.model[i] / f.market[i]
		if !(ratio > 0) {
			ratio = math.NaN() // −1 would be a root too
		}
		r[i-t.from] = ratio - 1/ratio
	}
}

// slopes overwrites the derivatives of a tier's latest residuals by its coordinates.
func (f *fit) slopes(byA0, byA1 []float64, t *tier, x []float64) {
	column := func(dst, severity []float64, chain float64) {
		f.loss = f.base.Loss(f.loss, severity)
		for i := t.from; i < t.to; i++ {
			model, market := f.model[i], f.market[i]
			dst[i-t.from] = (1/market + market/(model*model)) * chain * f.spreadBP(&f.base, f.places[i])
		}
	}
	column(byA0, t.severity.ByA0, math.Cosh(x[0]))
	column(byA1, t.severity.ByA1, -a1Scale*math.Cosh(x[1]))
}

func (f *fit) Residuals(r, x []float64) { f.evaluate(r, &f.base, x[0], x) }

func (f *fit) evaluate(r []float64, s *solution, scaledB float64, x []float64) {
	f.evaluations++
	f.solve(s, scaledB/bScale)
	for i := range f.tiers {
		t := &f.tiers[i]
		f.residuals(r[t.from:], s, t, x[1+2*i:])
	}
}

func (f *fit) Jacobian(jac [][]float64, r, x []float64) {
	for i := range f.tiers {
		t := &f.tiers[i]
		f.slopes(jac[1+2*i][t.from:], jac[2+2*i][t.from:], t, x[1+2*i:])
	}
	if floats.Distance(x, f.byBAt[:len(x)], math.Inf(1)) < f.stale {
		copy(jac[0], f.byB)
		return
	}
	if !f.bumpedReady {
		f.bumped.reset(f.setup)
		f.bumpedReady = true
	}
	const bump = 1e-6
	f.evaluate(jac[0], &f.bumped, x[0]+bump, x)
	for i := range r {
		jac[0][i] = (jac[0][i] - r[i]) / bump
	}
	f.byB = append(f.byB[:0], jac[0]...)
	copy(f.byBAt[:], x)
}

// dimension returns how many coordinates are in use.
func (f *fit) dimension() int { return 1 + 2*len(f.tiers) }

// minimise moves x to the nearest minimum and returns the objective there, or +Inf.
func (f *fit) minimise(x *point, tolerance float64) float64 {
	f.trial = *x
	f.byBAt[0], f.stale = math.Inf(1), 0
	if tolerance >= dailyTolerance {
		f.stale = 0.1
	}
	result := f.optimiser.Minimize(f, f.trial[:f.dimension()], lsq.Options{
		Residuals: len(f.market), Lower: f.lower[:], Upper: f.upper[:],
		Relative: tolerance, Absolute: 1e-5 * tolerance, MaxTrials: 60,
	})
	*x = f.trial
	return result.Cost
}

// priceAll leaves the spreads of x in f.model.
func (f *fit) priceAll(x point) {
	f.solve(&f.base, x[0]/bScale)
	for i := range f.tiers {
		f.price(&f.base, &f.tiers[i], x[1+2*i:])
	}
}

// curves reports x, and leaves its spreads in f.model.
func (f *fit) curves(x point) ([]engine.Curve, error) {
	f.solve(&f.base, x[0]/bScale)
	curves := make([]engine.Curve, len(f.tiers))
	for i, quotes := range f.day.Spreads {
		f.price(&f.base, &f.tiers[i], x[1+2*i:])
		points, err := f.base.Points(f.tenors, quotes, f.tiers[i].severity.Value)
		if err != nil {
			return nil, err
		}
		for j := range points {
			points[j].ModelBP = max(f.spreadBP(&f.base, j), 0)
		}
		curves[i] = engine.Curve{Tier: quotes.Tier, ExactYears: true, Rate: f.day.Discount.Integral(5) / 5, Points: points}
	}
	return curves, nil
}

// project follows x from the request's price of the stock.
func (f *fit) project(x point, r *base.Request) []engine.Projection {
	b := x[0] / bScale
	f.solveFrom(&f.base, b, r.StockFactor*f.day.Stock.Price)
	projections := make([]engine.Projection, len(f.tiers))
	for i, quotes := range f.day.Spreads {
		t := &f.tiers[i]
		f.setSeverity(&f.base, t, f.recovery(x[1+2*i:]).Rebased(math.Pow(r.StockFactor, -b)))
		f.loss = f.base.Loss(f.loss, t.severity.Value)
		projections[i] = f.base.Project(quotes.Tier, f.loss, r.Times)
	}
	return projections
}

// parameters decodes x as Result.Parameters.
func (f *fit) parameters(x point) []float64 {
	p := slices.Repeat([]float64{math.NaN()}, len(parameterNames))
	p[bIndex] = x[0] / bScale
	for i, quotes := range f.day.Spreads {
		r, j := f.recovery(x[1+2*i:]), a0Index(quotes.Tier)
		p[j], p[j+1] = r.A0, r.A1
	}
	return p
}

// coordinates encodes a result's parameters, if it has them for all the day's tiers.
func (f *fit) coordinates(r *engine.Result) (x point, ok bool) {
	if r == nil || !r.Status.Fitted() || len(r.Parameters) != len(parameterNames) || len(r.State) != stateLength {
		return x, false
	}
	x[0] = r.Parameters[bIndex] * bScale
	for i, quotes := range f.day.Spreads {
		j := a0Index(quotes.Tier)
		x[1+2*i], x[2+2*i] = math.Asinh(r.Parameters[j]), math.Asinh(-r.Parameters[j+1]/a1Scale)
	}
	return x, !slices.ContainsFunc(x[:], math.IsNaN)
}

func (f *fit) notes(x point) []engine.Note {
	var notes []engine.Note
	parameters := f.parameters(x)
	check := func(coordinate, parameter int) {
		const near = 1e-12 // a round trip through the stored parameters may leave the bound
		if x[coordinate] < f.lower[coordinate]+near || x[coordinate] > f.upper[coordinate]-near {
			text := fmt.Sprintf("%s is at its limit of %.4g", parameterNames[parameter], parameters[parameter])
			notes = append(notes, engine.Note{Kind: engine.NoteAtBound, Text: text})
		}
	}
	check(0, bIndex)
	determined := len(f.market) >= f.dimension()
	for i, t := range f.tiers {
		j := a0Index(f.day.Spreads[i].Tier)
		check(1+2*i, j)
		check(2+2*i, j+1)
		determined = determined && t.to-t.from >= 2
	}
	if !determined {
		notes = append(notes, engine.Note{Kind: engine.NoteUndetermined, Text: "too few quotes to determine the parameters; other recoveries fit as well"})
	}
	return notes
}
