package models

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

func TestExtremeDays(t *testing.T) {
	check := func(name string, s Settings, seed uint64, days, mostUnfitted int) {
		t.Run(name, func(t *testing.T) {
			m := enginetest.Must(New(name, s))
			if name == "lognormal" {
				m = remembering{m}
			}
			if unfitted := checkInvariants(t, m, seed, days); unfitted > mostUnfitted {
				t.Errorf("%d of %d days have no curves", unfitted, days)
			}
		})
	}
	for seed, link := range []string{"probit", "logit", "arctan"} {
		s := Defaults()
		s.JTD.Link, s.Classic.Link = link, link
		check("jtd", s, uint64(seed), 30, 3)
		check("jtd-classic", s, uint64(seed), 30, 3)
	}
	// A fifth of these stocks cost less than 1, where the tree's intensity is above 1 for every b.
	check("tree", Defaults(), 7, 200, 70)
	check("lognormal", Defaults(), 1, 30, 3)
	check("affine-jump", Defaults(), 1, 200, 0)
	check("structural", Defaults(), 1, 40, 2)
	for _, correlation := range []float64{0, -0.5} {
		s := Defaults()
		s.CIRPP.Correlation = correlation
		check("cirpp", s, 1, 200, 0)
	}
}

// remembering gives any day a year of history, in which its own curve wanders.
type remembering struct{ engine.Model }

func (m remembering) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	random, level := rand.New(rand.NewPCG(uint64(day.Date), 1)), 1.0
	today := *day
	days := []*engine.Day{&today}
	for back := range engine.Date(13) {
		level *= math.Exp(0.15 * random.NormFloat64())
		quotes := day.Spreads[0]
		quotes.BP = slices.Clone(quotes.BP)
		for i := range quotes.BP {
			quotes.BP[i] *= level * math.Exp(0.03*random.NormFloat64())
		}
		days = slices.Insert(days, 0, &engine.Day{Date: day.Date - 30*(back+1), Discount: day.Discount, Spreads: []engine.Spreads{quotes}})
	}
	return m.Model.Calibrate(enginetest.SetPasts(days)[len(days)-1], previous)
}

// checkInvariants holds a model to what every model promises, on n unrelated extreme days in a
// chain: sound curves or a reason, no status of ok on a recovery at its limit, and the same
// answer when asked again. It returns how many days had no curves.
func checkInvariants(t *testing.T, m engine.Model, seed uint64, n int) (unfitted int) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 1))
	var previous *engine.Result
	var askAgain []func()
	for i := range n {
		day, before := enginetest.ExtremeDay(random), previous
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

// recoveryAtLimit reports whether a note says that a parameter which sets the level of recovery is at its limit.
func recoveryAtLimit(r *engine.Result) bool {
	return slices.ContainsFunc(r.Notes, func(n engine.Note) bool { return recoveryLimitNote.MatchString(n.Text) })
}

func checkResult(m engine.Model, day *engine.Day, r *engine.Result) error {
	if len(r.Parameters) != len(m.Spec().Parameters) || !(r.Misfit+r.RMSEBP < math.Inf(1)) {
		return fmt.Errorf("parameters %v, misfit %v", r.Parameters, r.Misfit)
	}
	if r.Status == engine.OK && recoveryAtLimit(r) {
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

func TestBadQuotesAreRefused(t *testing.T) {
	for _, name := range Names() {
		if name == "jtd-classic" { // it does not check quotes before its search
			continue
		}
		m := enginetest.Must(New(name, Defaults()))
		for want, day := range map[string]*engine.Day{
			"no quotes": {}, "no senior quotes": enginetest.Day(), "3Y spread of -5": enginetest.Day(100, -5),
			"1Y spread of NaN": enginetest.Day(math.NaN(), 100), "1Y spread of +Inf": enginetest.Day(math.Inf(1)),
		} {
			day.Stock = &engine.Stock{Price: 30, Volatility: 0.3}
			if r := m.Calibrate(day, nil); r.Status != engine.Failed || !strings.Contains(r.Reason, want) {
				t.Errorf("%s is %v (%s), want a failure with %q", name, r.Status, r.Reason, want)
			}
		}
	}
}
