package affine

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/process/cir"
	"creditd/engine/jtd"
)

var standard = enginetest.Must(New(Defaults()))

func TestPublishedCurveAgreesWithSimulation(t *testing.T) {
	day := enginetest.Day(160, 240, 290, 315, 330)
	r := standard.Calibrate(day, nil)
	j, five := enginetest.Must(cir.StoredJumping(&r, engine.Senior)), enginetest.FiveYears(&r)
	path := make([]cir.State, 61)
	got := enginetest.Simulate(30000, func(random *rand.Rand) []float64 {
		j.Path(random, r.Curves[0].Years(day.Date, five.Tenor)/60, path)
		alive := math.Exp(-path[60].Integral)
		return []float64{alive, alive * path[60].Level}
	})
	got[0].Holds(t, "survival", five.Survival)
	got[1].Holds(t, "default density", five.Survival*five.Intensity)
}

// The quotes come from a plain CIR intensity, through the standard model's pricer.
func TestWithoutJumpsItRecoversCIR(t *testing.T) {
	truth := cir.Process{Speed: 0.25, Mean: 0.04, Volatility: 0.1, Start: 0.01}
	var curve isda.Curve
	for i := range 1100 {
		end := float64(i+1) / 100
		curve = append(curve, isda.Interval{End: end, Intensity: 100 * (truth.Integral(end) - truth.Integral(end-0.01)), Recovery: 0.4})
	}
	day := enginetest.Day(make([]float64, 5)...)
	pricer := isda.Pricer{Trade: day.Date, Discount: day.Discount}
	for i, tenor := range day.Spreads[0].Tenors {
		day.Spreads[0].BP[i] = 1e4 * pricer.Legs(isda.Standard(day.Currency, day.Date, tenor), curve).ParSpread()
	}
	s := Defaults()
	s.JumpShare = 0
	r := enginetest.Must(New(s)).Calibrate(day, nil)
	j := enginetest.Must(cir.StoredJumping(&r, engine.Senior))
	if j.Rate != 0 || r.Misfit > 0.003 {
		t.Errorf("got %+v with misfit %v", j, r.Misfit)
	}
	enginetest.Near(t, "start", j.Diffusion.Start, truth.Start, 0.05*truth.Start)
	for _, p := range r.Curves[0].Points[1:] { // from 1Y, as the quotes are
		enginetest.Near(t, "default probability over CIR's", (1-p.Survival)/(1-truth.Bond(r.Curves[0].Years(day.Date, p.Tenor))), 1, 0.005)
	}
}

func TestShiftMovesLossAsUnderHazard(t *testing.T) {
	for _, day := range []*engine.Day{enginetest.Day(60, 90, 110, 120, 130), enginetest.Day(2500, 2000, 1800, 1700, 1650), enginetest.Day(100)} {
		day.Spreads[0].Tier = engine.Subordinated
		move := func(m engine.Model) float64 {
			r, times := m.Calibrate(day, nil), []float64{min(float64(len(day.Spreads[0].BP)), 5), 40}
			return enginetest.Must(m.Project(day, &r, 1, times))[0].Loss[0] - enginetest.Must(m.Project(day, &r, 0, times))[0].Loss[0]
		}
		enginetest.Near(t, "ratio of the moves", move(standard)/move(hazard.New()), 1, 0.05)
	}
}

func TestMaturedQuoteIsLeftOut(t *testing.T) {
	day := enginetest.Day(50, 90, 120)
	day.Date, day.Spreads[0].Tenors[0] = engine.NewDate(2017, 1, 10), engine.Tenor{}
	if r := enginetest.FollowFitted(t, standard, []*engine.Day{day})[0]; r.Status != engine.OK || !enginetest.HasNote(r, engine.NoteUndetermined) {
		t.Errorf("got %+v", r)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	s := Defaults()
	s.JumpShare = 1
	if _, err := New(s); err == nil || !strings.Contains(err.Error(), "jump_share is 1") {
		t.Errorf("got %v", err)
	}
	if r := standard.Calibrate(enginetest.Day(100, -5), nil); r.Status != engine.Failed || !strings.Contains(r.Reason, "3Y spread of -5") {
		t.Errorf("got %+v", r)
	}
	if r := standard.Calibrate(enginetest.Day(100, 300, 100, 300, 100), nil); r.Status != engine.PoorFit || r.Reason == "" {
		t.Errorf("got %+v", r)
	}
	if _, err := standard.Project(enginetest.Day(100), &engine.Result{}, 0, []float64{1}); err == nil {
		t.Error("an empty result was projected")
	}
}

func TestWarmAndColdFitsAgreeOnRealQuotes(t *testing.T) {
	for _, days := range enginetest.Market(t) {
		for i, warm := range enginetest.FollowFitted(t, standard, days[400:500]) {
			cold := standard.Calibrate(days[400+i], nil)
			enginetest.Near(t, "5Y spread, warm over cold", enginetest.FiveYears(&warm).ModelBP/enginetest.FiveYears(&cold).ModelBP, 1, 1e-4)
			if warm.Warm != (i > 0) || cold.Warm {
				t.Errorf("day %d: warm is %v and %v", i, warm.Warm, cold.Warm)
			}
		}
	}
}

func BenchmarkMarket(b *testing.B) {
	for b.Loop() {
		var moves []float64
		for _, run := range enginetest.Compare(b, standard, enginetest.Must(jtd.New(jtd.Defaults()))) {
			results := run.Fitted(b)
			for i, r := range results[1:] {
				var largest float64 // in asinh, as alerts measure it
				for k, v := range r.Parameters[:6] {
					largest = max(largest, math.Abs(math.Asinh(v)-math.Asinh(results[i].Parameters[k])))
				}
				moves = append(moves, largest)
			}
		}
		enginetest.Deciles(b, "largest-move", moves)
		b.ReportMetric(enginetest.Quantile(moves, 0.99), "largest-move-p99")
	}
}
