package engine

import (
	"math"
	"sort"
)

// Discount is a discount curve in the ISDA convention: zero × t is linear
// between nodes, the zero rate is flat before the first node and the forward
// rate flat after the last. It needs at least one node.
type Discount struct {
	Times []float64 // rising, positive, in years
	Zeros []float64 // continuously compounded
}

// Integral returns ∫r dt from 0 to t, which is −ln Factor(t).
func (d *Discount) Integral(t float64) float64 {
	i := min(sort.SearchFloat64s(d.Times, t), len(d.Times)-1)
	if i == 0 {
		return d.Zeros[0] * t
	}
	t0, t1 := d.Times[i-1], d.Times[i]
	return (d.Zeros[i-1]*t0*(t1-t) + d.Zeros[i]*t1*(t-t0)) / (t1 - t0)
}

// Factor returns today's value of one unit paid at time t.
func (d *Discount) Factor(t float64) float64 { return math.Exp(-d.Integral(t)) }
