package pages

import (
	"cmp"
	"maps"
	"slices"

	"creditd/api/internal/problem"
	"creditd/engine"
	"creditd/internal/book"
)

// lineFigures are what names can be ranked by.
var lineFigures = map[string]func(bookLine) float64{
	"cva":           func(l bookLine) float64 { return l.CVA },
	"cs01":          func(l bookLine) float64 { return l.CS01 },
	"move":          func(l bookLine) float64 { return l.Move },
	"credit":        func(l bookLine) float64 { return l.CreditMove },
	"exposure":      func(l bookLine) float64 { return l.ExposureMove },
	"opened_closed": func(l bookLine) float64 { return l.OpenedClosedMove },
	"jump":          func(l bookLine) float64 { return l.Jump.Loss },
	"fx":            func(l bookLine) float64 { return l.FXMove },
	"hedge_cs01":    func(l bookLine) float64 { return l.Hedges.CS01 },
	"hedge_move":    func(l bookLine) float64 { return l.Hedges.Move },
	"net_cs01":      func(l bookLine) float64 { return l.NetCS01() },
	"net_jump":      func(l bookLine) float64 { return l.NetJump() },
	"uncovered":     func(l bookLine) float64 { return l.Uncovered },
	"shock":         bookLine.ShockChange,
}

var bookNamesParameters = []string{"currency", "basis", "sector", "region", "rating", "tenor", "sort", "page"}

// bookNamesPage is the list of the names behind one of the book's figures.
type bookNamesPage struct {
	*bookView
	Filters     []bookFilter
	Sort, Tenor string
	Columns     []bookColumn
	Lines       []bookLine // this page of those that match
	pager
}

// bookFilter is a parameter that narrows the list.
type bookFilter struct{ Key, Value string }

// bookColumn is one figure of the list, with its sum over every page.
type bookColumn struct {
	Sort, Title string
	Signed      bool
	Of          func(bookLine) float64
	Sum         float64
}

func showBookNames(v *request) (err error) {
	p := &bookNamesPage{}
	v.choice("basis", "", "quoted", "fallback", "carried", "proxy", "none", "defaulted")
	p.Sort = v.choice("sort", append([]string{""}, slices.Sorted(maps.Keys(lineFigures))...)...)
	page := v.positiveInteger("page")
	if p.bookView, err = v.readBook("Names in the book"); err != nil {
		return err
	}
	matches := p.filter(v)
	if err := p.chooseColumns(v, matches); err != nil {
		return err
	}
	sorted := max(0, slices.IndexFunc(p.Columns, func(c bookColumn) bool { return c.Sort == p.Sort }))
	p.Sort = p.Columns[sorted].Sort
	sortBySize(matches, p.Columns[sorted].Of)
	p.pager = newPager(len(matches), page)
	p.Lines = matches[p.First-1 : p.Last]
	return sendPage(v, "book_names", p)
}

func (p *bookNamesPage) filter(v *request) []bookLine {
	matches := p.lines
	for _, key := range []string{"basis", "sector", "region", "rating"} {
		if wanted := v.here.Query.Get(key); wanted != "" {
			p.Filters = append(p.Filters, bookFilter{key, wanted})
			matches = slices.DeleteFunc(matches, func(l bookLine) bool { return l.group(key) != wanted })
		}
	}
	return matches
}

// group returns the line's basis, sector, region or rating.
func (l bookLine) group(key string) string {
	switch {
	case key == "basis":
		return l.Basis()
	case l.name == nil:
		return ""
	case key == "sector":
		return cmp.Or(l.name.Sector, book.Unknown)
	case key == "region":
		return cmp.Or(l.name.Region, book.Unknown)
	}
	return cmp.Or(l.name.Rating, book.Unknown)
}

// chooseColumns puts first the figure that the list was asked for, which is then its default order.
func (p *bookNamesPage) chooseColumns(v *request, matches []bookLine) error {
	add := func(sort, title string, signed bool) {
		p.Columns = append(p.Columns, bookColumn{Sort: sort, Title: title, Signed: signed, Of: lineFigures[sort]})
	}
	if given := v.here.Query.Get("tenor"); given != "" {
		tenor, err := engine.ParseTenor(given)
		if err != nil {
			return problem.Invalid("tenor", err.Error())
		}
		p.Tenor = tenor.String()
		p.Columns = append(p.Columns, bookColumn{Title: "CS01 at " + p.Tenor, Of: p.cs01At(tenor)})
	}
	if p.Shocked {
		add("shock", "Change under the shock", true)
	}
	onlyUncovered := v.here.Query.Get("basis") == book.None.String()
	if onlyUncovered {
		add("uncovered", "Uncovered exposure", false)
	}
	add("cva", "CVA", false)
	add("cs01", "CS01", false)
	add("jump", "Jump to default", false)
	if p.HasHedges() {
		add("hedge_cs01", "Hedges' CS01", false)
		add("net_cs01", "Net CS01", false)
		add("net_jump", "Net jump to default", false)
	}
	if p.Since != nil {
		add("move", "Move", true)
		add("credit", "Credit", true)
		add("exposure", "Exposure", true)
		add("opened_closed", "Opened, closed", true)
	}
	if p.Since != nil && p.Into.Into != "" {
		add("fx", "Exchange rates", true)
	}
	if p.Since != nil && p.HasHedges() {
		add("hedge_move", "Hedges' gain", true)
	}
	if !onlyUncovered && p.Total.Sets[book.None] > 0 {
		add("uncovered", "Uncovered exposure", false)
	}
	for i := range p.Columns {
		for _, l := range matches {
			p.Columns[i].Sum += book.OrZero(p.Columns[i].Of(l))
		}
	}
	return nil
}

func (p *bookNamesPage) cs01At(tenor engine.Tenor) func(bookLine) float64 {
	return func(l bookLine) (sum float64) {
		p.eachTenorCS01(l, func(at engine.Tenor, cs01 float64) {
			if at == tenor {
				sum += cs01
			}
		})
		return sum
	}
}

// Minor reports whether a phone leaves a column out. It keeps the one sorted by, CVA and CS01.
func (p *bookNamesPage) Minor(c bookColumn) bool {
	return c.Sort != p.Sort && c.Sort != "cva" && c.Sort != "cs01"
}

// Cell writes one of the column's figures.
func (c bookColumn) Cell(x float64) string {
	if c.Signed {
		return signedAmount(x)
	}
	return amount(x)
}
