package collect

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"creditd/engine"
)

// Finish merges the rows for the first time, which finds those that contradict each other, and completes the report.
// It shows see each piece. It refuses a file of which no row is good.
func (c *Collector) Finish(pieces iter.Seq[engine.Data], see func(engine.Data)) error {
	c.dropped = map[Scope]bool{}
	for _, f := range c.faults {
		for _, s := range f.Suspects {
			c.dropped[s] = false
		}
	}
	c.alike.seen = make([]Word, len(c.slots))
	for d := range pieces {
		see(d)
	}
	c.Closed, c.alike.seen = true, nil
	c.trimFaults()
	for _, scopes := range c.spoilt {
		scopes.Flush() // so that a full disk shows now
	}
	if c.BadRows == c.Rows && c.Values == 0 {
		first := slices.Min(slices.Collect(maps.Keys(c.faults)))
		return fmt.Errorf("%sline %d: %s%w; no row of the file is good", c.PlaceOf(first).Prefix, c.Local(first), c.recordAt(first), c.faults[first].Cause)
	}
	return nil
}

// AllRemarks says how the file was read, and what was skipped on purpose.
func (c *Collector) AllRemarks() []string {
	remarks := c.remarks
	if c.alike.remark != "" {
		remarks = append(remarks, c.alike.remark)
	}
	for _, t := range c.Skipped {
		if t.count > 0 {
			remarks = append(remarks, t.String())
		}
	}
	return append(remarks, c.Advice...)
}

// alikeNames looks for two names that differ only in case, spacing or a final stop.
type alikeNames struct {
	seen   []Word // a hash table of names by their folded text, as small as the dictionary's
	last   Word
	remark string // on the first two
}

// Firm returns the text of a firm's name, and notes whether it is nearly another's.
func (c *Collector) Firm(w Word) string {
	name, alike := c.Text(w), &c.alike
	if c.Closed || w == alike.last || alike.remark != "" {
		return name
	}
	folded := foldName(name)
	slot := c.probe(alike.seen, folded, func(other string) bool { return foldName(other) == folded })
	if *slot != 0 && *slot != w {
		alike.remark = fmt.Sprintf("kept %q and %q as two names; if they are one, join them with names under [[files]]", c.Text(*slot), name)
	}
	*slot, alike.last = w, w
	return name
}

func foldName(name string) string {
	return strings.ToLower(strings.TrimSuffix(strings.ReplaceAll(name, " ", ""), "."))
}
