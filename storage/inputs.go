package storage

import (
	"slices"

	"creditd/engine"
	"creditd/internal/rating"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/records"
)

// Quotes is a name's CDS curves on one date. It has none if all were withdrawn.
type Quotes struct {
	Date   engine.Date
	Curves []engine.CDS // by tier, then currency
}

// Quotes returns a name's CDS quotes.
func (s Snapshot) Quotes(name string, span Span) ([]Quotes, error) {
	return query(s, "the quotes of "+name, func(t txn) ([]Quotes, error) {
		return records.Collect(inputs.Quotes.History(), t.Tx, name, span, func(date engine.Date, curves []engine.CDS) Quotes {
			for i := range curves {
				curves[i].Name, curves[i].Date = name, date
			}
			return Quotes{date, curves}
		})
	})
}

// Closes returns a stock's closes. A withdrawn one has a price of NaN.
func (s Snapshot) Closes(stock string, span Span) ([]engine.Equity, error) {
	return query(s, "the closes of "+stock, func(t txn) ([]engine.Equity, error) {
		return records.Collect(inputs.Closes.History(), t.Tx, stock, span, func(date engine.Date, e engine.Equity) engine.Equity {
			e.Name, e.Date = stock, date
			return e
		})
	})
}

// Rates returns a currency's rates. A day has no quotes if all were withdrawn.
func (s Snapshot) Rates(currency string, span Span) ([]engine.Rates, error) {
	return query(s, "the rates of "+currency, func(t txn) ([]engine.Rates, error) {
		return records.Collect(inputs.Rates.History(), t.Tx, currency, span, func(date engine.Date, r engine.Rates) engine.Rates {
			r.Currency, r.Date = currency, date
			return r
		})
	})
}

// Exposures returns, for each of a name's netting sets in order, the profile in
// force on the first date and any later ones up to the second.
func (s Snapshot) Exposures(name string, first, last engine.Date) ([][]engine.Exposure, error) {
	return query(s, "the exposures of "+name, func(t txn) ([][]engine.Exposure, error) {
		return inputs.Profiles(t.Tx, name, first, last, t.names)
	})
}

// FXRates returns every pair's exchange rates, by pair and then by date.
func (s Snapshot) FXRates(span Span) ([]engine.FXRate, error) {
	return query(s, "the exchange rates", func(t txn) (all []engine.FXRate, _ error) {
		for _, pair := range t.Subjects(inputs.FXRates.Bucket, "") {
			err := inputs.FXRates.History().Each(t.Tx, pair, span, func(date engine.Date, r engine.FXRate) bool {
				r.Date = date
				all = append(all, r)
				return true
			})
			if err != nil {
				return nil, err
			}
		}
		return all, nil
	})
}

// Hedges returns the terms in force on a date of one name's trades, or with "" of all, by name and trade.
// It leaves out those that are closed, but not those that have matured.
func (s Snapshot) Hedges(name string, date engine.Date) ([]engine.Hedge, error) {
	return query(s, "the hedges", func(t txn) ([]engine.Hedge, error) { return inputs.OpenHedges(t.Tx, name, date, t.names) })
}

// AttributeRows returns the rows of one name, or with "" of all, that are in force on the
// first date, and any later ones up to the second. They are in order of name, then
// those without an agency, each agency's and a vendor's, then by date. It is plumbing.
func (s Snapshot) AttributeRows(name string, first, last engine.Date) ([]engine.Attributes, error) {
	return query(s, "the attributes", func(t txn) ([]engine.Attributes, error) { return inputs.AttributeRows(t.Tx, name, first, last) })
}

// Attributes returns what is known of each name on a date, by name, with its agencies' ratings combined.
// A field that a names
// file gives wins over a vendor's. FromQuotes is set if no names file lists the name.
func (s Snapshot) Attributes(date engine.Date) (all []engine.Attributes, err error) {
	rows, err := s.AttributeRows("", date, date)
	var listed rating.Listed
	for _, a := range rows {
		last := len(all) - 1
		if last < 0 || all[last].Name != a.Name {
			all, listed, last = append(all, a), listed[:0], last+1
		}
		if a.FromQuotes {
			inputs.FillBlanks(&all[last], a)
			continue
		}
		listed = listed.With(a)
		all[last] = listed.Combined()
		all[last].Name = a.Name // which it lacks if every agency has withdrawn
	}
	return all, err
}

// Holds reports whether any quotes, closes, exposures, hedges or attributes are stored under a name. It is plumbing.
func (s Snapshot) Holds(name string) (bool, error) {
	return query(s, "the inputs of "+name, func(t txn) (bool, error) { return inputs.Holds(t.Tx, name) })
}

// Subjects returns the names that have ever had a result, and those that have ever
// had an exposure or a hedge, whatever the snapshot's instant. It is plumbing.
func (s Snapshot) Subjects() (fitted, exposed []string, err error) {
	fitted, err = query(s, "the list of names", func(t txn) ([]string, error) {
		for _, subject := range append(t.Subjects(inputs.Exposures.Bucket, ""), t.Subjects(inputs.Hedges.Bucket, "")...) {
			exposed = append(exposed, inputs.OwnerOf(subject))
		}
		return t.Subjects(records.Results, ""), nil
	})
	slices.Sort(exposed)
	return fitted, slices.Compact(exposed), err
}

// NextMarketDay returns the first date from the given one on which any name is quoted, or Latest. It is plumbing.
func (s Snapshot) NextMarketDay(from engine.Date) (engine.Date, error) {
	return query(s, "the next market day", func(t txn) (next engine.Date, err error) {
		next = Latest
		for _, name := range t.Subjects(inputs.Quotes.Bucket, "") {
			if next, err = inputs.QuotedDay(t.Tx, name, Span{From: from, To: next - 1}, next); err != nil {
				return 0, err
			}
			if next == from {
				break
			}
		}
		return next, nil
	})
}

// NextBookDay returns the first date from the given one on which any
// name has quotes, a new exposure profile or hedge, or a row of a names file, or Latest. It is plumbing.
func (s Snapshot) NextBookDay(from engine.Date) (date engine.Date, isMarketDay bool, _ error) {
	marketDay, err := s.NextMarketDay(from)
	if err != nil {
		return 0, false, err
	}
	date, err = query(s, "the book's next day", func(t txn) (engine.Date, error) {
		return inputs.BookDay(t.Tx, Span{From: from, To: marketDay - 1}, marketDay)
	})
	return date, date == marketDay, err
}

// FutureDay is an input that is dated after tomorrow. It is plumbing.
type FutureDay struct {
	What   string // such as "quotes of ACME"
	Date   engine.Date
	Source engine.Source
}

// FutureDays returns the last day of each name, stock, currency and netting set that has any after a date.
// A names file may well look ahead, so its rows are left out. It is plumbing.
func (s Snapshot) FutureDays(after engine.Date) ([]FutureDay, error) {
	return query(s, "the days after tomorrow", func(t txn) (days []FutureDay, err error) {
		err = inputs.FutureDays(t.Tx, after, func(what string, date engine.Date, source engine.Source) {
			days = append(days, FutureDay{what, date, source})
		})
		return days, err
	})
}

// HeldFile is a complete file that would close most of its feed's netting sets, and so closes none. It is plumbing.
type HeldFile struct {
	File          uint32
	Missing, Live int // netting sets, or hedges
	OfHedges      bool
}

// HeldFiles returns the newest complete file of each feed, where that is held. It is plumbing.
func (s Snapshot) HeldFiles() ([]HeldFile, error) {
	return query(s, "the complete files", func(t txn) (held []HeldFile, err error) {
		err = inputs.HeldFiles(t.Tx, func(f inputs.HeldFile) { held = append(held, HeldFile(f)) })
		return held, err
	})
}
