// Package cirtest holds what the tests of the square-root models share.
package cirtest

import (
	"math"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/jtd"
)

// Must returns the value, or panics.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Near fails the test unless got is within the tolerance of want.
func Near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		tb.Errorf("%s is %.10g, want %.10g ± %.3g", what, got, want, tolerance)
	}
}

// Estimate is a simulated mean and its standard error.
type Estimate struct{ Mean, Error float64 }

// Simulate averages each of the values that draw returns, over n seeded draws.
func Simulate(n int, draw func(*rand.Rand) []float64) (estimates []Estimate) {
	random := rand.New(rand.NewPCG(1, 2))
	var samples [][]float64
	for range n {
		values := draw(random)
		if samples == nil {
			samples = make([][]float64, len(values))
		}
		for i, v := range values {
			samples[i] = append(samples[i], v)
		}
	}
	for _, sample := range samples {
		mean, deviation := stat.MeanStdDev(sample, nil)
		estimates = append(estimates, Estimate{mean, stat.StdErr(deviation, float64(n))})
	}
	return estimates
}

// Holds fails the test unless want is within three standard errors.
func (e Estimate) Holds(tb testing.TB, what string, want float64) {
	tb.Helper()
	Near(tb, "simulated "+what, e.Mean, want, 3*e.Error)
}

// Day returns a day with senior quotes at the first few of 1, 3, 5, 7 and 10Y.
func Day(bp ...float64) *engine.Day {
	tenors := []engine.Tenor{{Months: 12}, {Months: 36}, {Months: 60}, {Months: 84}, {Months: 120}}
	return &engine.Day{
		Name: "ACME", Date: engine.NewDate(2014, time.March, 3), Discount: enginetest.Flat(0.03),
		Spreads: []engine.Spreads{{Recovery: 0.4, Tenors: tenors[:len(bp)], BP: bp}},
	}
}

// Follow calibrates each day from the one before. Every day must have curves.
func Follow(tb testing.TB, m engine.Model, days []*engine.Day) []engine.Result {
	results := make([]engine.Result, len(days))
	for i, day := range days {
		var previous *engine.Result
		if i > 0 {
			previous = &results[i-1]
		}
		results[i] = m.Calibrate(day, previous)
		if err := results[i].Publish(); err != nil || !results[i].Status.Fitted() {
			tb.Fatalf("%s %v: %s %v", day.Name, day.Date, results[i].Reason, err)
		}
	}
	return results
}

// Market follows every real name, reports the fit and the processor time beside
// that of jtd, and returns each name's results.
func Market(b *testing.B, m engine.Model) (names [][]engine.Result) {
	processor := func() float64 {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			b.Fatal(err)
		}
		return float64(usage.Utime.Nano() + usage.Stime.Nano())
	}
	var cost, yardstick, poor, bound float64
	var misfits []float64
	for _, days := range enginetest.Market(b) {
		start := processor()
		Follow(b, Must(jtd.New(jtd.Defaults())), days)
		middle := processor()
		results := Follow(b, m, days)
		names, cost, yardstick = append(names, results), cost+processor()-middle, yardstick+middle-start
		for _, r := range results {
			misfits = append(misfits, 100*r.Misfit)
			poor += enginetest.Count(r.Status == engine.PoorFit)
			bound += enginetest.Count(enginetest.HasNote(r, engine.NoteAtBound))
		}
	}
	n := float64(len(misfits))
	Deciles(b, "%misfit", misfits)
	b.ReportMetric(100*poor/n, "%poor-fit")
	b.ReportMetric(100*bound/n, "%at-bound")
	b.ReportMetric(cost/n/1e3, "µs/day")
	b.ReportMetric(cost/yardstick, "×jtd")
	return names
}

// Deciles reports the median and ninth decile of some values.
func Deciles(b *testing.B, unit string, values []float64) {
	b.ReportMetric(enginetest.Quantile(values, 0.5), unit+"-p50")
	b.ReportMetric(enginetest.Quantile(values, 0.9), unit+"-p90")
}
