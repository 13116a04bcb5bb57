package isda

import (
	"cmp"
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/numerics/root"
)

// UnmetRate returns the error for a quote that no discount curve meets.
func UnmetRate(q engine.RateQuote) error {
	return fmt.Errorf("no discount factor meets the %v rate of %g", q.Tenor, q.Rate)
}

// bond is a rate quote as payments that are worth 1 at spot. A swap is one too,
// since its floating leg and notional are worth par.
type bond struct {
	quote engine.RateQuote
	flows []flow // latest first
}

type flow struct {
	time, amount float64 // the time is from spot
}

// Discount bootstraps a curve for the valuation date from quotes, other than
// zero rates, made on the snap date. Where two end on one day the earlier in
// the list is used. At least one must end after the valuation date, and
// overnight-index swaps must not be mixed with other kinds.
func (c RateConvention) Discount(valuation, snap engine.Date, quotes []engine.RateQuote) (*engine.Discount, error) {
	spotDays := c.SpotDays
	if quotes[0].Kind == engine.OvernightSwap {
		spotDays = c.OvernightSpotDays
	}
	spot := c.Calendar.addBusinessDays(snap, spotDays)
	bonds := make([]bond, len(quotes))
	for i, q := range quotes {
		bonds[i] = bond{q, c.flows(spot, q)}
		bonds[i].flows[0].amount++
	}
	slices.SortStableFunc(bonds, func(a, b bond) int { return cmp.Compare(a.flows[0].time, b.flows[0].time) })
	bonds = slices.CompactFunc(bonds, func(a, b bond) bool { return a.flows[0].time == b.flows[0].time })

	var fromSpot engine.Discount
	for _, b := range bonds {
		if !b.extend(&fromSpot) {
			return nil, UnmetRate(b.quote)
		}
	}

	var rebased engine.Discount
	shift := spot.YearsTo(valuation)
	for _, t := range fromSpot.Times {
		if t > shift {
			rebased.Times = append(rebased.Times, t-shift)
			rebased.Zeros = append(rebased.Zeros, (fromSpot.Integral(t)-fromSpot.Integral(shift))/(t-shift))
		}
	}
	return &rebased, nil
}

// extend adds the node at which the bond is worth 1, and reports whether there is one.
func (b bond) extend(d *engine.Discount) bool {
	n, end := len(d.Times), b.flows[0].time
	if !(end > 0) {
		return false
	}
	d.Times, d.Zeros = append(d.Times, end), append(d.Zeros, 0)
	open, rest := b.flows, 1.0
	for n > 0 && open[len(open)-1].time <= d.Times[n-1] {
		f := open[len(open)-1]
		open, rest = open[:len(open)-1], rest-f.amount*d.Factor(f.time)
	}
	const limit = 300 // on |∫r dt|, which keeps every factor finite
	zero, found := root.Rising(func(zero float64) float64 {
		d.Zeros[n] = zero
		short := rest
		for _, f := range open {
			short -= f.amount * d.Factor(f.time)
		}
		return short
	}, b.quote.Rate, 1e-3, -limit/end, limit/end)
	d.Zeros[n] = zero
	return found
}

// flows returns a quote's interest payments, latest first.
func (c RateConvention) flows(spot engine.Date, q engine.RateQuote) []flow {
	adjust := c.Calendar.modifiedFollowing
	if c.Following || q.Tenor.Months == 0 {
		adjust = c.Calendar.following
	}
	maturity := spot.Add(q.Tenor)
	count, months := c.Swap, c.SwapMonths
	switch q.Kind {
	case engine.ParYield:
		return parYieldFlows(spot, maturity, q.Rate)
	case engine.Deposit:
		end := adjust(maturity)
		return []flow{{spot.YearsTo(end), q.Rate * c.Deposit.Fraction(spot, end)}}
	case engine.OvernightSwap:
		count, months = c.Overnight, 12
	}
	var flows []flow
	for end, back := adjust(maturity), months; ; back += months {
		start := spot
		if back < int(q.Tenor.Months) {
			start = adjust(addMonths(spot, int(q.Tenor.Months)-back))
		}
		flows = append(flows, flow{spot.YearsTo(end), q.Rate * count.Fraction(start, end)})
		if start == spot {
			return flows
		}
		end = start
	}
}

// parYieldFlows pays half the yield every six months, on unadjusted dates, and
// a broken first period in proportion. A bill of up to six months earns simple
// interest, ACT/365F.
func parYieldFlows(spot, maturity engine.Date, yield float64) []flow {
	if maturity <= addMonths(spot, 6) {
		t := spot.YearsTo(maturity)
		return []flow{{t, yield * t}}
	}
	var flows []flow
	for end, back := maturity, 6; end > spot; back += 6 {
		start := addMonths(maturity, -back)
		share := float64(end-max(start, spot)) / float64(end-start)
		flows = append(flows, flow{spot.YearsTo(end), yield / 2 * share})
		end = start
	}
	return flows
}
