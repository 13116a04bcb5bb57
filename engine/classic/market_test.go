package classic

import (
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

// BenchmarkMarket follows every name through every day, and calibrates every
// seventh day cold as well. The warm figures include the chain's own cold starts.
func BenchmarkMarket(b *testing.B) {
	names, m := enginetest.Market(b), enginetest.Must(New(Defaults()))
	for b.Loop() {
		var warmTime, coldTime time.Duration
		var warmEvaluations, coldEvaluations, warm, refined, sampled, behind, jumps float64
		var misfits, coldMisfits []float64
		for _, days := range names {
			var results []engine.Result
			warmTime += enginetest.Timed(func() { results = enginetest.FollowFitted(b, m, days) })
			for i, r := range results {
				jumps += enginetest.Count(i > 0 && enginetest.RecoveriesDiffer(&r, &results[i-1]))
				misfits = append(misfits, r.Misfit)
				warmEvaluations += float64(r.Evaluations)
				warm += enginetest.Count(r.Warm)
				refined += enginetest.Count(r.State[stateResolution] > 2)
				if i%7 == 0 {
					var cold engine.Result
					coldTime += enginetest.Timed(func() { cold = m.Calibrate(days[i], nil) })
					coldEvaluations += float64(cold.Evaluations)
					coldMisfits = append(coldMisfits, cold.Misfit)
					sampled++
					behind += enginetest.Count(r.Misfit > 1.1*cold.Misfit+0.005)
				}
			}
		}
		n := float64(len(misfits))
		b.ReportMetric(n, "days")
		b.ReportMetric(100*jumps/n, "%recovery-jumps")
		b.ReportMetric(100*warm/n, "%warm")
		b.ReportMetric(100*refined/n, "%refined")
		b.ReportMetric(100*behind/sampled, "%behind-cold")
		b.ReportMetric(warmEvaluations/n, "warm-evaluations")
		b.ReportMetric(coldEvaluations/sampled, "cold-evaluations")
		b.ReportMetric(float64(warmTime.Microseconds())/n, "warm-µs")
		b.ReportMetric(float64(coldTime.Microseconds())/sampled, "cold-µs")
		b.ReportMetric(100*enginetest.Quantile(misfits, 0.5), "%misfit-p50")
		b.ReportMetric(100*enginetest.Quantile(misfits, 0.9), "%misfit-p90")
		b.ReportMetric(100*enginetest.Quantile(coldMisfits, 0.5), "%cold-misfit-p50")
		b.ReportMetric(100*enginetest.Quantile(coldMisfits, 0.9), "%cold-misfit-p90")
	}
}
