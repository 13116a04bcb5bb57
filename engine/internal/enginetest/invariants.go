package enginetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/engine"
)

// Flat returns a discount curve with one zero rate.
func Flat(rate float64) *engine.Discount {
	return &engine.Discount{Times: []float64{1}, Zeros: []float64{rate}}
}

// Day returns a day with senior quotes at the first few of 1, 3, 5, 7 and 10Y.
func Day(bp ...float64) *engine.Day {
	tenors := []engine.Tenor{{Months: 12}, {Months: 36}, {Months: 60}, {Months: 84}, {Months: 120}}
	return &engine.Day{
		Name: "ACME", Date: engine.NewDate(2014, time.March, 3), Discount: Flat(0.03),
		Spreads: []engine.Spreads{{Recovery: 0.4, Tenors: tenors[:len(bp)], BP: bp}},
	}
}

// ExtremeDay returns a day from the widest range that a model must survive: 1 bp to
// 15,000 bp, volatility 5% to 300%, prices 0.05 to 500,000, one quote to eleven.
func ExtremeDay(random *rand.Rand) *engine.Day {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	day := &engine.Day{
		Name: "WILD", Date: engine.NewDate(2012, time.January, 1+random.IntN(3000)), Discount: Flat(0.12*random.Float64() - 0.02),
		Stock: &engine.Stock{Price: between(0.05, 5e5), Volatility: between(0.05, 3), DividendYield: 0.06 * random.Float64()},
	}
	months := []int16{6, 12, 24, 36, 48, 60, 84, 120, 180, 240, 360}
	level := between(1, 15000)
	for tier := range 1 + random.IntN(2) {
		s := engine.Spreads{Tier: engine.Tier(tier), Recovery: 0.4 - 0.2*float64(tier)}
		chosen := random.Perm(len(months))[:1+random.IntN(len(months))]
		slices.Sort(chosen)
		slope := random.Float64() - 0.4
		for _, i := range chosen {
			s.Tenors = append(s.Tenors, engine.Tenor{Months: months[i]})
			s.BP = append(s.BP, level*float64(1+tier)*math.Pow(float64(months[i])/60, slope)*between(0.9, 1.1))
		}
		day.Spreads = append(day.Spreads, s)
	}
	return day
}

// CheckInvariants holds a model to what every model promises, on n unrelated extreme days in a
// chain: sound curves or a reason, no status of ok on a recovery at its limit, and the same
// answer when asked again. It returns how many days had no curves.
func CheckInvariants(t *testing.T, m engine.Model, seed uint64, n int) (unfitted int) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 1))
	var previous *engine.Result
	var askAgain []func()
	for i := range n {
		day, before := ExtremeDay(random), previous
		r := m.Calibrate(day, before)
		if i%8 == 0 { // by then other days will have used its buffers
			askAgain = append(askAgain, func() {
				if again := m.Calibrate(day, before); fmt.Sprint(again) != fmt.Sprint(r) {
					t.Errorf("day %d gave\n%v\nand then\n%v", i, r, again)
				}
			})
		}
		if !r.Status.Fitted() {
			unfitted++
			if r.Reason == "" {
				t.Errorf("day %d is %v without a reason", i, r.Status)
			}
			t.Logf("day %d: %+v, %.4g: %s", i, *day.Stock, day.Spreads[0].BP, r.Reason)
			continue
		}
		previous = &r
		if err := checkResult(m, day, &r); err != nil {
			t.Errorf("day %d: %+v, %.4g: %v", i, *day.Stock, day.Spreads[0].BP, err)
		}
	}
	for _, ask := range askAgain {
		ask()
	}
	return unfitted
}

var recoveryLimitNote = regexp.MustCompile(`^(a0|recovery)(_sub)? is at its `)

// RecoveryAtLimit reports whether a note says that a parameter which sets the level of recovery is at its limit.
func RecoveryAtLimit(r *engine.Result) bool {
	return slices.ContainsFunc(r.Notes, func(n engine.Note) bool { return recoveryLimitNote.MatchString(n.Text) })
}

func checkResult(m engine.Model, day *engine.Day, r *engine.Result) error {
	if len(r.Parameters) != len(m.Spec().Parameters) || !(r.Misfit+r.RMSEBP < math.Inf(1)) {
		return fmt.Errorf("parameters %v, misfit %v", r.Parameters, r.Misfit)
	}
	if r.Status == engine.OK && RecoveryAtLimit(r) {
		return fmt.Errorf("the status is ok, with the notes %v", r.Notes)
	}
	projections, err := m.Project(day, r, 0, []float64{1, 30})
	if err != nil {
		return err
	}
	for j, curve := range r.Curves {
		survival := 1.0
		for _, p := range curve.Points {
			for _, share := range []float64{p.Survival, survival - p.Survival, p.Recovery, p.RecoveryAtDefault, p.RecoveryGivenSurvival, projections[j].Loss[1]} {
				if !(share >= 0 && share <= 1) {
					return fmt.Errorf("a probability is %v in %+v", share, p)
				}
			}
			if !(p.Intensity >= 0 && p.ModelBP >= 0 && p.Intensity+p.ModelBP < math.Inf(1)) || p.RecoveryLow > p.Recovery || p.RecoveryHigh < p.Recovery {
				return fmt.Errorf("unsound point %+v", p)
			}
			survival = p.Survival
		}
	}
	return nil
}

// RefusesBadQuotes holds a model to failing, with the cause, on spreads that cannot be fitted.
func RefusesBadQuotes(t *testing.T, m engine.Model) {
	t.Helper()
	for want, day := range map[string]*engine.Day{
		"no quotes": {}, "no senior quotes": Day(),
		"3Y spread of -5": Day(100, -5), "1Y spread of NaN": Day(math.NaN(), 100), "1Y spread of +Inf": Day(math.Inf(1)),
	} {
		day.Stock = &engine.Stock{Price: 30, Volatility: 0.3}
		if r := m.Calibrate(day, nil); r.Status != engine.Failed || !strings.Contains(r.Reason, want) {
			t.Errorf("got %v (%s), want a failure with %q", r.Status, r.Reason, want)
		}
	}
}
