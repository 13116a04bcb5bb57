package watch

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/storage"
)

// restatedBy is the share by which a month-end's total may change unreported.
const restatedBy = 0.01

// Restatement is a change of one currency's month-end totals.
type Restatement struct {
	currency string
	months   []monthEnd // the newest first
	files    []storage.File
}

type monthEnd struct {
	date     engine.Date
	from, to float64
}

func (m monthEnd) share() float64 { return m.to/m.from - 1 }

// Restatements compares the month-ends of the book with what they were when the last good pass
// ended, so that a kill loses none. It takes them in the report currency, unless that is "".
func Restatements(store *storage.Store, reportCurrency string) ([]Restatement, error) {
	now, err := store.Snapshot(time.Time{})
	if err != nil {
		return nil, err
	}
	ended, files, err := sinceLastGoodPass(now)
	if err != nil {
		return nil, err
	}
	if ended.IsZero() {
		return nil, nil
	}
	then, err := store.Snapshot(ended)
	if err != nil {
		return nil, err
	}
	// The newest day's files come one by one, and those that only add to it restate nothing.
	onlyAdded := len(files) > 0 && !slices.ContainsFunc(files, func(f storage.File) bool { return f.Corrected > 0 || isCommand(f) })
	changed, err := changedMonthEnds(then, now, reportCurrency, !onlyAdded)
	if err != nil {
		return nil, fmt.Errorf("comparing month-ends: %w", err)
	}
	var found []Restatement
	for _, currency := range slices.Sorted(maps.Keys(changed)) {
		months := changed[currency]
		causes := slices.DeleteFunc(slices.Clone(files), func(f storage.File) bool { return f.FirstDate() > months[0].date })
		found = append(found, Restatement{currency, months, causes})
	}
	return found, nil
}

// sinceLastGoodPass returns when that ended, or zero, and the files since that were accepted, the newest first.
func sinceLastGoodPass(snap storage.Snapshot) (ended time.Time, files []storage.File, _ error) {
	for before := uint32(0); ; {
		runs, err := snap.Runs(before, 1)
		if len(runs) == 0 {
			return time.Time{}, nil, err
		}
		run := runs[0]
		if !run.Finished.IsZero() && run.Error == "" {
			return run.Finished, files, nil
		}
		for _, f := range slices.Backward(run.Files) {
			if f.Outcome == storage.Accepted {
				files = append(files, f)
			}
		}
		before = run.ID
	}
}

func isCommand(f storage.File) bool {
	return slices.Contains([]storage.Command{storage.Withdraw, storage.Rename, storage.Retire}, storage.Command(f.Layout))
}

func endOfMonthBefore(date engine.Date) engine.Date { return date - engine.Date(date.Time().Day()) }

// changedMonthEnds returns, by currency, those that differ between two snapshots.
// The newest day's month counts only if that is asked for, and it has no weekday left.
func changedMonthEnds(then, now storage.Snapshot, reportCurrency string, withNewest bool) (map[string][]monthEnd, error) {
	newest, err := then.BookSummary(storage.Latest)
	if newest == nil {
		return nil, err
	}
	end := endOfMonthBefore(newest.Date.Add(engine.Tenor{Months: 1}))
	if !withNewest || newest.Date.WeekdaysTo(end) > 0 {
		end = endOfMonthBefore(newest.Date)
	}
	changed := map[string][]monthEnd{}
	for {
		was, err := then.BookSummary(end)
		if was == nil {
			return changed, err
		}
		is, err := now.BookSummary(end)
		if err != nil {
			return nil, err
		}
		for currency, m := range compareTotals(was, cmp.Or(is, &book.Summary{}), reportCurrency, end) {
			if math.Abs(m.share()) > restatedBy {
				changed[currency] = append(changed[currency], m)
			}
		}
		end = endOfMonthBefore(was.Date)
	}
}

// compareTotals returns nothing if no total was reported.
func compareTotals(was, is *book.Summary, reportCurrency string, end engine.Date) map[string]monthEnd {
	if len(was.Totals) == 0 {
		return nil
	}
	reportCurrency = was.ComparableIn(reportCurrency, is)
	totals := map[string]monthEnd{}
	for _, r := range was.Convert(was.Total(models.Default), reportCurrency, nil) {
		totals[r.Currency] = monthEnd{date: end, from: book.OrZero(r.CVA)}
	}
	for _, r := range is.Convert(is.Total(models.Default), reportCurrency, nil) {
		totals[r.Currency] = monthEnd{end, totals[r.Currency].from, book.OrZero(r.CVA)}
	}
	return totals
}

// Restated raises an alert for each restatement.
func Restated(store *storage.Store, c *config.Config, now time.Time, found []Restatement, mail storage.Mail) error {
	w, err := newFileWatch(store, c, now, config.RuleRestated)
	if err != nil {
		return err
	}
	for _, r := range found {
		a := w.alert(config.RuleRestated, r.currency, r.words())
		largest := slices.MaxFunc(r.months, func(a, b monthEnd) int { return cmp.Compare(math.Abs(a.share()), math.Abs(b.share())) })
		a.Firing, a.Value, a.Threshold = true, fourDigits(largest.share()), restatedBy
		if math.IsInf(a.Value, 0) {
			a.Value = math.NaN()
		}
		// A pass that then failed has reported it already.
		if slices.ContainsFunc(w.open, func(open storage.Alert) bool { return open.Message == a.Message }) {
			continue
		}
		w.raise(a)
	}
	return w.save(store, mail)
}

func (r Restatement) words() string {
	const listed = 3
	var files, months []string
	for _, f := range r.files[:min(len(r.files), listed)] {
		name := f.Name
		if isCommand(f) {
			name = "`" + f.Findings[0] + "`"
		}
		files = append(files, fmt.Sprintf("%s (file %d)", name, f.ID))
	}
	for _, m := range r.months[:min(len(r.months), listed)] {
		text := fmt.Sprintf("%s from %.0f to %.0f", m.date, m.from, m.to)
		if m.from != 0 {
			text += fmt.Sprintf(" (%+.1f%%)", 100*m.share())
		}
		months = append(months, text)
	}
	cause := cmp.Or(strings.Join(files, ", ")+others(len(r.files)-len(files)), "a rebuild or a change of models")
	return fmt.Sprintf("%s changed the %s total of %s%s", cause, r.currency, strings.Join(months, ", of "), others(len(r.months)-len(months)))
}
