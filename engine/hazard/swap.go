package hazard

import (
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/isda"
)

// Swap is protection bought on a notional of 1, under the standard contract's other terms.
type Swap struct {
	Maturity engine.Date
	CouponBP float64
}

// SwapValue is what a swap is worth to its buyer.
type SwapValue struct {
	Value float64 // with the accrued coupon
	CS01  float64 // the rise in its upfront if every spread rises 1 bp; NaN if no curve meets those
}

// Coupons returns what a buyer has still to pay after a date if the name survives, undiscounted, and how much of that has accrued.
func (s Swap) Coupons(currency string, date engine.Date) (left, accrued float64) {
	var tenYears [44]isda.Period
	schedule := isda.StandardUntil(currency, date, s.Maturity).ScheduleInto(tenYears[:], date)
	for _, p := range schedule.Periods {
		left += p.YearFraction
	}
	return left * s.CouponBP * isda.BP, schedule.Accrued * s.CouponBP * isda.BP
}

// ValueSwaps values live swaps on a day's most senior quotes. It also returns the curve's survival and recovery at the quotes that bear on them.
func ValueSwaps(day *engine.Day, swaps []Swap) ([]SwapValue, engine.Curve, error) {
	last := slices.MaxFunc(swaps, func(a, b Swap) int { return int(a.Maturity - b.Maturity) }).Maturity
	quotes := day.Spreads[0]
	quotes.Recovery = calib.ConversionRecovery(quotes) // at which the par spreads meet any upfronts
	if i := slices.IndexFunc(quotes.Tenors, func(t engine.Tenor) bool { return t.Maturity(day.Date) >= last }); i >= 0 {
		quotes.Tenors, quotes.BP = quotes.Tenors[:i+1], quotes.BP[:i+1]
	}
	pricer := &isda.Pricer{Trade: day.Date, Discount: day.Discount}
	base, err := tier{day: day, pricer: pricer}.solve(quotes)
	if err != nil {
		return nil, engine.Curve{}, err
	}
	curve := engine.Curve{Tier: quotes.Tier}
	quotes.BP = slices.Clone(quotes.BP)
	for i, tenor := range quotes.Tenors {
		survival := base.curve.Survival(curve.Years(day.Date, tenor))
		curve.Points = append(curve.Points, engine.Point{Tenor: tenor, MarketBP: quotes.BP[i], Survival: survival, Recovery: quotes.Recovery})
		quotes.BP[i]++
	}
	wider, _ := tier{day: day, pricer: pricer}.solve(quotes)
	values := make([]SwapValue, len(swaps))
	for i, s := range swaps {
		contract, coupon := isda.StandardUntil(day.Currency, day.Date, s.Maturity), s.CouponBP*isda.BP
		legs := pricer.Legs(contract, base.curve)
		values[i] = SwapValue{legs.Value(coupon), math.NaN()}
		if wider != nil {
			values[i].CS01 = pricer.Legs(contract, wider.curve).Upfront(coupon) - legs.Upfront(coupon)
		}
	}
	return values, curve, nil
}
