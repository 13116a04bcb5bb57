package digest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/internal/proxy"
	"creditd/internal/rating"
)

const moversShown, limitsShown = 6, 3

func (f *facts) rows(by book.Grouping) []book.Row {
	if f.day == nil {
		return nil
	}
	rows := f.day.Rows(book.Question{Model: models.Default, By: by, Since: f.before, Between: f.between})
	return f.day.Convert(rows, f.policy.ReportCurrency, book.SummaryOf(f.before))
}

// moved reports whether a move shows in whole units.
func moved(amount float64) bool { return math.Abs(amount) >= 0.5 }

func (f *facts) headlineTotals(p *page) string {
	var totals []string
	for _, r := range f.rows(book.ByTotal) {
		if math.IsNaN(r.CVA) {
			continue
		}
		total := p.Sprintf("%.0f %s", r.CVA, r.Currency)
		if was := r.CVA - r.Move; moved(was) && math.Abs(r.Move/was) >= 0.0005 {
			total += p.Sprintf(" (%+.1f%%)", 100*r.Move/was)
		}
		totals = append(totals, total)
	}
	if len(totals) == 0 {
		return "no netting set has a CVA"
	}
	return "CVA " + strings.Join(totals, ", ")
}

func (f *facts) writeBook(p *page) {
	totals, names := f.rows(book.ByTotal), f.rows(book.ByName)
	if f.before != nil && f.before.Date == f.date {
		p.line("No new day has come since the last digest.")
	}
	var movers []string
	for _, total := range totals {
		p.line("")
		f.writeTotal(p, total)
		movers = append(movers, f.movers(p, names, total.Currency, max(moversShown/len(totals), 1))...)
	}
	p.list("Largest movers", movers, moversShown)
	p.list("Defaults and ratings", f.ratingChanges(), 4)
	p.list("Nearest their limits", f.nearestLimits(p), limitsShown)
}

func (f *facts) writeTotal(p *page, r book.Row) {
	total := p.Sprintf("CVA %.0f %s", r.CVA, r.Currency)
	switch {
	case math.IsNaN(r.CVA):
		p.line("No netting set in %s has a CVA.", r.Currency)
	case f.before == nil:
		p.line("%s, on the book's first day.", total)
	case len(parts(p, r)) > 0:
		p.line("%s, %+.0f since %s: %s.", total, r.Move, f.before.Date, strings.Join(parts(p, r), ", "))
	default:
		p.line("%s, unchanged since %s.", total, f.before.Date)
	}
	if r.CVA > 0 {
		p.line("Of it, %.0f%% rests on proxies, %.0f%% on carried curves and %.0f%% on old profiles.",
			100*r.CVAByBasis[book.Proxy]/r.CVA, 100*r.CVAByBasis[book.Carried]/r.CVA, 100*f.onOldProfiles(r.Currency)/r.CVA)
	}
	if r.Sets[book.None] > 0 {
		p.line("A peak exposure of %.0f %s, in %s, has no CVA.", r.Uncovered, r.Currency, plural(r.Sets[book.None], "netting set"))
	}
	if r.Hedges.Count > 0 || moved(r.Hedges.Move) {
		text := p.Sprintf("Hedges are worth %.0f", r.Hedges.Value)
		if moved(r.Hedges.Move) {
			text += p.Sprintf(", and made %+.0f", r.Hedges.Move)
		}
		if !math.IsNaN(r.CS01) {
			text += p.Sprintf(". CS01 is %.0f gross and %.0f net", r.CS01, r.NetCS01())
		}
		p.line("%s.", text)
	}
	if into := f.policy.ReportCurrency; into != "" && r.Currency != into && r.LiveSets()+r.Hedges.Count > 0 {
		p.line("This is not in the %s total, for want of an exchange rate.", into)
	}
}

// nearestLimits words the names that use most of a limit, and says how many more are over one.
func (f *facts) nearestLimits(p *page) (lines []string) {
	for i, u := range f.day.LimitUses(f.policy, models.Default) {
		if i >= limitsShown && u.Share() <= 1 {
			break
		}
		lines = append(lines, p.Sprintf("%s at %.0f%%: %s of %.0f %s against %.0f", u.Name, 100*u.Share(), u.Words(), u.Amount, f.policy.LimitCurrency, u.Limit))
	}
	return lines
}

// parts words those of a move that are not zero.
func parts(p *page, r book.Row) (words []string) {
	for i, amount := range []float64{r.CreditMove, r.ExposureMove, r.OpenedClosedMove, r.FXMove} {
		if moved(amount) {
			words = append(words, p.Sprintf("%+.0f from %s", amount, []string{"credit", "exposure", "sets opened or closed", "exchange rates"}[i]))
		}
	}
	return words
}

// onOldProfiles is the CVA of the netting sets that would raise stale_exposure.
func (f *facts) onOldProfiles(currency string) (cva float64) {
	limit := f.config.Thresholds("").StaleExposureDays
	into := f.day.Converter(f.policy.ReportCurrency)
	for i := range f.day.Names {
		n := &f.day.Names[i]
		value, basis := n.Valued(models.Default)
		if value == nil || basis == book.Defaulted {
			continue
		}
		days := cmp.Or(f.config.Names[n.Name].Alerts.StaleExposureDays, limit)
		for j, set := range n.Sets {
			shown, rate := into.From(set.Currency)
			if shown == currency && set.ProfileDate != book.NoDate && int(f.date-set.ProfileDate) >= days {
				cva += rate * value.Figures[j].CVA
			}
		}
	}
	return cva
}

func (f *facts) movers(p *page, names []book.Row, currency string, most int) (lines []string) {
	names = slices.DeleteFunc(slices.Clone(names), func(r book.Row) bool { return r.Currency != currency || !moved(r.Move) })
	slices.SortStableFunc(names, func(a, b book.Row) int { return cmp.Compare(math.Abs(b.Move), math.Abs(a.Move)) })
	for _, r := range names[:min(len(names), most)] {
		lines = append(lines, p.Sprintf("%s %+.0f %s: %s", r.Group, r.Move, r.Currency, f.cause(p, r)))
	}
	return lines
}

// cause words the largest part of a name's move.
func (f *facts) cause(p *page, r book.Row) string {
	now, was := f.day.Find(r.Group), f.before.Find(r.Group)
	credit, exposure, opened := math.Abs(r.CreditMove), math.Abs(r.ExposureMove), math.Abs(r.OpenedClosedMove)
	switch {
	case math.Abs(r.FXMove) > max(credit, exposure, opened):
		return "exchange rates"
	case opened > max(credit, exposure) || now == nil || was == nil:
		return openedOrClosed(r, now, was)
	case exposure > credit && slices.ContainsFunc(now.Sets, func(s book.Set) bool { return !hasProfile(was, s) }):
		return "exposure, from a new profile"
	case exposure > credit:
		return "exposure, as its profile runs on"
	case now.Basis == book.Defaulted:
		return "credit, in default at " + now.DescribeRecovery(models.Default)
	case now.BP == nil || was.BP == nil:
		return "credit"
	}
	text := p.Sprintf("credit, 5Y spread from %.1f to %.1f bp", was.BP[proxy.FiveYears], now.BP[proxy.FiveYears])
	if now.Basis != was.Basis {
		text += fmt.Sprintf(", basis from %s to %s", was.Basis, now.Basis)
	} else if now.Basis != book.Quoted {
		text += fmt.Sprintf(" (%s)", now.Basis)
	}
	if now.Rating != was.Rating {
		text += ", now rated " + cmp.Or(now.Rating, "NR")
	}
	return text
}

// hasProfile reports whether a name had that profile already. The peak of one that only ages cannot rise.
func hasProfile(n *book.Name, set book.Set) bool {
	return slices.ContainsFunc(n.Sets, func(s book.Set) bool {
		return s.NettingSet == set.NettingSet && s.ProfileDate == set.ProfileDate && s.Peak >= set.Peak
	})
}

func openedOrClosed(r book.Row, now, was *book.Name) string {
	switch {
	case r.OpenedClosedMove < 0 && now != nil && r.Sets[book.None] > 0:
		return "it has lost its curve"
	case r.OpenedClosedMove < 0:
		return "netting sets closed"
	case was != nil && len(was.Sets) > 0 && len(was.Values) == 0:
		return "it now has a curve"
	}
	return "netting sets opened"
}

// ratingChanges words those of the counterparties, defaults first and then the deepest downgrades.
func (f *facts) ratingChanges() (lines []string) {
	type change struct {
		text    string
		notches int
	}
	var changes []change
	for i := range f.day.Names {
		now := &f.day.Names[i]
		was := f.before.Find(now.Name)
		if was == nil || len(now.Sets)+len(was.Sets)+len(book.HedgesOn(f.day.Hedges, now.Name)) == 0 {
			continue
		}
		from, to := cmp.Or(was.Rating, "no rating"), cmp.Or(now.Rating, "no rating")
		switch {
		case now.Basis == book.Defaulted && was.Basis != book.Defaulted:
			changes = append(changes, change{fmt.Sprintf("%s has defaulted, from %s", now.Name, from), math.MaxInt})
		case from == to:
		case now.Rating == "" || was.Rating == "":
			changes = append(changes, change{fmt.Sprintf("%s from %s to %s", now.Name, from, to), 0})
		default:
			changes = append(changes, change{fmt.Sprintf("%s from %s to %s", now.Name, from, to), rating.Notch(to) - rating.Notch(from)})
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(b.notches, a.notches) })
	for _, c := range changes {
		lines = append(lines, c.text)
	}
	return lines
}
