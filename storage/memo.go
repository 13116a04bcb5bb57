package storage

import (
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/records"
)

// Memo is what the daemon carries from one of a name's quoted days to the next,
// besides results. With it, work can start again from any date. It is plumbing.
type Memo struct {
	Date    engine.Date
	Trusted Trusted
	Watch   Watch
}

// Watch is the state of a name's alert rules. It is plumbing.
type Watch struct {
	Open    []OpenRule
	Figures []Figures // in use
	Warming []Figures // begun later, to take their place
	Stale   int       // days in a row with a stale curve
	Poor    []PoorRun // by model
}

// PoorRun is how many days in a row a model has fitted poorly. It is plumbing.
type PoorRun struct {
	Model string
	Days  int
}

// OpenRule is a rule that is firing, with the number of calm days in a row since. It is plumbing.
type OpenRule struct {
	Rule    string
	Subject string // of its alert
	Calm    int
	Size    float64 // of a state, in thresholds: what it must double to be reported again
}

// Figures is the running averages kept for one model, or with "" for the inputs. It is plumbing.
type Figures struct {
	Model  string
	Values []float64
	Days   int // counted into them; 0 in a memo of release 0.1
}

// Trusted holds the dates of the latest quotes and close that were not held for
// review, or Earliest. It is plumbing.
type Trusted struct {
	Quotes, Close engine.Date
}

func memoLayout(c *codec.Coder, m *Memo) {
	codec.Int(c, &m.Trusted.Quotes)
	codec.Int(c, &m.Trusted.Close)
	codec.Int(c, &m.Watch.Stale)
	codec.Slice(c, &m.Watch.Open, func(c *codec.Coder, o *OpenRule) {
		codec.String(c, &o.Rule)
		codec.Int(c, &o.Calm)
	})
	codec.Slice(c, &m.Watch.Figures, figuresLayout)
	if !codec.Optional(c, true) {
		return
	}
	codec.Slice(c, &m.Watch.Warming, figuresLayout)
	for _, set := range [][]Figures{m.Watch.Figures, m.Watch.Warming} {
		for i := range set {
			codec.Int(c, &set[i].Days)
		}
	}
	for i := range m.Watch.Open {
		codec.String(c, &m.Watch.Open[i].Subject)
	}
	codec.Slice(c, &m.Watch.Poor, func(c *codec.Coder, run *PoorRun) {
		codec.String(c, &run.Model)
		codec.Int(c, &run.Days)
	})
	if codec.Optional(c, slices.ContainsFunc(m.Watch.Open, func(o OpenRule) bool { return o.Size != 0 })) {
		for i := range m.Watch.Open {
			codec.Float(c, &m.Watch.Open[i].Size)
		}
	}
}

func figuresLayout(c *codec.Coder, f *Figures) {
	codec.String(c, &f.Model)
	codec.Slice(c, &f.Values, codec.Float)
}

var memos = records.History[Memo]{Bucket: records.Memos, Layout: memoLayout}

// Memo returns a name's latest memo before a date, or nil. It is plumbing.
func (s Snapshot) Memo(name string, before engine.Date) (*Memo, error) {
	return query(s, "the memos of "+name, func(t txn) (memo *Memo, err error) {
		err = memos.Each(t.Tx, name, records.BackFrom(before-1), func(date engine.Date, m Memo) bool {
			m.Date, memo = date, &m
			return false
		})
		return memo, err
	})
}

// HasMemo reports whether a memo is the stored one. It is plumbing.
func (s Snapshot) HasMemo(name string, m *Memo) (bool, error) {
	return query(s, "the memos of "+name, func(t txn) (bool, error) { return memos.Holds(t.Tx, name, m.Date, "", m) })
}
