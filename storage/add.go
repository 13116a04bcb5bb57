package storage

import (
	"crypto/sha256"
	"errors"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

// Add stores a file's data, in the order that ingest gives it, and marks as
// undone whatever depends on it. It returns f with its outcome. Data that an
// earlier file gave in full is a Duplicate and changes nothing, even if it was
// corrected since, unless f is Forced.
//
// A large file takes several transactions, and is recorded in the last. If Add
// fails or is killed, the same file must be the next one added.
func (s *Store) Add(f File, data engine.Data) (File, error) {
	digest := digestOf(data)
	for done := false; !done; {
		err := s.update(func(t txn) (err error) {
			files, digests := t.table(bucketFiles), t.table(bucketDigests)
			if f.ID, err = files.nextID(); err != nil {
				return err
			}
			if !f.Forced {
				if _, err := load(digests, digest, &f.DuplicateOf, codec.Int); err != nil {
					return err
				}
			}
			if done = f.DuplicateOf != 0; done {
				f.Outcome = Duplicate
				return t.saveFile(&f)
			}
			if err := t.addData(&f, cutPart(&data)); err != nil {
				return err
			}
			if done = len(data.CDS)+len(data.Equity)+len(data.Rates)+len(data.Exposures) == 0; !done {
				return nil
			}
			f.Outcome = Accepted
			return errors.Join(save(digests, digest, &f.ID, codec.Int), t.saveFile(&f))
		})
		if err != nil {
			return f, err
		}
	}
	return f, nil
}

// partRecords bounds a transaction, all of whose pages are held in memory.
const partRecords = 10_000

// cutPart takes from the front of data what one transaction stores. It never splits a name's day.
func cutPart(data *engine.Data) engine.Data {
	room := partRecords
	fits := func() bool { room--; return room >= 0 }
	var last engine.CDS
	return engine.Data{
		CDS: leading(&data.CDS, func(c engine.CDS) bool {
			sameDay := c.Name == last.Name && c.Date == last.Date
			last = c
			return sameDay || fits()
		}),
		Equity:    leading(&data.Equity, func(engine.Equity) bool { return fits() }),
		Rates:     leading(&data.Rates, func(engine.Rates) bool { return fits() }),
		Exposures: leading(&data.Exposures, func(engine.Exposure) bool { return fits() }),
	}
}

// digestOf identifies data by its values alone, not by the file's name, encoding or order of rows.
func digestOf(data engine.Data) []byte {
	h := sha256.New()
	var buf []byte
	header := func(kind, subject string, d engine.Date) []byte {
		return append(append(append(append(buf[:0], kind...), subject...), 0), dateKey(d)...)
	}
	for _, c := range data.CDS {
		c.Quotes = slices.Clone(c.Quotes)
		for i := range c.Quotes {
			c.Quotes[i].Source = engine.Source{}
		}
		buf = codec.Encode(header(bucketCDS, c.Name, c.Date), &[]engine.CDS{c}, cdsLayout)
		h.Write(buf)
	}
	for _, e := range data.Equity {
		e.Source = engine.Source{}
		buf = codec.Encode(header(bucketEquity, e.Name, e.Date), &e, equityLayout)
		h.Write(buf)
	}
	for _, r := range data.Rates {
		r.Quotes = slices.Clone(r.Quotes)
		for i := range r.Quotes {
			r.Quotes[i].Source = engine.Source{}
		}
		buf = codec.Encode(header(bucketRates, r.Currency, r.Date), &r, ratesLayout)
		h.Write(buf)
	}
	for _, e := range data.Exposures {
		e.Source = engine.Source{}
		buf = codec.Encode(header(bucketExposures, exposureSubject(e.Name, e.NettingSet), e.Date), &e, exposureLayout)
		h.Write(buf)
	}
	return h.Sum(nil)
}

// changes holds the first changed date of each subject.
type changes map[string]engine.Date

func (c changes) first(subject string) engine.Date {
	if d, ok := c[subject]; ok {
		return d
	}
	return Latest
}

func (c changes) note(subject string, d engine.Date) { c[subject] = min(d, c.first(subject)) }

// amend applies merge to the stored value of one subject and date, counting it in f if it changes.
func amend[T any](t txn, f *File, kind, subject string, d engine.Date, layout func(*codec.Coder, *T), merge func(*T)) (bool, error) {
	s, err := t.createSeries(kind, subject)
	if err != nil {
		return false, err
	}
	old, err := s.current(d, "")
	if err != nil {
		return false, err
	}
	var v T
	if old.key != nil {
		if err := decode(s.table, old, &v, layout); err != nil {
			return false, err
		}
	}
	merge(&v)
	changed, err := s.revise(d, "", old, codec.Encode(make([]byte, 0, 128), &v, layout))
	if changed {
		f.Changed++
	}
	return changed, err
}

func (t txn) addData(f *File, data engine.Data) error {
	m := merger{file: f.ID, forced: f.Forced}
	names, stocks, currencies := changes{}, changes{}, changes{}
	for rest := data.CDS; len(rest) > 0; {
		name := rest[0].Name
		curves := leading(&rest, func(c engine.CDS) bool { return c.Name == name })
		if err := t.addQuotes(f, &m, name, curves); err != nil {
			return err
		}
	}
	for _, e := range data.Equity {
		changed, err := amend(t, f, bucketEquity, e.Name, e.Date, equityLayout, func(v *engine.Equity) { m.equity(v, e) })
		if err != nil {
			return err
		} else if changed {
			stocks.note(e.Name, e.Date)
		}
	}
	for _, r := range data.Rates {
		changed, err := amend(t, f, bucketRates, r.Currency, r.Date, ratesLayout, func(v *engine.Rates) { m.rates(v, r) })
		if err != nil {
			return err
		} else if changed {
			currencies.note(r.Currency, r.Date)
		}
	}
	for _, e := range data.Exposures {
		subject := exposureSubject(e.Name, e.NettingSet)
		changed, err := amend(t, f, bucketExposures, subject, e.Date, exposureLayout, func(v *engine.Exposure) { m.exposure(v, e) })
		if err != nil {
			return err
		} else if changed {
			names.note(e.Name, e.Date)
		}
	}
	f.Corrected += m.corrected
	if len(names)+len(stocks)+len(currencies) == 0 {
		return nil
	}
	_, err := t.editNames(func(n *nameEntry) bool {
		from := min(names.first(n.name), stocks.first(n.stock))
		for _, currency := range n.currencies {
			from = min(from, currencies.first(currency))
		}
		return n.undo(from)
	})
	return err
}

// addQuotes stores one name's curves, which are in order of date.
func (t txn) addQuotes(f *File, m *merger, name string, curves []engine.CDS) error {
	n, err := t.name(name)
	if err != nil {
		return err
	}
	before := f.Changed
	for len(curves) > 0 {
		date := curves[0].Date
		day := leading(&curves, func(c engine.CDS) bool { return c.Date == date })
		changed, err := amend(t, f, bucketCDS, name, date, cdsLayout, func(v *[]engine.CDS) { m.cds(v, day) })
		if err != nil {
			return err
		} else if changed {
			n.quoted(day, t.known)
		}
	}
	if f.Changed == before {
		return nil
	}
	return t.saveName(&n)
}

// leading cuts off and returns the elements at the front of list that match.
func leading[T any](list *[]T, match func(T) bool) []T {
	n := 0
	for n < len(*list) && match((*list)[n]) {
		n++
	}
	front := (*list)[:n]
	*list = (*list)[n:]
	return front
}
