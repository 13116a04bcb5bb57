package query

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"creditd/api/internal/problem"
	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage"
)

var groupings = []string{
	string(book.ByTotal), string(book.ByName), string(book.ByNettingSet), string(book.BySector), string(book.ByRegion), string(book.ByRating),
}

var bookParameters = slices.Concat([]string{"date", "from", "to", "by", "since", "model", "name", "report_currency"}, ShockParameters)

var bookFields = slices.Concat([]table.Field[book.Row]{
	table.Date("date", func(r *book.Row) engine.Date { return r.Date }),
	table.Text("model", func(r *book.Row) string { return r.Model }),
	table.Text("group", func(r *book.Row) string { return r.Group }),
	table.Text("currency", func(r *book.Row) string { return r.Currency }),
	table.Number("cva", func(r *book.Row) float64 { return r.CVA }),
	table.Number("cs01", func(r *book.Row) float64 { return r.CS01 }),
}, table.Within(sinceOf, table.Date("since", func(d *engine.Date) engine.Date { return *d })), []table.Field[book.Row]{
	table.Number("move", func(r *book.Row) float64 { return r.Move }),
	table.Number("credit_move", func(r *book.Row) float64 { return r.CreditMove }),
	table.Number("exposure_move", func(r *book.Row) float64 { return r.ExposureMove }),
	table.Number("opened_closed_move", func(r *book.Row) float64 { return r.OpenedClosedMove }),
	table.Text("basis", func(r *book.Row) string { return strings.Join(r.Bases(), ";") }),
	table.Text("status", worstStatus),
	table.Number("uncovered_exposure", func(r *book.Row) float64 { return r.Uncovered }),
	table.Number("shocked_cva", func(r *book.Row) float64 { return r.ShockedCVA }),
	table.Text("name", func(r *book.Row) string { return r.Name }),
	table.Number("unshocked_cva", func(r *book.Row) float64 { return r.UnshockedCVA }),
	table.Text("shock_note", func(r *book.Row) string { return strings.Join(r.ShockNotes, "; ") }),
}, table.Within(withProfile, table.Integer("profile_age_days", func(r *book.Row) engine.Date { return r.Date - r.OldestProfile })), []table.Field[book.Row]{
	table.Number("jump_to_default", func(r *book.Row) float64 { return r.Jump.Loss }),
	table.Number("jump_to_default_low", func(r *book.Row) float64 { return r.Jump.Low }),
	table.Number("jump_to_default_high", func(r *book.Row) float64 { return r.Jump.High }),
	table.Number("fx_move", func(r *book.Row) float64 { return r.FXMove }),
	table.Number("hedge_value", func(r *book.Row) float64 { return r.Hedges.Value }),
	table.Number("hedge_move", func(r *book.Row) float64 { return r.Hedges.Move }),
	table.Number("hedge_cs01", func(r *book.Row) float64 { return r.Hedges.CS01 }),
	table.Number("net_cs01", (*book.Row).NetCS01),
	table.Number("net_jump_to_default", (*book.Row).NetJump),
	table.Number("shocked_hedge_value", func(r *book.Row) float64 { return r.Hedges.ShockedValue }),
})

func withProfile(r *book.Row) *book.Row {
	if r.OldestProfile == book.NoDate {
		return nil
	}
	return r
}

func sinceOf(r *book.Row) *engine.Date {
	if r.Since == book.NoDate {
		return nil
	}
	return &r.Since
}

func worstStatus(r *book.Row) string {
	if !r.Status.Fitted() {
		return ""
	}
	return r.Status.String()
}

// isHistory reports whether the request is for a range of days rather than one.
func (r *Request) isHistory() bool { return r.from != storage.Earliest || r.to != storage.Latest }

// bookDays returns the summaries of the days asked for, from the cursor's on.
func (r *Request) bookDays(history bool) ([]book.Summary, error) {
	span := storage.Span{From: storage.Earliest, To: r.Date, Limit: 1, NewestFirst: true}
	if history {
		if r.Date != storage.Latest {
			return nil, r.Options.Invalid("date", "is for one day, and does not go with a first or last date")
		}
		span = storage.Span{From: r.from, To: r.to}
		if r.cursor != nil {
			span.From = max(span.From, engine.Date(r.cursor.number))
		}
	}
	return r.Snap.BookSummaries(span)
}

// preferredModels may hold a default that has never been run, as the book then falls back on another.
func (r *Request) preferredModels() ([]string, error) {
	if r.ModelChoice == DefaultModel {
		return r.Models, nil
	}
	anyName := *r
	anyName.Name = ""
	s, err := Select(&anyName)
	if err != nil {
		return nil, err
	}
	return s.Models, nil
}

// BookOn returns a day's book, with only the request's name if it has one.
func (r *Request) BookOn(s book.Summary) (*book.Day, error) {
	if r.Name == "" {
		return r.Snap.Book(s.Date)
	}
	n, err := r.Snap.BookName(r.Name, s.Date)
	if err != nil {
		return nil, err
	}
	day := &book.Day{Summary: s}
	err = r.Snap.EachBookHedges(storage.Span{From: s.Date, To: s.Date}, func(all []book.Hedge) { day.Hedges = all })
	return day.Only(n), err
}

// bookUpTo is BookOn for the latest market day up to a date. It returns nil if there is none.
func (r *Request) bookUpTo(date engine.Date) (*book.Day, error) {
	found, err := r.Snap.BookSummary(date)
	if found == nil {
		return nil, err
	}
	return r.BookOn(*found)
}

// SinceDay returns the day that the request measures moves from, or nil if that is the market day before.
func (r *Request) SinceDay() (*book.Day, error) {
	if r.since == nil {
		return nil, nil
	}
	day, err := r.bookUpTo(*r.since)
	if err == nil && day == nil {
		err = problem.NotFound("since", "the book has no day on or before %s", *r.since)
	}
	return day, err
}

// checkCounterparty keeps a mistyped name from reading as one without exposure.
func (r *Request) checkCounterparty() error {
	if r.Name == "" {
		return nil
	}
	if sets, err := r.Snap.Exposures(r.Name, storage.Latest, storage.Latest); len(sets) > 0 || err != nil {
		return err
	}
	if hedges, err := r.Snap.Hedges(r.Name, storage.Latest); len(hedges) > 0 || err != nil {
		return err
	}
	day, err := r.bookUpTo(storage.Latest)
	if err != nil {
		return err
	}
	if day.Find(r.Name) != nil {
		return nil
	}
	_, err = FindNames(r.Snap, r.Name)
	return err
}

func bookTable(ctx context.Context, r *Request) (*table.Table, error) {
	rows, err := bookRows(ctx, r)
	if err != nil {
		return table.New(bookFields, rows), err
	}
	if !r.HasShock() {
		return table.New(bookFields, rows), nil
	}
	var all []book.Row // one day's, so that the work is done before the place is given up
	err = rows(func(row *book.Row) error {
		all = append(all, *row)
		return nil
	})
	return table.New(bookFields, table.Each(all)), err
}

func bookRows(ctx context.Context, r *Request) (func(yield func(*book.Row) error) error, error) {
	days, err := r.bookDays(r.isHistory())
	if err != nil {
		return nil, err
	}
	models, err := r.preferredModels()
	if err := cmp.Or(err, r.checkCounterparty()); err != nil {
		return nil, err
	}
	since, err := r.SinceDay()
	if err != nil {
		return nil, err
	} else if since != nil && len(days) > 0 && since.Date > days[0].Date {
		return nil, r.Options.Invalid("since", fmt.Sprintf("%s is after the first day asked for, %s", since.Date, days[0].Date))
	}
	shocked := map[string]map[string]book.Shocked{} // by model
	if r.HasShock() && len(days) > 0 {
		day, err := r.Snap.Book(days[0].Date)
		if err != nil {
			return nil, err
		}
		for _, model := range models {
			if shocked[model], err = r.ApplyShock(ctx, day, model); err != nil {
				return nil, err
			}
		}
	}
	by := cmp.Or(r.By, book.ByName)
	stored := by == book.ByTotal && r.Name == "" && since == nil && !r.HasShock()
	return func(yield func(*book.Row) error) (err error) {
		var day *book.Day
		between, summed := book.HedgeMoves{}, storage.Earliest
		for _, summary := range days {
			q := book.Question{By: by, Since: cmp.Or(since, day), Between: between}
			if q.Since == nil {
				if q.Since, err = r.dayBefore(summary.Date, stored); err != nil {
					return err
				}
			}
			if since != nil {
				if err := r.SumHedgeMoves(between, max(summed, since.Date), summary.Date, models); err != nil {
					return err
				}
				summed = summary.Date - 1
			}
			if day = (&book.Day{Summary: summary}); !stored {
				day, err = r.BookOn(summary)
			}
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			for _, q.Model = range models {
				rows := summary.Total(q.Model)
				if !stored {
					q.Shocked = shocked[q.Model]
					rows = day.Rows(q)
				}
				rows = summary.Convert(rows, r.ReportCurrency, book.SummaryOf(q.Since))
				if err := table.Each(rows)(yield); err != nil {
					return err
				}
			}
		}
		return nil
	}, nil
}

// dayBefore returns the book's day before a date, or nil. For stored totals its summary is enough.
func (r *Request) dayBefore(date engine.Date, onlySummary bool) (*book.Day, error) {
	if !onlySummary {
		return r.bookUpTo(date - 1)
	}
	found, err := r.Snap.BookSummary(date - 1)
	if found == nil {
		return nil, err
	}
	return &book.Day{Summary: *found}, nil
}
