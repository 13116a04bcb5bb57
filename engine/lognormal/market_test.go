package lognormal

import (
	"maps"
	"math"
	"slices"
	"sort"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/jtd"
)

// remember gives each day the ones before it as its past.
func remember(days []*engine.Day) []*engine.Day {
	for i, day := range days {
		day.Past = func(from engine.Date) ([]*engine.Day, error) {
			return days[sort.Search(i, func(j int) bool { return days[j].Date >= from }):i], nil
		}
	}
	return days
}

// follow calibrates each day from the latest fitted one, as the daemon does.
func follow(tb testing.TB, m engine.Model, days []*engine.Day) []engine.Result {
	results := make([]engine.Result, len(days))
	var previous *engine.Result
	for i, day := range days {
		r := &results[i]
		if *r = m.Calibrate(day, previous); r.Status != engine.OK && r.Reason == "" {
			tb.Fatalf("%s %v is %v without a reason", day.Name, day.Date, r.Status)
		}
		if r.Status.Fitted() {
			previous = r
		}
	}
	return results
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func TestRealQuotes(t *testing.T) {
	var misfits []float64
	for name, days := range enginetest.Market(t) {
		var some []*engine.Day // three running days in every 300
		for from := 300; from < 2400; from += 300 {
			some = append(some, remember(days)[from:from+3]...)
		}
		for _, r := range follow(t, must(New(Defaults())), some) {
			if !r.Status.Fitted() {
				t.Fatalf("%s %v: %s", name, r.Date, r.Reason)
			}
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
	market := enginetest.Market(b)
	m, other := must(New(s)), must(jtd.New(jtd.Defaults()))
	for b.Loop() {
		statuses, shares := map[engine.Status]float64{}, map[string]float64{}
		var misfits, ours, theirs, gaps, widths, moves []float64
		var cost, otherCost time.Duration
		var all float64
		for _, name := range slices.Sorted(maps.Keys(market)) {
			days, first := remember(market[name]), len(ours)
			start := processorTime()
			results := follow(b, m, days)
			middle := processorTime()
			others := follow(b, other, days)
			cost, otherCost = cost+middle-start, otherCost+processorTime()-middle
			for i, r := range results {
				statuses[r.Status]++
				if all++; !r.Status.Fitted() || !others[i].Status.Fitted() {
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
		for status := range engine.OK + 1 {
			b.ReportMetric(100*statuses[status]/all, "%"+status.String())
		}
		for unit, count := range shares {
			b.ReportMetric(100*count/n, "%"+unit)
		}
		b.ReportMetric(stat.Correlation(ours, theirs, nil), "correlation")
		for unit, values := range map[string][]float64{"misfit": misfits, "gap": gaps, "width": widths, "monthly-move": moves} {
			b.ReportMetric(100*enginetest.Quantile(values, 0.5), "%"+unit+"-p50")
			b.ReportMetric(100*enginetest.Quantile(values, 0.9), "%"+unit+"-p90")
		}
		b.ReportMetric(float64(cost.Microseconds())/n, "µs/day")
		b.ReportMetric(float64(cost)/n/(float64(otherCost)/all), "×jtd")
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
