package risk_test

import (
	"testing"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/risk"
	"creditd/internal/cs01"
)

// Raising a quote gives what a fresh calibration to it does, and the book's analytic split is within 1% of the total of that.
func TestBucketsOfACVA(t *testing.T) {
	day, model := enginetest.Day(60, 90, 120, 135, 150), hazard.New()
	profile := &engine.Exposure{Date: day.Date}
	for quarter := range int16(16) {
		profile.Points = append(profile.Points, engine.ExposurePoint{Date: day.Date.Add(engine.Tenor{Months: 3 + 3*quarter}), EPE: 1e6})
	}
	charge := func(day *engine.Day) engine.CVA {
		fit := model.Calibrate(day, nil)
		return enginetest.Must(engine.Charge(model, day, &fit, []engine.NettingSet{{Profile: profile}}))[0]
	}
	const horizon = 1461.0 / 365
	cva := func(credit isda.Curve) float64 { return 1e6 * credit.Loss(horizon) }

	pricer := &isda.Pricer{Trade: day.Date, Discount: day.Discount}
	pillars := risk.Pillars(day.Spreads[0], horizon, func(tenor engine.Tenor) risk.Contract {
		return risk.NewContract(pricer, isda.Standard(day.Currency, day.Date, tenor))
	})
	if len(pillars) != 3 {
		t.Fatalf("four years of exposure have %d pillars, want those to 5Y", len(pillars))
	}
	market, base := enginetest.Must(risk.Bootstrap(pillars, 0.4)), charge(day)
	enginetest.Near(t, "CVA", cva(market.Curve), base.Value, 1e-6)
	change := func(from, to int) float64 {
		raised, _ := market.Raised(from, to, 0)
		return cva(raised) - cva(market.Curve)
	}
	enginetest.Near(t, "CS01", change(0, len(pillars)), base.CS01, 1e-6)
	_, analytic := cs01.NewCurve(&model.Calibrate(day, nil).Curves[0], day.Date, day.Discount).NewSplitter().Split(base.CS01, profile, day.Date)
	for i, p := range pillars {
		bumped := day.Shifted(0)
		bumped.Spreads[0].BP[i]++
		enginetest.Near(t, p.Label, change(i, i+1), charge(bumped).Value-base.Value, 1e-6)
		enginetest.Near(t, "analytic "+p.Label, analytic[i], change(i, i+1), 0.01*base.CS01)
	}
}
