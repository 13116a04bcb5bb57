package market

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/isda"
)

var rates = &engine.Discount{Times: []float64{1, 10}, Zeros: []float64{-0.005, 0.03}}

func quote(kind engine.QuoteKind, tenor string, value, couponBP float64) engine.Quote {
	return engine.Quote{Kind: kind, Tenor: enginetest.Must(engine.ParseTenor(tenor)), Value: value, CouponBP: couponBP}
}

func cds(quotes ...engine.Quote) engine.CDS {
	return engine.CDS{Date: today, Name: "ACME", Recovery: math.NaN(), Quotes: quotes}
}

func calibrate(c engine.CDS) engine.Result {
	return hazard.New().Calibrate(&engine.Day{Date: c.Date, Discount: rates, Spreads: []engine.Spreads{enginetest.Must(Spreads(c, rates))}}, nil)
}

func TestParSpreadsPassThroughWithTheirRecovery(t *testing.T) {
	c := cds(quote(engine.ParSpread, "1Y", 12.3, 0), quote(engine.ParSpread, "3Y", math.NaN(), 0), quote(engine.ParSpread, "5Y", 45.6, 0))
	if s := enginetest.Must(Spreads(c, nil)); !slices.Equal(s.BP, []float64{12.3, 45.6}) || s.Tenors[1].Months != 60 || s.Recovery != 0.4 {
		t.Errorf("got %+v", s)
	}
	c.Tier = engine.Subordinated
	enginetest.Near(t, "subordinated recovery", enginetest.Must(Spreads(c, nil)).Recovery, 0.2, 0)
	c.Recovery = 0
	enginetest.Near(t, "the file's recovery", enginetest.Must(Spreads(c, nil)).Recovery, 0, 0)
}

func TestMixedQuotesGiveBackTheCurveThatMadeThem(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		c := cds()
		c.Date += engine.Date(random.IntN(8000) - 4000)
		pricer, level := isda.Pricer{Trade: c.Date, Discount: rates}, 1e-4*math.Pow(5000, random.Float64())
		var truth isda.Curve
		for _, tenor := range engine.StandardTenors() {
			contract := isda.Standard(c.Currency, c.Date, tenor)
			truth = append(truth, isda.Interval{End: c.Date.YearsTo(contract.Maturity), Intensity: level * (0.5 + random.Float64()), Recovery: 0.4})
			legs := pricer.Legs(contract, truth)
			q := engine.Quote{Tenor: tenor, Kind: engine.QuoteKind(random.IntN(3)), CouponBP: []float64{100, 500}[random.IntN(2)]}
			coupon := q.CouponBP / 1e4
			_, flat := pricer.Bootstrap([]isda.Quote{{Contract: contract, Coupon: coupon, Upfront: legs.Upfront(coupon)}}, 0.4)
			spread := flat[0].Legs.ParSpread()
			if flat[0].Outcome != isda.Met {
				t.Fatalf("no quoted spread at %v on %v", tenor, truth)
			}
			q.Value = [...]float64{engine.ParSpread: 1e4 * legs.ParSpread(), engine.QuotedSpread: 1e4 * spread, engine.Upfront: legs.Upfront(coupon)}[q.Kind]
			c.Quotes = append(c.Quotes, q)
		}
		for i, p := range calibrate(c).Curves[0].Points {
			enginetest.Near(t, "intensity at "+p.Tenor.String(), p.Intensity, truth[i].Intensity, 1e-9*level)
		}
	}
}

func TestAnUnfittableUpfrontStaysUnfittable(t *testing.T) {
	for upfront, want := range map[float64]string{0.02: "senior 3Y is too low", 0.598: "senior 3Y is too high"} {
		r := calibrate(cds(quote(engine.Upfront, "1Y", 0.1, 100), quote(engine.Upfront, "3Y", upfront, 100), quote(engine.Upfront, "5Y", 0.3, 100)))
		if r.Status != engine.PoorFit || len(r.Notes) != 1 || r.Notes[0].Text != want {
			t.Errorf("status %v, notes %v; want %q", r.Status, r.Notes, want)
		}
	}
}

func TestAnImpossibleQuoteIsNamed(t *testing.T) {
	for want, c := range map[string]engine.CDS{
		"ACME senior CDS of 2021-07-22: there are no quotes": cds(),

		"meets the 5Y upfront of -0.2":    cds(quote(engine.Upfront, "5Y", -0.2, 100)),
		"the 5Y upfront of 0.7 is more":   cds(quote(engine.Upfront, "5Y", 0.7, 500)),
		"the 5Y quoted spread of 1e+08":   cds(quote(engine.QuotedSpread, "5Y", 1e8, 500)),
		"the 5Y spread of 0 bp":           cds(quote(engine.ParSpread, "5Y", 0, 0)),
		"a coupon of NaN":                 cds(quote(engine.Upfront, "5Y", 0.1, math.NaN())),
		"no longer than the 1Y spread of": cds(quote(engine.ParSpread, "12M", 10, 0), quote(engine.ParSpread, "1Y", 20, 0)),
	} {
		_, err := Spreads(c, rates)
		wantError(t, err, want)
	}
}
