package daemon

import (
	"strings"
	"testing"

	"creditd/api"
	"creditd/engine"
)

func TestASpreadShockOfTheBookEqualsARealRun(t *testing.T) {
	t.Parallel()
	days := deskDays(2)
	for i := range days {
		days[i] = without("Q5", days[i]) // its upfronts have no par spreads to change
	}
	r := newRig(t, twoModels).feed(days...)
	real := newRig(t, twoModels).feed(days[0], changeSpreads(days[1], func(_ string, q engine.Quote) float64 { return 2*q.Value + 30 }))
	for model, tolerance := range map[string]float64{"hazard": 1e-4, "jtd": 0.02} {
		shocked := r.money(api.Query{Model: model, SpreadFactor: "2", SpreadShiftBP: "30"}, "shocked_cva")
		bases := r.byGroup(api.Query{}, "basis")
		for name, want := range real.money(api.Query{Model: model}, "cva") {
			if bases[name] != "proxy" { // which is shifted itself, where the real run shifts its peers
				expectNear(t, name+" under "+model, shocked[name], want, tolerance*want)
			}
		}
	}
	doubled := newRig(t, twoModels).feed(days[0], changeSpreads(days[1], func(_ string, q engine.Quote) float64 { return 2 * q.Value })).money(api.Query{}, "cva")["PRIVATE"]
	expectNear(t, "a doubled proxy", r.money(api.Query{SpreadFactor: "2"}, "shocked_cva")["PRIVATE"], doubled, 1e-4*doubled)
	// Replaying the real run's second day on its first gives that second day, but for a day's ageing.
	replayed := real.money(api.Query{Date: firstDay.String(), ReplayFrom: firstDay.String(), ReplayTo: weekday(1).String()}, "shocked_cva")
	for name, want := range real.money(api.Query{}, "cva") {
		expectNear(t, name+" replayed", replayed[name], want, 0.01*want)
	}
	for i := range days[1].CDS {
		days[1].CDS[i].Recovery = 0.1
	}
	want := newRig(t, "models = ['hazard']").feed(days...).money(api.Query{Model: "hazard"}, "cva")["Q4"]
	expectNear(t, "Q4 at a fixed recovery", r.money(api.Query{Recovery: "10%"}, "shocked_cva")["Q4"], want, 1e-4*want)
}

func TestAShockOfTheBookMovesTradedPricesInFull(t *testing.T) {
	t.Parallel()
	quotes := func(bp float64) engine.Data {
		day := deskDays(1)[0]
		for _, c := range day.CDS {
			for i := 0; c.Name == "Q1" && i < len(c.Quotes); i++ {
				c.Quotes[i].Kind, c.Quotes[i].Value, c.Quotes[i].CouponBP = engine.QuotedSpread, bp, 100
			}
		}
		return day
	}
	r, real := newRig(t, twoModels).feed(quotes(200)), newRig(t, twoModels).feed(quotes(400))
	for model, tolerance := range map[string]float64{"hazard": 1e-4, "jtd": 0.02} {
		want := real.money(api.Query{Model: model}, "cva")["Q1"]
		expectNear(t, "Q1 under "+model, r.money(api.Query{Model: model, SpreadFactor: "2"}, "shocked_cva")["Q1"], want, tolerance*want)
	}
}

func TestAShockOfTheBookSaysWhoCannotFeelIt(t *testing.T) {
	t.Parallel()
	r := newRig(t, twoModels).feed(deskDays(1)...)
	base := r.money(api.Query{}, "cva")
	for name, shocked := range r.money(api.Query{StockFactor: "0.7"}, "shocked_cva") {
		if shocked < 1.02*base[name] || shocked > base[name]/0.7*1.2 {
			t.Errorf("a fall of 30%% takes %s from %v to %v", name, base[name], shocked)
		}
	}
	for name, shocked := range r.money(api.Query{StockFactor: "1"}, "shocked_cva") {
		expectNear(t, name+" under no shock", shocked, base[name], 1e-6*base[name])
	}
	q := api.Query{Model: "hazard", StockFactor: "0.7", By: "total"}
	expectNear(t, "the unshocked CVA", r.money(q, "unshocked_cva")["total"], r.money(q, "cva")["total"], 1e-6)
	if note := r.byGroup(q, "shock_note")["total"]; !strings.Contains(note, "hazard cannot feel") || !strings.Contains(note, "a proxy") {
		t.Errorf("the note is %q", note)
	}
}

func TestTighterSpreadsLowerEveryProxyInTheBook(t *testing.T) {
	t.Parallel()
	day := without("Q5", deskDays(1)[0])
	day.Attributes[0].Rating = "CCC" // far beyond the peers
	r := newRig(t, twoModels).feed(day)
	base := r.money(api.Query{}, "cva")["PRIVATE"]
	for _, shift := range []string{"-10", "-25", "-40"} {
		if shocked := r.money(api.Query{SpreadShiftBP: shift}, "shocked_cva")["PRIVATE"]; !(shocked < base) {
			t.Errorf("a shift of %s takes its CVA from %v to %v", shift, base, shocked)
		}
	}
}

func TestAShockOfABookOfTheFirstReleaseGrowsWithItsSize(t *testing.T) {
	t.Parallel()
	r := newRig(t, "")
	r.unpack("testdata/format-001")
	check(r.Rebuild(t.Context(), Range{CatchUp: true}))
	for _, factor := range []string{"1", "3"} {
		growth := func(model string) float64 {
			q := api.Query{Model: model, SpreadFactor: factor}
			return r.money(q, "shocked_cva")["SIM-ACME"] / r.money(q, "cva")["SIM-ACME"]
		}
		expectNear(t, "jtd's growth", growth("jtd"), growth("hazard"), 1e-6)
	}
}
