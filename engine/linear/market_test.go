package linear

import (
	"math"
	"syscall"
	"testing"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
	"creditd/engine/jtd"
)

// market returns every name's days, with the recovery that they were quoted at.
func market(tb testing.TB) (all []*engine.Day) {
	for _, days := range enginetest.Market(tb) {
		for _, day := range days {
			day.Spreads[0].Recovery = 0.4
		}
		all = append(all, days...)
	}
	return all
}

func TestRealQuotes(t *testing.T) {
	for _, day := range market(t) {
		if day.Date%23 == 0 {
			check(t, day, New().Calibrate(day, nil))
		}
	}
}

// run returns a model's results and its processor time for a day, in microseconds.
func run(m engine.Model, days []*engine.Day) ([]engine.Result, float64) {
	now := func() float64 {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
		return float64(usage.Utime.Nano()) / 1e3
	}
	results, start := make([]engine.Result, len(days)), now()
	for i, day := range days {
		var previous *engine.Result
		if i > 0 && days[i-1].Name == day.Name && results[i-1].Status.Fitted() {
			previous = &results[i-1]
		}
		results[i] = m.Calibrate(day, previous)
	}
	return results, (now() - start) / float64(len(days))
}

func BenchmarkMarket(b *testing.B) {
	days := market(b)
	standard, err := jtd.New(jtd.Defaults())
	if err != nil {
		b.Fatal(err)
	}
	_, jtdCost := run(standard, days)
	flat, _ := run(hazard.New(), days)
	for b.Loop() {
		results, cost := run(New(), days)
		figures, share := map[string]float64{"µs/day": cost, "×jtd": cost / jtdCost}, 100/float64(len(days))
		var misfits, gaps []float64
		for i, r := range results {
			figures["%"+r.Status.String()] += share
			figures["%negative"] += share * enginetest.Count(enginetest.HasNote(r, noteNegative))
			figures["%unmet"] += share * enginetest.Count(enginetest.HasNote(r, engine.NoteUnmetQuote))
			if r.Status.Fitted() {
				gap := enginetest.FiveYears(&r).CVABP()/enginetest.FiveYears(&flat[i]).CVABP() - 1
				misfits, gaps = append(misfits, 100*r.Misfit), append(gaps, 100*math.Abs(gap))
			}
		}
		figures["%misfit-p50"], figures["%misfit-p90"] = enginetest.Quantile(misfits, 0.5), enginetest.Quantile(misfits, 0.9)
		figures["%cva-from-hazard-p99"] = enginetest.Quantile(gaps, 0.99)
		for unit, value := range figures {
			b.ReportMetric(value, unit)
		}
	}
}
