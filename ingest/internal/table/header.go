package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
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
	if len(want) <= 5 { // short words are close to many others
		return strings.HasPrefix(h.Word, want) || withinEdits(h.Word, want, 1)
	}
	return strings.Contains(h.Word, want) || withinEdits(h.Word, want, 2)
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

// withinEdits reports whether n insertions, deletions, replacements or swaps of
// neighbours can turn a into b.
func withinEdits(a, b string, n int) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if a == "" || b == "" || n == 0 {
		return len(a)+len(b) <= n
	}
	swapped := len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0]
	return withinEdits(a[1:], b, n-1) || withinEdits(a, b[1:], n-1) || withinEdits(a[1:], b[1:], n-1) ||
		swapped && withinEdits(a[2:], b[2:], n-1)
}
