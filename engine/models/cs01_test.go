package models

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
)

// history fits running days as the daemon does, with each month's first cold, and values a ten-year swap on each.
func history(m engine.Model, days []*engine.Day, shiftBP float64) (charges []engine.CVA) {
	var previous *engine.Result
	for _, day := range days {
		if previous != nil && previous.Date.Time().Month() != day.Date.Time().Month() {
			previous = nil
		}
		day = day.Shifted(shiftBP)
		previous = new(m.Calibrate(day, previous))
		sets := []engine.NettingSet{{Profile: enginetest.SwapProfile(day.Date)}}
		charges = append(charges, enginetest.Must(engine.Charge(m, day, previous, sets))...)
	}
	return charges
}

// cs01Gaps returns how far each day's CS01 is from the change in a second history with every quote 1 bp higher. That
// is a share of the change, and also of hazard's CS01, since the change under an unstable fit can be next to nothing.
func cs01Gaps(name string, days []*engine.Day) (ofChange, ofStandard []float64) {
	m := enginetest.Must(New(name, Defaults()))
	wider, standard := history(m, days, 1), history(hazard.New(), days, 0)
	for i, charge := range history(m, days, 0) {
		change := wider[i].Value - charge.Value
		ofChange = append(ofChange, math.Abs((charge.CS01-change)/change))
		ofStandard = append(ofStandard, math.Abs((charge.CS01-change)/standard[i].CS01))
	}
	return ofChange, ofStandard
}

// Each day is a month after the last, so that both histories' fits are converged.
func TestCS01AgreesWithFittingHigherQuotes(t *testing.T) {
	random := rand.New(rand.NewPCG(24, 2))
	var days []*engine.Day
	for month := range int16(40) {
		day, level, slope := twoTiers(), 0.2+2*random.Float64(), 0.6*random.Float64()-0.3
		day.Date, day.Spreads = day.Date.Add(engine.Tenor{Months: month}), day.Spreads[:1]
		day.Stock = &engine.Stock{Price: 5 + 60*random.Float64(), Volatility: 0.2 + 0.4*random.Float64()}
		for i, tenor := range day.Spreads[0].Tenors {
			day.Spreads[0].BP[i] *= level * math.Pow(tenor.Years()/5, slope)
		}
		days = append(days, day)
	}
	for name, limit := range map[string]float64{"jtd": 1e-3, "jtd-classic": 0.02, "hazard": 1e-9} {
		gaps, _ := cs01Gaps(name, days)
		t.Logf("%s: median %.2g, ninth decile %.2g", name, enginetest.Quantile(gaps, 0.5), enginetest.Quantile(gaps, 0.9))
		enginetest.Near(t, name+": the ninth decile of the gaps", enginetest.Quantile(gaps, 0.9), 0, limit)
	}
}

func BenchmarkCS01(b *testing.B) {
	market := enginetest.Market(b)
	for _, name := range []string{"jtd", "jtd-classic", "hazard"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				gaps := map[string][]float64{}
				for _, days := range market {
					ofChange, ofStandard := cs01Gaps(name, days)
					gaps["%change"] = append(gaps["%change"], ofChange...)
					gaps["%hazard"] = append(gaps["%hazard"], ofStandard...)
				}
				for unit, shares := range gaps {
					b.ReportMetric(100*enginetest.Quantile(shares, 0.5), unit+"-p50")
					b.ReportMetric(100*enginetest.Quantile(shares, 0.95), unit+"-p95")
					b.ReportMetric(100*slices.Max(shares), unit+"-worst")
				}
			}
		})
	}
}
