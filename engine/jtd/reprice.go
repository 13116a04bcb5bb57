package jtd

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/forward"
	"creditd/engine/internal/root"
)

// repriceBP is how closely a quote is met: a hundredth of what would show at two decimals.
const repriceBP = 1e-4

// maxMultipliers are where a quote counts as out of reach. The second serves if
// the first leads to a burst of defaults that no grid resolves.
var maxMultipliers = [...]float64{200, 3}

// publish reprices the day, from a solution at the given resolution, on the
// first grid that is accurate. It records in the result what Project must repeat.
func (p *pricer) publish(from forward.Resolution, result *engine.Result) (unmet []engine.Note, err error) {
	solved := true
	for _, limit := range maxMultipliers {
		for r := from; r == from || r < forward.Finest; r *= 2 {
			if !solved {
				p.reset(p.contracts, p.slopeYears, r, 0)
				p.solve(p.dynamics)
			}
			unmet, solved = p.reprice(p.day.Spreads[0], limit), false
			if result.Curves, err = p.curves(); err == nil {
				result.State[stateResolution], result.State[stateLimit] = float64(r), limit
				return unmet, nil
			}
		}
	}
	return nil, err
}

// reprice is step 3. From the current solution it multiplies h by one constant
// for each quoted interval, so that the quotes, which are the most senior tier's,
// are met in turn. It returns a note for each that cannot be: one too low gets no
// default in its interval, and one too high leaves h as estimated.
func (p *pricer) reprice(quotes engine.Spreads, limit float64) (unmet []engine.Note) {
	// An interval's protection is nearly proportional to its multiplier, and the
	// annuity hardly moves. That gives each search its first guess and slope.
	type start struct{ guess, slope float64 }
	starts := make([]start, len(quotes.Tenors))
	var has, needs float64 // protection, to the previous quote
	for i, tenor := range quotes.Tenors {
		contract := slices.Index(p.tenors, tenor)
		annuity := p.annuity(contract)
		protection, needed := p.protection[contract].Of(p.loss[0]), quotes.BP[i]/1e4*annuity
		starts[i] = start{min(max((needed-needs)/(protection-has), 0.1), 3), 1e4 * (protection - has) / annuity}
		has, needs = protection, needed
	}
	p.multipliers = slices.Grow(p.multipliers[:0], len(p.breaks))[:len(p.breaks)]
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
		multiplier, met := meet(gap, starts[i].guess, starts[i].slope, limit)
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
		p.multipliers[i] = multiplier
		p.Advance(i, multiplier)
		p.UpdateLoss(p.loss[0], p.severity[0].Value, i)
	}
}

// meet finds the multiplier at which gap is zero. The gap is nearly linear, so
// a few secant steps nearly always do; otherwise the root is bracketed.
func meet(gap func(float64) float64, x, slope, limit float64) (multiplier float64, met bool) {
	y := gap(x)
	for range 6 {
		if math.Abs(y) <= repriceBP {
			return x, true
		}
		next := x - y/slope
		if !(next >= 0 && next <= min(4*x, limit)) {
			break
		}
		nextY := gap(next)
		x, y, slope = next, nextY, (nextY-y)/(next-x)
	}
	x, found := root.Rising(gap, x, x, 0, limit)
	return x, found && math.Abs(gap(x)) <= repriceBP
}
