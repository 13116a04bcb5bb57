package marketday

import (
	"math"

	"creditd/engine"
	"creditd/storage"
)

// Reach returns the last date whose day may differ after a change to quotes, closes or rates,
// or one before the change if none may. It leaves out Day.Past and a run of held values.
func (m *Market) Reach(name string, change storage.Change, withStock bool) (engine.Date, error) {
	r := &Reader{Market: m, name: name, Source: m.SourceOf(name)}
	last := change.First - 1
	if change.Inputs&storage.RateInputs != 0 {
		last = change.Last + m.carryDays()
	}
	if change.Inputs&storage.QuoteInputs != 0 {
		reached, err := r.quoteReach(change, withStock)
		if err != nil {
			return last, err
		}
		last = max(last, reached)
	}
	if change.Inputs&storage.CloseInputs != 0 && withStock {
		reached, err := r.closeReach(change.Last)
		return max(last, reached), err
	}
	return last, nil
}

// quoteReach covers the days whose notes look back at the quotes, and any move that they may show to be a split.
func (r *Reader) quoteReach(change storage.Change, withStock bool) (engine.Date, error) {
	last := change.Last
	later, err := r.Snapshot.Quotes(r.name, storage.Span{From: last + 1, To: storage.Latest, Limit: r.recentDays()})
	if err != nil {
		return last, err
	}
	if len(later) > 0 {
		last = later[len(later)-1].Date
	}
	if !withStock {
		return last, nil
	}
	stock, err := r.loadStock(change.First-quoteLag, change.Last+splitNotice+longestReturn)
	if err != nil {
		return last, err
	}
	for _, m := range stock.moves {
		if math.Abs(m.log) >= splitSized && m.from-splitNotice <= change.Last && change.First <= m.to+quoteLag {
			reached, err := r.closeReach(m.to)
			if err != nil {
				return last, err
			}
			last = max(last, reached)
		}
	}
	return last, nil
}

// closeReach covers the return out of a close, and each volatility that is estimated from it.
func (r *Reader) closeReach(date engine.Date) (engine.Date, error) {
	closes, err := r.Snapshot.Closes(r.Stock, storage.Span{From: date + 1, To: date + longestReturn + engine.Date(r.VolatilityDays)})
	if err != nil {
		return date, err
	}
	moved, last := date, date
	for _, c := range closes {
		if math.IsNaN(c.Price) {
			continue
		}
		if moved == date && c.Date <= date+longestReturn {
			moved = c.Date
		}
		if math.IsNaN(c.Volatility) && c.Date <= moved+engine.Date(r.VolatilityDays) {
			last = c.Date
		}
	}
	return max(moved+splitNotice, max(moved, last)+r.carryDays()), nil
}
