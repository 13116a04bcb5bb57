// Package ore owns the Open Source Risk Engine's market data, whose lines have keys in place of a header.
// It may import kinds, parse and the packages below them.
package ore

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// oreLine matches a date, a key such as CDS/CREDIT_SPREAD/BANK/SR/USD/5Y, and a value.
var oreLine = regexp.MustCompile(`^[\s"]*([^\s,;"]+)[\s,;"]+([A-Z_]+/[A-Z_]+/[^\s,;"]+)[\s,;"]*(.*?)[\s,;"]*$`)

// maxOREHeld caps the deposits, swaps, upfronts and conventional spreads of one file, which wait in memory.
const maxOREHeld = 2_000_000

var errOREHeld = errors.New("the file has over 2,000,000 deposits, swaps, upfronts and conventional spreads: split it by date")

// market reads ORE's market data lines. All but par spreads and closes wait for
// the end, when it is known which curves there are.
type market struct {
	*parse.Parser
	quotes *kinds.Quotes
	rates  *kinds.RateQuotes

	par, conventional, upfront, recovery, equity, zero, swap *parse.Binding

	parCurves  map[collect.Key]bool
	traded     []tradedQuote
	recoveries []heldRecovery

	zeros          []zeroRate
	zeroCurrencies map[collect.Word]bool // with any zero rate, even a bad or unwanted one
	swaps          []swap
}

// datum is a line, with its key cut at the slashes.
type datum struct {
	date, key, value string
	parts            []string // after the instrument and the type of quote
	line             uint32
}

// part returns "" past the end of the key.
func (d *datum) part(i int) string { return table.CellAt(d.parts, i) }

func (d *datum) partsError() error {
	return fmt.Errorf("the key %s has too few or too many parts", table.Excerpt(d.key, 60))
}

// NewReader returns nil unless a file's first line is one of ORE's market data.
func NewReader(p *parse.Parser, first string) parse.LineReader {
	if m := oreLine.FindStringSubmatch(first); m == nil || !table.IsDate(m[1]) {
		return nil
	}
	p.AddLayout("ore-market")
	// Every line of a kind gives the same cells. So the width always fits, and a bad
	// line is never searched for a slipped cell, which could blame another currency.
	bind := func(k *parse.Kind, columns ...column.ID) *parse.Binding {
		b := p.NewBinding("ore-market", k, nil)
		b.Width = len(columns)
		for i, c := range columns {
			b.At[c] = i
		}
		for _, c := range []column.ID{kinds.Spread, kinds.QuotedSpread, kinds.Upfront, kinds.Rate} {
			b.Unit[c] = table.Decimal
		}
		return b
	}
	bindTraded := func(value column.ID) *parse.Binding {
		b := bind(kinds.CDS, column.Date, value, column.Name, column.Tier, column.Currency, column.Clause, column.Tenor, column.Coupon)
		if coupon := p.Mapping.CouponBP; coupon != 0 {
			b.Fixed[column.Coupon] = strconv.FormatFloat(coupon, 'f', -1, 64)
		}
		return b
	}
	return &market{
		Parser:         p,
		quotes:         p.Gatherers[kinds.CDS].(*kinds.Quotes),
		rates:          p.Gatherers[kinds.Rates].(*kinds.RateQuotes),
		par:            bind(kinds.CDS, column.Date, kinds.Spread, column.Name, column.Tier, column.Currency, column.Clause, column.Tenor),
		conventional:   bindTraded(kinds.QuotedSpread),
		upfront:        bindTraded(kinds.Upfront),
		recovery:       bind(kinds.CDS, column.Date, column.Recovery, column.Name, column.Tier, column.Currency, column.Clause),
		equity:         bind(kinds.Equity, column.Date, kinds.Price, column.Name),
		zero:           bind(kinds.Rates, column.Date, kinds.ZeroRate, column.Currency, column.Tenor),
		swap:           bind(kinds.Rates, column.Date, kinds.Rate, column.Currency),
		parCurves:      map[collect.Key]bool{},
		zeroCurrencies: map[collect.Word]bool{},
	}
}

func (o *market) Read(text string, line uint32) {
	if strings.HasPrefix(strings.TrimSpace(text), "#") {
		return
	}
	o.Rows++
	text, _, _ = strings.Cut(text, " #")
	m := oreLine.FindStringSubmatch(text)
	if m == nil {
		o.Reject(line, collect.Fault{Cause: fmt.Errorf("%s is not a date, a key and a value", table.Excerpt(text, 60))})
		return
	}
	key := strings.Split(m[2], "/")
	d := &datum{date: m[1], key: m[2], value: m[3], parts: key[2:], line: line}
	switch what := key[0] + "/" + key[1]; {
	case what == "CDS/CREDIT_SPREAD":
		o.readParSpread(d)
	case what == "CDS/CONV_CREDIT_SPREAD":
		o.readTraded(d, o.conventional)
	case what == "CDS/PRICE":
		o.readTraded(d, o.upfront)
	case what == "RECOVERY_RATE/RATE" && len(d.parts) >= 3: // a shorter key is a bond's
		o.readRecovery(d, false)
	case what == "ASSUMED_RECOVERY_RATE/RATE" && len(d.parts) >= 3:
		o.readRecovery(d, true)
	case what == "EQUITY/PRICE":
		r := o.startLine(o.equity, line, d.date, d.value, d.parts[0])
		r.Gatherer.Add(r)
		o.RecordOutcome(r)
	case what != "ZERO/RATE" && what != "MM/RATE" && what != "IR_SWAP/RATE":
		o.Skipped.Add("lines of other kinds", key[0])
	case d.parts[0] == "": // which would pass for the default currency
		o.Reject(line, collect.Fault{Cause: fmt.Errorf("the key %s has no currency", table.Excerpt(d.key, 60))})
	case what == "ZERO/RATE":
		o.readZero(d)
	default:
		o.readSwap(d, what == "MM/RATE")
	}
}

// startLine takes as many cells as the binding has columns.
func (o *market) startLine(b *parse.Binding, line uint32, cells ...string) *parse.Record {
	o.Record.Binding = b
	o.Record.Start(cells[:b.Width], line)
	return o.Record
}

func (o *market) isFull() bool { return len(o.traded)+len(o.swaps) >= maxOREHeld }

func (o *market) Finish() {
	o.addRecoveries(o.addTraded())
	o.addZeroCurves()
	o.addSwapCurves()
}
