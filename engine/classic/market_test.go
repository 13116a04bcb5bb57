package classic

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"creditd/engine"
)

// marketDays returns each name's days from the test data, in order of date.
func marketDays(tb testing.TB) map[string][]*engine.Day {
	folder := os.Getenv("CREDITD_TESTDATA")
	if folder == "" {
		tb.Skip("CREDITD_TESTDATA is not set")
	}
	rows := func(name string) [][]string {
		file := must(os.Open(filepath.Join(folder, "market", name)))
		defer file.Close()
		return must(csv.NewReader(file).ReadAll())[1:]
	}
	number := func(s string) float64 { return must(strconv.ParseFloat(s, 64)) }
	rates := map[engine.Date]*engine.Discount{}
	for _, row := range rows("rates.csv") {
		date := must(engine.ParseDate(row[0]))
		if rates[date] == nil {
			rates[date] = new(engine.Discount)
		}
		d := rates[date]
		d.Times, d.Zeros = append(d.Times, must(engine.ParseTenor(row[2])).Years()), append(d.Zeros, number(row[3]))
	}
	stocks := map[[2]string]*engine.Stock{}
	for _, row := range rows("equity.csv") {
		stocks[[2]string(row)] = &engine.Stock{Price: number(row[2]), Volatility: number(row[3])}
	}
	names := map[string][]*engine.Day{}
	for _, row := range rows("cds.csv") {
		date, days := must(engine.ParseDate(row[0])), names[row[1]]
		if len(days) == 0 || days[len(days)-1].Date != date {
			day := &engine.Day{Name: row[1], Date: date, Stock: stocks[[2]string(row)], Spreads: make([]engine.Spreads, 1)}
			for back := engine.Date(0); day.Discount == nil && back < 7; back++ {
				day.Discount = rates[date-back]
			}
			days = append(days, day)
			names[row[1]] = days
		}
		s := &days[len(days)-1].Spreads[0]
		s.Tenors, s.BP = append(s.Tenors, must(engine.ParseTenor(row[4]))), append(s.BP, number(row[5]))
	}
	return names
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// BenchmarkMarket follows every name through every day, and calibrates every
// seventh day cold as well. The warm figures include the chain's own cold starts.
func BenchmarkMarket(b *testing.B) {
	names, m := marketDays(b), must(New(Defaults()))
	for b.Loop() {
		var warmTime, coldTime time.Duration
		var warmEvaluations, coldEvaluations, warm, refined, sampled, behind, jumps float64
		var misfits, coldMisfits []float64
		for _, days := range names {
			var previous *engine.Result
			for i, day := range days {
				start := time.Now()
				r := m.Calibrate(day, previous)
				warmTime += time.Since(start)
				if !r.Status.Fitted() {
					b.Fatalf("%s %v: %s", day.Name, day.Date, r.Reason)
				}
				if previous != nil {
					jumps += count(math.Abs(fiveYears(&r).Recovery-fiveYears(previous).Recovery) > 0.05)
				}
				previous, misfits = &r, append(misfits, r.Misfit)
				warmEvaluations += float64(r.Evaluations)
				warm += count(r.Warm)
				refined += count(r.State[stateResolution] > 2)
				if i%7 == 0 {
					start = time.Now()
					cold := m.Calibrate(day, nil)
					coldTime += time.Since(start)
					coldEvaluations += float64(cold.Evaluations)
					coldMisfits = append(coldMisfits, cold.Misfit)
					sampled++
					behind += count(r.Misfit > 1.1*cold.Misfit+0.005)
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
		b.ReportMetric(100*quantile(misfits, 0.5), "%misfit-p50")
		b.ReportMetric(100*quantile(misfits, 0.9), "%misfit-p90")
		b.ReportMetric(100*quantile(coldMisfits, 0.5), "%cold-misfit-p50")
		b.ReportMetric(100*quantile(coldMisfits, 0.9), "%cold-misfit-p90")
	}
}

func fiveYears(r *engine.Result) engine.Point {
	points := r.Curves[0].Points
	return points[slices.IndexFunc(points, func(p engine.Point) bool { return p.Tenor.Months == 60 })]
}

func count(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func quantile(values []float64, p float64) float64 {
	slices.Sort(values)
	return values[int(math.Round(p*float64(len(values)-1)))]
}
