package jtd

import (
	"math"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/numerics"
	"creditd/engine/internal/process/forward"
)

// project repeats the repricing. A bump first repeats the estimate too, as a real run would.
func (m *model) project(r *base.Request) ([]engine.Projection, error) {
	w, giveBack := workspaces.Borrow(m.kept)
	defer giveBack()
	if err := m.republish(w, r); err != nil {
		return nil, err
	}
	projections := make([]engine.Projection, len(r.Day.Spreads))
	for tier, quotes := range r.Day.Spreads {
		projections[tier] = w.pricer.Project(quotes.Tier, w.pricer.loss[tier], r.Times)
	}
	return projections, nil
}

// Law implements forward.Model.
func (m *model) Law(day *engine.Day, fit *engine.Result, tier int, horizon float64) (forward.Law, error) {
	w := new(workspace) // not from the pool, as the law keeps parts of it
	if err := m.republish(w, base.Unchanged(day, fit, horizon)); err != nil {
		return forward.Law{}, err
	}
	p := &w.pricer
	if tier == 0 {
		clear(p.leans)
	}
	return forward.Law{
		Stock: *day.Stock, Reversion: p.dynamics.reversion, B: p.dynamics.b, H: p.level,
		Breaks: p.breaks, Multipliers: p.multipliers, Recoveries: p.dynamics.recovery[:tier+1], Leans: p.leans,
	}, nil
}

// republish leaves in w.pricer a stored fit's solution, refitted to any bumps and then started from the moved stock.
func (m *model) republish(w *workspace, r *base.Request) error {
	if err := checkStock(r.Day.Stock); err != nil {
		return err
	}
	d, ok := m.stored(r.Day, r.Fit)
	if !ok || math.IsNaN(d.recovery[len(r.Day.Spreads)-1].A0) || len(d.curveErrors) > len(r.Day.Tenors()) {
		return calib.ErrOtherTiers
	}
	if w != m.kept || w.day != r.Day {
		w.reset(r.Day)
	}
	isSolved := w.published != nil && &w.published[0] == &r.Fit.State[0]
	w.published = nil
	switch {
	case isSolved && !r.Refits() && r.StockFactor == 1:
		w.pricer.extend(r.Horizon)
		return nil
	case d.firstRelease():
		for tier := range r.Bumped.Spreads {
			r.Bumped.Spreads[tier].Prices = nil
		}
	case r.Refits() && !m.settings.smooths(): // a fit held near the day before's cannot be repeated without that day
		if d, ok = m.refit(w, r.Day, r.Bumped, r.Fit, d); !ok {
			return errNoSpreads
		}
	}
	w.contracts.day = r.Bumped // the contracts are the same, whatever their quotes
	p := &w.pricer
	_, err := forward.Refine(forward.Resolution(r.Fit.State[stateResolution]), func(resolution forward.Resolution) (err error) {
		p.reset(&w.contracts, d, m.settings.SlopeYears, resolution, r.Horizon)
		p.reprice(r.Fit.State[stateLimit])
		if r.StockFactor != 1 {
			p.moveStock(r.StockFactor)
			_, err = p.curves() // the fit's own grid may not resolve the new intensity
		}
		return err
	})
	return err
}

// moveStock solves again from a multiple of today's price. It holds λ(t, S) and ρ(S), with all that repricing did to them.
func (p *pricer) moveStock(factor float64) {
	d := &p.dynamics
	u := math.Pow(factor, -d.b)
	d.lambda0 *= u
	d.recovery = [2]forward.Recovery{d.recovery[0].Rebased(u), d.recovery[1].Rebased(u)}
	p.Level(p.level)
	p.setSeverities()
	for i, multiplier := range p.multipliers {
		p.Advance(i, multiplier)
	}
	p.loss[0] = p.Loss(p.loss[0], p.severity[0].Value)
	if len(p.day.Spreads) == 2 {
		p.unleaned = p.Loss(p.unleaned, p.severity[1].Value)
		for i, lean := range p.leans {
			p.LeanLoss(p.loss[1], p.unleaned, p.loss[0], lean, i)
		}
	}
}

// refit estimates a bumped day from the stored fit of the day itself. If that fit's a₀ came from
// integration, whose error would swamp a small bump, it moves as the minimum of χ² does.
func (m *model) refit(w *workspace, day, bumped *engine.Day, fit *engine.Result, stored dynamics) (_ dynamics, ok bool) {
	e := &w.estimator
	// minimum leaves the estimator at a day's least χ², and returns the a₀ that this suggests.
	minimum := func(day *engine.Day) (a0 float64) {
		w.contracts.day = day
		e.reset(m, &w.contracts)
		ok = e.warmStart(fit, stored) < math.Inf(1)
		a0 = e.x[iA0]
		if e.evidenceShare() > 0 {
			e.refitAtFullTrust()
		}
		return numerics.Mix(a0, e.x[iA0], e.evidenceShare())
	}
	after := minimum(bumped)
	if ok && e.evidenceShare() > 0 {
		a0 := m.coordinates(stored)[iA0] + after - minimum(day)
		minimum(bumped)
		e.minimiseAt(a0, tightTolerance)
	}
	return e.dynamics(), ok
}
