package pending

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/records"
)

// BySubject holds the changed dates of each name, stock or currency.
type BySubject map[string]Dates

// Add notes that a subject changed.
func (b BySubject) Add(subject string, s Stretch) {
	dates := b[subject]
	dates.Add(s)
	b[subject] = dates
}

// Changes is the dates on which one transaction has changed inputs.
type Changes struct {
	Exposures BySubject // by name
	Closes    BySubject // by stock
	Rates     BySubject // by currency
	Book      Dates     // that differ even if no name's results do
	Listed    []string  // names whose rows in a names file differ, on dates in Book and so on any later day

	quoted map[string]*Name
}

// NewChanges has none yet.
func NewChanges() *Changes {
	return &Changes{Exposures: BySubject{}, Closes: BySubject{}, Rates: BySubject{}, quoted: map[string]*Name{}}
}

// Name returns the entry of a name whose quotes change. Record saves it.
func (c *Changes) Name(t records.Tx, name string) (n *Name, err error) {
	if c.quoted[name] == nil {
		c.quoted[name], err = LoadName(t, name)
	}
	return c.quoted[name], err
}

// Record makes pending every result that rests on a changed input.
func (c *Changes) Record(t records.Tx) error {
	for _, name := range slices.Sorted(maps.Keys(c.quoted)) {
		if err := c.quoted[name].Save(t); err != nil {
			return fmt.Errorf("noting the new quotes of %s: %w", name, err)
		}
	}
	if err := AddToBook(t, c.Book...); err != nil {
		return err
	}
	if err := addListed(t, c.Listed); err != nil {
		return err
	}
	if len(c.Exposures)+len(c.Closes)+len(c.Rates) == 0 {
		return nil
	}
	return EditNames(t, func(n *Name) (changed bool) {
		add := func(dates Dates, inputs Inputs) {
			for _, s := range dates {
				changed = n.Add(Stretch{s.First, s.Last, inputs}) || changed
			}
		}
		add(c.Exposures[n.Name], Exposures)
		add(c.Closes[n.stock], Closes)
		for _, currency := range n.currencies {
			add(c.Rates[currency], Rates)
		}
		return changed
	})
}

// RemoveResults is for a name's day that no pass will come to.
func RemoveResults(t records.Tx, name string, date engine.Date) error {
	err := errors.Join(t.Series(records.Results, name).Remove(date), t.Series(records.Memos, name).Remove(date))
	if err != nil {
		return fmt.Errorf("removing the results of %s on %s: %w", name, date, err)
	}
	return AddToBook(t, Day(date))
}
