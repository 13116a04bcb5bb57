package mapping

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// Check names the first bad setting. wide reports whether the mapping's kind may be laid out as its wide says.
func (m *Mapping) Check(kinds []string, wide bool) error {
	if _, err := path.Match(m.Match, ""); errors.Is(err, path.ErrBadPattern) || m.Match == "" || strings.Contains(m.Match, "/") {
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
		setting("base", m.Base, currencyOrFirst),
		setting("quote", m.Quote, currencyOrFirst),
		setting("tier", m.Tier, column.ParseTier),
		setting("tenor", m.Tenor, table.Tenor),
		setting("instrument", m.Instrument, column.ParseInstrument),
		setting("date", m.DateCell(), new(table.Dates).Read),
		setting("pattern", m.Pattern, compilePattern),
		setting("name_pattern", m.NamePattern, compileNamePattern),
	)
	switch {
	case err != nil:
		return err
	case m.Name == "?":
		return errors.New(`name = "?" is a question; answer it with the firm's name`)
	case m.Pattern != "" && m.NamePattern != "":
		return errors.New("give pattern or name_pattern, not both")
	case m.CouponBP != 0 && !(m.CouponBP >= 10 && m.CouponBP <= 1e4 && m.CouponBP == math.Trunc(m.CouponBP)):
		return errors.New("coupon_bp must be a whole number from 10 to 10,000: write 100 for 1%")
	case m.Base+m.Quote != "" && m.Kind != "fx":
		return errors.New(`base and quote need kind = "fx"`)
	case m.Base != "" && strings.EqualFold(m.Base, m.Quote):
		return errors.New("base and quote must differ")
	case m.Base != "" && m.Quote != "" && (m.Base == First || m.Quote == First):
		return errors.New(`with "first", give base or quote, not both`)
	case m.HeaderRow < 0:
		return errors.New("header_row must be 1 or more")
	case m.HeaderRow > 0 && m.Header != nil:
		return errors.New("header is for a file that has none, so it cannot go with header_row")
	case m.Wide != "" && m.Kind == "":
		return errors.New("wide needs kind")
	case m.Wide != "" && !wide:
		return fmt.Errorf("wide = %q does not apply to kind = %q", m.Wide, m.Kind)
	}
	if _, blank := m.Where[""]; blank {
		return errors.New(`where needs a heading, or a position such as "#3", as in where = { Scenario = "BASE" }`)
	}
	for _, key := range slices.Sorted(maps.Keys(m.Columns)) {
		if _, ok := column.Named(key); !ok {
			return fmt.Errorf("columns.%s is not one of creditd's columns, such as date, name, tenor, spread or price", key)
		}
	}
	for _, from := range slices.Sorted(maps.Keys(m.Names)) {
		if _, err := table.Name(strings.TrimSpace(m.Names[from])); err != nil && !m.Skips(from) {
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

func currencyOrFirst(value string) (string, error) {
	if value == First {
		return value, nil
	}
	return table.Currency(value)
}

func oneOf(words ...string) func(string) (string, error) {
	return func(value string) (string, error) {
		if !slices.Contains(words, value) {
			return "", fmt.Errorf("is not one of %s", table.Excerpts(words, len(words)))
		}
		return value, nil
	}
}
