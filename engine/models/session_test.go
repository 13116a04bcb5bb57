package models

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/base"
	"creditd/engine/internal/enginetest"
)

func TestASessionChangesNoResult(t *testing.T) {
	random := rand.New(rand.NewPCG(24, 1))
	days := []*engine.Day{twoTiers(), twoTiers().Shifted(3), distressed()}
	for range 25 {
		days = append(days, enginetest.ExtremeDay(random))
	}
	scenarios := []engine.Scenario{{}, {}, {ShiftBP: 1}, {ShiftBP: 1}, {ShiftBP: 5}, {StockFactor: 0.8}}
	for _, name := range []string{"jtd", "jtd-classic", "hazard", "hazard-linear"} {
		plain := enginetest.Must(New(name, Defaults())).(engine.Revaluer)
		session, end := plain.(base.Sessioner).Session()
		same := func(day *engine.Day, fit *engine.Result, s engine.Scenario) {
			times := []float64{0.3, 4, 5 + 30*random.Float64()}
			got, want := fmt.Sprint(session.(engine.Revaluer).Revalue(day, fit, s, times)), fmt.Sprint(plain.Revalue(day, fit, s, times))
			if got != want {
				t.Errorf("%s on %v under %+v:\n got %s\nwant %s", name, day.Date, s, got, want)
			}
		}
		var previous *engine.Result
		for i, day := range days {
			fit := session.Calibrate(day, previous)
			if want := plain.Calibrate(day, previous); fmt.Sprint(fit) != fmt.Sprint(want) {
				t.Fatalf("%s on %v:\n got %v\nwant %v", name, day.Date, fit, want)
			}
			same(day, &fit, engine.Scenario{})
			for range 3 {
				same(day, &fit, scenarios[random.IntN(len(scenarios))])
			}
			if previous != nil {
				same(days[i-1], previous, engine.Scenario{})
			}
			if previous = nil; fit.Status.Fitted() {
				previous = &fit
			}
		}
		end()
	}
}
