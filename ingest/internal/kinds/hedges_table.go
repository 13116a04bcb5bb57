package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

var (
	errNotSingleName = errors.New("shows that the trade is not senior single-name protection, which is all that creditd values")

	// Folded headings.
	headsSide     = regexp.MustCompile(`side$|direction|buy.*sell|bought.*sold|longshort|payrec|^bs$|^protection$`)
	headsCurrency = regexp.MustCompile(`^(?:notional|trade|deal)(?:currency|ccy)$`)
	headsTier     = regexp.MustCompile(`tier$|seniority`)
	headsProduct  = regexp.MustCompile(`product|instrument|type|underlying|description`)
	headsIndex    = regexp.MustCompile(`^(?:is|cds)?(?:index|tranche)(?:name|id|flag|series|family)?$`)

	indexName    = regexp.MustCompile(`(?i)^(?:markit.)?(?:cdx|itraxx|itrx|lcdx|cmbx)(?:\PL|$)`)
	otherProduct = regexp.MustCompile(`(?i)index|cdx|itraxx|itrx|tranche|option|swaption|basket|(?:^|\PL)(?:sub|subordinated|sublt2|snrlac|lcds)(?:\PL|$)`)
)

// HedgesTable binds a list of trades. One with a notional, and a trade or a side, is never taken for quotes.
func HedgesTable(p *parse.Parser, b *parse.Binding) bool {
	if p.Mapping.Kind == "" && (!b.Has(Notional) || b.Header.Index(EPE.Words()...) >= 0) {
		return false
	}
	// The day of a list comes before the days on which its trades were made.
	p.Prefer(b, column.Date, "date", "valuationdate", "asofdate", "asof", "businessdate", "positiondate", "reportdate", "cobdate")
	// A hedge's counterparty is the dealer, not the name that it protects.
	if _, mapped := p.Mapping.Mapped(column.Name); !mapped {
		b.At[column.Name] = b.Header.Index("name", "ticker", "referenceentity", "refentity", "referencename", "symbol", "issuer", "underlying", "entity")
	}
	p.Prefer(b, column.Coupon, "coupon", "fixedcoupon", "runningcoupon", "couponrate", "fixedrate")
	for c, headings := range map[column.ID]*regexp.Regexp{side: headsSide, column.Currency: headsCurrency, column.Tier: headsTier} {
		if _, mapped := p.Mapping.Mapped(c); !mapped && b.At[c] < 0 {
			b.At[c] = slices.IndexFunc(b.Header, func(h table.Heading) bool { return headings.MatchString(h.Word) })
		}
	}
	for i, h := range b.Header {
		switch {
		case slices.Contains(b.At[:], i) || p.Mapping.SkipsColumn(h.Text, i):
		case headsIndex.MatchString(h.Word):
			refuseRows(b, i, func(cell string) bool { return showsIndex(cell) && !(i == 0 && table.IsNumber(cell)) }) // pandas numbers its rows so
		case headsProduct.MatchString(h.Word):
			refuseRows(b, i, otherProduct.MatchString)
		}
	}
	b.Claimed = b.Has(trade) || b.Has(side)
	return true
}

func showsIndex(cell string) bool {
	return !table.Missing(cell) && !slices.Contains([]string{"n", "no", "false", "0"}, table.Fold(cell))
}

// refuseRows fails each row whose cell in a column shows another product.
func refuseRows(b *parse.Binding, at int, isOther func(cell string) bool) {
	b.PrepareRows(func(r *parse.Record) error {
		if cell := r.CellAt(at); isOther(cell) {
			r.Err = cmp.Or(r.Err, fmt.Errorf("%s in the column %s %w", table.Excerpt(cell, 40), table.Excerpt(b.Header[at].Text, 40), errNotSingleName))
		}
		return nil
	}, []int{at})
}
