package legs

import (
	"math"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/isda"
)

func TestSpreadsAreThoseOfTheStandardPricer(t *testing.T) {
	discount := &engine.Discount{Times: []float64{1, 5, 10}, Zeros: []float64{-0.005, 0.02, 0.035}}
	for date := engine.NewDate(2015, time.June, 1); date < engine.NewDate(2016, time.October, 1); date++ {
		c := New(&engine.Day{Date: date, Discount: discount})
		var curve isda.Curve
		for i, intensity := range []float64{0.01, 0.4, 0.02, 0, 0.1, 0.05, 0.3, 0.06} {
			curve = append(curve, isda.Interval{End: c.Times[c.End(i)], Intensity: intensity, Recovery: 0.4})
		}
		survival := make([]float64, len(c.Times))
		for i, at := range c.Times {
			survival[i] = curve.Survival(at)
		}
		pricer := isda.Pricer{Trade: date, Discount: discount}
		for i, tenor := range c.Tenors {
			got, want := c.SpreadBP(i, survival, 0.4), 1e4*pricer.Legs(isda.Standard(date, tenor), curve).ParSpread()
			if !(math.Abs(got-want) < 1e-6*want) {
				t.Fatalf("%v %v: got %v, want %v", date, tenor, got, want)
			}
		}
	}
}
