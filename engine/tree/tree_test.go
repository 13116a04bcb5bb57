package tree

import (
	"math"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

// Amazon in September 2001, from table 2.1 of Meibergen (2015).
var (
	amazonForwards = []float64{0.02259796, 0.02730759, 0.03292666, 0.03826696, 0.04360217}
	amazonSpreads  = []float64{899.19, 1130.41, 1259.80, 1264.72, 1283.32} // the tree's
	amazonRecovery = recovery{0.19916, -1.2768}
)

const amazonB = 0.80096

func amazon() *engine.Day {
	day := &engine.Day{
		Date: engine.NewDate(2001, 9, 20), Discount: new(engine.Discount), Stock: &engine.Stock{Price: 7.756, Volatility: 0.972},
		Spreads: []engine.Spreads{{BP: []float64{899.06, 1130.93, 1258.20, 1265.46, 1285.32}}},
	}
	sum := 0.0
	for i, f := range amazonForwards {
		sum += f
		day.Discount.Times, day.Discount.Zeros = append(day.Discount.Times, float64(i+1)), append(day.Discount.Zeros, sum/float64(i+1))
		day.Spreads[0].Tenors = append(day.Spreads[0].Tenors, engine.Tenor{Months: int16(12 * (i + 1))})
	}
	return day
}

// backward values Amazon's legs from a node by the paper's recursion (2.6), path by
// path, with the probability of a rise at most ceiling.
func backward(price float64, step, steps int, dt, ceiling float64) (protection, annuity float64) {
	if step == steps {
		return 0, 0
	}
	up, growth := math.Exp(0.972*math.Sqrt(dt)), math.Exp(amazonForwards[int(float64(step)*dt)]*dt)
	stays := math.Exp(-math.Pow(price, -amazonB) * dt)
	rise := min((growth/stays-1/up)/(up-1/up), ceiling)
	loss := math.Erfc((amazonRecovery.a0+amazonRecovery.a1*(1-stays))/math.Sqrt2) / 2
	upP, upA := backward(price*up, step+1, steps, dt, ceiling)
	downP, downA := backward(price/up, step+1, steps, dt, ceiling)
	return ((1-stays)*loss + stays*(rise*upP+(1-rise)*downP)) / growth, (dt + stays*(rise*upA+(1-rise)*downA)) / growth
}

func amazonTree(stepsPerYear int) (l *lattice, spreads [5]float64) {
	f := newFit(amazon(), stepsPerYear)
	f.lattice.grow(amazonB)
	f.curve.periods = f.lattice.periods(nil, amazonRecovery)
	f.curve.walk(f.times[0], func(i int, p position) { spreads[i] = p.spreadBP() })
	return f.lattice, spreads
}

// The published tree breaks its own bound at one node, which only the 5Y contract
// feels. That figure is met by the recursion that lets the probability exceed 1.
func TestThePublishedAmazonTree(t *testing.T) {
	l, spreads := amazonTree(1)
	t.Logf("%.3f, misplaced %.2g at %+v", spreads, l.misplaced, l.worst)
	protection, annuity := backward(7.756, 0, 5, 1, math.Inf(1))
	spreads[4] = 1e4 * protection / annuity
	for i, want := range amazonSpreads {
		if math.Abs(spreads[i]-want) > 0.01 {
			t.Errorf("%dY: %.3f bp, published %.2f", i+1, spreads[i], want)
		}
	}
	if l.worst.step != 3 || l.worst.rise < 3 || l.worst.misplaced != l.misplaced {
		t.Errorf("the breach is %+v", l.worst)
	}
}

func TestForwardInductionMeetsBackwardRecursion(t *testing.T) {
	for _, perYear := range []int{1, 2} {
		_, spreads := amazonTree(perYear)
		for i, got := range spreads {
			protection, annuity := backward(7.756, 0, (i+1)*perYear, 1/float64(perYear), 1)
			if want := 1e4 * protection / annuity; math.Abs(got-want) > 1e-4 {
				t.Errorf("%d steps a year, %dY: %g bp, want %g", perYear, i+1, got, want)
			}
		}
	}
}

func TestCalibrationToAmazon(t *testing.T) {
	m, day := enginetest.Must(New(Defaults())), amazon()
	if r := m.Calibrate(day, nil); r.Status != engine.OK || r.RMSEBP > 1.22 {
		t.Errorf("%v with %v misses by %g bp, the paper by 1.22", r.Status, r.Parameters, r.RMSEBP)
	}
	_, spreads := amazonTree(1)
	day.Spreads[0].BP = spreads[:]
	r := m.Calibrate(day, nil)
	for i, want := range []float64{amazonRecovery.a0, amazonRecovery.a1, amazonB} {
		if math.Abs(r.Parameters[i]-want) > 0.005 {
			t.Errorf("the tree's own spreads gave %s = %g, want %g", parameterNames[i], r.Parameters[i], want)
		}
	}
}

// With b = 0 the intensity is 1 at every node.
func TestTimesOffTheStepsAndBeyondTheTree(t *testing.T) {
	f := newFit(amazon(), 1)
	times := []float64{0, 0.5, 1, 2.25, 5, 12.7}
	f.tier(point{0, 0, 0}, 0).walk(times, func(i int, p position) {
		if q := math.Exp(-times[i]); math.Abs(p.survival/q-1) > 1e-12 || math.Abs(p.loss-(1-q)/2) > 1e-12 {
			t.Errorf("at %g: %+v", times[i], p)
		}
		if times[i] == 0.5 && math.Abs(p.spreadBP()-1e4*(1-math.Exp(-0.5))) > 1e-8 {
			t.Errorf("a half-year contract pays %g bp", p.spreadBP())
		}
	})
}

func TestTheBoundIsEnforced(t *testing.T) {
	strict := Defaults()
	strict.MaxMisplaced = 1e-4
	m, day := enginetest.Must(New(strict)), amazon()
	r := m.Calibrate(day, nil)
	l := newLattice(day, 1, 5)
	if l.grow(r.Parameters[bIndex]); math.Abs(l.misplaced-1e-4) > 1e-6 || l.misplaced > 1e-4 || !enginetest.HasNote(r, engine.NoteAtBound) {
		t.Errorf("b = %g misplaces %g, with notes %v", l.b, l.misplaced, r.Notes)
	}

	strict.MaxMisplaced = 0 // three falls take the price below 1, where λ ≥ 1 > σ
	if r := enginetest.Must(New(strict)).Calibrate(day, nil); r.Status != engine.Failed || !strings.Contains(r.Reason, "at 3 years and a price of 0.42,") {
		t.Errorf("%v: %s", r.Status, r.Reason)
	}

	day.Stock = &engine.Stock{Price: 0.9, Volatility: 0.3} // λ ≥ 1 > σ today, whatever b
	r = enginetest.Must(New(Defaults())).Calibrate(day, &r)
	t.Log(r.Reason)
	if r.Status != engine.Failed || !strings.Contains(r.Reason, "exceeds volatility/√step = 0.3 ") {
		t.Errorf("%v: %s", r.Status, r.Reason)
	}
}

func TestTiersShareTheTreeAndWarmStarts(t *testing.T) {
	m, day := enginetest.Must(New(Defaults())), amazon()
	senior := m.Calibrate(day, nil)
	sub := day.Shifted(200).Spreads[0]
	sub.Tier++
	day.Spreads = append(day.Spreads, sub)
	both := m.Calibrate(day, &senior)
	high, low := both.Curves[0].Points[5], both.Curves[1].Points[5]
	if both.Warm || both.Misfit > 0.01 || high.Survival != low.Survival || low.Recovery >= high.Recovery {
		t.Errorf("%+v", both)
	}
	if again := m.Calibrate(day, &both); !again.Warm || again.Evaluations > both.Evaluations/5 {
		t.Errorf("warm %v after %d evaluations, against %d", again.Warm, again.Evaluations, both.Evaluations)
	}
	day.Spreads = day.Spreads[1:]
	if alone := m.Calibrate(day, &senior); alone.Warm || alone.Misfit > 0.01 || !math.IsNaN(alone.Parameters[0]) {
		t.Errorf("%+v", alone)
	}
	if _, err := m.Project(day, &senior, 0, []float64{1}); err == nil {
		t.Error("a senior fit was projected as a subordinated one")
	}
}

func TestWrongSettingsAreNamed(t *testing.T) {
	for key, s := range map[string]Settings{"steps_per_year": {0, 0, 1}, "max_misplaced": {1, math.NaN(), 1}, "poor_fit": {1, 0, 0}} {
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: %v", key, err)
		}
	}
}
