package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
)

var (
	trade    = column.Define(column.Spec{Heading: "trade", Synonyms: "tradeid trade tradeno tradenumber traderef tradereference dealid deal dealno hedgeid positionid"})
	maturity = column.Define(column.Spec{Heading: "maturity", Synonyms: "maturitydate maturity scheduledterminationdate enddate expirydate expiry"})
	side     = column.Define(column.Spec{Heading: "side", Synonyms: "buysell side direction", Mistakes: "position sign"})
	Notional = column.Define(column.Spec{
		Heading: "notional", Synonyms: "notional notionalamount currentnotional nominal",
		Quantity: column.Quantity{Low: -1e15, High: 1e15, Rule: "at most 1e15 in size"},
	})
)

// Hedges is the terms of single-name CDS, each from its date.
var Hedges = &parse.Kind{
	Name:     "hedges",
	Required: []column.ID{column.Date, column.Name, trade, maturity, column.Coupon},
	Values:   []column.ID{Notional},
	Optional: []column.ID{column.Currency, column.Tier, side},
	Owners:   []column.ID{column.Name, trade},
	Owner: func(r *parse.Record) string {
		return r.Batch.Text(parse.Field(r, column.Name, r.Names)) + collect.Joint + ", trade " + r.Batch.Text(parse.Field(r, trade, r.IDs)) + collect.Joint + ","
	},
	NewGatherer: func(c *collect.Collector) parse.Gatherer {
		return &hedges{collect.NewRows(c, (*hedgeRow).fields), lister{report: c, what: "hedge", ofHedges: true}}
	},
	Written: []column.ID{column.Date, column.Name, trade, maturity, column.Coupon, Notional, column.Currency},
	Write:   writeHedges,
}

// lingerDays is how long a daily list may still show a trade that has matured.
const lingerDays = 31

type hedges struct {
	collect.RowSet[hedgeRow]
	lister
}

// hedgeRow has no maturity or coupon if it closes or withdraws.
type hedgeRow struct {
	name, trade, currency collect.Word
	maturity              engine.Date
	couponBP, notional    float64
	line                  uint32
}

func (h *hedgeRow) fields(c *spill.Coder) {
	spill.Int(c, &h.name)
	spill.Int(c, &h.trade)
	spill.Int(c, &h.currency)
	spill.Int(c, &h.maturity)
	spill.Float(c, &h.couponBP)
	spill.Float(c, &h.notional)
	spill.Int(c, &h.line)
}

func isLive(notional float64) bool { return notional != 0 && !math.IsNaN(notional) }

func (c *hedges) Add(r *parse.Record) {
	key := r.Key()
	row := hedgeRow{name: parse.Field(r, column.Name, r.Names), trade: parse.Field(r, trade, r.IDs), line: r.Source.Line}
	if indexName.MatchString(c.Text(row.name)) {
		r.Fail(column.Name, errNotSingleName)
	}
	if parse.Field(r, column.Tier, r.Tiers) != engine.Senior {
		r.Fail(column.Tier, errNotSingleName)
	}
	if r.Cell(column.Currency) != "" {
		row.currency = parse.Field(r, column.Currency, r.Currencies)
	}
	notional, place := r.Value()
	switch {
	case place < 0:
		r.Fail(Notional, errors.New("is missing: write 0 to close the trade"))
	case isLive(notional):
		row.notional = signed(r, notional)
		row.couponBP = couponOf(r, "a hedge")
		row.maturity = parse.Field(r, maturity, r.Dates)
		if row.maturity < key.Date-lingerDays {
			r.Fail(maturity, errors.New("is over a month before the row's date"))
		}
	default:
		row.notional = math.Abs(notional) // -0 is 0
	}
	if r.Keeps(place) {
		c.feed = cmp.Or(c.feed, r.Feed)
		c.Keep(collect.Key{Scope: key}, row)
	}
}

// signed makes the notional of sold protection negative, if the table has a column that says which is sold.
func signed(r *parse.Record, notional float64) float64 {
	if !r.Has(side) || notional < 0 && r.Cell(side) == "" {
		return notional
	}
	if !parse.Field(r, side, mapping.Translated(r.Mapping, isBought)) {
		return -math.Abs(notional)
	}
	if notional < 0 {
		r.Fail(side, errors.New("contradicts the negative notional, which is protection sold"))
	}
	return notional
}

// isBought knows no long or short, which some desks say of the protection and others of the credit.
func isBought(cell string) (bool, error) {
	switch table.Fold(cell) {
	case "b", "buy", "buyer", "bought", "buyprotection", "boughtprotection", "protectionbought", "protectionbuyer":
		return true, nil
	case "s", "sell", "seller", "sold", "sellprotection", "soldprotection", "protectionsold", "protectionseller":
		return false, nil
	}
	return false, errors.New(`does not say whether protection is bought or sold: write buy or sell, or translate it with names under [[files]]`)
}

func (c *hedges) Merge(p *collect.Piece) {
	c.listed = map[engine.Date][]engine.Position{}
	c.MergeDays(p, collect.Merger[hedgeRow]{
		Equal: func(a, b hedgeRow) bool {
			return same(a.notional, b.notional) && a.maturity == b.maturity && a.couponBP == b.couponBP && a.currency == b.currency
		},
		Line:  func(h *hedgeRow) *uint32 { return &h.line },
		Label: func(hedgeRow) string { return "the trade" },
	}, func(day []collect.Group[hedgeRow]) {
		row := day[0].Items[0]
		h := engine.Hedge{
			Date: day[0].Date, Name: c.Firm(row.name), Trade: c.Text(row.trade), Maturity: row.maturity,
			CouponBP: row.couponBP, Notional: row.notional, Currency: c.Text(row.currency), Source: engine.Source{Line: row.line},
		}
		p.Hedges = append(p.Hedges, h)
		if isLive(h.Notional) {
			c.list(h.Date, engine.Position{Name: h.Name, ID: h.Trade})
		} else if h.Notional == 0 {
			c.list(h.Date)
		}
	})
}

func writeHedges(d engine.Data, emit func(*column.Cells)) {
	for _, h := range d.Hedges {
		row := column.Cells{column.Date: h.Date.String(), column.Name: h.Name, column.Currency: h.Currency}
		row[trade] = h.Trade
		row.SetValue(Notional, h.Notional)
		if isLive(h.Notional) {
			row[maturity] = h.Maturity.String()
			row.Set(column.Coupon, h.CouponBP)
		}
		emit(&row)
	}
}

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
