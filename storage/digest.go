package storage

import (
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/records"
)

// SentDigest is what the next digest starts from. It is plumbing.
type SentDigest struct {
	At   time.Time   // by the daemon's clock; zero if digests were never scheduled
	Date engine.Date // of the book that it gave
}

var keyDigest = []byte("digest")

func sentDigestLayout(c *codec.Coder, d *SentDigest) {
	layout.Time(c, &d.At)
	codec.Int(c, &d.Date)
}

// LastDigest returns what QueueDigest last recorded. It is plumbing.
func (s *Store) LastDigest() (SentDigest, error) {
	return queryNow(s, "the last digest", func(t txn) (SentDigest, error) {
		return records.Load(t.Table(records.Meta), keyDigest, sentDigestLayout)
	})
}

// QueueDigest puts a note in the receivers' queues and records that, in one transaction. It is plumbing.
func (s *Store) QueueDigest(note Alert, at time.Time, receivers []string) error {
	return s.update("queuing the digest", func(t txn) error {
		if err := t.enqueue([]Notice{{Alert: note, Started: at}}, receivers); err != nil {
			return err
		}
		return records.Save(t.Table(records.Meta), keyDigest, SentDigest{at, note.Date}, sentDigestLayout)
	})
}
