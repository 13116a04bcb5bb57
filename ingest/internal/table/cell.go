package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"creditd/engine"
)

// The errors of cell parsers are phrases that follow the column and the cell,
// as in: tenor "soon" is not a tenor such as 6M or 5Y.
var (
	errTenor    = errors.New("is not a tenor such as 6M or 5Y")
	errCurrency = errors.New("is not a code of three letters")
	errEmpty    = errors.New("is empty")
	errLong     = errors.New("is longer than 200 bytes")
	errEncoding = errors.New("is not valid in the file's encoding")
	errControl  = errors.New("holds a control character")
)

// Missing reports whether a cell says that there is no number.
func Missing(cell string) bool {
	if cell == "" || '0' <= cell[0] && cell[0] <= '9' {
		return cell == ""
	}
	upper := strings.ToUpper(cell)
	switch upper {
	case "-", "--", "–", "—", ".", "NA", "N/A", "N.A.", "#NA", "<NA>", "ND", "NAN", "NULL", "NONE", `\N`:
		return true
	}
	return strings.HasPrefix(upper, "#N/A")
}

var tenorPart = regexp.MustCompile(`^(\d+(?:[.,]\d+)?)[\s\pZ_-]*(?:(y)(?:ears?|rs?)?|(m)(?:onths?|ths?|os?)?|(w)(?:eeks?|ks?)?|(d)(?:ays?)?)\.?[\s\pZ]*`)

// Tenor reads a length of time, such as 60m, 5 yr, 0.5Y or 1Y6M.
func Tenor(cell string) (engine.Tenor, error) {
	var months, days float64
	text := strings.ToLower(cell)
	if text == "on" || text == "o/n" || text == "overnight" {
		text = "1d"
	}
	for text != "" {
		m := tenorPart.FindStringSubmatch(text)
		if m == nil {
			return engine.Tenor{}, errTenor
		}
		n, _ := strconv.ParseFloat(strings.Replace(m[1], ",", ".", 1), 64)
		months += n * float64(12*len(m[2])+len(m[3]))
		days += n * float64(7*len(m[4])+len(m[5]))
		text = text[len(m[0]):]
	}
	if months == 1.5 && days == 0 { // the Treasury's name for its six-week bill
		months, days = 0, 42
	}
	if (months == 0) == (days == 0) || months != math.Trunc(months) || days != math.Trunc(days) || months > 1200 || days > math.MaxInt16 {
		return engine.Tenor{}, errTenor
	}
	return engine.Tenor{Months: int16(months), Days: int16(days)}, nil
}

// IsTenor reports whether Tenor can read a cell.
func IsTenor(cell string) bool {
	_, err := Tenor(cell)
	return err == nil
}

// Currency reads a currency code, as upper case.
func Currency(cell string) (string, error) {
	notLetter := func(r rune) bool { return r|0x20 < 'a' || r|0x20 > 'z' }
	if len(cell) != 3 || strings.ContainsFunc(cell, notLetter) {
		return "", errCurrency
	}
	return strings.Clone(strings.ToUpper(cell)), nil
}

// plain replaces characters that only look like ASCII: odd spaces and full-width forms.
func plain(cell string) string {
	return strings.Map(func(c rune) rune {
		switch {
		case c <= unicode.MaxASCII:
		case c == '\u200b' || c == '\ufeff':
			return -1
		case unicode.Is(unicode.Zs, c):
			return ' '
		case '！' <= c && c <= '～':
			return c - '！' + '!'
		}
		return c
	}, cell)
}

// Name reads the name of a firm or a netting set.
func Name(cell string) (string, error) {
	cell = strings.TrimSpace(norm.NFC.String(plain(cell)))
	if err := ErrorValue(cell); err != nil {
		return "", err
	}
	switch {
	case cell == "":
		return "", errEmpty
	case len(cell) > 200:
		return "", errLong
	case strings.ContainsRune(cell, utf8.RuneError):
		return "", errEncoding
	case strings.ContainsFunc(cell, unicode.IsControl):
		return "", errControl
	}
	return strings.Clone(cell), nil
}

// Memo returns a parser that remembers the good cells that it parsed lately.
func Memo[T any](parse func(string) (T, error)) func(string) (T, error) {
	const remembered = 1 << 15
	type entry struct {
		cell  string
		value T
	}
	seen := map[string]*entry{}
	var last *entry
	return func(cell string) (T, error) {
		if last != nil && last.cell == cell {
			return last.value, nil
		}
		if last = seen[cell]; last != nil {
			return last.value, nil
		}
		value, err := parse(cell)
		if err == nil {
			if len(seen) == remembered {
				clear(seen)
			}
			last = &entry{strings.Clone(cell), value}
			seen[last.cell] = last
		}
		return value, err
	}
}

// IsZeroTenor reports whether a cell is a time of no length, such as 0M or 0D, which Tenor refuses.
func IsZeroTenor(cell string) bool {
	if !strings.HasPrefix(cell, "0") {
		return false
	}
	text := strings.ToLower(cell)
	m := tenorPart.FindStringSubmatch(text)
	return m != nil && m[0] == text && strings.Trim(m[1], "0.,") == ""
}

// AnyNumber reads a cell without making it evidence of the file's decimal mark.
func AnyNumber(cell string) (x float64, ok bool) {
	x, _, err := new(Numbers).Value(cell)
	return x, err == nil
}

// IsNumber reports whether a cell holds a number in any unit.
func IsNumber(cell string) bool { _, ok := AnyNumber(cell); return ok }

// HoldsData reports whether a row has a date and, apart from it, a number.
func HoldsData(cells []string) bool {
	date := slices.IndexFunc(cells, IsDate)
	return date >= 0 && (slices.ContainsFunc(cells[:date], IsNumber) || slices.ContainsFunc(cells[date+1:], IsNumber))
}

// HoldsValue reports whether a row has a date or a number.
func HoldsValue(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return IsDate(cell) || IsNumber(cell) })
}

// CellAt returns "" for a position that a row lacks.
func CellAt(cells []string, i int) string {
	if i < 0 || i >= len(cells) {
		return ""
	}
	return cells[i]
}

// CloneAll copies a row's cells, so that they outlive it.
func CloneAll(cells []string) []string {
	clones := make([]string, len(cells))
	for i, cell := range cells {
		clones[i] = strings.Clone(cell)
	}
	return clones
}

// Excerpt quotes the start of a file's text, so that it is safe to print.
func Excerpt(text string, limit int) string {
	if len(text) > limit {
		return fmt.Sprintf("%q…", text[:limit])
	}
	return fmt.Sprintf("%q", text)
}

// Excerpts quotes the first few texts of a list.
func Excerpts(list []string, most int) string {
	var quoted []string
	for _, text := range list[:min(len(list), most)] {
		quoted = append(quoted, Excerpt(text, 40))
	}
	if len(list) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
