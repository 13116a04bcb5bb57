// Package numerics holds the few lines that every solver needs. Larger methods have packages below it.
package numerics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Resize returns a buffer of n elements, which reuses s if it can. It starts with what s held.
func Resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Mix returns the point a share of the way from a to b.
func Mix(a, b, share float64) float64 { return a + share*(b-a) }

// Extrapolate cancels the second-order error of two grids, one twice as fine as the other.
func Extrapolate(coarse, fine float64) float64 { return fine + (fine-coarse)/3 }

// Gamma makes the two-stage diagonally implicit Runge–Kutta method second order and L-stable.
const Gamma = 1 - 1/math.Sqrt2

// ExtendBreaks appends times at multiples of two and a half years until they reach the
// horizon, so that the value at one time does not depend on which others are asked for.
func ExtendBreaks(breaks []float64, horizon float64) []float64 {
	const spacing = 2.5
	for last := breaks[len(breaks)-1]; last < horizon; {
		last = spacing * (math.Floor(last/spacing) + 1)
		breaks = append(breaks, last)
	}
	return breaks
}

// Estimate is a sample's mean and its standard error.
type Estimate struct{ Mean, Error float64 }

// Average returns the estimate that a sample gives.
func Average(sample []float64) Estimate {
	mean, deviation := stat.MeanStdDev(sample, nil)
	return Estimate{mean, stat.StdErr(deviation, float64(len(sample)))}
}

// Decayed returns ∫e^(−rate·t) dt from 0 to years.
func Decayed(rate, years float64) float64 {
	if rate == 0 {
		return years
	}
	return -math.Expm1(-rate*years) / rate
}

// Sample returns a function's value at each of some times.
func Sample(f func(t float64) float64, times []float64) []float64 {
	values := make([]float64, len(times))
	for i, t := range times {
		values[i] = f(t)
	}
	return values
}
