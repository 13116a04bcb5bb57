// Package sigmoid holds the link functions, which turn any number into a recovery.
package sigmoid

import (
	"fmt"
	"math"
	"slices"
)

// Link maps the real line onto recoveries in (0, 1).
type Link uint8

// The links.
const (
	Probit Link = iota
	Logit
	Arctan
)

var linkNames = [...]string{"probit", "logit", "arctan"}

// ParseLink returns the link of the given name.
func ParseLink(name string) (Link, error) {
	if l := slices.Index(linkNames[:], name); l >= 0 {
		return Link(l), nil
	}
	return 0, fmt.Errorf("link %q is not probit, logit or arctan", name)
}

func (l Link) String() string { return linkNames[l] }

// MaxA0 returns the limit of |a₀|, which keeps today's recovery between 0.1% and 99.9%.
func (l Link) MaxA0() float64 { return [...]float64{3.1, 7, 319}[l] }

// Reach returns the |z| beyond which the link is 0 or 1 to within 1e-15.
func (l Link) Reach() float64 { return [...]float64{8, 35, math.MaxFloat64}[l] }

// The tables hold each link as cubics on [−tableReach, tableReach], within 1e-8.
const (
	tableReach   = 8
	tableDensity = 64 // pieces in a unit
)

var tables = func() (t [len(linkNames)][2 * tableReach * tableDensity][4]float64) {
	for l := range t {
		for i := range t[l] {
			y0, d0 := Link(l).Exact(float64(i)/tableDensity - tableReach)
			y1, d1 := Link(l).Exact(float64(i+1)/tableDensity - tableReach)
			d0, d1 = d0/tableDensity, d1/tableDensity
			t[l][i] = [4]float64{y0, d0, 3*(y1-y0) - 2*d0 - d1, d0 + d1 - 2*(y1-y0)}
		}
	}
	return t
}()

// At returns the link and its slope at z. By symmetry, 1 − link(z) is link(−z).
func (l Link) At(z float64) (value, slope float64) {
	at := (z + tableReach) * tableDensity
	if !(at >= 0 && at < 2*tableReach*tableDensity) {
		return l.Exact(z)
	}
	i := int(at)
	c, v := &tables[l][i], at-float64(i)
	return c[0] + v*(c[1]+v*(c[2]+v*c[3])), (c[1] + v*(2*c[2]+3*v*c[3])) * tableDensity
}

// Exact is At without the tables.
func (l Link) Exact(z float64) (value, slope float64) {
	switch l {
	case Probit:
		return math.Erfc(-z/math.Sqrt2) / 2, math.Exp(-z*z/2) / (math.Sqrt2 * math.SqrtPi)
	case Logit:
		value = 1 / (1 + math.Exp(-z))
		return value, value * (1 - value)
	}
	return math.Atan2(1, -z) / math.Pi, 1 / (math.Pi * (1 + z*z))
}

// Inverse returns the argument at which the link takes the given value.
func (l Link) Inverse(recovery float64) float64 {
	switch l {
	case Probit:
		return math.Sqrt2 * math.Erfinv(2*recovery-1)
	case Logit:
		return math.Log(recovery / (1 - recovery))
	}
	return math.Tan(math.Pi * (recovery - 0.5))
}
