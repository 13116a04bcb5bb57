package pages

import (
	"cmp"
	"math"
	"slices"

	"creditd/api/internal/problem"
	"creditd/api/internal/query"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage"
)

// nameInBook is what the book made of a name.
type nameInBook struct {
	*book.Name
	Here          Address
	Date          engine.Date
	Model         string // that valued it, or ""
	RecoveryWords string
	Lines         []setLine
	Hedges        []query.HedgeRow
	Coarse        []string          // about its profiles
	Proxy         *proxyExplanation // nil unless that is its basis
	Forecasts     []forecasts       // once it has defaulted at a given recovery
}

// setLine is a live netting set. Without a curve its CVA is NaN.
type setLine struct {
	book.Set
	book.Row
}

// ProfileAge is in days, or NaN.
func (l setLine) ProfileAge() float64 {
	if l.ProfileDate == book.NoDate {
		return math.NaN()
	}
	return float64(l.Date - l.ProfileDate)
}

// findInBook returns nil if the book does not hold the name on the request's date.
func (v *request) findInBook(model string) (*nameInBook, error) {
	summary, err := v.Snap.BookSummary(v.Date)
	if summary == nil {
		return nil, err
	}
	alone, err := v.BookOn(*summary)
	n := alone.Find(v.Name)
	if n == nil {
		return nil, err
	}
	p := &nameInBook{Name: n, Here: v.here, Date: summary.Date, RecoveryWords: n.DescribeRecovery(model)}
	if value, _ := n.Valued(model); value != nil {
		p.Model = value.Model
	}
	p.Hedges = query.HedgeRows(alone, n, model, book.Converter{})
	for i, row := range alone.Rows(book.Question{Model: model, By: book.ByNettingSet}) {
		p.Lines = append(p.Lines, setLine{n.Sets[i], row})
	}
	if n.Basis == book.Defaulted {
		p.Forecasts, err = v.findForecasts(n)
		return p, err
	}
	if n.Basis == book.Proxy { // only a proxy needs the other names
		day, err := v.Snap.Book(summary.Date)
		if err != nil {
			return nil, err
		}
		p.Proxy = explainProxy(day, n)
	}
	return p, p.findCoarse(v)
}

func (p *nameInBook) findCoarse(v *request) error {
	sets, err := v.Snap.Exposures(v.Name, p.Date, p.Date)
	for _, profiles := range sets {
		if text := book.Coarseness(&profiles[0]); text != "" && profiles[0].Outlives(p.Date) {
			p.Coarse = append(p.Coarse, text)
		}
	}
	return err
}

// StandsIn reports whether something other than a fit of the day values the name.
func (p *nameInBook) StandsIn() bool { return p.Basis != book.Quoted }

// DefaultDate is "" for a name that has been in default from the start.
func (p *nameInBook) DefaultDate() string {
	if p.Default.Date == book.NoDate {
		return ""
	}
	return p.Default.Date.String()
}

// findInBook leaves out a quoted name of which the book has nothing to say.
func (p *namePage) findInBook(v *request) error {
	found, err := v.findInBook(cmp.Or(p.Model, v.Models[0]))
	if found != nil && (found.Basis == book.Proxy || found.Basis == book.Defaulted || len(found.Sets)+len(found.Hedges) > 0) {
		p.InBook = found
	}
	return err
}

// Link returns the address of another name's page on the same date.
func (p *nameInBook) Link(name string) Address { return p.Here.Name(name).Keep(p.Here, "date") }

// Table returns the address of the name's rows in one of the book's tables, as CSV.
func (p *nameInBook) Table(path string) Address { return p.Here.CSV(path).With("name", p.Name.Name) }

// unquotedPage is the page of a name that has never had a quote.
type unquotedPage struct {
	layout
	InBook  *nameInBook // nil if the book does not hold it on the date
	Open    []storage.Alert
	Ratings agencyRatings
}

func (c *summaryCache) showUnquoted(v *request) (err error) {
	p := &unquotedPage{layout: v.layout("", v.Name)}
	if p.InBook, err = v.findInBook(v.Models[0]); err != nil {
		return err
	}
	if p.InBook == nil {
		if err := c.checkUnquoted(v); err != nil {
			return err
		}
	}
	if v.choice("csv", "", "models") != "" {
		return problem.NotFound("csv", "%q has no quotes, and so no models to compare", v.Name)
	}
	changes, err := v.Snap.Alerts(v.Name, storage.Span{From: storage.Earliest, To: v.Date})
	if err != nil {
		return err
	}
	p.Open = storage.StillFiring(changes)
	if p.Ratings, err = v.findRatings(); err != nil {
		return err
	}
	return sendPage(v, "unquoted", p)
}

// checkUnquoted tells a name that is in the book on other days from a mistyped one.
func (c *summaryCache) checkUnquoted(v *request) error {
	if sets, err := v.Snap.Exposures(v.Name, storage.Latest, storage.Latest); len(sets) > 0 || err != nil {
		return err
	}
	all, err := c.allNames(v)
	if err != nil {
		return err
	}
	if slices.Contains(all, v.Name) {
		return nil
	}
	return problem.UnknownName(v.Name, all)
}
