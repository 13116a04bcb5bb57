package book

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"creditd/engine"
)

// FXRate is a pair's latest rate that was not held for review.
type FXRate struct {
	engine.FXRate
	Stale bool   // it is too old to convert with, and serves only to judge the next
	Held  string // why a later one was not taken, if the latest was not
}

// Pair names the rate's currencies, whichever way it was quoted.
func (r FXRate) Pair() string { return min(r.Base, r.Quote) + "/" + max(r.Base, r.Quote) }

// Conversion is what a unit of some currency is worth in another, and the rates behind that.
type Conversion struct {
	Rate float64
	Via  []engine.FXRate
}

// Conversions returns the way into one currency from each that has one. It takes the
// newest rates that lead there, and of those the fewest, so a direct rate comes before a cross.
func (s *Summary) Conversions(into string) map[string]Conversion {
	best := map[string]Conversion{into: {Rate: 1}}
	usable := slices.DeleteFunc(slices.Clone(s.FXRates), func(r FXRate) bool { return r.Stale })
	slices.SortStableFunc(usable, func(a, b FXRate) int { return cmp.Compare(b.Date, a.Date) })
	for end := 1; end <= len(usable); end++ {
		if end < len(usable) && usable[end].Date == usable[end-1].Date {
			continue
		}
		for currency, c := range reachable(usable[:end], into) {
			if _, found := best[currency]; !found {
				best[currency] = c
			}
		}
	}
	return best
}

// ComparableIn returns a currency, or "" if an amount has a rate into it on only one of two days. other may be nil.
func (s *Summary) ComparableIn(currency string, other *Summary) string {
	if other == nil || currency == "" {
		return currency
	}
	here, there := s.Conversions(currency), other.Conversions(currency)
	for _, r := range slices.Concat(s.Totals, other.Totals) {
		if (here[r.Currency].Rate == 0) != (there[r.Currency].Rate == 0) {
			return ""
		}
	}
	return currency
}

// Converter turns amounts into one currency. The zero value leaves each in its own.
type Converter struct {
	Into        string
	Conversions map[string]Conversion
}

// Converter returns the day's into a currency, which may be "".
func (s *Summary) Converter(into string) Converter { return Converter{into, s.Conversions(into)} }

// From returns the currency that an amount is shown in, and the factor to it. Without a rate that is its own.
func (c Converter) From(currency string) (shown string, rate float64) {
	if found, ok := c.Conversions[currency]; ok {
		return c.Into, found.Rate
	}
	return currency, 1
}

// reachable searches breadth first.
func reachable(rates []FXRate, into string) map[string]Conversion {
	found := map[string]Conversion{into: {Rate: 1}}
	for queue := []string{into}; len(queue) > 0; queue = queue[1:] {
		known := found[queue[0]]
		for _, r := range rates {
			other, rate := r.Base, r.Rate
			if r.Base == queue[0] {
				other, rate = r.Quote, 1/r.Rate
			} else if r.Quote != queue[0] {
				continue
			}
			if _, seen := found[other]; !seen {
				found[other] = Conversion{known.Rate * rate, append(slices.Clip(known.Via), r.FXRate)}
				queue = append(queue, other)
			}
		}
	}
	return found
}

// Convert gives the day's rows in one currency, and sums those that then share a group. With "" it changes nothing.
// since is the day that their moves are from, or nil. A row that has no rate stays apart, in its own currency.
//
// The move from exchange rates is the earlier CVA times the change in its rate. The other parts are at the later rate.
func (s *Summary) Convert(rows []Row, into string, since *Summary) []Row {
	if into == "" {
		return rows
	}
	now, then := s.Conversions(into), cmp.Or(since, s).Conversions(into)
	sums := map[Key]*Row{}
	add := func(r Row) {
		r.Move = r.CreditMove + r.ExposureMove + r.OpenedClosedMove + r.FXMove
		if sums[r.Key] == nil {
			sums[r.Key] = &r
		} else {
			sums[r.Key].join(r)
		}
	}
	for _, r := range rows {
		own, was := r.Currency, OrZero(r.CVA)-r.Move
		rate, hasRate := now[own]
		earlierRate, hadRate := then[own]
		if hasRate {
			r = r.in(into, rate.Rate)
		}
		r.FXMove = was * (rate.Rate - earlierRate.Rate)
		if hasRate != hadRate { // it goes from one row to another, as a netting set does that gains or loses its curve
			r.CreditMove, r.ExposureMove, r.FXMove, r.OpenedClosedMove = 0, 0, 0, OrZero(r.CVA)
			left := r.emptied(own, was)
			if hadRate {
				left = left.in(into, earlierRate.Rate)
			}
			if was != 0 {
				add(left)
			}
		}
		add(r)
	}
	converted := make([]Row, 0, len(sums))
	for _, k := range slices.SortedFunc(maps.Keys(sums), compareKeys) {
		converted = append(converted, *sums[k])
	}
	return converted
}

// amounts returns the row's figures that are money.
func (r *Row) amounts() []*float64 {
	all := []*float64{
		&r.CVA, &r.CS01, &r.Move, &r.CreditMove, &r.ExposureMove, &r.OpenedClosedMove, &r.FXMove,
		&r.Jump.Loss, &r.Jump.Low, &r.Jump.High, &r.Uncovered, &r.ShockedCVA, &r.UnshockedCVA,
		&r.Hedges.Value, &r.Hedges.Move, &r.Hedges.CS01, &r.Hedges.Jump, &r.Hedges.ShockedValue,
	}
	for basis := range r.CVAByBasis {
		all = append(all, &r.CVAByBasis[basis])
	}
	return all
}

func (r Row) in(currency string, rate float64) Row {
	r.Currency = currency
	for _, x := range r.amounts() {
		*x *= rate
	}
	return r
}

// emptied returns the row of the same group in another currency, after a CVA has left it.
func (r Row) emptied(currency string, left float64) Row {
	empty := r.in(currency, 0)
	empty.CVA, empty.CS01, empty.OpenedClosedMove = 0, 0, -left
	empty.Sets, empty.Status, empty.OldestProfile, empty.ShockNotes, empty.Hedges.Count = [BasisCount]int{}, engine.Waiting, NoDate, nil, 0
	return empty
}

// join adds a row of the same currency. A figure applies to the sum if it does to either's netting sets.
func (r *Row) join(other Row) {
	theirs := other.amounts()
	for i, x := range r.amounts() {
		switch y := *theirs[i]; {
		case math.IsNaN(*x) && other.LiveSets() == 0, math.IsNaN(y) && r.LiveSets() == 0, math.IsNaN(*x) && math.IsNaN(y):
			*x = math.NaN()
		default:
			*x = OrZero(*x) + OrZero(y)
		}
	}
	for basis, count := range other.Sets {
		r.Sets[basis] += count
	}
	r.Hedges.Count += other.Hedges.Count
	r.noteProfile(other.OldestProfile)
	r.noteStatus(other.Status)
	for _, note := range other.ShockNotes {
		r.noteShock(note)
	}
}

// OrZero is for summing figures that may not apply.
func OrZero(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}
