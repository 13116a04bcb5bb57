package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// FXTable binds exchange rates whose columns, or else whose mapping, say which way they are quoted.
func FXTable(p *parse.Parser, b *parse.Binding) bool {
	m := p.Mapping
	stated := b.Has(column.Base) && b.Has(column.Quote)
	if m.Kind == "" && !stated {
		return false
	}
	if !b.Has(FXRate) {
		p.Prefer(b, FXRate, "rate", "spot", "spotrate", "mid", "close", "price", "value", "obsvalue", "usdrate", "ratetousd")
	}
	refuseMultiples(p, b)
	way := &Quoting{Base: strings.ToUpper(m.Base), Quote: strings.ToUpper(m.Quote)}
	labels := b.At[pair]
	if labels < 0 {
		labels = b.At[column.Currency]
	}
	if labels < 0 {
		labels = b.Header.Index("symbol", "ticker")
	}
	b.Unbind(pair, column.Currency)
	switch {
	case stated:
	case b.Has(column.Base) || b.Has(column.Quote):
		way.bindOtherSide(b, labels)
	case m.Base+m.Quote == "":
		b.Refusal = errors.New("which currency is the base, of which each rate prices one unit? Set base or quote under [[files]] in the configuration")
	case !b.Has(FXRate):
		way.BindHeadings(p, b)
	case labels >= 0:
		way.bindLabels(b, labels)
	default:
		way.bindOnePair(b, b.Header[b.At[FXRate]].Text, p.Source.Sheet, table.NameOfFile(p.Source.Names[0]))
	}
	return b.Has(FXRate) || m.Kind != ""
}

// refuseMultiples fails the rows that price several units, as some banks do for 100 yen.
func refuseMultiples(p *parse.Parser, b *parse.Binding) {
	at := b.Header.Index("unit", "units", "amount", "nominal", "quantity", "multiplier")
	if at < 0 || at == b.At[FXRate] || p.Mapping.SkipsColumn(b.Header[at].Text, at) {
		return
	}
	b.PrepareRows(func(r *parse.Record) error {
		if n, ok := table.AnyNumber(r.CellAt(at)); ok && n != 1 {
			r.Err = cmp.Or(r.Err, fmt.Errorf("%s is %g, but a rate must be the price of one unit", table.Excerpt(b.Header[at].Text, 40), n))
		}
		return nil
	}, []int{at})
}

// Quoting is what is known of the way in which a table quotes its rates.
type Quoting struct {
	Base, Quote string  // each a currency, "FIRST" or ""
	places      [2]bool // where in their pairs the labels so far have had the base
}

var first = strings.ToUpper(mapping.First)

// read gives the one base and quote that fit a label, which is a currency or a pair.
func (q *Quoting) read(label string) (base, quote string, err error) {
	codes := table.Currencies(label)
	if base, quote, ok := YahooPair(label); ok { // it says which way round it is
		return base, quote, nil
	}
	base, quote = q.Base, q.Quote
	switch {
	case codes == nil:
		return "", "", errors.New("is neither a currency nor a pair")
	case len(codes) == 2 && base == first:
		return codes[0], codes[1], nil
	case len(codes) == 2 && quote == first:
		return codes[1], codes[0], nil
	case base == first || quote == first:
		return "", "", errors.New(`is not a pair, so it has no "first"`)
	}
	others := slices.DeleteFunc(slices.Clone(codes), func(code string) bool { return code == base || code == quote })
	switch {
	case len(others) > 1 || len(others) == 1 && base != "" && quote != "":
		return "", "", errors.New(`does not fit the mapping's base or quote; for a mix of pairs, set base = "first" or quote = "first"`)
	case len(others) == 1:
		base, quote = cmp.Or(base, others[0]), cmp.Or(quote, others[0])
	default:
		base, quote = cmp.Or(base, quote), cmp.Or(quote, base)
	}
	if at := slices.Index(codes, base); len(codes) == 2 && at >= 0 {
		q.places[at] = true
	}
	return base, quote, nil
}

// checkOrder refuses pairs such as EURUSD and USDJPY under one base, which would invert one of them.
func (q *Quoting) checkOrder() error {
	if q.places[0] && q.places[1] {
		return errors.New(`the mapping's currency is first in some pairs and second in others; set base = "first" or quote = "first"`)
	}
	return nil
}

// BindHeadings makes a series of each column that is headed by a currency or a pair.
func (q *Quoting) BindHeadings(p *parse.Parser, b *parse.Binding) {
	b.WideValue = FXRate
	if !b.Has(column.Date) && len(b.Header) > 0 && b.Header[0].Text == "" {
		b.At[column.Date] = 0
	}
	for i, h := range b.Header {
		label := cmp.Or(p.Mapping.Names[h.Text], h.Text)
		if p.Mapping.SkipsColumn(h.Text, i) || table.Currencies(label) == nil {
			continue
		}
		base, quote, err := q.read(label)
		switch {
		case err != nil:
			b.Refusal = cmp.Or(b.Refusal, fmt.Errorf("the column %s %w", table.Excerpt(h.Text, 40), err))
		case base == quote:
			expectOnes(b, i)
		default:
			b.Series = append(b.Series, parse.Series{At: i, Terms: column.Cells{column.Base: base, column.Quote: quote}})
		}
	}
	b.Refusal = cmp.Or(b.Refusal, q.checkOrder())
}

// expectOnes watches the column of the currency that the others are against. Any other number shows that they are not.
func expectOnes(b *parse.Binding, at int) {
	b.PrepareRows(func(r *parse.Record) error {
		if x, ok := table.AnyNumber(strings.Replace(r.CellAt(at), ",", ".", 1)); ok && x != 1 && r.GoesOn() {
			return fmt.Errorf("the rates cannot be against %s, as its own column holds %g and not 1; which currency is the base?", b.Header[at].Text, x)
		}
		return nil
	}, []int{at})
}

// bindLabels reads each row's currency or pair from a column.
func (q *Quoting) bindLabels(b *parse.Binding, at int) {
	b.PrepareRows(func(r *parse.Record) error {
		label := r.CellAt(at)
		base, quote, err := q.read(cmp.Or(r.Mapping.Names[label], label))
		if err != nil {
			r.Err = cmp.Or(r.Err, fmt.Errorf("%s %w", table.Excerpt(label, 40), err))
		}
		r.Fixed[column.Base], r.Fixed[column.Quote] = base, quote
		return q.checkOrder()
	}, []int{at}, column.Base, column.Quote)
}

// bindOtherSide completes a table that has a column for only one of base and quote.
func (q *Quoting) bindOtherSide(b *parse.Binding, labels int) {
	side, given, needless := column.Base, q.Base, q.Quote
	if b.Has(column.Base) {
		side, given, needless = column.Quote, q.Quote, q.Base
	}
	if needless != "" || given != "" && labels >= 0 {
		b.Refusal = errors.New("the table's columns and the mapping's base or quote give the same currency of the pair; leave one out")
	}
	b.At[side], b.Fixed[side] = labels, given
}

// bindOnePair takes what the mapping leaves out of the pair from the first label that gives it.
func (q *Quoting) bindOnePair(b *parse.Binding, labels ...string) {
	if q.Base != "" && q.Quote != "" {
		b.Fixed[column.Base], b.Fixed[column.Quote] = q.Base, q.Quote
		return
	}
	for _, label := range labels {
		if base, quote, err := q.read(label); err == nil {
			b.Fixed[column.Base], b.Fixed[column.Quote] = base, quote
			return
		}
	}
	b.Refusal = errors.New("nothing names the other currency; set both base and quote, or columns.currency, under [[files]] in the configuration")
}
