package vendors

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/suggest"
	"creditd/ingest/internal/table"
)

var (
	zeroWord        = wordsPattern(`zeros?`)
	zeroCurveWords  = regexp.MustCompile(`(?i)zero|yield.?curve`)
	otherCurveWords = wordsPattern(`credit|hazard|default|survival|pd|forwards?|fwds?|real|tips|inflation|breakevens?|par|swaps?|discount|vols?|bps?`)
	usualCDSTenors  = []string{"6M", "1Y", "2Y", "3Y", "4Y", "5Y", "6Y", "7Y", "8Y", "9Y", "10Y", "15Y", "20Y", "30Y"}
)

// The bounds within which the largest rate of a table can only be in percent. Below are decimals and discount factors.
const (
	leastPercent = 1.5
	mostPercent  = 20
)

// yearHeadings is a table of dates and plain years. Nothing says that it holds rates, so its numbers must.
func yearHeadings(p *parse.Parser, b *parse.Binding) bool {
	m, h := p.Mapping, b.Header
	if b.At[column.Date] < 0 && len(h) > 1 && h[0].Text == "" && strings.ContainsAny(h[1].Text, ".,") { // and not a row that counts columns
		b.At[column.Date] = 0
	}
	if b.At[column.Date] < 0 {
		return false
	}
	tenors := map[int]string{}
	spelt := m.Kind == "" && zeroWord.MatchString(p.Titles()) // only a title tells such a table from a name's spreads
	for i, heading := range h {
		if spelt && table.IsTenor(heading.Label) {
			tenors[i] = table.TenorIn(heading.Label)
		} else if i != b.At[column.Date] && i != b.At[column.Currency] && heading.Text != "" && !table.IsNumber(heading.Label) {
			return false
		}
	}
	if len(tenors) == 0 {
		tenors = table.PlainYears(h)
	}
	b.AddYears(tenors, table.Unstated)
	if len(b.Series) < 3 {
		return false
	}
	unit := table.ParseUnit(m.Units)
	for i := range b.Series {
		s := &b.Series[i]
		s.Unit = cmp.Or(h[s.At].Unit, unit, table.Percent)
	}
	b.WideValue = kinds.Rate
	b.Fixed[column.Currency], b.Fixed[column.Instrument] = cmp.Or(m.Currency, p.Currency), cmp.Or(m.Instrument, "zero")

	e := newCurveEvidence(p, b)
	b.PrepareRows(e.see, nil)
	b.Verdict = e.verdict
	currency := b.Fixed[column.Currency]
	if b.At[column.Currency] >= 0 {
		currency = "their rows' currencies"
	}
	p.Remark("took any plain numbers in the header for years, and the values for %s rates in %s; if they are not, set kind, wide, instrument and currency under [[files]]",
		b.Fixed[column.Instrument], currency)
	return true
}

// curveEvidence gathers what tells rates from one name's spreads.
type curveEvidence struct {
	statedKind, statedUnit bool
	against                bool // a title, a unit or the mapping speaks of something else
	sure                   bool // a title, a tenor or a negative number rules out spreads
	oddTenor               bool // one on which CDS are seldom quoted
	flatDay                bool // a sound name's spreads always rise with the tenor
	shortest, longest      int  // columns
	numbers                int
	largest                float64
}

func newCurveEvidence(p *parse.Parser, b *parse.Binding) *curveEvidence {
	m, titles := p.Mapping, p.Titles()
	e := &curveEvidence{
		statedKind: m.Kind != "" || m.Instrument != "",
		statedUnit: m.Units != "",
		against:    suggest.CdsWords.MatchString(titles) || otherCurveWords.MatchString(titles) || m.Name != "" || m.Tier != "",
		sure:       zeroCurveWords.MatchString(titles) || len(b.Series) > len(usualCDSTenors)+1,
	}
	least, most := math.Inf(1), 0.0
	for _, s := range b.Series {
		tenor, _ := table.Tenor(s.Terms[column.Tenor])
		e.sure = e.sure || tenor.Months%3 != 0
		e.oddTenor = e.oddTenor || !slices.Contains(usualCDSTenors, s.Terms[column.Tenor])
		e.against = e.against || s.Unit == table.BasisPoints
		if tenor.Years() < least {
			least, e.shortest = tenor.Years(), s.At
		}
		if tenor.Years() > most {
			most, e.longest = tenor.Years(), s.At
		}
	}
	return e
}

func (e *curveEvidence) see(r *parse.Record) error {
	if r.Err != nil {
		return nil
	}
	short, long := math.NaN(), math.NaN()
	for _, s := range r.Series {
		cell := r.CellAt(s.At)
		if table.Missing(cell) {
			continue
		}
		x, unit, err := r.Numbers.Value(cell)
		if err != nil {
			continue
		}
		e.numbers++
		e.largest = max(e.largest, math.Abs(x))
		e.sure = e.sure || -1 < x && x < 0 // a lower number may be a code for no value
		e.against = e.against || unit == table.BasisPoints
		switch s.At {
		case e.shortest:
			short = x
		case e.longest:
			long = x
		}
	}
	e.flatDay = e.flatDay || leastPercent <= short && short <= mostPercent/2 && long <= short
	return nil
}

func (e *curveEvidence) verdict() error {
	isRates := e.statedKind || !e.against && (e.sure || e.oddTenor && e.flatDay)
	hasUnit := e.statedUnit || leastPercent <= e.largest && e.largest <= mostPercent
	if e.numbers == 0 || isRates && hasUnit {
		return nil
	}
	if e.statedKind {
		return &table.Ambiguity{
			Cause: fmt.Sprintf("nothing says whether rates of up to %g are decimals, percent or basis points", e.largest),
			Fix:   `set units = "decimal", "percent" or "bp"`,
		}
	}
	return &table.Ambiguity{
		Cause: fmt.Sprintf("the headings look like years, but nothing says whether numbers of up to %g are zero rates or a name's CDS spreads, or in what unit", e.largest),
		Fix:   `set wide = "tenor", units, currency, and either kind = "rates" and instrument or kind = "cds" and name`,
	}
}
