package suggest

import (
	"regexp"
	"slices"
	"strings"
)

// Folded headings of an exposure profile.
var (
	// HeadsExposure matches expected exposures that may or may not be discounted.
	HeadsExposure = regexp.MustCompile(`^(ee|epe|expectedexposure(ee)?|expectedpositiveexposure(epe)?)$`)
	// HeadsTime matches how far ahead a point is.
	HeadsTime = regexp.MustCompile(`^(t|time|times|timegrid|tenor|horizon)(in)?(y|yrs?|years?|months?|days?)?$|^(years|months|days|yearfrac(tion)?)$`)
)

// Whole words, so that INCORPORATED holds no rate.
var (
	valueWords = strings.Fields("cds spread spreads par premium mid px last close closing price quote value rate yield zero swap spot bp bps pct percent")
	// otherWords show a number that is no quote, or only one side of one.
	otherWords = strings.Fields("bid ask offer open high low prev previous change chg diff delta return returns log lag vol volume volatility " +
		"limit notional amount exposure balance recovery dividend id code count depth score weight ratio rank index year month pd lgd vix total mean average")
	// otherCurveWords show yields or swaps that are no curve to discount by.
	otherCurveWords = strings.Fields("spread spreads credit default dividend coupon isin corporate inflation real forward basis fx")
	nameWords       = strings.Fields("name ticker symbol entity issuer counterparty cpty firm company obligor country sovereign")

	wordPattern = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\pL+`)
	tenorWithin = regexp.MustCompile(`(?i)\d ?(y|yr|years?)(\PL|$)`)
	zero        = regexp.MustCompile(`^0([.,]0*)?$`)
	afterCDS    = strings.NewReplacer("CDS", " cds ")
)

// wordsOf splits a heading or a file's name at punctuation, digits and capitals.
func wordsOf(text string) []string {
	return strings.Fields(strings.ToLower(strings.Join(wordPattern.FindAllString(afterCDS.Replace(text), -1), " ")))
}

func says(text string, words ...string) bool {
	return slices.ContainsFunc(wordsOf(text), func(word string) bool { return slices.Contains(words, word) })
}

// headsValue reports whether a heading says what its numbers are, and nothing of whose they are.
func headsValue(heading string) bool {
	words := wordsOf(heading)
	return len(words) > 0 && !slices.ContainsFunc(words, func(word string) bool { return !slices.Contains(valueWords, word) })
}

// MayBeFirm reports whether a heading could be a name, as it does not say what its numbers are.
func MayBeFirm(heading string) bool {
	return len(wordsOf(heading)) > 0 && !headsValue(heading) && !says(heading, otherWords...) && !says(heading, "unnamed", "mid", "last")
}

// HeadsQuotes reports whether a heading in a table of some kind shows CDS spreads, rates or closes.
func HeadsQuotes(heading, kind string) bool {
	if kind == "equity" { // a stock has a spread, a yield and several closes of its own
		return says(heading, "cds") && !says(heading, otherWords...)
	}
	return says(heading, "cds", "spread", "yield", "zero", "close") && !says(heading, otherWords...)
}
