package daemon

import (
	"context"
	"fmt"
	"slices"

	"creditd/daemon/internal/watch"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/bookvalue"
	"creditd/storage"
)

// The book's days are stored together up to these limits, which bound the memory held and the work that a kill loses.
const (
	bookBatchDays  = 256
	bookBatchNames = 10_000
)

// valuing walks the book's days from a pending one until they rejoin the stored ones.
type valuing struct {
	*pass
	builder *bookvalue.Builder
	snap    storage.Snapshot
	pending storage.Stretches
	listed  []string // names with new rows, which never rejoin

	othersRejoined bool // the day before is as stored, but for the listed names
}

// from values one day after another, from the first on or after a date.
// It returns the date on which the book rejoined the stored one, or else Latest.
func (v *valuing) from(ctx context.Context, first engine.Date) (engine.Date, error) {
	date, isMarketDay, err := v.snap.NextBookDay(first)
	if err != nil {
		return 0, err
	}
	if date > v.config.Tomorrow {
		return storage.Latest, nil
	}
	before, err := v.snap.Book(first - 1)
	if err != nil {
		return 0, err
	}
	var (
		days    []*book.Day
		changes []storage.Alert
		names   int
	)
	for date <= v.config.Tomorrow {
		day, dayChanges, err := v.day(ctx, date, isMarketDay, before)
		if err != nil {
			return 0, fmt.Errorf("valuing the book on %s: %w", date, err)
		}
		changes = append(changes, dayChanges...)
		days = append(days, day)
		names += len(day.Names)
		before = day
		v.observer.valued()

		rejoined, err := v.compare(day)
		if err != nil {
			return 0, err
		}
		if rejoined {
			return date, v.store.RejoinBook(days, changes, v.mail())
		}
		if date, isMarketDay, err = v.snap.NextBookDay(date + 1); err != nil {
			return 0, err
		}
		if date > v.config.Tomorrow || len(days) == bookBatchDays || names >= bookBatchNames {
			if err := v.store.CommitBook(days, changes, v.mail()); err != nil {
				return 0, err
			}
			days, changes, names = nil, nil, 0
		}
	}
	return storage.Latest, nil
}

// day values a date and judges its alerts.
func (v *valuing) day(ctx context.Context, date engine.Date, isMarketDay bool, before *book.Day) (*book.Day, []storage.Alert, error) {
	if v.othersRejoined && v.pending.Reached(date) < before.Date {
		if day, changes, err := v.listedAlone(ctx, date, before); day != nil || err != nil {
			return day, changes, err
		}
	}
	v.othersRejoined = false
	day, err := v.builder.Day(ctx, date, isMarketDay, before)
	if err != nil {
		return nil, nil, err
	}
	return day, watch.Book(v.config, day, before), nil
}

// listedAlone takes the other names from the stored day. It returns nil if that cannot be done.
func (v *valuing) listedAlone(ctx context.Context, date engine.Date, before *book.Day) (*book.Day, []storage.Alert, error) {
	stored, err := v.snap.Book(date)
	if err != nil {
		return nil, nil, err
	}
	if stored.Date != date || stored.Previous != before.Date {
		return nil, nil, nil
	}
	day, err := v.builder.Revalue(ctx, stored, before, v.listed)
	if day == nil {
		return nil, nil, err
	}
	changes := watch.Book(v.config, day, before)
	day.Changed = slices.Clone(v.listed)
	for i := range day.Names { // another name's move is judged against the total
		if n, was := &day.Names[i], stored.Find(day.Names[i].Name); was != nil && !slices.Equal(n.Alerts, was.Alerts) {
			day.Changed = append(day.Changed, n.Name)
		}
	}
	return day, changes, nil
}

// compare reports whether the book has rejoined the stored one on a day, and notes if all but the listed names have.
func (v *valuing) compare(day *book.Day) (rejoined bool, _ error) {
	// A changed fit may be carried into later days, though no figure of this one shows it.
	if v.othersRejoined || day.MarketDate-engine.Date(v.builder.CarryDays) <= v.pending.Reached(day.Date) {
		return false, nil
	}
	if len(v.listed) == 0 {
		return v.snap.HasBook(day)
	}
	if bookvalue.AnyHasOwnCurve(day, v.listed) {
		return false, nil
	}
	stored, err := v.snap.Book(day.Date)
	v.othersRejoined = stored != nil && stored.Date == day.Date && storage.SameBookWithout(v.listed, stored, day)
	return false, err
}
