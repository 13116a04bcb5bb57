// Package rating puts the long-term ratings of S&P, Moody's and Fitch on one scale.
package rating

import (
	"slices"
	"strings"
)

// The two scales, notch for notch. Fitch's is S&P's.
var (
	standard = strings.Fields("AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D")
	moodys   = strings.Fields("AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA")
)

var aliases = map[string]string{"BAA": "BBB", "BA": "BB", "CAA": "CCC", "SD": "D", "RD": "D"}

// Parse returns a rating as S&P writes it. One without a notch is its letter's middle one.
func Parse(text string) (rating string, ok bool) {
	text = strings.ToUpper(strings.NewReplacer("−", "-", "–", "-").Replace(strings.TrimSpace(text)))
	if i := slices.Index(moodys, text); i >= 0 {
		return standard[i], true
	}
	if rating, ok := aliases[text]; ok {
		return rating, true
	}
	return text, slices.Contains(standard, text)
}

// Scale returns every rating, from AAA down. The caller must not change it.
func Scale() []string { return standard }

// Notch counts the steps from AAA to a parsed rating. It is −1 for none.
func Notch(rating string) int { return slices.Index(standard, rating) }

// Letter returns a parsed rating without its notch.
func Letter(rating string) string { return strings.TrimRight(rating, "+-") }

// Default is the rating of a name that has defaulted. SD and RD are parsed as it.
const Default = "D"
