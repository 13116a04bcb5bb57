package ingest

import (
	"fmt"
	"path"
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
	Curves      []string `toml:"curves,omitempty"`       // ORE's zero curves to read

	// Values of columns that the table lacks.
	Name       string `toml:"name,omitempty"`
	Currency   string `toml:"currency,omitempty"`
	Tier       string `toml:"tier,omitempty"`
	Tenor      string `toml:"tenor,omitempty"`
	Instrument string `toml:"instrument,omitempty"`
	NettingSet string `toml:"netting_set,omitempty"`

	// The shape of a table that is not recognised.
	Kind      string            `toml:"kind,omitempty"`       // cds, equity, rates or exposure
	HeaderRow int               `toml:"header_row,omitempty"` // from 1
	Header    []string          `toml:"header,omitempty"`     // for a file that has none
	Columns   map[string]string `toml:"columns,omitempty"`    // from creditd's heading to the file's
	Wide      string            `toml:"wide,omitempty"`       // name or tenor: what the other columns are headed by

	NamePattern string            `toml:"name_pattern,omitempty"` // a regular expression whose first group is the name
	Names       map[string]string `toml:"names,omitempty"`        // from the file's name to creditd's
}

// Check names the first bad setting.
func (o Options) Check() error {
	for i, m := range o.Mappings {
		if _, err := path.Match(m.Match, ""); err != nil || m.Match == "" {
			return fmt.Errorf("files[%d]: match %q is not a pattern such as \"*.csv\"", i+1, m.Match)
		}
	}
	return nil
}
