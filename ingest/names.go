package ingest

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
	"creditd/internal/rating"
)

var namesLayout = layout{
	kind:     kindNames,
	required: []column{colName},
	values:   []column{colSector, colRegion, colRating},
	optional: []column{colDate, colRecovery},
	scope:    []column{colName},
	add:      (*collector).addNames,
}

// namesTable turns down market data that lacks a column. Read for its sectors
// alone, such a table would lose its numbers without a word.
func namesTable(p *parser, b *binding) bool {
	if b.at[colDate] < 0 {
		p.prefer(b, colDate, "effectivedate", "ratingdate", "validfrom", "startdate", "from")
	}
	if p.mapping.Kind != "" {
		return true
	}
	return slices.ContainsFunc(b.values, b.has) && !slices.ContainsFunc(b.header, headsMarketData)
}

func headsMarketData(h table.Heading) bool {
	for _, c := range []column{colTenor, colSpread, colQuotedSpread, colUpfront, colPrice, colAdjustedPrice, colZeroRate, colRate, colExposureDate, colEPE} {
		if slices.Contains(c.words(), h.Word) {
			return true
		}
	}
	return tenorIn(h.Label) != "" || colSpread.resembles(h) || colPrice.resembles(h) ||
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
	if table.Missing(cell) || slices.Contains([]string{"nr", "wr", "wd", "notrated", "unrated", withdrawn}, table.Fold(cell)) {
		return "", nil
	}
	if parsed, ok := rating.Parse(cell); ok {
		return strings.Clone(parsed), nil
	}
	return "", errors.New("is not a long-term rating of S&P, Moody's or Fitch, such as BBB+, Baa1 or NR")
}

// labels is what a row says of a name.
type labels struct{ sector, region, rating word }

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

func (c *collector) addNames(r *record) {
	key := r.key()
	row := namesRow{recovery: math.NaN(), line: r.source.Line}
	row.sector = field(r, colSector, r.labels)
	row.region = field(r, colRegion, r.labels)
	row.rating = field(r, colRating, r.ratings)
	if c.text(row.rating) == rating.Default {
		row.recovery = r.number(colRecovery)
	} else if !table.Missing(r.cell(colRecovery)) {
		c.skipped.add("recoveries on rows that are not rated D", "")
	}
	// A row with nothing in it still ends the one before.
	if r.keeps(0) {
		c.names.Add(curveKey{scope: key}, row)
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

// addVendorLabels follows a good row of quotes. A cell that cannot be read is left out.
func (c *collector) addVendorLabels(r *record) {
	row := vendorRow{namesRow: namesRow{recovery: math.NaN(), line: r.source.Line}}
	row.sector, _ = r.labels(r.cell(colSector))
	row.region, _ = r.labels(r.cell(colRegion))
	row.rating, _ = r.ratings(r.cell(colRating))
	if row.labels == (labels{}) {
		return
	}
	row.tier = c.lastCurve.tier
	c.vendorRows.Add(curveKey{scope: c.lastCurve.scope}, row)
}

// compareVendorRows puts first the row to keep, whatever the order of the file.
// The rating of senior debt is the name's own.
func (c *collector) compareVendorRows(a, b vendorRow) int {
	return cmp.Or(cmp.Compare(a.tier, b.tier), c.compare(b.rating, a.rating), c.compare(b.sector, a.sector), c.compare(b.region, a.region))
}

func (c *collector) attributes(s scope, row namesRow) engine.Attributes {
	a := engine.Attributes{
		Date: s.date, Name: c.text(s.owner), Source: engine.Source{Line: row.line},
		Sector: c.text(row.sector), Region: c.text(row.region), Rating: c.text(row.rating),
	}
	if !math.IsNaN(row.recovery) {
		a.Recovery, a.HasRecovery = row.recovery, true
	}
	return a
}

func (c *collector) settleNames(p *piece) {
	settle(c, p, kindNames, c.names, merger[namesRow]{
		compare: func(_, _ namesRow) int { return 0 },
		equal:   func(a, b namesRow) bool { return a.labels == b.labels && same(a.recovery, b.recovery) },
		line:    func(row *namesRow) *uint32 { return &row.line },
		label:   func(namesRow) string { return "the name" },
	}, func(day []group[namesRow]) {
		p.Attributes = append(p.Attributes, c.attributes(day[0].scope, day[0].items[0]))
	})
}

// settleVendorRows must follow settleCDS, which may spoil the quotes that they came with.
func (c *collector) settleVendorRows(p *piece) {
	settle(c, p, kindCDS, c.vendorRows, merger[vendorRow]{
		line: func(row *vendorRow) *uint32 { return &row.line },
		admit: func(g *group[vendorRow], row *vendorRow) bool { // only ever one, so there is nothing to merge
			if len(g.items) > 0 && c.compareVendorRows(*row, g.items[0]) < 0 {
				g.items[0] = *row
			}
			return len(g.items) == 0
		},
	}, func(day []group[vendorRow]) {
		a := c.attributes(day[0].scope, day[0].items[0].namesRow)
		a.FromQuotes = true
		p.Attributes = append(p.Attributes, a)
	})
}

// namesSheet leaves out vendors' attributes, which would read back as a names file and win over one.
func namesSheet(attributes []engine.Attributes) sheet {
	return sheet{
		columns: []column{colDate, colName, colSector, colRegion, colRating, colRecovery},
		rows: func(emit func(*cells)) {
			for _, a := range attributes {
				if a.FromQuotes {
					continue
				}
				row := cells{colName: a.Name, colSector: a.Sector, colRegion: a.Region, colRating: a.Rating}
				if a.Date != engine.Always {
					row[colDate] = a.Date.String()
				}
				if a.HasRecovery {
					row.set(colRecovery, a.Recovery)
				}
				if a.Sector+a.Region+a.Rating == "" {
					row[colRating] = "NR" // so that the header keeps one of the three
				}
				emit(&row)
			}
		},
	}
}
