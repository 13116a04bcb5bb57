// Package rating puts the long-term ratings of the agencies on one scale, and combines them.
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

// Scale returns every rating, from AAA down. The caller must not change it.
func Scale() []string { return standard }

// Notch counts the steps from AAA to a parsed rating. It is −1 for none.
func Notch(rating string) int { return slices.Index(standard, rating) }

// Letter returns a parsed rating without its notch.
func Letter(rating string) string { return strings.TrimRight(rating, "+-") }

// Default is the rating of a name that has defaulted. SD and RD are parsed as it.
const Default = "D"
