package linear

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/isda"
)

// parmalat returns a day of 2003. Brigo does not print his rates; a flat 3.5% stands in.
func parmalat(month time.Month, date int, recovery float64, bp ...float64) *engine.Day {
	day := enginetest.Day(bp...)
	day.Date, day.Discount, day.Spreads[0].Recovery = engine.NewDate(2003, month, date), enginetest.Flat(0.035), recovery
	return day
}

func collapse() *engine.Day { return parmalat(12, 10, 0.15, 5050, 2100, 1500, 1250, 1100) }

// Tables 3, 6 and 9 of Brigo's lecture notes on reduced-form models.
func TestParmalat(t *testing.T) {
	for _, c := range []struct {
		day                 *engine.Day
		intensity, survival [5]float64
	}{
		{parmalat(9, 10, 0.4, 192.5, 215, 225, 235, 235), [5]float64{.03199, .04388, .03659, .05308, .02338}, [5]float64{.96714, .89552, .82508, .75357, .67078}},
		{parmalat(11, 28, 0.4, 725, 630, 570, 570, 570), [5]float64{.12047, .06545, .08226, .10779, .07880}, [5]float64{.87824, .72736, .62581, .51640, .38872}},
		{parmalat(12, 8, 0.25, 1450, 1200, 940, 850, 850), [5]float64{.19272, .07263, .02393, .11205, .11318}, [5]float64{.81680, .62413, .56570, .49303, .34993}},
	} {
		r := New().Calibrate(c.day, nil)
		if r.Status != engine.OK || r.RMSEBP > 1e-8 {
			t.Fatalf("%v: %v, %s, %g bp", c.day.Date, r.Status, r.Reason, r.RMSEBP)
		}
		for i, p := range enginetest.Quoted(r.Curves[0]) {
			t.Logf("%v %v: intensity %+.5f, survival %+.5f", c.day.Date, p.Tenor, p.Intensity-c.intensity[i], p.Survival-c.survival[i])
			if math.Abs(p.Intensity-c.intensity[i]) > 0.005 || math.Abs(p.Survival-c.survival[i]) > 0.003 {
				t.Errorf("%v %v is not the table's", c.day.Date, p.Tenor)
			}
		}
	}
}

// Brigo's tables 12 and 14 value the premium due on default in two extreme ways.
// The standard contract's accrual lies between them.
func TestParmalatsCollapseHasNegativeIntensities(t *testing.T) {
	one, two := []float64{.55483, -.61665, .84397, -.86408, 1.23208}, []float64{.64188, -.80163, 1.08007, -1.13620, 1.62645}
	r := New().Calibrate(collapse(), nil)
	for i, p := range enginetest.Quoted(r.Curves[0]) {
		if !((p.Intensity-one[i])*(p.Intensity-two[i]) < 0) {
			t.Errorf("%v: intensity %g is not between %g and %g", p.Tenor, p.Intensity, one[i], two[i])
		}
	}
	if r.Status != engine.PoorFit || !enginetest.HasNote(r, noteNegative) || !strings.Contains(r.Reason, "at 3Y") || r.Publish() != nil {
		t.Errorf("%v: %s", r.Status, r.Reason)
	}
	// The table's last intensity, above 100%, would leave nothing after 20 years.
	p, _ := New().Project(collapse(), &r, 0, []float64{20, 21})
	if tail := math.Log(p[0].Survival[0] / p[0].Survival[1]); tail < 0.05 || tail > 0.25 {
		t.Errorf("the intensity beyond the quotes is %g", tail)
	}
}

func TestTheStandardPricerMeetsTheQuotesOnDailySteps(t *testing.T) {
	day := parmalat(12, 8, 0.25, 1450, 1200, 940, 850, 850)
	r := New().Calibrate(day, nil)
	times := make([]float64, 3700)
	for i := range times {
		times[i] = float64(i) / 365
	}
	p, _ := New().Project(day, &r, 0, times)
	var steps isda.Curve
	for i, end := range times[1:] {
		steps = append(steps, isda.Interval{End: end, Intensity: 365 * math.Log(p[0].Survival[i]/p[0].Survival[i+1]), Recovery: 0.25})
	}
	pricer := isda.Pricer{Trade: day.Date, Discount: day.Discount}
	for _, point := range r.Curves[0].Points {
		if bp := 1e4 * pricer.Legs(isda.Standard(day.Currency, day.Date, point.Tenor), steps).ParSpread(); math.Abs(bp-point.ModelBP) > 0.01 {
			t.Errorf("%v: %g bp, but %g on daily steps", point.Tenor, point.ModelBP, bp)
		}
	}
}

func TestAShiftAddsItsSpreadToTheLossRate(t *testing.T) {
	day := parmalat(9, 10, 0.4, 100, 100, 100)
	r := New().Calibrate(day, nil)
	base, _ := New().Project(day, &r, 0, []float64{30})
	wider, _ := New().Project(day, &r, 1, []float64{30})
	if bp := 1e4 * 0.6 * math.Log(base[0].Survival[0]/wider[0].Survival[0]) / 30; math.Abs(bp-1) > 0.02 {
		t.Errorf("the loss rate rose %g bp", bp)
	}
}

func TestQuotesThatCannotBeUsed(t *testing.T) {
	ended := parmalat(1, 1, 0.4, 50, 100)
	ended.Date, ended.Spreads[0].Tenors[0] = engine.NewDate(2020, 9, 1), engine.Tenor{Months: 1}
	for want, c := range map[string]struct {
		day    *engine.Day
		status engine.Status
	}{
		"3Y is too high":        {parmalat(9, 10, 0.4, 100, 9000, 200), engine.PoorFit},
		"1M has matured":        {ended, engine.PoorFit},
		"no senior quote":       {parmalat(9, 10, 0.4, 1e6), engine.Failed},
		"not a positive number": {parmalat(9, 10, 0.4, math.NaN()), engine.Failed},
		"recovery of 1 is":      {parmalat(9, 10, 1, 100), engine.Failed},
	} {
		if r := New().Calibrate(c.day, nil); r.Status != c.status || !strings.Contains(r.Reason, want) || r.Publish() != nil {
			t.Errorf("want %q, got %v: %s", want, r.Status, r.Reason)
		}
	}
}

// The test of all models forbids negative intensities, so this holds its days to the other promises.
func TestExtremeDays(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 1))
	for range 200 {
		day := enginetest.ExtremeDay(random)
		r := New().Calibrate(day, nil)
		if fmt.Sprint(r) != fmt.Sprint(New().Calibrate(day, nil)) {
			t.Fatal("two answers for one day")
		}
		check(t, day, r)
	}
}

func check(t *testing.T, day *engine.Day, r engine.Result) {
	t.Helper()
	if err := r.Publish(); err != nil || !r.Status.Fitted() || !(r.Misfit+r.RMSEBP < math.Inf(1)) {
		t.Fatalf("%v: %v, %+v", day.Spreads, err, r)
	}
	var times []float64
	for _, p := range r.Curves[0].Points {
		times = append(times, r.Curves[0].Years(day.Date, p.Tenor))
	}
	atPoints, _ := New().Project(day, &r, 0, times)
	for i, p := range r.Curves[0].Points {
		if p.Intensity < 0 && !enginetest.HasNote(r, noteNegative) || math.Abs(p.ModelBP/p.MarketBP-1) > 1e-6 && !enginetest.HasNote(r, engine.NoteUnmetQuote) {
			t.Errorf("%v: no note for %+v", day.Spreads, p)
		}
		if r.Status == engine.OK && math.Abs(atPoints[0].Survival[i]-p.Survival) > 1e-9 {
			t.Errorf("%v: projected survival %g at %+v", day.Spreads, atPoints[0].Survival[i], p)
		}
	}
	times = times[:0]
	for i := range 200 {
		times = append(times, float64(i)/4)
	}
	projections, _ := New().Project(day, &r, 0, times)
	for _, p := range projections {
		for i, loss := range p.Loss[1:] {
			if !(p.Loss[0] == 0 && loss >= p.Loss[i]-1e-15 && loss <= 1) {
				t.Fatalf("%v: loss goes from %g to %g", day.Spreads, p.Loss[i], loss)
			}
		}
	}
}
