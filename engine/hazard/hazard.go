// Package hazard is the ISDA standard model: a fixed recovery, and an intensity
// that is constant between the maturities of the quoted contracts.
package hazard

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/numerics"
)

// New returns the model. It has no settings.
func New() engine.Model {
	return base.NewBootstrap("hazard", func(day *engine.Day) base.TierSolver {
		return tier{day: day, pricer: &isda.Pricer{Trade: day.Date, Discount: day.Discount}}.bootstrap
	})
}

// tier is one tier's spreads and the curve bootstrapped from them.
type tier struct {
	engine.Spreads
	day    *engine.Day
	pricer *isda.Pricer
	curve  isda.Curve
	fits   []isda.Fit // one for each quote
}

func (t tier) bootstrap(spreads engine.Spreads) (base.Tier, error) {
	solved, err := t.solve(spreads)
	if err != nil {
		return nil, err
	}
	return solved, nil
}

// solve returns a copy of t, solved for one tier's spreads.
func (t tier) solve(spreads engine.Spreads) (*tier, error) {
	t.Spreads = spreads
	quotes := make([]isda.Quote, len(t.Tenors))
	for i, tenor := range t.Tenors {
		quotes[i] = isda.Quote{Contract: isda.Standard(t.day.Currency, t.day.Date, tenor), Coupon: t.BP[i] / isda.BPPerUnit}
		if i > 0 && quotes[i].Contract.Maturity <= quotes[i-1].Contract.Maturity {
			return nil, fmt.Errorf("%s matures no later than the %v before it", t.describe(i), t.Tenors[i-1])
		}
	}
	t.curve, t.fits = t.pricer.Bootstrap(quotes, t.Recovery)
	for i, fit := range t.fits {
		if fit.Outcome != isda.Matured && !(fit.Legs.RiskyAnnuity > 0 && fit.Legs.ParSpread() > 0) {
			return nil, fmt.Errorf("%s cannot be valued on these interest rates", t.describe(i))
		}
	}
	if len(t.curve) > 0 {
		return &t, nil
	}
	i := slices.IndexFunc(t.fits, func(f isda.Fit) bool { return f.Outcome == isda.TooHigh })
	if i < 0 {
		return nil, fmt.Errorf("every %v contract quoted has matured", t.Tier)
	}
	// Every quote is beyond immediate default. Spread ÷ loss is then hundreds a year, which says as much.
	t.curve = isda.Curve{{Intensity: quotes[i].Coupon / (1 - t.Recovery), Recovery: t.Recovery}}
	return &t, nil
}

func (t *tier) Survival(times []float64) []float64 { return numerics.Sample(t.curve.Survival, times) }

func (t *tier) Report() (c engine.Curve, notes []engine.Note, reasons []string) {
	tenors := t.day.Tenors()
	c = engine.Curve{Tier: t.Tier, Rate: t.pricer.Discount.Integral(5) / 5, Points: make([]engine.Point, len(tenors))}
	for i, tenor := range tenors {
		years := c.Years(t.day.Date, tenor)
		c.Points[i] = engine.Point{
			Tenor: tenor, MarketBP: t.At(tenor), ModelBP: isda.BPPerUnit * t.parSpread(tenor),
			Survival: t.curve.Survival(years), Intensity: t.curve.Intensity(years),
			Recovery: t.Recovery, RecoveryAtDefault: t.Recovery, RecoveryGivenSurvival: t.Recovery,
			RecoveryLow: math.NaN(), RecoveryHigh: math.NaN(), RecoveryPrior: math.NaN(), RecoveryEvidence: math.NaN(),
		}
	}
	for i, fit := range t.fits {
		if fit.Outcome != isda.Met {
			note, reason := t.explain(i)
			notes = append(notes, engine.Note{Kind: engine.NoteUnmetQuote, Text: note})
			reasons = append(reasons, reason)
		}
	}
	return c, notes, reasons
}

// parSpread is NaN for a matured contract.
func (t *tier) parSpread(tenor engine.Tenor) float64 {
	if i := slices.Index(t.Tenors, tenor); i >= 0 && t.fits[i].Outcome != isda.TooHigh {
		return t.fits[i].Legs.ParSpread()
	}
	return t.pricer.Legs(isda.Standard(t.day.Currency, t.day.Date, tenor), t.curve).ParSpread()
}

// explain says, briefly and in full, why the i-th quote is not met.
func (t *tier) explain(i int) (note, reason string) {
	limit := isda.BPPerUnit * t.fits[i].Legs.ParSpread()
	switch t.fits[i].Outcome {
	case isda.TooLow:
		note = "is too low"
		reason = fmt.Sprintf("is below the %.2f bp that shorter quotes imply, so its intensity is zero", limit)
	case isda.TooHigh:
		note = "is too high"
		reason = fmt.Sprintf("is above the %.2f bp that immediate default gives, so it is left out", limit)
	default:
		note = "has matured"
		reason = fmt.Sprintf("is for a contract that matured on %v, so it is left out", t.Tenors[i].Maturity(t.day.Date))
	}
	return fmt.Sprintf("%v %v %s", t.Tier, t.Tenors[i], note), t.describe(i) + " " + reason
}

func (t *tier) describe(i int) string {
	return fmt.Sprintf("the %v %v spread of %.8g bp", t.Tier, t.Tenors[i], t.BP[i])
}
