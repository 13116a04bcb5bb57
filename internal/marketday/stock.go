package marketday

import (
	"math"
	"slices"
	"sort"

	"creditd/engine"
	"creditd/storage"
)

const (
	weekdaysPerYear = 365.25 * 5 / 7
	// A return over a longer gap, in days, is a relisting rather than a move.
	longestReturn = 30
	// An estimate of volatility needs the first number of returns, and has a note below the second.
	fewestReturns, enoughReturns = 20, 60
)

// stock is the closes that a batch of days looks at.
type stock struct {
	closes []engine.Equity
	moves  []move // into each close
}

// move is the return from one close to the next.
type move struct {
	from, to engine.Date
	log      float64
	weekdays float64 // 0 if there is no return
	adjusted bool
	// The quotes around a split-sized move, once they have been read.
	before, after []storage.Quotes
	read          bool
}

func (r *Reader) loadStock(first, last engine.Date) (*stock, error) {
	s := new(stock)
	load := func(from engine.Date) error {
		closes, err := r.Snapshot.Closes(r.Stock, storage.Span{From: from - longestReturn, To: last})
		if err != nil {
			return err
		}
		s.closes = slices.DeleteFunc(closes, func(e engine.Equity) bool { return math.IsNaN(e.Price) })
		return nil
	}
	from := first - max(r.carryDays(), splitNotice)
	if err := load(from); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(s.closes, func(e engine.Equity) bool { return math.IsNaN(e.Volatility) }) {
		if err := load(from - engine.Date(r.VolatilityDays)); err != nil {
			return nil, err
		}
	}
	s.moves = make([]move, len(s.closes))
	for i := 1; i < len(s.closes); i++ {
		a, b := &s.closes[i-1], &s.closes[i]
		if b.Date-a.Date > longestReturn {
			continue
		}
		m := move{from: a.Date, to: b.Date, log: math.Log(b.AdjustedPrice / a.AdjustedPrice), weekdays: float64(max(a.Date.WeekdaysTo(b.Date), 1))}
		if m.adjusted = !math.IsNaN(m.log); !m.adjusted {
			m.log = math.Log(b.Price / a.Price)
		}
		s.moves[i] = m
	}
	return s, nil
}

// count returns how many closes are dated on or before a day.
func (s *stock) count(d engine.Date) int {
	return sort.Search(len(s.closes), func(i int) bool { return s.closes[i].Date > d })
}

func (r *Reader) addStock(d *Day, s *stock) error {
	known := s.count(d.Date)
	if known == 0 || s.closes[known-1].Date < d.Date-r.carryDays() {
		d.Close.unusable(engine.Waiting, "no close for %s", r.Stock)
		if r.trusted.close != nil && d.Date-r.trusted.close.Date > forgetAfterDays {
			r.trusted.close = nil
		}
		return nil
	}
	latest := &s.closes[known-1]
	d.Close.Sources = []engine.Source{latest.Source}
	if latest.Date != d.Date {
		d.Close.note(NoteCarriedClose, "close carried from %s", latest.Date)
	}
	held, err := r.holdDoubtfulClose(d, latest)
	if err != nil {
		return err
	}
	if held {
		return nil
	}
	for i := s.count(max(r.previous().Date, d.Date-splitNotice)); i < known; i++ {
		m := &s.moves[i]
		if split, err := r.isSplit(m, d.Date); err != nil {
			return err
		} else if split {
			d.Close.note(NoteSuspectedSplit, "suspected split: the close moved %+.0f%% on %s and the quotes did not follow", 100*math.Expm1(m.log), m.to)
		}
	}
	stock := engine.Stock{Price: latest.Price, Volatility: latest.Volatility}
	if !math.IsNaN(latest.DividendYield) {
		stock.DividendYield = latest.DividendYield
	}
	if math.IsNaN(stock.Volatility) {
		window := s.moves[s.count(latest.Date-engine.Date(r.VolatilityDays)):known]
		if stock.Volatility, err = r.volatility(d, window); err != nil {
			return err
		}
		if d.Close.Problem != "" {
			return nil
		}
	}
	d.Stock = &stock
	return nil
}

// volatility returns the yearly deviation of returns x over t weekdays each:
// σ² = (Σx² − (Σx)²/n) · n/(n − 1) / Σt. It has six decimals, so that a change
// of the price's unit, which moves the last bits of the returns, does not show.
func (r *Reader) volatility(d *Day, window []move) (float64, error) {
	var n, sum, squares, weekdays float64
	for i := range window {
		m := &window[i]
		if split, err := r.isSplit(m, d.Date); err != nil {
			return 0, err
		} else if !split && m.weekdays > 0 {
			n, sum, squares, weekdays = n+1, sum+m.log, squares+m.log*m.log, weekdays+m.weekdays
		}
	}
	volatility := math.Round(1e6*math.Sqrt((squares-sum*sum/n)*n/(n-1)/weekdays*weekdaysPerYear)) / 1e6
	switch {
	case n < fewestReturns:
		d.Close.unusable(engine.Waiting, "no volatility for %s: it has %.0f of the %d returns needed to estimate one", r.Stock, n, fewestReturns)
	case !(volatility > 0):
		d.Close.unusable(engine.Waiting, "no volatility for %s: its closes do not move", r.Stock)
	case n < min(enoughReturns, float64(r.VolatilityDays)/2):
		d.Close.note(NoteShortHistory, "volatility from only %.0f returns", n)
	}
	return volatility, nil
}

// Volatility returns that of a name's stock on a date, or 0 if it has none, and the close behind it. A stand-in does not count.
func (m *Market) Volatility(name string, date engine.Date) (float64, engine.Source, error) {
	r := &Reader{Market: m, name: name, Source: m.SourceOf(name)}
	// Most files give it beside the close, and most unquoted names have no stock.
	latest, err := m.Snapshot.Closes(r.Stock, storage.Span{From: date - m.carryDays(), To: date, Limit: 1, NewestFirst: true})
	if err != nil {
		return 0, engine.Source{}, err
	}
	if len(latest) == 0 {
		return 0, engine.Source{}, nil
	}
	if latest[0].Volatility > 0 {
		return latest[0].Volatility, latest[0].Source, nil
	}
	closes, err := r.loadStock(date, date)
	if err != nil {
		return 0, engine.Source{}, err
	}
	d := &Day{Day: engine.Day{Name: name, Date: date}}
	if err := r.addStock(d, closes); err != nil {
		return 0, engine.Source{}, err
	}
	if d.Stock == nil {
		return 0, engine.Source{}, nil
	}
	return d.Stock.Volatility, d.Close.Sources[0], nil
}
