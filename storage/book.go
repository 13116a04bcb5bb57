package storage

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// A day's book is a summary, its hedges and its names, which are spread over a few series. With one series
// for each name a day would touch thousands of pages; with one for all, a name's history would read them all.
const summarySubject, hedgesSubject, shardPrefix = "summary", "hedges", "names "

var shardSubjects = func() (subjects []string) {
	for i := range 64 {
		subjects = append(subjects, fmt.Sprintf("%s%02d", shardPrefix, i))
	}
	return subjects
}()

func shardOf(name string) string {
	return shardSubjects[records.Checksum([]byte(name))%uint32(len(shardSubjects))]
}

var (
	summaries = records.History[book.Summary]{Bucket: bucketBook, Layout: layout.Summary}
	shards    = records.History[[]book.Name]{Bucket: bucketBook, Layout: layout.BookNames}
	hedges    = records.History[[]book.Hedge]{Bucket: bucketBook, Layout: layout.BookHedges}
)

// BookSummaries returns the totals of the book's days. It is plumbing.
func (s Snapshot) BookSummaries(span Span) ([]book.Summary, error) {
	return query(s, "the book's totals", func(t txn) (all []book.Summary, err error) {
		err = t.Series(bucketBook, summarySubject).Walk("", span, func(r records.Record) (bool, error) {
			all = append(all, book.Summary{Date: r.Date()}) // which its layout needs
			return true, records.Decode(r, &all[len(all)-1], layout.Summary)
		})
		return all, err
	})
}

// BookSummary returns the totals of the latest day on or before a date, or nil. It is plumbing.
func (s Snapshot) BookSummary(date engine.Date) (*book.Summary, error) {
	found, err := s.BookSummaries(Span{From: Earliest, To: date, Limit: 1, NewestFirst: true})
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

// Book returns the latest day's book on or before a date, or nil. It is plumbing.
func (s Snapshot) Book(date engine.Date) (*book.Day, error) {
	totals, err := s.BookSummary(date)
	if totals == nil {
		return nil, err
	}
	return query(s, "the book of "+totals.Date.String(), func(t txn) (*book.Day, error) {
		summary, err := t.Series(bucketBook, summarySubject).Current(totals.Date, "")
		if err != nil {
			return nil, err
		}
		held, r, err := hedges.On(t.Tx, hedgesSubject, totals.Date, "")
		if err != nil {
			return nil, err
		}
		known := max(summary.Known, r.Known)
		var all [][]book.Name
		for _, subject := range t.Subjects(bucketBook, shardPrefix) {
			names, r, err := shards.On(t.Tx, subject, totals.Date, "")
			if err != nil {
				return nil, err
			}
			all, known = append(all, names), max(known, r.Known)
		}
		return &book.Day{Summary: *totals, Names: mergeShards(all), Hedges: held, Known: t.Timeline.Time(known)}, nil
	})
}

// mergeShards sorts pointers, as a name is slow to move.
func mergeShards(shards [][]book.Name) []book.Name {
	var order []*book.Name
	for _, names := range shards {
		for i := range names {
			order = append(order, &names[i])
		}
	}
	slices.SortFunc(order, func(a, b *book.Name) int { return strings.Compare(a.Name, b.Name) })
	merged := make([]book.Name, len(order))
	for i, n := range order {
		merged[i] = *n
	}
	return merged
}

// BookName returns one name's part in the book of exactly that date, or nil. It is plumbing.
func (s Snapshot) BookName(name string, date engine.Date) (*book.Name, error) {
	return query(s, "the book's figures for "+name, func(t txn) (*book.Name, error) {
		names, _, err := shards.On(t.Tx, shardOf(name), date, "")
		return (&book.Day{Names: names}).Find(name), err
	})
}

// EachBookHedges shows visit the hedges of each of the book's days that has any. It is plumbing.
func (s Snapshot) EachBookHedges(span Span, visit func([]book.Hedge)) error {
	_, err := query(s, "the book's hedges", func(t txn) (bool, error) {
		return true, hedges.Each(t.Tx, hedgesSubject, span, func(_ engine.Date, day []book.Hedge) bool {
			visit(day)
			return true
		})
	})
	return err
}

// BookUndone returns the dates whose book may be missing or out of date. The last stretch has no end. It is plumbing.
func (s *Store) BookUndone() (Stretches, error) {
	return queryNow(s, "", func(t txn) (all Stretches, _ error) {
		dates, err := pending.Book(t.Tx)
		for _, s := range dates {
			all = append(all, changeOf(s))
		}
		return all, err
	})
}

// BookListed returns the names whose rows have changed, in order. They are
// pending on every day after the book's first pending one, until ClearBookListed. It is plumbing.
func (s *Store) BookListed() ([]string, error) {
	return queryNow(s, "", func(t txn) ([]string, error) { return pending.Listed(t.Tx) })
}

// ClearBookListed is for when the book has been valued to its end. It is plumbing.
func (s *Store) ClearBookListed() error {
	return s.update("noting that the book has every name's rows", func(t txn) error { return pending.ClearListed(t.Tx) })
}

// SameBookWithout reports whether two days would be stored alike, but for some names, the totals and the alerts. It is plumbing.
func SameBookWithout(names []string, a, b *book.Day) bool {
	encode := func(day *book.Day) []byte {
		rest := day.Without(names)
		rest.Totals, rest.Alerts, rest.Policy = nil, nil, 0
		for i := range rest.Names {
			rest.Names[i].Alerts = nil
		}
		encoded := codec.Encode(nil, &rest.Summary, summaries.Layout)
		encoded = codec.Encode(encoded, &rest.Hedges, hedges.Layout)
		return codec.Encode(encoded, &rest.Names, shards.Layout)
	}
	return bytes.Equal(encode(a), encode(b))
}

// CommitBook stores consecutive days and the changes of their alerts in one transaction.
// What equals the stored book makes no revision. It is plumbing.
func (s *Store) CommitBook(days []*book.Day, changes []Alert, mail Mail) error {
	return s.commitBook(days, changes, mail, false)
}

// RejoinBook is CommitBook for days whose last is as it was stored, so that later ones still follow from it. It is plumbing.
func (s *Store) RejoinBook(days []*book.Day, changes []Alert, mail Mail) error {
	return s.commitBook(days, changes, mail, true)
}

func (s *Store) commitBook(days []*book.Day, changes []Alert, mail Mail, rejoined bool) error {
	first, last := days[0].Date, days[len(days)-1].Date
	return s.update(fmt.Sprintf("storing the book from %s to %s", first, last), func(t txn) error {
		if err := t.replaceBookAlerts(first, last, changes, mail); err != nil {
			return err
		}
		for _, day := range days {
			if err := t.saveBook(day); err != nil {
				return err
			}
		}
		return pending.AdvanceBook(t.Tx, last, rejoined)
	})
}

// HasBook reports whether a day is the stored one. It is plumbing.
func (s Snapshot) HasBook(day *book.Day) (bool, error) {
	return query(s, "the book of "+day.Date.String(), func(t txn) (bool, error) {
		if same, err := summaries.Holds(t.Tx, summarySubject, day.Date, "", &day.Summary); !same {
			return false, err
		}
		stored, _, err := hedges.On(t.Tx, hedgesSubject, day.Date, "")
		if err != nil {
			return false, err
		}
		if !bytes.Equal(codec.Encode(nil, &stored, hedges.Layout), codec.Encode(nil, &day.Hedges, hedges.Layout)) {
			return false, nil
		}
		bySubject, err := t.shardsOf(day)
		for subject, names := range bySubject {
			if same, err := shards.Holds(t.Tx, subject, day.Date, "", &names); !same {
				return false, err
			}
		}
		return true, err
	})
}

// WithdrawBook takes a date that has lost its quotes out of the book, with its alerts. It is plumbing.
func (s *Store) WithdrawBook(date engine.Date, mail Mail) error {
	return s.update("withdrawing the book of "+date.String(), func(t txn) error {
		if err := t.replaceBookAlerts(date, date, nil, mail); err != nil {
			return err
		}
		return errors.Join(t.Series(bucketBook, summarySubject).Remove(date), t.Series(bucketBook, hedgesSubject).Remove(date))
	})
}

// shardsOf returns a day's names by the subject that holds them, for each subject that may have changed.
func (t txn) shardsOf(day *book.Day) (map[string][]book.Name, error) {
	bySubject := map[string][]book.Name{}
	for _, name := range day.Changed {
		bySubject[shardOf(name)] = nil
	}
	for _, n := range day.Names {
		subject := shardOf(n.Name)
		if _, changed := bySubject[subject]; changed || day.Changed == nil {
			bySubject[subject] = append(bySubject[subject], n)
		}
	}
	if day.Changed != nil {
		return bySubject, nil
	}
	for _, subject := range t.Subjects(bucketBook, shardPrefix) {
		if bySubject[subject] != nil {
			continue
		}
		old, err := t.Series(bucketBook, subject).Current(day.Date, "")
		if err != nil {
			return nil, err
		}
		if old.Key != nil { // it has lost its names
			bySubject[subject] = nil
		}
	}
	return bySubject, nil
}

func (t txn) saveBook(day *book.Day) error {
	bySubject, err := t.shardsOf(day)
	if err != nil {
		return err
	}
	for subject, names := range bySubject {
		if err := shards.Revise(t.Tx, subject, day.Date, "", &names); err != nil {
			return err
		}
	}
	if len(day.Hedges) > 0 {
		err = hedges.Revise(t.Tx, hedgesSubject, day.Date, "", &day.Hedges)
	} else {
		err = t.Series(bucketBook, hedgesSubject).Remove(day.Date)
	}
	if err != nil {
		return err
	}
	return summaries.Revise(t.Tx, summarySubject, day.Date, "", &day.Summary)
}

// bookAlerts, before a name or "", is the subject of the book's alerts about it.
// They are apart from its others, as each kind is judged again without the other.
const bookAlerts = "\x00book\x00"

// replaceBookAlerts makes the book's alerts between two dates those given, short of a day that is still partial.
func (t txn) replaceBookAlerts(first, last engine.Date, changes []Alert, mail Mail) error {
	partial, err := t.partialDay()
	if err != nil {
		return err
	}
	if partial.Waiting {
		last = min(last, partial.Date-1)
		changes = slices.DeleteFunc(slices.Clone(changes), func(a Alert) bool { return a.Date > last })
	}
	bySubject := map[string][]Alert{}
	var subjects []string
	for _, a := range changes {
		bySubject[bookAlerts+a.Name] = append(bySubject[bookAlerts+a.Name], a)
		subjects = append(subjects, bookAlerts+a.Name)
	}
	// Only days that were stored before can have alerts to take back.
	stored, err := t.Series(bucketBook, summarySubject).First("", Span{From: first, To: last}, Latest)
	if err != nil {
		return err
	}
	if stored != Latest {
		subjects = append(subjects, t.Subjects(bucketAlerts, bookAlerts)...)
	}
	slices.Sort(subjects)
	for _, subject := range slices.Compact(subjects) {
		if err := t.replaceAlerts(subject, &Review{From: first, To: last, Changes: bySubject[subject]}, mail); err != nil {
			return err
		}
	}
	return nil
}
