package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/table"
)

// record reads the cells of one row by column, and remembers what went wrong.
type record struct {
	*binding
	*conventions
	cells   []string
	source  engine.Source
	merged  func(column int) bool
	current *series // of a wide row
	feed    string  // if the mapping says that the table is complete

	couponRank int16 // of the row's quotes; see rankCoupon

	err     error  // spoils what the row belongs to
	blemish error  // a bad number in a wide row, which costs only itself
	skip    string // what the row holds, if that is of no use
	kept    bool

	dates                                   func(string) (engine.Date, error)
	tenors                                  func(string) (engine.Tenor, error)
	tiers                                   func(string) (engine.Tier, error)
	names, nettingSets, currencies, clauses func(string) (word, error)
	labels, ratings                         func(string) (word, error)
}

// start moves to another row.
func (r *record) start(cells []string, line uint32) {
	r.cells, r.source.Line, r.err, r.blemish, r.skip, r.kept = cells, line, nil, nil, "", false
	r.couponRank = 0
}

func (r *record) cell(c column) string {
	if i := r.at[c]; 0 <= i && i < len(r.cells) && r.cells[i] != "" {
		return r.cells[i]
	}
	return r.fixed[c]
}

// cellAt returns "" for a position that the row lacks.
func (r *record) cellAt(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

func (r *record) cellError(c column, cause error) error {
	if r.series != nil && c == r.wideValue {
		return fmt.Errorf("%s of %s %s %w", c, excerpt(r.label(r.current), 60), excerpt(r.cell(c), 40), cause)
	}
	return fmt.Errorf("%s %s %w", c, excerpt(r.cell(c), 40), cause)
}

// fail makes the row bad because of a cell, unless an earlier one already has.
func (r *record) fail(c column, cause error) {
	if r.err == nil {
		r.err = r.cellError(c, cause)
	}
}

func field[T any](r *record, c column, parse func(string) (T, error)) T {
	value, err := parse(r.cell(c))
	if err != nil {
		r.fail(c, err)
	}
	return value
}

// number returns NaN for a missing or bad value.
func (r *record) number(c column) float64 {
	cell := r.cell(c)
	if table.Missing(cell) {
		return math.NaN()
	}
	x, err := r.parse(c, cell)
	switch {
	case err == nil:
		return x
	case r.series == nil:
		r.fail(c, err)
	case r.blemish == nil:
		r.blemish = r.cellError(c, err)
	}
	return math.NaN()
}

// parse takes a number's unit from its cell, or else its column, or else the whole file.
func (r *record) parse(c column, cell string) (float64, error) {
	if columns[c].unit == table.Unstated {
		cell = strings.TrimPrefix(cell, "$")
	}
	n, err := r.numbers.Read(cell)
	if err != nil {
		return 0, err
	}
	if r.numbers.Workbook && r.merged(r.at[c]) && slices.Contains(r.values, c) {
		return 0, table.ErrMerged
	}
	if n.Unit == table.Percent && r.header != nil && r.at[c] >= 0 && r.header[r.at[c]].Unit == table.BasisPoints {
		return 0, errors.New("cannot be a percentage under a heading in basis points")
	}
	n.Unit = cmp.Or(n.Unit, r.unit[c])
	switch {
	case c.isSpread():
		n.Unit, err = r.spreads.unitOf(n)
	case c.isRate() && n.Unit == table.Unstated && r.foreignRates && r.unitlessRate == "":
		r.unitlessRate = strings.Clone(cell)
	case c.isRate():
		r.rateUnits[cmp.Or(n.Unit, table.Decimal)] = true
	}
	if err != nil {
		return 0, err
	}
	return columns[c].convert(n, cell)
}

// value returns the row's one value and its place among the layout's value
// columns. The place is -1 if the row has none; a withdrawn value is NaN.
func (r *record) value() (x float64, place int) {
	x, place = math.NaN(), -1
	for i, c := range r.values {
		cell := r.cell(c)
		if table.Missing(cell) {
			continue
		}
		if place >= 0 {
			r.fail(c, fmt.Errorf("is given as well as %s: fill only one", r.values[place]))
		}
		if strings.EqualFold(cell, withdrawn) {
			place = i
		} else if x = r.number(c); !math.IsNaN(x) {
			place = i
		}
	}
	return x, place
}

// keeps reports whether the row is good and has a value.
func (r *record) keeps(place int) bool {
	keep := r.err == nil && place >= 0
	r.kept = r.kept || keep
	return keep
}

// key reads what the row belongs to.
func (r *record) key() scope {
	s := scope{kind: r.kind, date: engine.Always}
	if r.kind != kindNames || r.cell(colDate) != "" {
		s.date = field(r, colDate, r.dates)
	}
	for _, c := range r.scope {
		switch c {
		case colCurrency:
			s.owner = field(r, c, r.currencies)
		case colNettingSet:
			s.nettingSet = field(r, c, r.nettingSets)
		default:
			s.owner = field(r, c, r.names)
		}
	}
	return s
}

// ownCurrency returns that of a bad row of CDS quotes, if its cells are in place and give one, and otherwise zero.
func (r *record) ownCurrency() word {
	if r.kind != kindCDS || r.header != nil && len(r.cells) != r.width || r.cell(colCurrency) == "" {
		return 0
	}
	currency, err := r.currencies(r.cell(colCurrency))
	if err != nil {
		return 0
	}
	return currency
}

// suspects returns what a bad row may belong to. If it has too many or too few
// cells, those after the slip are in place only when counted from the right, so
// the slip is tried before each column.
func (r *record) suspects() []scope {
	if r.series != nil && r.wide == colName { // each value stands alone
		return nil
	}
	// A cell out of place is no evidence of how the file writes dates.
	dates := *r.order
	var found []scope
	keys := append([]column{colDate}, r.scope...)
	slips := []int{r.width}
	for _, c := range keys {
		slips = append(slips, r.at[c])
	}
	for _, slip := range slips {
		moved, trial := *r.binding, *r
		for _, c := range keys {
			if moved.at[c] >= slip {
				moved.at[c] += len(r.cells) - r.width
			}
		}
		trial.binding, trial.err, trial.dates = &moved, nil, dates.Read
		if s := trial.key(); trial.err == nil && !slices.Contains(found, s) {
			found = append(found, s)
		}
	}
	return found
}
