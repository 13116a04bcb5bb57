package storage

import (
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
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
	timeLayout(c, &p.Since)
	codec.Bool(c, &p.Waiting)
}

func (t txn) partialDay() (p PartialDay, err error) {
	_, err = load(t.table(bucketMeta), keyPartial, &p, partialLayout)
	return p, err
}

// PartialDay returns what the last pass found, whatever the snapshot's instant. It is plumbing.
func (s Snapshot) PartialDay() (PartialDay, error) { return query(s, txn.partialDay) }

// SetPartialDay records what a pass found. The book of a day that is no longer waited for is undone, to be judged. It is plumbing.
func (s *Store) SetPartialDay(p PartialDay) error {
	return s.update(func(t txn) error {
		old, err := t.partialDay()
		if err != nil {
			return err
		}
		if old.Waiting && (!p.Waiting || p.Date != old.Date) {
			if err := t.undoBook(old.Date); err != nil {
				return err
			}
		}
		return save(t.table(bucketMeta), keyPartial, &p, partialLayout)
	})
}
