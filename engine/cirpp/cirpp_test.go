package cirpp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/process/cir"
	"creditd/engine/jtd"
)

// Places in Result.Parameters.
const iSpreadVolatility, iShiftShare = 4, 5

func with(change func(*Settings)) engine.Model {
	s := Defaults()
	change(&s)
	return enginetest.Must(New(s))
}

var standard = with(func(*Settings) {})

func dynamics(t *testing.T, r *engine.Result, tier engine.Tier) (cir.Shifted, cir.Pair) {
	s, pair, err := cir.StoredShifted(r, tier)
	if err != nil {
		t.Fatal(err)
	}
	return s, pair
}

// meetsHazard checks that the stored dynamics give the hazard model's curves with a non-negative shift.
func meetsHazard(t *testing.T, day *engine.Day, r *engine.Result) {
	for _, curve := range hazard.New().Calibrate(day, nil).Curves {
		s, _ := dynamics(t, r, curve.Tier)
		for _, p := range curve.Points {
			enginetest.Near(t, "survival", s.Survival(0, curve.Years(day.Date, p.Tenor), s.Factor.Start), p.Survival, 1e-9)
		}
		for years := 0.0; years < 50; years += 0.11 {
			if !(s.Shift(years) >= -1e-9*s.Market.Intensity(years)) {
				t.Fatalf("%v: the shift at %v years is %v", day.Date, years, s.Shift(years))
			}
		}
	}
}

func TestShiftMeetsTheHazardCurve(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		day := enginetest.ExtremeDay(random)
		meetsHazard(t, day, &enginetest.FollowFitted(t, standard, []*engine.Day{day})[0])
	}
}

func TestRealQuotes(t *testing.T) {
	for _, days := range enginetest.Market(t) {
		for i, r := range enginetest.FollowFitted(t, standard, days[400:520]) {
			meetsHazard(t, days[400+i], &r)
		}
	}
}

func TestSimulationGivesTheSurvivalAndSpreadVolatility(t *testing.T) {
	r := standard.Calibrate(enginetest.Day(60, 90, 120, 135, 150), nil)
	s, pair := dynamics(t, &r, engine.Senior)
	x, y := make([]cir.State, 61), make([]cir.State, 61)
	expected, _ := s.Factor.Moments(1)
	got := enginetest.Simulate(20000, func(random *rand.Rand) []float64 {
		pair.Path(random, 1./12, x, y)
		move := math.Log(s.Survival(1, 6, y[12].Level)/s.Survival(1, 6, expected)) / s.Market.Integral(5)
		return []float64{math.Exp(-x[60].Integral - y[60].Integral - s.ShiftIntegral(5)), move * move}
	})
	got[0].Holds(t, "survival", s.Market.Survival(5))
	got[1].Holds(t, "variance of the spread", 0.5*0.5)
}

func TestVolatilityIsLearntFromHistory(t *testing.T) {
	for _, truth := range []float64{0.25, 0.8} {
		random := rand.New(rand.NewPCG(5, 6))
		var days []*engine.Day
		for i, bp := 0, 100.0; i < 1200; i++ {
			bp *= math.Exp(truth * math.Sqrt(1./365) * random.NormFloat64())
			days = append(days, enginetest.Day(bp, bp, bp))
			days[i].Date += engine.Date(i)
		}
		last := enginetest.FollowFitted(t, standard, days)[len(days)-1]
		// A half-life of 26 weeks is worth 75 samples, so the standard error is 8%.
		enginetest.Near(t, "spread volatility", last.Parameters[iSpreadVolatility], truth, 0.2*truth)
		held := enginetest.FollowFitted(t, with(func(s *Settings) { s.HalfLifeWeeks = 0 }), days[:30])[29]
		enginetest.Near(t, "held spread volatility", held.Parameters[iSpreadVolatility], 0.5, 1e-6)
	}
}

func TestZeroIntensityLeavesNoVolatility(t *testing.T) {
	r := standard.Calibrate(enginetest.Day(800, 400, 250, 100), nil)
	if r.Status != engine.PoorFit || !enginetest.HasNote(r, engine.NoteUnmetQuote) || !enginetest.HasNote(r, engine.NoteAtBound) ||
		r.Parameters[iSpreadVolatility] != 0 || r.Parameters[iShiftShare] != 1 {
		t.Errorf("got %+v", r)
	}
}

// correlationEffect returns the relative change that correlation makes to the
// 5Y spread: as published, and simulated for a continuous premium.
func correlationEffect(t *testing.T, spreadVolatility, correlation float64) (published float64, simulated enginetest.Estimate) {
	day := enginetest.Day(60, 90, 120, 135, 150)
	r := with(func(s *Settings) { s.SpreadVolatility, s.Correlation = spreadVolatility, correlation }).Calibrate(day, nil)
	plain := standard.Calibrate(day, nil)
	if got, want := enginetest.FiveYears(&r), enginetest.FiveYears(&plain); got.Survival != want.Survival || !(r.Misfit > 1e-4) {
		t.Errorf("correlation gave %+v and misfit %v", got, r.Misfit)
	}
	s, pair := dynamics(t, &r, engine.Senior)
	const steps = 60
	dt := r.Curves[0].Years(day.Date, engine.Tenor{Months: 60}) / steps
	var shift, rateBond, discount [steps + 1]float64
	var protection, annuity float64
	for i := 1; i <= steps; i++ {
		years := dt * float64(i)
		shift[i], rateBond[i], discount[i] = s.ShiftIntegral(years), pair.Rate.Bond(years-dt/2), day.Discount.Factor(years-dt/2)
		protection += discount[i] * (s.Market.Survival(years-dt) - s.Market.Survival(years))
		annuity += discount[i] * s.Market.Survival(years) * dt
	}
	x, y := make([]cir.State, steps+1), make([]cir.State, steps+1)
	simulated = enginetest.Simulate(20000, func(random *rand.Rand) []float64 {
		pair.Path(random, dt, x, y)
		effect, before := 0.0, 1.0
		for i := 1; i <= steps; i++ { // the covariance of each leg with the discount factor
			alive := math.Exp(-y[i].Integral - shift[i])
			surprise := discount[i] * (math.Exp(-(x[i-1].Integral+x[i].Integral)/2)/rateBond[i] - 1)
			effect, before = effect+surprise*((before-alive)/protection-alive*dt/annuity), alive
		}
		return []float64{effect}
	})[0]
	return enginetest.FiveYears(&r).ModelBP/120 - 1, simulated
}

// The mapping is an approximation: it leaves out the part of the effect that is even in the correlation.
func TestCorrelationAgreesWithSimulation(t *testing.T) {
	for _, c := range [][2]float64{{0.2, -1}, {0.2, 1}, {0.5, -0.5}, {0.5, 0.5}, {0.9, 0.5}} {
		published, simulated := correlationEffect(t, c[0], c[1])
		t.Logf("spread volatility %v, correlation %v: mapped %.3f%%, simulated %.3f%% ± %.3f%%", c[0], c[1], 100*published, 100*simulated.Mean, 100*simulated.Error)
		enginetest.Near(t, "mapped effect over simulated", published/simulated.Mean, 1, 0.2)
	}
}

func TestMaturedQuoteIsLeftOut(t *testing.T) {
	day := enginetest.Day(50, 90, 120)
	day.Date, day.Spreads[0].Tenors[0] = engine.NewDate(2017, 1, 10), engine.Tenor{}
	r := enginetest.FollowFitted(t, with(func(s *Settings) { s.Correlation = 0.3 }), []*engine.Day{day})[0]
	if !enginetest.HasNote(r, engine.NoteUnmetQuote) || !(r.Misfit < 0.02) {
		t.Errorf("got %+v", r)
	}
	meetsHazard(t, day, &r)
}

// Project never looks at the factor, so it is held to the intensity that a calibration stores, and to the credit triangle.
func TestProjectionIsTheStoredIntensitysSurvival(t *testing.T) {
	times := []float64{0.3, 2.2, 4.9, 40}
	for _, shiftBP := range []float64{0, 25} {
		day := enginetest.Day(60, 90, 120)
		fit, refit := standard.Calibrate(day, nil), standard.Calibrate(day.Shifted(shiftBP), nil)
		intensity, _ := dynamics(t, &refit, engine.Senior)
		sloped := enginetest.Must(standard.Project(day, &fit, shiftBP, times))[0]

		day = enginetest.Day(100, 100, 100)
		day.Discount = enginetest.Flat(0)
		fit = standard.Calibrate(day, nil)
		flat := enginetest.Must(standard.Project(day, &fit, shiftBP, times))[0]
		triangle := (100 + shiftBP) / 1e4 / 0.6 * 365 / 360

		for i, years := range times {
			survival := intensity.Survival(0, years, intensity.Factor.Start)
			enginetest.Near(t, "survival", sloped.Survival[i], survival, 1e-12)
			enginetest.Near(t, "loss", sloped.Loss[i], 0.6*(1-survival), 1e-12)
			enginetest.Near(t, "a flat curve's intensity", -math.Log(flat.Survival[i])/years, triangle, 1e-3*triangle)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	s := Defaults()
	s.Correlation, s.Speed = 1.5, math.NaN()
	if _, err := New(s); err == nil || !strings.Contains(err.Error(), "correlation is 1.5") || !strings.Contains(err.Error(), "speed is NaN") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkMarket(b *testing.B) {
	for _, correlation := range []float64{0, 0.5} {
		b.Run(fmt.Sprint("correlation=", correlation), func(b *testing.B) {
			for b.Loop() {
				var volatilities, shares, moves []float64
				var feller float64
				m := with(func(s *Settings) { s.Correlation = correlation })
				for _, run := range enginetest.Compare(b, m, enginetest.Must(jtd.New(jtd.Defaults()))) {
					results := run.Fitted(b)
					for i, r := range results {
						v := r.Parameters
						volatilities, shares = append(volatilities, 100*v[iSpreadVolatility]), append(shares, 100*v[iShiftShare])
						moves = append(moves, 100*math.Abs(math.Log(v[2]/results[max(i-1, 0)].Parameters[2])))
						feller += enginetest.Count(2*v[0]*v[1] >= v[2]*v[2])
					}
				}
				enginetest.Deciles(b, "%spread-volatility", volatilities)
				enginetest.Deciles(b, "%shift-share", shares)
				enginetest.Deciles(b, "%volatility-move", moves)
				b.ReportMetric(100*feller/float64(len(shares)), "%feller")
			}
		})
	}
}
