package rating

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"creditd/engine"
)

const moodysName = "Moody's"

// agencies gives each one's name, and a pattern for it in small letters without spaces or punctuation.
// The names are stored, so they must not change.
var agencies = []struct{ name, spelt string }{
	{"S&P", `sandp|snp|sp|standard(?:and)?poors?`},
	{moodysName, `moodys?|mdys?`},
	{"Fitch", `fitch`},
	{"DBRS", `(?:morningstar)?dbrs(?:morningstar)?`},
	{"KBRA", `kbra|kroll`},
	{"JCR", `jcr|japancreditratingagency`},
	{"Egan-Jones", `eganjones|ejr`},
	{"Scope Ratings", `scoperatings?`},
}

// besideAgency is the words that may stand around an agency's name, in its legal name or in the heading of its long-term ratings.
const besideAgency = `(?:ratings?|rtg|credit|issuer|lt|long|term|lc|fc|local|foreign|domestic|currency|default|idr|icrm?|` +
	`senior|sen|unsecured|debt|cfr|corp|corporate|family|current|external|equivalent|` +
	`global|investors?|services?|bond|agency|company|inc|ltd|limited|llc)*`

var agencyText = func() *regexp.Regexp {
	var groups []string
	for _, a := range agencies {
		groups = append(groups, "("+a.spelt+")")
	}
	return regexp.MustCompile("^" + besideAgency + "(?:" + strings.Join(groups, "|") + ")" + besideAgency + "$")
}()

// Agency returns the usual name of the agency in a cell such as "Fitch Ratings",
// or in a heading such as RTG_SP_LT_LC_ISSUER_CREDIT. It returns "" for any other text.
func Agency(text string) string {
	m := agencyText.FindStringSubmatch(lettersOf(strings.ToLower(text)))
	if m == nil {
		return ""
	}
	return agencies[slices.IndexFunc(m[1:], func(group string) bool { return group != "" })].name
}

// Listed is the rows of names files that are in force for a name: one for each agency, and one without.
type Listed []engine.Attributes

// With puts a row in place of its agency's last. It may overwrite l.
func (l Listed) With(a engine.Attributes) Listed {
	return append(slices.DeleteFunc(l, func(b engine.Attributes) bool { return b.Agency == a.Agency }), a)
}

// Combined returns the sector and region, with the rating that counts and the date and source of the row that gave it.
// That is a D from any row; or else, as in Basel's CRE21, the worse of two agencies' ratings and the second best
// of more; or else that of the row without an agency.
func (l Listed) Combined() engine.Attributes {
	var own engine.Attributes
	var rated, defaults Listed
	for _, a := range l {
		if a.Agency == "" {
			own = a
		}
		if a.Rating == Default {
			defaults = append(defaults, a)
		} else if a.Rating != "" && a.Agency != "" {
			rated = append(rated, a)
		}
	}
	counts := own
	if len(defaults) > 0 {
		counts = slices.MaxFunc(defaults, compareDefaults)
	} else if len(rated) > 0 {
		slices.SortStableFunc(rated, func(a, b engine.Attributes) int { return cmp.Compare(Notch(a.Rating), Notch(b.Rating)) })
		counts = rated[min(1, len(rated)-1)]
	}
	counts.Sector, counts.Region, counts.KeepsRating = own.Sector, own.Region, false
	return counts
}

// compareDefaults puts last the newest row that gives a recovery.
func compareDefaults(a, b engine.Attributes) int {
	switch {
	case a.HasRecovery == b.HasRecovery:
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Source.File, b.Source.File))
	case a.HasRecovery:
		return 1
	}
	return -1
}

// RatesAnew reports whether some row has rated the name since it defaulted. When an agency withdraws its D, the ratings
// that the others left standing say nothing of a recovery. Nor do Ca and C, which Moody's gives in place of a D.
func (l Listed) RatesAnew(defaulted engine.Date) bool {
	if len(l) == 1 && l[0].Agency == "" {
		return l[0].Rating != ""
	}
	since := defaulted + 1
	for _, a := range l {
		if a.Rating == "" && !a.KeepsRating {
			since = max(since, a.Date)
		}
	}
	return slices.ContainsFunc(l, func(a engine.Attributes) bool {
		standsForDefault := a.Agency == moodysName && Notch(a.Rating) >= Notch("CC")
		return a.Rating != "" && a.Date >= since && !a.KeepsRating && !standsForDefault
	})
}
