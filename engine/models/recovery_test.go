package models

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/market"
)

// pricedDay quotes one five-year contract on 500 bp. Its rate, stock and past are stand-ins.
func pricedDay(date engine.Date, kind engine.QuoteKind, value, recovery float64) *engine.Day {
	day := &engine.Day{Date: date, Currency: "USD", Discount: enginetest.Flat(0.025), Stock: &engine.Stock{Price: 10, Volatility: 1}}
	quote := engine.Quote{Tenor: fiveYears, Kind: kind, Value: value, CouponBP: 500}
	curve := engine.CDS{Date: date, Currency: "USD", Recovery: recovery, Quotes: []engine.Quote{quote}}
	day.Spreads = []engine.Spreads{enginetest.Must(market.Traded(curve, day.Discount))}
	return withPast(day)
}

// Five-year upfronts as Reuters, Dow Jones and Businessweek reported them, quoting Phoenix Partners, Markit and CMA.
// The auction's price and jtd's 1Y recovery and interval are those of docs/recovery.md. All are in points.
var realUpfronts = []struct {
	firm                                  string
	date                                  engine.Date
	upfront, auction, recovery, low, high float64
}{
	{"General Motors", engine.NewDate(2008, time.August, 4), 47.5, 12.5, 25, 5, 51},
	{"General Motors", engine.NewDate(2009, time.March, 30), 79.5, 12.5, 9, 2, 19},
	{"CIT", engine.NewDate(2009, time.July, 10), 38, 68.125, 29, 6, 60},
	{"Kodak", engine.NewDate(2011, time.September, 30), 66.5, 23.875, 15, 3, 32},
}

func TestRealUpfronts(t *testing.T) {
	for _, c := range realUpfronts {
		r := fit(t, "jtd", pricedDay(c.date, engine.Upfront, c.upfront/100, 0.4)).fit
		p := r.Curves[0].Points[1]
		t.Logf("%s %v: %v recovery %.3f (%.3f to %.3f), prior %.3f, evidence %.2f; auction %g",
			c.firm, c.date, p.Tenor, p.Recovery, p.RecoveryLow, p.RecoveryHigh, p.RecoveryPrior, p.RecoveryEvidence, c.auction)
		if r.Status != engine.OK {
			t.Errorf("%s %v is %v: %s", c.firm, c.date, r.Status, r.Reason)
		}
		enginetest.Near(t, c.firm+" recovery", 100*p.Recovery, c.recovery, 0.5)
		enginetest.Near(t, c.firm+" low end", 100*p.RecoveryLow, c.low, 0.5)
		enginetest.Near(t, c.firm+" high end", 100*p.RecoveryHigh, c.high, 0.5)
	}
}

func TestNoModelIsOKOnARecoveryThatAPriceRulesOut(t *testing.T) {
	days := []*engine.Day{pricedDay(realUpfronts[0].date, engine.QuotedSpread, 4000, 0.25)}
	for _, c := range realUpfronts {
		days = append(days, pricedDay(c.date, engine.Upfront, c.upfront/100, 0.4))
	}
	ruledOut := 0
	for _, name := range Names() {
		for _, day := range days {
			r := enginetest.Follow(t, enginetest.Must(New(name, Defaults())), []*engine.Day{day})[0]
			if !r.Status.Fitted() {
				continue
			}
			recovery, upfront := enginetest.FiveYears(&r).Recovery, day.Spreads[0].Prices[0].Upfront
			t.Logf("%s at %.1f points: recovery %.3f, %v %s", name, 100*upfront, recovery, r.Status, r.Reason)
			want := upfront > 1-recovery
			if want != strings.Contains(r.Reason, "less than the senior upfront") || want && r.Status != engine.PoorFit {
				t.Errorf("%s is %v (%s) with a recovery of %v at an upfront of %v", name, r.Status, r.Reason, recovery, upfront)
			}
			if want {
				ruledOut++
			}
		}
	}
	if ruledOut == 0 {
		t.Error("no recovery was ruled out, so these days test nothing")
	}
}

func TestAnAssumedRecoveryIsOKUnlessASeniorUpfrontRulesItOut(t *testing.T) {
	const reason = "subordinated 5Y recovery of 60.0% leaves a loss of 40.0 points, less than the senior upfront of 47.5"
	for _, name := range []string{"hazard", "hazard-linear", "cirpp", "affine-jump", "structural"} {
		day := pricedDay(realUpfronts[0].date, engine.Upfront, 0.475, 0.4)
		day.Spreads = append(day.Spreads, engine.Spreads{Tier: engine.Subordinated, Recovery: 0.2, Tenors: []engine.Tenor{fiveYears}, BP: []float64{3500}})
		if r := fit(t, name, day).fit; r.Status != engine.OK {
			t.Errorf("%s is %v: %s", name, r.Status, r.Reason)
		}
		day.Spreads[1].Recovery = 0.6
		if r := fit(t, name, day).fit; r.Status != engine.PoorFit || !strings.Contains(r.Reason, reason) {
			t.Errorf("%s at 60%% is %v: %s", name, r.Status, r.Reason)
		}
	}
}

// At a recovery of 90% few survive seven years of these spreads, and they cannot pay for the rise to 10Y.
func TestParSpreadsCanRuleOutAConstantRecovery(t *testing.T) {
	day := enginetest.Day(154, 190, 228, 245, 290)
	if r := fit(t, "affine-jump", day).fit; r.Status != engine.OK {
		t.Errorf("at 40%% the day is %v: %s", r.Status, r.Reason)
	}
	day.Spreads[0].Recovery = 0.9
	if r := fit(t, "affine-jump", day).fit; r.Status != engine.PoorFit || !strings.HasPrefix(r.Reason, "at a recovery of 90.0% the senior 10Y quote costs") {
		t.Errorf("at 90%% the day is %v: %s", r.Status, r.Reason)
	}
}

func TestARecoveryAtItsLimitIsAPoorFit(t *testing.T) {
	inverted := twoTiers() // subordinated debt would have to recover more than senior
	inverted.Spreads[1].BP = inverted.Shifted(-15).Spreads[0].BP
	for _, name := range []string{"jtd", "lognormal"} {
		if r := fit(t, name, inverted).fit; r.Status != engine.PoorFit || !strings.Contains(r.Reason, "subordinated recovery is held at its limit") {
			t.Errorf("%s is %v: %s", name, r.Status, r.Reason)
		}
	}
}

// The tree searches afresh when its misfit turns poor. A recovery at its limit must not cost that search, or move a curve.
func TestTheTreesSearchIgnoresAStatusThatIsDueToRecovery(t *testing.T) {
	date := realUpfronts[1].date
	before, day := fit(t, "tree", pricedDay(date, engine.Upfront, 0.665, 0.4)), pricedDay(date+1, engine.Upfront, 0.795, 0.4)
	afterOK := before.model.Calibrate(day, &before.fit)
	if before.fit.Status != engine.OK || afterOK.Reason != "today's senior recovery is held at its limit of 0.1%, so it is not an estimate" {
		t.Fatalf("the days are %v, and then %v (%s)", before.fit.Status, afterOK.Status, afterOK.Reason)
	}
	before.fit.Status = engine.PoorFit
	if afterPoor := before.model.Calibrate(day, &before.fit); fmt.Sprint(afterPoor) != fmt.Sprint(afterOK) {
		t.Errorf("after an ok day the fit is\n%v\nand after a poor one\n%v", afterOK, afterPoor)
	}
}

// On some days these models come near the quotes, but only with a recovery at its limit.
func TestRealRecoveriesAtTheirLimits(t *testing.T) {
	names := enginetest.Market(t)
	for _, name := range []string{"jtd-classic", "lognormal"} {
		flagged := 0
		for _, days := range names {
			for _, r := range enginetest.Follow(t, enginetest.Must(New(name, Defaults())), days[250:650]) {
				if recoveryAtLimit(&r) != strings.Contains(r.Reason, "held at its limit") {
					t.Fatalf("%s on %v is %v (%s), with the notes %v", name, r.Date, r.Status, r.Reason, r.Notes)
				}
				if r.Status == engine.PoorFit && strings.HasPrefix(r.Reason, "today's senior recovery") {
					flagged++
				}
			}
		}
		if flagged == 0 {
			t.Errorf("%s has no day that is a poor fit for its recovery alone", name)
		}
	}
}
