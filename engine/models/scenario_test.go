package models

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/market"
)

var (
	sixMonths, threeYears, fiveYears = engine.Tenor{Months: 6}, engine.Tenor{Months: 36}, engine.Tenor{Months: 60}
	times                            = []float64{1, 3, 5, 12}
)

const atFive = 2 // in times

func twoTiers() *engine.Day {
	tenors := engine.StandardTenors()
	return withPast(&engine.Day{
		Name: "FIRM", Date: engine.NewDate(2025, time.May, 14), Discount: enginetest.Flat(0.03), Stock: &engine.Stock{Price: 24, Volatility: 0.4},
		Spreads: []engine.Spreads{
			{Tier: engine.Senior, Recovery: 0.4, Tenors: tenors, BP: []float64{140, 160, 200, 240, 280, 315, 350, 370}},
			{Tier: engine.Subordinated, Recovery: 0.2, Tenors: tenors, BP: []float64{190, 215, 270, 320, 370, 415, 460, 485}},
		},
	})
}

// withPast gives a day the history that lognormal needs.
func withPast(day *engine.Day) *engine.Day {
	day.Past = func(engine.Date) (past []*engine.Day, _ error) {
		for back := 80; back > 0; back-- {
			then := day.Shifted(20 * math.Sin(float64(back*back)))
			then.Date -= engine.Date(7 * back)
			past = append(past, then)
		}
		return past, nil
	}
	return day
}

// fitted is one model's fit of a day.
type fitted struct {
	model engine.Revaluer
	day   *engine.Day
	fit   engine.Result
}

func fit(t *testing.T, name string, day *engine.Day) *fitted {
	model := enginetest.Must(New(name, Defaults())).(engine.Revaluer)
	return &fitted{model, day, enginetest.FollowFitted(t, model, []*engine.Day{day})[0]}
}

func (f *fitted) try(s engine.Scenario) ([]engine.Projection, error) {
	return f.model.Revalue(f.day, &f.fit, s, times)
}

func (f *fitted) under(s engine.Scenario) []engine.Projection { return enginetest.Must(f.try(s)) }

func bump(tier engine.Tier, tenor engine.Tenor, bp float64) engine.Scenario {
	return engine.Scenario{Bumps: []engine.Bump{{Tier: tier, Tenor: tenor, BP: bp}}}
}

func TestEveryModelFeelsAChangeOrSaysThatItCannot(t *testing.T) {
	all := Names()
	everyQuote := []string{"jtd", "hazard", "hazard-linear", "cirpp", "structural"}
	butLognormal := slices.DeleteFunc(Names(), func(name string) bool { return name == "lognormal" })
	fixed := map[engine.Tier]float64{engine.Senior: 0.05}
	changes := []struct {
		what     string
		scenario engine.Scenario
		tier     int // whose loss must move
		feltBy   []string
	}{
		{"a shift", engine.Scenario{ShiftBP: 10}, 0, all},
		{"senior 5Y", bump(engine.Senior, fiveYears, 10), 0, all},
		{"senior 3Y", bump(engine.Senior, threeYears, 10), 0, butLognormal},
		{"senior 6M", bump(engine.Senior, sixMonths, 10), 0, everyQuote},
		{"subordinated 5Y", bump(engine.Subordinated, fiveYears, 10), 1, butLognormal},
		{"the stock", engine.Scenario{StockFactor: 0.8}, 0, []string{"jtd", "jtd-classic"}},
		{"recovery", engine.Scenario{Recovery: fixed}, 0, all},
		{"the stock and recovery", engine.Scenario{StockFactor: 0.8, Recovery: fixed}, 0, nil},
	}
	for _, name := range all {
		f := fit(t, name, twoTiers())
		before, quotes := f.under(engine.Scenario{}), fmt.Sprint(f.day.Spreads, f.day.Stock)
		for _, c := range changes {
			after, err := f.try(c.scenario)
			switch {
			case !slices.Contains(c.feltBy, name):
				if !errors.Is(err, engine.ErrInsensitive) {
					t.Errorf("%s, %s: got %v, want ErrInsensitive", name, c.what, err)
				}
			case err != nil:
				t.Errorf("%s, %s: %v", name, c.what, err)
			case !(floats.Distance(after[c.tier].Loss, before[c.tier].Loss, math.Inf(1)) > 1e-6):
				t.Errorf("%s ignores %s", name, c.what)
			}
		}
		if fmt.Sprint(f.day.Spreads, f.day.Stock) != quotes || !reflect.DeepEqual(f.under(engine.Scenario{}), before) {
			t.Errorf("%s: a scenario has changed the day or the fit", name)
		}
	}
}

// Each quote alone is felt or refused, and those that are felt add up to Project's shift.
func TestBucketsAddUpToTheShift(t *testing.T) {
	for _, name := range Names() {
		f := fit(t, name, twoTiers())
		before, sum := f.under(engine.Scenario{})[0].Loss[atFive], 0.0
		var felt engine.Scenario
		for _, quotes := range f.day.Spreads {
			for _, tenor := range quotes.Tenors {
				s := bump(quotes.Tier, tenor, 1)
				if after, err := f.try(s); !errors.Is(err, engine.ErrInsensitive) {
					sum += enginetest.Must(after, err)[0].Loss[atFive] - before
					felt.Bumps = append(felt.Bumps, s.Bumps...)
				}
			}
		}
		shifted := enginetest.Must(f.model.Project(f.day, &f.fit, 1, times))
		if together := f.under(felt); !reflect.DeepEqual(together, shifted) {
			t.Errorf("%s: all bumps give %v, but the shift %v", name, together, shifted)
		}
		want := shifted[0].Loss[atFive] - before
		enginetest.Near(t, name+": the sum of buckets", sum, want, 0.02*want)
	}
}

// distressed is quoted upfront.
func distressed() *engine.Day {
	day := twoTiers()
	cds := engine.CDS{Date: day.Date, Recovery: 0.4}
	for i, upfront := range []float64{0.12, 0.28, 0.37} {
		cds.Quotes = append(cds.Quotes, engine.Quote{Tenor: engine.Tenor{Months: int16(12 + 24*i)}, Kind: engine.Upfront, Value: upfront, CouponBP: 500})
	}
	day.Spreads = []engine.Spreads{enginetest.Must(market.Traded(cds, day.Discount))}
	return day
}

func TestABumpAgreesWithCalibratingTheBumpedDay(t *testing.T) {
	for _, name := range []string{"jtd", "hazard", "hazard-linear", "affine-jump"} {
		quiet := twoTiers()
		quiet.Spreads = quiet.Spreads[:1]
		for _, day := range []*engine.Day{quiet, twoTiers(), distressed()} {
			tolerance := 1e-3
			if name == "jtd" && day != quiet {
				tolerance = 0.05 // a calibration integrates a₀ afresh, where a bump moves it with the minimum of χ²
			}
			for tier, quotes := range day.Spreads {
				f, s := fit(t, name, day), bump(quotes.Tier, fiveYears, 20)
				again := &fitted{f.model, day.Bumped(s), f.model.Calibrate(day.Bumped(s), &f.fit)}
				loss := func(p []engine.Projection) float64 { return p[tier].Loss[atFive] }
				before := loss(f.under(engine.Scenario{}))
				got, want := loss(f.under(s))-before, loss(again.under(engine.Scenario{}))-before
				enginetest.Near(t, fmt.Sprint(name, ": the move in ", quotes.Tier, " loss"), got, want, tolerance*want)
			}
		}
	}
}

// The upfronts hold, and not the par spreads into which the day's own recovery turned them.
func TestAFixedRecoveryIsTheStandardBootstrapOfTheTradedQuotes(t *testing.T) {
	const recovery = 0.1
	s := bump(engine.Senior, threeYears, 15)
	s.Recovery = map[engine.Tier]float64{engine.Senior: recovery}
	day := distressed().Bumped(s)
	cds := engine.CDS{Date: day.Date, Recovery: recovery}
	for i, p := range day.Spreads[0].Prices {
		cds.Quotes = append(cds.Quotes, engine.Quote{Tenor: day.Spreads[0].Tenors[i], Kind: p.Kind, Value: p.Upfront, CouponBP: p.CouponBP})
	}
	day.Spreads[0] = enginetest.Must(market.Spreads(cds, day.Discount))
	want := fit(t, "hazard", day).under(engine.Scenario{})[0]
	for _, name := range []string{"jtd", "hazard", "structural"} {
		got := fit(t, name, distressed()).under(s)[0]
		for i := range times {
			enginetest.Near(t, name+": survival", got.Survival[i], want.Survival[i], 1e-9)
			enginetest.Near(t, name+": loss", got.Loss[i], want.Loss[i], 1e-9)
		}
	}
}

func TestAFallingStockWidensSpreadsAndLowersRecovery(t *testing.T) {
	recovery := func(p engine.Projection) float64 { return 1 - p.Loss[atFive]/(1-p.Survival[atFive]) }
	for _, name := range []string{"jtd", "jtd-classic"} {
		f := fit(t, name, twoTiers())
		before := f.under(engine.Scenario{})
		for tier, p := range f.under(engine.Scenario{StockFactor: 1 + 1e-12}) {
			enginetest.Near(t, name+": loss after hardly any move", p.Loss[atFive], before[tier].Loss[atFive], 1e-5)
		}
		for _, factor := range []float64{0.9, 0.5, 0.1} {
			after := f.under(engine.Scenario{StockFactor: factor})
			if !(after[0].Survival[atFive] < before[0].Survival[atFive] && recovery(after[0]) < recovery(before[0]) && after[1].Loss[atFive] > before[1].Loss[atFive]) {
				t.Errorf("%s: at %v the curves go from %v to %v", name, factor, before, after)
			}
			before = after
		}
	}
}

func TestBadScenariosAreRefused(t *testing.T) {
	f := fit(t, "jtd", distressed())
	for want, s := range map[string]engine.Scenario{
		"no senior 6M quote":       bump(engine.Senior, sixMonths, 1),
		"no subordinated 5Y quote": bump(engine.Subordinated, fiveYears, 1),
		"5Y spread of NaN":         bump(engine.Senior, fiveYears, math.NaN()),
		"not a positive number":    {ShiftBP: -1e5},
		"factor is -1":             {StockFactor: -1},
		"no subordinated quotes":   {Recovery: map[engine.Tier]float64{engine.Subordinated: 0.2}},
		"recovery of 1 is not":     {Recovery: map[engine.Tier]float64{engine.Senior: 1}},
		"immediate default":        {Recovery: map[engine.Tier]float64{engine.Senior: 0.8}},
	} {
		if _, err := f.try(s); err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, engine.ErrInsensitive) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
