package engine

import (
	"math"
	"slices"
)

// CVA is the expected loss on one netting set, in the currency of its exposure.
type CVA struct {
	NettingSet  string
	ProfileDate Date   // of the exposure used, which may be carried forward
	Source      Source // of that exposure
	Value       float64
	CS01        float64 // the change if every spread rises 1 bp
	// The change since the previous fitted day is ExposureMove + CreditMove.
	// Both are NaN on a netting set's first day.
	ExposureMove, CreditMove float64
	Currency                 string // of the exposure; "" is the configured one
}

// NettingSet is the exposure to value on one day. Only Profile is needed; the
// rest is plumbing, with which the daemon explains a move since the day before.
type NettingSet struct {
	Profile *Exposure
	// The previous figure, if there is one, and the profile that gave it.
	Before      *Exposure
	BeforeDate  Date
	BeforeValue float64
}

// Outlives reports whether the profile has a point after the date. It is plumbing for the daemon.
func (e *Exposure) Outlives(date Date) bool {
	return len(e.Points) > 0 && e.Points[len(e.Points)-1].Date > date
}

// Charge values netting sets on a fit's most senior curve:
//
//	CVA = Σ E(tᵢ) · (L(tᵢ) − L(tᵢ₋₁))
//
// where L is the expected loss by a time, and the sum is over the points still
// ahead. The credit move revalues the previous exposure, as it stood then, on
// today's curve; the exposure move is the rest, so it includes a profile's ageing.
func Charge(m Model, day *Day, fit *Result, sets []NettingSet) ([]CVA, error) {
	times := make([]float64, 0, 128)
	for _, s := range sets {
		times = s.Profile.appendTimes(times, day.Date)
		if s.Before != nil {
			times = s.Before.appendTimes(times, s.BeforeDate)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	base, err := m.Project(day, fit, 0, times)
	if err != nil {
		return nil, err
	}
	// A curve that cannot be refitted 1 bp higher still has a CVA.
	wider, widerErr := m.Project(day, fit, 1, times)

	charges := make([]CVA, len(sets))
	for i, s := range sets {
		c := CVA{
			NettingSet: s.Profile.NettingSet, ProfileDate: s.Profile.Date, Source: s.Profile.Source, Currency: s.Profile.Currency,
			Value: s.Profile.charge(day.Date, times, base[0].Loss),
			CS01:  math.NaN(), ExposureMove: math.NaN(), CreditMove: math.NaN(),
		}
		if widerErr == nil {
			c.CS01 = s.Profile.charge(day.Date, times, wider[0].Loss) - c.Value
		}
		if s.Before != nil {
			revalued := s.Before.charge(s.BeforeDate, times, base[0].Loss)
			c.CreditMove, c.ExposureMove = revalued-s.BeforeValue, c.Value-revalued
		}
		charges[i] = c
	}
	return charges, nil
}

func (e *Exposure) appendTimes(times []float64, from Date) []float64 {
	for _, p := range e.Points {
		if p.Date > from {
			times = append(times, from.YearsTo(p.Date))
		}
	}
	return times
}

func (e *Exposure) charge(from Date, times, loss []float64) float64 {
	var sum, lost float64
	for _, p := range e.Points {
		if p.Date > from {
			i, _ := slices.BinarySearch(times, from.YearsTo(p.Date))
			sum += p.EPE * (loss[i] - lost)
			lost = loss[i]
		}
	}
	return sum
}
