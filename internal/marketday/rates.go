package marketday

import (
	"sync"

	"creditd/engine"
	"creditd/engine/market"
	"creditd/internal/ratecurve"
	"creditd/storage"
)

type rateKey struct {
	currency string
	date     engine.Date
}

// rateCurve is one currency's discount curve on one date. It is built once, for all names.
type rateCurve struct {
	Provenance
	discount *engine.Discount // nil if there is a Problem
	once     sync.Once
	err      error
}

func (m *Market) rateCurve(currency string, date engine.Date) (*rateCurve, error) {
	cached, _ := m.rates.LoadOrStore(rateKey{currency, date}, new(rateCurve))
	curve := cached.(*rateCurve)
	curve.once.Do(func() { curve.err = curve.build(m, currency, date) })
	return curve, curve.err
}

func (r *rateCurve) build(m *Market, currency string, date engine.Date) error {
	days, err := m.Snapshot.Rates(currency, storage.Span{From: date - m.carryDays(), To: date, NewestFirst: true})
	if err != nil {
		return err
	}
	for _, rates := range days {
		if len(rates.Quotes) == 0 {
			continue
		}
		discount := market.Discount
		if m.byFirstRelease {
			discount = market.FirstReleaseDiscount
		} else if rates.Quotes, err = r.withoutStrays(m.Snapshot, rates.Quotes); err != nil {
			return err
		}
		for _, q := range rates.Quotes {
			r.Sources = append(r.Sources, q.Source)
		}
		if rates.Date != date {
			r.note(NoteCarriedRates, "rates carried from %s", rates.Date)
		}
		if r.discount, err = discount(rates); err != nil {
			r.discount = nil
			r.unusable(engine.Failed, "%v", err)
		}
		return nil
	}
	r.unusable(engine.Waiting, "no %s rates", currency)
	return nil
}

// withoutStrays leaves out quotes that would displace a fuller curve, unless an operator vouched for one.
func (r *rateCurve) withoutStrays(from storage.Snapshot, quotes []engine.RateQuote) ([]engine.RateQuote, error) {
	strays, rest := ratecurve.Strays(quotes)
	for _, q := range strays {
		files, err := from.Files(q.Source.File, 1)
		if err != nil {
			return nil, err
		}
		if len(files) > 0 && files[0].Forced {
			return quotes, nil
		}
	}
	for _, q := range strays {
		r.note(NoteStrayRate, "left out the %s %s rate, which would displace a fuller curve", q.Tenor, ratecurve.Instruments[q.Kind])
	}
	return rest, nil
}

// Discount returns a currency's curve on a date, or nil if it has none.
func (m *Market) Discount(currency string, date engine.Date) (*engine.Discount, error) {
	curve, err := m.rateCurve(currency, date)
	return curve.discount, err
}
