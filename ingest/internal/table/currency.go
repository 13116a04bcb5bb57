package table

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/currency"
)

var currencyLabel = regexp.MustCompile(`^([A-Z]{3})(?:[ /_.:-]?([A-Z]{3}))?$`)

// newCurrencies are younger than the library's list.
var newCurrencies = []string{"MRU", "SLE", "VED", "VES", "XCG", "ZWG"}

// Currencies returns the one or two currencies that make up a label such as USD or EUR/USD, or else nil.
// Unlike Currency it takes only real codes, since Bid and Low have three letters too.
func Currencies(label string) []string {
	m := currencyLabel.FindStringSubmatch(strings.ToUpper(label))
	if m == nil {
		return nil
	}
	codes := slices.DeleteFunc(m[1:], func(code string) bool { return code == "" })
	for _, code := range codes {
		if _, err := currency.ParseISO(code); err != nil && !slices.Contains(newCurrencies, code) {
			return nil
		}
	}
	return codes
}
