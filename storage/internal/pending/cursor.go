package pending

import (
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/records"
)

// cursor is the stored Dates of one history: a model's results for a name, the alerts that follow from those, or the book.
type cursor struct {
	Dates
	model  string
	rules  bool // it is of the alerts, which fall behind the results if they are judged while the model is off
	marked bool // the model's mark reflects these dates
}

func (c *cursor) add(s Stretch) (changed bool) {
	changed = c.Add(s)
	c.marked = c.marked && !changed
	return changed
}

// isPlain reports whether the first date says all.
func (c cursor) isPlain() bool { return len(c.Dates) == 1 && !c.marked }

func firstDateLayout(c *codec.Coder, cur *cursor) {
	first := cur.First()
	if codec.Int(c, &first); c.Reading() {
		cur.Dates = Dates{Since(first)}
	}
}

// stretchesLayout is the rest of a cursor, which may be left out while it is plain.
func stretchesLayout(c *codec.Coder, cur *cursor) {
	var several Dates
	if len(cur.Dates) > 1 {
		several = cur.Dates
	}
	if datesLayout(c, &several); len(several) > 0 && several.First() <= cur.First() {
		cur.Dates = several
	}
	codec.Bool(c, &cur.marked)
}

var keyBook = []byte("book")

func bookLayout(c *codec.Coder, cur *cursor) {
	firstDateLayout(c, cur)
	if codec.Optional(c, !cur.isPlain()) {
		stretchesLayout(c, cur)
	}
}

// Book returns the dates whose book may be missing or out of date.
func Book(t records.Tx) (Dates, error) {
	c, err := records.Load(t.Table(records.Meta), keyBook, bookLayout)
	if err != nil {
		return nil, fmt.Errorf("reading how far the book is valued: %w", err)
	}
	if c.Dates == nil {
		return Dates{Since(records.Earliest)}, nil
	}
	return c.Dates, nil
}

func editBook(t records.Tx, edit func(*Dates)) error {
	old, err := Book(t)
	if err != nil {
		return err
	}
	dates := old
	if edit(&dates); slices.Equal(dates, old) {
		return nil
	}
	return records.Save(t.Table(records.Meta), keyBook, cursor{Dates: dates}, bookLayout)
}

// AddToBook makes some of the book's days pending, and with them whatever follows from them.
func AddToBook(t records.Tx, days ...Stretch) error {
	return editBook(t, func(dates *Dates) {
		for _, s := range days {
			dates.Add(s)
		}
	})
}

// AdvanceBook is Dates.Advance for the book.
func AdvanceBook(t records.Tx, through engine.Date, rejoined bool) error {
	return editBook(t, func(dates *Dates) { dates.Advance(through, rejoined) })
}
