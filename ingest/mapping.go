package ingest

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pelletier/go-toml/v2"

	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// Options holds what a file may leave unsaid.
type Options struct {
	Currency string // for rows that give none; USD if empty
	Mappings []Mapping
}

// Mapping says how to read the files that it matches. docs/reference/mappings.md describes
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

	// Complete says that each such file lists every live netting set or hedge of its feed, which Match then names.
	Complete bool `toml:"complete,omitempty"`

	// Where keeps only the rows that have these cells, in any case. Its keys are headings, or positions such as "#3".
	Where map[string]string `toml:"where,omitempty"`

	// Values of columns that the table lacks.
	Name       string         `toml:"name,omitempty"`
	Currency   string         `toml:"currency,omitempty"`
	Tier       string         `toml:"tier,omitempty"`
	Tenor      string         `toml:"tenor,omitempty"`
	Instrument string         `toml:"instrument,omitempty"`
	NettingSet string         `toml:"netting_set,omitempty"`
	Date       toml.LocalDate `toml:"date,omitempty"`
	CouponBP   float64        `toml:"coupon_bp,omitempty"`

	// Which way exchange rates are quoted: one unit of Base costs the rate in units of Quote.
	// Each is a currency, or "first" for the first of each pair.
	Base  string `toml:"base,omitempty"`
	Quote string `toml:"quote,omitempty"`

	// The shape of a table that is not recognised.
	Kind      string            `toml:"kind,omitempty"`       // cds, equity, rates, exposure, names, fx or hedges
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

// Check names the first bad setting.
func (o Options) Check() error {
	if _, err := table.Currency(cmp.Or(o.Currency, "USD")); err != nil {
		return fmt.Errorf("the default currency %q %w", o.Currency, err)
	}
	var names []string
	for _, k := range kinds.All {
		names = append(names, k.Name)
	}
	for i, m := range o.mappings() {
		wide := slices.ContainsFunc(kinds.All, func(k *parse.Kind) bool { return k.Name == m.Kind && slices.Contains(k.WideBy, m.Wide) })
		if err := m.Check(names, wide); err != nil {
			return fmt.Errorf("[[files]] entry %d (match = %q): %w", i+1, m.Match, err)
		}
	}
	return nil
}

func (o Options) mappings() (list mapping.List) {
	for _, m := range o.Mappings {
		list = append(list, mapping.Mapping(m))
	}
	return list
}
