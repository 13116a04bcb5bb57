package bookvalue

import (
	"cmp"
	"context"
	"slices"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/internal/book"
	"creditd/internal/marketday"
)

// shockHedges adds the values of the hedges within the shock's scope. day has the proxies' spreads
// under the whole shock, and those of other names after the move of the stock.
func (s *Shocker) shockHedges(ctx context.Context, day, stored *book.Day, shocked map[string]book.Shocked) error {
	values := make([]map[string]float64, len(stored.Names))
	err := inParallel(ctx, s.Workers, len(values), func(i int) (err error) {
		hedges := slices.DeleteFunc(slices.Clone(book.HedgesOn(stored.Hedges, stored.Names[i].Name)), func(h book.Hedge) bool { return !h.IsHeld() || h.Basis == book.None })
		if len(hedges) > 0 && s.Only.Covers(&stored.Names[i]) {
			values[i], err = s.valueHedges(hedges, &day.Names[i], &stored.Names[i], &day.Summary)
		}
		return err
	})
	for i, n := range stored.Names {
		if values[i] == nil {
			continue
		}
		r := shocked[n.Name]
		if r.Hedges = values[i]; len(r.Hedges) == 0 {
			r.Note = cmp.Or(r.Note, "some hedges cannot be valued under this shock, and keep their value")
		}
		shocked[n.Name] = r
	}
	return err
}

// valueHedges returns one name's by trade, or none if no curve meets its shocked spreads.
func (s *Shocker) valueHedges(hedges []book.Hedge, moved, stored *book.Name, day *book.Summary) (map[string]float64, error) {
	values := map[string]float64{}
	if stored.Basis == book.Defaulted {
		for _, h := range hedges {
			values[h.Trade] = h.Payout(*cmp.Or(s.Recovery, new(stored.Recovery(s.Model).Share)))
		}
		return values, nil
	}
	quotes := proxyMarket(moved, day)
	if quotes == nil {
		var err error
		if quotes, err = s.shockedQuotes(moved, stored); err != nil {
			return nil, err
		}
		quotes.Date = day.Date
	}
	if s.Recovery != nil && quotes.Spreads[0].Prices == nil { // a price is worth the same at any recovery
		quotes.Spreads[0].Recovery = *s.Recovery
	}
	var swaps []hazard.Swap
	for i := range hedges {
		swaps = append(swaps, swapOf(&hedges[i]))
	}
	found, _, _ := hazard.ValueSwaps(quotes, swaps)
	for i, v := range found {
		values[hedges[i].Trade] = hedges[i].Notional * v.Value
	}
	return values, nil
}

// shockedQuotes returns the day of a name's last fit, with its most senior spreads moved.
func (s *Shocker) shockedQuotes(moved, stored *book.Name) (*engine.Day, error) {
	results, err := currentResults(s.snapshot, stored.Name, stored.Fitted)
	if err != nil {
		return nil, err
	}
	fits := fitted(results)
	if len(fits) == 0 {
		return nil, errInputsGone
	}
	day, _, err := marketday.Restore(s.Store, &fits[0])
	if err != nil {
		return nil, err
	}
	var byStock ratios
	for i, bp := range moved.BP {
		byStock = append(byStock, bp/stored.BP[i])
	}
	senior, replayed := &day.Spreads[0], s.Replay.of(stored)
	for i, tenor := range senior.Tenors {
		senior.BP[i] = s.spread(senior.BP[i]*byStock.at(tenor), replayed.at(tenor))
	}
	return day, nil
}
