package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
)

var (
	spreads  = column.Quantity{Unit: table.BasisPoints, Low: column.AboveZero, High: 1e6, Rule: "above 0 and at most 1,000,000 bp", Measure: column.SpreadMeasure}
	upfronts = column.Quantity{Unit: table.Decimal, Low: -2, High: 1, Rule: "from -200% to 100%", PercentFrom: 1}

	Spread       = column.Define(column.Spec{Heading: "spread_bp", Synonyms: "spread parspread cdsspread", Quantity: spreads})
	QuotedSpread = column.Define(column.Spec{Heading: "quoted_spread_bp", Synonyms: "quotedspread convspread conventionalspread", Quantity: spreads, Needs: column.Coupon})
	Upfront      = column.Define(column.Spec{Heading: "upfront", Synonyms: "upfront", Quantity: upfronts, Needs: column.Coupon})

	quoteColumns = []column.ID{engine.ParSpread: Spread, engine.QuotedSpread: QuotedSpread, engine.Upfront: Upfront}
)

// CDS is quotes of credit default swaps, merged into a curve for each name, date, tier and currency.
var CDS = &parse.Kind{
	Name:     "cds",
	Required: []column.ID{column.Date, column.Name, column.Tenor},
	Values:   quoteColumns,
	Optional: []column.ID{column.Tier, column.Currency, column.Clause, column.Coupon, column.Recovery},
	Owners:   []column.ID{column.Name},
	NewGatherer: func(c *collect.Collector) parse.Gatherer {
		return &Quotes{RowSet: collect.NewRows(c, (*quoteRow).fields), wideRecoveries: map[collect.Key]collect.SharedValue{}}
	},
	Written:     []column.ID{column.Date, column.Name, column.Tier, column.Currency, column.Tenor, Spread, QuotedSpread, Upfront, column.Coupon, column.Recovery},
	Write:       writeCDS,
	WideBy:      []string{"name", "tenor"},
	ByCurrency:  true,
	Knows0M:     true,
	HeadsValues: func(h table.Heading) bool { return headsTenor(h) || SpreadOfTenor.MatchString(h.Word) },
}

// SpreadOfTenor matches folded headings such as Markit's Spread5y.
var SpreadOfTenor = regexp.MustCompile(`^(par|cds)?spread\d`)

// Quotes gathers a file's CDS quotes.
type Quotes struct {
	collect.RowSet[quoteRow]
	wideRecoveries map[collect.Key]collect.SharedValue
	loose          []looseRecovery
	idleCoupons    bool // some par spread came with a coupon
}

// CurveOf reads which curve a row belongs to.
func CurveOf(r *parse.Record) collect.Key {
	key := collect.Key{Scope: r.Key(), Currency: parse.Field(r, column.Currency, r.Currencies), Clause: parse.Field(r, column.Clause, r.Clauses)}
	var err error
	if key.Tier, err = r.Tiers(r.Cell(column.Tier)); err != nil && strings.HasPrefix(r.Layout, "markit") && r.Err == nil && table.ErrorValue(r.Cell(column.Tier)) == nil {
		key.Tier = column.OtherTier // Markit adds tiers from time to time
	} else if err != nil {
		r.Fail(column.Tier, err)
	}
	return key
}

// quoteRow is a quote with its row's recovery.
type quoteRow struct {
	engine.Quote
	recovery     float64 // NaN if the row gives none
	recoveryCell string  // as written, for a finding
	loose        uint32  // for a row that holds only a recovery, its place in Quotes.loose, from one
	couponRank   int16
}

func (q *quoteRow) fields(c *spill.Coder) {
	spill.Int(c, &q.Tenor.Months) // it has no days
	spill.Int(c, &q.Kind)
	spill.Float(c, &q.Value)
	spill.Float(c, &q.CouponBP)
	spill.Int(c, &q.Source.Line)
	spill.Float(c, &q.recovery)
	spill.String(c, &q.recoveryCell)
	spill.Int(c, &q.loose)
	spill.Int(c, &q.couponRank)
}

// Add reads a quote.
func (c *Quotes) Add(r *parse.Record) {
	key := r.LastCurve
	continues := r.Kept && r.Wide == column.Tenor // a row of tenors, whose curve and recovery are known
	if !continues {
		key = CurveOf(r)
	}
	if key.Tier == column.OtherTier {
		r.Skip = "tier " + r.Cell(column.Tier)
		return
	}
	tenor, err := r.Tenors(r.Cell(column.Tenor))
	if err != nil && table.IsZeroTenor(r.Cell(column.Tenor)) {
		c.skipZeroTenor(r, key)
		return
	} else if err != nil {
		r.Fail(column.Tenor, err)
	}
	if tenor.Days != 0 || tenor.Months%3 != 0 || tenor.Months > 50*12 {
		r.Fail(column.Tenor, errors.New("is not a whole number of quarters up to 50Y"))
	}
	value, place := r.Value()
	quote := engine.Quote{Tenor: tenor, Kind: engine.QuoteKind(max(place, 0)), Value: value, Source: r.Source}
	if quote.Kind != engine.ParSpread && !math.IsNaN(value) {
		quote.CouponBP = couponOf(r, "a quoted spread or an upfront")
	}
	row := quoteRow{Quote: quote, recovery: math.NaN(), couponRank: r.CouponRank}
	if !continues {
		row.recovery, row.recoveryCell = recoveryOf(r), r.Cell(column.Recovery)
	}
	if !r.Keeps(place) {
		return
	}
	c.CurrencyGiven = c.CurrencyGiven || r.Cell(column.Currency) != ""
	if quote.Kind == engine.ParSpread && !table.Missing(r.Cell(column.Coupon)) {
		c.idleCoupons = true
	}
	if r.Series != nil && r.Wide == column.Name {
		row.recovery = c.checkWideRecovery(r, key, row.recovery)
	}
	c.Keep(key, row)
	r.LastCurve = key
}

// skipZeroTenor counts a quote of the 0M contract, which no model fits.
func (c *Quotes) skipZeroTenor(r *parse.Record, key collect.Key) {
	if r.Series != nil && r.Wide == column.Tenor { // the row goes on
		if !table.Missing(r.Cell(r.WideValue)) {
			c.Skipped.Add("quotes that creditd does not use", "tenor 0M")
		}
		return
	}
	r.Skip = "tenor 0M"
	// A file may give the recovery only on a curve's first row.
	if recovery := recoveryOf(r); r.Series == nil && r.Err == nil && !math.IsNaN(recovery) {
		c.KeepAside(key, quoteRow{Quote: engine.Quote{Source: r.Source}, recovery: recovery, recoveryCell: r.Cell(column.Recovery)})
	}
}

func recoveryOf(r *parse.Record) float64 {
	// Vendors' recoveries of 40 are common, and can mean nothing else.
	if r.IsVendors() {
		if n, err := r.Numbers.Read(r.Cell(column.Recovery)); err == nil && n.Unit == table.Unstated {
			n.Unit = table.Percent
			if x, _ := n.In(table.Decimal); 0.01 < x && x < 1 {
				return x
			}
		}
	}
	return r.Number(column.Recovery)
}

func couponOf(r *parse.Record, contract string) float64 {
	coupon := r.Number(column.Coupon)
	switch {
	case math.IsNaN(coupon):
		r.Fail(column.Coupon, fmt.Errorf("is missing: %s needs its coupon", contract))
	case coupon > 0 && coupon < 10:
		r.Fail(column.Coupon, errors.New("is too small to be in basis points: write 100 for 1%"))
	}
	return coupon
}

// Merge makes a curve of each key's quotes.
func (c *Quotes) Merge(p *collect.Piece) {
	c.wideRecoveries = nil
	var passedOver collect.Tallies
	widest := 0.0 // of the spreads
	c.MergeDays(p, collect.Merger[quoteRow]{
		Compare: func(a, b quoteRow) int { return a.Tenor.Compare(b.Tenor) },
		Equal: func(a, b quoteRow) bool {
			return a.Kind == b.Kind && a.CouponBP == b.CouponBP && same(a.Value, b.Value)
		},
		Line:  func(q *quoteRow) *uint32 { return &q.Source.Line },
		Label: func(q quoteRow) string { return "the tenor " + q.Tenor.String() },
		Admit: c.admitQuote,
		Rank:  func(q *quoteRow) int16 { return q.couponRank },
	}, func(day []collect.Group[quoteRow]) {
		for _, g := range c.preferClauses(day, &passedOver) {
			curve := engine.CDS{Date: g.Date, Tier: g.Tier, Name: c.Firm(g.Owner), Currency: c.Text(g.Currency), Recovery: math.NaN()}
			if g.Shared.Line != 0 {
				curve.Recovery = g.Shared.Value
			}
			curve.Quotes = make([]engine.Quote, len(g.Items))
			for i := range g.Items {
				q := &g.Items[i].Quote
				curve.Quotes[i] = *q
				if q.Kind != engine.Upfront && q.Value > widest {
					widest = q.Value
				}
			}
			p.CDS = append(p.CDS, curve)
		}
	})
	if c.Closed {
		return
	}
	c.Skipped = append(c.Skipped, passedOver...)
	for _, loose := range c.loose {
		if !loose.used {
			c.Skipped.Add(unusedRecoveries, c.Text(loose.owner))
		}
	}
	if c.idleCoupons {
		c.Advice = append(c.Advice, "ignored coupon_bp beside spread_bp, which is a par spread: a quoted spread goes in quoted_spread_bp")
	}
	if 0 < widest && widest < 1 {
		c.Advice = append(c.Advice, "every spread is below 1 bp: check that they are basis points, not decimals")
	}
}

func writeCDS(d engine.Data, emit func(*column.Cells)) {
	for _, curve := range d.CDS {
		row := column.Cells{column.Date: curve.Date.String(), column.Name: curve.Name, column.Tier: curve.Tier.String(), column.Currency: curve.Currency}
		row.Set(column.Recovery, curve.Recovery)
		for _, q := range curve.Quotes {
			row[column.Tenor] = q.Tenor.String()
			row.SetValue(quoteColumns[q.Kind], q.Value)
			if q.Kind != engine.ParSpread {
				row.Set(column.Coupon, q.CouponBP)
			}
			emit(&row)
			row[quoteColumns[q.Kind]], row[column.Coupon] = "", ""
		}
	}
}

// standardClauses ranks the restructuring clauses: first that of the standard
// contract in the currency's home market, then by nearness to it.
func standardClauses(currency string) []string {
	switch currency {
	case "USD", "CAD":
		return []string{"XR14", "XR", "MR14", "MR", "MM14", "MM", "CR14", "CR"}
	case "EUR", "GBP", "CHF", "SEK", "NOK", "DKK":
		return []string{"MM14", "MM", "CR14", "CR", "MR14", "MR", "XR14", "XR"}
	}
	return []string{"CR14", "CR", "MM14", "MM", "MR14", "MR", "XR14", "XR"}
}

// preferClauses keeps one whole curve of those of a day that differ only in their clause.
// They are adjacent and in alphabetical order, which decides between unranked clauses.
func (c *Quotes) preferClauses(day []collect.Group[quoteRow], passedOver *collect.Tallies) []collect.Group[quoteRow] {
	rank := func(g *collect.Group[quoteRow]) uint {
		clause := c.Text(g.Clause)
		preferred := c.PlaceOf(g.FirstLine).Clauses
		if i := slices.IndexFunc(preferred, func(p string) bool { return strings.EqualFold(p, clause) }); i >= 0 {
			return uint(i)
		}
		standard := standardClauses(c.Text(g.Currency))
		return 1<<16 + min(uint(slices.Index(standard, clause)), uint(len(standard)))
	}
	last := 0
	for i := 1; i < len(day); i++ {
		// Curves are swapped, not copied, as MergeDays uses their items again.
		g, kept := &day[i], &day[last]
		if g.Tier != kept.Tier || g.Currency != kept.Currency {
			last++
			day[last], *g = *g, day[last]
			continue
		}
		if rank(g) < rank(kept) {
			*kept, *g = *g, *kept
		}
		passedOver.Add("curves under a less preferred clause", cmp.Or(c.Text(g.Clause), "none"))
	}
	return day[:last+1]
}

// setRecovery holds a curve to one recovery, unless a later table corrects it.
func (c *Quotes) setRecovery(held *collect.SharedValue, value float64, line uint32) error {
	switch {
	case math.IsNaN(value):
	case held.Line == 0 || c.Supersedes(line, held.Line):
		*held = collect.SharedValue{Value: value, Line: line}
	case held.Value != value:
		return fmt.Errorf("differs from the same curve's %v on line %d", held.Value, c.Local(held.Line))
	}
	return nil
}

// checkWideRecovery judges at once the recovery of a row that has a column for each name,
// as a wrong one ends that row and spoils no curve. It returns the recovery to keep.
func (c *Quotes) checkWideRecovery(r *parse.Record, key collect.Key, value float64) float64 {
	if math.IsNaN(value) {
		return value
	}
	held := c.wideRecoveries[key]
	if err := c.setRecovery(&held, value, r.Source.Line); err != nil {
		r.Fail(column.Recovery, err)
		return math.NaN()
	}
	c.wideRecoveries[key] = held
	return value
}

// looseRecovery is a recovery that came on a line of its own, as ORE gives them.
type looseRecovery struct {
	owner, clause collect.Word
	used          bool
}

const unusedRecoveries = "recoveries of names without CDS spreads"

// AddLooseRecovery offers a recovery to the quotes that were added before it.
// One without a clause serves every clause that has no recovery yet.
func (c *Quotes) AddLooseRecovery(key collect.Key, value float64, line uint32) {
	c.Skipped.Of(unusedRecoveries) // takes its place among the remarks
	c.loose = append(c.loose, looseRecovery{owner: key.Owner, clause: key.Clause})
	row := quoteRow{recovery: value, loose: uint32(len(c.loose))}
	row.Source.Line = line
	clauses := []collect.Word{key.Clause}
	if key.Clause == 0 {
		for _, clause := range standardClauses("") {
			if w := *c.Slot(clause); w != 0 {
				clauses = append(clauses, w)
			}
		}
	}
	for _, key.Clause = range clauses {
		c.KeepAside(key, row)
	}
}

// admitQuote gives a row's recovery to its curve, and reports whether the row is a quote to keep.
func (c *Quotes) admitQuote(g *collect.Group[quoteRow], row *quoteRow) bool {
	line := row.Source.Line
	if line == g.CutLine || row.loose != 0 && len(g.Items) == 0 {
		return false
	}
	if row.loose != 0 {
		loose := &c.loose[row.loose-1]
		loose.used = true
		if loose.clause != g.Clause && g.Shared.Line != 0 {
			return false
		}
	}
	if err := c.setRecovery(&g.Shared, row.recovery, line); err != nil {
		given := table.Excerpt(row.recoveryCell, 40)
		if row.loose != 0 {
			given = fmt.Sprint(row.recovery)
		}
		g.Spoilt, g.CutLine = true, line
		c.Reject(line, collect.Fault{Cause: fmt.Errorf("%s %s %w", column.Recovery, given, err), Suspects: []collect.Scope{g.Scope}, Currency: g.Currency})
	}
	return row.Tenor.Months != 0 // or else the row holds only a recovery
}
