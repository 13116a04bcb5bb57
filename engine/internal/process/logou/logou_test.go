package logou

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/integrate/quad"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/legs"
	"creditd/engine/internal/numerics"
)

func solved(d Dynamics, horizon float64) *Surface {
	s := NewSurface(horizon)
	s.Solve(d)
	return s
}

func TestSurvivalAgreesWithSimulation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		Dynamics
		intensity, years float64
	}{
		{Dynamics{0.1, 0.2, 0.9}, 0.01, 5},
		{Dynamics{0.2, -0.3, 1.1}, 0.002, 10}, // explosive, as estimates often are
		{Dynamics{-0.5, 1.5, 3}, 0.3, 3},
		{Dynamics{0, 0, 1.5}, 0.0002, 10},
		{Dynamics{0, 0.1, 0.7}, 3, 0.7},
		{Dynamics{0.05, 0.05, 0.5}, 0.02, 30},
	} {
		x := math.Log(c.intensity)
		got, _ := solved(c.Dynamics, c.years).Survival(x, []float64{c.years})
		simulated := c.Simulate(random, x, c.years, 120, 20_000)
		want, standardError := simulated.Mean, simulated.Error
		t.Logf("%v: %.5f, simulated %.5f ± %.5f", c, got[0], want, standardError)
		if !(math.Abs(got[0]-want) < 3*standardError) {
			t.Error("they disagree")
		}
	}
}

// While defaults are rare their probability is ∫E[λ] dt, and λ is lognormal.
func TestRareDefaultsFollowTheMeanIntensity(t *testing.T) {
	const x = -11.9
	times := []float64{0.1, 0.6, 1, 3.3, 5, 10.2}
	for _, d := range []Dynamics{{0, 0, 0.5}, {-2, 0.3, 0.9}, {-1, 0.15, 0.25}} {
		mean := func(t float64) float64 {
			centre, deviation := d.Transition(x, t)
			return math.Exp(centre + deviation*deviation/2)
		}
		survival, intensity := solved(d, 10.2).Survival(x, times)
		for i, years := range times {
			if got, want := -math.Log(survival[i]), quad.Fixed(mean, 0, years, 30, nil, 0); !(math.Abs(got/want-1) < 1e-3) {
				t.Errorf("%v to %v years: %v defaults, want %v", d, years, got, want)
			}
			if !(math.Abs(intensity[i]/mean(years)-1) < 3e-3) {
				t.Errorf("%v at %v years: intensity %v, want %v", d, years, intensity[i], mean(years))
			}
		}
	}
}

// The corners of the range that an estimate may reach.
func TestTheSchemeIsStableAtExtremes(t *testing.T) {
	for _, drift := range []float64{-3, 0, 3} {
		for _, reversion := range []float64{-0.5, 0, 1.5} {
			for _, volatility := range []float64{0.25, 3} {
				d := Dynamics{drift, reversion, volatility}
				s := solved(d, 200)
				for x := Lowest; x <= Highest; x += 0.5 {
					for k, q := range s.Curve(nil, x) {
						if !(math.Abs(q-0.5) < 0.52) {
							t.Errorf("%v: survival from %v to %v years is %v", d, x, s.knots[k], q)
							break
						}
					}
				}
			}
		}
	}
}

func TestSurvivalDoesNotDependOnTheHorizon(t *testing.T) {
	d := Dynamics{0.1, 0.2, 0.9}
	for _, years := range []float64{0.01, 2, 7.3} {
		near, _ := solved(d, years).Survival(-4, []float64{years})
		if far, _ := solved(d, 50).Survival(-4, []float64{years}); near[0] != far[0] {
			t.Errorf("to %v years: %v and %v", years, near, far)
		}
	}
}

func TestInvertUndoesPricingAndGivesItsSlope(t *testing.T) {
	day := legs.New(&engine.Day{Date: engine.NewDate(2011, time.May, 9), Discount: enginetest.Flat(-0.01)})
	s := solved(Dynamics{0.1, 0.2, 0.9}, 10.5)
	for i, c := range s.Contracts(day, day.Tenors) {
		spread := func(x float64) float64 {
			survival, _ := s.Survival(x, day.Times)
			return day.Each[i].SpreadBP(survival, 0.4)
		}
		for _, want := range []float64{-11, -7.3, -4, -1.1, 0.5} {
			x, slope, met := s.Invert(&c, spread(want), 0.4, Pivot)
			wantSlope := math.Log(spread(want+1e-4)/spread(want-1e-4)) / 2e-4
			if !met || math.Abs(x-want) > 1e-6 || math.Abs(slope/wantSlope-1) > 1e-3 {
				t.Errorf("%v: x %v and slope %v, want %v and %v", day.Tenors[i], x, slope, want, wantSlope)
			}
		}
		for bp, want := range map[float64]float64{1e-4: Lowest, 1e6: Highest} {
			if x, _, met := s.Invert(&c, bp, 0.4, Pivot); met || x != want {
				t.Errorf("%v at %v bp: x %v, met %v", day.Tenors[i], bp, x, met)
			}
		}
	}
}

// Simulate estimates survival from x, with its standard error. Paths take exact
// steps, and each carries exp(−∫λ dt) by the trapezium rule.
func (d Dynamics) Simulate(random *rand.Rand, x, years float64, steps, paths int) numerics.Estimate {
	dt := years / float64(steps)
	faded := numerics.Decayed(d.Reversion, dt)
	_, deviation := d.Transition(x, dt)
	alive := make([]float64, paths)
	for i := range alive {
		y, intensity, total := x, 0.0, math.Exp(x)/2
		for range steps {
			y += d.driftAt(y)*faded + deviation*random.NormFloat64()
			intensity = math.Exp(min(y, 100))
			total += intensity
		}
		alive[i] = math.Exp(-(total - intensity/2) * dt)
	}
	return numerics.Average(alive)
}
