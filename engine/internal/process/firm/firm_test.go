package firm

import (
	"math"
	"math/rand/v2"
	"testing"
)

var times = []float64{0.5, 1, 2.2, 5, 10, 30}

// draw returns a firm of the kind that real quotes give, with one drift.
func draw(random *rand.Rand) Firm {
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	sigma := between(0.05, 0.7)
	return Firm{
		Distance: sigma * between(2, 9), Volatility: sigma, JumpRate: between(0.03, 0.5), JumpSize: sigma * between(1, 4),
		Ends: []float64{0.5, 1, 3, 5}, Drifts: []float64{sigma * between(-0.3, 0.6)},
	}
}

func TestNoJumpsIsFirstPassage(t *testing.T) {
	// Without drift, the reflection principle gives 2Φ(1) − 1 at one deviation.
	still := Firm{Distance: 0.4, Volatility: 0.2, Drifts: []float64{0}}
	if got := still.FirstPassage(4); math.Abs(got-0.6826894921370859) > 1e-15 {
		t.Errorf("survival without drift is %v", got)
	}
	random := rand.New(rand.NewPCG(1, 1))
	var s Solver
	for range 20 {
		f := draw(random)
		f.JumpRate = 0
		s.Solve(&f, 2, 30)
		for _, years := range times {
			want := f.FirstPassage(years)
			if grid, laplace := s.Survival(years), f.Laplace(years); !(math.Abs(grid-want) < 2e-5 && math.Abs(laplace-want) < 1e-7) {
				t.Errorf("%+v at %v: grid %v, Laplace %v, want %v", f, years, grid, laplace, want)
			}
		}
	}
}

func TestGridAgreesWithLaplace(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	var s Solver
	for range 30 {
		f := draw(random)
		for _, years := range times {
			want := f.Laplace(years)
			for resolution, tolerance := range map[int]float64{1: 3e-3, 4: 1e-4} {
				s.Solve(&f, resolution, years)
				if miss := (s.Survival(years) - want) / (1 - want); !(math.Abs(miss) < tolerance) {
					t.Errorf("%+v at %v: resolution %d misses the default probability by %.2g of it", f, years, resolution, miss)
				}
			}
		}
		density := (f.Laplace(4.99) - f.Laplace(5.01)) / 0.02
		if s.Solve(&f, 1, 5); !(math.Abs(s.Density(5)/density-1) < 3e-3) {
			t.Errorf("%+v: density %v, want %v", f, s.Density(5), density)
		}
	}
}

// Today only a jump past the barrier can cause default.
func TestFirstDensityIsThatOfJumps(t *testing.T) {
	f := draw(rand.New(rand.NewPCG(3, 1)))
	var s Solver
	s.Solve(&f, 1, 0)
	if want := f.JumpRate * math.Exp(-f.Distance/f.JumpSize); !(math.Abs(s.Density(0)/want-1) < 1e-3) {
		t.Errorf("density %v, want %v", s.Density(0), want)
	}
}

func TestBentBarrierAgreesWithSimulation(t *testing.T) {
	var s Solver
	for _, jumpRate := range []float64{0, 0.3} {
		f := Firm{Distance: 0.8, Volatility: 0.25, JumpRate: jumpRate, JumpSize: 0.4, Ends: []float64{0.5, 1, 3, 5}, Drifts: []float64{0.1, -0.4, 0.2, -0.05}}
		s.Solve(&f, 1, 10)
		for _, years := range []float64{1, 4, 10} {
			if want := f.Simulate(years, 100_000, 4); !(math.Abs(s.Survival(years)-want.Mean) < 3*want.Error) {
				t.Errorf("%v jumps a year, at %v: grid %v, simulation %+v", jumpRate, years, s.Survival(years), want)
			}
		}
	}
}

// FairDrift must cancel the rest of the growth rate of E[exp(x)].
func TestFairDrift(t *testing.T) {
	f := Firm{Volatility: 0.3, JumpRate: 0.5, JumpSize: 0.4}
	const dz = 1e-3
	growth := f.FairDrift() + f.Volatility*f.Volatility/2
	for z := dz / 2; z < 30; z += dz {
		growth += f.JumpRate * math.Expm1(-z*f.JumpSize) * math.Exp(-z) * dz
	}
	if math.Abs(growth) > 1e-7 {
		t.Errorf("V/B grows at %v", growth)
	}
}

// FirstPassage returns survival to time t without jumps and at the first drift:
//
//	Φ((x + μt)/σ√t) − exp(−2μx/σ²)·Φ((μt − x)/σ√t)
func (f *Firm) FirstPassage(t float64) float64 {
	x, mu, width := f.Distance, f.Drifts[0], f.Volatility*math.Sqrt(2*t)
	image := math.Exp(math.Log(math.Erfc((x-mu*t)/width)) - 2*mu*x/(f.Volatility*f.Volatility))
	return (math.Erfc(-(x+mu*t)/width) - image) / 2
}
