package watch

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/internal/rating"
	"creditd/storage"
)

// Gaps applies the rules to the time since each name's last day, given its last quoted date and the newest of all.
func Gaps(store *storage.Store, c *config.Config, last map[string]engine.Date, newest engine.Date, mail storage.Mail) error {
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return err
	}
	var batches []storage.Batch
	for _, name := range slices.Sorted(maps.Keys(last)) {
		stored, err := snap.Alerts(name, storage.Span{From: last[name] + 1, To: storage.Latest})
		if err != nil {
			return err
		}
		if _, ended := c.Ended[name]; !ended && len(stored) == 0 && newest-last[name] <= staleDays {
			continue
		}
		memo, err := snap.Memo(name, c.Tomorrow+1)
		if err != nil {
			return err
		} else if memo == nil || memo.Date < last[name] { // no model runs for it
			continue
		}
		judged := &storage.Review{From: memo.Date + 1, To: storage.Latest}
		if judged.Changes, err = NewName(name, c, memo).Since(snap, newest, c); err != nil {
			return err
		}
		stored = slices.DeleteFunc(stored, func(a storage.Alert) bool {
			return a.Date < judged.From || a.Recalled || slices.Contains(config.BookRules, a.Rule)
		})
		if !slices.EqualFunc(stored, judged.Changes, func(a, b storage.Alert) bool { return a.Same(b) && a.Date == b.Date && a.Firing == b.Firing }) {
			batches = append(batches, storage.Batch{Name: name, Review: judged})
		}
	}
	if len(batches) == 0 {
		return nil
	}
	return store.Commit(batches, mail)
}

// Since returns the changes after a name's last day: its quotes go stale as the market goes on, unless it has ended.
func (w *Name) Since(snap storage.Snapshot, newest engine.Date, c *config.Config) ([]storage.Alert, error) {
	if err := w.LookAhead(snap, newest); err != nil {
		return nil, err
	}
	end, ended := c.Ended[w.name]
	if !ended {
		return w.gap(newest), nil
	}
	return append(w.gap(min(end, newest)), w.end(max(end, w.last)+1, "the name was retired, or its quotes withdrawn")...), nil
}

// Days without quotes after which a name is reported, and then taken as ended.
const (
	staleDays = 10
	endedDays = 30
)

// gap returns the changes that follow from there being no quotes before a date.
// A counterparty is not taken as ended while it is alive and has exposure.
func (w *Name) gap(until engine.Date) (changes []storage.Alert) {
	s := signal{alertKey: alertKey{rule: config.RuleStaleQuotes}, value: staleDays, threshold: staleDays}
	isNews := w.open(s.alertKey) == nil && w.defaulted-w.last > staleDays && !slices.Contains(w.limits.Off, s.rule)
	if until-w.last > staleDays && isNews {
		w.state.Open = append(w.state.Open, storage.OpenRule{Rule: s.rule})
		changes = append(changes, w.change(w.last+staleDays, s, true, fmt.Sprintf("no quotes since %s", w.last)))
	}
	if until-w.last <= endedDays {
		return changes
	}
	why := fmt.Sprintf("taken as ended, with no quotes since %s", w.last)
	ended := max(w.last+endedDays, min(w.unexposed, w.defaulted))
	if ended > w.last+endedDays {
		changes = append(changes, w.end(w.last+endedDays, fmt.Sprintf("it has had no quotes to judge since %s", w.last), s.rule)...)
	}
	if ended < until {
		changes = append(changes, w.end(ended, why)...)
	}
	return changes
}

// LookAhead finds when, in a gap in the quotes up to a date, the name defaults or is left without exposure.
func (w *Name) LookAhead(snap storage.Snapshot, until engine.Date) error {
	w.unexposed, w.defaulted = storage.Earliest, storage.Latest
	if until-w.last <= staleDays {
		return nil
	}
	sets, err := snap.Exposures(w.name, w.last, until)
	if err != nil {
		return err
	}
	if len(sets) == 0 {
		return nil
	}
	w.unexposed = firstWithoutExposure(sets, w.last+endedDays)
	rows, err := snap.AttributeRows(w.name, w.last, until)
	// Those of a names file come first, and its ratings win.
	first := slices.IndexFunc(rows, func(a engine.Attributes) bool { return a.Rating != "" })
	for _, a := range rows {
		if a.Rating == rating.Default && a.FromQuotes == rows[first].FromQuotes {
			w.defaulted = min(w.defaulted, max(a.Date, w.last))
		}
	}
	return err
}

// firstWithoutExposure returns the first date from the given one on which no netting set is live.
func firstWithoutExposure(sets [][]engine.Exposure, date engine.Date) engine.Date {
	for start := storage.Earliest; start != date; {
		start = date
		for _, profiles := range sets {
			for i, e := range profiles {
				if e.Date > date || !e.Outlives(date) {
					continue
				}
				end := e.Points[len(e.Points)-1].Date
				if i+1 < len(profiles) {
					end = min(end, profiles[i+1].Date)
				}
				date = max(date, end)
			}
		}
	}
	return date
}
