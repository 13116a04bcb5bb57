package forward_test

import (
	"fmt"
	"math"
	"sort"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/process/forward"
	"creditd/engine/models"
)

// The simulation keeps the fitted law as it is, and only starts from another price.
func TestAMovedStockAgreesWithSimulation(t *testing.T) {
	const years = 5
	tenors := engine.StandardTenors()
	day := &engine.Day{
		Name: "FIRM", Date: engine.NewDate(2025, time.May, 14), Discount: enginetest.Flat(0.03), Stock: &engine.Stock{Price: 24, Volatility: 0.4},
		Spreads: []engine.Spreads{
			{Tier: engine.Senior, Recovery: 0.4, Tenors: tenors, BP: []float64{140, 160, 200, 240, 280, 315, 350, 370}},
			{Tier: engine.Subordinated, Recovery: 0.2, Tenors: tenors, BP: []float64{190, 215, 270, 320, 370, 415, 460, 485}},
		},
	}
	for _, name := range []string{"jtd", "jtd-classic"} {
		model := enginetest.Must(models.New(name, models.Defaults())).(engine.Revaluer)
		fit := &enginetest.FollowFitted(t, model, []*engine.Day{day})[0]
		law := enginetest.Must(model.(forward.Model).Law(day, fit, 0, years))
		for _, factor := range []float64{0.5, 1.5} {
			want := forward.Simulation{
				Setup: forward.Setup{Volatility: law.Stock.Volatility, Reversion: law.Reversion, Discount: day.Discount},
				B:     law.B, Recovery: law.Recoveries[0], Start: math.Log(factor), Paths: 20_000, Steps: 100, Seed: 1,
				H: func(t float64) float64 { return law.Multipliers[sort.SearchFloat64s(law.Breaks, t)] * law.H(t) },
			}.Run(years)
			got := enginetest.Must(model.Revalue(day, fit, engine.Scenario{StockFactor: factor}, []float64{years}))[0]
			enginetest.Estimate(want.Survival).Holds(t, fmt.Sprint(name, " survival at ", factor), got.Survival[0])
			enginetest.Estimate(want.Loss).Holds(t, fmt.Sprint(name, " loss at ", factor), got.Loss[0])
		}
	}
}
