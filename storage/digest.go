package storage

import (
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

// SentDigest is what the next digest starts from. It is plumbing.
type SentDigest struct {
	At   time.Time   // by the daemon's clock; zero if digests were never scheduled
	Date engine.Date // of the book that it gave
}

var keyDigest = []byte("digest")

func sentDigestLayout(c *codec.Coder, d *SentDigest) {
	timeLayout(c, &d.At)
	codec.Int(c, &d.Date)
}

// LastDigest returns what QueueDigest last recorded. It is plumbing.
func (s *Store) LastDigest() (last SentDigest, err error) {
	err = s.viewNow(func(t txn) error {
		_, err := load(t.table(bucketMeta), keyDigest, &last, sentDigestLayout)
		return err
	})
	return last, err
}

// QueueDigest puts a note in the receivers' queues and records that, in one transaction. It is plumbing.
func (s *Store) QueueDigest(note Alert, at time.Time, receivers []string) error {
	return s.update(func(t txn) error {
		if err := t.enqueue([]Notice{{Alert: note, Started: at}}, receivers); err != nil {
			return err
		}
		return save(t.table(bucketMeta), keyDigest, &SentDigest{at, note.Date}, sentDigestLayout)
	})
}
