// Package mapping owns what a user says of a file under [[files]]: checking the settings, choosing those
// that match a source, and their patterns. Of ingest's packages it may import column and table.
package mapping

import (
	"errors"
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// Mapping is ingest.Mapping, which describes the fields and is converted to this.
type Mapping struct {
	Match                                               string
	Sheet, Encoding, DateOrder, DecimalMark, Units      string
	Clauses, Curves                                     []string
	Complete                                            bool
	Where                                               map[string]string
	Name, Currency, Tier, Tenor, Instrument, NettingSet string
	Date                                                toml.LocalDate
	CouponBP                                            float64
	Base, Quote                                         string
	Kind                                                string
	HeaderRow                                           int
	Header                                              []string
	Columns                                             map[string]string
	Wide, Pattern, NamePattern                          string
	Names                                               map[string]string
}

// First, as a base or a quote, stands for the first currency of each pair.
const First = "first"

// DateCell returns "" if the mapping gives none.
func (m *Mapping) DateCell() string {
	if m.Date == (toml.LocalDate{}) {
		return ""
	}
	return m.Date.String()
}

// Skips reports whether the mapping leaves out the column with a heading.
func (m *Mapping) Skips(heading string) bool {
	to, listed := m.Names[heading]
	return listed && to == ""
}

// SkipsColumn is skips for a column that may also be named by its position, as in "#3".
func (m *Mapping) SkipsColumn(heading string, at int) bool {
	return m.Skips(heading) || m.Skips(fmt.Sprint("#", at+1))
}

// Mapped returns the heading that the mapping gives a column, which is "" to ignore it.
func (m *Mapping) Mapped(c column.ID) (heading string, ok bool) {
	if heading, ok = m.Columns[c.String()]; !ok {
		heading, ok = m.Columns[strings.TrimSuffix(c.String(), "_bp")]
	}
	return heading, ok
}

// MapsValues reports whether the mapping itself says where more than the dates are.
func (m *Mapping) MapsValues() bool {
	_, dates := m.Mapped(column.Date)
	return len(m.Columns) > 1 || len(m.Columns) == 1 && !dates
}

// UnitOf returns the mapping's unit, if it applies to a column.
func (m *Mapping) UnitOf(c column.ID) table.Unit {
	unit := table.ParseUnit(m.Units)
	// A pattern meant for CDS files must not turn the rates beside them into basis points.
	if c.Spec().Measure == column.SpreadMeasure || c.Spec().Measure == column.RateMeasure && (unit != table.BasisPoints || m.Kind == "rates") {
		return unit
	}
	return table.Unstated
}

// Translated returns a parser that tries the mapping's names on a cell that it cannot read.
func Translated[T any](m *Mapping, parse func(string) (T, error)) func(string) (T, error) {
	return func(cell string) (T, error) {
		value, err := parse(cell)
		if to := m.Names[cell]; err != nil && to != "" {
			return parse(to)
		}
		return value, err
	}
}

// List is the mappings of a configuration, in order.
type List []Mapping

// Matching returns the mappings that match any of a source's names.
func (l List) Matching(names []string) []Mapping {
	return slices.DeleteFunc(slices.Clone(l), func(m Mapping) bool {
		return !slices.ContainsFunc(names, func(name string) bool {
			ok, _ := path.Match(strings.ToLower(m.Match), strings.ToLower(name))
			return ok
		})
	})
}

// For joins the mappings that match a source, less those for other sheets. The first to give a setting decides it.
func (l List) For(s table.Source) (joined Mapping) {
	for _, m := range slices.Backward(l.Matching(s.Names)) {
		if s.Sheet != "" && m.Sheet != "" && !strings.EqualFold(strings.TrimSpace(s.Sheet), m.Sheet) {
			continue
		}
		if m.NamePattern != "" {
			joined.Pattern = ""
		}
		if joined.Complete && !m.Complete { // the feed keeps its name
			m.Match = ""
		}
		from, to := reflect.ValueOf(m), reflect.ValueOf(&joined).Elem()
		for i := range from.NumField() {
			if !from.Field(i).IsZero() {
				to.Field(i).Set(from.Field(i))
			}
		}
	}
	return joined
}

// Explain says where an ambiguity's setting goes.
func Explain(err error, name string) error {
	if _, ok := errors.AsType[*table.Ambiguity](err); !ok {
		return err
	}
	return fmt.Errorf("%w in the configuration, under [[files]] with match = %q", err, EscapeGlob(name))
}

// EscapeGlob makes of a file's name a pattern that matches only that name.
var EscapeGlob = strings.NewReplacer(`\`, `\\`, "[", `\[`, "*", `\*`, "?", `\?`).Replace
