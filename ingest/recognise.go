package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"creditd/ingest/internal/table"
)

// notAHeader is the error for a row that may be a title.
type notAHeader struct {
	text    string
	hint    string
	near    bool // it lacks one column, and has data below it
	missing int  // how many columns the nearest layout lacks
	undated bool // that column is the date
	sample  sample
}

// SuggestedMapping returns an entry for the configuration to start from, or "".
func (e *notAHeader) SuggestedMapping() string { return e.sample.mapping() }

func (e *notAHeader) Error() string {
	return fmt.Sprintf("unrecognised header %s%s; expected a vendor layout that creditd knows, or the columns "+
		"date,name,tenor,spread_bp or date,name,price or date,currency,tenor,zero_rate or date,name,netting_set,exposure_date,discounted_epe "+
		"or name,sector,region,rating; "+
		"describe any other table with kind and columns under [[files]] in the configuration", excerpt(e.text, 120), e.hint)
}

// recognise finds the layout of a header.
func (p *parser) recognise(cells []string) (*binding, error) {
	h, m := table.NewHeader(cells), p.mapping
	nearest := &notAHeader{text: strings.Join(cells, ","), missing: int(columnCount)}
	for _, d := range p.dialects {
		if m.Kind != "" && m.Kind != d.layout.kind.String() || m.Wide != "" && (d.adapt != nil || d.heading != nil) {
			continue
		}
		b := newBinding(cmp.Or(d.name, d.layout.kind.String()), d.layout, h)
		b.absent = p.locate(b)
		if m.Wide != "" && d.codes == nil || d.name == "" && p.headsSeries(b) {
			p.widen(b)
		} else if !d.fit(p, b) {
			continue
		}
		if b.unwanted != nil {
			return nil, p.leaveOut(b.unwanted)
		}
		if m.Kind == "" && slices.ContainsFunc(b.foreign, func(c column) bool { return h.Index(c.words()[0]) >= 0 }) {
			continue
		}
		b.firstDates = b.at[colDate]
		b.alignSeries()
		p.termsOfCells(b)
		missing := slices.Concat(b.absent, b.missing())
		if len(missing) == 0 {
			return b, p.complete(b, d.name == "" && b.series == nil)
		}
		if len(missing) < nearest.missing {
			nearest.missing, nearest.undated = len(missing), slices.Equal(missing, []string{colDate.String()})
			nearest.hint = cmp.Or(p.hint(b, missing), nearest.hint)
		}
	}
	return nil, nearest
}

// headsSeries reports whether a table of a stated kind has no column of values, but headings that the pattern reads.
func (p *parser) headsSeries(b *binding) bool {
	return p.mapping.Kind != "" && b.kind <= kindRates && !slices.ContainsFunc(b.values, b.has) &&
		slices.ContainsFunc(b.header, func(h table.Heading) bool { return p.pattern.find(h.Text) != cells{} })
}

// hint says what a header lacks, where that is likely to help.
func (p *parser) hint(b *binding, missing []string) string {
	m := p.mapping
	switch {
	case m.Wide == "tenor" && b.series == nil:
		return ` (no heading reads as a tenor such as 5Y; say what they are with names = { "heading" = "5Y" }, or with a pattern)`
	case m.Wide == "name" && b.series == nil:
		return " (no heading gives a name; check header_row, and any pattern)"
	case m.Kind == "" && b.kind == kindEquity && b.at[colPrice] >= 0:
		return fmt.Sprintf(" (it needs a mapping with kind, since %s may be a spread as well as a stock's close; it also lacks %s)",
			excerpt(b.header[b.at[colPrice]].Text, 40), strings.Join(missing, ", "))
	case len(missing) == 1 && b.kind != kindEquity || m.Kind != "":
		return fmt.Sprintf(" (as %s it lacks %s)", b.kind, strings.Join(missing, ", "))
	}
	return ""
}

// locate finds the layout's columns, and returns the mapped headings that are absent.
func (p *parser) locate(b *binding) (absent []string) {
	m := p.mapping
	for _, c := range b.known() {
		heading, mapped := p.mapped(c)
		switch {
		case !mapped && (m.Wide != "name" || c == colDate): // a firm may be called TIER
			b.at[c] = b.header.Index(c.words()...)
		case heading != "":
			if b.at[c] = position(b.header, heading); b.at[c] < 0 {
				absent = append(absent, fmt.Sprintf("the mapped column %q", heading))
			}
		}
	}
	for _, c := range b.known() { // a mapped column has no second meaning
		if _, mapped := p.mapped(c); mapped && b.at[c] >= 0 {
			for d := range columnCount {
				if _, also := p.mapped(d); !also && b.at[d] == b.at[c] {
					b.at[d] = -1
				}
			}
		}
	}
	for c, value := range map[column]string{
		colName: m.Name, colCurrency: m.Currency, colTier: m.Tier, colTenor: m.Tenor, colInstrument: m.Instrument, colNettingSet: m.NettingSet,
		colDate: m.date(),
	} {
		b.fixed[c] = strings.TrimSpace(value)
	}
	if m.Kind != "" && b.kind == kindRates && !p.pattern.gives(colCurrency) {
		b.fixed[colCurrency] = cmp.Or(m.Currency, p.currency)
	}
	if m.CouponBP != 0 {
		b.fixed[colCoupon] = fmt.Sprintf("%.0f bp", m.CouponBP)
	}
	p.termsOfSource(b)
	return absent
}

func (p *parser) mapped(c column) (heading string, ok bool) {
	if heading, ok = p.mapping.Columns[c.String()]; !ok {
		heading, ok = p.mapping.Columns[strings.TrimSuffix(c.String(), "_bp")]
	}
	return heading, ok
}

// position finds a column by its heading, or by a number such as #3.
func position(h table.Header, heading string) int {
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

func (b *binding) missing() (list []string) {
	for _, c := range b.required {
		if !b.has(c) {
			list = append(list, c.String())
		}
	}
	if b.series == nil && !slices.ContainsFunc(b.values, b.has) {
		list = append(list, b.values[0].String())
	}
	return list
}

// complete checks a header that fits, and gives its columns their units. Only
// where columns are the author's own choice does a near miss refuse the file.
func (p *parser) complete(b *binding, strict bool) error {
	for _, c := range b.known() {
		if b.at[c] < 0 {
			continue
		}
		h := b.header[b.at[c]]
		if p.repeated(b, c) {
			return fmt.Errorf("the column %s %w", c, errRepeated)
		}
		if companion, ok := companions[c]; ok && !b.has(companion) {
			return fmt.Errorf("the column %s needs the column %s beside it", c, companion)
		}
		b.unit[c] = cmp.Or(h.Unit, p.units(c))
		b.foreignRates = b.foreignRates || c.isRate() && !slices.Contains(c.words(), h.Word)
	}
	if c, lacks := p.lacksPatternTerm(b, func(column) string { return "" }); lacks && b.series == nil {
		return fmt.Errorf("the mapping's pattern finds no %s in the name of the sheet or file; mend it, or give %[1]s in the mapping", c)
	}
	if err := p.completeSeries(b); err != nil {
		return err
	}
	b.readPlainYears()
	used := b.used()
	b.usesLast = len(used) > 0 && used[len(used)-1]
	p.watchUnread(b, used)
	var ignored []string
	for i, h := range b.header {
		if used[i] || h.Text == "" || b.series != nil && b.headsDates(i) {
			continue
		}
		for _, c := range b.known() {
			// Files that a release took before it knew these columns must still be read.
			if b.kind == kindExposure && c == colCurrency || b.kind == kindNames && c == colRecovery {
				continue
			}
			if _, mapped := p.mapped(c); strict && !mapped && !b.has(c) && c.resembles(h) {
				return fmt.Errorf("the column %s looks like %s, and ignoring it could change results: rename or remove it, "+
					`or under [[files]] set columns.%[2]s = %[1]s to read it, or = "" to ignore it`, excerpt(h.Text, 40), c)
			}
		}
		ignored = append(ignored, h.Text)
	}
	if ignored != nil {
		p.remark("ignored columns: %d (%s)", len(ignored), some(ignored))
	}
	return nil
}

// repeated reports whether a column's heading is also another's. In a wide table each series may have its own dates.
func (p *parser) repeated(b *binding, c column) bool {
	h := b.header[b.at[c]]
	heading, mapped := p.mapped(c)
	switch {
	case h.Word == "", c == colDate && b.series != nil && !b.otherNumbers, mapped && strings.HasPrefix(heading, "#") && heading != h.Text:
		return false
	case mapped:
		return slices.ContainsFunc(b.header[b.at[c]+1:], func(other table.Heading) bool { return other.Text == h.Text })
	}
	return b.header[b.at[c]+1:].Index(h.Word) >= 0
}

// units returns the mapping's unit, if it applies to a column.
func (p *parser) units(c column) table.Unit {
	unit := table.ParseUnit(p.mapping.Units)
	// A pattern meant for CDS files must not turn the rates beside them into basis points.
	if c.isSpread() || c.isRate() && (unit != table.BasisPoints || p.mapping.Kind == "rates") {
		return unit
	}
	return table.Unstated
}

func (c column) resembles(h table.Heading) bool {
	return h.Resembles(c.words()[0]) || slices.Contains(strings.Fields(columns[c].mistakes), h.Word)
}

var headingWords = func() map[string]bool {
	words := map[string]bool{}
	for c := range columnCount {
		for _, word := range append(c.words(), table.Fold(c.String())) {
			words[word] = true
		}
	}
	return words
}()

func isDateHeading(cell string) bool {
	word := strings.TrimRight(table.Fold(cell), "0123456789") // pandas numbers the repeats of a heading
	return word == "date" || word == "dates"
}

// knownHeadings counts the cells that could head a column.
func knownHeadings(cells []string) (n int) {
	for _, cell := range cells {
		count(&n, headingWords[table.Fold(cell)])
	}
	return n
}
