package jtd

import (
	"slices"

	"creditd/engine"
	"creditd/engine/internal/process/forward"
)

// maxMultipliers are where a quote counts as out of reach. The second serves if
// the first leads to a burst of defaults that no grid resolves.
var maxMultipliers = [...]float64{200, 3}

// publish reprices the day on the first grid that is accurate, and
// records in the result what Project must repeat.
func (m *model) publish(w *workspace, d dynamics, result *engine.Result) (unmet []unmetQuote, err error) {
	p := &w.pricer
	w.published = nil
	for _, limit := range maxMultipliers {
		for r := forward.Rough; r <= forward.Finest; r *= 2 {
			p.reset(&w.contracts, d, m.settings.SlopeYears, r, 0)
			unmet = p.reprice(limit)
			if result.Curves, err = p.curves(); err == nil {
				result.State[stateResolution], result.State[stateLimit] = float64(r), limit
				w.published = result.State
				return unmet, nil
			}
		}
	}
	return nil, err
}

// curves reports the current solution.
func (p *pricer) curves() ([]engine.Curve, error) {
	curves := make([]engine.Curve, len(p.day.Spreads))
	for tier, quotes := range p.day.Spreads {
		points, err := p.Points(p.tenors, quotes, p.severity[tier].Value)
		if err != nil {
			return nil, err
		}
		for i := range points {
			points[i].ModelBP = max(p.spreadBP(p.loss[tier], i), 0)
			if j := slices.Index(quotes.Tenors, p.tenors[i]); j >= 0 && quotes.Price(j).Kind != engine.ParSpread {
				points[i].MarketBP = p.marketBP(p.quote(tier, quotes, j))
			}
			if tier == 1 {
				p.lean(&points[i], curves[0].Points[i], i)
			}
		}
		curves[tier] = engine.Curve{Tier: quotes.Tier, Rate: p.day.Discount.Integral(5) / 5, Points: points}
	}
	return curves, nil
}

// lean gives a subordinated point the recoveries that reprice its tier.
func (p *pricer) lean(sub *engine.Point, senior engine.Point, contract int) {
	// Extrapolation can pass a limit by a rounding error.
	within := func(recovery, senior float64) float64 { return min(max(recovery, 0), senior) }
	lean := p.leans[contract]
	sub.RecoveryAtDefault = within(lean.Mix(0, sub.RecoveryAtDefault, senior.RecoveryAtDefault), senior.RecoveryAtDefault)
	sub.RecoveryGivenSurvival = within(lean.Mix(0, sub.RecoveryGivenSurvival, senior.RecoveryGivenSurvival), senior.RecoveryGivenSurvival)
	sub.Recovery = sub.RecoveryAtDefault // the limit when nothing has defaulted yet
	if sub.Survival < 1-1e-12 {
		sub.Recovery = p.recoveryBy(p.loss[1], contract)
	}
	sub.Recovery = within(sub.Recovery, senior.Recovery)
}
