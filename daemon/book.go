package daemon

import (
	"context"
	"fmt"
	"time"

	"creditd/daemon/internal/watch"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/bookvalue"
	"creditd/storage"
)

// The book's days are stored together up to these limits, which bound the memory held and the work that a kill loses.
const (
	bookBatchDays  = 64
	bookBatchNames = 10_000
)

// valueBook brings the book and its alerts up to date.
func (p *pass) valueBook(ctx context.Context) error {
	snap, err := p.store.Snapshot(time.Time{})
	if err != nil {
		return err
	}
	if err := p.followPolicy(snap); err != nil {
		return fmt.Errorf("applying the limits and the report currency: %w", err)
	}
	pending, err := p.store.BookUndone()
	if err != nil {
		return err
	}
	firstMarketDay, err := snap.NextMarketDay(storage.Earliest)
	if err != nil {
		return err
	}
	if err := p.withdrawEmptyDays(snap, pending, firstMarketDay); err != nil {
		return err
	}
	builder := &bookvalue.Builder{Store: p.store, Market: p.config.Market(snap), Rules: p.config.Book, Assumed: p.config.Assumed}
	if wanted, err := builder.Prepare(); !wanted {
		return err
	}
	through := storage.Earliest - 1
	for i, days := range pending {
		if days.First <= through {
			continue
		}
		if through, err = p.valueBookFrom(ctx, builder, pending[i:], max(days.First, firstMarketDay)); err != nil {
			return err
		}
	}
	return nil
}

// followPolicy has the newest day judged again if the limits or the report currency have changed since.
func (p *pass) followPolicy(snap storage.Snapshot) error {
	newest, err := snap.BookSummary(storage.Latest)
	if newest == nil || newest.Policy == p.config.Policy().Checksum() {
		return err
	}
	return p.store.Undo(newest.Date, func(string) storage.Plan { return storage.Plan{} })
}

// valueBookFrom values one day after another, from the first on or after a date.
// It returns the date on which the book rejoined the stored one, or else Latest.
func (p *pass) valueBookFrom(ctx context.Context, builder *bookvalue.Builder, pending storage.Stretches, from engine.Date) (engine.Date, error) {
	snap := builder.Market.Snapshot
	date, isMarketDay, err := snap.NextBookDay(from)
	if err != nil {
		return storage.Latest, err
	}
	if date > p.config.Tomorrow {
		return storage.Latest, nil
	}
	before, err := snap.Book(from - 1)
	if err != nil {
		return 0, err
	}
	var (
		days    []*book.Day
		changes []storage.Alert
		names   int
	)
	for date <= p.config.Tomorrow {
		day, err := builder.Day(ctx, date, isMarketDay, before)
		if err != nil {
			return 0, fmt.Errorf("valuing the book on %s: %w", date, err)
		}
		changes = append(changes, watch.Book(p.config, day, before)...)
		days = append(days, day)
		names += len(day.Names)
		before = day
		p.observer.valued()

		// A changed fit may be carried into later days, though no figure of this one shows it.
		if day.MarketDate-engine.Date(builder.CarryDays) > pending.Reached(date) {
			if same, err := snap.HasBook(day); err != nil {
				return 0, err
			} else if same {
				return date, p.store.RejoinBook(days, changes, p.mail())
			}
		}
		if date, isMarketDay, err = snap.NextBookDay(date + 1); err != nil {
			return 0, err
		}
		if date > p.config.Tomorrow || len(days) == bookBatchDays || names >= bookBatchNames {
			if err := p.store.CommitBook(days, changes, p.mail()); err != nil {
				return 0, err
			}
			days, changes, names = nil, nil, 0
		}
	}
	return storage.Latest, nil
}

// withdrawEmptyDays takes out of the book the dates whose inputs have all been withdrawn, and those with no market day behind them.
func (p *pass) withdrawEmptyDays(snap storage.Snapshot, pending storage.Stretches, firstMarketDay engine.Date) error {
	for _, days := range append(storage.Stretches{{First: storage.Earliest, Last: firstMarketDay - 1}}, pending...) {
		stored, err := snap.BookSummaries(storage.Span{From: days.First, To: days.Last})
		if err != nil {
			return err
		}
		for _, day := range stored {
			next, _, err := snap.NextBookDay(max(day.Date, firstMarketDay))
			if err != nil {
				return err
			}
			if next == day.Date {
				continue
			}
			if err := p.store.WithdrawBook(day.Date, p.mail()); err != nil {
				return err
			}
		}
	}
	return nil
}

// reportRestatements alerts of the month-ends whose totals have changed.
func (p *pass) reportRestatements() error {
	found, err := watch.Restatements(p.store, p.config.Book.ReportCurrency)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return nil
	}
	if _, err := p.begin(); err != nil { // the next are measured from this pass's end
		return err
	}
	return watch.Restated(p.store, p.config, p.now(), found, p.mail())
}
