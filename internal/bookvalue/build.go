// Package bookvalue values the book from the store, as it stands or under a shock.
package bookvalue

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/marketday"
	"creditd/internal/proxy"
	"creditd/storage"
)

// Rules is the configuration's [book] table.
type Rules struct {
	CarryDays      int    `toml:"carry_days"`
	MinPeers       int    `toml:"min_peers"`
	ReportCurrency string `toml:"report_currency"`
	Unrated        string `toml:"unrated"` // the rating of a proxied name that has none
}

// Assumptions is what the configuration says of one name.
type Assumptions struct {
	Parent       string  `toml:"parent"`
	ParentFactor float64 `toml:"parent_factor"` // 0 is 1
	Rating       string  `toml:"rating"`        // unless a file gives one
}

// Builder makes each day's book from one snapshot.
type Builder struct {
	Store  *storage.Store
	Market *marketday.Market
	Rules
	Assumed map[string]Assumptions

	names      []string // all that may be in the book without attributes
	amendments *storage.Amendments
}

// Prepare reports whether there is a book to keep: any exposure, hedge, names file or assumption, now or before.
func (b *Builder) Prepare() (wanted bool, err error) {
	if b.amendments, err = b.Market.Snapshot.Amendments(); err != nil {
		return false, err
	}
	kept, err := b.Market.Snapshot.BookSummaries(storage.Span{From: storage.Earliest, To: storage.Latest, Limit: 1})
	if err != nil {
		return false, err
	}
	fitted, exposed, err := b.Market.Snapshot.Subjects()
	if err != nil {
		return false, err
	}
	b.names = slices.Concat(fitted, exposed, slices.Collect(maps.Keys(b.Assumed)))
	if len(exposed)+len(b.Assumed)+len(kept) > 0 {
		return true, nil
	}
	known, err := b.Market.Snapshot.Attributes(storage.Latest)
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(known, func(a engine.Attributes) bool { return !a.FromQuotes }), nil
}

// counterparty is a name while its day is being built.
type counterparty struct {
	*book.Name
	profiles   []*engine.Exposure // one for each Set
	currency   string             // of its quotes
	volatility float64            // of its stock, if a fit of the market day has that
	unfitted   string             // why the day's quotes have no curve
}

// Day values the book on a date. before is the book's day before; it may be nil only on a market day.
func (b *Builder) Day(ctx context.Context, date engine.Date, isMarketDay bool, before *book.Day) (*book.Day, error) {
	day := &book.Day{Summary: book.Summary{Date: date, MarketDate: date, Previous: book.NoDate, MinPeers: b.MinPeers}}
	if before != nil {
		day.Previous = before.Date
	}
	if !isMarketDay {
		day.MarketDate = before.MarketDate
	}
	var err error
	if day.Names, err = b.describe(date, before); err != nil {
		return nil, err
	}
	if day.FXRates, err = b.fxRates(date, before); err != nil {
		return nil, err
	}
	open, err := b.Market.Snapshot.Hedges("", date)
	if err != nil {
		return nil, err
	}
	all := make([]counterparty, len(day.Names))
	for i := range all {
		all[i].Name = &day.Names[i]
	}
	were := b.findHedges(day, open, cmp.Or(before, &book.Day{}).Hedges)
	if err := b.valueEachAlone(ctx, day, all); err != nil {
		return nil, err
	}
	if day.Currency, day.Discount, err = b.commonestRates(all, day.MarketDate); err != nil {
		return nil, err
	}
	if err := b.addVolatilities(ctx, all, day.MarketDate); err != nil {
		return nil, err
	}
	day.MoveOwnCurves(before)
	day.MakeProxies()
	if err := b.valueTheRest(ctx, day, all, were); err != nil {
		return nil, err
	}
	day.SumUp(before)
	return day, nil
}

func (b *Builder) valueEachAlone(ctx context.Context, day *book.Day, all []counterparty) error {
	return inParallel(ctx, runtime.GOMAXPROCS(0), len(all), func(i int) error { return b.valueAlone(&all[i], &day.Summary) })
}

// valueTheRest values the proxies and the hedges, and drops the names of which there is nothing to say.
func (b *Builder) valueTheRest(ctx context.Context, day *book.Day, all []counterparty, were []*book.Hedge) error {
	err := eachProxy(ctx, runtime.GOMAXPROCS(0), all, func(alike []*counterparty) error {
		valueOnProxy(&day.Summary, alike)
		return nil
	})
	if err != nil {
		return err
	}
	if err := b.valueHedges(ctx, day, all, were); err != nil {
		return err
	}
	for _, c := range all {
		if c.Basis == book.None {
			c.Lack += c.unfitted
		}
	}
	day.Names = slices.DeleteFunc(day.Names, func(n book.Name) bool { return isBlank(&n) })
	return nil
}

// isBlank reports whether the book has nothing to say of a name on a day.
func isBlank(n *book.Name) bool {
	return n.Basis == book.None && !n.HasPositions() && (n.Retired || n.Fitted == book.NoDate && n.Traits == proxy.Traits{})
}

// valueAlone finds a name's live netting sets, and values them if that needs no other name.
func (b *Builder) valueAlone(c *counterparty, day *book.Summary) (err error) {
	name := c.Name.Name
	if c.profiles, err = liveProfiles(b.Market.Snapshot, c.Name, day.Date); err != nil {
		return err
	}
	if last, _ := b.amendments.RetiredOn(name); c.Retired {
		c.profiles = slices.DeleteFunc(c.profiles, func(e *engine.Exposure) bool { return e.Date <= last })
		c.Lack = fmt.Sprintf("it was retired on %s, but has a hedge, or exposure dated since; close that, or use `creditd retire --undo`", last)
	}
	for _, e := range c.profiles {
		c.Sets = append(c.Sets, book.NewSet(e, cmp.Or(e.Currency, b.Market.Currency), c.ExposureDate(e, day.Date)))
	}
	switch {
	case c.Retired:
		return nil
	case c.Basis == book.Defaulted:
		return b.valueClaims(c, day.Date)
	}
	return b.valueOnOwnCurve(c, day)
}

// addVolatilities looks up the stock's volatility of each name that needs a proxy and, if any has one, of each peer.
func (b *Builder) addVolatilities(ctx context.Context, all []counterparty, date engine.Date) error {
	add := func(wanted func(*counterparty) bool) error {
		return inParallel(ctx, runtime.GOMAXPROCS(0), len(all), func(i int) (err error) {
			c := &all[i]
			if !wanted(c) {
				return nil
			}
			if c.Volatility = c.volatility; c.Volatility == 0 {
				c.Volatility, c.Close, err = b.Market.Volatility(c.Name.Name, date)
			}
			return err
		})
	}
	if err := add(func(c *counterparty) bool { return c.Basis == book.None && !isBlank(c.Name) }); err != nil {
		return err
	}
	if !slices.ContainsFunc(all, func(c counterparty) bool { return c.Volatility > 0 }) {
		return nil
	}
	return add(func(c *counterparty) bool { return c.IsPeer })
}

// commonestRates returns the currency that most names are quoted in, and its rates. They only weight a proxy's spreads.
func (b *Builder) commonestRates(all []counterparty, date engine.Date) (string, engine.Discount, error) {
	counts := map[string]int{}
	for _, c := range all {
		if c.currency != "" {
			counts[c.currency]++
		}
	}
	for _, currency := range slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }) {
		if discount, err := b.Market.Discount(currency, date); err != nil {
			return "", engine.Discount{}, err
		} else if discount != nil {
			return currency, *discount, nil
		}
	}
	return "", noInterest, nil
}

// noInterest weights spreads on a day without rates.
var noInterest = engine.Discount{Times: []float64{1}, Zeros: []float64{0}}

// inParallel calls work for each index below count, on a number of goroutines.
func inParallel(ctx context.Context, workers, count int, work func(i int) error) error {
	if count == 1 {
		return cmp.Or(ctx.Err(), work(0))
	}
	group, ctx := errgroup.WithContext(ctx)
	for worker := range min(workers, count) {
		group.Go(func() error {
			for i := worker; i < count; i += workers {
				if err := cmp.Or(ctx.Err(), work(i)); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
