package bookvalue

import (
	"context"
	"errors"
	"slices"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/internal/book"
	"creditd/internal/proxy"
	"creditd/storage"
)

var standardModel = hazard.New()

// eachProxy visits the proxied names that have netting sets, together where their spreads and recoveries are the same.
func eachProxy(ctx context.Context, workers int, all []counterparty, visit func(alike []*counterparty) error) error {
	var proxied []*counterparty
	for i := range all {
		if c := &all[i]; c.Basis == book.Proxy && len(c.profiles) > 0 {
			proxied = append(proxied, c)
		}
	}
	slices.SortFunc(proxied, func(a, b *counterparty) int { return slices.Compare(a.BP, b.BP) })
	var groups [][]*counterparty
	for i, c := range proxied {
		if i == 0 || !slices.Equal(c.BP, proxied[i-1].BP) || len(c.Recoveries)+len(proxied[i-1].Recoveries) > 0 {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], c)
	}
	return inParallel(ctx, workers, len(groups), func(i int) error { return visit(groups[i]) })
}

// bootstrap fits the standard model to spreads at proxy.Tenors, and values the netting sets of the names that share them.
func bootstrap(s *book.Summary, alike []*counterparty, recovery float64) (*storage.Calibration, []engine.CVA, error) {
	day := &engine.Day{
		Date: s.MarketDate, Currency: s.Currency, Discount: &s.Discount,
		Spreads: []engine.Spreads{{Recovery: recovery, Tenors: proxy.Tenors, BP: alike[0].BP}},
	}
	fit := &storage.Calibration{Result: standardModel.Calibrate(day, nil)}
	if !fit.Status.Fitted() {
		return nil, nil, errors.New(fit.Reason)
	}
	var sets []engine.NettingSet
	for _, c := range alike {
		sets = append(sets, nettingSets(c.profiles, s.Date-s.MarketDate)...)
	}
	charges, err := engine.Charge(standardModel, day, &fit.Result, sets)
	return fit, charges, err
}

// valueOnProxy values names that have the same proxy spreads. One that was once quoted keeps each
// model's last recovery: at 40%, a name that was priced for 15% would seem to gain when its quotes stop.
func valueOnProxy(s *book.Summary, alike []*counterparty) {
	recoveries := alike[0].Recoveries
	if len(recoveries) == 0 {
		recoveries = []book.Recovery{{Model: "hazard", Share: book.AssumedRecovery}}
	}
	var failure error
	for _, r := range recoveries {
		fit, charges, err := bootstrap(s, alike, r.Share)
		if err != nil {
			failure = err
			continue
		}
		fit.Model = r.Model
		addValuation(alike, fit, &s.Discount, charges, s.Date)
	}
	for _, c := range alike {
		if len(c.Values) == 0 {
			c.Basis, c.Lack = book.None, "its proxy spreads have no curve: "+failure.Error()
		}
	}
}
