package watch

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/internal/event"
	"creditd/storage"
)

const (
	// material is the share of the book's CVA below which a name's move in per cent is no news.
	material = 0.01
	// acceptedAfter is the number of market days after which a weaker basis is taken as the usual one.
	acceptedAfter = 20
)

// Book applies the book's rules to a day, given the day before or nil. It leaves
// their state in the day, and returns the alerts' changes. It always prefers the default
// model, so that alerts do not depend on which models a pass happened to run.
func Book(c *config.Config, day, before *book.Day) (changes []storage.Alert) {
	whole := bookWatch{date: day.Date, limits: c.Thresholds("")}
	if before != nil {
		whole.before = before.Alerts
	}
	policy := c.Policy()
	day.Policy = policy.Checksum()
	into := day.ComparableIn(policy.ReportCurrency, book.SummaryOf(before)) // a rate that comes or goes is no move
	totals := map[string]float64{}
	for _, r := range day.Convert(day.Total(models.Default), into, book.SummaryOf(before)) {
		totals[r.Currency] = r.CVA
		whole.move(config.RuleBookMove, r, whole.limits.BookMove, whole.limits.BookMoveAmount, 0)
	}
	whole.exchangeRates(&day.Summary, policy)
	day.Alerts, changes = whole.finish(nil)

	limited := day.Converter(policy.LimitCurrency)
	rows, uses := map[string][]book.Row{}, map[string][]book.LimitUse{}
	byName := day.Rows(book.Question{Model: models.Default, By: book.ByName, Since: before})
	for _, r := range day.Convert(byName, into, book.SummaryOf(before)) {
		rows[r.Group] = append(rows[r.Group], r)
	}
	for _, u := range day.LimitUses(policy, models.Default) {
		uses[u.Name] = append(uses[u.Name], u)
	}
	forName := func(name string) bookWatch {
		w := bookWatch{date: day.Date, name: name, limits: whole.limits}
		if _, own := c.Names[name]; own {
			w.limits = c.Thresholds(name)
		}
		return w
	}
	backers := map[string]bool{} // the parents that counterparties' proxies follow
	for i := range day.Names {
		if n := &day.Names[i]; len(n.Sets) > 0 && n.Basis == book.Proxy {
			backers[n.Parent] = true
		}
	}
	for i := range day.Names {
		n := &day.Names[i]
		w, old := forName(n.Name), before.Find(n.Name)
		if old != nil {
			w.before = old.Alerts
		}
		for _, r := range rows[n.Name] {
			w.move(config.RuleCVAMove, r, w.limits.CVAMove, w.limits.CVAMoveAmount, material*totals[r.Currency])
		}
		if n.Basis == book.Defaulted {
			w.defaulted(n, rows[n.Name], book.HedgesOn(day.Hedges, n.Name), backers[n.Name])
		} else {
			w.basis(n, old, rows[n.Name])
			w.profileAge(n)
			w.hedges(n, book.HedgesOn(day.Hedges, n.Name))
			w.overLimit(uses[n.Name], limited, n)
		}
		if end, ended := c.Ended[n.Name]; ended && end == day.Date { // it is retired, and this is its last day
			w.open, w.fired = nil, nil
		}
		n.Alerts, changes = w.finish(changes)
	}
	for i := 0; before != nil && i < len(before.Names); i++ {
		if old := &before.Names[i]; len(old.Alerts) > 0 && day.Find(old.Name) == nil {
			w := forName(old.Name)
			w.before = old.Alerts
			_, changes = w.finish(changes)
		}
	}
	return changes
}

// bookWatch judges one name, or the totals, on one day.
type bookWatch struct {
	date         engine.Date
	name         string
	limits       config.Thresholds
	before, open []book.OpenAlert
	fired        []storage.Alert
}

func findOpen(alerts []book.OpenAlert, rule config.Rule, subject string) int {
	return slices.IndexFunc(alerts, func(a book.OpenAlert) bool { return a.Rule == rule && a.Subject == subject })
}

func (w *bookWatch) alert(rule config.Rule, subject, message string) storage.Alert {
	return storage.Alert{
		Date: w.date, Name: w.name, Rule: rule, Subject: subject, Severity: severity(rule),
		Value: math.NaN(), Threshold: math.NaN(), Message: message,
	}
}

// raise opens an alert or keeps it open, and fires it if it is news.
func (w *bookWatch) raise(rule config.Rule, subject string, value, threshold float64, message string) {
	if slices.Contains(w.limits.Off, rule) {
		return
	}
	open := book.OpenAlert{Rule: rule, Subject: subject}
	i := findOpen(w.before, rule, subject)
	isNews := i < 0 || event.Is(rule)
	if !event.Is(rule) && !math.IsNaN(value) {
		reported := 0.0
		if i >= 0 {
			reported = float64(w.before[i].Count)
		}
		isNews = isNews || event.MuchWorse(value, reported)
		open.Count = int(math.Ceil(event.Baseline(max(value, 1), reported)))
	}
	w.open = append(w.open, open)
	if isNews {
		a := w.alert(rule, subject, message)
		a.Firing, a.Value, a.Threshold = true, fourDigits(value), threshold
		w.fired = append(w.fired, a)
	}
}

// keep holds an alert open, if it was, until it has been kept for a number of days.
func (w *bookWatch) keep(rule config.Rule, subject string, days int) {
	if i := findOpen(w.before, rule, subject); i >= 0 && w.before[i].Count+1 < days && !slices.Contains(w.limits.Off, rule) {
		w.open = append(w.open, book.OpenAlert{Rule: rule, Subject: subject, Count: w.before[i].Count + 1})
	}
}

// move judges a row's move as a share, if it is over least, and in money, unless amount is 0.
func (w *bookWatch) move(rule config.Rule, r book.Row, share, amount, least float64) {
	now, size := r.CVA, math.Abs(r.Move)
	if math.IsNaN(now) {
		now = 0
	}
	was := now - r.Move
	words := func() string {
		fromRates := ""
		if math.Abs(r.FXMove) > 0 {
			fromRates = fmt.Sprintf(", %+.0f from exchange rates", r.FXMove)
		}
		return fmt.Sprintf("CVA moved from %.0f to %.0f %s: %+.0f from credit, %+.0f from exposure%s and %+.0f from netting sets opened or closed",
			was, now, r.Currency, r.CreditMove, r.ExposureMove, fromRates, r.OpenedClosedMove)
	}
	switch {
	case amount > 0 && size >= amount:
		w.raise(rule, r.Currency, r.Move, amount, words())
	case was > 1e-9*size && size >= share*was && !(size < least):
		w.raise(rule, r.Currency, r.Move/was, share, words())
	default:
		w.keep(rule, r.Currency, w.limits.CalmDays)
	}
}

// basis judges what a name's netting sets were valued on.
func (w *bookWatch) basis(n, old *book.Name, rows []book.Row) {
	if len(n.Sets) == 0 {
		return
	}
	value, basis := n.Valued(models.Default)
	if basis == book.None {
		var amounts []string
		size := 0.0 // it adds currencies, but only to tell whether the exposure has grown
		for _, r := range rows {
			size += r.Uncovered
			amounts = append(amounts, fmt.Sprintf("%.0f %s", r.Uncovered, r.Currency))
		}
		message := fmt.Sprintf("a peak exposure of %s has no CVA: %s", strings.Join(amounts, " and "), n.Lack)
		w.raise(config.RuleUncovered, "", size, math.NaN(), message)
		return
	}
	was := basis
	if old != nil && len(old.Sets) > 0 {
		_, was = old.Valued(models.Default)
	}
	if basis <= was {
		w.keep(config.RuleWeakerBasis, basis.String(), acceptedAfter)
		return
	}
	w.raise(config.RuleWeakerBasis, basis.String(), math.NaN(), math.NaN(), fmt.Sprintf("its basis went from %s to %s: ", was, basis)+map[book.Basis]string{
		book.Fallback: fmt.Sprintf("%s has no fit, so its CVA is %s's", models.Default, value.Model),
		book.Carried:  fmt.Sprintf("its CVA rests on the curve of %s", n.Fitted),
		book.Proxy:    "its CVA rests on the spreads of " + cmp.Or(n.Parent, "its peers"),
	}[basis])
}

// defaulted keeps an alert open while a defaulted name has claims, hedges, or subsidiaries that are valued on it.
// rows has its netting sets that closed on the day too, so that those do not hide the default.
func (w *bookWatch) defaulted(n *book.Name, rows []book.Row, hedges []book.Hedge, hasSubsidiaries bool) {
	wasOpen := findOpen(w.before, config.RuleDefault, "") >= 0
	rows = slices.DeleteFunc(slices.Clone(rows), func(r book.Row) bool { return r.HasOnlyHedges() })
	var payouts []string
	owed := 0.0
	for _, h := range hedges {
		if h.State == book.Triggered {
			value := h.Under(models.Default).Value
			owed, payouts = owed+max(-value, 0), append(payouts, fmt.Sprintf("%+.0f %s on %s", value, h.Currency, h.Trade))
		}
	}
	if len(n.Sets)+len(payouts) == 0 && !hasSubsidiaries && (wasOpen || len(rows) == 0) {
		return
	}
	message, loss := "it is rated D", owed
	if n.Default.Date != book.NoDate {
		message += " from " + n.Default.Date.String()
	}
	if len(n.Sets) > 0 {
		var losses []string
		for _, r := range rows {
			loss += book.OrZero(r.CVA)
			losses = append(losses, fmt.Sprintf("%.0f %s", r.CVA, r.Currency))
		}
		message += fmt.Sprintf(": its CVA is now the loss of %s, at %s", strings.Join(losses, " and "), n.DescribeRecovery(models.Default))
	} else if len(rows) > 0 {
		message += ", but its netting sets were closed that day, so the book shows no loss; send a profile for each claim"
	}
	if len(payouts) > 0 {
		const listed = 3
		message += "; its hedges pay " + strings.Join(payouts[:min(len(payouts), listed)], ", ") + others(max(len(payouts)-listed, 0))
	}
	if hasSubsidiaries {
		message += "; its subsidiaries are still valued as alive, so rate them too"
	}
	w.raise(config.RuleDefault, "", loss, math.NaN(), message)
}

// profileAge judges a name's oldest profile.
func (w *bookWatch) profileAge(n *book.Name) {
	if len(n.Sets) == 0 {
		return
	}
	oldest := slices.MinFunc(n.Sets, func(a, b book.Set) int { return cmp.Compare(a.ProfileDate, b.ProfileDate) })
	if age, limit := int(w.date-oldest.ProfileDate), w.limits.StaleExposureDays; age >= limit {
		message := fmt.Sprintf("the profile of its netting set %s is of %s, %d days ago; send a new one, or close the set", oldest.NettingSet, oldest.ProfileDate, age)
		w.raise(config.RuleStaleExposure, "", float64(age), float64(limit), message)
	}
}

// finish resolves what was open and has not been raised or kept, and appends the day's changes.
func (w *bookWatch) finish(changes []storage.Alert) (open []book.OpenAlert, _ []storage.Alert) {
	for _, a := range w.before {
		if findOpen(w.open, a.Rule, a.Subject) >= 0 {
			continue
		}
		message := "the move has not gone on"
		switch a.Rule {
		case config.RuleUncovered:
			message = resolvedCover(a.Subject)
		case config.RuleHeld:
			message = "its latest rate is taken"
		case config.RuleOverLimit:
			message = "it is within its limit, has defaulted, or no longer has a limit"
		case config.RuleDefault:
			message = "it has no claims or hedges left, or is no longer in default"
		case config.RuleStaleExposure:
			message = "no old profile is left"
		case config.RuleWeakerBasis:
			message = fmt.Sprintf("its basis is no longer %s, or has been for %d market days", a.Subject, acceptedAfter)
		}
		changes = append(changes, w.alert(a.Rule, a.Subject, message))
	}
	return w.open, append(changes, w.fired...)
}
