package jtd

import (
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
)

// tally counts the name-days on which each of some conditions holds.
type tally struct {
	days   float64
	counts map[string]float64
}

func (t *tally) count(condition string, holds bool) {
	if t.counts == nil {
		t.counts = map[string]float64{}
	}
	t.counts[condition] += enginetest.Count(holds)
}

func (t *tally) percent(condition string) float64 { return 100 * t.counts[condition] / t.days }

// atMost fails unless each condition holds on no more than its percentage of days.
func (t *tally) atMost(tb testing.TB, limits map[string]float64) {
	tb.Helper()
	for condition, limit := range limits {
		if _, counted := t.counts[condition]; !counted || t.percent(condition) > limit {
			tb.Errorf("%s on %.3f%% of days; the limit is %g%%", condition, t.percent(condition), limit)
		}
	}
}

func (t *tally) report(b *testing.B) {
	for condition := range t.counts {
		b.ReportMetric(t.percent(condition), "%"+condition)
	}
}

// charges values a ten-year swap on each day, with the move since the day before.
func charges(m engine.Model, days []*engine.Day, results []engine.Result) (cva []engine.CVA) {
	for i, day := range days {
		set := engine.NettingSet{Profile: enginetest.SwapProfile(day.Date)}
		if i > 0 {
			set.Before, set.BeforeDate, set.BeforeValue = enginetest.SwapProfile(days[i-1].Date), days[i-1].Date, cva[i-1].Value
		}
		cva = append(cva, enginetest.Must(engine.Charge(m, day, &results[i], []engine.NettingSet{set}))...)
	}
	return cva
}

func chargeAlone(m engine.Model, day *engine.Day, r *engine.Result) float64 {
	return charges(m, []*engine.Day{day}, []engine.Result{*r})[0].Value
}

// marketFigures describes the model on real quotes.
type marketFigures struct {
	tally
	misfits, widths, evidence, cvaRatios, cs01Ratios []float64
	recoveryGap, cvaGap                              float64 // the largest between a day in its history and alone
	warmEvaluations, coldEvaluations                 float64
	warmTime, coldTime                               time.Duration
}

func measureMarket(tb testing.TB, stretches [][]*engine.Day) (f marketFigures) {
	m, standard := enginetest.Must(New(Defaults())), hazard.New()
	apart := func(a, b, share float64) bool { return !(math.Abs(a/b-1) <= share) }
	for _, days := range stretches {
		var results []engine.Result
		f.warmTime += enginetest.Timed(func() { results = enginetest.FollowFitted(tb, m, days) })
		alone := make([]engine.Result, len(days))
		f.coldTime += enginetest.Timed(func() {
			for i, day := range days {
				alone[i] = enginetest.FollowFitted(tb, m, []*engine.Day{day})[0]
			}
		})
		ours, theirs := charges(m, days, results), charges(standard, days, enginetest.FollowFitted(tb, standard, days))
		for i, r := range results {
			f.days++
			five := enginetest.FiveYears(&r)
			missed := slices.ContainsFunc(r.Curves[0].Points, func(p engine.Point) bool { return math.Abs(p.ModelBP-p.MarketBP) > 0.01 })
			f.count("above-80", five.Recovery > 0.8)
			f.count("jumps", i > 0 && enginetest.RecoveriesDiffer(&r, &results[i-1]))
			f.count("quiet-excludes-40", five.MarketBP < 500 && !(five.RecoveryLow <= 0.4 && 0.4 <= five.RecoveryHigh))
			f.count("not-repriced", missed)
			f.count("unflagged", missed && (r.Status != engine.PoorFit || !enginetest.HasNote(r, engine.NoteUnmetQuote)))
			f.count("new-minimum", enginetest.HasNote(r, engine.NoteBetterMinimum))
			f.count("refined", r.State[stateResolution] > 1)

			wider := days[i].Shifted(1)
			realCS01 := chargeAlone(m, wider, new(m.Calibrate(wider, nil))) - ours[i].Value
			f.count("cva-apart", apart(ours[i].Value, theirs[i].Value, 0.1))
			f.count("cs01-apart", apart(ours[i].CS01, theirs[i].CS01, 0.25))
			f.count("cs01-not-positive", !(ours[i].CS01 > 0))
			f.count("cs01-unlike-a-run", apart(ours[i].CS01, realCS01, 0.1))
			f.count("credit-move-apart", math.Abs(ours[i].CreditMove-theirs[i].CreditMove) > 0.02*ours[i].Value)

			f.misfits, f.widths = append(f.misfits, r.Misfit), append(f.widths, five.RecoveryHigh-five.RecoveryLow)
			f.evidence = append(f.evidence, five.RecoveryEvidence)
			f.cvaRatios, f.cs01Ratios = append(f.cvaRatios, ours[i].Value/theirs[i].Value), append(f.cs01Ratios, ours[i].CS01/theirs[i].CS01)
			f.recoveryGap = max(f.recoveryGap, math.Abs(enginetest.FiveYears(&alone[i]).Recovery-five.Recovery))
			f.cvaGap = max(f.cvaGap, math.Abs(chargeAlone(m, days[i], &alone[i])/ours[i].Value-1))
			f.warmEvaluations += float64(r.Evaluations)
			f.coldEvaluations += float64(alone[i].Evaluations)
		}
	}
	return f
}

func (f *marketFigures) check(tb testing.TB) {
	tb.Helper()
	f.atMost(tb, map[string]float64{
		"above-80": 0.1, "jumps": 0.3, "quiet-excludes-40": 2, "not-repriced": 1, "unflagged": 0,
		"cva-apart": 0.1, "cs01-apart": 0.1, "cs01-not-positive": 0, "cs01-unlike-a-run": 1, "credit-move-apart": 0.5,
	})
	enginetest.Near(tb, "the median misfit", enginetest.Quantile(f.misfits, 0.5), 0, 0.03)
	enginetest.Near(tb, "the gap in recovery from a day alone", f.recoveryGap, 0, 0.002)
	enginetest.Near(tb, "the gap in CVA from a day alone", f.cvaGap, 0, 0.001)
	if f.warmEvaluations >= f.coldEvaluations {
		tb.Errorf("warm fits took %v evaluations and cold ones %v", f.warmEvaluations, f.coldEvaluations)
	}
}

func TestRealQuotes(t *testing.T) {
	f := measureMarket(t, sampleMarket(t, 20, 150))
	f.check(t)
}

func BenchmarkMarket(b *testing.B) {
	for b.Loop() {
		f := measureMarket(b, slices.Collect(maps.Values(enginetest.Market(b))))
		f.report(b)
		for unit, values := range map[string][]float64{"misfit": f.misfits, "width": f.widths, "evidence": f.evidence} {
			enginetest.Deciles(b, unit, values)
		}
		for unit, values := range map[string][]float64{"cva-ratio": f.cvaRatios, "cs01-ratio": f.cs01Ratios} {
			b.ReportMetric(slices.Min(values), unit+"-least")
			b.ReportMetric(slices.Max(values), unit+"-most")
		}
		b.ReportMetric(100*f.recoveryGap, "points-from-alone")
		b.ReportMetric(100*f.cvaGap, "%cva-from-alone")
		b.ReportMetric(f.warmEvaluations/f.days, "warm-evaluations")
		b.ReportMetric(f.coldEvaluations/f.days, "cold-evaluations")
		b.ReportMetric(float64(f.warmTime.Microseconds())/f.days, "warm-µs")
		b.ReportMetric(float64(f.coldTime.Microseconds())/f.days, "cold-µs")
		f.check(b)
	}
}

// Each firm's last three monthly curves, against the price that its auction set.
func TestAuctions(t *testing.T) {
	m, firms := enginetest.Must(New(Defaults())), enginetest.Days(t, "defaults/market")
	var curves, held, ours, flat, prior float64
	for _, cell := range enginetest.Rows(t, "defaults", "outcomes.csv") {
		days, auction := firms[cell("name")], enginetest.Number(cell("auction_price"))/100
		for _, r := range enginetest.FollowFitted(t, m, days)[len(days)-3:] {
			p := r.Curves[0].Points[1]
			t.Logf("%-18s %v: %v recovery %.3f (%.3f to %.3f), prior %.3f, evidence %.2f; auction %.3f; %v %.3f",
				cell("name"), r.Date, p.Tenor, p.Recovery, p.RecoveryLow, p.RecoveryHigh, p.RecoveryPrior, p.RecoveryEvidence, auction, r.Status, r.Misfit)
			curves++
			held += enginetest.Count(p.RecoveryLow <= auction && auction <= p.RecoveryHigh)
			ours += math.Abs(p.Recovery - auction)
			flat += math.Abs(0.4 - auction)
			prior += math.Abs(p.RecoveryPrior - auction)
		}
	}
	t.Logf("mean error %.1f points, against %.1f for 40%% and %.1f for the prior; the interval holds %v of %v", 100*ours/curves, 100*flat/curves, 100*prior/curves, held, curves)
	if (flat-ours)/curves < 0.03 || held/curves < 0.8 {
		t.Error("a figure misses its target")
	}
}

// sampleMarket returns stretches of running days, evenly spaced through every name's history.
func sampleMarket(tb testing.TB, length, every int) (stretches [][]*engine.Day) {
	for _, days := range enginetest.Market(tb) {
		for chunk := range slices.Chunk(days, every) {
			stretches = append(stretches, chunk[:min(length, len(chunk))])
		}
	}
	return stretches
}
