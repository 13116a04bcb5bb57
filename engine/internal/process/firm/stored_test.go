package firm_test

import (
	"math"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/process/firm"
	"creditd/engine/structural"
)

func TestStoredFirmsSimulateThePublishedCurves(t *testing.T) {
	tenors := func(months ...int16) (all []engine.Tenor) {
		for _, m := range months {
			all = append(all, engine.Tenor{Months: m})
		}
		return all
	}
	day := &engine.Day{
		Name: "ACME", Date: engine.NewDate(2015, time.March, 4), Discount: enginetest.Flat(0.02), Stock: &engine.Stock{Price: 25, Volatility: 0.35},
		Spreads: []engine.Spreads{
			{Tier: engine.Senior, Recovery: 0.4, Tenors: tenors(6, 12, 24, 36, 60, 84, 120), BP: []float64{60, 72, 104, 138, 198, 229, 253}},
			{Tier: engine.Subordinated, Recovery: 0.2, Tenors: tenors(12, 60, 120), BP: []float64{150, 330, 390}},
		},
	}
	r := enginetest.Must(structural.New(structural.Defaults())).Calibrate(day, nil)
	fits := enginetest.Must(firm.FromResult(day, &r))
	for i, c := range r.Curves {
		for _, p := range []engine.Point{c.Points[1], c.Points[5], c.Points[7]} {
			if want := fits[i].Simulate(c.Years(day.Date, p.Tenor), 50_000, 1); !(math.Abs(p.Survival-want.Mean) < 3*want.Error) {
				t.Errorf("%v %v: survival %v, simulation %+v", c.Tier, p.Tenor, p.Survival, want)
			}
		}
	}
}
