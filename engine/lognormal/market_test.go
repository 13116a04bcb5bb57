package lognormal

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/jtd"
)

func TestRealQuotes(t *testing.T) {
	var misfits []float64
	for name, days := range enginetest.Market(t) {
		var some []*engine.Day // three running days in every 300
		for from := 300; from < 2400; from += 300 {
			some = append(some, days[from:from+3]...)
		}
		for _, r := range enginetest.FollowFitted(t, enginetest.Must(New(Defaults())), some) {
			if five := enginetest.FiveYears(&r); math.Abs(five.ModelBP-five.MarketBP) > 1e-4 {
				t.Errorf("%s %v: 5Y is %v, quoted %v", name, r.Date, five.ModelBP, five.MarketBP)
			}
			misfits = append(misfits, r.Misfit)
		}
	}
	if median := enginetest.Quantile(misfits, 0.5); median > Defaults().PoorFit {
		t.Errorf("the median day is a poor fit, at %v", median)
	}
}

// BenchmarkMarket runs every name-day, and compares recovery and cost with jtd.
// Statuses are shares of all name-days; the other figures are over fitted ones.
func BenchmarkMarket(b *testing.B) {
	independent := Defaults()
	independent.MemoryYears = minMemory
	b.Run("defaults", func(b *testing.B) { measure(b, Defaults()) })
	b.Run("independent", func(b *testing.B) { measure(b, independent) })
}

func measure(b *testing.B, s Settings) {
	for b.Loop() {
		shares := map[string]float64{}
		var misfits, ours, theirs, gaps, widths, moves []float64
		for _, run := range enginetest.Compare(b, enginetest.Must(New(s)), enginetest.Must(jtd.New(jtd.Defaults()))) {
			name, others, first := run.Days[0].Name, run.Yardstick, len(ours)
			for i, r := range run.Results {
				if !r.Status.Fitted() || !others[i].Status.Fitted() {
					continue
				}
				p, q := enginetest.FiveYears(&r), enginetest.FiveYears(&others[i])
				if len(ours) > first && r.Evaluations > 1 {
					moves = append(moves, math.Abs(p.Recovery-ours[len(ours)-1]))
				}
				misfits, ours, theirs = append(misfits, r.Misfit), append(ours, p.Recovery), append(theirs, q.Recovery)
				gaps, widths = append(gaps, math.Abs(p.Recovery-q.Recovery)), append(widths, p.RecoveryHigh-p.RecoveryLow)
				for unit, holds := range map[string]bool{
					"warm": r.Warm, "unconverged": r.State[stateConverged] == 0, "memory-at-limit": r.State[statePoint+iLogMemory] >= math.Log(s.MemoryYears),
					"recovery-at-floor": p.Recovery < minRecovery+1e-9, "recovery-at-cap": p.Recovery > maxRecovery-1e-9,
					"jtd-inside":        p.RecoveryLow <= q.Recovery && q.Recovery <= p.RecoveryHigh,
					"intervals-overlap": p.RecoveryLow <= q.RecoveryHigh && q.RecoveryLow <= p.RecoveryHigh,
				} {
					shares[unit] += enginetest.Count(holds)
				}
			}
			quantile := func(v []float64, p float64) float64 { return 100 * enginetest.Quantile(slices.Clone(v[first:]), p) }
			b.Logf("%s: recovery %.0f%% (deciles %.0f%% to %.0f%%), width %.0f, jtd %.0f%%, correlation %.2f, misfit %.0f%%", name,
				quantile(ours, 0.5), quantile(ours, 0.1), quantile(ours, 0.9), quantile(widths, 0.5), quantile(theirs, 0.5),
				stat.Correlation(ours[first:], theirs[first:], nil), quantile(misfits, 0.5))
		}
		n := float64(len(ours))
		for unit, count := range shares {
			b.ReportMetric(100*count/n, "%"+unit)
		}
		b.ReportMetric(stat.Correlation(ours, theirs, nil), "correlation")
		for unit, values := range map[string][]float64{"gap": gaps, "width": widths, "monthly-move": moves} {
			b.ReportMetric(100*enginetest.Quantile(values, 0.5), "%"+unit+"-p50")
			b.ReportMetric(100*enginetest.Quantile(values, 0.9), "%"+unit+"-p90")
		}
	}
}
