package pending

import (
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/records"
)

// Add makes a stretch pending under every model, and reports whether that was news.
func (n *Name) Add(s Stretch) bool { return n.addWhere(s, func(*cursor) bool { return true }) }

// AddToRules has a stretch's alerts judged again, on the results that are stored.
func (n *Name) AddToRules(s Stretch) { n.addWhere(s, func(c *cursor) bool { return c.rules }) }

// AddToModels has a stretch fitted again by the models that are picked, and reports whether that was news.
func (n *Name) AddToModels(s Stretch, picked func(model string) bool) bool {
	return n.addWhere(s, func(c *cursor) bool { return !c.rules && picked(c.model) })
}

func (n *Name) addWhere(s Stretch, picked func(*cursor) bool) (changed bool) {
	for i := range n.cursors {
		if c := &n.cursors[i]; picked(c) {
			changed = c.add(s) || changed
		}
	}
	return changed
}

// HasModel reports whether any model that has run for the name is picked.
func (n *Name) HasModel(picked func(model string) bool) bool {
	return slices.ContainsFunc(n.cursors, func(c cursor) bool { return picked(c.model) })
}

// UseStock says whose closes the name uses, and reports whether that is new.
func (n *Name) UseStock(stock string) bool {
	if stock == n.stock {
		return false
	}
	n.stock = stock
	n.Add(Stretch{records.Earliest, records.Latest, Closes})
	return true
}

// both returns a model's cursors, which it makes if need be. A later call may move them.
func (n *Name) both(model string) (results, rules *cursor) {
	find := func(ofRules bool, dates Dates) int {
		i := slices.IndexFunc(n.cursors, func(c cursor) bool { return c.model == model && c.rules == ofRules })
		if i < 0 {
			i, n.cursors = len(n.cursors), append(n.cursors, cursor{Dates: dates, model: model, rules: ofRules})
		}
		return i
	}
	i := find(false, Dates{Since(records.Earliest)})
	j := find(true, n.cursors[i].Dates)
	return &n.cursors[i], &n.cursors[j]
}

// Reach returns the last day on which a change of inputs is felt: by a model's results, or by the rules that judge them.
// That is before the change if it is felt on none.
type Reach func(model string, rules bool, change Stretch) (engine.Date, error)

// Widen replaces each change of inputs by the days that it reaches, and reports whether there were any.
func (n *Name) Widen(reach Reach) (changed bool, err error) {
	for _, c := range n.cursors {
		if c.needsWidening() {
			n.both(c.model) // the rules feel changes that a model may not
		}
	}
	for i := range n.cursors {
		c := &n.cursors[i]
		if !c.needsWidening() {
			continue
		}
		var widened Dates
		for _, s := range c.Dates {
			last, err := c.lastReached(s, reach)
			if err != nil {
				return false, fmt.Errorf("following a change of %s to its last day under %s: %w", s.First, c.model, err)
			}
			widened.Add(Stretch{First: s.First, Last: last})
		}
		c.Dates, c.marked, changed = widened, false, true
	}
	return changed, nil
}

func (c *cursor) lastReached(s Stretch, reach Reach) (engine.Date, error) {
	firstNew := c.Dates[len(c.Dates)-1].First
	switch {
	case s.Inputs == 0:
		return s.Last, nil
	case s.Inputs == Quotes && s.Last+1 >= firstNew: // the usual correction, of the newest day
		return records.Latest, nil
	}
	return reach(c.model, c.rules, s)
}

// Work returns the pending dates of each model, and then those of the rules.
func (n *Name) Work(models []string) (work []Dates) {
	var judge Dates
	for _, model := range models {
		results, rules := n.both(model)
		work = append(work, results.Dates)
		for _, s := range rules.Dates {
			judge.Add(s)
		}
	}
	return append(work, judge)
}

// Advance records that some models are done through a date, having judged the alerts from another, or Latest for none.
func (n *Name) Advance(t records.Tx, models []string, judgedFrom, through engine.Date, rejoined bool) error {
	n.AddToRules(Stretch{First: judgedFrom, Last: through}) // which is left standing for the models that are off
	for _, model := range models {
		results, rules := n.both(model)
		rules.Advance(through, rejoined)
		if through >= results.First() {
			results.Advance(through, rejoined)
			results.marked = false
		}
		mark, err := Mark(t, n.Name, model)
		if err != nil {
			return err
		}
		if err := replaceMark(t, n.Name, model, mark, mark.From(results.First())); err != nil {
			return err
		}
	}
	return n.Save(t)
}
