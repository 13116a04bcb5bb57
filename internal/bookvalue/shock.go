package bookvalue

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/internal/marketday"
	"creditd/internal/proxy"
	"creditd/internal/rating"
	"creditd/storage"
)

// Shock is a change to one day's market. Spreads first move as the stock moves them, then as
// in the replay, then by the factor and last by the shift. The zero value changes nothing.
type Shock struct {
	SpreadFactor, StockFactor float64 // 0 is 1
	SpreadShiftBP             float64
	Recovery                  *float64 // of the most senior debt
	Replay                    *Replay
	Only                      Scope
}

// Scope limits a shock to some names. What is "" holds for all.
type Scope struct {
	Sector, Region string // in any case, or book.Unknown
	Rating         string // a notch such as BB+, a letter for all its notches, or book.Unknown
}

// Covers reports whether a name is within the scope.
func (s Scope) Covers(n *book.Name) bool {
	matches := func(wanted, trait string) bool {
		return wanted == "" || strings.EqualFold(wanted, cmp.Or(trait, book.Unknown))
	}
	return matches(s.Sector, n.Sector) && matches(s.Region, n.Region) && (matches(s.Rating, n.Rating) || matches(s.Rating, rating.Letter(n.Rating)))
}

// leastBP is where a negative shift leaves a spread.
const leastBP = 0.01

func (s *Shock) movesStock() bool { return s.StockFactor != 0 && s.StockFactor != 1 }

// spread returns a par spread after all but the move of the stock.
func (s *Shock) spread(bp, replayed float64) float64 {
	if s.SpreadFactor != 0 {
		replayed *= s.SpreadFactor
	}
	return max(bp*replayed+s.SpreadShiftBP, min(bp, leastBP))
}

// Shocker values one day's book under a shock, and stores nothing.
type Shocker struct {
	Store   *storage.Store
	Model   string // preferred
	Workers int
	Shock

	snapshot storage.Snapshot // of when the day was valued, as a pass may have stored more since
}

// shockedName is a name on its way through a shock.
type shockedName struct {
	book.Shocked
	feltStock bool
}

// Apply returns each valued name's CVA and hedges under the shock. Quoted names are refitted, and proxies bootstrapped again.
func (s *Shocker) Apply(ctx context.Context, stored *book.Day) (map[string]book.Shocked, error) {
	var err error
	if s.snapshot, err = s.Store.Snapshot(stored.Known); err != nil {
		return nil, err
	}
	day := &book.Day{Summary: stored.Summary, Names: slices.Clone(stored.Names)}
	all, results := make([]counterparty, len(day.Names)), make([]shockedName, len(day.Names))
	err = inParallel(ctx, s.Workers, len(all), func(i int) (err error) {
		all[i].Name = &day.Names[i]
		results[i], err = s.shockAlone(&all[i], day.Date)
		return err
	})
	if err != nil {
		return nil, err
	}
	s.moveProxies(day, stored)

	proxied := map[string]*shockedName{}
	for i, c := range all {
		if c.Basis == book.Proxy {
			proxied[c.Name.Name] = &results[i]
		}
	}
	err = eachProxy(ctx, s.Workers, all, func(alike []*counterparty) error {
		recovery := alike[0].Recovery(s.Model).Share
		if s.Recovery != nil {
			recovery = *s.Recovery
		}
		_, charges, err := bootstrap(&day.Summary, alike, recovery)
		if err != nil {
			return nil // collect notes the names without a CVA
		}
		for _, c := range alike {
			r := proxied[c.Name.Name]
			for range c.profiles {
				r.CVA = append(r.CVA, charges[0].Value)
				charges = charges[1:]
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	shocked := s.collect(day, stored, results)
	return shocked, s.shockHedges(ctx, day, stored, shocked)
}

var errInputsGone = errors.New("the book was valued on inputs that are not in the store")

// shockAlone finds the profiles of a name within the scope, and values them if that needs no other name.
func (s *Shocker) shockAlone(c *counterparty, date engine.Date) (r shockedName, err error) {
	if c.Basis == book.Defaulted {
		for _, set := range c.Sets {
			r.CVA = append(r.CVA, book.Loss(set.Current, *cmp.Or(s.Recovery, new(c.Recovery(s.Model).Share))))
		}
		return r, nil
	}
	if len(c.Values) > 0 && s.Only.Covers(c.Name) {
		if c.profiles, err = liveProfiles(s.snapshot, c.Name, date); err != nil {
			return r, err
		}
		if len(c.profiles) != len(c.Sets) {
			return r, errInputsGone
		}
	}
	// A peer outside the scope still shows how the stock would move a proxy within it.
	if c.Basis.IsOwn() && (len(c.profiles) > 0 || s.movesStock()) {
		return s.refit(c, date)
	}
	return r, nil
}

// moveProxies gives each proxy its spreads under the shock. The stock has moved the quoted names' already.
func (s *Shocker) moveProxies(day, stored *book.Day) {
	var byStock, byBoth []ratios
	if s.movesStock() {
		byStock = throughPeers(stored, func(i int) []float64 { return day.Names[i].BP })
		byBoth = byStock
	}
	if s.Replay != nil {
		byBoth = throughPeers(stored, func(i int) []float64 { return s.Replay.of(&day.Names[i]).times(day.Names[i].BP) })
	}
	for i := range day.Names {
		n := &day.Names[i]
		if n.Basis != book.Proxy {
			continue
		}
		switch ownMove := s.Replay.hasOwn(n.Name); {
		case ownMove && byStock != nil:
			n.BP = s.Replay.of(n).times(byStock[i].times(n.BP))
		case ownMove:
			n.BP = s.Replay.of(n).times(n.BP)
		case byBoth != nil:
			n.BP = byBoth[i].times(n.BP)
		}
		n.BP = slices.Clone(n.BP)
		for tenor, bp := range n.BP {
			n.BP[tenor] = s.spread(bp, 1)
		}
	}
}

// throughPeers returns, by name, how each proxy moves when the names with curves of their own take
// other spreads. Each move is kept within the range of those names' moves, so that a widening never tightens a proxy.
func throughPeers(stored *book.Day, spreadsOf func(name int) []float64) []ratios {
	before := &book.Day{Summary: stored.Summary, Names: slices.Clone(stored.Names)}
	after := &book.Day{Summary: stored.Summary, Names: slices.Clone(stored.Names)}
	least, most := slices.Repeat(ratios{math.Inf(1)}, len(proxy.Tenors)), make(ratios, len(proxy.Tenors))
	for i, n := range stored.Names {
		if !n.Basis.IsOwn() {
			continue
		}
		after.Names[i].BP = spreadsOf(i)
		for tenor, bp := range after.Names[i].BP {
			least[tenor], most[tenor] = min(least[tenor], bp/n.BP[tenor]), max(most[tenor], bp/n.BP[tenor])
		}
	}
	before.MakeProxies()
	after.MoveOwnCurves(before)
	after.MakeProxies()
	moves := make([]ratios, len(stored.Names))
	for i, n := range before.Names {
		for tenor := 0; n.Basis == book.Proxy && tenor < len(n.BP) && most[tenor] > 0; tenor++ {
			moves[i] = append(moves[i], min(max(after.Names[i].BP[tenor]/n.BP[tenor], least[tenor]), most[tenor]))
		}
	}
	return moves
}

// collect leaves a name that has no curve under the shock at its stored CVA, with a note.
func (s *Shocker) collect(day, stored *book.Day, results []shockedName) map[string]book.Shocked {
	felt := map[string]bool{}
	var peers, feltByPeers int
	for i, n := range day.Names {
		felt[n.Name] = results[i].feltStock
		if n.IsPeer {
			peers++
			if results[i].feltStock {
				feltByPeers++
			}
		}
	}
	shocked := map[string]book.Shocked{}
	for i := range stored.Names {
		value, _ := stored.Names[i].Valued(s.Model)
		if value == nil {
			continue
		}
		r, source := results[i].Shocked, &day.Names[i]
		for day.FollowsParent(source) {
			source = day.Find(source.Parent)
		}
		switch {
		case !s.Only.Covers(&stored.Names[i]):
			r = unshocked(value, "")
		case len(r.CVA) != len(value.Figures):
			r = unshocked(value, "some curves cannot be fitted under this shock, and keep their CVA")
		case !s.movesStock() || stored.Names[i].Basis != book.Proxy:
		case source.Basis == book.Proxy && 2*feltByPeers < peers, source.Basis != book.Proxy && !felt[source.Name]:
			r.Note = "a proxy feels the stock through its parent or its peers, and most of those do not"
		}
		shocked[stored.Names[i].Name] = r
	}
	return shocked
}

func unshocked(value *book.Valuation, note string) book.Shocked {
	r := book.Shocked{Note: note}
	for _, f := range value.Figures {
		r.CVA = append(r.CVA, f.CVA)
	}
	return r
}

// refit values a name with a curve of its own, and overwrites c.BP with its spreads after the move of the stock.
// A model that cannot follow the shock is no error: the name gets no CVA here, and collect notes that.
func (s *Shocker) refit(c *counterparty, date engine.Date) (r shockedName, err error) {
	results, err := currentResults(s.snapshot, c.Name.Name, c.Fitted)
	if err != nil {
		return r, err
	}
	fits, preferred := fitted(results), s.Model
	if len(fits) == 0 {
		return r, errInputsGone
	}
	if value, _ := c.Valued(s.Model); value != nil {
		preferred = value.Model
	}
	fit := &fits[max(slices.IndexFunc(fits, func(r storage.Calibration) bool { return r.Model == preferred }), 0)]
	restored, day, settings, err := restore(s.Store, fit)
	if err != nil {
		return r, err
	}
	m := scenarioModel{Revaluer: restored.(engine.Revaluer)}

	var byStock ratios
	if s.movesStock() {
		byStock, err = m.stockRatios(day, fit, s.StockFactor)
		if errors.Is(err, engine.ErrInsensitive) {
			r.Note = fit.Model + " cannot feel a move of the stock"
		} else if err != nil {
			return r, nil
		}
		r.feltStock = err == nil
		c.BP = byStock.times(c.BP)
	}
	if len(c.profiles) == 0 {
		return r, nil
	}
	sets, scales := nettingSets(c.profiles, date-fit.Date), slices.Repeat([]float64{1}, len(c.profiles))
	switch senior := day.Spreads[0]; {
	case s.Recovery != nil: // a fixed recovery replaces the model, so the stock acts only through the spreads
		m.Recovery = map[engine.Tier]float64{senior.Tier: *s.Recovery}
	case marketday.ByFirstRelease(settings) && fit.Model == models.Default:
		// That fit cannot follow a large move, so its CVA changes in the standard model's proportion.
		m.Recovery = map[engine.Tier]float64{senior.Tier: senior.Recovery}
		standard, err := engine.Charge(m, day, &fit.Result, sets)
		if err != nil {
			return r, nil
		}
		value, _ := c.Valued(s.Model)
		for i, charge := range standard {
			scales[i] = value.Figures[i].CVA / max(charge.Value, math.SmallestNonzeroFloat64)
		}
	case r.feltStock:
		m.StockFactor, byStock = s.StockFactor, nil
	}
	replayed := s.Replay.of(c.Name)
	m.bump(day, func(tenor engine.Tenor, bp float64) float64 {
		return s.spread(bp*byStock.at(tenor), replayed.at(tenor))
	})

	charges, err := engine.Charge(m, day, &fit.Result, sets)
	if err != nil {
		return r, nil
	}
	for i := 0; i < len(charges) && !math.IsNaN(charges[i].Value); i++ {
		r.CVA = append(r.CVA, scales[i]*charges[i].Value)
	}
	return r, nil
}
