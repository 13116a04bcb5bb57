// Package collect owns rows once they are read: it sorts them, merges those of one key, and reports what
// was bad or skipped. It knows no kind. Of ingest's packages it may import spill and table.
package collect

import (
	"cmp"

	"creditd/engine"
	"creditd/ingest/internal/spill"
)

// Scope is the rows that are dropped together if one of them is bad, such as a name's quotes of one day.
type Scope struct {
	Kind       Word
	Owner      Word // a name, the currency of rates, or what a kind's Owner gives
	NettingSet Word
	Date       engine.Date
}

// Joint ends the first part of an owner that has two. It sorts before any letter, and is not shown.
const Joint = "\x00"

// Key identifies the rows that make one element of engine.Data.
type Key struct {
	Scope
	Currency, Clause Word // of a CDS
	Tier             engine.Tier
}

func (k *Key) fields(c *spill.Coder) {
	spill.Int(c, &k.Kind)
	spill.Int(c, &k.Owner)
	spill.Int(c, &k.NettingSet)
	spill.Int(c, &k.Date)
	spill.Int(c, &k.Currency)
	spill.Int(c, &k.Clause)
	spill.Int(c, &k.Tier)
}

// compareKeys orders the keys of one kind, and keeps those of a scope together.
func (d *dictionary) compareKeys(k, l *Key) int {
	if k.Owner != l.Owner {
		return d.Compare(k.Owner, l.Owner)
	}
	if k.Date != l.Date {
		return cmp.Compare(k.Date, l.Date)
	}
	return cmp.Or(d.Compare(k.NettingSet, l.NettingSet), cmp.Compare(k.Tier, l.Tier), d.Compare(k.Currency, l.Currency), d.Compare(k.Clause, l.Clause))
}

// Collector holds what the kinds of one file share: its words, its temporary file and its report.
type Collector struct {
	*dictionary
	report
	Scratch       *spill.Scratch
	Values        int  // kept so far, of all kinds
	CurrencyGiven bool // for some CDS quote

	spoilt map[Word]*spill.Sorter[Key, struct{}] // by kind, the scopes of bad rows
	alike  alikeNames
}

// New puts what memory should not hold in a folder, unless that is "".
func New(folder string) *Collector {
	return &Collector{
		dictionary: newDictionary(),
		report:     report{faults: map[uint32]Fault{}},
		Scratch:    &spill.Scratch{Folder: folder},
		spoilt:     map[Word]*spill.Sorter[Key, struct{}]{},
	}
}

func (c *Collector) spoiltOf(kind Word) *spill.Sorter[Key, struct{}] {
	if c.spoilt[kind] == nil {
		c.spoilt[kind] = spill.NewSorter(c.Scratch, c.compareKeys, (*Key).fields, func(*struct{}, *spill.Coder) {})
	}
	return c.spoilt[kind]
}

// RowSet holds the rows of one kind, which come in any order, until MergeDays brings those of a key together.
type RowSet[T any] struct {
	*Collector
	sorter *spill.Sorter[Key, T]
}

// NewRows takes the function that lists a row's fields for the temporary file.
func NewRows[T any](c *Collector, fields spill.Layout[T]) RowSet[T] {
	return RowSet[T]{c, spill.NewSorter(c.Scratch, c.compareKeys, (*Key).fields, fields)}
}

// Keep adds a row that counts as one of the file's values.
func (rows *RowSet[T]) Keep(key Key, row T) {
	rows.Values++
	rows.sorter.Add(key, row)
}

// KeepAside adds a row that only says more about the values.
func (rows *RowSet[T]) KeepAside(key Key, row T) { rows.sorter.Add(key, row) }
