// Package book is the whole book on one day: every live netting set, what
// it was valued on, and the sums and moves that follow. Package bookvalue builds it.
package book

import (
	"slices"
	"sort"
	"strings"
	"time"

	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/digits"
	"creditd/internal/proxy"
)

// NoDate stands for a day that there is not.
const NoDate = engine.Always

// Day is the book on a market day, or on a later date that has new exposures or ratings.
type Day struct {
	Summary
	Names  []Name  // in order
	Hedges []Hedge // by name and trade
	// Changed, unless it is nil, has the only names that can differ from the stored day's.
	Changed []string
	Known   time.Time // when it last changed; set by the store
}

// Summary is the part of a day that does not grow with the names.
type Summary struct {
	Date     engine.Date
	Previous engine.Date // the book's day before, or NoDate
	// MarketDate is the latest date with quotes, whose curves the day is valued on.
	MarketDate engine.Date
	Totals     []Row       // by preferred model and currency; the model "" is for any that is not listed
	Alerts     []OpenAlert // about the totals

	FXRates []FXRate // by pair
	Policy  uint32   // the Checksum of the one under which its alerts were judged

	// What proxies rest on, besides the names.
	MinPeers int
	Discount engine.Discount
	Currency string // of Discount, and so of their contracts; "" on a day without rates
}

// Name is one firm on one day.
type Name struct {
	Name string
	proxy.Traits
	Close        engine.Source // behind its Volatility, unless a fit gave that
	Parent       string        // whose spreads, times ParentFactor, stand in for its own
	ParentFactor float64
	Hedged       bool // while its day is being built; not stored
	Retired      bool // it is in the book only for exposure dated since, and gets no curve

	Basis      Basis     // of its curve: never Fallback, which depends on the model preferred
	Lack       string    // why the basis is None
	BP         []float64 // its most senior spreads at proxy.Tenors, or nil; after a default, the last that it had
	HalfWidths []float64 // of a proxy's 90% intervals, in ln spread; nil if it has none
	Peers      int       // behind a proxy
	IsPeer     bool
	// Its senior quotes span proxy.Tenors[QuotedFrom:QuotedTo]. Both are 0 unless that includes 5Y.
	QuotedFrom, QuotedTo int

	// What it takes from one day to the next.
	Fitted     engine.Date // its latest day with a curve of its own, or NoDate
	Own        OwnCurve
	Recoveries []Recovery // of its fits on Fitted, in order of preference; a quoted name without netting sets or hedges has none
	Default    Default    // if that is its basis
	Alerts     []OpenAlert

	Sets   []Set       // live ones, in order
	Values []Valuation // in order of preference; none without netting sets or a curve
}

// OwnCurve is what a name's last fit becomes while it has no other.
type OwnCurve struct {
	BP       []float64 // at proxy.Tenors, moved since with its peers and its rating; nil while it is quoted, or if it never was
	Rating   string    // the last that it had
	Upgraded bool      // at its last change of rating since
}

// OpenAlert is the state of a rule that is firing.
type OpenAlert struct {
	Rule, Subject string
	Count         int // days until it resolves; for a state with a size, the size that must double before it is reported again
}

// Set is a live netting set.
type Set struct {
	NettingSet, Currency string
	ProfileDate          engine.Date // NoDate on a day that release 0.2 valued
	Current              float64     // what a default would find owed; NaN on such a day
	Peak                 float64     // of the exposure still ahead
	Exposure             []float64   // its mean up to each of Horizons, from the one before
}

// Valuation is a name's netting sets under one model.
type Valuation struct {
	Model   string
	Status  engine.Status
	Loss    []float64      // expected by each of Horizons; nil after a default
	Tenors  []engine.Tenor // of the quotes
	Figures []Figures      // one for each Set
}

// Figures is one netting set's value.
type Figures struct {
	CVA, CS01  float64
	CreditMove float64   // as the fit measured it, or NaN
	ByTenor    []float64 // CS01 at each of the valuation's Tenors
}

// Basis is where a curve came from, from the strongest to None. Its numbers are part of the disk format.
type Basis uint8

// The bases.
const (
	Quoted   Basis = iota // the preferred model's fit
	Fallback              // another model's
	Carried               // a fit of an earlier day
	Proxy
	None
	Defaulted // it needs no curve
	BasisCount
)

// IsOwn reports whether the curve is one of the name's own fits.
func (b Basis) IsOwn() bool { return b < Proxy }

func (b Basis) String() string {
	return [...]string{"quoted", "fallback", "carried", "proxy", "none", "defaulted"}[b]
}

// Find returns a name, or nil. d may be nil.
func (d *Day) Find(name string) *Name {
	if d == nil {
		return nil
	}
	i, found := sort.Find(len(d.Names), func(i int) int { return strings.Compare(name, d.Names[i].Name) }) // which copies no name
	if !found {
		return nil
	}
	return &d.Names[i]
}

// HasPositions reports, while its day is being built, whether the name has netting sets or hedges.
func (n *Name) HasPositions() bool { return len(n.Sets) > 0 || n.Hedged }

// Only returns the day with one name alone. n may be nil.
func (d *Day) Only(n *Name) *Day {
	alone := &Day{Summary: d.Summary, Known: d.Known}
	if n != nil {
		alone.Names, alone.Hedges = []Name{*n}, HedgesOn(d.Hedges, n.Name)
	}
	return alone
}

// Without returns a copy of the day that lacks some names, which are in order.
func (d *Day) Without(names []string) *Day {
	has := func(name string) bool {
		_, found := slices.BinarySearch(names, name)
		return found
	}
	return &Day{
		Summary: d.Summary,
		Names:   slices.DeleteFunc(slices.Clone(d.Names), func(n Name) bool { return has(n.Name) }),
		Hedges:  slices.DeleteFunc(slices.Clone(d.Hedges), func(h Hedge) bool { return has(h.Name) }),
	}
}

// SummaryOf returns a day's, or nil for no day.
func SummaryOf(d *Day) *Summary {
	if d == nil {
		return nil
	}
	return &d.Summary
}

// Valued returns the valuation that stands when a model is preferred, which may be nil, and its basis.
func (n *Name) Valued(model string) (*Valuation, Basis) {
	if len(n.Values) == 0 {
		return nil, None
	}
	if i := slices.IndexFunc(n.Values, func(v Valuation) bool { return v.Model == model }); i >= 0 {
		return &n.Values[i], n.Basis
	}
	return &n.Values[0], max(n.Basis, Fallback)
}

// ComparePreference orders the models that stand in for a preferred one: the default, the standard one, then by name.
func ComparePreference(a, b string) int {
	first := []string{"hazard", models.Default}
	if order := slices.Index(first, b) - slices.Index(first, a); order != 0 {
		return order
	}
	return strings.Compare(a, b)
}

func short(xs []float64) []float64 {
	for i, x := range xs {
		xs[i] = digits.Short(x)
	}
	return xs
}
