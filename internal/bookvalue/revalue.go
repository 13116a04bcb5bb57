package bookvalue

import (
	"cmp"
	"context"
	"slices"

	"creditd/engine"
	"creditd/internal/book"
)

// WithSubsidiaries adds to some names those that may be valued on them, and sorts them.
func (b *Builder) WithSubsidiaries(names []string) []string {
	all := slices.Clone(names)
	for name := range b.Assumed {
		for parent := b.Assumed[name].Parent; parent != ""; parent = b.Assumed[parent].Parent {
			if slices.Contains(names, parent) {
				all = append(all, name)
			}
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Revalue is Day for a stored day in which only some names, given in order, can have changed.
// It returns nil if they bear on the others, as a name with a curve of its own does.
func (b *Builder) Revalue(ctx context.Context, stored, before *book.Day, names []string) (*book.Day, error) {
	if AnyHasOwnCurve(stored, names) {
		return nil, nil
	}
	day := stored.Without(names)
	var open []engine.Hedge
	var earlier []book.Hedge
	for _, name := range names {
		rows, err := b.Market.Snapshot.AttributeRows(name, day.Date, day.Date)
		if err != nil {
			return nil, err
		}
		var said rowsInForce
		for _, a := range rows {
			said = said.with(a)
		}
		hedges, err := b.Market.Snapshot.Hedges(name, day.Date)
		if err != nil {
			return nil, err
		}
		open, earlier = append(open, hedges...), append(earlier, book.HedgesOn(before.Hedges, name)...)
		at, _ := slices.BinarySearchFunc(day.Names, name, func(n book.Name, name string) int { return cmp.Compare(n.Name, name) })
		day.Names = slices.Insert(day.Names, at, b.describeName(name, day.Date, said, before.Find(name)))
	}
	var changed []*book.Name
	var all []counterparty
	for _, name := range names {
		changed, all = append(changed, day.Find(name)), append(all, counterparty{Name: day.Find(name)})
	}
	otherHedges := day.Hedges
	for _, h := range otherHedges {
		day.Find(h.Name).Hedged = true
	}
	day.Hedges = nil
	were := b.findHedges(day, open, earlier)
	if err := b.valueEachAlone(ctx, day, all); err != nil {
		return nil, err
	}
	if err := b.addVolatilities(ctx, all, day.MarketDate); err != nil {
		return nil, err
	}
	if AnyHasOwnCurve(day, names) || needsPeersStocks(day) != needsPeersStocks(stored) {
		return nil, nil
	}
	if slices.ContainsFunc(changed, func(n *book.Name) bool { return n.Fitted != book.NoDate }) {
		day.MoveOwnCurves(before)
	}
	day.MakeProxiesOf(changed)
	if err := b.valueTheRest(ctx, day, all, were); err != nil {
		return nil, err
	}
	day.Hedges = append(otherHedges, day.Hedges...)
	slices.SortStableFunc(day.Hedges, func(a, b book.Hedge) int { return cmp.Compare(a.Name, b.Name) })
	day.SumUp(before)
	return day, nil
}

// AnyHasOwnCurve reports whether one of some names has.
func AnyHasOwnCurve(day *book.Day, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		n := day.Find(name)
		return n != nil && n.Basis.IsOwn()
	})
}

// needsPeersStocks reports whether a name without a curve of its own has a stock, so that the peers' were looked up.
func needsPeersStocks(day *book.Day) bool {
	return slices.ContainsFunc(day.Names, func(n book.Name) bool { return !n.Basis.IsOwn() && n.Volatility > 0 })
}
