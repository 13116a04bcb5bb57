package storage

import (
	"strings"

	"creditd/engine"
)

// tomorrow is the last date that can have market data, in any time zone.
func (t txn) tomorrow() engine.Date {
	return engine.NewDate(t.time().Date()) + 1
}

// holdFuture removes a name's results after tomorrow, which release 0.1 or a fast clock let through. It reports whether there were any.
func (t txn) holdFuture(n *nameEntry) (found bool, err error) {
	if n.last <= t.tomorrow() {
		return false, nil
	}
	future := Span{From: t.tomorrow() + 1, To: Latest}
	days, err := collect(t.series(bucketMemos, n.name), "", future, func(r record) (engine.Date, error) { return r.date(), nil })
	for i := 0; i < len(days) && err == nil; i++ {
		err = t.removeResults(n.name, days[i])
	}
	if err != nil || len(days) == 0 {
		return false, err
	}
	n.undoChange(Change{First: future.From, Last: Latest})
	return true, t.undoLastDay(n)
}

// Tomorrow returns the last date whose data is not held. It is plumbing.
func (s *Store) Tomorrow() (date engine.Date, err error) {
	err = s.update(func(t txn) error {
		date = t.tomorrow()
		return errUnchanged
	})
	return date, err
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
	return query(s, func(t txn) (days []FutureDay, err error) {
		for _, kind := range inputKinds {
			if kind.bucketName() == bucketAttributes || kind.bucketName() == bucketListings {
				continue
			}
			for _, subject := range t.subjects(kind.bucketName(), "") {
				err := t.series(kind.bucketName(), subject).walk("", Span{From: after + 1, To: Latest, NewestFirst: true}, func(r record) (bool, error) {
					source, err := kind.sourceOf(r.payload)
					if source.File != 0 {
						days = append(days, FutureDay{kind.dayNoun() + " of " + strings.ReplaceAll(subject, "\x00", " "), r.date(), source})
					}
					return source.File == 0, err
				})
				if err != nil {
					return nil, err
				}
			}
		}
		return days, nil
	})
}
