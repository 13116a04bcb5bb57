package ingest

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"creditd/ingest/internal/table"
)

// column is a column of creditd's own layout.
type column uint8

const (
	colDate column = iota
	colName
	colTier
	colCurrency
	colTenor
	colSpread
	colQuotedSpread
	colUpfront
	colCoupon
	colRecovery
	colPrice
	colVolatility
	colAdjustedPrice
	colDividendYield
	colZeroRate
	colInstrument
	colRate
	colNettingSet
	colExposureDate
	colEPE
	columnCount
)

// withdrawn stands in place of a value to remove the one that an earlier file gave.
const withdrawn = "withdrawn"

// quantity says which numbers a column takes.
type quantity struct {
	low, high float64 // inclusive
	rule      string  // the same in words
	// percentFrom, if not zero, allows percentages and demands one from this size
	// up, where a bare number is more likely a percentage that lost its sign.
	percentFrom float64
}

const (
	aboveZero = math.SmallestNonzeroFloat64
	belowOne  = 1 - 0x1p-53
)

var (
	spreads = quantity{aboveZero, 1e6, "above 0 and at most 1,000,000", 0}
	prices  = quantity{aboveZero, math.MaxFloat64, "above 0", 0}
	rates   = quantity{-0.1, 2, "from -10% to 200%", 0.5}
)

var columns = [columnCount]struct {
	heading string
	quantity
	mistakes []string // other headings that must not be ignored as unknown
}{
	colDate:          {heading: "date"},
	colName:          {heading: "name"},
	colTier:          {heading: "tier", mistakes: []string{"seniority", "rank", "subordination", "debt_tier"}},
	colCurrency:      {heading: "currency", mistakes: []string{"ccy", "cur", "curr", "crncy"}},
	colTenor:         {heading: "tenor"},
	colSpread:        {"spread_bp", spreads, nil},
	colQuotedSpread:  {"quoted_spread_bp", spreads, nil},
	colUpfront:       {"upfront", quantity{-2, 1, "from -200% to 100%", 1}, nil},
	colCoupon:        {"coupon_bp", quantity{0, 1e4, "from 0 to 10,000", 0}, nil},
	colRecovery:      {"recovery", quantity{0, belowOne, "at least 0 and below 100%", 1}, []string{"rec", "rr", "recov", "rec_rate", "lgd"}},
	colPrice:         {"price", prices, nil},
	colVolatility:    {"volatility", quantity{aboveZero, 20, "above 0 and at most 2000%", 5}, []string{"vol", "sigma", "implied_vol", "iv"}},
	colAdjustedPrice: {"adjusted_price", prices, []string{"adjusted", "adj_price", "adj_close", "adjusted_close"}},
	colDividendYield: {"dividend_yield", quantity{0, 1, "from 0 to 100%", 0.5}, []string{"dividend", "div_yield", "div_yld", "yield"}},
	colZeroRate:      {"zero_rate", rates, nil},
	colInstrument:    {heading: "instrument"},
	colRate:          {"rate", rates, nil},
	colNettingSet:    {heading: "netting_set"},
	colExposureDate:  {heading: "exposure_date"},
	colEPE:           {"discounted_epe", quantity{0, math.MaxFloat64, "at least 0", 0}, nil},
}

func (c column) String() string { return columns[c].heading }

func headings(list []column, separator string) string {
	words := make([]string, len(list))
	for i, c := range list {
		words[i] = c.String()
	}
	return strings.Join(words, separator)
}

func (q *quantity) holds(x float64) bool { return q.low <= x && x <= q.high }

func (q *quantity) needsPercent(x float64) bool {
	return q.percentFrom != 0 && math.Abs(x) >= q.percentFrom
}

// parse returns NaN for a missing value.
func (q *quantity) parse(cell string) (float64, error) {
	if table.Missing(cell) {
		return math.NaN(), nil
	}
	x, percent, err := table.Number(cell)
	switch {
	case err != nil:
		return 0, err
	case percent && q.percentFrom == 0:
		return 0, errors.New("cannot be a percentage")
	case q.holds(x) && (percent || !q.needsPercent(x)):
		return x, nil
	case !percent && q.percentFrom != 0 && q.holds(x/100):
		return 0, fmt.Errorf("would mean %.6g%%: if it is a percentage, write %s%%", 100*x, cell)
	}
	return 0, errors.New("must be " + q.rule)
}

// format is the inverse of parse.
func (c column) format(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return table.FormatNumber(x, columns[c].needsPercent(x))
}
