package jtd

import (
	"math"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

// follow calibrates each day from the one before, as the daemon does.
func follow(tb testing.TB, m engine.Model, days []*engine.Day) []engine.Result {
	results := make([]engine.Result, len(days))
	var previous *engine.Result
	for i, day := range days {
		if results[i] = m.Calibrate(day, previous); !results[i].Status.Fitted() {
			tb.Fatalf("%s %v: %s", day.Name, day.Date, results[i].Reason)
		}
		previous = &results[i]
	}
	return results
}

// figures describes the model on real quotes. Shares are of name-days.
type figures struct {
	median, ninthDecile                     float64 // of the misfit
	repriced, unflagged, jumps, agree, warm float64
	evaluations, refined, width             float64
	perDay                                  time.Duration
}

// measure follows every name from its first day, and again from each of the given later ones.
func measure(tb testing.TB, s Settings, length int, laterStarts ...int) (f figures) {
	m := must(New(s))
	var misfits, widths []float64
	var compared float64
	for _, days := range enginetest.Market(tb) {
		start := time.Now()
		results := follow(tb, m, days)
		f.perDay += time.Since(start)
		for i, r := range results {
			met := true
			for _, p := range r.Curves[0].Points {
				met = met && !(math.Abs(p.ModelBP-p.MarketBP) > 0.01)
			}
			five := enginetest.FiveYears(&r)
			misfits, widths = append(misfits, r.Misfit), append(widths, five.RecoveryHigh-five.RecoveryLow)
			f.repriced += enginetest.Count(met)
			f.unflagged += enginetest.Count(!met && (r.Status != engine.PoorFit || !enginetest.HasNote(r, engine.NoteUnmetQuote)))
			f.jumps += enginetest.Count(i > 0 && apart(&r, &results[i-1]))
			f.warm += enginetest.Count(r.Warm)
			f.refined += enginetest.Count(r.State[stateResolution] > 2)
			f.evaluations += float64(r.Evaluations)
		}
		for _, from := range laterStarts {
			for i, r := range follow(tb, m, days[from:min(from+length, len(days))]) {
				if i >= 60 {
					compared++
					f.agree += enginetest.Count(!apart(&r, &results[from+i]))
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

func apart(a, b *engine.Result) bool {
	return math.Abs(enginetest.FiveYears(a).Recovery-enginetest.FiveYears(b).Recovery) > 0.05
}

func TestRealQuotes(t *testing.T) {
	f := measure(t, Defaults(), 300, 100)
	t.Logf("%+v", f)
	if f.median > 0.03 || f.ninthDecile > 0.07 || f.repriced < 0.98 || f.unflagged > 0 || f.jumps > 0.01 || f.agree < 0.95 || f.warm < 0.9 {
		t.Error("a figure misses its target")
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
		f := measure(b, Defaults(), 160, starts...)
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

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
