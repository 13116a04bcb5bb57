package inputs

import (
	"fmt"

	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// BatchDays bounds a transaction, all of whose pages are held in memory.
const BatchDays = 10_000

// batch is one transaction's share of a file or an amendment, with what it has changed.
type batch struct {
	records.Tx
	*pending.Changes
	names   *Names
	thinned map[*pending.Name]bool // some day of theirs has lost a tier, or is gone
	feeds   pending.BySubject      // whose listings changed
}

func newBatch(t records.Tx, names *Names) *batch {
	return &batch{Tx: t, Changes: pending.NewChanges(), names: names, thinned: map[*pending.Name]bool{}, feeds: pending.BySubject{}}
}

// finish works out what follows from the changed days, and makes pending every result that rests on them.
func (b *batch) finish() error {
	for n := range b.thinned {
		if err := recount(b.Tx, n); err != nil {
			return fmt.Errorf("finding which quotes %s has left: %w", n.Name, err)
		}
	}
	for feed, changed := range b.feeds {
		if err := b.reviseClosings(feed, changed.First()); err != nil {
			return fmt.Errorf("closing what the files %s leave out: %w", feed, err)
		}
	}
	return b.Record(b.Tx)
}
