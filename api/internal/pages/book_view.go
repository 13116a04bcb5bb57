package pages

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"creditd/api/internal/problem"
	"creditd/api/internal/query"
	"creditd/engine"
	"creditd/internal/book"
)

// bookParameters are those that the book's pages take as the API does.
var bookParameters = slices.Concat([]string{"date", "since", "model", "report_currency"}, query.ShockParameters)

// bookView is one currency of one day's book, which the book page and its lists both start from.
type bookView struct {
	layout
	Day, Since *book.Day // Day is nil without a book, and Since on its first day
	Model      string    // preferred
	Currency   string
	Into       book.Converter // into the report currency, if there is one
	Totals     []book.Row     // one for each currency, after that
	Own        []book.Row     // and before it
	Total      book.Row       // that of Currency
	Shocked    bool

	policy book.Policy
	lines  []bookLine // by name
}

// bookLine is one name's sums in one currency.
type bookLine struct {
	*book.Row
	name *book.Name // nil if it has left the book
}

// Basis is where the name's curve came from, or "hedge" or "closed" if it has no live netting set.
func (l bookLine) Basis() string {
	if bases := l.Bases(); len(bases) > 0 {
		return bases[0]
	}
	if l.HasOnlyHedges() {
		return "hedge"
	}
	return "closed"
}

// Lack is why the name has no curve.
func (l bookLine) Lack() string {
	if l.name == nil {
		return ""
	}
	return l.name.Lack
}

// ShockChange is what the shock adds to the name's CVA.
func (l bookLine) ShockChange() float64 { return l.ShockedCVA - l.CVA }

// preferredModel refuses a model that was asked for and has never been run.
func (v *request) preferredModel() (string, error) {
	if v.ModelChoice == query.DefaultModel {
		return v.Options.DefaultModel, nil
	}
	stored, err := v.storedModels()
	model := v.Models[0]
	if err == nil && !slices.Contains(stored, model) {
		err = problem.NotFound("model", "no results of the model %s are stored; %s", model, query.HowToRun(model))
	}
	return model, err
}

// readBook reads the day and the earlier day once each, and applies any shock.
func (v *request) readBook(title string) (*bookView, error) {
	var err error
	b := &bookView{layout: v.layout("book", title), Shocked: v.HasShock(), policy: v.Policy()}
	if b.Model, err = v.preferredModel(); err != nil {
		return nil, err
	}
	if b.Day, err = v.Snap.Book(v.Date); b.Day == nil {
		return b, err
	}
	if b.Since, err = v.earlierBook(b.Day); err != nil {
		return nil, err
	}
	q := book.Question{Model: b.Model, By: book.ByTotal, Since: b.Since, Between: book.HedgeMoves{}}
	if b.Since != nil {
		if err := v.SumHedgeMoves(q.Between, b.Since.Date, b.Day.Date, []string{b.Model}); err != nil {
			return nil, err
		}
	}
	if b.Shocked && v.err == nil {
		if q.Shocked, err = v.ApplyShock(v.ctx, b.Day, b.Model); err != nil {
			return nil, err
		}
	}
	// Asking for one currency alone sets the configured report currency aside.
	alone := v.here.Query.Get("currency")
	if b.Into = b.Day.Converter(v.ReportCurrency); v.ReportCurrency == "" && alone == "" {
		b.Into = b.Day.Converter(b.policy.ReportCurrency)
	}
	b.Own = b.Day.Rows(q)
	if b.Totals = b.converted(b.Own); len(b.Totals) == 0 {
		return b, nil
	}
	if err := b.chooseCurrency(alone); err != nil {
		return nil, err
	}
	q.By = book.ByName
	rows := b.converted(b.Day.Rows(q))
	for i := range rows {
		if r := &rows[i]; r.Currency == b.Currency {
			b.lines = append(b.lines, bookLine{r, b.Day.Find(r.Group)})
		}
	}
	return b, v.ctx.Err()
}

func (b *bookView) converted(rows []book.Row) []book.Row {
	return b.Day.Convert(rows, b.Into.Into, book.SummaryOf(b.Since))
}

// totalOn returns a day's stored total in the view's currency. before is the book's day before it, or nil.
func (b *bookView) totalOn(day, before *book.Summary) (book.Row, bool) {
	return inCurrency(day.Convert(day.Total(b.Model), b.Into.Into, before), b.Currency)
}

// earlierBook returns the day that moves are measured from, or nil.
func (v *request) earlierBook(day *book.Day) (*book.Day, error) {
	since, err := v.SinceDay()
	switch {
	case err != nil:
		return nil, err
	case since == nil:
		return v.Snap.Book(day.Date - 1)
	case since.Date > day.Date:
		return nil, problem.Invalid("since", fmt.Sprintf("%s is after the day shown, %s", since.Date, day.Date))
	}
	return since, nil
}

// chooseCurrency defaults to the report currency, or else to the one with the most netting sets, as amounts in two currencies do not compare.
func (b *bookView) chooseCurrency(given string) error {
	most := slices.MaxFunc(b.Totals, func(x, y book.Row) int { return cmp.Compare(x.LiveSets(), y.LiveSets()) })
	if reported, found := inCurrency(b.Totals, b.Into.Into); found {
		most = reported
	}
	b.Currency = cmp.Or(given, most.Currency)
	var found bool
	if b.Total, found = inCurrency(b.Totals, b.Currency); !found {
		return problem.NotFound("currency", "the book has no netting set in %q on %s", given, b.Day.Date)
	}
	return nil
}

func inCurrency(totals []book.Row, currency string) (book.Row, bool) {
	if i := slices.IndexFunc(totals, func(r book.Row) bool { return r.Currency == currency }); i >= 0 {
		return totals[i], true
	}
	return book.Row{}, false
}

// eachTenorCS01 yields a name's CS01 in the view's currency, for each netting set and tenor.
func (b *bookView) eachTenorCS01(l bookLine, yield func(engine.Tenor, float64)) {
	if l.name == nil {
		return
	}
	value, _ := l.name.Valued(b.Model)
	for i, set := range l.name.Sets {
		currency, rate := b.Into.From(set.Currency)
		if value == nil || currency != b.Currency {
			continue
		}
		for j, tenor := range value.Tenors {
			yield(tenor, rate*value.Figures[i].ByTenor[j])
		}
	}
}

// largestLines returns the lines that have a figure, the largest first whatever its sign.
func largestLines(lines []bookLine, figure func(bookLine) float64) []bookLine {
	kept := slices.DeleteFunc(slices.Clone(lines), func(l bookLine) bool { return !(math.Abs(figure(l)) > 0) })
	sortBySize(kept, figure)
	return kept
}

// sortBySize puts the lines without the figure last.
func sortBySize(lines []bookLine, figure func(bookLine) float64) {
	slices.SortFunc(lines, func(a, b bookLine) int {
		if order := cmp.Compare(math.Abs(figure(b)), math.Abs(figure(a))); order != 0 {
			return order
		}
		return cmp.Compare(a.Group, b.Group)
	})
}

func firstOf[T any](all []T, most int) []T { return all[:min(len(all), most)] }

// Link returns the address of a name's page, on this page's date and model.
func (b *bookView) Link(name string) Address { return b.Here.Name(name).Keep(b.Here, "date", "model") }

// Unshocked returns another of the book's pages on the same days, without the shock, which is slow.
func (b *bookView) Unshocked(path string) Address {
	return b.Here.To(path).Keep(b.Here, "date", "since", "model", "currency", "report_currency")
}

// WithShock adds this page's shock to an address.
func (b *bookView) WithShock(a Address) Address { return a.Keep(b.Here, query.ShockParameters...) }

// List returns the address of the names behind a figure.
func (b *bookView) List(key string, value any) Address {
	return b.Unshocked("/book/names").With(key, value)
}

// Table returns the address of the day's book as CSV.
func (b *bookView) Table(by any) Address {
	return b.Here.CSV("/v1/book").Keep(b.Here, "since", "model").With("date", b.Day.Date).With("by", by).With("report_currency", b.Into.Into)
}

// DayTable returns the address of another of the day's tables as CSV.
func (b *bookView) DayTable(path string) Address {
	return b.Here.CSV(path).Keep(b.Here, "model").With("date", b.Day.Date).With("report_currency", b.Into.Into)
}
