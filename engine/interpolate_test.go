package engine_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/integrate/quad"

	"creditd/engine"
)

var curveDate = engine.NewDate(2016, time.April, 11)

// closedForm is a curve known at every time.
type closedForm struct {
	hazard    func(t float64) float64 // −ln survival
	intensity func(t float64) float64
	// Recovery at default is recovery0 + slope × the probability of default so far.
	recovery0, slope float64
}

const closedFormRate = 0.04

func (f closedForm) point(tenor engine.Tenor, years float64) engine.Point {
	var protection, annuity float64
	for from := 0.0; from < years; from += 0.5 { // so that no piece spans a jump in intensity
		to := min(from+0.5, years)
		risky := func(t float64) float64 { return math.Exp(-closedFormRate*t - f.hazard(t)) }
		annuity += quad.Fixed(risky, from, to, 12, nil, 0)
		protection += quad.Fixed(func(t float64) float64 {
			return risky(t) * f.intensity(t) * (1 - f.recovery0 + f.slope*math.Expm1(-f.hazard(t)))
		}, from, to, 12, nil, 0)
	}
	defaulted := -math.Expm1(-f.hazard(years))
	recovery := f.recovery0 + f.slope*defaulted/2
	return engine.Point{
		// The factor stands for the day count, which the interpolation must pick up from the points.
		Tenor: tenor, MarketBP: 100, ModelBP: 1e4 * protection / annuity * 360 / 365,
		Survival: math.Exp(-f.hazard(years)), Intensity: f.intensity(years),
		Recovery: recovery, RecoveryLow: recovery - 0.1, RecoveryHigh: recovery + 0.15,
		RecoveryAtDefault: f.recovery0 + f.slope*defaulted, RecoveryGivenSurvival: f.recovery0 + 0.01*years,
	}
}

func (f closedForm) curve(exactYears bool) *engine.Curve {
	c := &engine.Curve{ExactYears: exactYears, Rate: closedFormRate}
	for _, t := range engine.StandardTenors() {
		c.Points = append(c.Points, f.point(t, c.Years(curveDate, t)))
	}
	return c
}

func flatForm(intensity float64) closedForm {
	return closedForm{func(t float64) float64 { return intensity * t }, func(float64) float64 { return intensity }, 0.4, 0}
}

func TestAtMeetsClosedForms(t *testing.T) {
	steps := closedForm{
		hazard: func(t float64) float64 { return 0.01*min(t, 3) + 0.08*min(max(t-3, 0), 2) + 0.02*max(t-5, 0) },
		intensity: func(t float64) float64 {
			if t <= 3 {
				return 0.01
			} else if t <= 5 {
				return 0.08
			}
			return 0.02
		},
		recovery0: 0.4,
	}
	linear := closedForm{func(t float64) float64 { return 0.02*t + 0.005*t*t }, func(t float64) float64 { return 0.02 + 0.01*t }, 0.5, -0.3}
	for _, test := range []struct {
		name       string
		form       closedForm
		exactYears bool
		spread     float64 // relative tolerance
	}{
		{"flat, on contract dates", flatForm(0.03), false, 1e-12},
		{"distressed", flatForm(1.5), true, 1e-9},
		{"piecewise constant", steps, true, 1e-12},
		{"linear, with falling recovery", linear, true, 1e-4},
	} {
		c := test.form.curve(test.exactYears)
		for months := int16(1); months <= 120; months++ {
			tenor := engine.Tenor{Months: months}
			got, ok := c.At(curveDate, tenor)
			want := test.form.point(tenor, c.Years(curveDate, tenor))
			if !ok || got.Tenor != tenor || !(math.Abs(got.ModelBP/want.ModelBP-1) <= test.spread) {
				t.Errorf("%s at %v: spread %v (%v), want %v", test.name, tenor, got.ModelBP, ok, want.ModelBP)
			}
			got.ModelBP = want.ModelBP
			for i, x := range pointValues(got) {
				if !(math.Abs(x-pointValues(want)[i]) <= 1e-11) {
					t.Fatalf("%s at %v:\n got %+v\nwant %+v", test.name, tenor, got, want)
				}
			}
		}
	}
}

func pointValues(p engine.Point) []float64 {
	return []float64{p.ModelBP, p.Intensity, p.Survival, p.Recovery, p.RecoveryLow, p.RecoveryHigh, p.RecoveryAtDefault, p.RecoveryGivenSurvival}
}

func TestAtRange(t *testing.T) {
	c := flatForm(0.03).curve(false)
	for _, want := range c.Points {
		if got, ok := c.At(curveDate, want.Tenor); !ok || got != want {
			t.Errorf("stored point %+v came back as %+v", want, got)
		}
	}
	if p, _ := c.At(curveDate, engine.Tenor{Months: 18}); !math.IsNaN(p.MarketBP) {
		t.Errorf("an interpolated point has the quote %v", p.MarketBP)
	}
	if _, ok := c.At(curveDate, engine.Tenor{Months: 121}); ok {
		t.Error("extrapolated past the last point")
	}
	if _, ok := c.At(engine.NewDate(2016, time.September, 1), engine.Tenor{Months: 1}); ok {
		t.Error("gave a point for a contract that matured on 20 July")
	}
}

// The stored slopes here contradict the stored levels, and survival may stall or underflow.
func TestAtStaysInBounds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		c := &engine.Curve{ExactYears: true, Rate: 0.1*random.Float64() - 0.02}
		survival, recovered := 1.0, 0.0
		for i, tenor := range engine.StandardTenors() {
			next := survival * math.Exp(-math.Pow(10, 8*random.Float64()-5))
			if i > 0 && random.IntN(5) == 0 {
				next = survival
			}
			recovered += (survival - next) * random.Float64()
			survival = next
			recovery := recovered / (1 - survival)
			c.Points = append(c.Points, engine.Point{
				Tenor: tenor, ModelBP: 1 + 1e4*random.Float64(), Survival: survival, Intensity: math.Pow(10, 6*random.Float64()-4),
				Recovery: recovery, RecoveryLow: recovery * random.Float64(), RecoveryHigh: 1 - (1-recovery)*random.Float64(),
				RecoveryAtDefault: random.Float64(), RecoveryGivenSurvival: random.Float64(),
			})
		}
		last := engine.Point{Survival: 1}
		for months := int16(1); months <= 120; months++ {
			p, ok := c.At(curveDate, engine.Tenor{Months: months})
			for i, x := range pointValues(p) {
				ok = ok && x >= 0 && !math.IsInf(x, 0) && (i < 2 || x <= 1)
			}
			if !ok || p.Survival > last.Survival+1e-15 || p.CVABP() < last.CVABP()-1e-3 || p.RecoveryLow > p.Recovery || p.RecoveryHigh < p.Recovery {
				t.Fatalf("%+v follows %+v on %+v", p, last, c)
			}
			last = p
		}
	}
}
