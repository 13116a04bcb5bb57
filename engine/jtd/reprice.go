package jtd

import (
	"fmt"
	"math"

	"creditd/engine"
	"creditd/engine/internal/numerics"
	"creditd/engine/internal/numerics/root"
	"creditd/engine/internal/process/forward"
)

// repriceBP is how closely a quote is met: a hundredth of what would show at two decimals.
const repriceBP = 1e-4

// unmetQuote is a quote that the published curve misses.
type unmetQuote struct {
	quote
	tooHigh bool
}

func (u unmetQuote) note(day *engine.Day, tenors []engine.Tenor) engine.Note {
	problem := "too low"
	if u.tooHigh {
		problem = "too high"
	}
	return engine.Note{Kind: engine.NoteUnmetQuote, Text: fmt.Sprintf("%s %s is %s", day.Spreads[u.tier].Tier, tenors[u.contract], problem)}
}

// reprice solves the model so that it meets the day's quotes, and returns those that it cannot, senior first.
func (p *pricer) reprice(limit float64) []unmetQuote {
	unmet := p.repriceIntensity(limit)
	return append(unmet, p.repriceSecondTier()...)
}

// repriceSecondTier finds the second tier's loss, if there is one, once the intensity is settled.
func (p *pricer) repriceSecondTier() []unmetQuote {
	p.leans = numerics.Resize(p.leans, len(p.breaks))
	clear(p.leans)
	if len(p.day.Spreads) == 1 {
		return nil
	}
	p.loss[1] = p.Loss(p.loss[1], p.severity[1].Value)
	if p.dynamics.firstRelease() {
		return nil
	}
	return p.repriceSubordinated()
}

// gapBP returns how far the model's par spread is above the one that a quote amounts to.
func (p *pricer) gapBP(q quote) float64 {
	return p.spreadBP(p.loss[q.tier], q.contract) - p.marketBP(q)
}

// repriceIntensity multiplies h by one constant for each quoted interval, so that the
// most senior tier's quotes are met in turn. One too low gets no default in its
// interval, and one too high leaves h as estimated.
func (p *pricer) repriceIntensity(limit float64) (unmet []unmetQuote) {
	quotes := p.day.Spreads[0]
	var starts []searchStart
	if p.dynamics.firstRelease() {
		starts = p.firstReleaseStarts()
	}
	p.multipliers = numerics.Resize(p.multipliers, len(p.breaks))
	p.loss[0] = p.StartLoss(p.loss[0], p.severity[0].Value)
	first := 0
	p.lastMet = 1
	for i := range quotes.Tenors {
		t := multiplierSearch{pricer: p, quote: p.quote(0, quotes, i), first: first, solved: math.NaN(), kept: math.NaN(), current: math.NaN()}
		var start searchStart
		if starts != nil {
			start = starts[i]
		} else {
			start = t.start()
		}
		multiplier, met := findMultiplier(t.gapBP, start.guess, start.slope, limit)
		if met {
			p.lastMet = multiplier
		} else {
			unmet = append(unmet, unmetQuote{t.quote, multiplier != 0})
			multiplier = min(math.Ceil(multiplier), 1)
		}
		t.gapBP(multiplier)
		first = t.contract + 1
	}
	p.advance(first, len(p.breaks)-1, p.lastMet)
	return unmet
}

func (p *pricer) advance(first, last int, multiplier float64) {
	for i := first; i <= last; i++ {
		p.Advance(i, multiplier)
	}
	p.recordMultiplier(first, last, multiplier)
}

// recordMultiplier records the multiplier of intervals that have just been solved, and their loss.
func (p *pricer) recordMultiplier(first, last int, multiplier float64) {
	for i := first; i <= last; i++ {
		p.multipliers[i] = multiplier
		p.UpdateLoss(p.loss[0], i)
	}
}

// searchStart is a first multiplier, and the slope of the gap there.
type searchStart struct{ guess, slope float64 }

// multiplierSearch tries multipliers for one quote, from the first interval that no earlier quote has fixed.
type multiplierSearch struct {
	*pricer
	quote
	first                 int
	current, solved, kept float64 // multipliers: of the solution, of the latest solve and of the one before
}

// start begins from h as estimated. Protection in the intervals is nearly
// proportional to the multiplier, less the share that default itself uses up.
func (t *multiplierSearch) start() searchStart {
	t.gapBP(1)
	added, before := t.protection[t.contract].Of(t.loss[0]), 0.0
	if t.first > 0 {
		added, before = added-t.protection[t.first-1].Of(t.loss[0]), t.breaks[t.first-1]
	}
	alive := t.At(t.Survival(), t.breaks[t.contract]) / t.At(t.Survival(), before)
	return searchStart{1, 1e4 * added / t.annuity(t.contract) * alive}
}

// gapBP solves at a multiplier, and returns the quote's gap. Where the last two solves
// are near enough it interpolates between them, which is off by the product of the two distances.
func (t *multiplierSearch) gapBP(multiplier float64) float64 {
	const near = 1e-3
	switch {
	case multiplier == t.current:
	case math.Abs((multiplier-t.solved)*(multiplier-t.kept)) < near*multiplier*multiplier && t.kept != t.current && !t.dynamics.firstRelease():
		t.Blend(t.first, t.contract, (multiplier-t.current)/(t.kept-t.current), multiplier)
		t.recordMultiplier(t.first, t.contract, multiplier)
	default:
		t.Keep(t.first, t.contract)
		t.kept, t.solved = t.current, multiplier
		t.advance(t.first, t.contract, multiplier)
	}
	t.current = multiplier
	return t.pricer.gapBP(t.quote)
}

// findMultiplier finds the multiplier at which gap is zero. The gap is nearly linear, so
// a few secant steps nearly always do; otherwise the root is bracketed.
func findMultiplier(gap func(float64) float64, x, slope, limit float64) (multiplier float64, met bool) {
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

// repriceSubordinated leans the second tier's recovery in each quoted interval, so
// that its quotes are met in turn. On either side of no lean the gap is linear in it.
func (p *pricer) repriceSubordinated() (unmet []unmetQuote) {
	quotes := p.day.Spreads[1]
	p.unleaned = append(p.unleaned[:0], p.loss[1]...)
	set := func(first, last int, lean forward.Lean) {
		for i := first; i <= last; i++ {
			p.leans[i] = lean
			p.LeanLoss(p.loss[1], p.unleaned, p.loss[0], lean, i)
		}
	}
	first := 0
	for i := range quotes.Tenors {
		q := p.quote(1, quotes, i)
		set(first, q.contract, 0)
		if gap := p.gapBP(q); gap != 0 {
			limit := forward.Lean(math.Copysign(1, gap))
			set(first, q.contract, limit)
			if left := p.gapBP(q); left*gap <= 0 {
				set(first, q.contract, limit*forward.Lean(gap/(gap-left)))
			} else if math.Abs(left) > repriceBP {
				unmet = append(unmet, unmetQuote{q, gap < 0})
			}
		}
		first = q.contract + 1
	}
	set(first, len(p.breaks)-1, p.leans[first-1])
	return unmet
}
