package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"creditd/engine"
	"creditd/internal/spelling"
)

// Heading is the name of a column.
type Heading struct {
	Text  string // as written
	Label string // without its unit
	Word  string // the label, folded
	Unit  Unit
}

// Header is a table's column headings.
type Header []Heading

var unitSuffix = regexp.MustCompile(`(?i)(?:[\s\pZ_,(\[-]+in)?[\s\pZ_,.(\[-]*(%|bps?|basis.?points|pct|percent|decimals?)[)\]]?$`)

// NewHeader reads a row of headings.
func NewHeader(cells []string) Header {
	h := make(Header, len(cells))
	for i, cell := range cells {
		cell = strings.Clone(cell)
		h[i] = Heading{Text: cell, Label: cell}
		if m := unitSuffix.FindStringSubmatchIndex(cell); m != nil && m[0] > 0 {
			h[i].Label, h[i].Unit = cell[:m[0]], ParseUnit(cell[m[2]:m[3]])
		}
		h[i].Word = Fold(h[i].Label)
	}
	return h
}

// Texts returns the headings as they are written.
func (h Header) Texts() (texts []string) {
	for _, heading := range h {
		texts = append(texts, heading.Text)
	}
	return texts
}

// Index returns the position of the first of these folded words that heads a column, or -1.
func (h Header) Index(words ...string) int {
	for _, word := range words {
		if i := slices.IndexFunc(h, func(g Heading) bool { return g.Word == word }); i >= 0 {
			return i
		}
	}
	return -1
}

// Resembles reports whether a heading looks like an attempt at a folded word:
// a slip of the keys, or the word with another added.
func (h Heading) Resembles(want string) bool {
	edits := spelling.Distance([]byte(h.Word), []byte(want), 1)
	if len(want) <= 5 { // short words are close to many others
		return strings.HasPrefix(h.Word, want) || edits <= 1
	}
	return strings.Contains(h.Word, want) || edits <= 2
}

// Fold drops case, spacing and punctuation, but for the percent sign.
func Fold(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '%' {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// IsDateHeading reports whether a cell is the heading Date or Dates.
func IsDateHeading(cell string) bool {
	word := strings.TrimRight(Fold(cell), "0123456789") // pandas numbers the repeats of a heading
	return word == "date" || word == "dates"
}

var tenorHeading = regexp.MustCompile(`^[\pL\s\pZ_.(-]*?(\d.*?)\)?$`)

// TenorIn returns the tenor with which a heading ends, or "".
func TenorIn(heading string) string {
	if m := tenorHeading.FindStringSubmatch(heading); m != nil {
		if tenor, err := Tenor(m[1]); err == nil {
			return tenor.String()
		}
	}
	return ""
}

// CDSTenorIn is TenorIn for a column of CDS quotes, which may be of the 0M contract.
func CDSTenorIn(heading string) string {
	if m := tenorHeading.FindStringSubmatch(heading); m != nil && IsZeroTenor(m[1]) {
		return "0M"
	}
	return TenorIn(heading)
}

// PlainYears returns by column the tenors of headings such as 0.25 and 5. It returns nil if they could be months,
// or if the table spells its tenors out.
func PlainYears(h Header) map[int]string {
	const longest = 50
	tenors := map[int]string{}
	telling := false // some number is usual in years, but not in months
	for i, heading := range h {
		if IsTenor(heading.Label) {
			return nil
		}
		years, err := strconv.ParseFloat(strings.Replace(heading.Label, ",", ".", 1), 64)
		if err != nil {
			continue
		}
		if !(years > 0) {
			continue
		}
		if years > longest {
			return nil
		}
		// A month is written as 0.08 or 0.0833.
		if months := math.Round(12 * years); months > 0 && math.Abs(12*years-months) < 0.05 {
			tenors[i] = engine.Tenor{Months: int16(months)}.String()
		}
		telling = telling || years != math.Trunc(years) || slices.Contains([]float64{5, 7, 10}, years)
	}
	if !telling || len(tenors) == 0 {
		return nil
	}
	return tenors
}

var timeUnit = regexp.MustCompile(`(?:^|[^a-zA-Z])(?i:(y|yrs?|years?|m|mths?|months?|d|days?))[)\]]?$|[a-z](Years|Months|Days)$`)

// TimeUnit returns Y, M or D for a heading that ends with such a unit, and otherwise "".
func TimeUnit(heading string) string {
	if m := timeUnit.FindStringSubmatch(heading); m != nil {
		return strings.ToUpper((m[1] + m[2])[:1])
	}
	return ""
}

// MarketSide matches a heading that names a bid or an ask.
var MarketSide = regexp.MustCompile(`(?i)(?:^|[^a-z])(?:bid|ask|offer)(?:$|[^a-z])`)
