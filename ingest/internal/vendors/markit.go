package vendors

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// markit has a column of par spreads for each tenor.
func markit(p *parse.Parser, b *parse.Binding) bool {
	// A column headed only by its tenor could hold anything, but for a tier or recovery beside it.
	credit := b.At[column.Tier] >= 0 || b.At[column.Recovery] >= 0 || p.Mapping.Kind != ""
	for i, h := range b.Header {
		bare := table.IsTenor(h.Label) || table.IsZeroTenor(h.Label)
		if tenor := table.CDSTenorIn(h.Label); tenor != "" && (kinds.SpreadOfTenor.MatchString(h.Word) || credit && bare) {
			b.AddTenor(i, tenor, h.Unit)
		}
	}
	b.WideValue, b.OtherNumbers = kinds.Spread, true
	b.Unbind(column.Tenor, kinds.Spread, kinds.QuotedSpread, kinds.Upfront, column.Coupon)
	bindMarkitNames(p, b)
	return b.Series != nil
}

// bindMarkitNames binds the ticker, and the sector, region and rating beside it.
func bindMarkitNames(p *parse.Parser, b *parse.Binding) {
	p.Prefer(b, column.Name, "ticker")
	for c, word := range map[column.ID]string{kinds.Sector: "sector", kinds.Region: "region", kinds.Rating: "avrating"} {
		p.Prefer(b, c, word)
		if heading, _ := p.Mapping.Mapped(c); heading != "" {
			b.At[c] = parse.Position(b.Header, heading)
		}
		if b.At[c] >= 0 {
			b.AfterRow = p.Gatherers[kinds.Names].(*kinds.NameRows).AddVendorLabels
		}
	}
}

var markitTraded = regexp.MustCompile(`^(upfront|convspread)(\d+[my])$`)

// markitFixedCoupon is the composites without par spreads: a row for each coupon, with an upfront and a conventional spread for each tenor.
func markitFixedCoupon(p *parse.Parser, b *parse.Binding) bool {
	coupons := newMarkitCoupons(b.Header)
	if coupons.coupon < 0 {
		return false
	}
	b.Unbind(column.Tenor, kinds.Spread, kinds.QuotedSpread, kinds.Upfront)
	for _, form := range []column.ID{kinds.Upfront, kinds.QuotedSpread} {
		for i, h := range b.Header {
			if m := markitTraded.FindStringSubmatch(h.Word); m != nil && slices.Contains(form.Words(), m[1]) {
				b.AddTenor(i, m[2], h.Unit)
			}
		}
		b.WideValue = form
		if b.Series != nil {
			break
		}
	}
	b.At[column.Coupon], b.OtherNumbers = coupons.coupon, true
	bindMarkitNames(p, b)
	b.PrepareRows(coupons.rank, []int{coupons.primary})
	return b.Series != nil
}

// markitCoupons is where a table has each row's coupon, and the flag of the one that Markit prefers.
type markitCoupons struct{ coupon, primary int }

func newMarkitCoupons(h table.Header) markitCoupons {
	return markitCoupons{h.Index("runningcoupon"), h.Index("primarycoupon")}
}

// rank places a row's quotes among those at other coupons.
func (m markitCoupons) rank(r *parse.Record) error {
	primary := slices.Contains([]string{"Y", "YES", "TRUE", "1"}, strings.ToUpper(r.CellAt(m.primary)))
	r.CouponRank = rankCoupon(m.read(r), primary)
	return nil
}

// read sets the unit of a row's coupon, and returns it in basis points, or NaN.
// WRDS writes 0.01, and extracts may write 100.
func (m markitCoupons) read(r *parse.Record) float64 {
	r.Unit[column.Coupon] = table.Unstated
	if table.Missing(r.CellAt(m.coupon)) {
		return math.NaN()
	}
	n, err := r.Numbers.Read(r.CellAt(m.coupon))
	if err != nil {
		return math.NaN()
	}
	n.Unit = cmp.Or(n.Unit, r.Header[m.coupon].Unit)
	if n.Unit == table.Unstated {
		n.Unit = table.BasisPoints
		if x, _ := n.In(n.Unit); x < 1 {
			n.Unit = table.Decimal
		}
	}
	r.Unit[column.Coupon] = n.Unit
	bp, err := n.In(table.BasisPoints)
	if err != nil {
		return math.NaN()
	}
	return bp
}

// markitRows is where Markit's long layout has the columns of which each row uses only some.
type markitRows struct {
	par, upfront, conventional int
	markitCoupons
}

// markitLong has a row for each tenor and coupon, with the quote in three forms, as WRDS gives it.
// A table with neither Markit's coupons nor its upfronts is an ordinary long one, as is one whose coupon is mapped.
func markitLong(p *parse.Parser, b *parse.Binding) bool {
	h := b.Header
	if _, mapped := p.Mapping.Mapped(column.Coupon); mapped || b.Has(column.Coupon) || h.Index("parspread", "convspreard", "convspread") < 0 {
		return false
	}
	p.Prefer(b, kinds.Spread, "parspread")
	p.Prefer(b, kinds.QuotedSpread, "convspreard")
	m := &markitRows{b.At[kinds.Spread], b.At[kinds.Upfront], b.At[kinds.QuotedSpread], newMarkitCoupons(h)}
	onlyUpfronts := m.upfront >= 0 && h.Index("redcode", "convspreard", "cdsassumedrecovery") >= 0
	if m.coupon < 0 && m.primary < 0 && !onlyUpfronts {
		return false
	}
	if b.At[column.Recovery] < 0 {
		p.Prefer(b, column.Recovery, "cdsrealrecovery", "realrecovery")
	}
	bindMarkitNames(p, b)
	b.PrepareRows(m.rank, []int{m.coupon, m.primary}, column.Coupon)
	b.PrepareRows(m.choose, nil)
	return true
}

// choose points a row at its par spread, or else its upfront, or else its conventional spread.
func (m *markitRows) choose(r *parse.Record) error {
	r.Unbind(kinds.Spread, kinds.Upfront, kinds.QuotedSpread, column.Coupon)
	has := func(i int) bool { return !table.Missing(r.CellAt(i)) }
	switch {
	case strings.EqualFold(r.Cell(column.Tenor), "spot"):
		r.Skip = "tenor Spot"
	case has(m.par):
		r.At[kinds.Spread] = m.par
	case !has(m.upfront) && !has(m.conventional):
	case !has(m.coupon):
		r.Skip = "no par spread, and no coupon"
	case has(m.upfront):
		r.At[kinds.Upfront], r.At[column.Coupon] = m.upfront, m.coupon
	default:
		r.At[kinds.QuotedSpread], r.At[column.Coupon] = m.conventional, m.coupon
	}
	return nil
}
