package storage

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage/internal/codec"
)

// A day's book is a summary and its names, which are spread over a few series. With one series
// for each name a day would touch thousands of pages; with one for all, a name's history would read them all.
const summarySubject = "summary"

var shardSubjects = func() (subjects []string) {
	for i := range 64 {
		subjects = append(subjects, fmt.Sprintf("names %02d", i))
	}
	return subjects
}()

func shardOf(name string) string {
	return shardSubjects[crc32.Checksum([]byte(name), castagnoli)%uint32(len(shardSubjects))]
}

// BookSummaries returns the totals of the book's days. It is plumbing.
func (s Snapshot) BookSummaries(span Span) ([]book.Summary, error) {
	return query(s, func(t txn) ([]book.Summary, error) {
		from := t.series(bucketBook, summarySubject)
		return collect(from, "", span, func(r record) (book.Summary, error) {
			summary := book.Summary{Date: r.date()}
			err := decode(from.table, r, &summary, summaryLayout)
			return summary, err
		})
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
	return query(s, func(t txn) (*book.Day, error) {
		day := &book.Day{Summary: *totals}
		summary, err := t.series(bucketBook, summarySubject).current(day.Date, "")
		if err != nil {
			return nil, err
		}
		known := summary.known
		var shards [][]book.Name
		for _, subject := range shardSubjects {
			names, since, err := t.bookShard(subject, day.Date)
			if err != nil {
				return nil, err
			}
			shards = append(shards, names)
			known = max(known, since)
		}
		day.Names, day.Known = mergeShards(shards), t.times.of(known)
		return day, nil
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
	return query(s, func(t txn) (*book.Name, error) {
		names, _, err := t.bookShard(shardOf(name), date)
		return (&book.Day{Names: names}).Find(name), err
	})
}

func (t txn) bookShard(subject string, date engine.Date) (names []book.Name, known int64, err error) {
	from := t.series(bucketBook, subject)
	r, err := from.current(date, "")
	if r.key != nil {
		err = decode(from.table, r, &names, bookNamesLayout)
	}
	return names, r.known, err
}

var keyBookUndone = []byte("book")

func bookCursorLayout(c *codec.Coder, cur *cursor) {
	codec.Int(c, &cur.next)
	if codec.Optional(c, !cur.isPlain()) {
		stretchesLayout(c, cur)
	}
}

func (t txn) bookCursor() (cursor, error) {
	c := cursor{next: Earliest}
	_, err := load(t.table(bucketMeta), keyBookUndone, &c, bookCursorLayout)
	return c, err
}

// undoBook marks the book as out of date from a day on.
func (t txn) undoBook(from engine.Date) error {
	return t.undoBookDays(Change{First: from, Last: Latest})
}

// undoBookDays marks some of the book's days as out of date, and with them whatever follows from them.
func (t txn) undoBookDays(days Change) error {
	c, err := t.bookCursor()
	if err != nil || !c.undo(days) {
		return err
	}
	return save(t.table(bucketMeta), keyBookUndone, &c, bookCursorLayout)
}

// BookUndone returns the dates whose book may be missing or out of date. The last stretch has no end. It is plumbing.
func (s *Store) BookUndone() (undone Stretches, err error) {
	err = s.viewNow(func(t txn) error {
		c, err := t.bookCursor()
		undone = c.stretches()
		return err
	})
	return undone, err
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
	return s.update(func(t txn) error {
		first, last := days[0].Date, days[len(days)-1].Date
		if err := t.reviewBook(first, last, changes, mail); err != nil {
			return err
		}
		for _, day := range days {
			if err := t.saveBook(day); err != nil {
				return err
			}
		}
		c, err := t.bookCursor()
		if err != nil {
			return err
		}
		c.advance(last, rejoined)
		return save(t.table(bucketMeta), keyBookUndone, &c, bookCursorLayout)
	})
}

// HasBook reports whether a day is the stored one. It is plumbing.
func (s Snapshot) HasBook(day *book.Day) (bool, error) {
	return query(s, func(t txn) (bool, error) {
		same, err := holds(t.series(bucketBook, summarySubject), day.Date, "", &day.Summary, summaryLayout)
		if !same || err != nil {
			return false, err
		}
		shards, err := t.shardsOf(day)
		for subject, names := range shards {
			if same, err := holds(t.series(bucketBook, subject), day.Date, "", &names, bookNamesLayout); !same || err != nil {
				return false, err
			}
		}
		return true, err
	})
}

// WithdrawBook takes a date that has lost its quotes out of the book, with its alerts. It is plumbing.
func (s *Store) WithdrawBook(date engine.Date, mail Mail) error {
	return s.update(func(t txn) error {
		if err := t.reviewBook(date, date, nil, mail); err != nil {
			return err
		}
		return t.series(bucketBook, summarySubject).remove(date)
	})
}

// shardsOf returns a day's names by the subject that holds them.
func (t txn) shardsOf(day *book.Day) (map[string][]book.Name, error) {
	shards := map[string][]book.Name{}
	for _, subject := range shardSubjects {
		old, err := t.series(bucketBook, subject).current(day.Date, "")
		if err != nil {
			return nil, err
		} else if old.key != nil { // it may have lost its names
			shards[subject] = nil
		}
	}
	for _, n := range day.Names {
		subject := shardOf(n.Name)
		shards[subject] = append(shards[subject], n)
	}
	return shards, nil
}

func (t txn) saveBook(day *book.Day) error {
	shards, err := t.shardsOf(day)
	if err != nil {
		return err
	}
	err = reviseAll(t, bucketBook, summarySubject, []book.Summary{day.Summary}, summaryLayout, func(*book.Summary) (engine.Date, string) { return day.Date, "" })
	for subject, names := range shards {
		err = errors.Join(err, reviseAll(t, bucketBook, subject, [][]book.Name{names}, bookNamesLayout, func(*[]book.Name) (engine.Date, string) { return day.Date, "" }))
	}
	return err
}

// bookAlerts, before a name or "", is the subject of the book's alerts about it.
// They are apart from its others, as each kind is judged again without the other.
const bookAlerts = "\x00book\x00"

// reviewBook makes the book's alerts between two dates those given, short of a day that is still partial.
func (t txn) reviewBook(first, last engine.Date, changes []Alert, mail Mail) error {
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
	err = t.series(bucketBook, summarySubject).walk("", Span{From: first, To: last}, func(record) (bool, error) {
		subjects = append(subjects, t.subjects(bucketAlerts, bookAlerts)...)
		return false, nil
	})
	slices.Sort(subjects)
	for _, subject := range slices.Compact(subjects) {
		if err == nil {
			err = t.review(subject, &Review{From: first, To: last, Changes: bySubject[subject]}, mail)
		}
	}
	return err
}
