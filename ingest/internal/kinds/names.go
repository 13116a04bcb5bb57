package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
	"creditd/internal/rating"
)

var (
	Sector = column.Define(column.Spec{Heading: "sector", Synonyms: "sector gicssector industrysector industry"})
	Region = column.Define(column.Spec{Heading: "region", Synonyms: "region"})
	Rating = column.Define(column.Spec{Heading: "rating", Synonyms: "rating creditrating avrating"})
	Agency = column.Define(column.Spec{Heading: "agency", Synonyms: "agency"})
)

// Names is each name's sector, region and rating, from a date on or always.
var Names = &parse.Kind{
	Name:        "names",
	Required:    []column.ID{column.Name},
	Values:      []column.ID{Sector, Region, Rating},
	Optional:    []column.ID{column.Date, column.Recovery, Agency},
	Owners:      []column.ID{column.Name},
	NewGatherer: newNameRows,
	Written:     []column.ID{column.Date, column.Name, Sector, Region, Rating, column.Recovery, Agency},
	Write:       writeNames,
	// Files that were read before recovery and agency were known must still be. Unread ratings are found by their cells.
	Lenient: []column.ID{column.Recovery, Agency, Rating},
	Textual: true,
}

// NameRows gathers what a file says of names.
type NameRows struct {
	collect.RowSet[namesRow]
	vendorRows                   collect.RowSet[vendorRow] // under the scope of their quotes, so that they are dropped with those
	labels, ratings, agencyNames func(string) (collect.Word, error)
}

func newNameRows(c *collect.Collector) parse.Gatherer {
	return &NameRows{
		RowSet:      collect.NewRows(c, (*namesRow).fields),
		vendorRows:  collect.NewRows(c, (*vendorRow).fields),
		labels:      c.Interning(parseLabel),
		ratings:     c.Interning(parseRating),
		agencyNames: c.Interning(parseAgency),
	}
}

// parseLabel reads a sector or a region. NA is North America.
func parseLabel(cell string) (string, error) {
	if table.Missing(cell) && cell != "NA" {
		return "", nil
	}
	return table.Name(cell)
}

// unchanged stands in place of a rating to leave the last one standing.
const unchanged = "unchanged"

func parseRating(cell string) (string, error) {
	if table.Missing(cell) || rating.IsWithdrawal(cell) {
		return "", nil
	}
	if parsed, ok := rating.Parse(cell); ok {
		return strings.Clone(parsed), nil
	}
	if rating.IsNational(cell) {
		return "", errors.New("is on a national scale, which ranks names only within one country: give the global rating, or translate it with names under [[files]]")
	}
	return "", errors.New("is not a long-term rating, such as BBB+, Baa1, BBB (high) or NR")
}

// parseAgency takes one that it does not know as it is written.
func parseAgency(cell string) (string, error) {
	if table.Missing(cell) {
		return "", nil
	}
	return table.Name(cmp.Or(rating.Agency(cell), cell))
}

// labels is what a row says of a name.
type labels struct{ sector, region, rating collect.Word }

// labelsOnly is the part of a row that gives a sector or region, and says nothing of the rating.
const labelsOnly = 1

type namesRow struct {
	labels
	agency   collect.Word
	part     uint8   // 0 or labelsOnly
	recovery float64 // NaN unless a row rated D gives one
	line     uint32
}

func (row *namesRow) fields(c *spill.Coder) {
	spill.Int(c, &row.sector)
	spill.Int(c, &row.region)
	spill.Int(c, &row.rating)
	spill.Int(c, &row.agency)
	spill.Int(c, &row.part)
	spill.Float(c, &row.recovery)
	spill.Int(c, &row.line)
}

// Add reads a row of creditd's own columns alone.
func (c *NameRows) Add(r *parse.Record) { (&listTable{NameRows: c}).Add(r) }

// Add keeps a row for each agency that the line rates, and one without an agency for the rest.
func (t *listTable) Add(r *parse.Record) {
	if !t.isOfTheName(r) {
		return
	}
	t.watchUnread(r)
	key := collect.Key{Scope: r.Key()}
	own := namesRow{part: labelsOnly, recovery: math.NaN(), line: r.Source.Line}
	own.sector = parse.Field(r, Sector, t.labels)
	own.region = parse.Field(r, Region, t.labels)
	rows, unreadable := t.readRatings(r, key.Date)
	t.readRecovery(r, rows)
	if !r.Keeps(0) {
		return
	}
	if len(rows) > 0 && rows[0].agency == 0 {
		rows[0].sector, rows[0].region = own.sector, own.region
	} else if own.labels != (labels{}) {
		rows = append(rows, own)
	}
	for _, row := range rows {
		t.Keep(key, row)
	}
	if unreadable != nil {
		t.Reject(own.line, collect.Fault{Cause: unreadable, Cost: "left that rating as it was, and kept the rest of the row"})
	}
}

// readRatings returns a row for each rating, that of the column rating first, and the first cell that cannot be read.
// An empty cell withdraws a rating, except an agency's on a dated row: a history may fill only the one that moved.
func (t *listTable) readRatings(r *parse.Record, date engine.Date) (rows []namesRow, unreadable error) {
	rows = t.rows[:0]
	read := func(agency collect.Word, heading, cell string) {
		if cell == unchanged || agency != 0 && date != engine.Always && table.Missing(cell) {
			return
		}
		rated, err := mapping.Translated(r.Mapping, t.ratings)(cell)
		if err == nil {
			rows = append(rows, namesRow{labels: labels{rating: rated}, agency: agency, recovery: math.NaN(), line: r.Source.Line})
		} else if unreadable == nil {
			unreadable = fmt.Errorf("%s %s %w", heading, table.Excerpt(cell, 40), err)
		}
	}
	if r.At[Rating] >= 0 {
		read(parse.Field(r, Agency, t.agencyNames), "rating", r.Cell(Rating))
	} else if len(t.agencies) == 0 {
		read(0, "rating", "") // even an empty row ends what an earlier date said of the name
	}
	for _, c := range t.agencies {
		read(c.agency, r.Header[c.at].Text, r.CellAt(c.at))
	}
	t.rows = rows
	return rows, unreadable
}

// readRecovery gives the line's recovery to its rows rated D.
func (t *listTable) readRecovery(r *parse.Record, rows []namesRow) {
	isUnused := !table.Missing(r.Cell(column.Recovery))
	for i, row := range rows {
		if t.Text(row.rating) == rating.Default {
			rows[i].recovery, isUnused = r.Number(column.Recovery), false
		}
	}
	if isUnused {
		t.Skipped.Add("recoveries on rows that are not rated D", "")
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
		Agency: c.Text(row.agency), KeepsRating: row.part == labelsOnly,
	}
	if !math.IsNaN(row.recovery) {
		a.Recovery, a.HasRecovery = row.recovery, true
	}
	return a
}

// Merge gives the rows of names tables, and then what vendors said beside their quotes.
func (c *NameRows) Merge(p *collect.Piece) {
	c.MergeDays(p, collect.Merger[namesRow]{
		Compare: func(a, b namesRow) int { return cmp.Or(c.Compare(a.agency, b.agency), cmp.Compare(a.part, b.part)) },
		Equal:   func(a, b namesRow) bool { return a.labels == b.labels && same(a.recovery, b.recovery) },
		Line:    func(row *namesRow) *uint32 { return &row.line },
		Label:   func(row namesRow) string { return cmp.Or(c.Text(row.agency), "the name") },
	}, func(day []collect.Group[namesRow]) {
		rows := day[0].Items
		if len(rows) > 1 && rows[1].agency == 0 { // a row without an agency, and the labels beside an agency's rating
			rows[0].sector, rows[0].region = cmp.Or(rows[0].sector, rows[1].sector), cmp.Or(rows[0].region, rows[1].region)
			rows = slices.Delete(rows, 1, 2)
		}
		for _, row := range rows {
			p.Attributes = append(p.Attributes, c.attributes(day[0].Scope, row))
		}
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
	var beside engine.Attributes // whose sector and region go on the agency's row that follows
	for i, a := range d.Attributes {
		if a.FromQuotes {
			continue
		}
		if next := d.Attributes[min(i+1, len(d.Attributes)-1)]; a.KeepsRating && next.Agency != "" && next.Name == a.Name && next.Date == a.Date {
			beside = a
			continue
		}
		row := column.Cells{column.Name: a.Name}
		row[Sector], row[Region] = cmp.Or(a.Sector, beside.Sector), cmp.Or(a.Region, beside.Region)
		row[Rating], row[Agency] = a.Rating, a.Agency
		beside = engine.Attributes{}
		if a.Date != engine.Always {
			row[column.Date] = a.Date.String()
		}
		if a.HasRecovery {
			row.Set(column.Recovery, a.Recovery)
		}
		if a.KeepsRating {
			row[Rating] = unchanged
		} else if a.Sector+a.Region+a.Rating == "" {
			row[Rating] = "NR" // so that the header keeps one of the three
		}
		emit(&row)
	}
}
