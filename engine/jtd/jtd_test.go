package jtd

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/process/forward"
)

func withLink(link string) *model {
	s := Defaults()
	s.Link = link
	return enginetest.Must(New(s)).(*model)
}

// newDay quotes each tier at the standard tenors from 1Y on, as far as its spreads go.
func newDay(volatility float64, tiers ...[]float64) *engine.Day {
	day := &engine.Day{
		Name: "A", Date: engine.NewDate(2024, time.May, 14), Stock: &engine.Stock{Price: 30, Volatility: volatility},
		Discount: &engine.Discount{Times: []float64{1, 5, 10}, Zeros: []float64{0.045, 0.03, 0.035}},
	}
	for tier, bp := range tiers {
		if bp != nil {
			day.Spreads = append(day.Spreads, engine.Spreads{Tier: engine.Tier(tier), Recovery: 0.4, Tenors: engine.StandardTenors()[1 : 1+len(bp)], BP: bp})
		}
	}
	return day
}

func ordinary() *engine.Day { return newDay(0.35, []float64{45, 68, 92, 118, 141, 172, 195}) }

// dailyCurve cuts one tier's published curve into daily pieces.
func dailyCurve(m engine.Model, day *engine.Day, r *engine.Result, tier int) (curve isda.Curve) {
	times := make([]float64, 3800)
	for i := range times {
		times[i] = float64(i+1) / 365
	}
	p := enginetest.Must(m.Project(day, r, 0, times))[tier]
	survival, loss := 1.0, 0.0
	for i, end := range times {
		curve = append(curve, isda.Interval{End: end, Intensity: 365 * math.Log(survival/p.Survival[i]), Recovery: 1 - (p.Loss[i]-loss)/(survival-p.Survival[i])})
		survival, loss = p.Survival[i], p.Loss[i]
	}
	return curve
}

// The published curve must give the quotes back under
// the standard model's own pricer, which shares no code with the solver's legs.
func TestTheStandardPricerRepricesTheCurve(t *testing.T) {
	inverted := newDay(0.8, []float64{2400, 2150, 1950, 1830, 1740, 1620, 1530})
	inverted.Date = engine.NewDate(2009, time.June, 19) // the Friday before a Saturday coupon date
	for _, day := range []*engine.Day{ordinary(), inverted} {
		m := withLink("probit")
		r := m.Calibrate(day, nil)
		curve := dailyCurve(m, day, &r, 0)
		pricer := isda.Pricer{Trade: day.Date, Discount: day.Discount}
		for _, point := range r.Curves[0].Points[1:] {
			enginetest.Near(t, "published spread", point.ModelBP, point.MarketBP, 0.001)
			enginetest.Near(t, "standard spread", 1e4*pricer.Legs(isda.Standard(day.Currency, day.Date, point.Tenor), curve).ParSpread(), point.MarketBP, 0.01)
			p := enginetest.Must(m.Project(day, &r, 0, []float64{r.Curves[0].Years(day.Date, point.Tenor)}))[0]
			enginetest.Near(t, "projected CVA", 1e4*p.Loss[0], point.CVABP(), 1e-6*point.CVABP())
		}
	}
}

func TestTheUnitOfThePriceDoesNotMatter(t *testing.T) {
	m, pounds, pence := withLink("probit"), ordinary(), ordinary()
	pence.Stock.Price *= 100
	if a, b := m.Calibrate(pounds, nil), m.Calibrate(pence, nil); fmt.Sprint(a) != fmt.Sprint(b) || a.Status != engine.OK {
		t.Errorf("in pounds\n%v\nin pence\n%v", a, b)
	}
}

// A dividend yield slows the stock exactly as a lower rate does, without touching the discounting.
func TestDividendsLowerTheDrift(t *testing.T) {
	survival := func(rate, dividend float64) float64 {
		day := ordinary()
		day.Discount, day.Stock.DividendYield = enginetest.Flat(rate), dividend
		p := solved(withLink("probit"), day, &point{0, -1, 1.2, -3.5, 0.5}, nil, forward.Standard)
		return p.At(p.Survival(), 5)
	}
	enginetest.Near(t, "survival", survival(0.05, 0.04), survival(0.01, 0), 1e-12)
	if survival(0.05, 0.04) > survival(0.05, 0)-0.01 {
		t.Error("dividends did not raise the risk")
	}
}

// The estimate's normal law for the survivors shares no numerics with the forward solver.
func TestTheEstimateAgreesWithTheSolver(t *testing.T) {
	m := withLink("probit")
	for _, day := range []*engine.Day{ordinary(), newDay(0.8, []float64{900, 950, 980, 990, 1000, 980, 950}), upfronts(0.4, distressed...)} {
		w := new(workspace)
		w.contracts.reset(day)
		e := &w.estimator
		e.reset(m, &w.contracts)
		e.coldStart()
		d := e.dynamics()
		e.updateOutputs()
		p := solved(m, day, e.pointAt(e.x), d.curveErrors, 4*forward.Standard)
		for i, tenor := range e.tenors {
			protection, annuity := e.survivors.legs(0, i)
			enginetest.Near(t, tenor.String()+" recovery", e.survivors.recovery(0, i), p.recoveryBy(p.loss[0], i), 0.01)
			enginetest.Near(t, tenor.String()+" spread ratio", 1e4*protection/annuity/p.spreadBP(p.loss[0], i), 1, 0.1)
		}
	}
}

// Repricing interpolates between solves. Solving outright at the multipliers that it chose must meet the quotes too.
func TestThePublishedLawMeetsTheQuotes(t *testing.T) {
	m, day := withLink("probit"), ordinary()
	r := m.Calibrate(day, nil)
	law, w := enginetest.Must(m.Law(day, &r, 0, 10)), new(workspace)
	enginetest.Must(0, m.republish(w, base.Unchanged(day, &r, 0)))
	p := &w.pricer
	p.reset(p.contracts, p.dynamics, p.slopeYears, 4*forward.Standard, 0)
	p.loss[0] = p.StartLoss(nil, p.severity[0].Value)
	for i, multiplier := range law.Multipliers {
		p.advance(i, i, multiplier)
	}
	for i, bp := range day.Spreads[0].BP {
		enginetest.Near(t, "spread", p.spreadBP(p.loss[0], i+1), bp, 0.002*bp)
	}
}

func TestSubordinatedRecoveryNeverExceedsSenior(t *testing.T) {
	senior := []float64{22.13, 32.39, 39.26, 48.54, 61.50} // JPMorgan, in Meibergen (2015), whose fit has them cross
	for _, sub := range [][]float64{{34.50, 56.80, 65.40, 69.77, 95.94}, {15, 25, 30, 40, 50}} {
		r := withLink("probit").Calibrate(newDay(0.1869, senior, sub), nil)
		for i, p := range r.Curves[1].Points {
			s := r.Curves[0].Points[i]
			if p.Recovery > s.Recovery || p.ModelBP < s.ModelBP-1e-6 || p.Survival != s.Survival {
				t.Errorf("senior %+v\nsubordinated %+v", s, p)
			}
		}
	}
}

func TestTiersMayComeAndGo(t *testing.T) {
	m, senior, sub := withLink("logit"), []float64{45, 68, 92, 118, 141}, []float64{66, 98, 130, 166, 197}
	var previous *engine.Result
	for i, c := range []struct {
		day  *engine.Day
		warm bool
	}{
		{newDay(0.35, senior), false}, {newDay(0.35, senior, sub), true}, {newDay(0.35, nil, sub), true}, {newDay(0.35, senior), false},
	} {
		c.day.Date += engine.Date(i)
		r := m.Calibrate(c.day, previous)
		if r.Status != engine.OK || r.Warm != c.warm || len(r.Curves) != len(c.day.Spreads) {
			t.Fatalf("day %d: %v", i, r)
		}
		enginetest.Near(t, "the most senior 5Y quote", enginetest.FiveYears(&r).ModelBP, c.day.Spreads[0].BP[4], 0.001)
		previous = &r
	}
}

func TestAQuoteOutOfReachIsNamed(t *testing.T) {
	day := ordinary()
	s := &day.Spreads[0]
	s.Tenors, s.BP = engine.StandardTenors(), append([]float64{120}, s.BP...) // 6M alone is worth more than 1Y
	r := withLink("probit").Calibrate(day, nil)
	if r.Status != engine.PoorFit || !slices.Equal(r.Notes, []engine.Note{{Kind: engine.NoteUnmetQuote, Text: "senior 1Y is too low"}}) {
		t.Fatalf("%v: %s %v", r.Status, r.Reason, r.Notes)
	}
	points := r.Curves[0].Points
	enginetest.Near(t, "intensity before 1Y", points[1].Intensity, 0, 0)
	enginetest.Near(t, "the next quote", points[2].ModelBP, 68, 0.001)
}

// Ragged long curves ask for intervals without default followed by bursts of it.
func TestRaggedCurvesArePublishedAndAgreeWithAFinerGrid(t *testing.T) {
	m := withLink("probit")
	for volatility, bp := range map[float64][]float64{
		0.7: {195, 235, 245, 240, 235, 230, 190, 170, 210, 195, 195},
		1.2: {1750, 1840, 1770, 1890, 1870, 2100, 2000, 1900, 1500, 1330, 1120},
	} {
		day := newDay(volatility)
		day.Spreads = []engine.Spreads{{Tenors: append(engine.StandardTenors(), engine.Tenor{Months: 180}, engine.Tenor{Months: 240}, engine.Tenor{Months: 360}), BP: bp}}
		r := m.Calibrate(day, nil)
		if !r.Status.Fitted() {
			t.Fatalf("volatility %v: %s", volatility, r.Reason)
		}
		times := []float64{1.2, 3, 6, 10}
		got := enginetest.Must(m.Project(day, &r, 0, times))[0].Loss
		r.State[stateResolution] = float64(forward.Finest)
		for i, want := range enginetest.Must(m.Project(day, &r, 0, times))[0].Loss {
			enginetest.Near(t, "loss", got[i], want, 0.003*want)
		}
	}
}

// stuckAt returns a fit with parameters far from any that the day supports.
func stuckAt(r engine.Result) engine.Result {
	r.Parameters = []float64{2.5, -0.01, 0.1, 0.8, 1.9, math.NaN(), math.NaN()}
	return r
}

func TestYesterdayDoesNotChangeTheAnswer(t *testing.T) {
	m := withLink("probit")
	for name, day := range map[string]*engine.Day{"par spreads": ordinary(), "two tiers": ing(), "upfronts": upfronts(0.4, nearDefault...)} {
		cold := m.Calibrate(day, nil)
		for _, previous := range []engine.Result{stuckAt(cold), m.Calibrate(newDay(0.9, []float64{3000, 2500, 2000}), nil)} {
			warm := m.Calibrate(day, &previous)
			enginetest.Near(t, name, enginetest.FiveYears(&warm).Recovery, enginetest.FiveYears(&cold).Recovery, 0.002)
		}
	}
}

// A daily deviation holds a fit near yesterday's, until a cold check finds that too costly.
func TestAColdCheckEndsTheHoldOfYesterdayAndSaysSo(t *testing.T) {
	settings, day := Defaults(), ordinary()
	settings.A0.Daily, settings.ColdCheckDays = 0.01, 21
	m := enginetest.Must(New(settings))
	best := m.Calibrate(day, nil)
	stuck := stuckAt(best)
	checks := 0
	for range 29 { // 21 weekdays
		if day.Date++; day.Date.Weekend() {
			continue
		}
		stuck.Date = day.Date - 1
		r := m.Calibrate(day, &stuck)
		if r.Warm == enginetest.HasNote(r, engine.NoteBetterMinimum) {
			t.Errorf("%v: warm %v with notes %v", day.Date, r.Warm, r.Notes)
		}
		if r.Warm && r.Parameters[0] < 2 {
			t.Errorf("%v: a₀ went from 2.5 to %v", day.Date, r.Parameters[0])
		}
		if !r.Warm {
			checks++
			enginetest.Near(t, "recovery", enginetest.FiveYears(&r).Recovery, enginetest.FiveYears(&best).Recovery, 0.02)
		}
	}
	if checks != 1 {
		t.Errorf("%d cold checks in 21 weekdays", checks)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for key, spoil := range map[string]func(*Settings){
		"link":                func(s *Settings) { s.Link = "cloglog" },
		"b.deviation":         func(s *Settings) { s.B.Deviation = 0 },
		"a0.mean":             func(s *Settings) { s.A0.Mean = math.NaN() },
		"error_length":        func(s *Settings) { s.ErrorLength = 0 },
		"long_run_volatility": func(s *Settings) { s.LongRunVolatility = 30 },
		"cold_check_days":     func(s *Settings) { s.ColdCheckDays = 0 },
	} {
		s := Defaults()
		spoil(&s)
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: %v", key, err)
		}
	}
}
