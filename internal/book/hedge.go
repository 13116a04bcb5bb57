package book

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"

	"creditd/engine"
)

// Hedge is a CDS on one day. Its amounts are in its own currency, and are the holder's.
type Hedge struct {
	engine.Hedge // with its currency always given
	State        HedgeState
	Basis        Basis // of the name's curve; with None its figures, if any, are its last

	Figures     []HedgeFigures // one for all models, or after a default one for each recovery
	CS01        float64
	Tenors      []engine.Tenor
	ByTenor     []float64
	Accrued     float64 // the coupon that a default would find owed
	CouponsLeft float64 // undiscounted; what it falls by is what has been paid
}

// HedgeState says how far a hedge's life has gone. Its numbers are part of the disk format.
type HedgeState uint8

// The states.
const (
	Running   HedgeState = iota
	Triggered            // its name has defaulted, so it is worth what it pays
	Ended                // it has expired, or was closed or changed, since the day before. Only its move counts
	Spent                // it has paid, and its name lives again
)

// HedgeFigures is a hedge's value, and the gain on it since the day before, with the coupons paid.
type HedgeFigures struct {
	Model       string
	Value, Move float64
}

// SameTerms reports whether two rows are one position.
func SameTerms(a, b engine.Hedge) bool {
	a.Date, a.Source = b.Date, b.Source
	return a == b
}

// IsHeld reports whether the hedge is still a position.
func (h *Hedge) IsHeld() bool { return h.State <= Triggered }

// Under returns its figures when a model is preferred. They are NaN without a curve.
func (h *Hedge) Under(model string) HedgeFigures {
	if h.Basis == None {
		return HedgeFigures{Value: math.NaN(), Move: math.NaN()}
	}
	return h.Last(model)
}

// Last is Under for a hedge that has figures, however old.
func (h *Hedge) Last(model string) HedgeFigures {
	return h.Figures[max(slices.IndexFunc(h.Figures, func(f HedgeFigures) bool { return f.Model == model }), 0)]
}

// Payout is what the hedge is worth after a default.
func (h *Hedge) Payout(recovery float64) float64 { return Loss(h.Notional, recovery) - h.Accrued }

// Jump is the gain if the name defaults now, at the recovery that its own jump to default takes.
func (h *Hedge) Jump(n *Name, model string) float64 {
	return h.Payout(n.Recovery(model).Share) - h.Under(model).Value
}

// HedgesOn returns those of one name, as a part of a list in order.
func HedgesOn(all []Hedge, name string) []Hedge {
	first := sort.Search(len(all), func(i int) bool { return all[i].Name >= name })
	end := first
	for end < len(all) && all[end].Name == name {
		end++
	}
	return all[first:end]
}

// HedgeSums is the sums over a group's hedges that have a curve.
type HedgeSums struct {
	Count                   int // held, with a curve or not
	Value, Move, CS01, Jump float64
	ShockedValue            float64
}

// NetCS01 is the group's less its hedges'.
func (r *Row) NetCS01() float64 { return r.CS01 - r.Hedges.CS01 }

// NetJump is the further loss on a default, less what the hedges then gain.
func (r *Row) NetJump() float64 { return r.Jump.Loss - r.Hedges.Jump }

// HedgeMoves sums the moves of several days' hedges.
type HedgeMoves map[hedgeMoveKey]float64

type hedgeMoveKey struct{ name, currency, model string }

// Add counts one day's hedges, under each model that may be preferred.
func (m HedgeMoves) Add(hedges []Hedge, models ...string) {
	for i := range hedges {
		for _, model := range models {
			m[hedgeMoveKey{hedges[i].Name, hedges[i].Currency, model}] += OrZero(hedges[i].Under(model).Move)
		}
	}
}

// addHedges counts each towards the row of the name that it is on.
func (d *Day) addHedges(q *Question, row func(Key) *Row) {
	var n *Name // that of the last hedge, which is usually that of the next
	sumsOf := func(name, currency string) *HedgeSums {
		if n == nil || n.Name != name {
			n = d.Find(name)
		}
		if n == nil { // it has left the book
			n = cmp.Or(q.Since.Find(name), &Name{Name: name})
		}
		return &row(q.By.key(n, &Set{Currency: currency})).Hedges
	}
	for _, k := range slices.SortedFunc(maps.Keys(q.Between), func(a, b hedgeMoveKey) int { return cmp.Compare(a.name, b.name) }) {
		if k.model == q.Model && q.Between[k] != 0 {
			sumsOf(k.name, k.currency).Move += q.Between[k]
		}
	}
	moved := q.Since != nil && q.Since.Date < d.Date
	for i := range d.Hedges {
		h := &d.Hedges[i]
		if !h.IsHeld() && !(moved && h.State == Ended) {
			continue
		}
		sums, f := sumsOf(h.Name, h.Currency), h.Under(q.Model)
		if moved {
			sums.Move += OrZero(f.Move)
		}
		if !h.IsHeld() {
			continue
		}
		if sums.Count++; h.Basis == None {
			continue
		}
		sums.Value += f.Value
		sums.CS01 += h.CS01
		sums.Jump += h.Jump(n, q.Model)
		shocked, ok := q.Shocked[h.Name].Hedges[h.Trade]
		if !ok {
			shocked = f.Value
		}
		sums.ShockedValue += shocked
	}
}
