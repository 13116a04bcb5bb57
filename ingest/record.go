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

// record reads the cells of one row by column, and remembers the first error.
type record struct {
	*binding
	cells  []string
	source engine.Source
	err    error

	dates             func(string) (engine.Date, error)
	names, currencies func(string) (string, error)
}

func newRecord(defaultCurrency string) *record {
	return &record{
		dates: table.Memo(table.Date),
		names: table.Memo(table.Name),
		currencies: table.Memo(func(cell string) (string, error) {
			return table.Currency(cmp.Or(cell, defaultCurrency))
		}),
	}
}

func (r *record) cell(c column) string {
	if i := r.at[c]; 0 <= i && i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// fail blames a cell, unless an earlier one is to blame.
func (r *record) fail(c column, cause error) {
	if r.err == nil {
		r.err = fmt.Errorf("%s %s %w", c, excerpt(r.cell(c), 40), cause)
	}
}

func field[T any](r *record, c column, parse func(string) (T, error)) T {
	value, err := parse(r.cell(c))
	if err != nil {
		r.fail(c, err)
	}
	return value
}

// number returns NaN for a missing value.
func (r *record) number(c column) float64 { return field(r, c, columns[c].parse) }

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
		if place = i; !strings.EqualFold(cell, withdrawn) {
			x = r.number(c)
		}
	}
	return x, place
}

// choice returns the place of a cell among some words. An empty cell is the first.
func (r *record) choice(c column, words []string) int {
	cell := r.cell(c)
	i := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, cell) })
	if i < 0 && cell != "" {
		r.fail(c, errors.New("is not one of "+strings.Join(words, ", ")))
	}
	return max(i, 0)
}

// key reads what the row belongs to.
func (r *record) key() scope {
	s := scope{layout: r.layout, date: field(r, colDate, r.dates)}
	for _, c := range r.scope {
		switch c {
		case colCurrency:
			s.owner = field(r, c, r.currencies)
		case colNettingSet:
			s.nettingSet = field(r, c, r.names)
		default:
			s.owner = field(r, c, r.names)
		}
	}
	return s
}

// suspects returns what a bad row may belong to. If it has too many or too few
// cells, those after the slip are in place only when counted from the right, so
// the slip is tried before each column.
func (r *record) suspects() []scope {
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
		trial.binding, trial.err = &moved, nil
		if s := trial.key(); trial.err == nil && !slices.Contains(found, s) {
			found = append(found, s)
		}
	}
	return found
}
