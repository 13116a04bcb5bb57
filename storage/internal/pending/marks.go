package pending

import (
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/records"
)

// A model's mark lists the stored days whose inputs changed while the model was off. It is
// revised like a result, among the name's memos, so that past answers stay as they were.
var marks = records.History[Dates]{Bucket: records.Memos, Layout: datesLayout}

const markDate = records.Earliest

// Mark returns the days on which a model's results for a name are out of date.
func Mark(t records.Tx, name, model string) (Dates, error) {
	mark, _, err := marks.On(t, name, markDate, model)
	return mark, err
}

// replaceMark also has the book follow, since that leaves marked results out.
func replaceMark(t records.Tx, name, model string, old, mark Dates) error {
	if slices.Equal(old, mark) {
		return nil
	}
	differing := slices.DeleteFunc(slices.Concat(old, mark), func(s Stretch) bool { return slices.Contains(old, s) && slices.Contains(mark, s) })
	if err := AddToBook(t, differing...); err != nil {
		return err
	}
	return marks.Revise(t, name, markDate, model, &mark)
}

// ResultReach returns the last date whose result under a model may differ if those through a date do.
type ResultReach func(model string, through engine.Date) (engine.Date, error)

// MarkOutOfDate marks the stored results that are pending under the models that are not running. It reports whether there were any.
func (n *Name) MarkOutOfDate(t records.Tx, running []string, reach ResultReach) (changed bool, err error) {
	for i := range n.cursors {
		c := &n.cursors[i]
		if c.marked || c.rules || c.First() > n.Last || slices.Contains(running, c.model) {
			continue
		}
		if c.marked, err = n.mark(t, c, reach); err != nil {
			return false, fmt.Errorf("marking the results of %s as out of date: %w", c.model, err)
		}
		changed = changed || c.marked
	}
	return changed, nil
}

func (n *Name) mark(t records.Tx, c *cursor, reach ResultReach) (marked bool, err error) {
	stored := records.Span{From: c.First(), To: records.Latest, NewestFirst: true}
	newest, err := t.Series(records.Results, n.Name).First(c.model, stored, records.Earliest)
	if err != nil {
		return false, err
	}
	var mark Dates
	for _, s := range c.Dates {
		if s.Last < newest {
			if s.Last, err = reach(c.model, s.Last); err != nil {
				return false, err
			}
		}
		mark.Add(Stretch{First: s.First, Last: min(s.Last, newest)})
	}
	if len(mark) == 0 {
		return false, nil
	}
	old, err := Mark(t, n.Name, c.model)
	if err != nil {
		return false, err
	}
	return true, replaceMark(t, n.Name, c.model, old, mark)
}
