package pages

import (
	"math"
	"slices"

	"creditd/api/internal/chart"
	"creditd/engine"
	"creditd/internal/book"
)

const limitsShown = 8

// HasHedges reports whether the view has any that are held, or that have moved since its earlier day.
func (b *bookView) HasHedges() bool {
	return b.Total.Hedges.Count > 0 || math.Abs(b.Total.Hedges.Move) > 0
}

// Unconverted returns the totals that have no rate into the report currency.
func (b *bookView) Unconverted() []book.Row {
	return slices.DeleteFunc(slices.Clone(b.Totals), func(r book.Row) bool {
		return b.Into.Into == "" || r.Currency == b.Into.Into || r.LiveSets()+r.Hedges.Count == 0
	})
}

// HedgeBasis is what the line's hedges were valued on.
func (l bookLine) HedgeBasis() book.Basis { return l.name.Basis }

func (p *bookPage) rankHedges() {
	p.Hedged = slices.DeleteFunc(slices.Clone(p.lines), func(l bookLine) bool { return l.Hedges.Count == 0 })
	sortBySize(p.Hedged, lineFigures["hedge_cs01"])
	p.Hedged = firstOf(p.Hedged, bookLinesShown)
}

// hedgeCS01ByTenor is in the view's currency.
func (b *bookView) hedgeCS01ByTenor() map[engine.Tenor]float64 {
	sums := map[engine.Tenor]float64{}
	for _, h := range b.Day.Hedges {
		currency, rate := b.Into.From(h.Currency)
		for i := 0; h.IsHeld() && currency == b.Currency && i < len(h.Tenors); i++ {
			sums[h.Tenors[i]] += rate * h.ByTenor[i]
		}
	}
	return sums
}

// limitBar is drawn against its limit, or against the largest share if one is over.
type limitBar struct {
	book.LimitUse
	Bar bar
}

func (p *bookPage) drawLimits() {
	uses := p.Day.LimitUses(p.policy, p.Model)
	for i, u := range uses {
		b := bar{Width: 100 * u.Share() / max(uses[0].Share(), 1)}
		if u.Share() > 1 {
			b.Kind = "up"
			p.Over++
		}
		if i < limitsShown {
			p.Limits = append(p.Limits, limitBar{u, b})
		}
	}
}

// LimitCurrency is that of the limits.
func (p *bookPage) LimitCurrency() string { return p.policy.LimitCurrency }

// offset sums the daily credit moves of a range, and what the hedges gained.
type offset struct {
	Credit, Hedges float64
	Hedged         bool

	credit, net chart.Series // summed from the range's start
	gross, left spread
}

// spread gathers a variance.
type spread struct{ count, sum, squares float64 }

func (s *spread) add(x float64)    { s.count, s.sum, s.squares = s.count+1, s.sum+x, s.squares+x*x }
func (s spread) variance() float64 { return s.squares/s.count - s.sum*s.sum/(s.count*s.count) }

func (o *offset) add(date engine.Date, total book.Row) {
	credit, gain := book.OrZero(total.CreditMove), book.OrZero(total.Hedges.Move)
	o.Credit, o.Hedges = o.Credit+credit, o.Hedges+gain
	o.Hedged = o.Hedged || total.Hedges.Count > 0
	o.gross.add(credit)
	o.left.add(credit - gain)
	o.credit.Points = append(o.credit.Points, chart.Point{X: float64(date), Y: o.Credit})
	o.net.Points = append(o.net.Points, chart.Point{X: float64(date), Y: o.Credit - o.Hedges})
}

// Removed is the share of the variance of the daily credit moves that the hedges took away.
func (o offset) Removed() float64 { return 1 - o.left.variance()/o.gross.variance() }

// Charts returns the one of the summed moves.
func (o offset) Charts(currency string) []chart.Chart {
	o.credit.Label, o.credit.Color = "gross", chart.Blue
	o.net.Label, o.net.Color = "net of hedges", chart.Orange
	return []chart.Chart{{Title: "Credit moves, summed", Unit: currency, Series: []chart.Series{o.credit, o.net}}}
}
