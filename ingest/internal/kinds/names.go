package kinds

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
	"creditd/internal/rating"
)

var (
	Sector = column.Define(column.Spec{Heading: "sector", Synonyms: "sector gicssector industrysector industry"})
	Region = column.Define(column.Spec{Heading: "region", Synonyms: "region"})
	Rating = column.Define(column.Spec{Heading: "rating", Synonyms: "rating creditrating avrating"})
)

// Names is each name's sector, region and rating, from a date on or always.
var Names = &parse.Kind{
	Name:     "names",
	Required: []column.ID{column.Name},
	Values:   []column.ID{Sector, Region, Rating},
	Optional: []column.ID{column.Date, column.Recovery},
	Owners:   []column.ID{column.Name},
	NewGatherer: func(c *collect.Collector) parse.Gatherer {
		return &NameRows{collect.NewRows(c, (*namesRow).fields), collect.NewRows(c, (*vendorRow).fields), c.Interning(parseLabel), c.Interning(parseRating)}
	},
	Written: []column.ID{column.Date, column.Name, Sector, Region, Rating, column.Recovery},
	Write:   writeNames,
	Lenient: []column.ID{column.Recovery}, // files that were read before this column was known must still be
	Textual: true,
}

// NameRows gathers what a file says of names.
type NameRows struct {
	collect.RowSet[namesRow]
	vendorRows      collect.RowSet[vendorRow] // under the scope of their quotes, so that they are dropped with those
	labels, ratings func(string) (collect.Word, error)
}

// NamesTable turns down market data that lacks a column. Read for its sectors
// alone, such a table would lose its numbers without a word.
func NamesTable(p *parse.Parser, b *parse.Binding) bool {
	if b.At[column.Date] < 0 {
		p.Prefer(b, column.Date, "effectivedate", "ratingdate", "validfrom", "startdate", "from")
	}
	if p.Mapping.Kind != "" {
		return true
	}
	return slices.ContainsFunc(b.Values, b.Has) && !slices.ContainsFunc(b.Header, headsMarketData)
}

func headsMarketData(h table.Heading) bool {
	for _, c := range []column.ID{column.Tenor, Spread, QuotedSpread, Upfront, Price, AdjustedPrice, ZeroRate, Rate, ExposureDate, EPE, FXRate, Notional} {
		if slices.Contains(c.Words(), h.Word) {
			return true
		}
	}
	return table.TenorIn(h.Label) != "" || Spread.Resembles(h) || Price.Resembles(h) ||
		slices.Contains([]string{"pxlast", "last", "mid", "bid", "ask", "quote", "value"}, h.Word)
}

// parseLabel reads a sector or a region. NA is North America.
func parseLabel(cell string) (string, error) {
	if table.Missing(cell) && cell != "NA" {
		return "", nil
	}
	return table.Name(cell)
}

func parseRating(cell string) (string, error) {
	if table.Missing(cell) || slices.Contains([]string{"nr", "wr", "wd", "notrated", "unrated", column.Withdrawn}, table.Fold(cell)) {
		return "", nil
	}
	if parsed, ok := rating.Parse(cell); ok {
		return strings.Clone(parsed), nil
	}
	return "", errors.New("is not a long-term rating of S&P, Moody's or Fitch, such as BBB+, Baa1 or NR")
}

// labels is what a row says of a name.
type labels struct{ sector, region, rating collect.Word }

type namesRow struct {
	labels
	recovery float64 // NaN unless a row rated D gives one
	line     uint32
}

func (row *namesRow) fields(c *spill.Coder) {
	spill.Int(c, &row.sector)
	spill.Int(c, &row.region)
	spill.Int(c, &row.rating)
	spill.Float(c, &row.recovery)
	spill.Int(c, &row.line)
}

// Add reads a row of a names table.
func (c *NameRows) Add(r *parse.Record) {
	key := r.Key()
	row := namesRow{recovery: math.NaN(), line: r.Source.Line}
	row.sector = parse.Field(r, Sector, c.labels)
	row.region = parse.Field(r, Region, c.labels)
	row.rating = parse.Field(r, Rating, c.ratings)
	if c.Text(row.rating) == rating.Default {
		row.recovery = r.Number(column.Recovery)
	} else if !table.Missing(r.Cell(column.Recovery)) {
		c.Skipped.Add("recoveries on rows that are not rated D", "")
	}
	// An empty row is kept too, since it ends what an earlier date said of the name.
	if r.Keeps(0) {
		c.Keep(collect.Key{Scope: key}, row)
	}
}

// vendorRow is what a vendor says of a name beside one curve.
type vendorRow struct {
	namesRow
	tier engine.Tier
}

func (row *vendorRow) fields(c *spill.Coder) {
	row.namesRow.fields(c)
	spill.Int(c, &row.tier)
}

// AddVendorLabels follows a good row of quotes. A cell that cannot be read is left out.
func (c *NameRows) AddVendorLabels(r *parse.Record) {
	row := vendorRow{namesRow: namesRow{recovery: math.NaN(), line: r.Source.Line}}
	row.sector, _ = c.labels(r.Cell(Sector))
	row.region, _ = c.labels(r.Cell(Region))
	row.rating, _ = c.ratings(r.Cell(Rating))
	if row.labels == (labels{}) {
		return
	}
	row.tier = r.LastCurve.Tier
	c.vendorRows.KeepAside(collect.Key{Scope: r.LastCurve.Scope}, row)
}

// compareVendorRows puts first the row to keep, whatever the order of the file.
// The rating of senior debt is the name's own.
func (c *NameRows) compareVendorRows(a, b vendorRow) int {
	return cmp.Or(cmp.Compare(a.tier, b.tier), c.Compare(b.rating, a.rating), c.Compare(b.sector, a.sector), c.Compare(b.region, a.region))
}

func (c *NameRows) attributes(s collect.Scope, row namesRow) engine.Attributes {
	a := engine.Attributes{
		Date: s.Date, Name: c.Firm(s.Owner), Source: engine.Source{Line: row.line},
		Sector: c.Text(row.sector), Region: c.Text(row.region), Rating: c.Text(row.rating),
	}
	if !math.IsNaN(row.recovery) {
		a.Recovery, a.HasRecovery = row.recovery, true
	}
	return a
}

// Merge gives the rows of names tables, and then what vendors said beside their quotes.
func (c *NameRows) Merge(p *collect.Piece) {
	c.MergeDays(p, collect.Merger[namesRow]{
		Equal: func(a, b namesRow) bool { return a.labels == b.labels && same(a.recovery, b.recovery) },
		Line:  func(row *namesRow) *uint32 { return &row.line },
		Label: func(namesRow) string { return "the name" },
	}, func(day []collect.Group[namesRow]) {
		p.Attributes = append(p.Attributes, c.attributes(day[0].Scope, day[0].Items[0]))
	})
	// CDS are merged by now, and so it is known which quotes are spoilt.
	c.vendorRows.MergeDays(p, collect.Merger[vendorRow]{
		Line: func(row *vendorRow) *uint32 { return &row.line },
		Admit: func(g *collect.Group[vendorRow], row *vendorRow) bool { // only ever one, so there is nothing to merge
			if len(g.Items) > 0 && c.compareVendorRows(*row, g.Items[0]) < 0 {
				g.Items[0] = *row
			}
			return len(g.Items) == 0
		},
	}, func(day []collect.Group[vendorRow]) {
		a := c.attributes(day[0].Scope, day[0].Items[0].namesRow)
		a.FromQuotes = true
		p.Attributes = append(p.Attributes, a)
	})
}

// writeNames leaves out vendors' attributes, which would read back as a names file and win over one.
func writeNames(d engine.Data, emit func(*column.Cells)) {
	for _, a := range d.Attributes {
		if a.FromQuotes {
			continue
		}
		row := column.Cells{column.Name: a.Name}
		row[Sector], row[Region], row[Rating] = a.Sector, a.Region, a.Rating
		if a.Date != engine.Always {
			row[column.Date] = a.Date.String()
		}
		if a.HasRecovery {
			row.Set(column.Recovery, a.Recovery)
		}
		if a.Sector+a.Region+a.Rating == "" {
			row[Rating] = "NR" // so that the header keeps one of the three
		}
		emit(&row)
	}
}
