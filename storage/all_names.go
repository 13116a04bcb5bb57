package storage

import (
	"slices"
	"strings"

	"creditd/engine"
)

// NextMarketDay returns the first date from the given one on which any name is quoted, or Latest. It is plumbing.
func (s Snapshot) NextMarketDay(from engine.Date) (engine.Date, error) {
	return query(s, func(t txn) (engine.Date, error) {
		next := Latest
		for _, name := range t.subjects(bucketCDS, "") {
			quotes := t.series(bucketCDS, name)
			err := quotes.walk("", Span{From: from, To: next - 1}, func(r record) (bool, error) {
				var curves []engine.CDS
				err := decode(quotes.table, r, &curves, cdsLayout)
				if len(curves) > 0 {
					next = r.date()
				}
				return len(curves) == 0, err
			})
			if err != nil || next == from {
				return next, err
			}
		}
		return next, nil
	})
}

// NextBookDay returns the first date from the given one on which any
// name has quotes, a new exposure profile or a row of a names file, or Latest. It is plumbing.
func (s Snapshot) NextBookDay(from engine.Date) (date engine.Date, isMarketDay bool, _ error) {
	marketDay, err := s.NextMarketDay(from)
	if err != nil {
		return 0, false, err
	}
	date, err = query(s, func(t txn) (engine.Date, error) {
		return t.bookInputEnd(Span{From: from, To: marketDay - 1}, marketDay)
	})
	return date, date == marketDay, err
}

// newestBookDay is NextBookDay from the other end, up to tomorrow. It returns Earliest if there is none.
func (t txn) newestBookDay() (engine.Date, error) {
	span := Span{From: Earliest + 1, To: t.tomorrow(), NewestFirst: true}
	for _, name := range t.subjects(bucketCDS, "") {
		last, err := t.quotedEnd(name, span)
		if err != nil {
			return 0, err
		}
		span.From = max(span.From, last+1)
	}
	return t.bookInputEnd(span, span.From-1)
}

// bookInputEnd returns the first or last date of a span that has an exposure profile or a row of a names file, or else none.
func (t txn) bookInputEnd(span Span, none engine.Date) (engine.Date, error) {
	found := none
	for _, bucket := range []string{bucketExposures, bucketAttributes} {
		if span.From > span.To {
			break
		}
		for _, subject := range t.subjects(bucket, "") {
			if bucket == bucketAttributes && strings.HasSuffix(subject, vendorSuffix) {
				continue
			}
			err := t.series(bucket, subject).walk("", span, func(r record) (bool, error) {
				if found = r.date(); span.NewestFirst {
					span.From = found + 1
				} else {
					span.To = found - 1
				}
				return false, nil
			})
			if err != nil {
				return 0, err
			}
		}
	}
	return found, nil
}

// Results returns a name's result under every model on one date. It is plumbing.
func (s Snapshot) Results(name string, date engine.Date) ([]Calibration, error) {
	return query(s, func(t txn) (all []Calibration, err error) {
		var newest []record
		err = t.series(bucketResults, name).scan(dateKey(date), false, func(r record) (bool, error) {
			if r.date() == date && r.known <= t.known {
				newest = slices.DeleteFunc(newest, func(old record) bool { return string(old.variant()) == string(r.variant()) })
				newest = append(newest, r)
			}
			return r.date() == date, nil
		})
		newest = slices.DeleteFunc(newest, func(r record) bool { return len(r.payload) == 0 }) // removed
		all = make([]Calibration, len(newest))
		for i := 0; i < len(newest) && err == nil; i++ {
			var of results
			if of, err = t.results(name, string(newest[i].variant())); err == nil {
				all[i], err = of.read(newest[i])
			}
		}
		return all, err
	})
}

// Subjects returns the names that have ever had a result, and those that have ever
// had an exposure, whatever the snapshot's instant. It is plumbing.
func (s Snapshot) Subjects() (fitted, exposed []string, err error) {
	err = s.view(func(t txn) error {
		fitted = t.subjects(bucketResults, "")
		for _, subject := range t.subjects(bucketExposures, "") {
			name, _, _ := strings.Cut(subject, "\x00")
			exposed = append(exposed, name)
		}
		return nil
	})
	return fitted, slices.Compact(exposed), err
}
