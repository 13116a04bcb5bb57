package table

import (
	"slices"
	"strings"
	"unicode"
)

// Header is a table's column headings, folded so that case, spacing and
// punctuation do not matter.
type Header []string

// NewHeader folds a row of headings.
func NewHeader(cells []string) Header {
	h := make(Header, len(cells))
	for i, cell := range cells {
		h[i] = fold(cell)
	}
	return h
}

// Index returns the position of the first column with this heading, or -1.
func (h Header) Index(heading string) int { return slices.Index(h, fold(heading)) }

// Resembles reports whether column i looks like an attempt at the given heading:
// a slip of the keys, or the heading with a word added.
func (h Header) Resembles(i int, heading string) bool {
	got, want := h[i], fold(heading)
	if len(want) <= 5 { // short words are close to many others
		return strings.HasPrefix(got, want) || withinEdits(got, want, 1)
	}
	return strings.Contains(got, want) || withinEdits(got, want, 2)
}

// fold keeps the percent sign, which changes what a column means.
func fold(heading string) string {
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
