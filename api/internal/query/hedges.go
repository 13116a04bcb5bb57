package query

import (
	"context"
	"math"

	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage"
)

// HedgeRow is one hedge on one day. Its amounts are in Currency, and NaN without a curve.
type HedgeRow struct {
	Date            engine.Date
	Model, Currency string
	Hedge           *book.Hedge

	Notional, Value, Move, CS01, Jump float64
}

var hedgeFields = []table.Field[HedgeRow]{
	table.Date("date", func(r *HedgeRow) engine.Date { return r.Date }),
	table.Text("name", func(r *HedgeRow) string { return r.Hedge.Name }),
	table.Text("trade", func(r *HedgeRow) string { return r.Hedge.Trade }),
	table.Text("currency", func(r *HedgeRow) string { return r.Currency }),
	table.Number("value", func(r *HedgeRow) float64 { return r.Value }),
	table.Number("cs01", func(r *HedgeRow) float64 { return r.CS01 }),
	table.Number("jump_to_default", func(r *HedgeRow) float64 { return r.Jump }),
	table.Number("move", func(r *HedgeRow) float64 { return r.Move }),
	table.Text("basis", func(r *HedgeRow) string { return r.Hedge.Basis.String() }),
	table.Date("maturity", func(r *HedgeRow) engine.Date { return r.Hedge.Maturity }),
	table.Number("coupon_bp", func(r *HedgeRow) float64 { return r.Hedge.CouponBP }),
	table.Number("notional", func(r *HedgeRow) float64 { return r.Notional }),
	table.Text("model", func(r *HedgeRow) string { return r.Model }),
}

// HedgeRows returns the hedges that are held on a name.
func HedgeRows(day *book.Day, n *book.Name, model string, into book.Converter) (rows []HedgeRow) {
	hedges := book.HedgesOn(day.Hedges, n.Name)
	for i := range hedges {
		h := &hedges[i]
		if !h.IsHeld() {
			continue
		}
		currency, rate := into.From(h.Currency)
		figures, cs01 := h.Under(model), h.CS01
		if h.Basis == book.None {
			cs01 = math.NaN()
		}
		rows = append(rows, HedgeRow{
			Date: day.Date, Model: model, Currency: currency, Hedge: h,
			Notional: rate * h.Notional, Value: rate * figures.Value, Move: rate * figures.Move, CS01: rate * cs01, Jump: rate * h.Jump(n, model),
		})
	}
	return rows
}

func hedgeTable(ctx context.Context, r *Request) (*table.Table, error) {
	models, err := r.preferredModels()
	if err != nil {
		return nil, err
	}
	return eachBookName(ctx, r, r.isHistory(), hedgeFields, func(day *book.Day, n *book.Name, into book.Converter) (rows []HedgeRow) {
		for _, model := range models {
			rows = append(rows, HedgeRows(day, n, model, into)...)
		}
		return rows
	})
}

// SumHedgeMoves adds the moves of the book's days that lie strictly between two dates, of the request's name if it has one.
func (r *Request) SumHedgeMoves(sums book.HedgeMoves, after, before engine.Date, models []string) error {
	if after+1 >= before {
		return nil
	}
	return r.Snap.EachBookHedges(storage.Span{From: after + 1, To: before - 1}, func(hedges []book.Hedge) {
		if r.Name != "" {
			hedges = book.HedgesOn(hedges, r.Name)
		}
		sums.Add(hedges, models...)
	})
}
