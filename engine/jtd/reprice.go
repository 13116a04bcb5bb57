package jtd

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/root"
)

const (
	// repriceBP is how closely a quote is met: a hundredth of what would show at two decimals.
	repriceBP = 1e-4
	// maxMultiplier is where a quote counts as out of reach.
	maxMultiplier = 200
)

// reprice is step 3. From the current solution it multiplies h by one constant
// for each quoted interval, so that the quotes, which are the most senior tier's,
// are met in turn. It returns a note for each that cannot be: one too low gets no
// default in its interval, and one too high leaves h as estimated.
func (p *pricer) reprice(quotes engine.Spreads) (unmet []engine.Note) {
	// An interval's protection is nearly proportional to its multiplier, and the
	// annuity hardly moves. That gives each search its first guess and slope.
	type start struct{ guess, slope float64 }
	starts := make([]start, len(quotes.Tenors))
	var has, needs float64 // protection, to the previous quote
	for i, tenor := range quotes.Tenors {
		contract := slices.Index(p.tenors, tenor)
		annuity := p.annuity(contract)
		protection, needed := p.protection[contract].Of(p.loss[0]), quotes.BP[i]/1e4*annuity
		starts[i] = start{min(max((needed-needs)/(protection-has), 0.1), 4), 1e4 * (protection - has) / annuity}
		has, needs = protection, needed
	}
	first, lastMet := 0, 1.0
	for i, tenor := range quotes.Tenors {
		last := slices.Index(p.tenors, tenor)
		tried := math.NaN()
		gap := func(multiplier float64) float64 {
			if multiplier != tried {
				p.advance(first, last, multiplier)
				tried = multiplier
			}
			return p.spreadBP(p.loss[0], last) - quotes.BP[i]
		}
		multiplier, met := meet(gap, starts[i].guess, starts[i].slope)
		if met {
			lastMet = multiplier
		} else {
			problem := "too low"
			if multiplier != 0 {
				problem, multiplier = "too high", 1
			}
			unmet = append(unmet, engine.Note{Kind: engine.NoteUnmetQuote, Text: fmt.Sprintf("%s %s is %s", quotes.Tier, tenor, problem)})
		}
		gap(multiplier)
		first = last + 1
	}
	p.advance(first, len(p.breaks)-1, lastMet)
	p.setLosses()
	return unmet
}

func (p *pricer) advance(first, last int, multiplier float64) {
	for i := first; i <= last; i++ {
		p.Advance(i, multiplier)
		p.UpdateLoss(p.loss[0], p.severity[0].Value, i)
	}
}

// meet finds the multiplier at which gap is zero. The gap is nearly linear, so
// a few secant steps nearly always do; otherwise the root is bracketed.
func meet(gap func(float64) float64, x, slope float64) (multiplier float64, met bool) {
	y := gap(x)
	for range 6 {
		if math.Abs(y) <= repriceBP {
			return x, true
		}
		next := x - y/slope
		if !(next >= 0 && next <= 4*x) {
			break
		}
		nextY := gap(next)
		x, y, slope = next, nextY, (nextY-y)/(next-x)
	}
	x, found := root.Rising(gap, 1, 0.5, 0, maxMultiplier)
	return x, found && math.Abs(gap(x)) <= repriceBP
}
