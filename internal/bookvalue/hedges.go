package bookvalue

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sort"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/market"
	"creditd/internal/book"
	"creditd/internal/cs01"
	"creditd/internal/digits"
	"creditd/internal/proxy"
	"creditd/storage"
)

// findHedges gives a day its hedges without figures: those that are open, and those that were held on the
// day before and have ended since. It returns what each was on that day, or nil.
func (b *Builder) findHedges(day *book.Day, open []engine.Hedge, earlier []book.Hedge) (were []*book.Hedge) {
	earlier = slices.DeleteFunc(slices.Clone(earlier), func(h book.Hedge) bool { return h.State == book.Ended })
	add := func(terms engine.Hedge, state book.HedgeState, was *book.Hedge) {
		day.Find(terms.Name).Hedged = true
		day.Hedges, were = append(day.Hedges, book.Hedge{Hedge: terms, State: state, Basis: book.None}), append(were, was)
	}
	// endUntil ends the earlier hedges that sort before some terms, or that they replace.
	endUntil := func(terms *engine.Hedge) {
		for ; len(earlier) > 0; earlier = earlier[1:] {
			was := &earlier[0]
			if terms != nil && (cmp.Or(cmp.Compare(was.Name, terms.Name), cmp.Compare(was.Trade, terms.Trade)) > 0 || book.SameTerms(was.Hedge, *terms)) {
				return
			}
			if was.IsHeld() {
				add(was.Hedge, book.Ended, was)
			}
		}
	}
	for _, terms := range open {
		for _, was := range book.HedgesOn(earlier, terms.Name) {
			if was.Trade == terms.Trade {
				terms.Currency = cmp.Or(terms.Currency, was.Currency)
			}
		}
		terms.Currency = cmp.Or(terms.Currency, b.Market.Currency)
		endUntil(&terms)
		switch {
		case len(earlier) > 0 && book.SameTerms(earlier[0].Hedge, terms):
			add(terms, earlier[0].State, &earlier[0])
			earlier = earlier[1:]
		case terms.Maturity > day.Date || defaultedBy(day.Find(terms.Name), terms.Maturity):
			add(terms, book.Running, nil)
		}
	}
	endUntil(nil)
	return were
}

func defaultedBy(n *book.Name, date engine.Date) bool {
	return n.Basis == book.Defaulted && n.Default.Date != book.NoDate && n.Default.Date <= date
}

// valueHedges gives the day's hedges their figures. were holds what each was on the day before.
func (b *Builder) valueHedges(ctx context.Context, day *book.Day, all []counterparty, were []*book.Hedge) error {
	err := inParallel(ctx, runtime.GOMAXPROCS(0), len(all), func(i int) error {
		c := &all[i]
		if !c.Hedged {
			return nil
		}
		quotes, err := b.standardMarket(c, &day.Summary)
		if err != nil {
			return fmt.Errorf("finding the curve for the hedges on %s: %w", c.Name.Name, err)
		}
		// This reads only names, as other goroutines write the figures.
		first := sort.Search(len(day.Hedges), func(i int) bool { return day.Hedges[i].Name >= c.Name.Name })
		hedges := book.HedgesOn(day.Hedges, c.Name.Name)
		valueOnName(c.Name, hedges, were[first:], quotes, day.Date)
		return nil
	})
	day.Hedges = slices.DeleteFunc(day.Hedges, func(h book.Hedge) bool { return h.State == book.Spent && h.Maturity <= day.Date })
	return err
}

// standardMarket returns what the standard model values a name's hedges on: its last quotes, or else its proxy. It is nil if there are neither.
func (b *Builder) standardMarket(c *counterparty, day *book.Summary) (*engine.Day, error) {
	if !c.Basis.IsOwn() {
		return proxyMarket(c.Name, day), nil
	}
	discount, err := b.Market.Discount(c.currency, c.Fitted)
	if err != nil {
		return nil, err
	}
	discount = cmp.Or(discount, &noInterest)
	days, err := b.Market.Snapshot.Quotes(c.Name.Name, storage.Span{From: c.Fitted, To: c.Fitted})
	if len(days) == 0 {
		return nil, err
	}
	for _, curve := range days[0].Curves { // the most senior first
		if curve.Currency == c.currency {
			spreads, err := market.Traded(curve, discount)
			return &engine.Day{Date: day.Date, Currency: c.currency, Discount: discount, Spreads: []engine.Spreads{spreads}}, err
		}
	}
	return nil, nil
}

func proxyMarket(n *book.Name, day *book.Summary) *engine.Day {
	if n.Basis != book.Proxy {
		return nil
	}
	spreads := engine.Spreads{Recovery: n.Recovery("hazard").Share, Tenors: proxy.Tenors, BP: n.BP}
	return &engine.Day{Date: day.Date, Currency: day.Currency, Discount: &day.Discount, Spreads: []engine.Spreads{spreads}}
}

func swapOf(h *book.Hedge) hazard.Swap {
	return hazard.Swap{Maturity: h.Maturity, CouponBP: h.CouponBP}
}

// valueOnName values one name's hedges on its market, which may be nil, and finds their moves.
func valueOnName(n *book.Name, hedges []book.Hedge, were []*book.Hedge, quotes *engine.Day, date engine.Date) {
	var running []*book.Hedge
	for i := range hedges {
		h, was := &hedges[i], were[i]
		hasPaid := was != nil && was.State != book.Running
		switch {
		case h.State == book.Spent || hasPaid && n.Basis != book.Defaulted:
			h.State = book.Spent
		case n.Basis == book.Defaulted && h.Maturity >= n.Default.Date:
			trigger(h, n)
		case h.Maturity <= date:
			h.State, h.Basis, h.Figures = book.Ended, min(n.Basis, book.Proxy), []book.HedgeFigures{{}}
		case quotes != nil:
			running = append(running, h)
		}
	}
	if len(running) > 0 {
		valueRunning(running, n.Basis, quotes)
	}
	for i := range hedges {
		h, was := &hedges[i], were[i]
		if was == nil || len(was.Figures) == 0 {
			continue
		}
		if h.State == book.Running && h.Basis == book.None { // its next move is from its last value
			h.Figures, h.CouponsLeft = slices.Clone(was.Figures), was.CouponsLeft
		}
		for j := range h.Figures {
			f := &h.Figures[j]
			paid := was.CouponsLeft - h.CouponsLeft
			f.Move = digits.Round(f.Value - was.Last(f.Model).Value - paid)
		}
	}
}

// trigger values a hedge at what it pays, under each recovery that the name's own loss may take.
func trigger(h *book.Hedge, n *book.Name) {
	if h.Basis = book.Defaulted; h.State == book.Running {
		h.State = book.Triggered
	}
	if n.Default.Date != book.NoDate {
		setCoupons(h, h.Currency, n.Default.Date)
	}
	for _, r := range claimRecoveries(n) {
		h.Figures = append(h.Figures, book.HedgeFigures{Model: r.Model, Value: h.Payout(r.Share)})
	}
}

func setCoupons(h *book.Hedge, calendarOf string, date engine.Date) {
	left, accrued := swapOf(h).Coupons(calendarOf, date)
	h.CouponsLeft, h.Accrued = digits.Round(h.Notional*left), digits.Round(h.Notional*accrued)
}

// valueRunning leaves hedges without a curve if the standard model finds none.
func valueRunning(hedges []*book.Hedge, basis book.Basis, quotes *engine.Day) {
	var swaps []hazard.Swap
	for _, h := range hedges {
		swaps = append(swaps, swapOf(h))
	}
	values, fitted, err := hazard.ValueSwaps(quotes, swaps)
	if err != nil {
		return
	}
	splitter := cs01.NewCurve(&fitted, quotes.Date, quotes.Discount).NewSplitter()
	for i, h := range hedges {
		h.Basis, h.Tenors = basis, splitter.Tenors
		h.Figures = []book.HedgeFigures{{Value: digits.Round(h.Notional * values[i].Value)}}
		h.CS01, h.ByTenor = splitter.SplitSwap(digits.Round(h.Notional*values[i].CS01), h.Notional, h.CouponBP, quotes.Date.YearsTo(h.Maturity))
		setCoupons(h, quotes.Currency, quotes.Date)
	}
}
