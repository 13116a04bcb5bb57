package storage

import (
	"bytes"

	"creditd/engine"
)

// Quotes is a name's CDS curves on one date. It has none if all were withdrawn.
type Quotes struct {
	Date   engine.Date
	Curves []engine.CDS // by tier, then currency
}

// Quotes returns a name's CDS quotes.
func (s Snapshot) Quotes(name string, span Span) ([]Quotes, error) {
	return query(s, func(t txn) ([]Quotes, error) {
		from := t.series(bucketCDS, name)
		return collect(from, "", span, func(r record) (Quotes, error) {
			q := Quotes{Date: r.date()}
			err := decode(from.table, r, &q.Curves, cdsLayout)
			for i := range q.Curves {
				q.Curves[i].Name, q.Curves[i].Date = name, q.Date
			}
			return q, err
		})
	})
}

// Closes returns a stock's closes. A withdrawn one has a price of NaN.
func (s Snapshot) Closes(stock string, span Span) ([]engine.Equity, error) {
	return query(s, func(t txn) ([]engine.Equity, error) {
		from := t.series(bucketEquity, stock)
		return collect(from, "", span, func(r record) (engine.Equity, error) {
			e := engine.Equity{Name: stock, Date: r.date()}
			err := decode(from.table, r, &e, equityLayout)
			return e, err
		})
	})
}

// Rates returns a currency's rates. A day has no quotes if all were withdrawn.
func (s Snapshot) Rates(currency string, span Span) ([]engine.Rates, error) {
	return query(s, func(t txn) ([]engine.Rates, error) {
		from := t.series(bucketRates, currency)
		return collect(from, "", span, func(r record) (engine.Rates, error) {
			rates := engine.Rates{Currency: currency, Date: r.date()}
			err := decode(from.table, r, &rates, ratesLayout)
			return rates, err
		})
	})
}

// exposureSubject names a netting set's series. Names hold no control characters.
func exposureSubject(name, nettingSet string) string { return name + "\x00" + nettingSet }

// Exposures returns, for each of a name's netting sets in order, the profile in
// force on the first date and any later ones up to the second.
func (s Snapshot) Exposures(name string, first, last engine.Date) ([][]engine.Exposure, error) {
	return query(s, func(t txn) (sets [][]engine.Exposure, err error) {
		prefix := []byte(exposureSubject(name, ""))
		// No netting set sorts at either end. Looking there checks the buckets on each side for damaged names.
		t.series(bucketExposures, name)
		t.series(bucketExposures, name+"\x01")
		c := t.Bucket([]byte(bucketExposures)).Cursor()
		for subject, _ := c.Seek(prefix); bytes.HasPrefix(subject, prefix); subject, _ = c.Next() {
			from := t.series(bucketExposures, string(subject))
			var profiles []engine.Exposure
			for _, span := range []Span{{From: Earliest, To: first, Limit: 1, NewestFirst: true}, {From: first + 1, To: last}} {
				more, err := collect(from, "", span, func(r record) (engine.Exposure, error) {
					e := engine.Exposure{Name: name, NettingSet: string(subject[len(prefix):]), Date: r.date()}
					err := decode(from.table, r, &e, exposureLayout)
					return e, err
				})
				if err != nil {
					return nil, err
				}
				profiles = append(profiles, more...)
			}
			if profiles, err = t.withClosings(profiles, last); err != nil {
				return nil, err
			}
			if len(profiles) > 1 && profiles[1].Date <= first { // it was closed by then
				profiles = profiles[1:]
			}
			if len(profiles) > 0 {
				sets = append(sets, profiles)
			}
		}
		return sets, nil
	})
}
