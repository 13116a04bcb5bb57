package parse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/suggest"
	"creditd/ingest/internal/table"
)

// watchUnread picks the unread columns that would be lost data if they held a number. In a wide table that is any
// that is not passed over. In another it is one whose heading is a tenor, repeats that of the values, or shows quotes.
func (p *Parser) watchUnread(b *Binding, used []bool) {
	for i, h := range b.Header {
		if used[i] || slices.Contains(b.passedOver, i) || p.Mapping.SkipsColumn(h.Text, i) {
			continue
		}
		isIndex := i < b.At[column.Date] && (h.Text == "" || strings.HasPrefix(h.Word, "unnamed") || strings.HasPrefix(h.Word, "index"))
		named := p.Mapping.Header != nil // the mapping gives the header, and so leaves the column out on purpose
		if b.Series != nil && !b.OtherNumbers && !isIndex && !named || b.looksLikeValues(h) || !isIndex && p.looksLikeQuotes(b, h) {
			b.unread = append(b.unread, i)
		}
	}
}

func (b *Binding) looksLikeValues(h table.Heading) bool {
	if b.Textual || h.Text == "" {
		return false
	}
	if b.HeadsValues != nil && b.HeadsValues(h) {
		return true
	}
	stem := strings.TrimRight(h.Word, "0123456789") // pandas numbers the repeats of a heading
	return slices.ContainsFunc(b.Values, func(c column.ID) bool { return b.At[c] >= 0 && b.Header[b.At[c]].Word == stem })
}

// looksLikeQuotes finds quotes of any kind beside those that are read. Vendors of CDS and rates add figures that would pass for them.
func (p *Parser) looksLikeQuotes(b *Binding, h table.Heading) bool {
	if b.WideBy == nil || b.Series != nil || h.Text == "" || b.IsVendors() && b.Mistakable == "" {
		return false
	}
	for c := range column.Defined() {
		if heading, mapped := p.Mapping.Mapped(c); mapped && heading == "" && slices.Contains(c.Words(), h.Word) {
			return false
		}
	}
	// Where a firm heads the one column that is read, other firms head the rest.
	read := b.heading(b.At[b.Values[0]])
	if b.Values[0].Spec().Measure == column.SpreadMeasure && b.At[column.Name] < 0 && suggest.MayBeFirm(read) && suggest.MayBeFirm(h.Text) {
		return true
	}
	return suggest.HeadsQuotes(h.Text, b.Name)
}

// checkUnread looks at a row's cells in the watched columns. One of dates serves the series after it, and one of numbers is lost.
func (p *Parser) checkUnread(r *Record) (err error) {
	if r.Series != nil && !r.OtherNumbers && p.Source.Sheet != "" { // a sheet's rows may be wider than its header
		for ; p.widest < len(r.Cells); p.widest++ {
			r.unread = append(r.unread, p.widest)
		}
	}
	r.unread = slices.DeleteFunc(r.unread, func(i int) bool {
		cell := r.CellAt(i)
		switch {
		case table.Missing(cell) || r.Err != nil:
			return false
		case r.Series != nil && p.holdsOwnDate(r, i):
			err = cmp.Or(err, r.adoptDates(i))
		case table.IsNumber(cell):
			r.Lose(i)
		default:
			p.unreadText++
			return p.unreadText > maxUnreadText
		}
		return true
	})
	return err
}

func (b *Binding) heading(i int) string {
	if i < 0 || i >= len(b.Header) {
		return ""
	}
	return b.Header[i].Text
}

// holdsOwnDate reports whether a cell is the date of some series. Under no heading, a short number is
// a spreadsheet's date only if it follows an empty column, or is near the row's first date.
func (p *Parser) holdsOwnDate(r *Record, i int) bool {
	const nearDays = 366
	cell := r.CellAt(i)
	if !r.headsDates(i) && r.heading(i) != "" || !table.IsDate(cell) {
		return false
	}
	serial, isSerial := table.AnyNumber(cell)
	if !isSerial || r.headsDates(i) || len(cell) >= len("20060102") && serial > 1e7 {
		return true
	}
	first, _ := table.AnyNumber(r.CellAt(r.firstDates))
	afterGap := i > 0 && r.heading(i-1) == "" && r.CellAt(i-1) == ""
	return p.Source.Sheet != "" && (afterGap || math.Abs(serial-first) <= nearDays)
}

// adoptHeadedDates looks for more columns of dates in a row of headings below the header.
func (p *Parser) adoptHeadedDates(r *Record) (err error) {
	r.unread = slices.DeleteFunc(r.unread, func(i int) bool {
		dates := r.Series != nil && i < len(p.row.Cells) && table.IsDateHeading(p.row.Cells[i])
		if dates {
			err = cmp.Or(err, r.adoptDates(i))
		}
		return dates
	})
	return err
}

// maxUnreadText is how many cells of text are looked at before such columns are no longer watched.
const maxUnreadText = 10_000

// Lose notes an unread column that has proved to hold data.
func (b *Binding) Lose(i int) { b.lost = append(b.lost, cmp.Or(b.heading(i), fmt.Sprint("#", i+1))) }

// reportLost makes a bad row of the header of a table that has lost columns, so that it is alerted.
func (p *Parser) reportLost(b *Binding) {
	first := table.Excerpt(b.lost[0], 60)
	what, fix := "numbers", "say what each is with names or pattern"
	if b.Textual {
		what, fix = "ratings", "read one with columns = { rating = "+first+" }"
	}
	p.Rows++
	p.Reject(b.line, collect.Fault{
		Cause: fmt.Errorf("columns that hold %s were not read: %d (%s)", what, len(b.lost), table.Excerpts(b.lost, collect.MaxExamples)),
		Cost:  fmt.Sprintf(`kept the rest; under [[files]] %s, or leave it out with names = { %s = "" }`, fix, first),
	})
}

// UnwantedTable is the error for a table that a dialect knows to be of no use. Beside others it is no finding.
type UnwantedTable struct {
	What   string
	Advice string // if any, ends the message
}

func (u *UnwantedTable) Error() string {
	return "the table holds " + u.What + ", which creditd does not use" + u.Advice
}

// ReportUnreadSource makes a bad row of a member or sheet whose table has data but cannot be read.
func (c *Batch) ReportUnreadSource(prefix string, cause error) {
	line := 1
	if miss, ok := errors.AsType[*NotAHeader](cause); ok {
		line = max(miss.Sample.HeaderRow, 1)
		cause = fmt.Errorf("unrecognised header %s%s", table.Excerpt(miss.text, 120), miss.hint)
	}
	c.Places = append(c.Places, collect.Place{Offset: c.Lines, Prefix: prefix})
	c.Lines += uint32(line)
	c.Rows++
	c.Reject(c.Lines, collect.Fault{
		Cause: cause,
		Cost:  "its table was not read; under [[files]] describe it, or name the sheets to read",
	})
}
