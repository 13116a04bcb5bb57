package jtd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/forward"
	"creditd/engine/internal/isda"
)

var links = []string{"probit", "logit", "arctan"}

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
			day.Spreads = append(day.Spreads, engine.Spreads{Tier: engine.Tier(tier), Tenors: engine.StandardTenors()[1 : 1+len(bp)], BP: bp})
		}
	}
	return day
}

func ordinary() *engine.Day { return newDay(0.35, []float64{45, 68, 92, 118, 141, 172, 195}) }

// The published curve, cut into daily pieces, must give the quotes back under
// the standard model's own pricer, which shares no code with the solver's legs.
func TestTheStandardPricerRepricesTheCurve(t *testing.T) {
	distressed := newDay(0.8, []float64{2400, 2150, 1950, 1830, 1740, 1620, 1530})
	distressed.Date = engine.NewDate(2009, time.June, 19) // the Friday before a Saturday coupon date
	for _, day := range []*engine.Day{ordinary(), distressed} {
		m := withLink("probit")
		r := m.Calibrate(day, nil)
		times := make([]float64, 3800)
		for i := range times {
			times[i] = float64(i+1) / 365
		}
		p := enginetest.Must(m.Project(day, &r, 0, times))[0]
		var curve isda.Curve
		survival, loss := 1.0, 0.0
		for i, end := range times {
			curve = append(curve, isda.Interval{End: end, Intensity: 365 * math.Log(survival/p.Survival[i]), Recovery: 1 - (p.Loss[i]-loss)/(survival-p.Survival[i])})
			survival, loss = p.Survival[i], p.Loss[i]
		}
		pricer := isda.Pricer{Trade: day.Date, Discount: day.Discount}
		for _, point := range r.Curves[0].Points[1:] {
			enginetest.Near(t, "published spread", point.ModelBP, point.MarketBP, 0.001)
			enginetest.Near(t, "standard spread", 1e4*pricer.Legs(isda.Standard(day.Date, point.Tenor), curve).ParSpread(), point.MarketBP, 0.01)
			i := point.Tenor.Maturity(day.Date) - day.Date - 1
			enginetest.Near(t, "projected CVA", 1e4*p.Loss[i], point.CVABP(), 1e-6*point.CVABP())
		}
	}
}

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	for _, link := range links {
		var c contracts
		var e estimator
		c.reset(newDay(0.3, []float64{50, 70, 90}, []float64{80, 110, 150}))
		e.reset(withLink(link), &c)
		e.pricer.reset(&c, 3, forward.Standard, 0)
		x := point{0.3, -0.5, 1.1, -4, 0.6, 0.2, -1} // the cap binds where the stock is low
		e.evaluate(&x)
		e.Jacobian(slices.Repeat([][]float64{make([]float64, 20)}, dimensions), nil, x[:])
		for i := range x {
			const h = 1e-4
			up, down := x, x
			up[i], down[i] = x[i]+h, x[i]-h
			e.evaluate(&up)
			above := slices.Clone(e.outputs)
			e.evaluate(&down)
			for k, below := range e.outputs {
				enginetest.Near(t, fmt.Sprintf("%s: output %d by coordinate %d", link, k, i), e.slopes[i][k], (above[k]-below)/(2*h), 2e-4)
			}
		}
	}
}

// coverage draws firms from the prior, quotes them with the stated error, and
// returns the share whose true 5Y recovery lies in the interval, with the root
// mean square error of the estimate and of the prior's own mean.
func coverage(m *model, tiers, n int) (held, miss, priorMiss float64) {
	random := rand.New(rand.NewPCG(11, uint64(tiers)))
	lower, upper := m.bounds()
	var sum, squares float64
	for done := 0; done < n; {
		var x point
		inside := true
		for i, p := range m.settings.priors() {
			x[i] = p.Mean + p.Deviation*random.NormFloat64()
			inside = inside && x[i] >= lower[i] && x[i] <= upper[i]
		}
		if !inside {
			continue
		}
		x[iLogLambda] = math.Log(0.002) + random.Float64()*math.Log(50)
		day := newDay(0.15+0.5*random.Float64(), [][]float64{make([]float64, 7), make([]float64, 7)}[:tiers]...)
		var c contracts
		var p pricer
		c.reset(day)
		p.reset(&c, m.settings.SlopeYears, 2*forward.Standard, 0)
		p.solve(m.dynamics(&x))
		for tier, s := range day.Spreads {
			for i := range s.BP {
				bp := p.spreadBP(p.loss[tier], i+1)
				s.BP[i] = bp * math.Exp(math.Hypot(m.settings.QuoteError, m.settings.QuoteErrorBP/bp)*random.NormFloat64())
			}
		}
		truth := 1 - p.severityBy(p.loss[0], 5)
		done++
		sum, squares = sum+truth, squares+truth*truth
		if r := m.Calibrate(day, nil); r.Status.Fitted() {
			five := enginetest.FiveYears(&r)
			held += enginetest.Count(five.RecoveryLow <= truth && truth <= five.RecoveryHigh)
			miss += (five.Recovery - truth) * (five.Recovery - truth)
		}
	}
	count := float64(n)
	return held / count, math.Sqrt(miss / count), math.Sqrt(squares/count - sum*sum/count/count)
}

func TestTheIntervalHoldsTheTruthNineTimesInTen(t *testing.T) {
	if held, _, _ := coverage(withLink("probit"), 1, 400); held < 0.85 || held > 0.95 {
		t.Errorf("it held %.1f%% of the time", 100*held)
	}
}

func BenchmarkCoverage(b *testing.B) {
	for _, link := range links {
		for tiers := 1; tiers <= 2; tiers++ {
			b.Run(fmt.Sprintf("%s/tiers=%d", link, tiers), func(b *testing.B) {
				for b.Loop() {
					held, miss, priorMiss := coverage(withLink(link), tiers, 2000)
					b.ReportMetric(100*held, "%held")
					b.ReportMetric(100*miss, "points-error")
					b.ReportMetric(100*priorMiss, "points-prior-error")
				}
			})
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
		var c contracts
		var p pricer
		c.reset(day)
		p.reset(&c, 3, forward.Standard, 0)
		p.solve(withLink("probit").dynamics(&point{0, -1, 1.2, -3.5, 0.5}))
		return p.At(p.Survival(), 5)
	}
	enginetest.Near(t, "survival", survival(0.05, 0.04), survival(0.01, 0), 1e-12)
	if survival(0.05, 0.04) > survival(0.05, 0)-0.01 {
		t.Error("dividends did not raise the risk")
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

func TestAColdCheckLeavesAPoorMinimumAndSaysSo(t *testing.T) {
	m, day := withLink("probit"), ordinary()
	best := m.Calibrate(day, nil)
	stuck := best
	stuck.Parameters = []float64{2.5, -0.01, 0.1, 0.8, 1.9, math.NaN(), math.NaN()}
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
		if !r.Warm {
			checks++
			enginetest.Near(t, "recovery", enginetest.FiveYears(&r).Recovery, enginetest.FiveYears(&best).Recovery, 0.02)
		}
	}
	if checks != 1 {
		t.Errorf("%d cold checks in 21 weekdays", checks)
	}
}

func TestWildInputs(t *testing.T) {
	for seed, link := range links {
		if failed := enginetest.Wild(t, withLink(link), uint64(seed), 30); failed > 3 {
			t.Errorf("%s: %d of 30 days failed", link, failed)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for key, spoil := range map[string]func(*Settings){
		"link":            func(s *Settings) { s.Link = "cloglog" },
		"b.deviation":     func(s *Settings) { s.B.Deviation = 0 },
		"a0.mean":         func(s *Settings) { s.A0.Mean = math.NaN() },
		"cold_check_days": func(s *Settings) { s.ColdCheckDays = 0 },
	} {
		s := Defaults()
		spoil(&s)
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: %v", key, err)
		}
	}
}
