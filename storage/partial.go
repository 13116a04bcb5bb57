package storage

import (
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// PartialDay is a newest market day on which most of the usual names have no quotes. It is plumbing.
type PartialDay struct {
	Date           engine.Date
	Arrived, Usual int       // names; both are 0 if no day is partial
	Since          time.Time // when it was first seen
	Waiting        bool      // for the rest, so the book's alerts from Date on stay as they are
}

var keyPartial = []byte("partial")

func partialLayout(c *codec.Coder, p *PartialDay) {
	codec.Int(c, &p.Date)
	codec.Int(c, &p.Arrived)
	codec.Int(c, &p.Usual)
	layout.Time(c, &p.Since)
	codec.Bool(c, &p.Waiting)
}

func (t txn) partialDay() (PartialDay, error) {
	return records.Load(t.Table(records.Meta), keyPartial, partialLayout)
}

// PartialDay returns what the last pass found, whatever the snapshot's instant. It is plumbing.
func (s Snapshot) PartialDay() (PartialDay, error) {
	return query(s, "whether the newest day is partial", txn.partialDay)
}

// SetPartialDay records what a pass found. The book of a day that is no longer waited for becomes pending, to be judged. It is plumbing.
func (s *Store) SetPartialDay(p PartialDay) error {
	return s.update("noting whether the newest day is partial", func(t txn) error {
		old, err := t.partialDay()
		if err != nil {
			return err
		}
		if old.Waiting && (!p.Waiting || p.Date != old.Date) {
			if err := pending.AddToBook(t.Tx, pending.Since(old.Date)); err != nil {
				return err
			}
		}
		return records.Save(t.Table(records.Meta), keyPartial, p, partialLayout)
	})
}
