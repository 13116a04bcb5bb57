package book

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/digits"
)

// Horizons are the years at which losses and exposures are kept, so that the move
// between any two days can be split without their profiles or models.
var Horizons = []float64{0.5, 1, 2, 3, 4, 5, 6, 7, 8.5, 10, 15, 20, 30, 60}

// NewSet summarises a profile as it stands on a date.
func NewSet(e *engine.Exposure, currency string, date engine.Date) Set {
	s := Set{
		NettingSet: e.NettingSet, Currency: currency, ProfileDate: e.Date,
		Current: ExposureOn(e, date), Exposure: make([]float64, len(Horizons)),
	}
	var start, from float64 // of the horizon's stretch, and of the point's
	horizon := 0
	for _, p := range e.Points {
		if p.Date <= date {
			continue
		}
		s.Peak = max(s.Peak, p.EPE)
		for to := date.YearsTo(p.Date); from < to && horizon < len(Horizons); {
			end := Horizons[horizon]
			s.Exposure[horizon] += p.EPE * (min(to, end) - from) / (end - start)
			from = min(to, end)
			if from == end {
				start = end
				horizon++
			}
		}
	}
	s.Exposure = short(s.Exposure[:min(horizon+1, len(Horizons))])
	return s
}

// ExposureOn reads a profile on a date: linear between its points, level before the first, and zero after the last.
func ExposureOn(e *engine.Exposure, date engine.Date) float64 {
	i := slices.IndexFunc(e.Points, func(p engine.ExposurePoint) bool { return p.Date >= date })
	if i < 0 {
		return 0
	}
	next := e.Points[i]
	if i == 0 || next.Date == date || next.EPE == e.Points[i-1].EPE {
		return next.EPE
	}
	last := e.Points[i-1]
	return digits.Short(last.EPE + (next.EPE-last.EPE)*float64(date-last.Date)/float64(next.Date-last.Date))
}

// Coarseness says by how much a profile's CVA depends on the rule that sums it, if that is by over a tenth, and is
// otherwise "". creditd weighs each interval's default by the exposure at its end, and the other rule by the mean of both ends.
func Coarseness(e *engine.Exposure) string {
	const intensity = 0.02 // any other gives nearly the same ratio
	var byEnd, byMean float64
	survival := 1.0
	for i, p := range e.Points {
		defaults := survival - math.Exp(-intensity*e.Date.YearsTo(p.Date))
		survival -= defaults
		byEnd += defaults * p.EPE
		byMean += defaults * (p.EPE + e.Points[max(i-1, 0)].EPE) / 2
	}
	if math.Abs(byEnd-byMean) <= 0.1*byMean {
		return ""
	}
	return fmt.Sprintf("the profile of %s %s on %s is coarse: by each interval's end, as creditd sums it, its CVA is %.0f%% of that by the mean of both ends; give it more dates",
		e.Name, e.NettingSet, e.Date, 100*byEnd/byMean)
}
