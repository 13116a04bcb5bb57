package workbook

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"creditd/ingest/internal/table"
)

// numberFormat is what a cell's format says of its unit. The first section whose condition holds applies.
type numberFormat []formatSection

type formatSection struct {
	comparison string // such as "<=", or "" for any number
	bound      float64
	look
}

// look is how a stored number is shown.
type look struct {
	unit   table.Unit
	places int    // by which the point moves to the right
	doubt  bool   // what is shown cannot be trusted to be in the unit
	period string // such as M, if the number is shown as a tenor
}

// percentage is the look of the format 0%.
var percentage = look{unit: table.Percent, places: 2}

var (
	formatToken     = regexp.MustCompile(`(?s)"[^"]*"?|[\\_*].|\[[^\]]*\]?|.`)
	formatCondition = regexp.MustCompile(`^\[([<>=]{1,2}) *([^\]]+)\]$`)
	percentWord     = regexp.MustCompile(`(?i)[%％]|\b(?:pct|per ?cent)\b`)
	basisPointWord  = regexp.MustCompile(`(?i)‱|\b(?:bps?|basis ?points?)\b`)
	periodWord      = regexp.MustCompile(`(?i)^ *(?:y|yrs?|years?|m|mos?|mths?|months?|w|wks?|weeks?|d|days?) *$`)
	// In a section's shape, 0 is a digit's place and x is a literal.
	scalingCommas = regexp.MustCompile(`0(,+)(?:[^0,]|$)`)
	splitDigits   = regexp.MustCompile(`0x+0`)
)

// parseNumberFormat returns nil for a format that shows no unit.
func parseNumberFormat(code string) numberFormat {
	const maxCode = 1 << 10 // Excel allows 255 characters
	if len(code) > maxCode {
		return numberFormat{{look: look{doubt: true}}}
	}
	var format numberFormat
	tokens := formatToken.FindAllString(strings.ReplaceAll(code, "General", "0"), -1)
	for len(tokens) > 0 && len(format) < 3 { // a fourth is for text
		end := slices.Index(append(tokens, ";"), ";")
		format = append(format, parseSection(tokens[:end]))
		tokens = tokens[min(end+1, len(tokens)):]
	}
	stated := slices.IndexFunc(format, func(s formatSection) bool { return s.look != look{} })
	if stated < 0 {
		return nil
	}
	if !slices.ContainsFunc(format, func(s formatSection) bool { return s.comparison != "" }) {
		for i := range format { // a number does not change its unit with its sign
			if format[i].look == (look{}) {
				format[i].look = format[stated].look
			}
		}
	}
	for i, usual := range [][]string{1: nil, 2: {">="}, 3: {">", "<"}}[len(format)] {
		if format[i].comparison == "" {
			format[i].comparison = usual
		}
	}
	return format
}

func parseSection(tokens []string) (s formatSection) {
	var literal, shape string
	percents := 0
	for _, token := range tokens {
		switch m := formatCondition.FindStringSubmatch(token); {
		case m != nil:
			s.comparison = m[1]
			s.bound, _ = strconv.ParseFloat(m[2], 64)
		case strings.HasPrefix(token, "[$"): // a currency's symbol, which may be any text
			literal += token
		case strings.Contains("[_*", token[:1]): // a colour, or padding
		case token == "%":
			percents++
		case strings.Contains("0#?", token):
			shape += "0"
		case strings.Contains(".,Ee+-", token):
			shape += token
		case token[0] == '"' || token[0] == '\\':
			literal += strings.Trim(token[1:], `"`)
			shape += "x"
		default:
			literal += " "
			shape += " "
		}
	}
	s.look = lookOf(literal, shape, percents)
	return s
}

// lookOf judges a section. Only a bare % multiplies the stored number by 100; one in quotes is just text.
func lookOf(literal, shape string, percents int) look {
	saysPercent, saysBasisPoints := percentWord.MatchString(literal), basisPointWord.MatchString(literal)
	places := 0
	if m := scalingCommas.FindStringSubmatch(shape); m != nil {
		places = -3 * len(m[1])
	}
	switch {
	case percents == 2 && saysBasisPoints:
		return look{unit: table.BasisPoints, places: 4}
	case percents > 0 && !saysBasisPoints:
		return percentage
	case percents > 0, saysPercent && saysBasisPoints, strings.Contains(literal, "‰"):
		return look{doubt: true}
	case places == 0 && strings.Contains(shape, "0") && periodWord.MatchString(literal): // 0.0,,"M" is millions
		return look{period: strings.TrimSpace(literal)}
	case !saysPercent && !saysBasisPoints: // thousands shown as 1.2k are still stored whole
		return look{}
	case splitDigits.MatchString(shape): // 0\.00\% shows 125 as 1.25%
		return look{doubt: true}
	case saysPercent:
		return look{unit: table.Percent, places: places}
	}
	return look{unit: table.BasisPoints, places: places}
}

func (f numberFormat) lookAt(x float64) look {
	for _, s := range f {
		has := func(sign string) bool { return strings.Contains(s.comparison, sign) }
		if s.comparison == "" || has("<") && x < s.bound || has("=") && x == s.bound || has(">") && x > s.bound {
			return s.look
		}
	}
	return look{}
}

// shown returns a number as it was typed, not with the 17 digits that are stored, and with its unit.
func (f numberFormat) shown(cell string) string {
	if f == nil && (len(cell) <= 15 || !strings.Contains(cell, ".")) {
		return cell
	}
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		return cell
	}
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return cell
	}
	l := f.lookAt(x)
	if l.places > 0 { // a typed percentage may have been divided by 100, which can miss by one bit
		if typed, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 12, 64), 64); math.Nextafter(x, typed) == typed {
			x = typed
		}
	}
	switch {
	case l.doubt:
		return table.UnknownFormat
	case l.period != "":
		return strconv.FormatFloat(x, 'f', -1, 64) + l.period
	case l == percentage || l.unit == table.Unstated:
		return table.FormatNumber(x, l == percentage)
	}
	x, _ = table.Shift(strconv.FormatFloat(x, 'e', -1, 64), l.places)
	if l.unit == table.Percent {
		return table.FormatNumber(x, false) + "%"
	}
	return table.FormatNumber(x, false) + " bp"
}
