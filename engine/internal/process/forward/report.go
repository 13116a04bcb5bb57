package forward

import (
	"errors"
	"fmt"
	"math"

	"creditd/engine"
	"creditd/engine/internal/calib"
	"creditd/engine/internal/numerics"
)

// ErrCoarse means that a solution cannot be trusted at its resolution.
var ErrCoarse = errors.New("the solver cannot resolve these dynamics")

// Refine calls try at doubling resolutions, for as long as it returns ErrCoarse
// and there is a finer one. It returns the last resolution tried and its error.
func Refine(from Resolution, try func(Resolution) error) (Resolution, error) {
	for r := from; ; r *= 2 {
		if err := try(r); r >= Finest || !errors.Is(err, ErrCoarse) {
			return r, err
		}
	}
}

// The largest gaps between the two grids at which the extrapolation is trusted.
// Its own error is far smaller. The gap in loss is mostly the averaging of ρ, which
// extrapolates very well, so that limit is wide.
const (
	maxSurvivalGap         = 0.003
	maxRelativeSurvivalGap = 0.05
	maxIntensityGap        = 0.03 // relative; guards all that is conditional on survival
	maxRelativeLossGap     = 0.25
	negligible             = 1e-6
	recoverySlack          = 1e-3 // how far outside [0, 1] is put down to discretisation
)

// Points returns one tier's curve, with tenor i ending at break i. It leaves ModelBP
// and what is said of recovery's uncertainty NaN. The error wraps ErrCoarse if the two grids disagree
// or the numbers are not those of a probability law.
func (s *Solver) Points(tenors []engine.Tenor, quotes engine.Spreads, severity []float64) ([]engine.Point, error) {
	points := make([]engine.Point, len(tenors))
	nan, earlier := math.NaN(), 1.0
	s.weigh(severity, false)
	for i, tenor := range tenors {
		k := s.ends[i]
		coarse, _ := s.coarse.dots(k, s.coarseWeights)
		fine, _ := s.fine.dots(k, s.fineWeights)
		q := s.survival[k]
		points[i] = engine.Point{
			Tenor: tenor, MarketBP: quotes.At(tenor), ModelBP: nan,
			RecoveryLow: nan, RecoveryHigh: nan, RecoveryPrior: nan, RecoveryEvidence: nan,
			Survival: min(q.Value, earlier), Intensity: math.Abs(q.Before) / q.Value,
			RecoveryGivenSurvival: 1 - numerics.Extrapolate(coarse, fine)/q.Value,
		}
		if !(q.Value > 0 && q.Value <= earlier+1e-9 && q.Before <= 0) {
			return nil, fmt.Errorf("%w: survival to %v is negative or rising", ErrCoarse, tenor)
		}
		earlier = points[i].Survival
	}
	s.weigh(severity, true)
	for i := range points {
		if err := s.complete(&points[i], s.ends[i]); err != nil {
			return nil, err
		}
	}
	return points, nil
}

// complete adds the recoveries on default, and judges the point's accuracy.
func (s *Solver) complete(p *engine.Point, knot int) error {
	coarseLossRate, coarseLoss := s.coarse.dots(knot, s.coarseWeights)
	fineLossRate, fineLoss := s.fine.dots(knot, s.fineWeights)
	coarseRate, coarseDefault := s.coarse.dots(knot, s.coarse.u)
	fineRate, fineDefault := s.fine.dots(knot, s.fine.u)
	coarseMass, _ := s.coarse.totals(knot)
	fineMass, _ := s.fine.totals(knot)
	idle := s.levels[knot].Before == 0 // so the intensity is zero on any grid
	if !(math.Abs(fineMass-coarseMass) <= min(maxSurvivalGap, maxRelativeSurvivalGap*p.Survival+negligible) &&
		(idle || math.Abs(coarseRate/coarseMass/(fineRate/fineMass)-1) <= maxIntensityGap) &&
		math.Abs(fineLoss-coarseLoss) <= maxRelativeLossGap*fineLoss+negligible) {
		return fmt.Errorf("%w: two grids disagree at %v", ErrCoarse, p.Tenor)
	}
	p.RecoveryAtDefault = 1 - numerics.Extrapolate(coarseLossRate, fineLossRate)/numerics.Extrapolate(coarseRate, fineRate)
	if idle { // rare paths decide it, and extrapolation may overshoot
		p.RecoveryAtDefault = min(max(1-fineLossRate/fineRate, 0), 1)
	}
	p.Recovery = p.RecoveryAtDefault // the limit when nothing has defaulted yet
	if fineDefault != 0 {
		p.Recovery = 1 - numerics.Extrapolate(coarseLoss, fineLoss)/numerics.Extrapolate(coarseDefault, fineDefault)
	}
	for _, r := range [...]*float64{&p.Recovery, &p.RecoveryAtDefault, &p.RecoveryGivenSurvival} {
		if !(*r >= -recoverySlack && *r <= 1+recoverySlack) {
			return fmt.Errorf("%w: a recovery at %v is outside [0, 1]", ErrCoarse, p.Tenor)
		}
		*r = min(max(*r, 0), 1)
	}
	return nil
}

// Project returns survival and loss at rising times up to the last break.
func (s *Solver) Project(tier engine.Tier, loss Series, times []float64) engine.Projection {
	p := engine.Projection{Tier: tier, Survival: make([]float64, len(times)), Loss: make([]float64, len(times))}
	k := 0
	for i, t := range times {
		for k < len(s.times)-2 && s.times[k+1] < t {
			k++
		}
		b := s.valueBasis(k, max(t, 0))
		p.Survival[i], p.Loss[i] = b.of(s.survival, k), b.of(loss, k)
	}
	calib.RemoveOvershoot(p)
	return p
}
