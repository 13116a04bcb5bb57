package pages

import (
	"cmp"
	"slices"

	"creditd/internal/book"
	"creditd/storage"
)

const (
	bookLinesShown  = 10
	uncoveredShown  = 5
	bookAlertsShown = 5
)

type bookPage struct {
	*bookView
	Models         []string
	Previous, Next string // market days, or ""
	Start          float64
	Sets           int

	Waterfall, Tenors, Groups []bar
	Truncated                 bool // the waterfall's axis does not start at zero
	By                        string
	Bases                     []basisShare
	History                   bookHistory

	Largest, Movers, Uncovered, ShockMovers []bookLine
	Jumps, Defaults                         []bookLine
	UncoveredNames                          int

	Offered string // the currency in which one total can be had, or ""
	Hedged  []bookLine
	Limits  []limitBar
	Over    int // limits that are passed

	Alerts []storage.Alert // the most urgent
	Open   int
}

// basisShare is the part of a currency's book that rests on one basis.
type basisShare struct {
	Basis      book.Basis
	Sets       int
	CVA, Share float64
}

// front is the book once that has netting sets or hedges, unless a parameter belongs to the page of names.
func (c *summaryCache) front(v *request) error {
	summary, err := v.Snap.BookSummary(v.Date)
	if err != nil {
		return err
	}
	hasSets := summary != nil && slices.ContainsFunc(summary.Totals, func(r book.Row) bool { return r.LiveSets()+r.Hedges.Count > 0 })
	if !hasSets || slices.ContainsFunc(todayParameters, v.here.Query.Has) {
		v.here.Path = "/today"
		return c.today(v)
	}
	v.here.Path = "/book"
	return showBook(v)
}

func showBook(v *request) (err error) {
	p := &bookPage{By: v.choice("by", string(book.BySector), string(book.ByRating), string(book.ByRegion))}
	p.History.Range = v.choice("range", "1Y", "1M", "3M", "3Y", "5Y", "all")
	if p.bookView, err = v.readBook("Book"); err != nil {
		return err
	}
	if p.Models, err = v.storedModels(); err != nil {
		return err
	}
	if len(p.Totals) == 0 {
		return sendPage(v, "book", p)
	}
	p.Sets = p.Total.LiveSets()
	if len(p.Day.FXRates) > 0 || p.Into.Into != "" {
		p.Offered = cmp.Or(p.Into.Into, p.policy.ReportCurrency, v.Options.Currency)
	}
	p.rankNames()
	p.rankHedges()
	p.drawLimits()
	p.shareBases()
	p.drawWaterfall()
	p.drawTenors()
	p.drawGroups()
	for _, step := range []func(*request) error{p.findNeighbours, p.drawHistory, p.findAlerts} {
		if err := step(v); err != nil {
			return err
		}
	}
	return sendPage(v, "book", p)
}

func (p *bookPage) rankNames() {
	p.Largest = firstOf(largestLines(p.lines, lineFigures["cva"]), bookLinesShown)
	p.Movers = firstOf(largestLines(p.lines, lineFigures["move"]), bookLinesShown)
	p.ShockMovers = firstOf(largestLines(p.lines, lineFigures["shock"]), bookLinesShown)
	p.Defaults = largestLines(linesOn(p.lines, book.Defaulted), lineFigures["cva"])
	p.Jumps = slices.DeleteFunc(largestLines(p.lines, lineFigures["net_jump"]), func(l bookLine) bool { return l.NetJump() < 0 })
	p.Jumps = firstOf(p.Jumps, bookLinesShown)
	uncovered := linesOn(p.lines, book.None)
	sortBySize(uncovered, lineFigures["uncovered"])
	p.Uncovered, p.UncoveredNames = firstOf(uncovered, uncoveredShown), len(uncovered)
}

// linesOn returns the lines that have netting sets on a basis.
func linesOn(lines []bookLine, basis book.Basis) []bookLine {
	return slices.DeleteFunc(slices.Clone(lines), func(l bookLine) bool { return l.Sets[basis] == 0 })
}

func (p *bookPage) shareBases() {
	for basis := range book.BasisCount {
		if basis < book.None || basis == book.Defaulted && p.Total.Sets[basis] > 0 {
			cva := p.Total.CVAByBasis[basis]
			p.Bases = append(p.Bases, basisShare{basis, p.Total.Sets[basis], cva, cva / p.Total.CVA})
		}
	}
}

// Lost is the part of the CVA that defaults have made certain.
func (p *bookPage) Lost() float64 { return p.Total.CVAByBasis[book.Defaulted] }

// OldestProfile is the age of that in days, or 0 if it is not known.
func (p *bookPage) OldestProfile() int {
	if p.Total.OldestProfile == book.NoDate {
		return 0
	}
	return int(p.Day.Date - p.Total.OldestProfile)
}

// Recovery is the one that a line's jump to default or loss rests on.
func (p *bookPage) Recovery(l bookLine) book.Recovery { return l.name.Recovery(p.Model) }

// Default says in words when a line's name defaulted, and at what recovery it is valued.
func (p *bookPage) Default(l bookLine) string {
	text := "At " + l.name.DescribeRecovery(p.Model)
	if l.name.Default.Date == book.NoDate {
		return text
	}
	return "Defaulted on " + l.name.Default.Date.String() + ". " + text
}

// Estimated is the share of the CVA that rests on no quote of the day.
func (p *bookPage) Estimated() float64 {
	return p.Bases[book.Carried].Share + p.Bases[book.Proxy].Share
}

// UncoveredSets is the number of netting sets without a curve.
func (p *bookPage) UncoveredSets() int { return p.Total.Sets[book.None] }

// ShockChange is what the shock adds to the total.
func (p *bookPage) ShockChange() float64 { return p.Total.ShockedCVA - p.Total.CVA }

// ShockForm is the address whose parameters the form of shocks carries along.
func (p *bookPage) ShockForm() Address { return p.Unshocked("/book").Keep(p.Here, "by", "range") }

// DayForm is the same for the form of dates.
func (p *bookPage) DayForm() Address {
	return p.WithShock(Address{}).Keep(p.Here, "currency", "report_currency", "by", "range")
}

func (p *bookPage) findNeighbours(v *request) error {
	// A day before the one that moves are measured from would be refused.
	fixedSince := v.here.Query.Get("since") != ""
	if p.Day.Previous != book.NoDate && !(fixedSince && p.Since.Date > p.Day.Previous) {
		p.Previous = p.Day.Previous.String()
	}
	after, err := v.Snap.BookSummaries(storage.Span{From: p.Day.Date + 1, To: storage.Latest, Limit: 1})
	if len(after) > 0 {
		p.Next = after[0].Date.String()
	}
	return err
}

func (p *bookPage) findAlerts(v *request) error {
	open, err := v.openAlerts()
	sortByUrgency(open)
	p.Alerts, p.Open = firstOf(open, bookAlertsShown), len(open)
	return err
}
