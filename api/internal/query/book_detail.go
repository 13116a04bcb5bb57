package query

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/digits"
	"creditd/internal/proxy"
)

type sensitivityRow struct {
	date        engine.Date
	model, name string
	set         *book.Set
	currency    string
	tenor       engine.Tenor
	cs01        float64
	basis       book.Basis
}

var sensitivityFields = []table.Field[sensitivityRow]{
	table.Date("date", func(r *sensitivityRow) engine.Date { return r.date }),
	table.Text("model", func(r *sensitivityRow) string { return r.model }),
	table.Text("name", func(r *sensitivityRow) string { return r.name }),
	table.Text("netting_set", func(r *sensitivityRow) string { return r.set.NettingSet }),
	table.Text("currency", func(r *sensitivityRow) string { return r.currency }),
	table.Text("tenor", func(r *sensitivityRow) string { return r.tenor.String() }),
	table.Number("cs01", func(r *sensitivityRow) float64 { return r.cs01 }),
	table.Text("basis", func(r *sensitivityRow) string { return r.basis.String() }),
}

func sensitivityTable(ctx context.Context, r *Request) (*table.Table, error) {
	models, err := r.preferredModels()
	if err != nil {
		return nil, err
	}
	return eachBookName(ctx, r, false, sensitivityFields, func(day *book.Day, n *book.Name, into book.Converter) (rows []sensitivityRow) {
		for _, model := range models {
			v, basis := n.Valued(model)
			for i := 0; v != nil && i < len(n.Sets); i++ {
				currency, rate := into.From(n.Sets[i].Currency)
				for j, tenor := range v.Tenors {
					rows = append(rows, sensitivityRow{day.Date, model, n.Name, &n.Sets[i], currency, tenor, rate * v.Figures[i].ByTenor[j], basis})
				}
			}
		}
		return rows
	})
}

type proxyRow struct {
	date engine.Date
	*book.Name
	tenor int // in proxy.Tenors
}

// bound returns the spread moved by a number of half widths, or NaN if there is no interval.
func (r *proxyRow) bound(widths float64) float64 {
	if r.HalfWidths == nil {
		return math.NaN()
	}
	return digits.Short(r.BP[r.tenor] * math.Exp(widths*r.HalfWidths[r.tenor]))
}

var proxyFields = []table.Field[proxyRow]{
	table.Date("date", func(r *proxyRow) engine.Date { return r.date }),
	table.Text("name", func(r *proxyRow) string { return r.Name.Name }),
	table.Text("tenor", func(r *proxyRow) string { return proxy.Tenors[r.tenor].String() }),
	table.Number("spread_bp", func(r *proxyRow) float64 { return r.BP[r.tenor] }),
	table.Number("spread_low_bp", func(r *proxyRow) float64 { return r.bound(-1) }),
	table.Number("spread_high_bp", func(r *proxyRow) float64 { return r.bound(1) }),
	table.Integer("peers", func(r *proxyRow) int { return r.Peers }),
	table.Text("sector", func(r *proxyRow) string { return r.Sector }),
	table.Text("region", func(r *proxyRow) string { return r.Region }),
	table.Text("rating", func(r *proxyRow) string { return r.Rating }),
	table.Text("parent", func(r *proxyRow) string { return r.Parent }),
}

func proxyTable(ctx context.Context, r *Request) (*table.Table, error) {
	for _, tenor := range r.tenors {
		if !slices.Contains(proxy.Tenors, tenor) {
			return nil, r.Options.Invalid("tenors", fmt.Sprintf("a proxy has no %s; it has %v", tenor, proxy.Tenors))
		}
	}
	return eachBookName(ctx, r, true, proxyFields, func(day *book.Day, n *book.Name, _ book.Converter) (rows []proxyRow) {
		for i, tenor := range proxy.Tenors {
			if n.Basis == book.Proxy && (r.tenors == nil || slices.Contains(r.tenors, tenor)) {
				rows = append(rows, proxyRow{day.Date, n, i})
			}
		}
		return rows
	})
}

// eachBookName makes a table of the rows of each name on the days asked for.
func eachBookName[R any](ctx context.Context, r *Request, history bool, fields []table.Field[R], rows func(*book.Day, *book.Name, book.Converter) []R) (*table.Table, error) {
	days, err := r.bookDays(history)
	if err := cmp.Or(err, r.checkCounterparty()); err != nil {
		return nil, err
	}
	return table.New(fields, func(yield func(*R) error) error {
		for _, summary := range days {
			day, err := r.BookOn(summary)
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			into := day.Converter(r.ReportCurrency)
			for i := range day.Names {
				if err := table.Each(rows(day, &day.Names[i], into))(yield); err != nil {
					return err
				}
			}
		}
		return nil
	}), nil
}
