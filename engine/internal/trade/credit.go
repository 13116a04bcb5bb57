package trade

import (
	"math"
	"slices"

	"creditd/engine/internal/isda"
)

// Credit returns one of the name's tiers as a curve for the standard pricer, up
// to a horizon in years, after a rise in every spread. Its pieces last a week
// and break at each tenor's maturity, so it is exact under a piecewise-constant intensity.
func (n Name) Credit(tier int, horizon, shiftBP float64) (isda.Curve, error) {
	const week = 7.0 / 365
	times := []float64{horizon}
	for i := 1.0; i*week < horizon; i++ {
		times = append(times, i*week)
	}
	for _, tenor := range n.Day.Tenors() {
		if t := n.Day.Date.YearsTo(tenor.Maturity(n.Day.Date)); t > 0 && t < horizon {
			times = append(times, t)
		}
	}
	slices.Sort(times)
	times = slices.CompactFunc(times, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 })
	projections, err := n.Model.Project(n.Day, n.Fit, shiftBP, times)
	if err != nil {
		return nil, err
	}
	p := projections[tier]
	curve := make(isda.Curve, len(times))
	start, survival, loss, recovery := 0.0, 1.0, 0.0, n.Fit.Curves[tier].Points[0].Recovery
	for i, end := range times {
		next := min(max(p.Survival[i], 1e-300), survival)
		// Where hardly anything defaults, the ratio is rounding error and the last recovery stands.
		if defaults := survival - next; defaults > 1e-12 {
			recovery = min(max(1-(p.Loss[i]-loss)/defaults, 0), 1)
		}
		curve[i] = isda.Interval{End: end, Intensity: math.Log(survival/next) / (end - start), Recovery: recovery}
		start, survival, loss = end, next, p.Loss[i]
	}
	return curve, nil
}
