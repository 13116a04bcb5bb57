package suggest

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/table"
)

// draft is a [[files]] entry in the making.
type draft struct {
	*Sample
	headings table.Header
	given    *mapping.Mapping
	used     []int // columns

	entry, withExamples strings.Builder
}

// Suggest returns an entry for the configuration, in which each "?" is a question that makes it invalid, and the
// same with examples for answers, so that it can be tried. Where no example would be safe, it returns only a question.
func (s *Sample) Suggest(given *mapping.Mapping) (entry, withExamples, question string) {
	switch {
	case s.row == nil, given.Kind == "" && s.HoldsExchangeRates(): // the refusal asks for their base
		return "", "", ""
	case s.header == nil:
		return "", "", "what does each column hold? The table has no headings; give them with header, and set kind"
	}
	s.row = append(s.row, make([]string, max(len(s.header)-len(s.row), 0))...) // a row may stop short
	d := &draft{Sample: s, headings: table.NewHeader(s.header), given: given}
	kind := cmp.Or(given.Kind, d.kind())
	d.set("[[files]]\nmatch", strconv.Quote(mapping.EscapeGlob(s.file)))
	if s.sheet != "" {
		d.set("sheet", strconv.Quote(s.sheet))
	}
	if s.HeaderRow > 1 {
		d.set("header_row", strconv.Itoa(s.HeaderRow))
	}
	d.set("kind", strconv.Quote(kind))
	switch kind {
	case "cds", "equity", "rates":
		question = d.quotes(kind)
	case "exposure":
		question = d.exposures()
	case "names":
		question = `is it a list of names, with a rating, a sector or a region? If so, set kind = "names", columns.name, and columns.rating, columns.sector or columns.region`
	case "":
		question = "what do its numbers measure? Neither its headings nor its name show CDS spreads, closes, rates or an exposure profile. Set kind and columns"
	default:
		return "", "", ""
	}
	if question != "" {
		return "", "", question
	}
	return d.entry.String(), d.withExamples.String(), ""
}

func (d *draft) set(key, value string) {
	fmt.Fprintf(&d.entry, "%s = %s\n", key, value)
	fmt.Fprintf(&d.withExamples, "%s = %s\n", key, value)
}

// ask leaves a setting open, unless the configuration has given it.
func (d *draft) ask(key, given, example, question string) {
	if given != "" {
		d.set(key, strconv.Quote(given))
		return
	}
	fmt.Fprintf(&d.entry, "%s = \"?\"  # %s\n", key, question)
	fmt.Fprintf(&d.withExamples, "%s = %s\n", key, strconv.QuoteToGraphic(example))
}

// take returns the columns that have no use yet and pass a test, and counts them as used.
func (d *draft) take(test func(h table.Heading, cell string) bool) (found []int) {
	for i, h := range d.headings {
		if !slices.Contains(d.used, i) && test(h, d.row[i]) {
			found = append(found, i)
		}
	}
	d.used = append(d.used, found...)
	return found
}

func (d *draft) list(columns []int) string {
	var headings []string
	for _, i := range columns {
		headings = append(headings, d.header[i])
	}
	return table.Excerpts(headings, 5)
}

func (s *Sample) holdsExposures() bool {
	return slices.ContainsFunc(table.NewHeader(s.header), headsAnyExposure) && slices.ContainsFunc(table.NewHeader(s.header), func(h table.Heading) bool {
		return HeadsTime.MatchString(h.Word) || says(h.Text, "date")
	})
}

func headsAnyExposure(h table.Heading) bool {
	return HeadsExposure.MatchString(strings.TrimPrefix(h.Word, "discounted"))
}

// kind is "" unless some word leaves little doubt. A spread or a rate alone could be a bond's or a loan's.
func (d *draft) kind() string {
	source := d.file + " " + d.sheet
	all := source + " " + strings.Join(d.header, " ")
	switch {
	case d.holdsExposures() || says(source, "exposure", "exposures", "epe"):
		return "exposure"
	case says(source, otherWords...):
		return ""
	case says(all, "cds"):
		return "cds"
	case says(all, "yield", "yields", "swap", "swaps", "zero", "ois") && !says(all, otherCurveWords...):
		return "rates"
	case says(all, "stock", "stocks", "equity", "equities") && says(all, "price", "prices", "close", "closes"):
		return "equity"
	case says(all, "rating", "ratings", "counterparties", "obligors", "issuers"):
		return "names"
	}
	return ""
}

// exposures asks for what a profile's headings leave unsaid. The reader finds the columns itself.
func (d *draft) exposures() (question string) {
	values := d.take(func(h table.Heading, _ string) bool { return headsAnyExposure(h) })
	said := slices.ContainsFunc(values, func(i int) bool { return says(d.header[i], "discounted") })
	switch {
	case !d.holdsExposures():
		return `is it a profile of expected positive exposures, and are they discounted? If so, set kind = "exposure", ` +
			`and columns.discounted_epe, or wide = "name" if each counterparty has a column`
	case len(values) > 1 && !said:
		return fmt.Sprintf("which of %s is the expected positive exposure on each date? Set columns.discounted_epe if it is discounted, or else columns.epe", d.list(values))
	case !said && d.headings.Index("discountfactor", "df", "discount") < 0:
		heading := d.header[values[0]]
		d.ask("columns.discounted_epe", d.given.Columns["discounted_epe"], heading, fmt.Sprintf("%q only if that is discounted to the date; if it is not, add a column of discount factors instead", heading))
	}
	atTimeZero := d.take(func(h table.Heading, cell string) bool {
		return HeadsTime.MatchString(h.Word) && zero.MatchString(cell)
	})
	if d.headings.Index("valuationdate", "asofdate", "asof") < 0 && (atTimeZero == nil || d.headings.Index("date", "dates") < 0) {
		d.ask("date", d.given.DateCell(), exampleDate, "on which it was valued, as YYYY-MM-DD; or put it in the file's name")
	}
	if !slices.ContainsFunc(d.header, func(heading string) bool { return says(heading, "counterparty", "cpty", "name") }) && d.headings.Index(column.NettingSet.Words()...) < 0 {
		d.ask("name", d.given.Name, exampleName, "the counterparty, as its CDS quotes name it")
	}
	d.askCurrency()
	return ""
}

// Examples that cannot be mistaken for answers. The date is before any profile's first.
const (
	exampleDate = "2000-01-03"
	exampleName = "EXAMPLE"
)

func (d *draft) askCurrency() {
	if d.headings.Index(column.Currency.Words()...) < 0 {
		d.ask("currency", d.given.Currency, "USD", `such as "USD"`)
	}
}

// quotes describes a table of CDS spreads, closes or rates.
func (d *draft) quotes(kind string) (question string) {
	dates := d.take(func(h table.Heading, cell string) bool {
		return table.IsDate(cell) && (h.Word == "" || says(h.Text, "date", "dates", "day", "time", "timestamp", "asof", "unnamed")) && !says(h.Text, "maturity", "end", "expiry", "start")
	})
	tenors := d.take(func(h table.Heading, cell string) bool {
		return table.IsTenor(cell) || table.IsNumber(cell) && table.TimeUnit(h.Label) != "" && (HeadsTime.MatchString(h.Word) || says(h.Text, "maturity", "term"))
	})
	d.take(func(h table.Heading, _ string) bool {
		return slices.Contains(slices.Concat(column.Currency.Words(), column.Tier.Words(), column.Clause.Words(), column.Recovery.Words()), h.Word)
	})
	names := d.take(func(h table.Heading, _ string) bool { return says(h.Text, nameWords...) })
	texts := d.take(func(_ table.Heading, cell string) bool { return !table.Missing(cell) && !table.IsNumber(cell) })
	years := table.PlainYears(d.headings)
	byTenor := d.take(func(h table.Heading, _ string) bool {
		return table.TenorIn(h.Label) != "" && !MayBeFirm(strings.TrimRight(h.Label, "yYmM")) && !says(h.Text, otherWords...) ||
			table.IsTenor(h.Label) || years[slices.Index(d.headings, h)] != ""
	})
	values := d.take(func(h table.Heading, _ string) bool { return headsValue(h.Label) })
	firms := d.take(func(h table.Heading, _ string) bool { return MayBeFirm(h.Text) })
	others := d.take(func(h table.Heading, _ string) bool { return h.Text != "" })
	ofCDS := slices.DeleteFunc(slices.Clone(firms), func(i int) bool { return !says(d.header[i], "cds") })
	alike := len(slices.Concat(names, texts, byTenor, values, others)) == 0 && (len(ofCDS) == 0 || len(ofCDS) == len(firms))
	mixed := slices.ContainsFunc(d.header, tenorWithin.MatchString) || kind == "cds" && says(d.file+" "+d.sheet, "yield", "yields", "bond", "bonds", "stock", "equity")
	byName := kind != "rates" && len(firms) > 1 && alike && !mixed
	switch {
	case len(dates) > 1:
		return fmt.Sprintf("which of %s dates the quotes? Set kind and columns.date", d.list(dates))
	case len(names) > 1, names == nil && texts != nil:
		return fmt.Sprintf("does one of %s say whose quote a row is, or its tenor? Set kind, and columns.name, columns.tenor or where", d.list(slices.Concat(names, texts)))
	case byName:
		d.set("wide", `"name"`)
	case len(byTenor) > 0 && kind != "equity" && tenors == nil && values == nil:
		d.set("wide", `"tenor"`)
	case len(values) != 1 || len(ofCDS) > 0 || kind == "cds" && says(d.header[values[0]], "yield", "rate") || kind == "rates" && says(d.header[values[0]], "price"):
		return `which column holds the quotes? Set kind, and columns.spread, columns.price or columns.rate; or wide = "name" if each firm has a column`
	case kind == "rates" && tenors == nil:
		return "of which tenor is each rate? Set kind, and tenor or columns.tenor"
	default:
		d.set("columns."+map[string]string{"cds": "spread", "rates": "rate", "equity": "price"}[kind], d.heading(values[0]))
	}
	if dates != nil {
		d.set("columns.date", d.heading(dates[0]))
	} else {
		d.ask("date", d.given.DateCell(), exampleDate, "as YYYY-MM-DD; or put it in the file's name")
	}
	switch {
	case names != nil && kind == "rates":
		d.ask("where."+d.heading(names[0]), "", d.row[names[0]], "whose curve to read, as a currency has only one")
	case names != nil:
		d.set("columns.name", d.heading(names[0]))
	case !byName && kind != "rates":
		d.ask("name", d.given.Name, exampleName, "the firm's")
	}
	if kind == "equity" {
		return ""
	}
	if tenors != nil {
		d.set("columns.tenor", d.heading(tenors[0]))
	} else if byTenor == nil || values != nil {
		d.ask("tenor", d.given.Tenor, "5Y", `such as "5Y"`)
	}
	d.askCurrency()
	if kind == "rates" {
		d.ask("instrument", d.given.Instrument, "zero", "zero, ois, deposit, swap or par_yield")
		d.ask("units", d.given.Units, "percent", "percent or decimal")
	} else {
		d.ask("units", d.given.Units, "bp", "bp, percent or decimal")
	}
	return ""
}
