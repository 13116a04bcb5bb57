package parse

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/suggest"
	"creditd/ingest/internal/table"
)

// NotAHeader is the error for a row that may be a title.
type NotAHeader struct {
	text    string
	hint    string
	Near    bool // it lacks one column, and has data below it
	missing int  // how many columns the nearest layout lacks
	Tabular bool // the rows are too many or too wide for a note
	Undated bool // that column is the date
	Sample  suggest.Sample
	kinds   []*Kind
	mapping *mapping.Mapping
}

// Suggestion returns an entry for the configuration, which is yet to be tried, or else a question.
func (e *NotAHeader) Suggestion() (entry, withExamples, question string) {
	return e.Sample.Suggest(e.mapping)
}

func (e *NotAHeader) Error() string {
	if e.mapping.Kind == "" && e.Sample.HoldsExchangeRates() {
		return fmt.Sprintf(`the table %s seems to hold exchange rates, but which currency is the base, of which each rate prices one unit? `+
			`Set kind = "fx" and base or quote under [[files]] in the configuration`, table.Excerpt(e.text, 120))
	}
	var headers []string
	for _, k := range e.kinds {
		headers = append(headers, k.leastHeader())
	}
	return fmt.Sprintf("unrecognised header %s%s; expected a vendor layout that creditd knows, or the columns %s; "+
		"describe any other table with kind and columns under [[files]] in the configuration", table.Excerpt(e.text, 120), e.hint, strings.Join(headers, " or "))
}

// recognise finds the layout of a header.
func (p *Parser) recognise(cells []string) (*Binding, error) {
	h, m := table.NewHeader(cells), p.Mapping
	nearest := &NotAHeader{text: strings.Join(cells, ","), missing: math.MaxInt, kinds: p.catalog.Kinds, mapping: m}
	for _, d := range p.catalog.Dialects {
		if m.Kind != "" && m.Kind != d.Kind.Name || m.Wide != "" && d.Name != "" && (d.Adapt != nil || d.Codes != nil && !d.Codes.hasFields()) {
			continue
		}
		b := p.NewBinding(cmp.Or(d.Name, d.Kind.Name), d.Kind, h)
		b.Absent = p.locate(b)
		if d.Adapt == nil && (m.Wide != "" && d.Codes == nil || d.Name == "" && p.headsSeries(b)) {
			p.Widen(b)
		} else if !d.fit(p, b) {
			continue
		}
		switch {
		case b.Unwanted != nil && p.Record.Binding != nil: // to pass over the source would lose the table before
			return nil, fmt.Errorf("%v; remove it", b.Unwanted)
		case b.Unwanted != nil:
			return nil, b.Unwanted
		case b.Refusal != nil:
			return nil, b.Refusal
		case m.Kind == "" && slices.ContainsFunc(b.Foreign, func(c column.ID) bool { return h.Index(c.Words()[0]) >= 0 }):
			continue
		}
		b.firstDates = b.At[column.Date]
		b.alignSeries()
		p.termsOfCells(b)
		missing := slices.Concat(b.Absent, b.missing())
		if len(missing) == 0 {
			return b, p.complete(b, d.Name == "" && b.Series == nil)
		}
		if len(missing) < nearest.missing || b.Claimed {
			nearest.missing, nearest.Undated = len(missing), slices.Equal(missing, []string{column.Date.String()})
			nearest.hint = cmp.Or(p.hint(b, missing), nearest.hint)
		}
		if b.Claimed {
			break
		}
	}
	return nil, nearest
}

// headsSeries reports whether a table of a stated kind has no column of values, but headings that the pattern reads.
func (p *Parser) headsSeries(b *Binding) bool {
	return p.Mapping.Kind != "" && b.WideBy != nil && !slices.ContainsFunc(b.Values, b.Has) &&
		slices.ContainsFunc(b.Header, func(h table.Heading) bool { return p.pattern.Find(h.Text) != column.Cells{} })
}

// hint says what a header lacks, where that is likely to help.
func (p *Parser) hint(b *Binding, missing []string) string {
	m := p.Mapping
	switch {
	case m.Wide == "tenor" && b.Series == nil:
		return ` (no heading reads as a tenor such as 5Y; say what they are with names = { "heading" = "5Y" }, or with a pattern)`
	case m.Wide == "name" && b.Series == nil:
		return " (no heading gives a name; check header_row, and any pattern)"
	case m.Kind == "" && b.Mistakable != "" && b.At[b.Values[0]] >= 0:
		return fmt.Sprintf(" (it needs a mapping with kind, since %s may be %s; it also lacks %s)",
			table.Excerpt(b.Header[b.At[b.Values[0]]].Text, 40), b.Mistakable, strings.Join(missing, ", "))
	case len(missing) == 1 && b.Mistakable == "" || m.Kind != "" || b.Claimed:
		return fmt.Sprintf(" (as %s it lacks %s)", b.Name, strings.Join(missing, ", "))
	}
	return ""
}

// locate finds the layout's columns, and returns the mapped headings that are absent.
func (p *Parser) locate(b *Binding) (absent []string) {
	m := p.Mapping
	for _, c := range b.known() {
		heading, mapped := p.Mapping.Mapped(c)
		switch {
		case !mapped && (m.Wide != "name" || c == column.Date): // a firm may be called TIER
			b.At[c] = b.Header.Index(c.Words()...)
		case heading != "":
			if b.At[c] = Position(b.Header, heading); b.At[c] < 0 {
				absent = append(absent, fmt.Sprintf("the mapped column %q", heading))
			}
		}
	}
	for _, c := range b.known() { // a mapped column has no second meaning
		if _, mapped := p.Mapping.Mapped(c); mapped && b.At[c] >= 0 {
			for d := range column.Defined() {
				if _, also := p.Mapping.Mapped(d); !also && b.At[d] == b.At[c] {
					b.At[d] = -1
				}
			}
		}
	}
	for c, value := range map[column.ID]string{
		column.Name: m.Name, column.Currency: m.Currency, column.Tier: m.Tier, column.Tenor: m.Tenor, column.Instrument: m.Instrument, column.NettingSet: m.NettingSet,
		column.Date: m.DateCell(),
	} {
		b.Fixed[c] = strings.TrimSpace(value)
	}
	if m.Kind != "" && slices.Contains(b.Required, column.Currency) && !p.pattern.Gives(column.Currency) {
		b.Fixed[column.Currency] = cmp.Or(m.Currency, p.Currency)
	}
	if m.CouponBP != 0 {
		b.Fixed[column.Coupon] = fmt.Sprintf("%.0f bp", m.CouponBP)
	}
	p.termsOfSource(b)
	for _, heading := range slices.Sorted(maps.Keys(m.Where)) {
		b.Where(heading, m.Where[heading])
	}
	return absent
}

// Position finds a column by its heading, or by a number such as #3.
func Position(h table.Header, heading string) int {
	if n, err := strconv.Atoi(strings.TrimPrefix(heading, "#")); err == nil && heading[0] == '#' {
		if n < 1 || n > len(h) {
			return -1
		}
		return n - 1
	}
	if i := slices.IndexFunc(h, func(g table.Heading) bool { return g.Text == heading }); i >= 0 {
		return i
	}
	return slices.IndexFunc(h, func(g table.Heading) bool { return g.Text != "" && table.Fold(g.Text) == table.Fold(heading) })
}

func (b *Binding) missing() (list []string) {
	for _, c := range b.Required {
		if !b.Has(c) {
			list = append(list, c.String())
		}
	}
	if b.Series == nil && !slices.ContainsFunc(b.Values, b.Has) {
		list = append(list, b.Values[0].String())
	}
	return list
}

// complete checks a header that fits, and gives its columns their units. If strict, as for creditd's
// own layout, a heading that looks like a misspelt column refuses the file.
func (p *Parser) complete(b *Binding, strict bool) error {
	for _, c := range b.where {
		if c.at < 0 {
			return fmt.Errorf("the mapping's where names the column %s, which the header lacks", table.Excerpt(c.heading, 40))
		}
	}
	for _, c := range b.known() {
		if b.At[c] < 0 {
			continue
		}
		h := b.Header[b.At[c]]
		if p.repeated(b, c) {
			return fmt.Errorf("the column %s %w", c, errRepeated)
		}
		if companion := c.Spec().Needs; companion != 0 && !b.Has(companion) {
			return fmt.Errorf("the column %s needs the column %s beside it", c, companion)
		}
		b.Unit[c] = cmp.Or(h.Unit, p.Mapping.UnitOf(c))
		b.foreignRates = b.foreignRates || c.Spec().Measure == column.RateMeasure && !slices.Contains(c.Words(), h.Word)
	}
	if c, lacks := p.lacksPatternTerm(b, func(column.ID) string { return "" }); lacks && b.Series == nil {
		return fmt.Errorf("the mapping's pattern finds no %s in the name of the sheet or file; mend it, or give %[1]s in the mapping", c)
	}
	if err := p.completeSeries(b); err != nil {
		return err
	}
	b.readPlainTenors()
	used := b.used()
	b.usesLast = len(used) > 0 && used[len(used)-1]
	p.watchUnread(b, used)
	var ignored []string
	for i, h := range b.Header {
		if used[i] || h.Text == "" || b.Series != nil && b.headsDates(i) {
			continue
		}
		for _, c := range b.known() {
			if slices.Contains(b.Lenient, c) {
				continue
			}
			if _, mapped := p.Mapping.Mapped(c); strict && !mapped && !b.Has(c) && c.Resembles(h) {
				return fmt.Errorf("the column %s looks like %s, and ignoring it could change results: rename or remove it, "+
					`or under [[files]] set columns.%[2]s = %[1]s to read it, or = "" to ignore it`, table.Excerpt(h.Text, 40), c)
			}
		}
		ignored = append(ignored, h.Text)
	}
	for _, remark := range b.Remarks {
		p.Remark("%s", remark)
	}
	if ignored != nil {
		p.Remark("ignored columns: %d (%s)", len(ignored), table.Excerpts(ignored, collect.MaxExamples))
	}
	return nil
}

// repeated reports whether a column's heading is also another's. In a wide table each series may have its own dates.
func (p *Parser) repeated(b *Binding, c column.ID) bool {
	h := b.Header[b.At[c]]
	heading, mapped := p.Mapping.Mapped(c)
	switch {
	case h.Word == "", c == column.Date && b.Series != nil && !b.OtherNumbers, mapped && strings.HasPrefix(heading, "#") && heading != h.Text:
		return false
	case mapped:
		return slices.ContainsFunc(b.Header[b.At[c]+1:], func(other table.Heading) bool { return other.Text == h.Text })
	}
	return b.Header[b.At[c]+1:].Index(h.Word) >= 0
}

// headingWords holds every folded word that heads a column. It waits for the kinds to define theirs.
var headingWords = sync.OnceValue(func() map[string]bool {
	words := map[string]bool{}
	for c := range column.Defined() {
		for _, word := range append(c.Words(), table.Fold(c.String())) {
			words[word] = true
		}
	}
	return words
})

// knownHeadings counts the cells that could head a column.
func knownHeadings(cells []string) (n int) {
	for _, cell := range cells {
		count(&n, headingWords()[table.Fold(cell)])
	}
	return n
}
