// Package risk bootstraps a curve under any convention for a swap's legs, and moves it with
// its quotes or its recovery. It moves a curve, not a model, so it serves every model alike.
package risk

import (
	"errors"
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/numerics/root"
)

// Contract is a quoted swap, under whichever convention values its legs.
type Contract struct {
	End  float64 // of protection, in years
	Legs func(isda.Curve) isda.Legs
}

// NewContract returns a contract as the standard model values it.
func NewContract(pricer *isda.Pricer, c isda.Contract) Contract {
	return Contract{pricer.Trade.YearsTo(c.Maturity), func(credit isda.Curve) isda.Legs { return pricer.Legs(c, credit) }}
}

// Pillar is a contract and its price. A par spread is a coupon with no upfront.
type Pillar struct {
	Contract
	Label           string
	Coupon, Upfront float64
}

// Pillars returns a tier's live quotes as far as the first that covers a horizon. Later ones cannot move a product.
func Pillars(quotes engine.Spreads, horizon float64, contract func(engine.Tenor) Contract) (pillars []Pillar) {
	for i, tenor := range quotes.Tenors {
		if c := contract(tenor); c.End > 0 {
			price := quotes.Price(i)
			pillars = append(pillars, Pillar{c, tenor.String(), price.CouponBP * isda.BP, price.Upfront})
			if c.End >= horizon {
				break
			}
		}
	}
	return pillars
}

// Market is a credit curve, with the quotes to which risks are measured.
type Market struct {
	Curve   isda.Curve // breaks at the end of each pillar
	Pillars []Pillar
	TooLow  []string // the labels of those that no non-negative intensity meets
}

// Reach returns the end of the last pillar.
func (m Market) Reach() float64 {
	if len(m.Pillars) == 0 {
		return 0
	}
	return m.Pillars[len(m.Pillars)-1].End
}

// Bootstrap finds one intensity for each pillar. A quote that is too low gets none.
func Bootstrap(pillars []Pillar, recovery float64) (Market, error) {
	m := Market{Pillars: pillars}
	if len(pillars) == 0 {
		return m, errors.New("every contract quoted has matured")
	}
	for i, p := range pillars {
		m.Curve = append(m.Curve, isda.Interval{End: p.End, Recovery: recovery})
		added, met := p.meet(m.Curve, i, 0)
		if !met && added == 0 {
			m.TooLow = append(m.TooLow, p.Label)
		} else if !met {
			return m, fmt.Errorf("at a recovery of %g not even immediate default meets the %s quote; give a lower one", recovery, p.Label)
		}
	}
	return m, nil
}

// meet adds to the curve, from one piece on, the intensity that gives the pillar its price.
func (p Pillar) meet(curve isda.Curve, first int, least float64) (added float64, met bool) {
	const maxIntensity = 1e4 // default within the hour
	before := slices.Clone(curve[first:])
	gap := func(added float64) float64 {
		for i, in := range before {
			curve[first+i].Intensity = in.Intensity + added
		}
		return p.Legs(curve).Upfront(p.Coupon) - p.Upfront
	}
	added, met = root.Rising(gap, 0, 1e-3, least, maxIntensity)
	gap(added)
	return added, met
}
