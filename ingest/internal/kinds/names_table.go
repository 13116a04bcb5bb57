package kinds

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
	"creditd/internal/rating"
)

// listHeadings holds the folded headings that mean a column only in a list of names, the preferred first.
// They serve when the list has none of the column's own.
var listHeadings = map[column.ID]string{
	column.Date: `effectivedate ratingdate validfrom startdate from
		ratingactiondate actiondate ratingeffectivedate dateofrating ratingdt datadate
		effectivefrom effectivefromdate effectivedt validfromdate fromdate datefrom ratedon dateassigned
		ratingchangedate changedate eventdate ratingasof ratingasofdate snapshotdate reportingdate reportdate`,
	column.Name: `counterpartyname cptyname cpname obligorname obligor issuername entityname legalentityname legalname
		companyname company corporation firmname firm borrowername borrower clientname client customername customer
		institutionname institution bankname shortname longname fullname cpty tic conm tickersymbol securityname security
		counterpartyid cptyid cpid counterpartycode cptycode cptyref obligorid issuerid entityid companyid
		borrowerid clientid customerid gvkey lei sovereign`,
	Sector: `sectorname gicssectorname gsector counterpartysector cptysector issuersector obligorsector businesssector
		economicsector bicssector industryname industrygroup gicsindustry`,
	Region: `regionname counterpartyregion geographicregion geography regionofrisk riskregion`,
	Rating: `externalrating externalcreditrating extrating longtermrating ltrating issuerrating issuercreditrating counterpartyrating
		cptyrating obligorrating currentrating agencyrating compositerating bbcomposite ratingsymbol ratingcode ratings`,
	Agency: `ratingagency ratingagencyname agencyname creditratingagency`,
}

var (
	unmistakableRating = regexp.MustCompile(`[A-C][+-]|a[123]|^BBB$|high|low`)
	ratingHeading      = regexp.MustCompile(`rating|rtg|grade|moody|fitch`)
	// Such columns may hold a B or a C, which is no long-term rating.
	otherScaleHeading = regexp.MustCompile(`shortterm|outlook|watch|esg|(rtg|sp|mdy|moodys?|fitch|^)st(rating|icr|lc|fc|issuer|debt|$)`)
	// Such columns name a tenor or a date without being market data or the row's own date.
	creditMeasureHeading = regexp.MustCompile(`^pd|pd$|prob|limit`)
	otherDateHeading     = regexp.MustCompile(`^date(first)?(added|created|founded|onboarded|ofincorporation|ofbirth)$`)
	mayDateRatings       = regexp.MustCompile(`(date|from|since|timestamp)$|^(f|fiscal)?(year|quarter|month|period)$`)
)

// listTable reads the rows under one header.
type listTable struct {
	*NameRows
	agencies []agencyColumn
	unread   []unreadColumn // in which no rating has been seen yet
	terms    []int          // columns that may say that a row's rating is short-term
	rows     []namesRow     // a buffer for those of one line
}

type agencyColumn struct {
	agency collect.Word
	at     int
}

type unreadColumn struct {
	at           int
	headsRatings bool
}

// NamesTable binds a list of names. It turns down market data that lacks a column:
// read for its sectors alone, such a table would lose its numbers without a word.
func NamesTable(p *parse.Parser, b *parse.Binding) bool {
	for _, c := range []column.ID{column.Date, column.Name, Sector, Region, Rating, Agency} {
		if b.At[c] >= 0 || c == column.Name && b.Has(c) {
			continue
		}
		p.Prefer(b, c, slices.DeleteFunc(strings.Fields(listHeadings[c]), func(word string) bool {
			return slices.Contains(b.At[:], b.Header.Index(word)) // absent, or mapped to another column
		})...)
	}
	// Elsewhere a country is where a firm is, and the firm's own heading may be unknown.
	ofSovereigns := b.Header.Index("country", "countryname") == 0 && strings.Contains(table.Fold(p.Titles()), "sovereign")
	if ofSovereigns && !b.Has(column.Name) && (b.Has(column.Date) || freeColumn(p, b, mayDateRatings) < 0) {
		b.At[column.Name] = 0
	}
	t := &listTable{NameRows: p.Gatherers[Names].(*NameRows)}
	t.bindOtherColumns(p, b)
	b.Gatherer = t
	if at := freeColumn(p, b, mayDateRatings); at >= 0 && b.Has(Rating) && !b.Has(column.Date) && !slices.Contains(b.Sources, at) {
		b.Remarks = append(b.Remarks, fmt.Sprintf("took the ratings to hold from the start; if %s dates them, set columns.date, or where to keep one period", table.Excerpt(b.Header[at].Text, 40)))
	}
	if p.Mapping.Kind != "" {
		return true
	}
	return slices.ContainsFunc(b.Values, b.Has) && !slices.ContainsFunc(b.Header, headsMarketData)
}

// bindOtherColumns takes each agency's first column, and watches the rest for ratings.
// A mapping that says where the rating is leaves out all others.
func (t *listTable) bindOtherColumns(p *parse.Parser, b *parse.Binding) {
	_, mapped := p.Mapping.Mapped(Rating)
	for i, h := range b.Header {
		agency := rating.Agency(cmp.Or(p.Mapping.Names[h.Text], h.Text))
		taken := slices.ContainsFunc(t.agencies, func(c agencyColumn) bool { return t.Text(c.agency) == agency })
		switch {
		case slices.Contains(b.At[:], i), p.Mapping.SkipsColumn(h.Text, i):
		case slices.Contains([]string{"ratingtype", "ratingtypeterm", "ratingsubtype", "ratingterm"}, h.Word):
			t.terms = append(t.terms, i)
		case otherDateHeading.MatchString(h.Word):
			b.Sources = append(b.Sources, i)
		case mapped, otherScaleHeading.MatchString(h.Word):
		case agency != "" && !taken:
			t.agencies = append(t.agencies, agencyColumn{t.Intern(agency), i})
			b.PrepareRows(func(*parse.Record) error { return nil }, []int{i}, Rating)
		default:
			t.unread = append(t.unread, unreadColumn{i, agency != "" || ratingHeading.MatchString(h.Word)})
		}
	}
}

func headsMarketData(h table.Heading) bool {
	for _, c := range []column.ID{column.Tenor, Spread, QuotedSpread, Upfront, Price, AdjustedPrice, ZeroRate, Rate, ExposureDate, EPE, FXRate, Notional} {
		if slices.Contains(c.Words(), h.Word) {
			return true
		}
	}
	return table.TenorIn(h.Label) != "" && !creditMeasureHeading.MatchString(h.Word) || Spread.Resembles(h) || Price.Resembles(h) ||
		slices.Contains([]string{"pxlast", "last", "mid", "bid", "ask", "quote", "value"}, h.Word)
}

// isOfTheName reports whether a row speaks of a name's long-term credit, and otherwise says why not.
func (t *listTable) isOfTheName(r *parse.Record) bool {
	at := r.At[column.Name]
	switch {
	case slices.ContainsFunc(t.terms, func(i int) bool { return strings.Contains(table.Fold(r.CellAt(i)), "shortterm") }):
		r.Skip = "short-term ratings"
	case at < 0:
	case r.CellAt(at) == r.Header[at].Text:
		r.Fail(column.Name, errors.New("is a heading"))
	case r.CellAt(at) == "" && r.CellAt(r.Header.Index("instrumentname")) != "": // as in the SEC's histories
		r.Skip = "ratings of single instruments"
	}
	return r.GoesOn()
}

// watchUnread notes the unread columns that hold ratings. Under a heading that does not speak of them,
// a cell such as BB or CA is more likely a ticker or a country, and any other text ends the watch.
func (t *listTable) watchUnread(r *parse.Record) {
	t.unread = slices.DeleteFunc(t.unread, func(c unreadColumn) bool {
		cell := r.CellAt(c.at)
		rated, err := t.ratings(cell)
		if err != nil {
			return !c.headsRatings || table.IsNumber(cell)
		}
		isLost := rated != 0 && (c.headsRatings || unmistakableRating.MatchString(cell))
		if isLost {
			r.Lose(c.at)
		}
		return isLost
	})
}
