package isda

import "math"

// Curve is a name's credit: intervals of constant intensity and recovery, by
// rising End. The last goes on for ever. It needs at least one.
type Curve []Interval

// Interval is the part of a Curve from the previous End, or from 0, to its own.
type Interval struct {
	End, Intensity, Recovery float64
}

// Intensity returns the default rate just before t.
func (c Curve) Intensity(t float64) float64 {
	for len(c) > 1 && c[0].End < t {
		c = c[1:]
	}
	return c[0].Intensity
}

// Survival returns the probability of no default by t.
func (c Curve) Survival(t float64) float64 { return math.Exp(-c.Integral(t)) }

// Integral returns ∫λ dt from 0 to t.
func (c Curve) Integral(t float64) float64 {
	var sum, start float64
	for ; len(c) > 1 && c[0].End < t; c = c[1:] {
		sum += c[0].Intensity * (c[0].End - start)
		start = c[0].End
	}
	return sum + c[0].Intensity*max(t-start, 0)
}
