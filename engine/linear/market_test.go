package linear

import (
	"math"
	"testing"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
	"creditd/engine/jtd"
)

func TestRealQuotes(t *testing.T) {
	for _, days := range enginetest.Market(t) {
		for _, day := range days {
			if day.Date%23 == 0 {
				check(t, day, New().Calibrate(day, nil))
			}
		}
	}
}

func BenchmarkMarket(b *testing.B) {
	for b.Loop() {
		var negative, unmet float64
		var gaps []float64
		for _, run := range enginetest.Compare(b, New(), enginetest.Must(jtd.New(jtd.Defaults()))) {
			flat := enginetest.FollowFitted(b, hazard.New(), run.Days)
			for i, r := range run.Fitted(b) {
				negative += enginetest.Count(enginetest.HasNote(r, noteNegative))
				unmet += enginetest.Count(enginetest.HasNote(r, engine.NoteUnmetQuote))
				gaps = append(gaps, math.Abs(enginetest.FiveYears(&r).CVABP()/enginetest.FiveYears(&flat[i]).CVABP()-1))
			}
		}
		n := float64(len(gaps))
		b.ReportMetric(100*negative/n, "%negative")
		b.ReportMetric(100*unmet/n, "%unmet")
		b.ReportMetric(100*enginetest.Quantile(gaps, 0.99), "%cva-from-hazard-p99")
	}
}
