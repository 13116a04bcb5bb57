package lognormal

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/process/logou"
)

// weekly returns the model and a little over 15 months of one name.
func weekly() (engine.Model, []*engine.Day) {
	return enginetest.Must(New(Defaults())), newWorld(0.4, 0.03, 1.3).history(rand.New(rand.NewPCG(5, 1)), 7)
}

func TestItWaitsAYearAndThenEstimatesMonthly(t *testing.T) {
	m, days := weekly()
	var previous *engine.Result
	for _, day := range days {
		past, read := day.Past, false
		day.Past = func(from engine.Date) ([]*engine.Day, error) {
			if read = true; from != day.Date-3*365 {
				t.Errorf("%v reads from %v", day.Date, from)
			}
			return past(from)
		}
		r := m.Calibrate(day, previous)
		if day.Date-days[0].Date < 365 {
			if r.Status != engine.Waiting || !strings.Contains(r.Reason, "needs a year") {
				t.Fatalf("%v is %v: %s", day.Date, r.Status, r.Reason)
			}
			continue
		}
		due := previous == nil || previous.Date.Time().Month() != day.Date.Time().Month()
		if r.Status != engine.OK || read != due || r.Warm != (previous != nil) {
			t.Fatalf("%v is %v (%s), read its past %v, warm %v", day.Date, r.Status, r.Reason, read, r.Warm)
		}
		five := enginetest.FiveYears(&r)
		if math.Abs(five.ModelBP-five.MarketBP) > 1e-6 || !(five.RecoveryLow < five.Recovery && five.Recovery < five.RecoveryHigh) {
			t.Errorf("%v: %+v", day.Date, five)
		}
		if !due && (fmt.Sprint(r.Parameters[1:]) != fmt.Sprint(previous.Parameters[1:]) || five.RecoveryHigh != enginetest.FiveYears(previous).RecoveryHigh) {
			t.Errorf("%v: the estimate moved within a month", day.Date)
		}
		previous = &r
	}
	cold := m.Calibrate(days[len(days)-1], nil)
	previous.State[stateDate] -= 31
	if warm := m.Calibrate(days[len(days)-1], previous); math.Abs(warm.Parameters[1]-cold.Parameters[1]) > 0.02 {
		t.Errorf("a warm start gives %v, and a cold one %v", warm.Parameters, cold.Parameters)
	}
}

func TestAHistoryThatCannotBeUsedHasAReason(t *testing.T) {
	m, days := weekly()
	day := days[len(days)-1]
	for reason, c := range map[string]struct {
		past   func(engine.Date) ([]*engine.Day, error)
		status engine.Status
	}{
		"has 0 days":  {nil, engine.Waiting},
		"on 12 dates": {func(engine.Date) ([]*engine.Day, error) { return days[:4], nil }, engine.Waiting},
		"a torn page": {func(engine.Date) ([]*engine.Day, error) { return nil, errors.New("a torn page") }, engine.Failed},
	} {
		day.Past = c.past
		if r := m.Calibrate(day, nil); r.Status != c.status || !strings.Contains(r.Reason, reason) {
			t.Errorf("got %v (%s), want %v (%s)", r.Status, r.Reason, c.status, reason)
		}
	}
}

func TestAQuoteOutOfReach(t *testing.T) {
	m, days := weekly()
	day := days[len(days)-1]
	before := m.Calibrate(day, nil)
	days[20].Spreads[0].BP[4] = 1e6
	if r := m.Calibrate(day, nil); r.Status != engine.OK || math.Abs(r.Parameters[1]-before.Parameters[1]) > 0.05 {
		t.Errorf("one in the history gave %v (%s) and %v; without it %v", r.Status, r.Reason, r.Parameters, before.Parameters)
	}
	day.Spreads[0].BP[4] = 1e6
	if r := m.Calibrate(day, &before); r.Status != engine.PoorFit || !enginetest.HasNote(r, engine.NoteUnmetQuote) {
		t.Errorf("one today gave %v and %v", r.Status, r.Notes)
	}
}

// The standard model's pricer, on a weekly staircase through the projection, must give the quote.
func TestProjectionsRepriceTheExactQuote(t *testing.T) {
	m, days := weekly()
	day := days[len(days)-1]
	r := m.Calibrate(day, nil)
	times := make([]float64, 52*31)
	for i := range times {
		times[i] = float64(i+1) / 52
	}
	for _, shift := range []float64{0, 1} {
		p := enginetest.Must(m.Project(day, &r, shift, times))[0]
		var curve isda.Curve
		alive := 1.0
		for i, q := range p.Survival {
			curve = append(curve, isda.Interval{End: times[i], Intensity: 52 * math.Log(alive/q), Recovery: 1 - p.Loss[i]/(1-q)})
			alive = q
		}
		pricer, five := isda.Pricer{Trade: day.Date, Discount: day.Discount}, enginetest.FiveYears(&r)
		if got := 1e4 * pricer.Legs(isda.Standard(day.Currency, day.Date, five.Tenor), curve).ParSpread(); !(math.Abs(got-five.MarketBP-shift) < 0.01) {
			t.Errorf("shifted by %v bp: %v, want %v", shift, got, five.MarketBP+shift)
		}
	}
	if _, err := m.Project(day, &engine.Result{}, 0, times); err == nil {
		t.Error("projected a result that is waiting")
	}
}

func TestTiers(t *testing.T) {
	m, days := weekly()
	day := days[len(days)-1]
	alone := m.Calibrate(day, nil)
	sub := engine.Spreads{Tier: engine.Subordinated}
	for _, p := range alone.Curves[0].Points {
		sub.Tenors, sub.BP = append(sub.Tenors, p.Tenor), append(sub.BP, 1.1*p.ModelBP)
	}
	day.Spreads = append(day.Spreads, sub)
	r := m.Calibrate(day, &alone)
	if got := enginetest.Must(logou.FromResult(&r)).Recovery; got[0] != alone.Parameters[1] || math.Abs((1-got[1])/(1-got[0])-1.1) > 1e-9 {
		t.Errorf("spreads in the ratio 1.1 gave recoveries %v", got)
	}
	day.Spreads = day.Spreads[1:]
	if r := m.Calibrate(day, &alone); r.Status != engine.Waiting || !strings.Contains(r.Reason, "subordinated") {
		t.Errorf("a tier without a history is %v: %s", r.Status, r.Reason)
	}
	for _, d := range days {
		d.Spreads[0].Tier = engine.Subordinated
	}
	if r := m.Calibrate(days[len(days)-2], nil); r.Status != engine.OK || !math.IsNaN(r.Parameters[1]) || !(r.Parameters[2] > 0) {
		t.Errorf("subordinated quotes alone are %v, with %v", r.Status, r.Parameters)
	}
}

func TestOneTenorSaysLittleOfRecovery(t *testing.T) {
	m, days := weekly()
	for _, d := range days {
		s := &d.Spreads[0]
		s.Tenors, s.BP = s.Tenors[2:3], s.BP[2:3]
	}
	if r := m.Calibrate(days[len(days)-1], nil); r.Status != engine.OK || r.Misfit > 1e-8 || !enginetest.HasNote(r, engine.NoteUndetermined) {
		t.Errorf("%v (%s), misfit %v, notes %v", r.Status, r.Reason, r.Misfit, r.Notes)
	}
}

func TestAWrongSettingIsNamed(t *testing.T) {
	s := Defaults()
	s.WindowYears = math.NaN()
	if _, err := New(s); err == nil || !strings.Contains(err.Error(), "window_years") {
		t.Errorf("got %v", err)
	}
}
