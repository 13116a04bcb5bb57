package book

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"
	"strings"

	"creditd/engine"
)

// Grouping is what netting sets are summed by.
type Grouping string

// The groupings.
const (
	ByTotal      Grouping = "total"
	ByName       Grouping = "name"
	ByNettingSet Grouping = "netting_set"
	BySector     Grouping = "sector"
	ByRegion     Grouping = "region"
	ByRating     Grouping = "rating"
)

// Unknown is the group of the names without a sector, region or rating.
const Unknown = "unknown"

// Key identifies a row within a day.
type Key struct {
	Name     string // only by netting set
	Group    string
	Currency string
}

func (g Grouping) key(n *Name, s *Set) Key {
	k := Key{Group: string(ByTotal), Currency: s.Currency}
	switch g {
	case ByName:
		k.Group = n.Name
	case ByNettingSet:
		k.Name, k.Group = n.Name, s.NettingSet
	case BySector:
		k.Group = cmp.Or(n.Sector, Unknown)
	case ByRegion:
		k.Group = cmp.Or(n.Region, Unknown)
	case ByRating:
		k.Group = cmp.Or(n.Rating, Unknown)
	}
	return k
}

// Row is the sums over one group's netting sets. A figure that does not apply is NaN.
type Row struct {
	Key
	Date, Since engine.Date // Since is NoDate on the first day
	Model       string      // preferred
	CVA, CS01   float64
	// Move is the sum of the others. FXMove applies only after Convert.
	Move, CreditMove, ExposureMove, OpenedClosedMove, FXMove float64
	Hedges                                                   HedgeSums // which are the name's, and so NaN by netting set

	Jump          Jump
	OldestProfile engine.Date // NoDate without live netting sets

	Sets       [BasisCount]int     // how many live netting sets rest on each basis
	CVAByBasis [BasisCount]float64 // and their CVA
	Status     engine.Status       // the worst of the fits used; Waiting if there are none
	Uncovered  float64             // the peak exposures of the sets without a curve

	ShockedCVA   float64
	UnshockedCVA float64  // the part of CVA that could not feel all of the shock
	ShockNotes   []string // why not
}

// Bases returns those of the row's live netting sets, the strongest first.
func (r *Row) Bases() (bases []string) {
	for basis, count := range r.Sets {
		if count > 0 {
			bases = append(bases, Basis(basis).String())
		}
	}
	return bases
}

// LiveSets counts the row's netting sets on any basis.
func (r *Row) LiveSets() (sets int) {
	for _, count := range r.Sets {
		sets += count
	}
	return sets
}

// HasOnlyHedges reports whether the row is there for hedges alone, held or just ended.
func (r *Row) HasOnlyHedges() bool {
	return r.LiveSets() == 0 && OrZero(r.Move) == 0 && (r.Hedges.Count > 0 || OrZero(r.Hedges.Move) != 0)
}

// Shocked is one name under a shock.
type Shocked struct {
	CVA    []float64          // for each Set
	Hedges map[string]float64 // their values, by trade
	Note   string             // what it could not feel
}

// Question is what rows are wanted of a day.
type Question struct {
	Model   string // preferred
	By      Grouping
	Since   *Day               // nil for no moves
	Shocked map[string]Shocked // by name; nil for no shock
	Between HedgeMoves         // of the book's days after Since and before this one
}

// holding is one netting set as it was valued on one day.
type holding struct {
	*Set
	Key
	value    *Valuation // nil if its basis is None
	figures  *Figures
	basis    Basis
	recovery Recovery
}

func (q *Question) holding(n *Name, set int) holding {
	h := holding{Set: &n.Sets[set], Key: q.By.key(n, &n.Sets[set]), recovery: n.Recovery(q.Model)}
	h.value, h.basis = n.Valued(q.Model)
	if h.value != nil {
		h.figures = &h.value.Figures[set]
	}
	return h
}

// findSet returns the index of the netting set that is like one of another day, or −1. n may be nil.
func (n *Name) findSet(like *Set) int {
	if n == nil {
		return -1
	}
	i, found := sort.Find(len(n.Sets), func(i int) int { return strings.Compare(like.NettingSet, n.Sets[i].NettingSet) })
	if !found || n.Sets[i].Currency != like.Currency {
		return -1
	}
	return i
}

// valued returns the netting set of another day that continues this one, if it had a CVA.
func (q *Question) valued(n *Name, like *Set) (holding, bool) {
	i := n.findSet(like)
	if i < 0 || len(n.Values) == 0 {
		return holding{}, false
	}
	return q.holding(n, i), true
}

// Rows sums the day's netting sets, in the order of their keys. A group that has closed
// since the earlier day has a row too, without a basis, so that the moves add up.
func (d *Day) Rows(q Question) []Row {
	sums := map[Key]*Row{}
	var last *Row // which is usually the one wanted next
	row := func(k Key) *Row {
		if last == nil || last.Key != k {
			last = sums[k]
		}
		if last == nil {
			last = &Row{Key: k, Date: d.Date, Model: q.Model, OldestProfile: NoDate}
			sums[k] = last
		}
		return last
	}
	for i := range d.Names {
		n := &d.Names[i]
		before := q.Since.Find(n.Name)
		for set := range n.Sets {
			now := q.holding(n, set)
			r := row(now.Key)
			r.add(now)
			if now.value == nil {
				continue
			}
			if shocked := q.Shocked[n.Name]; shocked.CVA != nil {
				r.addShock(now, shocked.CVA[set], shocked.Note)
			}
			then, continues := q.valued(before, now.Set)
			if !continues && now.basis == Defaulted && before.findSet(now.Set) >= 0 { // the loss of a name without a curve
				r.CreditMove += now.figures.CVA
				continue
			} else if !continues {
				r.OpenedClosedMove += now.figures.CVA
				continue
			}
			credit := creditMove(then, now, q.Since.Date == d.Previous && q.Since.Date == q.Since.MarketDate)
			r.CreditMove += credit
			r.ExposureMove += now.figures.CVA - then.figures.CVA - credit
			if then.Key != now.Key { // as after a change of rating
				row(then.Key).OpenedClosedMove -= then.figures.CVA
				r.OpenedClosedMove += then.figures.CVA
			}
		}
	}
	for i := 0; q.Since != nil && i < len(q.Since.Names); i++ {
		n := &q.Since.Names[i]
		today := d.Find(n.Name)
		for set := range n.Sets {
			then := q.holding(n, set)
			if _, continues := q.valued(today, then.Set); then.value != nil && !continues {
				row(then.Key).OpenedClosedMove -= then.figures.CVA
			}
		}
	}
	if q.By != ByNettingSet {
		d.addHedges(&q, row)
	}
	rows := make([]Row, 0, len(sums))
	for _, k := range slices.SortedFunc(maps.Keys(sums), compareKeys) {
		rows = append(rows, sums[k].finish(&q))
	}
	return rows
}

func compareKeys(a, b Key) int {
	return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(a.Group, b.Group), strings.Compare(a.Currency, b.Currency))
}

func (r *Row) add(h holding) {
	r.Sets[h.basis]++
	r.noteProfile(h.ProfileDate)
	if h.value == nil {
		r.Uncovered += h.Peak
		r.Jump.add(h.Current, 0, h.recovery)
		return
	}
	r.Jump.add(h.Current, h.figures.CVA, h.recovery)
	r.CVA += h.figures.CVA
	r.CVAByBasis[h.basis] += h.figures.CVA
	r.CS01 += h.figures.CS01
	r.noteStatus(h.value.Status)
}

func (r *Row) noteProfile(date engine.Date) {
	if date != NoDate && (r.OldestProfile == NoDate || date < r.OldestProfile) {
		r.OldestProfile = date
	}
}

func (r *Row) noteStatus(status engine.Status) {
	if status != engine.Waiting && (r.Status == engine.Waiting || status < r.Status) {
		r.Status = status
	}
}

func (r *Row) noteShock(note string) {
	if !slices.Contains(r.ShockNotes, note) {
		r.ShockNotes = append(slices.Clip(r.ShockNotes), note)
	}
}

func (r *Row) addShock(h holding, cva float64, note string) {
	r.ShockedCVA += cva
	if note == "" {
		return
	}
	r.UnshockedCVA += h.figures.CVA
	r.noteShock(note)
}

// finish empties the figures that do not apply.
func (r Row) finish(q *Question) Row {
	nan := math.NaN()
	uncovered := r.Status == engine.Waiting && r.Sets[None] > 0
	if uncovered {
		r.CVA, r.CS01 = nan, nan
	}
	if uncovered || q.Shocked == nil {
		r.ShockedCVA, r.UnshockedCVA = nan, nan
	}
	if q.By != ByName && q.By != ByNettingSet {
		r.Jump, r.Hedges.Jump = NoJump, nan
	}
	if q.By == ByNettingSet {
		r.Hedges = HedgeSums{0, nan, nan, nan, nan, nan}
	}
	if q.Shocked == nil {
		r.Hedges.ShockedValue = nan
	}
	if q.Since == nil {
		r.Since = NoDate
		r.CreditMove, r.ExposureMove, r.OpenedClosedMove, r.Hedges.Move = nan, nan, nan, nan
	} else {
		r.Since = q.Since.Date
	}
	r.Move, r.FXMove = r.CreditMove+r.ExposureMove+r.OpenedClosedMove, nan
	return r
}

// creditMove is the change in value of the earlier exposure from the earlier curve to the later.
// overnight says that the later fit measured that itself.
func creditMove(then, now holding, overnight bool) float64 {
	if now.basis == Defaulted && !math.IsNaN(then.Current) {
		return Loss(then.Current, now.recovery.Share) - then.figures.CVA
	}
	if now.basis == Defaulted || then.basis == Defaulted {
		return now.figures.CVA - then.figures.CVA
	}
	fittedBoth := max(then.basis, now.basis) <= Fallback && then.value.Model == now.value.Model
	if overnight && fittedBoth && !math.IsNaN(now.figures.CreditMove) {
		return now.figures.CreditMove
	}
	before, after := then.charge(then.value.Loss), then.charge(now.value.Loss)
	if before <= 0 {
		return after - before
	}
	// As a ratio, the error of the coarse horizons cancels.
	return then.figures.CVA * (after/before - 1)
}

// charge is the netting set's CVA on a loss curve, roughly.
func (s *Set) charge(loss []float64) (sum float64) {
	lost := 0.0
	for i, exposure := range s.Exposure {
		sum += exposure * (loss[i] - lost)
		lost = loss[i]
	}
	return sum
}

// SumUp sets the day's totals, for every model that could be preferred. before may be nil.
func (d *Day) SumUp(before *Day) {
	preferred := map[string]bool{"": true}
	for _, day := range []*Day{d, before} {
		for i := 0; day != nil && i < len(day.Names); i++ {
			for _, v := range day.Names[i].Values {
				preferred[v.Model] = true
			}
		}
	}
	for i := range d.Hedges {
		for _, f := range d.Hedges[i].Figures {
			preferred[f.Model] = true
		}
	}
	d.Totals = nil
	for _, model := range slices.Sorted(maps.Keys(preferred)) {
		d.Totals = append(d.Totals, d.Rows(Question{Model: model, By: ByTotal, Since: before})...)
	}
}

// Total returns the stored totals under a preferred model, with their moves since the day before.
func (s *Summary) Total(model string) (rows []Row) {
	stored := ""
	if slices.ContainsFunc(s.Totals, func(r Row) bool { return r.Model == model }) {
		stored = model
	}
	for _, r := range s.Totals {
		if r.Model == stored {
			r.Model = model
			rows = append(rows, r)
		}
	}
	return rows
}
