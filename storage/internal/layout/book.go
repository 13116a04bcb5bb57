package layout

import (
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage/internal/codec"
)

func floatsLayout(c *codec.Coder, xs *[]float64) { codec.Slice(c, xs, codec.Float) }

func Summary(c *codec.Coder, s *book.Summary) {
	codec.Int(c, &s.Previous)
	codec.Slice(c, &s.Totals, func(c *codec.Coder, r *book.Row) {
		if c.Reading() {
			r.Date, r.Since = s.Date, s.Previous
			r.Group = string(book.ByTotal)
			r.ShockedCVA, r.UnshockedCVA, r.FXMove = math.NaN(), math.NaN(), math.NaN()
			r.Hedges.Jump, r.Hedges.ShockedValue = math.NaN(), math.NaN()
			if s.Previous == book.NoDate {
				r.Hedges.Move = math.NaN()
			}
			r.Jump, r.OldestProfile = book.NoJump, book.NoDate
		}
		codec.String(c, &r.Model)
		codec.String(c, &r.Currency)
		codec.Int(c, &r.Status)
		for _, x := range []*float64{&r.CVA, &r.CS01, &r.Move, &r.CreditMove, &r.ExposureMove, &r.OpenedClosedMove, &r.Uncovered} {
			codec.Float(c, x)
		}
		for basis := range book.Defaulted {
			codec.Int(c, &r.Sets[basis])
			codec.Float(c, &r.CVAByBasis[basis])
		}
	})
	codec.Slice(c, &s.Alerts, bookAlertLayout)
	codec.Int(c, &s.MinPeers)
	floatsLayout(c, &s.Discount.Times)
	floatsLayout(c, &s.Discount.Zeros)
	if codec.Optional(c, true) {
		codec.String(c, &s.Currency)
	}
	if !codec.Optional(c, true) { // format 2 ends here
		s.MarketDate = s.Date
		return
	}
	codec.Int(c, &s.MarketDate)
	for i := range s.Totals {
		r := &s.Totals[i]
		codec.Int(c, &r.Sets[book.Defaulted])
		codec.Float(c, &r.CVAByBasis[book.Defaulted])
		codec.Int(c, &r.OldestProfile)
		codec.Int(c, &r.Hedges.Count)
		for _, x := range []*float64{&r.Hedges.Value, &r.Hedges.Move, &r.Hedges.CS01} {
			codec.Float(c, x)
		}
	}
	codec.Int(c, &s.Policy)
	codec.Slice(c, &s.FXRates, func(c *codec.Coder, r *book.FXRate) {
		codec.Int(c, &r.Date)
		FXRate(c, &r.FXRate)
		codec.Bool(c, &r.Stale)
		codec.String(c, &r.Held)
	})
}

// BookHedges is a day's hedges.
func BookHedges(c *codec.Coder, all *[]book.Hedge) {
	codec.Slice(c, all, func(c *codec.Coder, h *book.Hedge) {
		codec.String(c, &h.Name)
		codec.String(c, &h.Trade)
		Hedge(c, &h.Hedge)
		codec.Int(c, &h.State)
		codec.Int(c, &h.Basis)
		codec.Slice(c, &h.Figures, func(c *codec.Coder, f *book.HedgeFigures) {
			codec.String(c, &f.Model)
			codec.Float(c, &f.Value)
			codec.Float(c, &f.Move)
		})
		for _, x := range []*float64{&h.CS01, &h.Accrued, &h.CouponsLeft} {
			codec.Float(c, x)
		}
		tenorsLayout(c, &h.Tenors)
		floatsLayout(c, &h.ByTenor)
	})
}

func bookAlertLayout(c *codec.Coder, a *book.OpenAlert) {
	codec.String(c, &a.Rule)
	codec.String(c, &a.Subject)
	codec.Int(c, &a.Count)
}

func BookNames(c *codec.Coder, names *[]book.Name) {
	codec.Slice(c, names, bookNameLayout)
	more := codec.Optional(c, len(*names) > 0)
	for i := range *names {
		n := &(*names)[i]
		if more {
			bookNameEndLayout(c, n)
		} else {
			fillFormat2(n)
		}
	}
}

// fillFormat2 completes a name that release 0.2 stored. In place of its own curve that kept its offsets from its peers.
func fillFormat2(n *book.Name) {
	hadOffsets := n.Own.BP != nil
	n.Own = book.OwnCurve{}
	if hadOffsets && n.Basis == book.Proxy {
		n.Own = book.OwnCurve{BP: n.BP, Rating: n.Rating}
	}
	for i := range n.Sets {
		n.Sets[i].Current, n.Sets[i].ProfileDate = math.NaN(), book.NoDate
	}
}

// bookNameEndLayout is what format 2 did not have.
func bookNameEndLayout(c *codec.Coder, n *book.Name) {
	codec.Bool(c, &n.Retired)
	if codec.Float(c, &n.Volatility); n.Volatility > 0 {
		Source(c, &n.Close)
	}
	if n.Own.BP != nil {
		codec.String(c, &n.Own.Rating)
		codec.Bool(c, &n.Own.Upgraded)
	}
	for i := range n.Sets {
		codec.Float(c, &n.Sets[i].Current)
		codec.Int(c, &n.Sets[i].ProfileDate)
	}
	codec.Slice(c, &n.Recoveries, func(c *codec.Coder, r *book.Recovery) {
		codec.Word(c, &r.Model)
		codec.Float(c, &r.Share)
		codec.Float(c, &r.Low)
		codec.Float(c, &r.High)
	})
	if n.Basis != book.Defaulted {
		return
	}
	codec.Int(c, &n.Default.Date)
	codec.Bool(c, &n.Default.Listed)
	Source(c, &n.Default.Source)
	codec.Float(c, &n.Default.Recovery)
	Source(c, &n.Default.RecoverySource)
}

func bookNameLayout(c *codec.Coder, n *book.Name) {
	codec.String(c, &n.Name)
	for _, text := range []*string{&n.Sector, &n.Region, &n.Rating, &n.Parent, &n.Lack} {
		codec.Word(c, text)
	}
	codec.Float(c, &n.ParentFactor)
	codec.Int(c, &n.Basis)
	floatsLayout(c, &n.BP)
	floatsLayout(c, &n.HalfWidths)
	codec.Int(c, &n.Peers)
	codec.Bool(c, &n.IsPeer)
	codec.Int(c, &n.QuotedFrom)
	codec.Int(c, &n.QuotedTo)
	codec.Int(c, &n.Fitted)
	floatsLayout(c, &n.Own.BP)
	codec.Int(c, new(engine.Date)) // only format 2 used this
	codec.Slice(c, &n.Alerts, bookAlertLayout)
	codec.Slice(c, &n.Sets, func(c *codec.Coder, s *book.Set) {
		codec.Word(c, &s.NettingSet)
		codec.Word(c, &s.Currency)
		codec.Float(c, &s.Peak)
		floatsLayout(c, &s.Exposure)
	})
	codec.Slice(c, &n.Values, valuationLayout)
}

func valuationLayout(c *codec.Coder, v *book.Valuation) {
	codec.Word(c, &v.Model)
	codec.Int(c, &v.Status)
	floatsLayout(c, &v.Loss)
	tenorsLayout(c, &v.Tenors)
	codec.Slice(c, &v.Figures, func(c *codec.Coder, f *book.Figures) {
		codec.Float(c, &f.CVA)
		codec.Float(c, &f.CS01)
		codec.Float(c, &f.CreditMove)
		floatsLayout(c, &f.ByTenor)
	})
}

var standardTenors = engine.StandardTenors()

func tenorsLayout(c *codec.Coder, tenors *[]engine.Tenor) {
	if !codec.Usual(c, slices.Equal(*tenors, standardTenors)) {
		codec.Slice(c, tenors, func(c *codec.Coder, t *engine.Tenor) { codec.Int(c, &t.Months) })
	} else if c.Reading() {
		*tenors = standardTenors
	}
}
