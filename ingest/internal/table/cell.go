package table

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"creditd/engine"
)

// The errors of cell parsers are phrases that follow the column and the cell,
// as in: date "2024-02-30" is not a date of the form YYYY-MM-DD.
var (
	errNumber   = errors.New("is not a finite number")
	errDate     = errors.New("is not a date of the form YYYY-MM-DD")
	errYear     = errors.New("is not in the years 1950 to 2100")
	errTenor    = errors.New("is not a tenor such as 6M or 5Y")
	errCurrency = errors.New("is not a code of three letters")
	errEmpty    = errors.New("is empty")
	errLong     = errors.New("is longer than 200 bytes")
	errEncoding = errors.New("is not valid UTF-8")
	errControl  = errors.New("holds a control character")
)

var firstDate, lastDate = engine.NewDate(1950, 1, 1), engine.NewDate(2100, 12, 31)

// Missing reports whether a cell says that there is no number.
func Missing(cell string) bool {
	if cell != "" && '0' <= cell[0] && cell[0] <= '9' {
		return false
	}
	switch strings.ToUpper(cell) {
	case "", "-", "NA", "N/A", "#N/A", "#N/A N/A", "NULL":
		return true
	}
	return false
}

// Number reads a finite decimal number, or a percentage as a decimal.
func Number(cell string) (x float64, percent bool, err error) {
	cell, percent = strings.CutSuffix(cell, "%")
	if percent {
		cell = shift(strings.TrimSpace(cell), -2)
	}
	for i := range len(cell) { // ParseFloat also takes NaN, Inf, hexadecimal and underscores
		if c := cell[i]; c > '9' && c != 'e' && c != 'E' {
			return 0, false, errNumber
		}
	}
	if x, err = strconv.ParseFloat(cell, 64); err != nil {
		return 0, false, errNumber
	}
	if x == 0 {
		x = 0 // not −0
	}
	return x, percent, nil
}

// FormatNumber returns the shortest cell from which Number reads exactly x.
func FormatNumber(x float64, percent bool) string {
	if percent {
		exact := shift(strconv.FormatFloat(x, 'e', -1, 64), 2)
		rounded, _ := strconv.ParseFloat(exact, 64)
		plain := FormatNumber(rounded, false) + "%"
		if back, _, _ := Number(plain); back == x {
			return plain
		}
		return exact + "%"
	}
	if size := math.Abs(x); size != 0 && (size < 1e-9 || size >= 1e21) {
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// shift multiplies a written number by a power of ten. Dividing by 100 instead
// would round twice, and 4.1% would differ from 0.041.
func shift(number string, places int) string {
	if i := strings.IndexAny(number, "eE"); i >= 0 {
		if exponent, err := strconv.ParseInt(number[i+1:], 10, 16); err == nil {
			number, places = number[:i], places+int(exponent)
		}
	}
	return number + "e" + strconv.Itoa(places)
}

// Date reads a date of a plausible year.
func Date(cell string) (engine.Date, error) {
	date, err := engine.ParseDate(cell)
	switch {
	case err != nil:
		return 0, errDate
	case date < firstDate || date > lastDate:
		return 0, errYear
	}
	return date, nil
}

// Tenor reads a length of time.
func Tenor(cell string) (engine.Tenor, error) {
	tenor, err := engine.ParseTenor(cell)
	if err != nil {
		return tenor, errTenor
	}
	return tenor, nil
}

// Currency reads a currency code, as upper case.
func Currency(cell string) (string, error) {
	notLetter := func(r rune) bool { return r|0x20 < 'a' || r|0x20 > 'z' }
	if len(cell) != 3 || strings.ContainsFunc(cell, notLetter) {
		return "", errCurrency
	}
	return strings.Clone(strings.ToUpper(cell)), nil
}

// Name reads the name of a firm or a netting set.
func Name(cell string) (string, error) {
	switch {
	case cell == "":
		return "", errEmpty
	case len(cell) > 200:
		return "", errLong
	case !utf8.ValidString(cell):
		return "", errEncoding
	case strings.ContainsFunc(cell, unicode.IsControl):
		return "", errControl
	}
	return strings.Clone(cell), nil
}

// Memo returns a parser that parses each distinct good cell once. Equal cells
// then share one result, which interns strings.
func Memo[T any](parse func(string) (T, error)) func(string) (T, error) {
	seen := map[string]T{}
	return func(cell string) (T, error) {
		if value, ok := seen[cell]; ok {
			return value, nil
		}
		value, err := parse(cell)
		if err == nil {
			seen[strings.Clone(cell)] = value
		}
		return value, err
	}
}
