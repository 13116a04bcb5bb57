package ore

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

var errORECoupon = errors.New("a conventional spread or an upfront needs its coupon: " +
	"end the key with it in basis points, as in 5Y/100, or under [[files]] set coupon_bp")

// tradedQuote is an upfront or a conventional spread. A file may quote one contract in several ways.
type tradedQuote struct {
	contract
	binding *parse.Binding
	cells   []string
	coupon  float64 // NaN if unknown
	line    uint32
}

type contract struct {
	collect.Key
	tenor engine.Tenor
}

type heldRecovery struct {
	collect.Key
	value   float64
	assumed bool // in quoting conventional spreads
	line    uint32
}

// startCDS reads a key that ends with name/tier/currency/[clause/]tenor[/coupon].
func (o *market) startCDS(d *datum, b *parse.Binding) *parse.Record {
	clause, tenor, coupon := d.part(3), d.part(4), d.part(5)
	if len(d.parts) == 4 || len(d.parts) == 5 && strings.IndexAny(clause, "0123456789") == 0 {
		clause, tenor, coupon = "", d.part(3), d.part(4)
	}
	r := o.startLine(b, d.line, d.date, d.value, d.part(0), d.part(1), d.part(2), clause, tenor, coupon)
	if len(d.parts) < 4 || len(d.parts) > 6 {
		r.Err = d.partsError()
	}
	return r
}

func (o *market) readParSpread(d *datum) {
	r := o.startCDS(d, o.par)
	o.quotes.Add(r)
	if r.Kept {
		o.parCurves[r.LastCurve] = true
	}
	o.RecordOutcome(r)
}

func (o *market) readTraded(d *datum, b *parse.Binding) {
	r := o.startCDS(d, b)
	key := kinds.CurveOf(r)
	if o.isFull() {
		r.Err = errOREHeld
	}
	if !r.GoesOn() || key.Tier == column.OtherTier || table.Missing(d.value) || table.IsZeroTenor(r.Cell(column.Tenor)) {
		o.quotes.Add(r) // only to say why it is left out
		o.RecordOutcome(r)
		return
	}
	tenor, _ := r.Tenors(r.Cell(column.Tenor)) // Add reports a bad one
	coupon, ok := table.AnyNumber(r.Cell(column.Coupon))
	if !ok {
		coupon = math.NaN()
	}
	o.traded = append(o.traded, tradedQuote{contract{key, tenor}, b, table.CloneAll(r.Cells), coupon, d.line})
}

// compareTraded orders the quotes of one contract, the preferred first.
func (o *market) compareTraded(a, b *tradedQuote) int {
	return cmp.Or(
		trueFirst(!math.IsNaN(a.coupon), !math.IsNaN(b.coupon)),
		trueFirst(a.binding == o.upfront, b.binding == o.upfront), // it rests on no assumed recovery
		trueFirst(a.coupon == o.Mapping.CouponBP, b.coupon == o.Mapping.CouponBP),
		cmp.Compare(a.coupon, b.coupon),
	)
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// addTraded keeps one way of quoting each contract, unless its curve has par spreads.
// It returns the curves, without their clauses, that took a conventional spread.
func (o *market) addTraded() (conventional map[collect.Key]bool) {
	best := map[contract]*tradedQuote{}
	for i := range o.traded {
		if q := &o.traded[i]; best[q.contract] == nil || o.compareTraded(q, best[q.contract]) < 0 {
			best[q.contract] = q
		}
	}
	conventional = map[collect.Key]bool{}
	for i := range o.traded {
		q := &o.traded[i]
		if o.parCurves[q.Key] || o.compareTraded(q, best[q.contract]) > 0 {
			o.Skipped.Add("upfronts and conventional spreads of curves that are also quoted another way", o.Text(q.Owner))
			continue
		}
		r := o.startLine(q.binding, q.line, q.cells...)
		if r.Cell(column.Coupon) == "" {
			r.Err = errORECoupon
		}
		o.quotes.Add(r)
		o.RecordOutcome(r)
		if q.binding == o.conventional {
			conventional[withoutClause(q.Key)] = true
		}
	}
	return conventional
}

func withoutClause(key collect.Key) collect.Key {
	key.Clause = 0
	return key
}

// readRecovery reads a key that ends with name/tier/currency[/clause].
func (o *market) readRecovery(d *datum, assumed bool) {
	r := o.startLine(o.recovery, d.line, d.date, d.value, d.part(0), d.part(1), d.part(2), d.part(3))
	if key, value := kinds.CurveOf(r), r.Number(column.Recovery); r.Keeps(0) {
		o.recoveries = append(o.recoveries, heldRecovery{key, value, assumed, d.line})
	}
	o.RecordOutcome(r)
}

// addRecoveries gives conventional spreads their assumed recovery, if there is one, and other curves the plain one.
func (o *market) addRecoveries(conventional map[collect.Key]bool) {
	takesAssumed := map[collect.Key]bool{}
	for _, recovery := range o.recoveries {
		if key := withoutClause(recovery.Key); recovery.assumed && conventional[key] {
			takesAssumed[key] = true
		}
	}
	slices.SortStableFunc(o.recoveries, func(a, b heldRecovery) int { return cmp.Compare(b.Clause, a.Clause) })
	for _, recovery := range o.recoveries {
		if recovery.assumed != takesAssumed[withoutClause(recovery.Key)] {
			o.Skipped.Add("recoveries that go with another kind of quote", o.Text(recovery.Owner))
			continue
		}
		o.quotes.AddLooseRecovery(recovery.Key, recovery.value, recovery.line)
	}
}
