package cs01

import (
	"math"

	"creditd/engine"
	"creditd/internal/digits"
)

// Splitter finds a netting set's CS01 by tenor. With δⱼ added to the intensity between quote
// j and the one before, or for ever from there for the last, survival changes by −S(t)·wⱼ(t)·δⱼ,
// where wⱼ is the time spent in that interval. The par spreads' derivatives by δ make a
// triangular matrix J, and the sensitivities x to the spreads solve Jᵀx = ∂CVA/∂δ.
// Raising each quote in turn, as a traded swap's risks do, would cost a bootstrap for each tenor of each name, every day.
type Splitter struct {
	*Curve
	jacobian [][]float64
}

// NewSplitter prepares a curve for any number of netting sets.
func (c *Curve) NewSplitter() *Splitter {
	s, n := &Splitter{Curve: c}, len(c.ends)
	if n == 0 {
		return s
	}
	dProtection, dAnnuity := make([]float64, n), make([]float64, n)
	c.walk(c.ends[n-1], func(q step) {
		quote := len(s.jacobian)
		for j := range quote + 1 {
			protection, annuity := c.legsByIntensity(q, j)
			dProtection[j] += protection
			dAnnuity[j] += annuity
		}
		if q.end == c.ends[quote] {
			row := make([]float64, quote+1)
			for j := range row {
				row[j] = 1e4 * (dProtection[j] - q.protection/q.annuity*dAnnuity[j]) / q.annuity
			}
			s.jacobian = append(s.jacobian, row)
		}
	})
	return s
}

// legsByIntensity returns the derivatives by δⱼ of one step's part in a swap's legs.
func (c *Curve) legsByIntensity(q step, j int) (protection, annuity float64) {
	before, after := q.before*c.timeIn(j, q.start), q.after*c.timeIn(j, q.end)
	return q.discount * q.severity * (after - before), -q.accrual * (before + after)
}

// timeIn is wⱼ(t).
func (c *Curve) timeIn(j int, t float64) float64 {
	if j < len(c.ends)-1 && t > c.ends[j] {
		t = c.ends[j]
	}
	if j > 0 {
		t -= c.ends[j-1]
	}
	if t < 0 {
		return 0
	}
	return t
}

// Split returns the CS01 of a profile on a date, and its part at each of Tenors. Any gap between the
// model's own total and the tenors' sum, as when recovery moves with spreads, is shared among them by size.
func (s *Splitter) Split(total float64, e *engine.Exposure, date engine.Date) (float64, []float64) {
	return s.split(total, s.byIntensity(e, date))
}

// SplitSwap is Split for protection that ends after some years.
func (s *Splitter) SplitSwap(total, notional, couponBP, years float64) (float64, []float64) {
	gradient := make([]float64, len(s.ends))
	s.walk(s.ends[len(s.ends)-1], func(q step) {
		share := min((years-q.start)/(q.end-q.start), 1)
		for j := 0; j < len(gradient) && share > 0; j++ {
			protection, annuity := s.legsByIntensity(q, j)
			gradient[j] += share * notional * (protection - couponBP/1e4*annuity)
		}
	})
	return s.split(total, gradient)
}

// split turns derivatives by δ into those by the spreads, in place.
func (s *Splitter) split(total float64, x []float64) (float64, []float64) {
	var sum, size float64
	for j := len(x) - 1; j >= 0; j-- {
		for i := j + 1; i < len(x); i++ {
			x[j] -= s.jacobian[i][j] * x[i]
		}
		x[j] /= s.jacobian[j][j]
		if math.IsNaN(x[j]) || math.IsInf(x[j], 0) { // nobody survives to this interval
			x[j] = 0
		}
		sum += x[j]
		size += math.Abs(x[j])
	}
	if math.IsNaN(total) { // the model could not be refitted
		total = sum
	}
	for j := 0; j < len(x) && size > 0; j++ {
		x[j] = digits.Short(x[j] + (total-sum)*math.Abs(x[j])/size)
	}
	return total, x
}

// byIntensity returns ∂CVA/∂δ.
func (s *Splitter) byIntensity(e *engine.Exposure, date engine.Date) []float64 {
	gradient, reached := make([]float64, len(s.ends)), make([]float64, len(s.ends)) // reached is S·w so far
	pieces, from := s.pieces, 0.0
	for _, point := range e.Points {
		for to := date.YearsTo(point.Date); from < to; {
			if from >= pieces[0].end {
				pieces = pieces[1:]
			}
			p := &pieces[0]
			from = min(to, p.end)
			survival, weight := p.survivalAt(from), point.EPE*p.severity
			for j := 0; j < len(gradient) && (j == 0 || s.ends[j-1] < from); j++ {
				now := survival * s.timeIn(j, from)
				gradient[j] += weight * (now - reached[j])
				reached[j] = now
			}
		}
	}
	return gradient
}
