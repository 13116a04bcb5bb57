package hazard

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

func newDay(date string, rate, recovery float64, tenors string, bp ...float64) *engine.Day {
	s := engine.Spreads{Recovery: recovery, BP: bp}
	for _, tenor := range strings.Fields(tenors) {
		s.Tenors = append(s.Tenors, enginetest.Must(engine.ParseTenor(tenor)))
	}
	return &engine.Day{
		Date: enginetest.Must(engine.ParseDate(date)), Spreads: []engine.Spreads{s},
		Discount: enginetest.Flat(rate),
	}
}

// calibrate checks that just the given senior quotes are unmet, and that they are named.
func calibrate(t *testing.T, day *engine.Day, unmet ...string) engine.Result {
	t.Helper()
	r, want := New().Calibrate(day, nil), engine.OK
	if len(unmet) > 0 {
		want = engine.PoorFit
	}
	if r.Status != want || len(r.Notes) != len(unmet) {
		t.Fatalf("status %v, reason %q, notes %v; want %v unmet", r.Status, r.Reason, r.Notes, unmet)
	}
	for i, note := range r.Notes {
		name := "senior " + unmet[i] + " "
		if note.Kind != engine.NoteUnmetQuote || !strings.Contains(note.Text, name) || !strings.Contains(r.Reason, name) {
			t.Errorf("note %v and reason %q should name %s", note, r.Reason, name)
		}
	}
	for _, p := range enginetest.Quoted(r.Curves[0]) {
		if !slices.Contains(unmet, p.Tenor.String()) {
			enginetest.Near(t, p.Tenor.String()+" spread", p.ModelBP, p.MarketBP, 1e-8)
		}
	}
	return r
}

// Brigo's Parmalat tables. He does not print his rates; a flat 3.5% stands in.
func TestParmalat(t *testing.T) {
	for _, c := range []struct {
		date         string
		recovery     float64
		bp, survival []float64
	}{
		{"2003-09-10", 0.40, []float64{192.5, 215, 225, 235, 235}, []float64{0.96714, 0.89578, 0.82516, 0.75402, 0.66978}},
		{"2003-11-28", 0.40, []float64{725, 630, 570, 570, 570}, []float64{0.87824, 0.72545, 0.62486, 0.51626, 0.38734}},
		{"2003-12-08", 0.25, []float64{1450, 1200, 940, 850, 850}, []float64{0.81680, 0.61931, 0.56126, 0.49213, 0.34934}},
	} {
		r := calibrate(t, newDay(c.date, 0.035, c.recovery, "1Y 3Y 5Y 7Y 10Y", c.bp...))
		for i, p := range enginetest.Quoted(r.Curves[0]) {
			enginetest.Near(t, fmt.Sprint(c.date, " survival to ", p.Tenor), p.Survival, c.survival[i], 0.003)
		}
	}
	r := New().Calibrate(newDay("2003-12-10", 0.035, 0.15, "1Y 3Y 5Y 7Y 10Y", 5050, 2100, 1500, 1250, 1100), nil)
	enginetest.Near(t, "second intensity on 2003-12-10", enginetest.Quoted(r.Curves[0])[1].Intensity, 0, 0.01)
}

func TestIntensityHasNoCap(t *testing.T) {
	r := calibrate(t, newDay("2019-03-22", 0.01, 0.6, "6M 1Y 2Y 3Y", 1214, 1769, 2471, 2816))
	for i, want := range []float64{0.3075, 0.7317, 1.1847, 2.8017, 2.8017, 2.8017, 2.8017, 2.8017} {
		p := r.Curves[0].Points[i]
		enginetest.Near(t, "intensity at "+p.Tenor.String(), p.Intensity, want, 0.01*want)
	}
}

// QuantLib too finds no intensity for this 5Y quote at 255 bp or less.
func TestAQuoteTooLowGetsZeroIntensity(t *testing.T) {
	r := calibrate(t, newDay("2009-07-17", 0.02, 0.4, "1Y 2Y 3Y 5Y 7Y", 800, 550, 400, 250, 100), "5Y", "7Y")
	points := enginetest.Quoted(r.Curves[0])
	enginetest.Near(t, "intensity", points[4].Intensity, 0, 0)
	enginetest.Near(t, "RMSE", r.RMSEBP, math.Hypot(points[3].ModelBP-250, points[4].ModelBP-100)/math.Sqrt(5), 1e-9)
	enginetest.Near(t, "misfit", r.Misfit, math.Hypot(math.Log(points[3].ModelBP/250), math.Log(points[4].ModelBP/100))/math.Sqrt(5), 1e-12)

	calibrate(t, newDay("2009-07-17", 0.02, 0.4, "1Y 3Y 5Y", 800, 100, 700), "3Y")
}

func TestAQuoteTooHighIsLeftOut(t *testing.T) {
	with := calibrate(t, newDay("2009-07-17", 0.02, 0.4, "1Y 3Y 5Y", 100, 15000, 200), "3Y")
	without := calibrate(t, newDay("2009-07-17", 0.02, 0.4, "1Y 5Y", 100, 200))
	for i, p := range with.Curves[0].Points {
		enginetest.Near(t, "survival", p.Survival, without.Curves[0].Points[i].Survival, 0)
		enginetest.Near(t, "spread", p.ModelBP, without.Curves[0].Points[i].ModelBP, 0)
	}
	alone := calibrate(t, newDay("2009-07-17", 0.02, 0.4, "5Y", 1e7), "5Y")
	enginetest.Near(t, "survival beyond immediate default", alone.Curves[0].Points[0].Survival, 0, 1e-100)
}

func TestAFlatDistressedCurveStaysFlat(t *testing.T) {
	day := newDay("2005-09-13", 0.04, 0.4, "6M 1Y 2Y 3Y 4Y 5Y 7Y 10Y 15Y 20Y 30Y", slices.Repeat([]float64{38000}, 11)...)
	for _, p := range calibrate(t, day).Curves[0].Points {
		enginetest.Near(t, "intensity at "+p.Tenor.String(), p.Intensity, 3.8/0.6*365/360, 0.3)
	}
}

func TestAMaturedContractHasAReason(t *testing.T) {
	day := newDay("2016-06-20", 0.01, 0.4, "3M 5Y", 50, 100)
	day.Spreads[0].Tenors[0] = engine.Tenor{}
	if r := calibrate(t, day, "0Y"); !(r.Misfit < 1e-12) || !strings.Contains(r.Reason, "matured on 2016-06-20") {
		t.Errorf("misfit %v, reason %q", r.Misfit, r.Reason)
	}
	day.Spreads[0].Tenors = day.Spreads[0].Tenors[:1]
	if r := New().Calibrate(day, nil); r.Status != engine.Failed || !strings.Contains(r.Reason, "matured") {
		t.Errorf("status %v, reason %q", r.Status, r.Reason)
	}
}

func TestBadInputFailsWithItsCause(t *testing.T) {
	for want, day := range map[string]*engine.Day{
		"recovery of 1":       newDay("2016-06-20", 0.01, 1, "5Y", 100),
		"5Y spread of NaN":    newDay("2016-06-20", 0.01, 0.4, "5Y", math.NaN()),
		"later than the 5Y":   newDay("2016-06-20", 0.01, 0.4, "5Y 1Y", 100, 100),
		"these interest rate": newDay("2016-06-20", math.NaN(), 0.4, "5Y", 100),
		"no quotes":           {},
	} {
		if r := New().Calibrate(day, nil); r.Status != engine.Failed || !strings.Contains(r.Reason, want) {
			t.Errorf("status %v, reason %q; want a failure with %q", r.Status, r.Reason, want)
		}
	}
}

func TestTiersAreIndependentAndWarmIsOnlyAFlag(t *testing.T) {
	senior, junior := newDay("2014-12-24", 0.002, 0.4, "1Y 5Y", 15, 55), newDay("2014-12-24", 0.002, 0.2, "1Y 5Y", 72, 130)
	junior.Spreads[0].Tier = engine.Subordinated
	a, b := New().Calibrate(senior, nil), New().Calibrate(junior, nil)
	senior.Spreads = append(senior.Spreads, junior.Spreads...)
	both := New().Calibrate(senior, &a)
	if got, want := fmt.Sprint(both.Curves), fmt.Sprint(append(a.Curves, b.Curves...)); got != want {
		t.Errorf("together %s\napart %s", got, want)
	}
	got := fmt.Sprint(a.Parameters, b.Parameters, both.Parameters, a.Warm, both.Warm)
	if want := "[0.4 NaN] [NaN 0.2] [0.4 0.2] false true"; got != want {
		t.Errorf("parameters and warmth %s, want %s", got, want)
	}
}

func TestProjectFollowsTheCurveAndStaysFlatBeyondIt(t *testing.T) {
	day := peerDay()
	for _, shift := range []float64{0, 1} {
		fit, want := New().Calibrate(day, nil), New().Calibrate(day.Shifted(shift), nil).Curves[0]
		last := want.Points[7]
		end := want.Years(day.Date, last.Tenor)
		p := enginetest.Must(New().Project(day, &fit, shift, []float64{0, end, 50}))[0]
		for i, survival := range []float64{1, last.Survival, last.Survival * math.Exp(-last.Intensity*(50-end))} {
			enginetest.Near(t, "survival", p.Survival[i], survival, 1e-15)
			enginetest.Near(t, "loss", p.Loss[i], 0.6*(1-survival), 1e-15)
		}
	}
	if _, err := New().Project(day, &engine.Result{Status: engine.Failed}, 0, nil); err == nil {
		t.Error("a failed result was projected")
	}
}
