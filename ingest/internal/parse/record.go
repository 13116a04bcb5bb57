package parse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/table"
)

// Record reads the cells of one row by column, and remembers what went wrong.
type Record struct {
	*Binding
	*conventions
	Batch   *Batch
	Mapping *mapping.Mapping
	Cells   []string
	Source  engine.Source
	merged  func(column int) bool
	current *Series // of a wide row
	Feed    string  // if the mapping says that the table is complete

	CouponRank int16       // of the row's quotes among those at other coupons; the lowest is kept
	LastCurve  collect.Key // of the last CDS quote that was kept

	Err     error  // makes the row bad, and drops the other rows of its scope
	blemish error  // a bad number in a wide row, which costs only itself
	Skip    string // what the row holds, if that is of no use
	Kept    bool

	Dates                           func(string) (engine.Date, error)
	Tenors                          func(string) (engine.Tenor, error)
	Tiers                           func(string) (engine.Tier, error)
	Names, IDs, Currencies, Clauses func(string) (collect.Word, error)
}

// Start moves to another row.
func (r *Record) Start(cells []string, line uint32) {
	r.Cells, r.Source.Line, r.Err, r.blemish, r.Skip, r.Kept = cells, line, nil, nil, "", false
	r.CouponRank = 0
}

// Cell returns the row's text for a column, or else the fixed one.
func (r *Record) Cell(c column.ID) string {
	if i := r.At[c]; 0 <= i && i < len(r.Cells) && r.Cells[i] != "" {
		return r.Cells[i]
	}
	return r.Fixed[c]
}

// CellAt returns "" for a position that the row lacks.
func (r *Record) CellAt(i int) string { return table.CellAt(r.Cells, i) }

// CellError says which cell a cause is about.
func (r *Record) CellError(c column.ID, cause error) error {
	cause = cmp.Or(table.ErrorValue(r.Cell(c)), cause)
	if r.Series != nil && c == r.WideValue {
		return fmt.Errorf("%s of %s %s %w", c, table.Excerpt(r.label(r.current), 60), table.Excerpt(r.Cell(c), 40), cause)
	}
	return fmt.Errorf("%s %s %w", c, table.Excerpt(r.Cell(c), 40), cause)
}

// Fail makes the row bad because of a cell, unless an earlier one already has.
func (r *Record) Fail(c column.ID, cause error) {
	if r.Err == nil {
		r.Err = r.CellError(c, cause)
	}
}

// Field reads a cell, and makes the row bad if it cannot.
func Field[T any](r *Record, c column.ID, parse func(string) (T, error)) T {
	value, err := parse(r.Cell(c))
	if err != nil {
		r.Fail(c, err)
	}
	return value
}

// Number returns NaN for a missing or bad value.
func (r *Record) Number(c column.ID) float64 {
	cell := r.Cell(c)
	if table.Missing(cell) {
		return math.NaN()
	}
	x, err := r.parse(c, cell)
	switch {
	case err == nil:
		return x
	case r.Series == nil || r.Indivisible:
		r.Fail(c, err)
	case r.blemish == nil:
		r.blemish = r.CellError(c, err)
	}
	return math.NaN()
}

// parse takes a number's unit from its cell, or else its column, or else the whole file.
func (r *Record) parse(c column.ID, cell string) (float64, error) {
	spec := c.Spec()
	if spec.Unit == table.Unstated {
		cell = strings.TrimPrefix(cell, "$")
	}
	n, err := r.Numbers.Read(cell)
	if err != nil {
		return 0, err
	}
	if r.Numbers.Workbook && r.merged(r.At[c]) && slices.Contains(r.Values, c) {
		return 0, table.ErrMerged
	}
	if n.Unit == table.Percent && r.Header != nil && r.At[c] >= 0 && r.Header[r.At[c]].Unit == table.BasisPoints {
		return 0, errors.New("cannot be a percentage under a heading in basis points")
	}
	n.Unit = cmp.Or(n.Unit, r.Unit[c])
	switch {
	case spec.Measure == column.SpreadMeasure:
		n.Unit, err = r.spreads.unitOf(n)
	case spec.Measure == column.RateMeasure && n.Unit == table.Unstated && r.foreignRates && r.unitlessRate == "":
		r.unitlessRate = strings.Clone(cell)
	case spec.Measure == column.RateMeasure:
		r.rateUnits[cmp.Or(n.Unit, table.Decimal)] = true
	}
	if err != nil {
		return 0, err
	}
	return spec.Convert(n, cell)
}

// Value returns the row's one value and its place among the layout's value
// columns. The place is -1 if the row has none; a withdrawn value is NaN.
func (r *Record) Value() (x float64, place int) {
	x, place = math.NaN(), -1
	for i, c := range r.Values {
		cell := r.Cell(c)
		if table.Missing(cell) {
			continue
		}
		if place >= 0 {
			r.Fail(c, fmt.Errorf("is given as well as %s: fill only one", r.Values[place]))
		}
		if column.Withdraws(cell) {
			place = i
		} else if x = r.Number(c); !math.IsNaN(x) {
			place = i
		}
	}
	return x, place
}

// GoesOn reports whether the row is so far neither bad nor skipped.
func (r *Record) GoesOn() bool { return r.Err == nil && r.Skip == "" }

// Keeps reports whether the row is good and has a value.
func (r *Record) Keeps(place int) bool {
	keep := r.Err == nil && place >= 0
	r.Kept = r.Kept || keep
	return keep
}

// Key reads what the row belongs to.
func (r *Record) Key() collect.Scope {
	s := collect.Scope{Kind: r.kindWord, Date: engine.Always}
	if !r.Textual || r.Cell(column.Date) != "" {
		s.Date = Field(r, column.Date, r.Dates)
	}
	if r.Owner != nil {
		s.Owner = r.Batch.Intern(r.Owner(r))
		return s
	}
	for _, c := range r.Owners {
		switch c {
		case column.Currency:
			s.Owner = Field(r, c, r.Currencies)
		case column.NettingSet:
			s.NettingSet = Field(r, c, r.IDs)
		default:
			s.Owner = Field(r, c, r.Names)
		}
	}
	return s
}

// ownCurrency returns the only currency that a bad row spoils, or zero if it spoils all.
func (r *Record) ownCurrency() collect.Word {
	if !r.ByCurrency || r.Header != nil && len(r.Cells) != r.Width || r.Cell(column.Currency) == "" {
		return 0
	}
	currency, err := r.Currencies(r.Cell(column.Currency))
	if err != nil {
		return 0
	}
	return currency
}

// suspects returns what a bad row may belong to. If a separator was added or lost, the cells after it
// line up with the header only when counted from the right. So the row is read with that slip
// before each column of its key in turn.
func (r *Record) suspects() []collect.Scope {
	if r.Series != nil && r.Wide == column.Name {
		return r.spoiltSeries()
	}
	// A cell out of place is no evidence of how the file writes dates.
	dates := *r.order
	var found []collect.Scope
	keys := append([]column.ID{column.Date}, r.Owners...)
	slips := []int{r.Width}
	for _, c := range keys {
		slips = append(slips, r.At[c])
	}
	for _, slip := range slips {
		moved, trial := *r.Binding, *r
		for _, c := range keys {
			if moved.At[c] >= slip {
				moved.At[c] += len(r.Cells) - r.Width
			}
		}
		trial.Binding, trial.Err, trial.Dates = &moved, nil, dates.Read
		if s := trial.Key(); trial.Err == nil && !slices.Contains(found, s) {
			found = append(found, s)
		}
	}
	return found
}
