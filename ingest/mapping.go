package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"creditd/ingest/internal/table"
)

// Options holds what a file may leave unsaid.
type Options struct {
	Currency string // for rows that give none; USD if empty
	Mappings []Mapping
}

// Mapping says how to read the files that it matches. docs/mappings.md describes
// each setting. All but Match may be left out.
type Mapping struct {
	// Match is a glob on the base name of a file or of an archive's member, in any case.
	Match string `toml:"match"`

	// Questions that a file of any layout may leave open.
	Sheet       string   `toml:"sheet,omitempty"`
	Encoding    string   `toml:"encoding,omitempty"`
	DateOrder   string   `toml:"date_order,omitempty"`   // dmy, mdy or ymd
	DecimalMark string   `toml:"decimal_mark,omitempty"` // . or ,
	Units       string   `toml:"units,omitempty"`        // of spreads or rates: bp, percent or decimal
	Clauses     []string `toml:"clauses,omitempty"`      // restructuring clauses, the preferred first
	Curves      []string `toml:"curves,omitempty"`       // ORE's rate curves to read

	// Complete says that each such file lists every live netting set of its feed, which Match then names.
	Complete bool `toml:"complete,omitempty"`

	// Values of columns that the table lacks.
	Name       string         `toml:"name,omitempty"`
	Currency   string         `toml:"currency,omitempty"`
	Tier       string         `toml:"tier,omitempty"`
	Tenor      string         `toml:"tenor,omitempty"`
	Instrument string         `toml:"instrument,omitempty"`
	NettingSet string         `toml:"netting_set,omitempty"`
	Date       toml.LocalDate `toml:"date,omitempty"`
	CouponBP   float64        `toml:"coupon_bp,omitempty"`

	// The shape of a table that is not recognised.
	Kind      string            `toml:"kind,omitempty"`       // cds, equity, rates, exposure or names
	HeaderRow int               `toml:"header_row,omitempty"` // from 1
	Header    []string          `toml:"header,omitempty"`     // for a file that has none
	Columns   map[string]string `toml:"columns,omitempty"`    // from creditd's heading to the file's
	Wide      string            `toml:"wide,omitempty"`       // name or tenor: what the other columns are headed by

	// Pattern is a regular expression whose named groups give any of name, tier, tenor, currency
	// and date. Without such groups, its first is the name. NamePattern is the same, but
	// a group named name does not count as such on its own.
	Pattern     string `toml:"pattern,omitempty"`
	NamePattern string `toml:"name_pattern,omitempty"`
	// Names goes from the file's name, tenor, tier or currency to creditd's. "" leaves a column out.
	Names map[string]string `toml:"names,omitempty"`
}

// date returns "" if the mapping gives none.
func (m *Mapping) date() string {
	if m.Date == (toml.LocalDate{}) {
		return ""
	}
	return m.Date.String()
}

// skips reports whether the mapping leaves out the column with a heading.
func (m *Mapping) skips(heading string) bool {
	to, listed := m.Names[heading]
	return listed && to == ""
}

// skipsColumn is skips for a column that may also be named by its position, as in "#3".
func (m *Mapping) skipsColumn(heading string, at int) bool {
	return m.skips(heading) || m.skips(fmt.Sprint("#", at+1))
}

// Check names the first bad setting.
func (o Options) Check() error {
	if _, err := table.Currency(cmp.Or(o.Currency, "USD")); err != nil {
		return fmt.Errorf("the default currency %q %w", o.Currency, err)
	}
	for i, m := range o.Mappings {
		if err := m.check(); err != nil {
			return fmt.Errorf("[[files]] entry %d (match = %q): %w", i+1, m.Match, err)
		}
	}
	return nil
}

func (m Mapping) check() error {
	if _, err := path.Match(m.Match, ""); err != nil || m.Match == "" || strings.Contains(m.Match, "/") {
		return errors.New(`match must be a pattern for a file's name without its folder, such as "cds_*.csv"`)
	}
	err := cmp.Or(
		setting("date_order", m.DateOrder, oneOf("dmy", "mdy", "ymd")),
		setting("decimal_mark", m.DecimalMark, oneOf(".", ",")),
		setting("units", m.Units, oneOf("bp", "percent", "decimal")),
		setting("kind", m.Kind, oneOf(kinds...)),
		setting("wide", m.Wide, oneOf("name", "tenor")),
		setting("encoding", m.Encoding, table.Encoding),
		setting("name", m.Name, table.Name),
		setting("netting_set", m.NettingSet, table.Name),
		setting("currency", m.Currency, table.Currency),
		setting("tier", m.Tier, parseTier),
		setting("tenor", m.Tenor, table.Tenor),
		setting("instrument", m.Instrument, parseInstrument),
		setting("date", m.date(), new(table.Dates).Read),
		setting("pattern", m.Pattern, compilePattern),
		setting("name_pattern", m.NamePattern, compileNamePattern),
	)
	switch {
	case err != nil:
		return err
	case m.Pattern != "" && m.NamePattern != "":
		return errors.New("give pattern or name_pattern, not both")
	case m.CouponBP != 0 && !(m.CouponBP >= 10 && m.CouponBP <= 1e4 && m.CouponBP == math.Trunc(m.CouponBP)):
		return errors.New("coupon_bp must be a whole number from 10 to 10,000: write 100 for 1%")
	case m.HeaderRow < 0:
		return errors.New("header_row must be 1 or more")
	case m.HeaderRow > 0 && m.Header != nil:
		return errors.New("header is for a file that has none, so it cannot go with header_row")
	case m.Wide != "" && m.Kind == "":
		return errors.New("wide needs kind")
	case m.Wide == "name" && m.Kind != "cds" && m.Kind != "equity", m.Wide == "tenor" && m.Kind != "cds" && m.Kind != "rates":
		return fmt.Errorf("wide = %q does not apply to kind = %q", m.Wide, m.Kind)
	}
	for _, key := range slices.Sorted(maps.Keys(m.Columns)) {
		if _, ok := columnNamed(key); !ok {
			return fmt.Errorf("columns.%s is not one of creditd's columns, such as date, name, tenor, spread or price", key)
		}
	}
	for _, from := range slices.Sorted(maps.Keys(m.Names)) {
		if _, err := table.Name(strings.TrimSpace(m.Names[from])); err != nil && !m.skips(from) {
			return fmt.Errorf("names.%q: %q %w", from, m.Names[from], err)
		}
	}
	return nil
}

// setting checks a value, if it is given.
func setting[T any](key, value string, parse func(string) (T, error)) error {
	if _, err := parse(value); value != "" && err != nil {
		return fmt.Errorf("%s = %q %w", key, value, err)
	}
	return nil
}

func oneOf(words ...string) func(string) (string, error) {
	return func(value string) (string, error) {
		if !slices.Contains(words, value) {
			return "", fmt.Errorf("is not one of %s", some(words))
		}
		return value, nil
	}
}

func columnNamed(key string) (column, bool) {
	for c := range columnCount {
		if key == c.String() || key+"_bp" == c.String() {
			return c, true
		}
	}
	return 0, false
}

// matching returns the mappings that match any of a source's names.
func (o Options) matching(names []string) []Mapping {
	return slices.DeleteFunc(slices.Clone(o.Mappings), func(m Mapping) bool {
		return !slices.ContainsFunc(names, func(name string) bool {
			ok, _ := path.Match(strings.ToLower(m.Match), strings.ToLower(name))
			return ok
		})
	})
}

func (m *Mapping) isForSheet(sheet string) bool {
	return strings.EqualFold(strings.TrimSpace(sheet), m.Sheet)
}

// mappingFor joins the mappings that match a source, less those for other sheets. The first to give a setting decides it.
func (o Options) mappingFor(s table.Source) (joined Mapping) {
	for _, m := range slices.Backward(o.matching(s.Names)) {
		if s.Sheet != "" && m.Sheet != "" && !m.isForSheet(s.Sheet) {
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
