package jtd

import (
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

// figures describes the model on real quotes. Shares are of name-days.
type figures struct {
	median, ninthDecile                     float64 // of the misfit
	repriced, unflagged, jumps, agree, warm float64
	evaluations, refined, width             float64
	perDay                                  time.Duration
}

// measure follows every stretch from its first day, and again from each of the given later ones.
func measure(tb testing.TB, stretches [][]*engine.Day, length int, laterStarts ...int) (f figures) {
	m := enginetest.Must(New(Defaults()))
	var misfits, widths []float64
	var compared float64
	for _, days := range stretches {
		var results []engine.Result
		f.perDay += enginetest.Timed(func() { results = enginetest.FollowFitted(tb, m, days) })
		for i, r := range results {
			met := true
			for _, p := range r.Curves[0].Points {
				met = met && !(math.Abs(p.ModelBP-p.MarketBP) > 0.01)
			}
			five := enginetest.FiveYears(&r)
			misfits, widths = append(misfits, r.Misfit), append(widths, five.RecoveryHigh-five.RecoveryLow)
			f.repriced += enginetest.Count(met)
			f.unflagged += enginetest.Count(!met && (r.Status != engine.PoorFit || !enginetest.HasNote(r, engine.NoteUnmetQuote)))
			f.jumps += enginetest.Count(i > 0 && enginetest.RecoveriesDiffer(&r, &results[i-1]))
			f.warm += enginetest.Count(r.Warm)
			f.refined += enginetest.Count(r.State[stateResolution] > 2)
			f.evaluations += float64(r.Evaluations)
		}
		for _, from := range laterStarts {
			for i, r := range enginetest.FollowFitted(tb, m, days[from:min(from+length, len(days))]) {
				if i >= 60 {
					compared++
					f.agree += enginetest.Count(!enginetest.RecoveriesDiffer(&r, &results[from+i]))
				}
			}
		}
	}
	for _, share := range []*float64{&f.repriced, &f.unflagged, &f.jumps, &f.warm, &f.refined, &f.evaluations} {
		*share /= float64(len(misfits))
	}
	f.agree, f.perDay = f.agree/compared, f.perDay/time.Duration(len(misfits))
	f.median, f.ninthDecile, f.width = enginetest.Quantile(misfits, 0.5), enginetest.Quantile(misfits, 0.9), enginetest.Quantile(widths, 0.5)
	return f
}

// check holds the figures to the targets that a sample can judge.
func (f figures) check(tb testing.TB) {
	tb.Helper()
	if f.median > 0.03 || f.ninthDecile > 0.07 || f.repriced < 0.98 || f.unflagged > 0 || f.warm < 0.9 {
		tb.Errorf("a figure misses its target: %+v", f)
	}
}

func TestRealQuotes(t *testing.T) {
	measure(t, enginetest.Sample(t, 20, 150), 0).check(t)
}

func TestARestartJoinsTheFirstRun(t *testing.T) {
	if f := measure(t, enginetest.Sample(t, 180, math.MaxInt), 80, 100); !(f.agree >= 0.95) {
		t.Errorf("they agree on %.0f%% of days", 100*f.agree)
	}
}

// BenchmarkMarket restarts every name each 100 days, and compares days 60 to
// 160 of each such run, when they differ most, with the run from the first day.
func BenchmarkMarket(b *testing.B) {
	var starts []int
	for from := 100; from < 2400; from += 100 {
		starts = append(starts, from)
	}
	for b.Loop() {
		f := measure(b, slices.Collect(maps.Values(enginetest.Market(b))), 160, starts...)
		f.check(b)
		if f.jumps > 0.01 || f.agree < 0.95 { // jumps are too rare to count in a sample
			b.Errorf("recovery is less steady than its target: %+v", f)
		}
		for unit, share := range map[string]float64{
			"%misfit-p50": f.median, "%misfit-p90": f.ninthDecile, "%repriced": f.repriced, "%recovery-jumps": f.jumps,
			"%restarts-agree": f.agree, "%warm": f.warm, "%refined": f.refined, "%interval-width-p50": f.width,
		} {
			b.ReportMetric(100*share, unit)
		}
		b.ReportMetric(f.evaluations, "evaluations/day")
		b.ReportMetric(float64(f.perDay.Microseconds()), "µs/day")
	}
}
