package tree

import (
	"fmt"
	"math"
	"slices"
)

// search is a fit confined to stable trees: those that misplace no more
// probability than the limit. Of the parameters, only b bears on that.
type search struct {
	*fit
	limit float64
	free  candidate // the best minimum met, stable or not
}

func (s *search) stable(scaledB float64) bool {
	s.lattice.grow(scaledB / bScale)
	return s.lattice.misplaced <= s.limit
}

// best returns the lowest stable minimum found from the starts, of infinite cost if there is none.
func (s *search) best(starts ...point) candidate {
	best := candidate{cost: math.Inf(1)}
	keep := func(c candidate) {
		if c.cost < best.cost {
			best = c
		}
	}
	for _, start := range starts {
		c := s.descend(start, false)
		if s.free.x == nil || c.cost < s.free.cost {
			s.free = c
		}
		if s.stable(c.x[0]) {
			keep(c)
			continue
		}
		for _, direction := range [...]float64{1, -1} {
			if c.cost >= best.cost {
				break // holding b can only cost more
			}
			if edge, found := s.edge(c.x[0], direction); found {
				keep(s.descend(slices.Concat(point{edge}, start[1:]), true))
			}
		}
	}
	return best
}

// edge returns the nearest stable b to one side of an unstable one. It has to
// walk: a higher b lowers the intensity where S > 1 and raises it where S < 1,
// so the stable values need not form one interval.
func (s *search) edge(outside, direction float64) (inside float64, found bool) {
	const stride, halvings = 0.05 * bScale, 16
	for {
		inside = min(max(outside+direction*stride, lower[0]), upper[0])
		if inside == outside {
			return 0, false
		}
		if s.stable(inside) {
			break
		}
		outside = inside
	}
	for range halvings {
		if middle := (inside + outside) / 2; s.stable(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return inside, true
}

// explain says how the tree that the quotes ask for breaks the bound. It is empty if that tree is stable.
func (s *search) explain() string {
	if s.stable(s.free.x[0]) {
		return ""
	}
	l := s.lattice
	price := l.price(l.worst.level)
	drift := math.Log(l.growth[l.worst.step])/l.dt + math.Pow(price, -l.b)
	return fmt.Sprintf(
		"the quotes ask for b = %.3g, but then at %.3g years and a price of %.3g, |rate + intensity| = %.3g exceeds volatility/√step = %.3g "+
			"and a rise has probability %.3g; the probability misplaced by such nodes is %.2g, above max_misplaced = %g; "+
			"try another steps_per_year, or jtd-classic, which has no such bound",
		l.b, float64(l.worst.step)*l.dt, price, math.Abs(drift), l.move/l.dt, l.worst.rise, l.misplaced, s.limit)
}
