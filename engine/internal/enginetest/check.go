package enginetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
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
		tb.Errorf("%s is %.12g, want %.12g ± %.3g", what, got, want, tolerance)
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
