package option

import (
	"sort"

	"creditd/engine"
	"creditd/engine/internal/isda"
	"creditd/engine/internal/trade"
)

// market is one tier of a name under its stored model.
type market struct {
	isda.Pricer
	tier     engine.Tier
	credit   isda.Curve
	calendar isda.Calendar
}

func newMarket(n trade.Name, tier string, until engine.Date) (*market, error) {
	i, err := n.TierIndex(tier)
	if err != nil {
		return nil, err
	}
	credit, err := n.Credit(i, n.Day.Date.YearsTo(until), 0)
	if err != nil {
		return nil, err
	}
	return &market{
		Pricer: isda.Pricer{Trade: n.Day.Date, Discount: n.Day.Discount},
		tier:   n.Day.Spreads[i].Tier, credit: credit, calendar: isda.CalendarOf(n.Day.Currency, n.Day.Date),
	}, nil
}

// lossBefore returns the expected loss from a default before a day, undiscounted.
func (m *market) lossBefore(day engine.Date) float64 {
	free := isda.Pricer{Trade: m.Trade, Discount: &engine.Discount{Times: []float64{1}, Zeros: []float64{0}}}
	return free.Legs(isda.Contract{AccrualStart: m.Trade, Maturity: day - 1}, m.credit).Protection
}

// swap is a contract whose legs are linear in survival to the ends of its pieces.
// Values are today's, for a notional of 1.
type swap struct {
	isda.Schedule
	protection, annuity float64 // the standard pricer's; the annuity is clean
	survival            float64 // to Start
	pieces              []piece // piecesPerPeriod for each coupon
}

const piecesPerPeriod = 3

// piece is about a month of a swap.
type piece struct {
	end, survival float64
	loss, accrued float64 // protection and annuity from a default within it
	coupon        float64 // annuity from surviving it
}

// legs returns what the piece adds, given survival to its two ends.
func (p *piece) legs(before, after float64) (protection, annuity float64) {
	return p.loss * (before - after), p.accrued*(before-after) + p.coupon*after
}

func (s *swap) spread() float64 { return s.protection / s.annuity }

// swap cuts up a contract. Default falls in the middle of a piece, and each leg
// is then scaled to the standard pricer's, so that the curve itself is priced exactly.
func (m *market) swap(c isda.Contract) *swap {
	legs := m.Legs(c, m.credit)
	s := &swap{Schedule: c.Schedule(m.Trade), protection: legs.Protection * legs.Discount, annuity: legs.RiskyAnnuity * legs.Discount}
	s.survival = m.credit.Survival(s.Start)
	for _, period := range s.Periods {
		length := (period.To - period.From) / piecesPerPeriod
		for i := range piecesPerPeriod {
			end := period.From + float64(i+1)*length
			middle := end - length/2
			in := m.credit[sort.Search(len(m.credit)-1, func(j int) bool { return m.credit[j].End >= middle })]
			d := m.Discount.Factor(middle)
			s.pieces = append(s.pieces, piece{end: end, survival: m.credit.Survival(end), loss: d * (1 - in.Recovery), accrued: d * period.AccruedAt(middle)})
		}
		s.pieces[len(s.pieces)-1].coupon = period.YearFraction * m.Discount.Factor(period.Payment)
	}
	var protection, annuity float64
	for _, q := range s.quarters() {
		protection, annuity = protection+q.protection, annuity+q.annuity
	}
	dirty := s.annuity + legs.Accrued*legs.Discount
	for i := range s.pieces {
		p := &s.pieces[i]
		if protection > 0 {
			p.loss *= s.protection / protection
		}
		p.accrued, p.coupon = p.accrued*dirty/annuity, p.coupon*dirty/annuity
	}
	return s
}

// quarter is one coupon period's share of the legs.
type quarter struct {
	protection, annuity float64 // the annuity is dirty
	defaults            float64 // the chance of default within it, given survival to it
}

func (s *swap) quarters() []quarter {
	quarters := make([]quarter, len(s.Periods))
	before := s.survival
	for i := range quarters {
		q, first := &quarters[i], before
		for _, p := range s.pieces[i*piecesPerPeriod:][:piecesPerPeriod] {
			protection, annuity := p.legs(before, p.survival)
			q.protection, q.annuity = q.protection+protection, q.annuity+annuity
			before = p.survival
		}
		q.defaults = 1 - before/first
	}
	return quarters
}

// leastSurvival is the chance below which a curve's rounding hides what happens to survivors.
const leastSurvival = 1e-9

// check returns an error unless the swap has a forward spread to be volatile about.
func (s *swap) check() error {
	switch {
	case !(s.survival > leastSurvival):
		return trade.Errorf("start", "the name is all but certain to default before then; give an earlier one")
	case !(s.protection > 0 && s.annuity > 0):
		return trade.Errorf("maturity", "the curve has no positive spread between the start and then; give other dates or another model")
	}
	return nil
}
