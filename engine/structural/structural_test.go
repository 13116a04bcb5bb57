package structural

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/process/firm"
)

var standard = enginetest.Must(New(Defaults()))

func quotes(tier engine.Tier, months []int16, bp ...float64) engine.Spreads {
	s := engine.Spreads{Tier: tier, Recovery: 0.4 - 0.2*float64(tier), BP: bp}
	for _, m := range months {
		s.Tenors = append(s.Tenors, engine.Tenor{Months: m})
	}
	return s
}

var (
	senior       = quotes(0, []int16{6, 12, 24, 36, 60, 84, 120}, 60, 72, 104, 138, 198, 229, 253)
	subordinated = quotes(1, []int16{12, 60, 120}, 150, 330, 390)
	inverted     = quotes(0, []int16{6, 12, 24, 36}, 5000, 4300, 3500, 3100)
)

func dayOf(spreads ...engine.Spreads) *engine.Day {
	return &engine.Day{
		Name: "ACME", Date: engine.NewDate(2015, time.March, 4), Discount: enginetest.Flat(0.02),
		Spreads: spreads, Stock: &engine.Stock{Price: 25, Volatility: 0.35},
	}
}

func fitted(t *testing.T, day *engine.Day, previous *engine.Result) *engine.Result {
	t.Helper()
	r := standard.Calibrate(day, previous)
	if r.Status != engine.OK {
		t.Fatalf("%v: %s", r.Status, r.Reason)
	}
	return &r
}

func projected(t *testing.T, m engine.Model, day *engine.Day, r *engine.Result, shiftBP float64, times ...float64) []engine.Projection {
	t.Helper()
	p, err := m.Project(day, r, shiftBP, times)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// The standard model meets the same quotes with its own pricer, so the two
// differ only in how they spread defaults between maturities.
func TestAgreesWithTheStandardModel(t *testing.T) {
	negative, distressed := dayOf(senior), dayOf(inverted)
	distressed.Stock.Volatility = 0.9
	negative.Discount = enginetest.Flat(-0.01)
	for name, day := range map[string]*engine.Day{
		"both tiers": dayOf(senior, subordinated), "subordinated": dayOf(subordinated), "negative rates": negative,
		"one quote":  dayOf(quotes(0, []int16{12}, 120)),
		"distressed": distressed,
		"long":       dayOf(quotes(0, []int16{6, 12, 24, 36, 48, 60, 84, 120, 180, 240, 480}, 20, 25, 38, 52, 66, 80, 100, 115, 122, 125, 126)),
	} {
		t.Run(name, func(t *testing.T) {
			r, peer := fitted(t, day, nil), hazard.New().Calibrate(day, nil)
			for i, c := range r.Curves {
				for j, p := range c.Points {
					if math.IsNaN(p.MarketBP) {
						continue
					}
					years := c.Years(day.Date, p.Tenor)
					loss := func(m engine.Model, r *engine.Result, shiftBP float64) float64 {
						return projected(t, m, day, r, shiftBP, years, 50)[i].Loss[0]
					}
					base, peerBase := loss(standard, r, 0), loss(hazard.New(), &peer, 0)
					if math.Abs(p.ModelBP-p.MarketBP) > 1e-3 || math.Abs(base-p.CVABP()/1e4) > 1e-12 || math.Abs(base/peerBase-1) > 0.03 {
						t.Errorf("%+v with loss %v; the standard model has %+v", p, base, peer.Curves[i].Points[j])
					}
					if cs01, want := loss(standard, r, 1)-base, loss(hazard.New(), &peer, 1)-peerBase; !(math.Abs(cs01/want-1) < 0.1) {
						t.Errorf("1 bp adds %v to the %v loss; the standard model adds %v", cs01, p.Tenor, want)
					}
				}
			}
		})
	}
}

func TestStoredFirmsMatchTheParametersAndTheQuotes(t *testing.T) {
	day := dayOf(senior, subordinated)
	r := fitted(t, day, nil)
	fits, err := firm.FromResult(day, r)
	if err != nil {
		t.Fatal(err)
	}
	if leverage, sigma := r.Parameters[0], r.Parameters[4]; math.Abs(sigma-0.35*(1-leverage)) > 1e-15 || sigma != fits[0].Volatility {
		t.Errorf("parameters %v for the firm %+v", r.Parameters, fits[0])
	}
	if _, err := standard.Project(dayOf(senior), r, 0, []float64{1}); err == nil {
		t.Error("projected the fit of other quotes")
	}
}

func TestUnitOfPriceIsIrrelevant(t *testing.T) {
	pence := dayOf(senior)
	pence.Stock.Price *= 100
	if a, b := fitted(t, dayOf(senior), nil), fitted(t, pence, nil); fmt.Sprint(a) != fmt.Sprint(b) {
		t.Errorf("%v\nbecame\n%v", a, b)
	}
}

func TestWarmStart(t *testing.T) {
	cold, next := fitted(t, dayOf(senior), nil), dayOf(senior)
	next.Date++
	if warm := fitted(t, next, cold); cold.Warm || !warm.Warm || warm.Evaluations >= cold.Evaluations || math.Abs(warm.Parameters[0]-cold.Parameters[0]) > 0.01 {
		t.Errorf("%+v\nwas followed by\n%+v", cold, warm)
	}
	cold.Parameters[0] = math.NaN()
	if fitted(t, next, cold).Warm {
		t.Error("started from unusable parameters")
	}
}

func TestUnmetQuoteIsNamed(t *testing.T) {
	r := standard.Calibrate(dayOf(quotes(0, []int16{12, 24, 36, 60, 84}, 800, 550, 400, 250, 100)), nil)
	if r.Status != engine.PoorFit || !strings.Contains(r.Reason, "7Y") || !slices.Contains(r.Notes, engine.Note{Kind: engine.NoteUnmetQuote, Text: "senior 7Y is too low"}) {
		t.Errorf("%v: %s; notes %v", r.Status, r.Reason, r.Notes)
	}
}

// A quiet stock keeps the firm far from its barrier, where default rates cannot fall fast.
func TestDistressWithAQuietStockIsFlagged(t *testing.T) {
	if r := standard.Calibrate(dayOf(inverted), nil); r.Status != engine.PoorFit || !enginetest.HasNote(r, engine.NoteUnmetQuote) {
		t.Errorf("%v: %s; notes %v", r.Status, r.Reason, r.Notes)
	}
}

func TestMaturedQuoteIsLeftOut(t *testing.T) {
	day := dayOf(quotes(0, []int16{1, 12, 60}, 50, 70, 150))
	day.Date = engine.NewDate(2017, time.March, 19)
	if day.Spreads[0].Tenors[0].Maturity(day.Date) > day.Date {
		t.Fatal("the first contract has not matured")
	}
	if r := standard.Calibrate(day, nil); r.Status != engine.PoorFit || !strings.Contains(r.Reason, "matured") || r.Misfit > 1e-7 {
		t.Errorf("%v with misfit %v: %s", r.Status, r.Misfit, r.Reason)
	}
}

func TestBadInputIsExplained(t *testing.T) {
	for want, spoil := range map[string]func(*engine.Day){
		"volatility": func(d *engine.Day) { d.Stock.Volatility = math.NaN() },
		"no quotes":  func(d *engine.Day) { d.Spreads = nil },
		"recovery":   func(d *engine.Day) { d.Spreads[0].Recovery = 1 },
		"5Y spread":  func(d *engine.Day) { d.Spreads[0].BP[0] = 0 },
	} {
		day := dayOf(quotes(0, []int16{60}, 100))
		spoil(day)
		if r := standard.Calibrate(day, nil); r.Status != engine.Failed || !strings.Contains(r.Reason, want) {
			t.Errorf("%s: %v: %s", want, r.Status, r.Reason)
		}
	}
	s := Defaults()
	s.Leverage = 1
	if _, err := New(s); err == nil || !strings.Contains(err.Error(), "leverage") {
		t.Errorf("a leverage of 1 gave %v", err)
	}
}
