package storage

import (
	"creditd/engine"
	"creditd/storage/internal/codec"
)

// Memo is what the daemon carries from one of a name's quoted days to the next,
// besides results. With it, work can start again from any date.
type Memo struct {
	Date    engine.Date
	Trusted Trusted
}

// Trusted holds the dates of the latest quotes and close that were not held for
// review, or Earliest.
type Trusted struct {
	Quotes, Close engine.Date
}

func memoLayout(c *codec.Coder, m *Memo) {
	codec.Int(c, &m.Trusted.Quotes)
	codec.Int(c, &m.Trusted.Close)
}

// Memo returns a name's latest memo before a date, or nil.
func (s Snapshot) Memo(name string, before engine.Date) (*Memo, error) {
	return query(s, func(t txn) (memo *Memo, err error) {
		memos := t.series(bucketMemos, name)
		err = memos.walk("", Span{From: Earliest, To: before - 1, NewestFirst: true}, func(r record) (bool, error) {
			memo = &Memo{Date: r.date()}
			return false, decode(memos.table, r, memo, memoLayout)
		})
		return memo, err
	})
}
