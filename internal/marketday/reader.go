package marketday

import (
	"slices"

	"creditd/engine"
	"creditd/engine/market"
	"creditd/storage"
)

// Reader goes through one name's quoted days in order.
type Reader struct {
	*Market
	Source
	name       string
	next, last engine.Date
	recent     []storage.Quotes // the last few days before next, oldest first
	trusted    trusted
}

// Resume returns a reader of the days between two dates. It also returns what the pass
// remembered of the name just before them, which says which values are trusted, or nil.
func (m *Market) Resume(name string, from, to engine.Date) (*Reader, *storage.Memo, error) {
	memo, err := m.Snapshot.Memo(name, from)
	if err != nil {
		return nil, nil, err
	}
	var trusted *storage.Trusted
	if memo != nil {
		trusted = &memo.Trusted
	}
	reader, err := m.reader(name, from, to, trusted)
	return reader, memo, err
}

func (m *Market) reader(name string, from, to engine.Date, trusted *storage.Trusted) (*Reader, error) {
	r := &Reader{Market: m, name: name, Source: m.SourceOf(name), next: from, last: to}
	var err error
	r.recent, err = m.Snapshot.Quotes(name, storage.Span{From: storage.Earliest, To: from - 1, Limit: r.recentDays(), NewestFirst: true})
	if err != nil {
		return nil, err
	}
	slices.Reverse(r.recent)
	if trusted == nil {
		return r, nil
	}
	return r, r.loadTrusted(*trusted)
}

// recentDays is how many past days the notes look at.
func (r *Reader) recentDays() int { return max(r.StaleDays, 1) }

// Next returns up to n more days, with the exposures in force since a date, or
// since the first of them if that is earlier. It returns none at the end.
func (r *Reader) Next(n int, exposuresSince engine.Date) ([]*Day, error) {
	quotes, err := r.Snapshot.Quotes(r.name, storage.Span{From: r.next, To: r.last, Limit: n})
	if err != nil {
		return nil, err
	}
	if len(quotes) == 0 {
		return nil, nil
	}
	first, last := quotes[0].Date, quotes[len(quotes)-1].Date
	stock, err := r.loadStock(first, last)
	if err != nil {
		return nil, err
	}
	exposures, err := r.Snapshot.Exposures(r.name, min(first, exposuresSince), last)
	if err != nil {
		return nil, err
	}
	days := make([]*Day, len(quotes))
	for i, q := range quotes {
		days[i] = &Day{Day: engine.Day{Name: r.name, Date: q.Date}, Exposures: exposures}
		days[i].Past = func(from engine.Date) ([]*engine.Day, error) { return r.past(from, q.Date) }
		if err := r.assemble(days[i], q, stock); err != nil {
			return nil, err
		}
		days[i].Trusted = r.trusted.dates()
		r.recent = append(r.recent[max(len(r.recent)+1-r.recentDays(), 0):], q)
	}
	r.next = last + 1
	return days, nil
}

// past returns the usable days from one date to before another. Whether a quote is held for review
// is decided afresh from the first of them, so that the result depends on nothing but the inputs.
func (r *Reader) past(from, before engine.Date) (days []*engine.Day, err error) {
	quotes, err := r.Snapshot.Quotes(r.name, storage.Span{From: from, To: before - 1})
	if err != nil {
		return nil, err
	}
	earlier := Reader{Market: r.Market, name: r.name}
	for i, q := range quotes {
		d := &Day{Day: engine.Day{Name: r.name, Date: q.Date}}
		earlier.recent = quotes[max(i-1, 0):i]
		if _, err := earlier.addQuotes(d, q); err != nil {
			return nil, err
		}
		if d.Quotes.Problem == "" && d.Rates.Problem == "" {
			days = append(days, &d.Day)
		}
	}
	return days, nil
}

// previous returns the quoted day before the one in hand; its date is Earliest if there is none.
func (r *Reader) previous() storage.Quotes {
	if len(r.recent) == 0 {
		return storage.Quotes{Date: storage.Earliest}
	}
	return r.recent[len(r.recent)-1]
}

func (r *Reader) assemble(d *Day, quotes storage.Quotes, stock *stock) error {
	curves, err := r.addQuotes(d, quotes)
	if err != nil {
		return err
	}
	if len(curves) == 0 {
		return nil
	}
	r.noteQuality(d, curves)
	if err := r.addStock(d, stock); err != nil {
		return err
	}
	held := slices.ContainsFunc(d.Close.Notes, func(n engine.Note) bool { return n.Kind == NoteHeld })
	if d.Stock == nil && !held { // a close that is held for review gets no stand-in
		d.standIn = r.Source.StandInVolatility
	}
	return nil
}

// addQuotes gives a day its spreads and rates, and returns the curves that it took.
func (r *Reader) addQuotes(d *Day, quotes storage.Quotes) ([]engine.CDS, error) {
	if d.Date-r.previous().Date > forgetAfterDays {
		r.trusted = trusted{}
	}
	curves := r.inOneCurrency(quotes)
	if len(curves) == 0 {
		d.Quotes.unusable(engine.Waiting, "the day's quotes were withdrawn")
		return nil, nil
	}
	if err := r.addCurves(d, curves); err != nil {
		return nil, err
	}
	return curves, r.holdDoubtfulQuotes(d, curves, quotes.Curves)
}

// addCurves gives a day the rates of its curves' currency, and then their spreads.
func (m *Market) addCurves(d *Day, curves []engine.CDS) error {
	d.Currency = curves[0].Currency
	rates, err := m.rateCurve(d.Currency, d.Date)
	if err != nil {
		return err
	}
	d.Rates, d.Discount = rates.Provenance, rates.discount
	if m.byFirstRelease { // 0.1 knew no holidays, and a day without a currency has none
		d.Currency = ""
	}
	for _, curve := range curves {
		curve.Currency = d.Currency
		d.addCurve(curve)
	}
	return nil
}

// inOneCurrency returns a day's curves in one currency. Among its most senior curves
// that is the configured one, else the one with most quotes, else the first.
func (m *Market) inOneCurrency(quotes storage.Quotes) []engine.CDS {
	if len(quotes.Curves) < 2 {
		return quotes.Curves
	}
	best := quotes.Curves[0]
	for _, c := range quotes.Curves[1:] {
		if c.Tier == best.Tier && best.Currency != m.Currency && (c.Currency == m.Currency || len(c.Quotes) > len(best.Quotes)) {
			best = c
		}
	}
	return slices.DeleteFunc(slices.Clone(quotes.Curves), func(c engine.CDS) bool { return c.Currency != best.Currency })
}

func (d *Day) addCurve(curve engine.CDS) {
	for _, q := range curve.Quotes {
		d.Quotes.Sources = append(d.Quotes.Sources, q.Source)
	}
	if d.Discount == nil {
		return
	}
	spreads, err := market.Traded(curve, d.Discount)
	if err != nil {
		d.Quotes.unusable(engine.Failed, "%v", err)
		return
	}
	d.Spreads = append(d.Spreads, spreads)
}
