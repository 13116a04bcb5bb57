package watch

import (
	"fmt"
	"slices"
	"time"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/storage"
)

const (
	// A name is usual if it had quotes within usualDays up to the market day before, so that a holiday hides none.
	usualDays = 7
	// After a longer gap than a monthly feed leaves, no name is usual.
	longestGap = 40
	// longestWait keeps a feed that dies in the middle of a day from being silent for good.
	longestWait = 24 * time.Hour
)

// LastWholeDay records whether the newest market day is partial, given each name's last quoted
// date. It returns the last day that may be judged: the newest, or else the market day before.
func LastWholeDay(store *storage.Store, c *config.Config, last map[string]engine.Date, newest engine.Date, now time.Time) (engine.Date, error) {
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return 0, err
	}
	stored, err := snap.PartialDay()
	if err != nil {
		return 0, fmt.Errorf("reading whether the newest day was partial: %w", err)
	}
	day, previous, err := countArrivals(store, c, last, newest)
	if err != nil {
		return 0, fmt.Errorf("counting the names quoted on %s: %w", newest, err)
	}
	if day.Usual > 0 {
		day.Since, day.Waiting = now, true
		if stored.Usual > 0 && stored.Date == newest {
			day.Since, day.Waiting = stored.Since, stored.Waiting
		}
		late, err := fileIsLate(store, newest)
		if err != nil {
			return 0, err
		}
		day.Waiting = day.Waiting && !late && now.Sub(day.Since).Abs() < longestWait
	}
	if day != stored {
		if err := store.SetPartialDay(day); err != nil {
			return 0, fmt.Errorf("recording whether %s is partial: %w", newest, err)
		}
	}
	if day.Waiting {
		return previous, nil
	}
	return newest, nil
}

// countArrivals returns the newest day and the market day before it, if the newest is partial.
// It is so while at most half of the usual names have come, and more than one has not.
func countArrivals(store *storage.Store, c *config.Config, last map[string]engine.Date, newest engine.Date) (_ storage.PartialDay, previous engine.Date, _ error) {
	behind := 0
	for _, date := range last {
		if date < newest {
			behind++
		}
	}
	if behind < 2 {
		return storage.PartialDay{}, 0, nil
	}
	earlier, err := store.LastQuoted(newest - 1)
	if err != nil {
		return storage.PartialDay{}, 0, err
	}
	previous = storage.Earliest
	for _, date := range earlier {
		previous = max(previous, date)
	}
	day := storage.PartialDay{Date: newest}
	for name, date := range earlier {
		if end, ended := c.Ended[name]; previous-date >= usualDays || ended && end < newest {
			continue
		}
		day.Usual++
		if last[name] == newest {
			day.Arrived++
		}
	}
	if newest-previous > longestGap || 2*day.Arrived > day.Usual || day.Usual-day.Arrived < 2 {
		return storage.PartialDay{}, 0, nil
	}
	return day, previous, nil
}

// fileIsLate reports whether an expected file has missed its deadline, on a date or since.
func fileIsLate(store *storage.Store, date engine.Date) (bool, error) {
	open, err := store.OpenAlerts()
	if err != nil {
		return false, fmt.Errorf("looking for late files: %w", err)
	}
	return slices.ContainsFunc(open, func(a storage.OpenAlert) bool { return a.Rule == config.RuleMissingFiles && a.Date >= date }), nil
}
