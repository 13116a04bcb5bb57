package enginetest

import (
	"math"
	"math/rand/v2"
	"slices"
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
