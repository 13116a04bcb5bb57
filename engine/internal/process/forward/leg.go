package forward

import "sort"

// Knot is a function's value at the end of a time step, and its slope on either side.
type Knot struct{ Value, Before, After float64 }

// Series is a function of time, cubic between the solver's knots.
type Series []Knot

// Leg is a linear functional of a series, such as a premium leg of survival or a
// protection leg of loss. It holds a weight for each number in the series, and serves
// every solver with the same breaks and resolution. Start from an empty one, or
// from a copy of a shorter contract's; it grows as terms are added.
type Leg []Knot

// Of returns the leg's value.
func (l Leg) Of(y Series) float64 {
	sum := 0.0
	for k, w := range l {
		sum += w.Value*y[k].Value + w.Before*y[k].Before + w.After*y[k].After
	}
	return sum
}

// AddValue adds weight × y(t) to the leg. Here and below, times lie between 0 and the last break.
func (s *Solver) AddValue(l *Leg, t, weight float64) {
	k := s.stepAt(t)
	l.add(k, weight, s.valueBasis(k, t))
}

// AddIntegral adds ∫weight(t) y(t) dt, for a weight that is smooth between from and to.
func (s *Solver) AddIntegral(l *Leg, from, to float64, weight func(t float64) float64) {
	s.integrate(l, from, to, weight, s.valueBasis)
}

// AddFlow adds ∫weight(t) y′(t) dt. The slope of loss is the loss density, and that
// of survival is minus the default density.
func (s *Solver) AddFlow(l *Leg, from, to float64, weight func(t float64) float64) {
	s.integrate(l, from, to, weight, s.slopeBasis)
}

// At returns y(t).
func (s *Solver) At(y Series, t float64) float64 {
	k := s.stepAt(t)
	return s.valueBasis(k, t).of(y, k)
}

// of returns the weighted sum over one step of a series.
func (b basis) of(y Series, k int) float64 {
	return b[0]*y[k].Value + b[1]*y[k].After + b[2]*y[k+1].Value + b[3]*y[k+1].Before
}

// basis weights the value and slope at a step's start, then those at its end.
type basis [4]float64

func (l *Leg) add(k int, weight float64, b basis) {
	for len(*l) < k+2 {
		*l = append(*l, Knot{})
	}
	start, end := &(*l)[k], &(*l)[k+1]
	start.Value += weight * b[0]
	start.After += weight * b[1]
	end.Value += weight * b[2]
	end.Before += weight * b[3]
}

// integrate applies the three-point Gauss rule to each step's part of [from, to].
func (s *Solver) integrate(l *Leg, from, to float64, weight func(float64) float64, of func(int, float64) basis) {
	const offset = 0.3872983346207417 // √0.15
	for k := s.stepAt(from); k < len(s.times)-1 && s.times[k] < to; k++ {
		a, b := max(from, s.times[k]), min(to, s.times[k+1])
		if a >= b {
			continue
		}
		for _, g := range [...]struct{ at, weight float64 }{{0.5 - offset, 5. / 18}, {0.5, 8. / 18}, {0.5 + offset, 5. / 18}} {
			t := a + g.at*(b-a)
			l.add(k, g.weight*(b-a)*weight(t), of(k, t))
		}
	}
}

// stepAt returns the step that holds t: the earlier one at a knot.
func (s *Solver) stepAt(t float64) int {
	return sort.SearchFloat64s(s.times[1:len(s.times)-1], t)
}

func (s *Solver) valueBasis(k int, t float64) basis {
	dt := s.times[k+1] - s.times[k]
	v := (t - s.times[k]) / dt
	w := 1 - v
	return basis{w * w * (1 + 2*v), dt * v * w * w, v * v * (1 + 2*w), -dt * v * v * w}
}

func (s *Solver) slopeBasis(k int, t float64) basis {
	dt := s.times[k+1] - s.times[k]
	v := (t - s.times[k]) / dt
	w := 1 - v
	return basis{-6 * v * w / dt, w * (w - 2*v), 6 * v * w / dt, v * (v - 2*w)}
}
