package daemon

import (
	"context"
	"fmt"
	"time"

	"creditd/daemon/internal/watch"
	"creditd/engine"
	"creditd/internal/bookvalue"
	"creditd/storage"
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
	listed, err := p.store.BookListed()
	if err != nil {
		return err
	}
	v := &valuing{pass: p, builder: builder, snap: snap, listed: builder.WithSubsidiaries(listed)}
	through := storage.Earliest - 1
	for i, days := range pending {
		if days.First <= through {
			continue
		}
		v.pending = pending[i:]
		if through, err = v.from(ctx, max(days.First, firstMarketDay)); err != nil {
			return err
		}
	}
	if len(listed) == 0 {
		return nil
	}
	return p.store.ClearBookListed()
}

// followPolicy has the newest day judged again if the limits or the report currency have changed since.
func (p *pass) followPolicy(snap storage.Snapshot) error {
	newest, err := snap.BookSummary(storage.Latest)
	if newest == nil || newest.Policy == p.config.Policy().Checksum() {
		return err
	}
	return p.store.Undo(newest.Date, func(string) storage.Plan { return storage.Plan{} })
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
