package vendors

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"

	"creditd/engine"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

var (
	iceSingleName = regexp.MustCompile(`^(.+)\.(\w+)\.([A-Z]{3})\.(\w+)\.(\d+)\.(\d{4}-\d\d-\d\d)$`)
	iceIndex      = regexp.MustCompile(`(?i)^(CDX|ITRAXX|ITRX|ITX)`)
)

// ice is ICE Clear Credit's end-of-day prices, of instruments such as ALFA.SNRFOR.USD.XR14.100.2029-06-20.
func ice(p *parse.Parser, b *parse.Binding) bool {
	instrument, price := b.Header.Index("instrumentname"), b.Header.Index("eodprice")
	if instrument < 0 || price < 0 {
		return false
	}
	p.Prefer(b, column.Date, "clearingdate")
	b.Unbind(kinds.Spread, kinds.QuotedSpread)
	b.Sources = append(b.Sources, price)
	var terms column.Cells
	b.PrepareCodes(instrument, func(r *parse.Record, code string) *column.Cells {
		terms = column.Cells{}
		r.Err = cmp.Or(r.Err, readICEPrice(r, code, r.CellAt(price), &terms))
		return &terms
	}, column.Name, column.Tier, column.Currency, column.Clause, column.Coupon, column.Tenor, kinds.Upfront)
	return true
}

func readICEPrice(r *parse.Record, instrument, price string, terms *column.Cells) error {
	m := iceSingleName.FindStringSubmatch(instrument)
	switch {
	case m == nil && iceIndex.MatchString(instrument):
		r.Skip = "index"
		return nil
	case m == nil:
		return fmt.Errorf("the instrument %s is not of the form ALFA.SNRFOR.USD.XR14.100.2029-06-20", table.Excerpt(instrument, 60))
	}
	*terms = column.Cells{column.Name: m[1], column.Tier: m[2], column.Currency: m[3], column.Clause: m[4], column.Coupon: m[5]}
	coupon, _ := strconv.ParseFloat(m[5], 64)
	r.CouponRank = rankCoupon(coupon, false)
	date, err := r.Dates(r.Cell(column.Date))
	if err != nil {
		return r.CellError(column.Date, err)
	}
	tenor, ok := tenorEnding(date, m[6])
	switch {
	case !ok:
		return fmt.Errorf("the maturity %s is not the 20th of March, June, September or December", m[6])
	case tenor.Months <= 0:
		r.Skip = "maturity no later than that of 0M"
		return nil
	}
	terms[column.Tenor] = tenor.String()
	terms[kinds.Upfront], err = upfrontOfPrice(r, price)
	return err
}

// tenorEnding returns the tenor, in whole quarters, of the standard contract of a trade date that ends on a maturity.
func tenorEnding(trade engine.Date, maturity string) (engine.Tenor, bool) {
	end, err := engine.ParseDate(maturity)
	if err != nil {
		return engine.Tenor{}, false
	}
	from, to := engine.Tenor{}.Maturity(trade).Time(), end.Time()
	tenor := engine.Tenor{Months: int16(12*(to.Year()-from.Year()) + int(to.Month()-from.Month()))}
	return tenor, tenor.Months%3 == 0 && tenor.Maturity(trade) == end
}

// upfrontOfPrice turns a price per 100 into a cell of upfront, which has no decimal mark and so suits any file.
func upfrontOfPrice(r *parse.Record, cell string) (string, error) {
	if table.Missing(cell) || column.Withdraws(cell) {
		return cell, nil
	}
	n, err := r.Numbers.Read(cell)
	if err != nil {
		return "", fmt.Errorf("the price %s %w", table.Excerpt(cell, 40), err)
	}
	n.Unit = cmp.Or(n.Unit, table.Percent)
	price, err := n.In(table.Percent)
	if inRange := err == nil && 2 <= price && price < 200; !inRange { // a smaller one is more likely per 1
		return "", fmt.Errorf("the price %s must be per 100, from 2 to below 200", table.Excerpt(cell, 40))
	}
	return fmt.Sprintf("%.0fe-12", (100-price)*1e10), nil
}
