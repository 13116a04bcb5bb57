package calibrate

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"creditd/engine"
	"creditd/engine/market"
	"creditd/storage"
)

// The notes that inputs bring.
const (
	noteCarriedClose engine.NoteKind = "carried_close"
	noteCarriedRates engine.NoteKind = "carried_rates"
)

// day is one name's market on one date, with where each part came from.
type day struct {
	engine.Day
	currency             string
	quotes, rates, close input
	exposures            [][]engine.Exposure
}

// input is the account of one part of a day.
type input struct {
	sources []engine.Source
	notes   []engine.Note
	lack    *engine.Result // the result of any model that needs it, if it cannot be used
}

func (in *input) note(kind engine.NoteKind, format string, args ...any) {
	in.notes = append(in.notes, engine.Note{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

func (in *input) stop(date engine.Date, status engine.Status, format string, args ...any) {
	lack := engine.Unfitted(date, status, fmt.Sprintf(format, args...))
	in.lack = &lack
}

// stretch is what a batch of quoted days needs besides its quotes and rates.
type stretch struct {
	name, stock string
	closes      []engine.Equity
	exposures   [][]engine.Exposure
}

func (c *Calibrator) load(name, stock string, quotes []storage.Quotes, tracks []track) (s *stretch, err error) {
	first, last := quotes[0].Date, quotes[len(quotes)-1].Date
	s = &stretch{name: name, stock: stock}
	if s.closes, err = c.snapshot.Closes(stock, storage.Span{From: first - c.carry(), To: last}); err != nil {
		return nil, err
	}
	s.closes = slices.DeleteFunc(s.closes, func(e engine.Equity) bool { return math.IsNaN(e.Price) })
	for _, t := range tracks {
		if t.previous != nil {
			first = min(first, t.previous.Date) // a move in CVA is split using that day's profile
		}
	}
	s.exposures, err = c.snapshot.Exposures(name, first, last)
	return s, err
}

func (c *Calibrator) carry() engine.Date { return engine.Date(c.Config.Inputs.CarryDays) }

func (c *Calibrator) assemble(s *stretch, quotes storage.Quotes) (*day, error) {
	d := &day{Day: engine.Day{Name: s.name, Date: quotes.Date}, exposures: s.exposures}
	if len(quotes.Curves) == 0 {
		d.quotes.stop(d.Date, engine.Waiting, "the day's quotes were withdrawn")
		return d, nil
	}
	d.currency = c.currency(quotes.Curves)
	rates, err := c.rates.get(c.snapshot, d.currency, d.Date, c.carry())
	if err != nil {
		return nil, err
	}
	d.rates, d.Discount = rates.input, rates.discount
	for _, curve := range quotes.Curves {
		if curve.Currency == d.currency {
			d.addCurve(curve)
		}
	}
	c.addStock(d, s)
	return d, nil
}

// currency picks one where a name is quoted in several: among its most senior
// curves the configured currency, else the one with most quotes, else the first.
func (c *Calibrator) currency(curves []engine.CDS) string {
	best := curves[0]
	for _, curve := range curves[1:] {
		if curve.Tier == best.Tier && best.Currency != c.Config.Currency &&
			(curve.Currency == c.Config.Currency || len(curve.Quotes) > len(best.Quotes)) {
			best = curve
		}
	}
	return best.Currency
}

func (d *day) addCurve(curve engine.CDS) {
	for _, q := range curve.Quotes {
		d.quotes.sources = append(d.quotes.sources, q.Source)
	}
	if d.Discount == nil {
		return
	}
	spreads, err := market.Spreads(curve, d.Discount)
	if err != nil {
		d.quotes.stop(d.Date, engine.Failed, "%v", err)
		return
	}
	d.Spreads = append(d.Spreads, spreads)
}

func (c *Calibrator) addStock(d *day, s *stretch) {
	known := s.closes[:sort.Search(len(s.closes), func(i int) bool { return s.closes[i].Date > d.Date })]
	if len(known) == 0 || known[len(known)-1].Date < d.Date-c.carry() {
		d.close.stop(d.Date, engine.Waiting, "no close for %s", s.stock)
		return
	}
	latest := known[len(known)-1]
	d.close.sources = []engine.Source{latest.Source}
	if latest.Date != d.Date {
		d.close.note(noteCarriedClose, "close carried from %s", latest.Date)
	}
	if math.IsNaN(latest.Volatility) {
		d.close.stop(d.Date, engine.Waiting, "no volatility for %s", s.stock)
		return
	}
	d.Stock = &engine.Stock{Price: latest.Price, Volatility: latest.Volatility}
	if !math.IsNaN(latest.DividendYield) {
		d.Stock.DividendYield = latest.DividendYield
	}
}
