package pages

import (
	"math"

	"creditd/api/internal/chart"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage"
)

// bookHistory is one currency's totals up to the day shown.
type bookHistory struct {
	Range  string
	From   engine.Date
	Charts []chart.Chart
	Offset offset
}

// drawHistory reads only summaries, so its cost does not grow with the names.
func (p *bookPage) drawHistory(v *request) error {
	span := storage.Span{From: storage.Earliest, To: p.Day.Date}
	if length, err := engine.ParseTenor(p.History.Range); err == nil {
		span.From = p.Day.Date.Add(engine.Tenor{Months: -length.Months})
	}
	summaries, err := v.Snap.BookSummaries(span)
	if err != nil {
		return err
	}
	p.History.From = summaries[0].Date
	cva, cs01 := chart.Series{Color: chart.Blue}, chart.Series{Color: chart.Blue}
	proxied := chart.Series{Label: "proxy", Color: proxyColor}
	carried := chart.Series{Label: "carried", Color: chart.Orange}
	netCS01 := chart.Series{Label: "net of hedges", Color: chart.Orange}
	for i, s := range summaries {
		total, found := p.totalOn(&s, &summaries[max(i-1, 0)])
		if i == 0 { // its move is from before the range
			total.CreditMove, total.Hedges.Move = 0, 0
		}
		p.History.Offset.add(s.Date, total)
		if !found {
			total.CVA, total.CS01 = math.NaN(), math.NaN()
		}
		add := func(to *chart.Series, y float64) {
			to.Points = append(to.Points, chart.Point{X: float64(s.Date), Y: y})
		}
		add(&cva, total.CVA)
		add(&cs01, total.CS01)
		add(&netCS01, total.NetCS01())
		add(&proxied, 100*total.CVAByBasis[book.Proxy]/total.CVA)
		add(&carried, 100*total.CVAByBasis[book.Carried]/total.CVA)
	}
	p.History.Charts = []chart.Chart{
		{Title: "CVA", Unit: p.Currency, Series: []chart.Series{cva}},
		{Title: "CS01", Unit: p.Currency + " for 1 bp", Series: []chart.Series{cs01}},
		{Title: "CVA without a quote of the day", Unit: "% of the total", Series: []chart.Series{proxied, carried}},
	}
	if p.History.Offset.Hedged {
		cs01.Label = "gross"
		p.History.Charts[1].Series = []chart.Series{cs01, netCS01}
	}
	return nil
}

// HistoryTable returns the address of the history as CSV.
func (p *bookPage) HistoryTable() Address {
	return p.Table(book.ByTotal).With("date", "").With("since", "").With("from", p.History.From).With("to", p.Day.Date)
}
