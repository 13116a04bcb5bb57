// Package column owns the columns of creditd's own layout: their headings, units and bounds, and the
// cells that several kinds share. Of ingest's packages it may import table.
package column

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"creditd/ingest/internal/table"
)

// ID is a column of creditd's own layout.
type ID uint8

// The columns that several kinds share, or that a mapping can fill. Each kind adds its own with Define.
const (
	Date ID = iota
	Name
	Tier
	Currency
	Clause
	Tenor
	Coupon
	Recovery
	Instrument
	NettingSet
	Base
	Quote
)

// Max is the most columns that there can be. Raise it when Define panics.
const Max ID = 40

// Withdrawn stands in place of a value to remove the one that an earlier file gave.
const Withdrawn = "withdrawn"

// Withdraws reports whether a cell says Withdrawn, in any case. It is asked of every value, and so looks first at the length.
func Withdraws(cell string) bool {
	return len(cell) == len(Withdrawn) && strings.EqualFold(cell, Withdrawn)
}

// Spec says how a column is headed, and what it takes.
type Spec struct {
	Heading  string
	Synonyms string // the folded headings that mean this column, the preferred first
	Mistakes string // others that must not be ignored as unknown
	Quantity
	Needs ID // unless zero, the column without which this one cannot be understood
}

// Quantity says which numbers a column takes.
type Quantity struct {
	Unit      table.Unit // Unstated for an amount of money
	Low, High float64    // inclusive
	Rule      string     // the same in words
	// PercentFrom, if not zero, is the size from which a bare number is more likely
	// a percentage that lost its sign.
	PercentFrom float64
	Measure     measure
}

// measure marks the numbers whose unit a mapping or the whole file may decide.
type measure uint8

const (
	SpreadMeasure measure = iota + 1
	RateMeasure
)

// AboveZero is the Low of a quantity that must be positive.
const AboveZero = math.SmallestNonzeroFloat64

var specs = []Spec{
	Date:     {Heading: "date", Synonyms: "date dates valuationdate asofdate asof tradedate quotedate businessdate timeperiod observationdate"},
	Name:     {Heading: "name", Synonyms: "name ticker symbol entity referenceentity issuer counterparty"},
	Tier:     {Heading: "tier", Synonyms: "tier seniority debttier", Mistakes: "rank subordination"},
	Currency: {Heading: "currency", Synonyms: "currency ccy crncy", Mistakes: "cur curr"},
	Clause:   {Heading: "doc_clause", Synonyms: "docclause restructuring restructuringclause clause"},
	Tenor:    {Heading: "tenor", Synonyms: "tenor horizon term maturity tenoryears tenory maturityyears"},
	Coupon:   {Heading: "coupon_bp", Synonyms: "coupon", Quantity: Quantity{Unit: table.BasisPoints, High: 1e4, Rule: "from 0 to 10,000"}},
	Recovery: {
		Heading: "recovery", Synonyms: "recovery recoveryrate cdsassumedrecovery assumedrecovery", Mistakes: "rec rr recov recrate lgd",
		Quantity: Quantity{Unit: table.Decimal, High: math.Nextafter(1, 0), Rule: "at least 0 and below 100%", PercentFrom: 1},
	},
	Instrument: {Heading: "instrument", Synonyms: "instrument instrumenttype"},
	NettingSet: {Heading: "netting_set", Synonyms: "nettingset nettingsetid"},
	Base:       {Heading: "base", Synonyms: "base basecurrency baseccy"},
	Quote:      {Heading: "quote", Synonyms: "quotecurrency quoteccy quote countercurrency termcurrency"},
}

// Define adds a column. It is for the declarations of a package's variables.
func Define(s Spec) ID {
	if len(specs) == int(Max) {
		panic("column: no room for " + s.Heading + "; raise Max")
	}
	specs = append(specs, s)
	return ID(len(specs) - 1)
}

// Named finds a column by its key in a mapping, which may leave out "_bp".
func Named(key string) (ID, bool) {
	i := slices.IndexFunc(specs, func(s Spec) bool { return key == s.Heading || key+"_bp" == s.Heading })
	return ID(max(i, 0)), i >= 0
}

// Defined is the bound for a loop over every column.
func Defined() ID { return ID(len(specs)) }

// Spec returns the column's declaration.
func (c ID) Spec() *Spec { return &specs[c] }

// Words returns the folded headings that mean the column, the preferred first.
func (c ID) Words() []string { return strings.Fields(specs[c].Synonyms) }

func (c ID) String() string { return specs[c].Heading }

// Resembles reports whether a heading looks like an attempt at the column's.
func (c ID) Resembles(h table.Heading) bool {
	return h.Resembles(c.Words()[0]) || slices.Contains(strings.Fields(specs[c].Mistakes), h.Word)
}

// Headings joins those of some columns.
func Headings(list []ID, separator string) string {
	words := make([]string, len(list))
	for i, c := range list {
		words[i] = c.String()
	}
	return strings.Join(words, separator)
}

// Holds reports whether a number is within the bounds.
func (q *Quantity) Holds(x float64) bool { return q.Low <= x && x <= q.High }

func (q *Quantity) needsPercent(x float64) bool {
	return q.PercentFrom != 0 && math.Abs(x) >= q.PercentFrom
}

// Convert gives a number in the column's own unit.
func (q *Quantity) Convert(n table.Number, cell string) (float64, error) {
	bare := n.Unit == table.Unstated
	if bare {
		n.Unit = q.Unit
	} else if q.Unit == table.Unstated {
		return 0, fmt.Errorf("cannot be in %s", n.Unit)
	}
	x, err := n.In(q.Unit)
	switch {
	case err != nil:
		return 0, err
	case q.Holds(x) && !(bare && q.needsPercent(x)):
		return x, nil
	case bare && q.PercentFrom != 0 && q.Holds(x/100):
		return 0, fmt.Errorf("would mean %.6g%%: if it is a percentage, write %s%%", 100*x, cell)
	}
	return 0, errors.New("must be " + q.Rule)
}

// Cells is a row by column.
type Cells [Max]string

// Set writes a cell that is read as exactly x. It leaves the cell empty for NaN.
func (row *Cells) Set(c ID, x float64) {
	row[c] = ""
	if !math.IsNaN(x) {
		row[c] = table.FormatNumber(x, specs[c].needsPercent(x))
	}
}

// SetValue writes NaN as a withdrawal.
func (row *Cells) SetValue(c ID, x float64) {
	row.Set(c, x)
	if math.IsNaN(x) {
		row[c] = Withdrawn
	}
}
