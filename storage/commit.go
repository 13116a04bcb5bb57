package storage

import (
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/pending"
)

// Batch is a stretch of one name's job, done. It is plumbing.
type Batch struct {
	Name         string
	Models       []string    // all of which are now up to date
	Through      engine.Date // to this day
	Rejoined     bool        // that day is as it was stored, so later ones still follow from it
	Calibrations []Calibration
	Memos        []Memo
	Review       *Review // nil leaves the alerts as they are
}

// Commit stores batches in one transaction, so that a reader never sees half a
// name-day and a crash costs only work that will be done again. A calibration
// that equals the stored one makes no revision. It is plumbing.
func (s *Store) Commit(batches []Batch, mail Mail) error {
	return s.update("storing results", func(t txn) error {
		for i := range batches {
			if err := t.commit(&batches[i], mail); err != nil {
				return fmt.Errorf("those of %s: %w", batches[i].Name, err)
			}
		}
		return nil
	})
}

func (t txn) commit(b *Batch, mail Mail) error {
	if len(b.Models) > 0 { // first, as it looks at the memos that are replaced
		if err := t.advance(b); err != nil {
			return err
		}
	}
	for i := range b.Calibrations {
		c := &b.Calibrations[i]
		if err := results.Revise(t.Tx, b.Name, c.Date, c.Model, c); err != nil {
			return err
		}
	}
	for i := range b.Memos {
		if err := memos.Revise(t.Tx, b.Name, b.Memos[i].Date, "", &b.Memos[i]); err != nil {
			return err
		}
	}
	if n := len(b.Calibrations); n > 0 {
		if err := pending.AddToBook(t.Tx, pending.Stretch{First: b.Calibrations[0].Date, Last: b.Calibrations[n-1].Date}); err != nil {
			return err
		}
	}
	if b.Review == nil {
		return nil
	}
	return t.replaceAlerts(b.Name, b.Review, mail)
}

// advance takes a batch's days out of those that are pending.
func (t txn) advance(b *Batch) error {
	n, err := pending.LoadName(t.Tx, b.Name)
	if err != nil {
		return err
	}
	if err := t.followHeldValues(n, b); err != nil {
		return err
	}
	judgedFrom := Latest
	if len(b.Memos) > 0 {
		judgedFrom = b.Memos[0].Date
	}
	return n.Advance(t.Tx, b.Models, judgedFrom, b.Through, b.Rejoined)
}

// followHeldValues tells the models that are off about the days whose values
// are newly held for review, or no longer held. No reach can foresee those.
func (t txn) followHeldValues(n *pending.Name, b *Batch) error {
	isOff := func(model string) bool { return !slices.Contains(b.Models, model) }
	if !n.HasModel(isOff) {
		return nil
	}
	for _, now := range b.Memos {
		was, r, err := memos.On(t.Tx, n.Name, now.Date, "")
		switch {
		case err != nil:
			return err
		case len(r.Payload) == 0:
		case was.Trusted.Quotes != now.Trusted.Quotes:
			n.AddToModels(pending.Day(now.Date), isOff)
		case was.Trusted.Close != now.Trusted.Close:
			n.AddToModels(pending.Stretch{First: now.Date, Last: now.Date, Inputs: pending.Closes}, isOff)
		}
	}
	return nil
}
