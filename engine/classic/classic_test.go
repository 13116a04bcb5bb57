package classic

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

const usd, eur = 0.018, 0.002 // flat stand-ins for the 2014 curves, which the paper omits

// newDay quotes each tier at 1Y, 2Y and so on.
func newDay(price, volatility, rate float64, tiers ...[]float64) *engine.Day {
	day := &engine.Day{
		Date: engine.NewDate(2014, 12, 22), Stock: &engine.Stock{Price: price, Volatility: volatility},
		Discount: enginetest.Flat(rate),
	}
	for tier, bp := range tiers {
		s := engine.Spreads{Tier: engine.Tier(tier), BP: bp}
		for i := range bp {
			s.Tenors = append(s.Tenors, engine.Tenor{Months: int16(12 * (i + 1))})
		}
		day.Spreads = append(day.Spreads, s)
	}
	return day
}

// The quotes below are those of Meibergen (2015), chapter 5.

func bancoDoBrasil() *engine.Day {
	return newDay(24.35, 0.4368, usd, []float64{159.10, 201.01, 240.75, 278.68, 318.48})
}

func ing() *engine.Day {
	return newDay(10.95, 0.2834, eur, []float64{15.33, 25.81, 34.86, 47.63, 55.50}, []float64{72.22, 85.15, 100.14, 118.60, 130.03})
}

func amazon() *engine.Day {
	day := newDay(7.756, 0.972, 0, []float64{899.06, 1130.93, 1258.20, 1265.46, 1285.32})
	day.Discount = new(engine.Discount)
	sum := 0.0
	for i, forward := range []float64{0.02259796, 0.02730759, 0.03292666, 0.03826696, 0.04360217} {
		sum += forward
		day.Discount.Times, day.Discount.Zeros = append(day.Discount.Times, float64(i+1)), append(day.Discount.Zeros, sum/float64(i+1))
	}
	return day
}

// errorsOf returns the paper's objective and the RMSE over a curve's quotes.
func errorsOf(c engine.Curve) (objective, rmse float64) {
	n := 0.0
	for _, p := range c.Points {
		if !math.IsNaN(p.MarketBP) {
			objective += math.Pow(p.ModelBP/p.MarketBP-p.MarketBP/p.ModelBP, 2)
			rmse += math.Pow(p.ModelBP-p.MarketBP, 2)
			n++
		}
	}
	return objective, math.Sqrt(rmse / n)
}

func fitted(t *testing.T, day *engine.Day, previous *engine.Result) engine.Result {
	t.Helper()
	r := enginetest.Must(New(Defaults())).Calibrate(day, previous)
	if !r.Status.Fitted() {
		t.Fatal(r.Reason)
	}
	return r
}

// The expected minima come from an independent recomputation of the paper's fits.
func TestPublishedMinima(t *testing.T) {
	for _, c := range []struct {
		name                       string
		day                        *engine.Day
		a0, a1, b, objective, rmse float64
	}{
		{"Amazon", amazon(), 0.826, -0.845, 0.701, 0.00138, 10.24},
		{"Banco do Brasil", bancoDoBrasil(), 0.916, -3.043, 0.999, 0.0250, 9.63},
		{"Shell", newDay(28.01, 0.1738, eur, []float64{22.80, 31.04, 40.93, 53.41, 62.23}), 1.919, -6.149, 1.105, 0.111, 3.42},
		{"Air France-KLM", newDay(7.615, 0.4616, eur, []float64{229.88, 262.05, 293.38, 335.22, 356.60}), -0.150, -0.023, 1.689, 0.0110, 6.78},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := fitted(t, c.day, nil)
			objective, _ := errorsOf(r.Curves[0])
			t.Logf("(a0, a1, b) = %.3f, objective %.5f, RMSE %.2f bp", r.Parameters[:3], objective, r.RMSEBP)
			enginetest.Near(t, "a0", r.Parameters[0], c.a0, 0.01)
			enginetest.Near(t, "a1", r.Parameters[1], c.a1, 0.002-0.02*c.a1)
			enginetest.Near(t, "b", r.Parameters[2], c.b, 0.005)
			enginetest.Near(t, "objective", objective, c.objective, 0.01*c.objective)
			enginetest.Near(t, "RMSE", r.RMSEBP, c.rmse, 0.05)
		})
	}
}

func TestTwoTiersFitAsInThePaper(t *testing.T) {
	jpMorgan := newDay(61.93, 0.1869, usd, []float64{22.13, 32.39, 39.26, 48.54, 61.50}, []float64{34.50, 56.80, 65.40, 69.77, 95.94})
	for day, printed := range map[*engine.Day][]float64{jpMorgan: {4.65, 8.85}, ing(): {0.82, 2.10}} {
		r := fitted(t, day, nil)
		for i, curve := range r.Curves {
			_, rmse := errorsOf(curve)
			t.Logf("%.3f: %v RMSE %.2f bp, printed %.2f", r.Parameters, curve.Tier, rmse, printed[i])
			if rmse > 1.15*printed[i] {
				t.Errorf("%v RMSE is %.2f bp; the paper has %.2f", curve.Tier, rmse, printed[i])
			}
		}
	}
}

func TestSubordinatedAlone(t *testing.T) {
	day := bancoDoBrasil()
	senior := fitted(t, day, nil)
	day.Spreads[0].Tier = engine.Subordinated
	r := fitted(t, day, &senior)
	if p := senior.Parameters; r.Warm || r.Curves[0].Tier != engine.Subordinated || fmt.Sprint(r.Parameters) != fmt.Sprint([]float64{p[3], p[4], p[2], p[0], p[1]}) {
		t.Errorf("got %v (warm %v) from senior %v", r.Parameters, r.Warm, p)
	}
}

func TestWarmStart(t *testing.T) {
	first := fitted(t, bancoDoBrasil(), nil)
	day := bancoDoBrasil().Shifted(3)
	day.Date++
	warm, cold := fitted(t, day, &first), fitted(t, day, nil)
	if !warm.Warm || cold.Warm || 5*warm.Evaluations > cold.Evaluations {
		t.Errorf("warm took %d evaluations (warm %v), cold %d", warm.Evaluations, warm.Warm, cold.Evaluations)
	}
	enginetest.Near(t, "warm misfit", warm.Misfit, cold.Misfit, 0.01*cold.Misfit)
}

func TestPoorMinimumIsLeft(t *testing.T) {
	day := bancoDoBrasil()
	for why, state := range map[string][]float64{
		"the misfit rose":     {2, float64(day.Date - 1), 0.03},
		"a cold check is due": {2, float64(day.Date) - float64(Defaults().ColdCheckDays), 0.3},
	} {
		flat := engine.Result{Status: engine.OK, Parameters: []float64{2, 0, 0, math.NaN(), math.NaN()}, State: state}
		r := fitted(t, day, &flat)
		if r.Warm || !enginetest.HasNote(r, engine.NoteBetterMinimum) || math.Abs(r.Parameters[bIndex]-0.999) > 0.005 {
			t.Errorf("%s: warm %v, parameters %v, notes %v", why, r.Warm, r.Parameters, r.Notes)
		}
	}
}

func TestDoubtfulFitsSaySo(t *testing.T) {
	if r := fitted(t, newDay(30, 0.3, usd, []float64{100}), nil); !enginetest.HasNote(r, engine.NoteUndetermined) || r.Misfit > 1e-4 {
		t.Errorf("one quote: misfit %g, notes %v", r.Misfit, r.Notes)
	}
	r := fitted(t, newDay(30, 0.1, usd, []float64{3, 30, 200, 600, 1500}), nil)
	if r.Status != engine.PoorFit || !strings.Contains(r.Reason, "misfit") || !enginetest.HasNote(r, engine.NoteAtBound) {
		t.Errorf("an impossible slope: %v, %q, notes %v", r.Status, r.Reason, r.Notes)
	}
	if r := enginetest.Must(New(Defaults())).Calibrate(newDay(30, math.NaN(), usd, []float64{100}), nil); r.Status != engine.Failed || !strings.Contains(r.Reason, "volatility") {
		t.Errorf("no volatility: %v, %q", r.Status, r.Reason)
	}
}

func TestSettingsAreChecked(t *testing.T) {
	for field, s := range map[string]Settings{"link": {"cauchy", 1, 1}, "poor_fit": {"logit", math.NaN(), 1}, "cold_check_days": {"logit", 1, 0}} {
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), field) {
			t.Errorf("%+v gave %v", s, err)
		}
	}
}

func TestProject(t *testing.T) {
	m, day, times := enginetest.Must(New(Defaults())), ing(), []float64{0, 5, 12.3, 30}
	r := fitted(t, day, nil)
	for i, p := range enginetest.Must(m.Project(day, &r, 0, times)) {
		point := r.Curves[i].Points[5]
		enginetest.Near(t, "survival today", p.Survival[0], 1, 0)
		enginetest.Near(t, "survival", p.Survival[1], point.Survival, 1e-12)
		enginetest.Near(t, "loss", 1e4*p.Loss[1], point.CVABP(), 1e-6)
	}
	// A day later the fit is warm, and looser than a small shift.
	day = day.Shifted(1)
	r = fitted(t, day, &r)
	base, small, large := enginetest.Must(m.Project(day, &r, 0, times)), enginetest.Must(m.Project(day, &r, 0.01, times)), enginetest.Must(m.Project(day, &r, 0.1, times))
	for i := range base {
		perBP := (large[i].Loss[1] - base[i].Loss[1]) / 0.1
		enginetest.Near(t, "loss for 1 bp over five years", perBP, 4.5e-4, 1.5e-4)
		enginetest.Near(t, "the same from a smaller shift", (small[i].Loss[1]-base[i].Loss[1])/0.01, perBP, 0.03*perBP)
	}
	if _, err := m.Project(day, &r, 0, []float64{math.Inf(1)}); err == nil {
		t.Error("an infinite horizon was accepted")
	}
}
