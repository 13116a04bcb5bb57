package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

var errNumber = errors.New("is not a finite number")

// Unit is the scale in which a number is written.
type Unit uint8

// The units. Each is a hundredth of the one before.
const (
	Unstated Unit = iota
	Decimal
	Percent
	BasisPoints
)

func (u Unit) String() string {
	return [...]string{"no stated unit", "decimals", "percent", "basis points"}[u]
}

// ParseUnit reads the name of a unit, or returns Unstated.
func ParseUnit(word string) Unit {
	switch Fold(word) {
	case "decimal", "decimals":
		return Decimal
	case "%", "pct", "percent":
		return Percent
	case "bp", "bps", "basispoints":
		return BasisPoints
	}
	return Unstated
}

// Number is a number as written, so that a change of unit rounds only once.
type Number struct {
	digits string
	Unit   Unit
}

// In converts a number whose unit is stated. Between equal units it changes nothing.
func (n Number) In(unit Unit) (float64, error) {
	x, err := Shift(n.digits, 2*(int(unit)-int(n.Unit)))
	if err != nil {
		return 0, errNumber
	}
	if x == 0 {
		x = 0 // not −0
	}
	return x, nil
}

// Shift parses a number times a power of ten. Dividing by 100 instead would round
// twice, and 4.1% would differ from 0.041.
func Shift(digits string, places int) (float64, error) {
	if x, ok := shiftShort(digits, places); ok {
		return x, nil
	}
	if places == 0 {
		return strconv.ParseFloat(digits, 64)
	}
	var buffer [32]byte
	return strconv.ParseFloat(string(appendShifted(buffer[:0], digits, places)), 64)
}

// shiftShort is shift for up to 15 plain digits. They and the power of ten are both
// exact as floats, so that one operation rounds as ParseFloat would.
func shiftShort(digits string, places int) (x float64, ok bool) {
	if len(digits) > 15 || digits == "" || digits == "." {
		return 0, false
	}
	var whole int64
	afterPoint := false
	for i := range len(digits) {
		switch c := digits[i]; {
		case c == '.' && !afterPoint:
			afterPoint = true
			places -= len(digits) - 1 - i
		case '0' <= c && c <= '9':
			whole = 10*whole + int64(c-'0')
		default:
			return 0, false
		}
	}
	if places < 0 {
		return float64(whole) / math.Pow10(-places), places >= -22
	}
	return float64(whole) * math.Pow10(places), places <= 22
}

func appendShifted(to []byte, digits string, places int) []byte {
	if i := max(strings.IndexByte(digits, 'e'), strings.IndexByte(digits, 'E')); i >= 0 {
		if exponent, err := strconv.ParseInt(digits[i+1:], 10, 16); err == nil {
			digits, places = digits[:i], places+int(exponent)
		}
	}
	return strconv.AppendInt(append(append(to, digits...), 'e'), int64(places), 10)
}

// FormatNumber returns the shortest cell that is read as exactly x.
func FormatNumber(x float64, percent bool) string {
	if percent {
		exact := string(appendShifted(nil, strconv.FormatFloat(x, 'e', -1, 64), 2))
		rounded, _ := strconv.ParseFloat(exact, 64)
		plain := FormatNumber(rounded, false)
		if back, _ := Shift(plain, -2); back == x {
			return plain + "%"
		}
		return exact + "%"
	}
	return strconv.FormatFloat(x, Notation(x), -1, 64)
}

// Notation returns strconv's format for a number: with an exponent only if it is tiny or huge.
func Notation(x float64) byte {
	if size := math.Abs(x); size != 0 && (size < 1e-9 || size >= 1e21) {
		return 'e'
	}
	return 'f'
}

// witness counts the cells that speak for one reading, and keeps the first.
type witness struct {
	count int
	cell  string
}

func (w *witness) see(cell string) {
	if w.count++; w.count == 1 {
		w.cell = strings.Clone(cell[:min(len(cell), 40)])
	}
}

// Numbers reads the numbers of one file. Until Mark is set, it reads each in the
// only way that it can, or else with a point, and gathers evidence for Decide.
type Numbers struct {
	Mark byte // '.' or ','
	// Workbook says that typed numbers, which have a point, may stand among text with commas.
	Workbook bool

	point, comma             witness // 1.5 and 1,5
	eitherPoint, eitherComma witness // 1.500 and 1,500
}

// Read reads a number, with any thousands separators and unit.
func (ns *Numbers) Read(cell string) (Number, error) {
	text, unit := cutUnit(cell)
	plain, point := true, -1
	for i := range len(text) {
		if c := text[i]; c == '.' && point < 0 {
			point = i
		} else if c < '0' || c > '9' {
			plain = false
		}
	}
	if plain && point < 0 {
		return Number{text, unit}, nil
	}
	withPoint, okPoint, withComma, okComma := text, true, "", false
	if !plain {
		text = signed(text)
		withPoint, okPoint = ungroup(text, '.', ',')
	}
	if !plain || len(text)-point == 4 {
		withComma, okComma = ungroup(text, ',', '.')
	}
	switch {
	case okPoint && okComma && withPoint == withComma:
	case okPoint && okComma && point >= 0:
		ns.eitherPoint.see(cell)
	case okPoint && okComma:
		ns.eitherComma.see(cell)
	case okPoint:
		ns.point.see(cell)
	case okComma:
		ns.comma.see(cell)
	default:
		return Number{}, cmp.Or(ownErrors[cell], errNumber)
	}
	switch {
	case okPoint && (ns.Mark != ',' || ns.Workbook && !okComma):
		return Number{withPoint, unit}, nil
	case okPoint && ns.Workbook && point >= 0:
		return Number{}, errors.New("may be a number, or text with a thousands separator: store the sheet's numbers as numbers")
	case okComma && ns.Mark != '.':
		return Number{withComma, unit}, nil
	}
	return Number{}, fmt.Errorf("is not a number with the file's decimal mark %q", string(ns.Mark))
}

// Decide sets Mark from the numbers read, and reports whether any must be read
// again. Where pointIsUsual, 1.500 needs no other evidence.
func (ns *Numbers) Decide(pointIsUsual bool) (again bool, err error) {
	if ns.Mark != 0 {
		return false, nil
	}
	const fix = `set decimal_mark = "." or ","`
	either := ns.eitherPoint.count + ns.eitherComma.count
	few, many := min(ns.point.count, ns.comma.count), max(ns.point.count, ns.comma.count)
	switch {
	case few > 0 && (few == many || either > 0 && many < 10*few):
		return false, &Ambiguity{fmt.Sprintf("%q has a decimal point but %q a decimal comma", ns.point.cell, ns.comma.cell), fix}
	case many == 0 && (ns.eitherComma.count > 0 || either > 0 && !pointIsUsual):
		cell := cmp.Or(ns.eitherComma.cell, ns.eitherPoint.cell)
		return false, &Ambiguity{fmt.Sprintf("no number shows whether %q has a decimal mark or a thousands separator", cell), fix}
	case ns.comma.count > ns.point.count:
		ns.Mark = ','
		return few > 0 || either > 0, nil
	}
	ns.Mark = '.'
	return few > 0, nil
}

// Ambiguity is a question that the whole file does not answer.
type Ambiguity struct{ Cause, Fix string }

func (a *Ambiguity) Error() string { return a.Cause + ": " + a.Fix }

func cutUnit(cell string) (string, Unit) {
	if cell == "" || cell[len(cell)-1] <= '9' && cell[len(cell)-1] != '%' {
		return cell, Unstated
	}
	if text, ok := strings.CutSuffix(cell, "%"); ok {
		return strings.TrimSpace(text), Percent
	}
	if text := strings.TrimRight(cell, "bpsBPS"); ParseUnit(cell[len(text):]) == BasisPoints {
		return strings.TrimSpace(text), BasisPoints
	}
	return cell, Unstated
}

// signed rewrites the typographer's and the accountant's negative numbers.
func signed(text string) string {
	if rest, ok := strings.CutPrefix(text, "−"); ok {
		return "-" + rest
	}
	if len(text) > 2 && text[0] == '(' && text[len(text)-1] == ')' {
		return "-" + text[1:len(text)-1]
	}
	return text
}

// ungroup rewrites a number for strconv, if it can be one with this decimal mark.
// Thousands are set off by the other mark, a space or an apostrophe.
func ungroup(text string, mark, other rune) (string, bool) {
	out := make([]byte, 0, 32)
	run, grouped, whole := 0, false, true // run counts digits since the last separator
	for _, c := range text {
		switch {
		case '0' <= c && c <= '9':
			run++
		case c == other || strings.ContainsRune(" '’\u00a0\u202f\u2009", c):
			if !whole || run == 0 || run > 3 || grouped && run != 3 || !grouped && out[len(out)-run] == '0' {
				return "", false
			}
			run, grouped = 0, true
			continue
		case c == mark && whole || c == 'e' || c == 'E':
			if whole && grouped && run != 3 {
				return "", false
			}
			whole = false
			if c == mark {
				c = '.'
			}
		case c != '-' && c != '+' || whole && len(out) > 0:
			return "", false
		}
		out = append(out, byte(c))
	}
	return string(out), !(whole && grouped && run != 3)
}

// Value is Read for a number that is wanted in the unit in which it is written.
func (ns *Numbers) Value(cell string) (float64, Unit, error) {
	n, err := ns.Read(cell)
	if err != nil {
		return 0, Unstated, err
	}
	x, err := n.In(n.Unit)
	return x, n.Unit, err
}
