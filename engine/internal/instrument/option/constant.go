package option

import (
	"context"
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/trade"
)

// constantMaturity is protection whose every coupon is a share of the par spread
// that a standard contract of one tenor has when the coupon begins to accrue.
type constantMaturity struct {
	common
	reference                         engine.Tenor
	method                            string
	correlation, capBP, participation float64
}

// ConstantMaturity returns five years of protection paid for by the five-year spread, without a cap.
func ConstantMaturity() trade.Instrument {
	return &constantMaturity{
		common:    defaults(trade.When{}, 0.4),
		reference: engine.Tenor{Months: 60}, method: "brigo", correlation: 0.9, capBP: math.NaN(),
	}
}

func (c *constantMaturity) Terms() []trade.Term {
	return c.terms("when protection begins, as a tenor or a date; by default at once", "buy or sell protection; by default buy",
		trade.Term{Key: "reference_tenor", Meaning: "the constant maturity, whose spread sets each coupon; by default 5Y", Parse: c.parseReference},
		trade.Choice("method", "brigo or andersen, to which participation_rate and value refer; by default brigo", &c.method, "brigo", "andersen"),
		trade.Float("volatility", "of forward spreads; by default 0.4", &c.volatility, 0, maxVolatility),
		trade.Float("correlation", "between quarters' forward spreads, in Brigo's formula; by default 0.9", &c.correlation, 0, 1),
		trade.Float("cap_bp", "the most that the reference spread counts for; by default no limit", &c.capBP, 1e-3, 1e6),
		trade.Float("participation", "the agreed share of the reference spread; by default the fair one", &c.participation, 0, 100),
	)
}

func (c *constantMaturity) parseReference(s string) error {
	if t, err := engine.ParseTenor(s); err == nil && t.Months%3 == 0 && t.Months >= 6 && t.Months <= 360 {
		c.reference = t
		return nil
	}
	return fmt.Errorf("%q is not a tenor of whole quarters from 6M to 30Y", s)
}

// fixing is one coupon.
type fixing struct {
	annuity   float64 // today's value of its paying a spread of 1
	riskless  float64 // the same if there were no default
	reference *swap   // whose spread it pays, as seen at the swap's Start
}

// fixings lays out the coupons of a swap. The first of a spot swap is fixed today.
func (c *constantMaturity) fixings(ctx context.Context, m *market, s *swap) ([]fixing, error) {
	fixings := make([]fixing, len(s.Periods))
	for i, q := range s.quarters() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p := s.Periods[i]
		fixed := p.AccrualStart
		if p.From == 0 {
			fixed = m.Trade
		}
		reference := m.swap(isda.Contract{AccrualStart: p.AccrualStart, Maturity: c.reference.Maturity(fixed), Calendar: m.calendar})
		if !(reference.survival > leastSurvival) {
			return nil, trade.Errorf("maturity", "the name is all but certain to default before %s; give an earlier one", p.AccrualStart)
		}
		fixings[i] = fixing{q.annuity, m.riskless(p), reference}
	}
	fixings[0].annuity -= s.Accrued * m.Discount.Factor(s.CashSettlement)
	return fixings, nil
}

// riskless returns the value of coupons of 1 that no default can stop.
func (m *market) riskless(periods ...isda.Period) (sum float64) {
	for _, p := range periods {
		sum += p.YearFraction * m.Discount.Factor(p.Payment)
	}
	return sum
}

// brigo returns the expected fixing, up to a limit, when each quarter's forward
// spread is lognormal. With drifts and weights frozen at today's values, the mean
// of quarter i's grows by exp(ρσ²T·Σ defaults), summed from the second quarter to i.
// For a cap, their weighted sum is taken as lognormal with the same instantaneous variance.
func (c *constantMaturity) brigo(f fixing, limit float64) float64 {
	r := f.reference
	if r.protection == 0 {
		return 0
	}
	variance := c.volatility * c.volatility * r.Start
	var defaults, convexity, concentration float64
	for i, q := range r.quarters() {
		if share := q.protection / r.protection; share > 0 {
			if i > 0 {
				defaults += q.defaults
			}
			convexity += share * math.Expm1(c.correlation*variance*defaults)
			concentration += share * share
		}
	}
	variance *= c.correlation + (1-c.correlation)*concentration
	return lognormal{r.spread() * (1 + convexity), math.Sqrt(variance)}.capped(limit)
}

// andersen returns the expected fixing, up to a limit, when the reference spread C
// is lognormal under its own annuity's measure. The coupon's value over that annuity
// is taken as linear in C, through its riskless value at 0 and today's at the forward.
// The part that is proportional to C multiplies C's mean by exp(σ²T).
func (c *constantMaturity) andersen(m *market, f fixing, limit float64) float64 {
	r := f.reference
	flat := f.riskless / m.riskless(r.Periods...) * r.annuity / f.annuity
	deviation := c.volatility * math.Sqrt(r.Start)
	plain := lognormal{r.spread(), deviation}.capped(limit)
	if deviation == 0 || plain == 0 {
		return plain
	}
	return plain + (1-flat)*(lognormal{r.spread() * math.Exp(deviation*deviation), deviation}.capped(limit)-plain)
}

// premium is the coupons' value at a participation of 1, with the cap and without.
type premium struct{ capped, uncapped float64 }

func (c *constantMaturity) premium(fixings []fixing, expected func(f fixing, limit float64) float64) (p premium) {
	none := math.Inf(1)
	limit := none
	if c.given("cap_bp") {
		limit = c.capBP * isda.BP
	}
	for _, f := range fixings {
		p.capped += f.annuity * expected(f, limit)
		p.uncapped += f.annuity * expected(f, none)
	}
	return p
}

// trustedConvexity is the share of the premium leg beyond which both approximations drift from their dynamics.
const trustedConvexity = 0.15

func (c *constantMaturity) Value(ctx context.Context, names ...trade.Name) (trade.Figures, error) {
	n := names[0]
	contract, err := c.contract(n.Day)
	if err != nil {
		return nil, err
	}
	m, err := newMarket(n, c.tier, c.reference.Maturity(contract.Maturity))
	if err != nil {
		return nil, err
	}
	s := m.swap(contract)
	if err := s.check(); err != nil {
		return nil, err
	}
	fixings, err := c.fixings(ctx, m, s)
	if err != nil {
		return nil, err
	}
	forward := c.premium(fixings, func(f fixing, limit float64) float64 { return min(f.reference.spread(), limit) })
	brigo := c.premium(fixings, c.brigo)
	andersen := c.premium(fixings, func(f fixing, limit float64) float64 { return c.andersen(m, f, limit) })
	chosen := brigo
	if c.method == "andersen" {
		chosen = andersen
	}
	if !chosen.sound() {
		return nil, trade.Errorf("volatility", "the approximation breaks down at %g on this curve; lower it, or shorten the trade", c.volatility)
	}
	participation, value := s.protection/chosen.capped, 0.0
	if c.given("participation") {
		participation, value = c.participation, s.protection-c.participation*chosen.capped
	}

	describe := func(method string, p premium) trade.Figure {
		if !p.sound() {
			return trade.Number(method, math.NaN())
		}
		capValue := math.NaN()
		if c.given("cap_bp") {
			capValue = c.notional * participation * (p.uncapped - p.capped)
		}
		return trade.Figure{Key: method, Parts: trade.Figures{
			trade.Number("participation_rate", s.protection/p.capped),
			trade.Number("uncapped_participation_rate", s.protection/p.uncapped),
			trade.Number("convexity_bp", (p.uncapped-forward.uncapped)/s.annuity/isda.BP),
			trade.Number("cap_value", capValue),
		}}
	}
	figures := slices.Concat(c.resolvedTerms(m, contract), trade.Figures{
		trade.Text("reference_tenor", c.reference.String()),
		trade.Text("method", c.method),
		trade.Number("volatility", c.volatility),
		trade.Text("volatility_source", c.volatilitySource()),
		trade.Number("correlation", c.correlation),
		trade.Number("cap_bp", c.capBP),
		trade.Number("participation", participation),
		trade.Number("par_spread_bp", s.spread()/isda.BP),
		trade.Number("risky_annuity", s.annuity),
		trade.Number("first_fixing_bp", fixings[0].reference.spread()/isda.BP),
		trade.Number("participation_rate", s.protection/chosen.capped),
		trade.Number("zero_volatility_participation_rate", s.protection/forward.capped),
		trade.Number("protection_leg", c.notional*s.protection),
		trade.Number("premium_leg", c.notional*participation*chosen.capped),
		trade.Number("value", trade.Signed(c.side, c.notional*value)),
		describe("brigo", brigo),
		describe("andersen", andersen),
	})
	if !(max(brigo.uncapped, andersen.uncapped) <= (1+trustedConvexity)*forward.uncapped) {
		figures = append(figures, trade.Text("warning", fmt.Sprintf(
			"convexity adds more than %.0f%% to the premium leg, so the approximations are rough; lower the volatility or shorten the trade", 100*trustedConvexity)))
	}
	return figures, nil
}

// sound reports whether the coupons have a positive and finite value.
func (p premium) sound() bool { return p.capped > 0 && p.uncapped > 0 && p.uncapped < 1e100 }
