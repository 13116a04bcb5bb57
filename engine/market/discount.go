// Package market turns quotes, in whatever form they were made, into the
// discount curve and par spreads that every model starts from.
package market

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/isda"
	"creditd/internal/ratecurve"
)

// Discount builds a day's curve from its zero rates, or else its overnight-index
// swaps, or else its deposits and swaps, or else its par yields. Where two
// quotes end on the same day, the first is used.
func Discount(r engine.Rates) (*engine.Discount, error) {
	return discountUnder(isda.Convention(r.Currency, r.Date), r)
}

// FirstReleaseDiscount is Discount under the conventions of creditd 0.1, for the fits that it stored. It is plumbing.
func FirstReleaseDiscount(r engine.Rates) (*engine.Discount, error) {
	return discountUnder(isda.FirstReleaseConvention(r.Currency), r)
}

func discountUnder(convention isda.RateConvention, r engine.Rates) (*engine.Discount, error) {
	d, err := discount(convention, r)
	if err != nil {
		return nil, fmt.Errorf("%s rates of %v: %w", r.Currency, r.Date, err)
	}
	return d, nil
}

func discount(convention isda.RateConvention, r engine.Rates) (*engine.Discount, error) {
	quotes := ratecurve.Preferred(r.Quotes)
	if len(quotes) == 0 {
		return nil, errNoQuotes
	}
	for _, q := range quotes {
		if math.IsInf(q.Rate, 0) || r.Date.Add(q.Tenor) <= r.Date {
			return nil, isda.UnmetRate(q)
		}
	}
	switch quotes[0].Kind {
	case engine.ZeroRate:
		return fromZeros(r.Date, quotes), nil
	case engine.ParYield:
		convention.SpotDays = 0
	}
	return convention.Discount(r.Date, r.Date, quotes)
}

func fromZeros(date engine.Date, quotes []engine.RateQuote) *engine.Discount {
	// Tenors in days and in months can tie or change places, as 30D and 1M do.
	order := func(a, b engine.RateQuote) int { return cmp.Compare(date.Add(a.Tenor), date.Add(b.Tenor)) }
	slices.SortStableFunc(quotes, order)
	quotes = slices.CompactFunc(quotes, func(a, b engine.RateQuote) bool { return order(a, b) == 0 })
	d := &engine.Discount{Times: make([]float64, len(quotes)), Zeros: make([]float64, len(quotes))}
	for i, q := range quotes {
		d.Times[i], d.Zeros[i] = date.YearsTo(date.Add(q.Tenor)), q.Rate
	}
	return d
}
