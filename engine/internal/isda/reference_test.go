package isda

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"creditd/engine/internal/enginetest"
)

// These values come from the test suites of QuantLib and OpenGamma Strata,
// which credit most of them to Markit and ISDA.

func TestAccrualStartMatchesISDA(t *testing.T) {
	for _, row := range readRows(t, "maturity_dates.csv") {
		if row[0] == "OldCDS" || row[3] == "" {
			continue
		}
		if got := (Calendar{}).accrualStart(day(row[1]).date()); got.String() != row[3] {
			t.Errorf("a trade on %s accrues from %v, want %s", row[1], got, row[3])
		}
	}
}

func TestAccruedMatchesISDA(t *testing.T) {
	for _, row := range readRows(t, "accrual_rebate.csv") {
		number := func(i int) float64 { return enginetest.Must(strconv.ParseFloat(row[i], 64)) }
		trade := day(row[0]).date()
		s := StandardUntil("USD", trade, day(row[1]).date()).Schedule(trade)
		enginetest.Near(t, "accrued on "+row[0], s.Accrued*number(2)*number(3), number(4), 0.005)
	}
}

func TestUpfrontsMatchMarkitInDollars(t *testing.T) {
	for i, r := range readCases(t, "markit_usd_2009.json") {
		p := r.pricerFromRates(Convention("USD", r.Trade.date()), r.Trade, r.Trade)
		upfront, _ := p.Upfront(r.contract(r.Maturity), r.Coupon, r.QuotedSpread, r.Recovery)
		enginetest.Near(t, fmt.Sprint("upfront ", i), upfront*r.Notional, r.CleanUpfront, 0.01)
		enginetest.Near(t, "cash settlement", r.contract(r.Maturity).Schedule(p.Trade).CashSettlement, p.Trade.YearsTo(r.CashSettlement.date()), 0)
	}
}

func TestValuesMatchMarkitAtNegativeRates(t *testing.T) {
	for _, r := range readCases(t, "markit_eur_2021.json") {
		p := r.pricerFromRates(Convention("EUR", r.Valuation.date()), r.Valuation, r.Valuation)
		legs, _ := p.flat(Quote{Contract: r.contract(r.Maturity), Coupon: r.QuotedSpread}, r.Recovery)
		value := legs.Value(r.Coupon)
		if r.Trade == r.Valuation { // a new trade has its accrued still to be paid back
			enginetest.Near(t, "rebate", legs.Accrued*r.Coupon*r.Notional, r.AccrualRebate, 0.005)
			value += legs.Accrued * r.Coupon * legs.Discount
		}
		enginetest.Near(t, "value of the trade of "+string(r.Trade), value*r.Notional/r.NPV, 1, 1e-5)
	}
}

func TestDiscountMatchesStrata(t *testing.T) {
	for i, r := range readCases(t, "strata_discount.json") {
		d := r.pricerFromRates(r.convention(), r.Valuation, r.Snap).Discount
		for j, years := range r.T {
			enginetest.Near(t, fmt.Sprintf("case %d: zero at %.3f", i, years), d.Integral(years)/years, r.Zero[j], r.Tolerance)
		}
	}
}

func TestLegsMatchStrata(t *testing.T) {
	for _, r := range readCases(t, "strata_legs.json") {
		var credit Curve
		var start, integral float64
		for i, end := range r.Credit.T {
			credit = append(credit, Interval{end, (r.Credit.Zero[i]*end - integral) / (end - start), r.Recovery})
			start, integral = end, r.Credit.Zero[i]*end
		}
		legs := r.pricer().Legs(r.contract(r.Maturity), credit)
		enginetest.Near(t, "protection to "+string(r.Maturity), legs.Protection, r.Protection, r.Tolerance)
		enginetest.Near(t, "annuity to "+string(r.Maturity), legs.RiskyAnnuity+legs.Accrued, r.DirtyAnnuity, r.Tolerance)
	}
}

func TestBootstrapMatchesStrata(t *testing.T) {
	for _, r := range readCases(t, "strata_bootstrap.json") {
		p := r.pricer()
		var quotes []Quote
		for i, value := range r.Quotes {
			q := Quote{Contract: r.contract(r.Maturities[i]), Coupon: r.Coupon, Upfront: value}
			switch r.QuoteType {
			case "par_spread":
				q.Coupon, q.Upfront = value, 0
			case "quoted_spread":
				q.Upfront, _ = p.Upfront(q.Contract, r.Coupon, value, r.Recovery)
			}
			quotes = append(quotes, q)
		}
		curve, _ := p.Bootstrap(quotes, r.Recovery)
		for i, years := range r.NodeT {
			enginetest.Near(t, "node", curve[i].End, years, r.Tolerance)
			enginetest.Near(t, fmt.Sprintf("%s: mean intensity to %.3f", r.QuoteType, years), curve.Integral(years)/years, r.ZeroHazard[i], r.Tolerance)
		}
	}
}

func TestSurvivalMatchesStrata(t *testing.T) {
	for i, r := range readCases(t, "strata_survival.json") {
		curve, _ := r.pricerFromRates(r.convention(), r.Valuation, r.Snap).Bootstrap(r.parQuotes(), r.Recovery)
		for j, years := range r.ObservationT {
			enginetest.Near(t, fmt.Sprintf("case %d: survival to %.3f", i, years), curve.Survival(years), r.Survival[j], r.Tolerance)
		}
	}
}

func TestQuoteConversionMatchesStrata(t *testing.T) {
	for _, r := range readCases(t, "strata_quote_conversion.json") {
		c := r.contract(r.Maturity)
		if r.Given == "points_upfront" {
			flat, _ := r.pricer().flat(Quote{c, r.Coupon, r.PointsUpfront}, r.Recovery)
			spread := flat.ParSpread()
			enginetest.Near(t, "quoted spread", spread, r.QuotedSpread, r.Tolerance)
		} else {
			upfront, _ := r.pricer().Upfront(c, r.Coupon, r.QuotedSpread, r.Recovery)
			enginetest.Near(t, "upfront", upfront, r.PointsUpfront, r.Tolerance)
		}
	}
}

func TestCS01MatchesStrata(t *testing.T) {
	r := readCases(t, "strata_cs01.json")[0]
	r.AccrualStart = r.PillarAccrualStart
	p, deal := r.pricer(), r.Deal
	value := func(bumped ...int) float64 {
		quotes := r.parQuotes()
		for i := range quotes {
			if slices.Contains(bumped, i) {
				quotes[i].Coupon += r.Bump
			}
		}
		curve, _ := p.Bootstrap(quotes, r.Recovery)
		legs := p.Legs(deal.contract(deal.Maturity), curve)
		return deal.Notional * legs.Upfront(deal.Coupon) // CS01 is at cash settlement
	}
	var all []int
	for i, want := range r.BucketedCS01 {
		enginetest.Near(t, "CS01 at "+string(r.Maturities[i]), value(i)-value(), want, r.Tolerance)
		all = append(all, i)
	}
	enginetest.Near(t, "parallel CS01", value(all...)-value(), r.ParallelCS01, r.Tolerance)
}

// flat returns a quote's legs on the constant intensity that meets it, if one does.
func (p *Pricer) flat(q Quote, recovery float64) (Legs, bool) {
	_, fits := p.Bootstrap([]Quote{q}, recovery)
	return fits[0].Legs, fits[0].Outcome == Met
}
