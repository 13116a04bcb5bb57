package watch

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/internal/event"
	"creditd/storage"
)

// fileDays is how long an alert about one file stays open if no good copy of it comes.
const fileDays = 3

// Files applies the rules about files, at a time. It looks at each stored file
// once, so a crash between storing a file and judging it loses no alert.
// Deadlines are judged only if asked: a backfill says nothing of today's feeds.
func Files(store *storage.Store, c *config.Config, now time.Time, deadlines bool, mail storage.Mail) error {
	watched, err := store.WatchedFiles()
	if err != nil {
		return err
	}
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return err
	}
	files, err := snap.Files(watched+1, math.MaxInt)
	if err != nil {
		return err
	}
	now = now.In(c.Zone)
	w, err := newFileWatch(store, c, now, config.FileRules...)
	if err != nil {
		return err
	}
	for _, f := range files {
		if err := w.arrival(snap, f); err != nil {
			return err
		}
		watched = f.ID
	}
	if deadlines {
		if err := w.deadlines(snap, c, now); err != nil {
			return err
		}
	}
	for _, a := range slices.Clone(w.open) {
		switch {
		case a.Rule == config.RuleMissingFiles || w.today-a.Date <= fileDays:
		case a.Rule == config.RuleRestated:
			w.resolve(a.Rule, a.Subject, fmt.Sprintf("no month-end has changed for %d days", fileDays))
		default:
			w.resolve(a.Rule, a.Subject, fmt.Sprintf("no corrected copy of %s came in %d days; /v1/runs still lists it", a.Subject, fileDays))
		}
	}
	if len(w.changes)+len(files) == 0 {
		return nil
	}
	return store.RaiseForFiles(w.changes, watched, mail)
}

type fileWatch struct {
	off           []config.Rule
	today         engine.Date
	open, changes []storage.Alert
}

// newFileWatch starts from the open alerts of some rules.
func newFileWatch(store *storage.Store, c *config.Config, now time.Time, rules ...config.Rule) (*fileWatch, error) {
	w := &fileWatch{off: c.Alerts.Off, today: engine.NewDate(now.In(c.Zone).Date())}
	open, err := store.OpenAlerts()
	for _, o := range open {
		if o.Name == "" && slices.Contains(rules, o.Rule) {
			w.open = append(w.open, o.Alert)
		}
	}
	return w, err
}

func (w *fileWatch) alert(rule config.Rule, subject, message string) storage.Alert {
	return storage.Alert{Date: w.today, Rule: rule, Subject: subject, Severity: severity(rule), Value: math.NaN(), Threshold: math.NaN(), Message: message}
}

func (w *fileWatch) fire(rule config.Rule, subject, message string) {
	a := w.alert(rule, subject, message)
	a.Firing = true
	w.raise(a)
}

func (w *fileWatch) raise(a storage.Alert) {
	i := slices.IndexFunc(w.open, a.Same)
	if i >= 0 && !isNews(a, w.open[i]) || slices.Contains(w.off, a.Rule) {
		return
	}
	w.open = append(slices.DeleteFunc(w.open, a.Same), a)
	w.changes = append(w.changes, a)
}

// isNews reports whether a firing adds to the open one of its alert.
func isNews(a, open storage.Alert) bool {
	if event.Is(a.Rule) {
		return a.Date > open.Date || a.Message != open.Message
	}
	return event.MuchWorse(a.Value, open.Value)
}

func (w *fileWatch) resolve(rule config.Rule, subject, message string) {
	if a := w.alert(rule, subject, message); slices.ContainsFunc(w.open, a.Same) {
		w.open = slices.DeleteFunc(w.open, a.Same)
		w.changes = append(w.changes, a)
	}
}

// arrival judges a file, or an amendment: withdrawing a file ends the alerts about it.
func (w *fileWatch) arrival(snap storage.Snapshot, f storage.File) error {
	if f.Layout != string(storage.Withdraw) {
		w.file(f)
		return nil
	}
	amendments, err := snap.Amendments()
	if err != nil {
		return err
	}
	a, _ := amendments.ByID(f.ID)
	files, err := snap.Files(a.File, 1)
	if len(files) > 0 && files[0].ID == a.File {
		for _, rule := range []config.Rule{config.RuleRefusedFile, config.RuleBadRows, config.RuleConflict} {
			w.resolve(rule, files[0].Name, files[0].Name+" was withdrawn")
		}
	}
	return err
}

func (w *fileWatch) file(f storage.File) {
	if f.Outcome == storage.Refused {
		w.fire(config.RuleRefusedFile, f.Name, fmt.Sprintf("%s was refused: %s", f.Name, f.Reason))
		return
	}
	w.resolve(config.RuleRefusedFile, f.Name, f.Name+" has now been read")
	if f.BadRows == 0 {
		w.resolve(config.RuleBadRows, f.Name, f.Name+" has now been read whole")
	} else if f.Outcome == storage.Accepted {
		w.fire(config.RuleBadRows, f.Name, fmt.Sprintf("%d of the %d rows of %s are bad, such as %s", f.BadRows, f.Rows, f.Name, strings.Join(f.Findings[:min(len(f.Findings), 1)], "")))
	}
	if f.Forced {
		w.resolve(config.RuleConflict, f.Name, f.Name+" has now been forced")
	}
	if f.Conflicts > 0 {
		w.fire(config.RuleConflict, f.Name, f.FirstConflict+others(f.Conflicts-1))
	}
	for _, a := range slices.Clone(w.open) {
		if a.Rule == config.RuleMissingFiles && fulfils(f, a.Subject) {
			w.resolve(a.Rule, a.Subject, f.Name+" has arrived")
		}
	}
}

func others(count int) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(" (and %d more like it)", count)
}

// fulfils reports whether a file is the one expected. Yesterday's, sent again, is not, nor is a window of days that ends as yesterday's did.
func fulfils(f storage.File, pattern string) bool {
	matched, _ := path.Match(strings.ToLower(pattern), strings.ToLower(f.Name))
	return matched && f.Outcome == storage.Accepted && !f.NothingNew
}

func (w *fileWatch) deadlines(snap storage.Snapshot, c *config.Config, now time.Time) error {
	for _, a := range slices.Clone(w.open) {
		if a.Rule == config.RuleMissingFiles && !slices.ContainsFunc(c.Alerts.Expect, func(e config.Expectation) bool { return e.Files == a.Subject }) {
			w.resolve(a.Rule, a.Subject, a.Subject+" is no longer expected")
		}
	}
	for _, e := range c.Alerts.Expect {
		if !businessDay(c, w.today) || now.Before(deadline(c, w.today, e)) {
			continue
		}
		arrived, err := arrivedSince(snap, e.Files, deadline(c, w.today, config.Expectation{}))
		if err != nil {
			return err
		}
		if !arrived {
			w.fire(config.RuleMissingFiles, e.Files, fmt.Sprintf("no new file matching %s had arrived by %02d:%02d on %s", e.Files, e.By.Hour, e.By.Minute, w.today))
		}
	}
	return nil
}

func arrivedSince(snap storage.Snapshot, pattern string, since time.Time) (bool, error) {
	for before := uint32(0); ; {
		runs, err := snap.Runs(before, 1)
		if len(runs) == 0 {
			return false, err
		}
		for _, f := range runs[0].Files {
			if fulfils(f, pattern) && !f.Known.Before(since) {
				return true, nil
			}
		}
		before = runs[0].ID
		if runs[0].Started.Before(since) {
			return false, nil
		}
	}
}

func businessDay(c *config.Config, d engine.Date) bool {
	for _, h := range c.Alerts.Holidays {
		if engine.NewDate(h.Year, time.Month(h.Month), h.Day) == d {
			return false
		}
	}
	return !d.Weekend()
}

func deadline(c *config.Config, d engine.Date, e config.Expectation) time.Time {
	year, month, day := d.Time().Date()
	return time.Date(year, month, day, e.By.Hour, e.By.Minute, 0, 0, c.Zone)
}

// NextDeadline returns the first deadline after now, if that is before limit, else limit.
func NextDeadline(c *config.Config, now, limit time.Time) time.Time {
	today := engine.NewDate(now.In(c.Zone).Date())
	for _, e := range c.Alerts.Expect {
		for d := today; deadline(c, d, e).Before(limit); d++ {
			if at := deadline(c, d, e); businessDay(c, d) && at.After(now) {
				limit = at
			}
		}
	}
	return limit
}
