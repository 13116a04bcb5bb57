package rating

import (
	"regexp"
	"slices"
	"strings"
)

// What may follow a rating and leaves it as it is. Words need a separator, since BBB-Stable may be BBB or BBB-.
const (
	outlook = `(?:(?:credit ?watch|watch|outlook|cw|review|under review|on watch)[ :]*)?` +
		`(?:stable|sta|stbl|positive|pos|negative|neg|developing|dev|evolving|upgrade|downgrade)(?: (?:outlook|watch|trend))?|rw[npe]|rur|watch`
	shortTerm = `a-1\+?|a-[23]|p-[123]|f1\+?|f[23]|np|--`
	qualifier = `sf|exp|prelim|p|pi|u|unsolicited|hyb|cr`
)

var (
	typography  = strings.NewReplacer("−", "-", "–", "-", "‑", "-", "\u00a0", " ", "’", "'")
	spacedNotch = strings.NewReplacer(" +", "+", " -", "-")

	lastMark = regexp.MustCompile(`(?i)(?:` + strings.Join([]string{
		`[ /]*\*[+-]?`, // Bloomberg's watch
		` ?\((?:` + outlook + `|` + qualifier + `)\)`,
		`(?: - |[ ,;/]+)(?:` + outlook + `)(?: ?/ ?(?:[BCD]|NR))?`,
		` ?/ ?(?:` + shortTerm + `)`,
		` ?(?:sf|pi|u|prelim)`,
		`-PD`, // Moody's rating of the probability of default
	}, "|") + `)$`)
	dbrsNotch = regexp.MustCompile(`^(AA|A|BBB|BB|B|CCC) ?(?:\((HIGH|H|LOW|L)\)|(HIGH|H|LOW|L))$`)
	national  = regexp.MustCompile(`^(?:[a-z]{2}([A-D].*)|(.+)\.[a-z]{2}|(.+?) ?\([a-zA-Z]{2,3}\))$`)
)

// Of words, in capitals, that stand in place of a rating.
var (
	defaults    = []string{"SD", "RD", "LD", "DD", "DDD", "DEFAULT", "DEFAULTED", "IN DEFAULT", "SELECTIVE DEFAULT", "RESTRICTED DEFAULT"}
	withdrawals = []string{
		"NR", "WR", "WD", "NM", "NOTRATED", "NONRATED", "UNRATED", "NORATING", "WITHDRAWN", "RATINGWITHDRAWN",
		"SUSPENDED", "DISCONTINUED", "DISCWITHDRAWN", "DISCREPAID", "PIF",
	}
)

var letterOnly = map[string]string{"BAA": "BBB", "BA": "BB", "CAA": "CCC"}

// Parse returns a rating as S&P writes it. One without a notch is its letter's middle one.
// Watches, outlooks and marks such as (P), u and sf are dropped.
func Parse(text string) (rating string, ok bool) {
	text = withoutMarks(text)
	if m := dbrsNotch.FindStringSubmatch(text); m != nil {
		if strings.HasPrefix(m[2]+m[3], "H") {
			return m[1] + "+", true
		}
		return m[1] + "-", true
	}
	if rated, limited := strings.CutSuffix(text, "/LD"); limited { // Moody's limited default
		_, ok = Parse(rated)
		return Default, ok && !strings.Contains(rated, "/LD")
	}
	if slices.Contains(defaults, text) {
		return Default, true
	}
	if i := slices.Index(moodys, text); i >= 0 {
		return standard[i], true
	}
	if rating, ok := letterOnly[text]; ok {
		return rating, true
	}
	text = spacedNotch.Replace(text)
	return text, slices.Contains(standard, text)
}

// withoutMarks returns the text in capitals.
func withoutMarks(text string) string {
	const longest = 60 // of any rating with its marks
	if len(text) > longest {
		return ""
	}
	text = strings.ToUpper(strings.Join(strings.Fields(typography.Replace(text)), " "))
	text = strings.TrimSpace(strings.TrimPrefix(text, "(P)"))
	for {
		at := lastMark.FindStringIndex(text)
		if at == nil {
			return text
		}
		text = text[:at[0]]
	}
}

// IsWithdrawal reports whether a text says that there is no rating, as NR and WR do.
func IsWithdrawal(text string) bool {
	return slices.Contains(withdrawals, lettersOf(withoutMarks(text)))
}

// IsNational reports whether a text is a rating on one country's scale, such as brAA, Aa1.mx or AA(ind).
// Such a scale gives AAA to the country's best credit, so Parse does not take it for the global one.
func IsNational(text string) bool {
	m := national.FindStringSubmatch(strings.TrimSpace(text))
	if m == nil {
		return false
	}
	_, ok := Parse(m[1] + m[2] + m[3])
	return ok
}

func lettersOf(text string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" .,/-_()&'’", r) {
			return -1
		}
		return r
	}, text)
}
