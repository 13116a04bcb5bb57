package collect

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/table"
)

const (
	MaxFindings = 1000
	maxRemarks  = 20
	MaxExamples = 5 // that one remark names
)

// report is what a file holds besides its data. Its lines are numbered on through all the
// file's members and sheets; Local turns one into the number that a user sees.
type report struct {
	Rows        int
	Lines       uint32 // of the sources read so far
	Places      []Place
	Corrections []uint32 // the first line of each table whose values replace those of earlier tables
	Layouts     []string

	bad     []uint64 // a bit for each line, since a row can be wrong in two ways
	BadRows int
	faults  map[uint32]Fault // those of the first lines
	dropped map[Scope]bool   // for each scope that a fault may belong to, whether it lost good rows
	Closed  bool             // the report is complete, and merging again adds nothing to it

	remarks []string
	Skipped Tallies
	Advice  []string // remarks that follow the tallies
}

// Place is one member or sheet.
type Place struct {
	Offset  uint32 // the lines before it
	Prefix  string // for its messages
	Clauses []string
	Origin  *table.Origin
}

// PlaceOf returns the member or sheet that holds a line.
func (r *report) PlaceOf(line uint32) *Place {
	return &r.Places[sort.Search(len(r.Places), func(i int) bool { return r.Places[i].Offset >= line })-1]
}

// Local returns the number of a line within its member or sheet.
func (r *report) Local(line uint32) uint32 {
	p := r.PlaceOf(line)
	return p.Origin.Line(line - p.Offset)
}

// recordAt names the row, object or curve point of a line, in a format that has those.
func (r *report) recordAt(line uint32) string {
	p := r.PlaceOf(line)
	return p.Origin.Prefix(line - p.Offset)
}

// Supersedes reports whether one line is in a later table than another.
func (r *report) Supersedes(later, earlier uint32) bool {
	i, _ := slices.BinarySearch(r.Corrections, earlier+1)
	return i < len(r.Corrections) && r.Corrections[i] <= later
}

// Remark notes how the file was read, once.
func (r *report) Remark(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); len(r.remarks) < maxRemarks && !slices.Contains(r.remarks, text) {
		r.remarks = append(r.remarks, text)
	}
}

// Tallies counts what was skipped, by reason, with a few examples of each.
type Tallies []*tally

type tally struct {
	what     string
	count    int
	examples []string
}

// Of returns the tally for a reason. Remarks are in the order in which reasons were first named.
func (ts *Tallies) Of(what string) *tally {
	i := slices.IndexFunc(*ts, func(t *tally) bool { return t.what == what })
	if i < 0 {
		i = len(*ts)
		*ts = append(*ts, &tally{what: what})
	}
	return (*ts)[i]
}

// Add counts one thing that was skipped. The example may be "".
func (ts *Tallies) Add(what, example string) {
	t := ts.Of(what)
	t.count++
	if example != "" && len(t.examples) <= MaxExamples && !slices.Contains(t.examples, example) {
		t.examples = append(t.examples, strings.Clone(example))
	}
}

func (t *tally) String() string {
	text := fmt.Sprintf("skipped %s: %d", t.what, t.count)
	if t.examples != nil {
		text += " (" + table.Excerpts(t.examples, MaxExamples) + ")"
	}
	return text
}

// Fault is a bad row.
type Fault struct {
	Cause    error
	Suspects []Scope // what the row may belong to
	Currency Word    // of the only CDS quotes that it spoils; zero for all
	Cost     string  // if set, said in place of which rows were dropped
}

// Reject records a bad row, and spoils whatever it may belong to.
func (c *Collector) Reject(line uint32, f Fault) {
	if c.Closed {
		return
	}
	for _, s := range f.Suspects {
		c.spoiltOf(s.Kind).Add(Key{Scope: s, Currency: f.Currency}, struct{}{})
	}
	for len(c.bad) <= int(line/64) {
		c.bad = append(c.bad, 0)
	}
	if bit := uint64(1) << (line % 64); c.bad[line/64]&bit == 0 {
		c.bad[line/64] |= bit
		c.BadRows++
	}
	c.faults[line] = f
	if len(c.faults) == 2*MaxFindings {
		c.trimFaults()
	}
}

func (r *report) trimFaults() {
	lines := slices.Sorted(maps.Keys(r.faults))
	for _, line := range lines[min(len(lines), MaxFindings):] {
		delete(r.faults, line)
	}
}

// Findings gives each bad row's line, with what is wrong and what it cost. It must follow Finish.
func (c *Collector) Findings(yield func(line int, message string) bool) {
	for _, line := range slices.Sorted(maps.Keys(c.faults)) {
		f := c.faults[line]
		if !yield(int(c.Local(line)), fmt.Sprintf("%s%v; %s", c.PlaceOf(line).Prefix+c.recordAt(line), f.Cause, c.cost(f))) {
			return
		}
	}
}

func (c *Collector) cost(f Fault) string {
	switch {
	case f.Cost != "":
		return f.Cost
	case len(f.Suspects) == 0:
		return "skipped this row alone, as it does not say where it belongs: a curve may lack it"
	}
	var dropped []string
	for _, s := range f.Suspects {
		if c.dropped[s] {
			dropped = append(dropped, c.describe(s, f.Currency))
		}
	}
	return "dropped " + cmp.Or(strings.Join(dropped, " and "), c.describe(f.Suspects[0], f.Currency))
}

func (c *Collector) describe(s Scope, currency Word) string {
	if s.Date == engine.Always {
		return fmt.Sprintf("the undated %s rows of %s", c.Text(s.Kind), c.Text(s.Owner))
	}
	if s.NettingSet != 0 {
		return fmt.Sprintf("the %s rows of %s, netting set %s, on %s", c.Text(s.Kind), c.Text(s.Owner), c.Text(s.NettingSet), s.Date)
	}
	if currency != 0 {
		return fmt.Sprintf("the %s %s rows of %s on %s", c.Text(currency), c.Text(s.Kind), c.Text(s.Owner), s.Date)
	}
	return fmt.Sprintf("the %s rows of %s on %s", c.Text(s.Kind), strings.ReplaceAll(c.Text(s.Owner), Joint, ""), s.Date)
}
