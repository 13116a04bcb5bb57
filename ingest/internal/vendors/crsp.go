package vendors

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// crsp is CRSP's stock file, in the older form or the newer. A security is its PERMNO, whatever its ticker.
func crsp(p *parse.Parser, b *parse.Binding) bool {
	h := b.Header
	c := &crspColumns{p: p, permno: h.Index("permno"), factor: -1}
	price := h.Index("prc", "dlyprc", "mthprc")
	if c.permno < 0 || price < 0 || b.At[kinds.Price] >= 0 && b.At[kinds.Price] != price {
		return false
	}
	b.At[kinds.Price] = price
	p.Prefer(b, column.Date, "date", "dlycaldt", "mthcaldt")
	b.PrepareRows(c.cleanPrice, nil)
	if _, mapped := p.Mapping.Mapped(column.Name); !mapped {
		c.otherwise = b.Fixed[column.Name]
		b.PrepareRows(c.name, []int{c.permno}, column.Name)
	}
	// A mapping that names the price says what else is to be read.
	_, mappedPrice := p.Mapping.Mapped(kinds.Price)
	if _, mapped := p.Mapping.Mapped(kinds.AdjustedPrice); !mapped && !mappedPrice {
		c.factor = h.Index("cfacpr", "dlycumfacpr", "mthcumfacpr")
		b.Sources = append(b.Sources, c.factor)
	}
	return true
}

type crspColumns struct {
	p              *parse.Parser
	permno, factor int
	otherwise      string // the mapping's name for a row without a ticker
	remarked       bool
}

// cleanPrice drops the sign that marks a bid-ask midpoint, empties a price of 0 or a letter, and adjusts for splits.
func (c *crspColumns) cleanPrice(r *parse.Record) error {
	r.Fixed[kinds.AdjustedPrice] = ""
	cell := r.Cell(kinds.Price)
	if !r.GoesOn() || table.Missing(cell) {
		return nil
	}
	code := strings.TrimPrefix(cell, ".")
	isCode := len(code) == 1 && 'A' <= code[0] && code[0] <= 'Z'
	price, ok := bareNumber(r, cell)
	switch {
	case isCode || ok && price == 0:
		r.Cells[r.At[kinds.Price]] = ""
		return nil
	case !ok: // reading the price will make the row bad
		return nil
	case price < 0:
		price = -price
		r.Cells[r.At[kinds.Price]] = withoutMark(price)
	}
	if cell := r.CellAt(c.factor); !table.Missing(cell) {
		factor, ok := bareNumber(r, cell)
		if !ok || factor < 0 || factor > 0 && math.IsInf(price/factor, 0) {
			r.Err = fmt.Errorf("%s %s is not a factor of 0 or more", r.Header[c.factor].Text, table.Excerpt(cell, 40))
		} else if factor > 0 {
			r.Fixed[kinds.AdjustedPrice] = withoutMark(price / factor)
		}
	}
	return nil
}

// bareNumber reads a cell that has no unit.
func bareNumber(r *parse.Record, cell string) (x float64, ok bool) {
	x, unit, err := r.Numbers.Value(cell)
	return x, err == nil && unit == table.Unstated
}

// withoutMark writes 12.5 as 125e-1, which is read alike under either decimal mark.
func withoutMark(x float64) string {
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
	return whole + fraction + "e-" + strconv.Itoa(len(fraction))
}

// name gives a row its PERMNO if it has no ticker, and both if the ticker is also another security's.
func (c *crspColumns) name(r *parse.Record) error {
	permno := strings.TrimSuffix(r.CellAt(c.permno), ".0")
	r.Fixed[column.Name] = cmp.Or(c.otherwise, permno)
	ticker := r.CellAt(r.At[column.Name])
	if _, err := strconv.Atoi(permno); err != nil {
		return nil
	}
	if ticker == "" || !r.GoesOn() {
		return nil
	}
	shared, err := r.Tickers.See(ticker, permno)
	if shared {
		r.Cells[r.At[column.Name]] = ticker + "." + permno
		if !c.remarked {
			c.remarked = true
			c.p.Remark("added the PERMNO to each ticker that several securities have, such as %s; choose among them with names under [[files]]", table.Excerpt(ticker, 40))
		}
	}
	return err
}
