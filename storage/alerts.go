package storage

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"creditd/engine"
	"creditd/internal/event"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/records"
)

// Alert is one change of an alert's state. Name, Rule and Subject identify the alert.
type Alert struct {
	Date             engine.Date // the market day that caused the change
	Name             string      // "" for an alert about files or the whole book
	Rule             string
	Subject          string // the file, pattern, currency or basis, where the rule has one, or "challengers"
	Model            string // whose result caused it, if any
	Severity         string
	Firing           bool
	Value, Threshold float64 // NaN where the rule has none
	Message          string
	Recalled         bool // it is part of a firing that a recalculation took back
}

// Same reports whether a and b are changes of one alert.
func (a Alert) Same(b Alert) bool {
	return a.Name == b.Name && a.Rule == b.Rule && a.Subject == b.Subject
}

func alertLayout(c *codec.Coder, a *Alert) {
	codec.Int(c, &a.Date)
	codec.String(c, &a.Name)
	codec.String(c, &a.Rule)
	codec.String(c, &a.Subject)
	codec.String(c, &a.Model)
	codec.String(c, &a.Severity)
	codec.Bool(c, &a.Firing)
	codec.Float(c, &a.Value)
	codec.Float(c, &a.Threshold)
	codec.String(c, &a.Message)
	codec.Bool(c, &a.Recalled)
}

var alertHistory = records.History[[]Alert]{Bucket: bucketAlerts, Layout: func(c *codec.Coder, day *[]Alert) { codec.Slice(c, day, alertLayout) }}

// alertSubject names the series of a name's alerts. No bucket can be named "".
func alertSubject(name string) string { return cmp.Or(name, "\x00") }

func (t txn) alerts(subject string, span Span) (all []Alert, err error) {
	err = alertHistory.Each(t.Tx, subject, span, func(_ engine.Date, day []Alert) bool {
		all = append(all, day...)
		return true
	})
	return all, err
}

// Alerts returns the changes of a name's alerts, or with "" of those about files and the
// book's totals. Those of one date are in the order in which they happened, with the book's last.
func (s Snapshot) Alerts(name string, span Span) ([]Alert, error) {
	return query(s, "the alerts", func(t txn) ([]Alert, error) {
		own, err := t.alerts(alertSubject(name), span)
		if err != nil {
			return nil, err
		}
		ofBook, err := t.alerts(bookAlerts+name, span)
		all := append(own, ofBook...)
		slices.SortStableFunc(all, func(a, b Alert) int {
			if span.NewestFirst {
				a, b = b, a
			}
			return cmp.Compare(a.Date, b.Date)
		})
		return all, err
	})
}

// Alerted returns in order the names, "" among them, that have ever had an alert, whatever the snapshot's instant.
func (s Snapshot) Alerted() ([]string, error) {
	return query(s, "the alerts", func(t txn) (names []string, _ error) {
		for _, subject := range t.Subjects(bucketAlerts, "") {
			names = append(names, strings.TrimPrefix(strings.TrimPrefix(subject, bookAlerts), alertSubject("")))
		}
		slices.Sort(names)
		return slices.Compact(names), nil
	})
}

// OpenAlert is an alert whose last change was to fire.
type OpenAlert struct {
	Alert
	Announced time.Time // when it entered the outbox; zero if it was only recorded
	Withheld  bool      // a silence keeps it from the receivers, who are to be told when that ends
	Repeat    int       // how often it has been announced again since it opened
}

func openLayout(c *codec.Coder, open *[]OpenAlert) {
	codec.Slice(c, open, func(c *codec.Coder, o *OpenAlert) {
		alertLayout(c, &o.Alert)
		layout.Time(c, &o.Announced)
	})
	if codec.Optional(c, len(*open) > 0) {
		for i := range *open {
			codec.Bool(c, &(*open)[i].Withheld)
		}
	}
	if codec.Optional(c, len(*open) > 0) {
		for i := range *open {
			codec.Int(c, &(*open)[i].Repeat)
		}
	}
}

// OpenAlerts returns the alerts that are firing now, by name.
func (s *Store) OpenAlerts() ([]OpenAlert, error) {
	return queryNow(s, "the open alerts", func(t txn) (all []OpenAlert, err error) {
		err = t.Table(bucketOpen).Scan(nil, func(r records.Record) (bool, error) {
			var open []OpenAlert
			err := records.Decode(r, &open, openLayout)
			for _, o := range open {
				o.Announced = t.timeOf(o.Announced)
				all = append(all, o)
			}
			return true, err
		})
		return all, err
	})
}

// StillFiring returns the alerts that a history of changes leaves firing.
func StillFiring(history []Alert) (open []Alert) {
	for _, a := range history {
		if a.Recalled { // it never happened, so it ends no earlier firing
			continue
		}
		open = slices.DeleteFunc(open, a.Same)
		if a.Firing {
			open = append(open, a)
		}
	}
	return open
}

// Review is what the rules make of a stretch of a name's days. It is plumbing.
type Review struct {
	From, To engine.Date // every date that it speaks for, quoted or not
	Changes  []Alert     // in order
}

// replaceAlerts makes the stored changes in a stretch those of r. A change that stands keeps
// the words in which it was first reported, unless it is now much worse. A firing
// that no longer happens stays on record, followed at once by its resolution.
func (t txn) replaceAlerts(name string, r *Review, mail Mail) error {
	stored, err := t.alerts(alertSubject(name), Span{From: r.From, To: r.To})
	if err != nil {
		return err
	}
	if len(stored)+len(r.Changes) == 0 {
		return nil
	}
	earlier, err := t.alerts(alertSubject(name), Span{From: Earliest, To: r.From - 1})
	if err != nil {
		return err
	}
	open := StillFiring(earlier)
	var news []Alert
	for changes := r.Changes; len(stored)+len(changes) > 0; {
		date := Latest
		for _, rest := range [][]Alert{stored, changes} {
			if len(rest) > 0 {
				date = min(date, rest[0].Date)
			}
		}
		rows, added := reconcile(cutDay(&stored, date), cutDay(&changes, date), open)
		if err := t.saveAlerts(name, date, rows); err != nil {
			return err
		}
		open = StillFiring(append(open, rows...))
		news = append(news, added...)
	}
	return t.announce(name, news, mail)
}

// cutDay cuts off and returns the changes of a date at the front of a list.
func cutDay(list *[]Alert, date engine.Date) []Alert {
	n := 0
	for n < len(*list) && (*list)[n].Date == date {
		n++
	}
	day := (*list)[:n]
	*list = (*list)[n:]
	return day
}

// reconcile returns one date's rows, and those of them that are new. open is
// what was firing before that date.
func reconcile(stored, wanted, open []Alert) (rows, added []Alert) {
	for _, old := range stored {
		// A state that now began earlier has only moved.
		if slices.ContainsFunc(wanted, old.Same) || slices.ContainsFunc(open, old.Same) && !event.Is(old.Rule) {
			continue
		}
		if old.Recalled {
			rows = append(rows, old)
		} else if old.Firing {
			old.Recalled = true
			recall := old
			recall.Firing, recall.Message = false, "Recalculation removed the cause of: "+old.Message
			rows = append(rows, old, recall)
			added = append(added, recall)
		}
	}
	for _, a := range wanted {
		if i := slices.IndexFunc(stored, a.isToldBy); i >= 0 {
			a = stored[i]
		} else {
			added = append(added, a)
		}
		rows = append(rows, a)
	}
	return rows, added
}

// isToldBy reports whether a stored change of the same date says all that a does.
func (a Alert) isToldBy(old Alert) bool {
	if !a.Same(old) || a.Firing != old.Firing || old.Recalled {
		return false
	}
	return !(a.Firing && event.MuchWorse(a.Value, old.Value) && event.MuchWorse(a.size(), old.size()))
}

// size is the alert's value in thresholds, where it has one, since a rule may measure in shares or in money.
func (a Alert) size() float64 {
	if a.Threshold > 0 {
		return a.Value / a.Threshold
	}
	return a.Value
}

func (t txn) saveAlerts(name string, date engine.Date, rows []Alert) error {
	return alertHistory.Revise(t.Tx, alertSubject(name), date, "", &rows)
}

var keyWatched = []byte("watched")

// WatchedFiles returns the ID of the last file that RaiseForFiles has covered. It is plumbing.
func (s *Store) WatchedFiles() (uint32, error) {
	return queryNow(s, "the last file judged", func(t txn) (uint32, error) { return records.Load(t.Table(records.Meta), keyWatched, codec.Int[uint32]) })
}

// RaiseForFiles adds changes to the alerts about files, which are never
// recalculated, and notes that the files up to an ID have been looked at. It is plumbing.
func (s *Store) RaiseForFiles(changes []Alert, watched uint32, mail Mail) error {
	return s.update("storing alerts about files", func(t txn) error {
		for i := range changes {
			a := &changes[i]
			rows, err := t.alerts(alertSubject(""), Span{From: a.Date, To: Latest})
			if err != nil {
				return err
			}
			if len(rows) > 0 { // order must hold even if the clock was set back
				a.Date = rows[len(rows)-1].Date
			}
			rows = slices.DeleteFunc(rows, func(row Alert) bool { return row.Date != a.Date })
			if err := t.saveAlerts("", a.Date, append(rows, *a)); err != nil {
				return err
			}
		}
		mail.Since = Earliest
		if len(changes) > 0 {
			if err := t.announce("", changes, mail); err != nil {
				return err
			}
		}
		return records.Save(t.Table(records.Meta), keyWatched, watched, codec.Int)
	})
}
