package ingest

import (
	"errors"
	"fmt"
	"math"

	"creditd/engine"
	"creditd/ingest/internal/table"
)

var cdsLayout = layout{
	name:     "cds",
	required: []column{colDate, colName, colTenor},
	values:   []column{engine.ParSpread: colSpread, engine.QuotedSpread: colQuotedSpread, engine.Upfront: colUpfront},
	optional: []column{colTier, colCurrency, colCoupon, colRecovery},
	scope:    []column{colName},
	add:      (*collector).addCDS,
}

var tiers = []string{engine.Senior: engine.Senior.String(), engine.Subordinated: engine.Subordinated.String()}

func (c *collector) addCDS(r *record) {
	key := curveKey{scope: r.key(), tier: engine.Tier(r.choice(colTier, tiers)), currency: field(r, colCurrency, r.currencies)}
	tenor := field(r, colTenor, table.Tenor)
	if tenor.Days != 0 || tenor.Months%3 != 0 || tenor.Months > 50*12 {
		r.fail(colTenor, errors.New("is not a whole number of quarters up to 50Y"))
	}
	value, place := r.value()
	quote := engine.Quote{Tenor: tenor, Kind: engine.QuoteKind(max(place, 0)), Value: value, Source: r.source}
	if quote.Kind != engine.ParSpread && !math.IsNaN(value) {
		quote.CouponBP = r.coupon()
	}
	recovery := r.number(colRecovery)
	if !c.keeps(r, place) {
		return
	}
	if quote.Kind == engine.ParSpread && !table.Missing(r.cell(colCoupon)) {
		c.idleCoupons++
	}
	switch g := c.cds.add(key, quote); {
	case math.IsNaN(recovery):
	case g.recoveryLine == 0:
		g.recovery, g.recoveryLine = recovery, r.source.Line
	case g.recovery != recovery:
		r.fail(colRecovery, fmt.Errorf("differs from the same curve's %v on line %d", g.recovery, g.recoveryLine))
	}
}

func (r *record) coupon() float64 {
	coupon := r.number(colCoupon)
	switch {
	case math.IsNaN(coupon):
		r.fail(colCoupon, errors.New("is missing: a quoted spread or an upfront needs its coupon"))
	case coupon > 0 && coupon < 10:
		r.fail(colCoupon, errors.New("is too small to be in basis points: write 100 for 1%"))
	}
	return coupon
}

func (c *collector) settleCDS() (curves []engine.CDS) {
	for _, g := range c.cds.settle(c, merger[engine.Quote]{
		compare: func(a, b engine.Quote) int { return a.Tenor.Compare(b.Tenor) },
		equal: func(a, b engine.Quote) bool {
			return a.Kind == b.Kind && a.CouponBP == b.CouponBP && same(a.Value, b.Value)
		},
		line:  func(q engine.Quote) uint32 { return q.Source.Line },
		label: func(q engine.Quote) string { return "the tenor " + q.Tenor.String() },
	}) {
		if g.recoveryLine == 0 {
			g.recovery = math.NaN()
		}
		curves = append(curves, engine.CDS{Date: g.date, Tier: g.tier, Name: g.owner, Currency: g.currency, Recovery: g.recovery, Quotes: g.items})
	}
	return curves
}

func cdsSheet(curves []engine.CDS) sheet {
	return sheet{
		columns: []column{colDate, colName, colTier, colCurrency, colTenor, colSpread, colQuotedSpread, colUpfront, colCoupon, colRecovery},
		rows: func(emit func(*cells)) {
			for _, curve := range curves {
				shared := cells{colDate: curve.Date.String(), colName: curve.Name, colTier: curve.Tier.String(), colCurrency: curve.Currency}
				shared.set(colRecovery, curve.Recovery)
				for _, q := range curve.Quotes {
					row := shared
					row[colTenor] = q.Tenor.String()
					row.setValue(cdsLayout.values[q.Kind], q.Value)
					if q.Kind != engine.ParSpread {
						row.set(colCoupon, q.CouponBP)
					}
					emit(&row)
				}
			}
		},
	}
}
