package bookvalue

import (
	"errors"
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/cs01"
	"creditd/internal/proxy"
	"creditd/storage"
)

// scenarioModel is a model as it is under a scenario, for engine.Charge.
type scenarioModel struct {
	engine.Revaluer
	engine.Scenario
}

var errNoCS01 = errors.New("a shock has no CS01")

func (m scenarioModel) Project(day *engine.Day, fit *engine.Result, shiftBP float64, times []float64) ([]engine.Projection, error) {
	if shiftBP != 0 {
		return nil, errNoCS01
	}
	projections, err := m.Revalue(day, fit, m.Scenario, times)
	if !errors.Is(err, engine.ErrInsensitive) {
		return projections, err
	}
	// A model that fits only some of the quotes leaves out the others in a real run too.
	bumps := m.Bumps
	m.Bumps = slices.DeleteFunc(slices.Clone(bumps), func(b engine.Bump) bool {
		_, err := m.Revalue(day, fit, engine.Scenario{Bumps: []engine.Bump{b}}, times[:1])
		return errors.Is(err, engine.ErrInsensitive)
	})
	return m.Revalue(day, fit, m.Scenario, times)
}

// bump moves every par spread of the day. Its traded prices are made to follow in full, rather than to first order.
func (m *scenarioModel) bump(day *engine.Day, moved func(tenor engine.Tenor, bp float64) float64) {
	for _, s := range day.Spreads {
		for i, tenor := range s.Tenors {
			if rise := moved(tenor, s.BP[i]) - s.BP[i]; rise != 0 {
				m.Bumps = append(m.Bumps, engine.Bump{Tier: s.Tier, Tenor: tenor, BP: rise})
			}
		}
	}
	if len(m.Bumps) == 0 || !slices.ContainsFunc(day.Spreads, func(s engine.Spreads) bool { return s.Prices != nil }) {
		return
	}
	bumped := day.Bumped(m.Scenario)
	before, after := standardModel.Calibrate(day, nil), standardModel.Calibrate(bumped, nil)
	for tier := 0; tier < len(day.Spreads) && before.Status.Fitted() && after.Status.Fitted(); tier++ {
		s := day.Spreads[tier]
		was, is := cs01.NewCurve(&before.Curves[tier], day.Date, day.Discount), cs01.NewCurve(&after.Curves[tier], day.Date, day.Discount)
		for i := range s.Prices {
			years := day.Date.YearsTo(s.Tenors[i].Maturity(day.Date))
			_, annuity := was.Legs(years)
			_, newAnnuity := is.Legs(years)
			// upfront = (par spread − coupon) × annuity
			coupon, newBP := s.Prices[i].CouponBP, bumped.Spreads[tier].BP[i]
			if newBP != s.BP[i] {
				s.Prices[i].PerBP = ((newBP-coupon)*newAnnuity - (s.BP[i]-coupon)*annuity) / 1e4 / (newBP - s.BP[i])
			}
		}
	}
}

// stockRatios returns how the fit's most senior par spreads change when the stock is multiplied.
func (m scenarioModel) stockRatios(day *engine.Day, fit *storage.Calibration, factor float64) (ratios, error) {
	base := &fit.Curves[0]
	var times []float64
	moved := engine.Curve{ExactYears: base.ExactYears}
	for _, p := range base.Points {
		if years := base.Years(fit.Date, p.Tenor); years > 0 {
			times = append(times, years)
			moved.Points = append(moved.Points, engine.Point{Tenor: p.Tenor})
		}
	}
	projections, err := m.Revalue(day, &fit.Result, engine.Scenario{StockFactor: factor}, times)
	if err != nil {
		return nil, err
	}
	for i, survival := range projections[0].Survival {
		moved.Points[i].Survival = survival
		moved.Points[i].Recovery = 1 - projections[0].Loss[i]/max(1-survival, 1e-300)
	}
	was, is := cs01.NewCurve(base, fit.Date, day.Discount), cs01.NewCurve(&moved, fit.Date, day.Discount)
	all := make(ratios, len(proxy.Tenors))
	for i, tenor := range proxy.Tenors {
		protection, annuity := was.Legs(base.Years(fit.Date, tenor))
		newProtection, newAnnuity := is.Legs(base.Years(fit.Date, tenor))
		all[i] = newProtection / newAnnuity / (protection / annuity)
		if !(all[i] > 0) || math.IsInf(all[i], 0) {
			all[i] = 1
		}
	}
	return all, nil
}

// ratios multiply the spreads at proxy.Tenors. nil is 1 throughout.
type ratios []float64

// times returns new spreads.
func (r ratios) times(bp []float64) []float64 {
	bp = slices.Clone(bp)
	for i, ratio := range r {
		bp[i] *= ratio
	}
	return bp
}

// at is linear between tenors, and flat beyond them.
func (r ratios) at(tenor engine.Tenor) float64 {
	i, exact := slices.BinarySearchFunc(proxy.Tenors, tenor, engine.Tenor.Compare)
	switch {
	case r == nil:
		return 1
	case exact || i == 0:
		return r[i]
	case i == len(r):
		return r[i-1]
	}
	left, right := proxy.Tenors[i-1].Years(), proxy.Tenors[i].Years()
	return r[i-1] + (r[i]-r[i-1])*(tenor.Years()-left)/(right-left)
}
