package daemon

import (
	"context"
	"errors"
	"time"

	"creditd/daemon/internal/intake"
	"creditd/daemon/internal/watch"
	"creditd/internal/hint"
	"creditd/storage"
)

const (
	triggerStart = "start"
	// retryAfter is the longest wait after a failed pass or backup, whatever the schedule.
	retryAfter = 15 * time.Minute
)

// passes makes one pass at once and then one at each tick, until ctx ends or the store is lost.
func (s *service) passes(ctx context.Context, caughtUp func()) {
	planned := s.process.Now()
	next := s.tick(ctx, triggerStart)
	if ctx.Err() == nil {
		caughtUp()
	}
	for !s.lost() && s.sleep(ctx, planned, next, s.passNow) {
		planned = s.process.Now()
		next = s.tick(ctx, "schedule")
	}
}

// lost reports whether the store's file is gone, which only a new start can mend.
func (s *service) lost() bool {
	last := s.lastPass.Load()
	return last != nil && errors.Is(*last, storage.ErrLost)
}

// sleep waits for a time or a wake-up, and reports false if ctx ended instead.
// It looks at the wall clock each minute, as that may be set or the machine suspended.
// If it has gone back since the wait was planned, the wait ends, to be planned again.
func (s *service) sleep(ctx context.Context, planned, until time.Time, wake <-chan struct{}) bool {
	for last := planned.Round(0); ctx.Err() == nil; {
		now := s.process.Now().Round(0)
		if !now.Before(until) || now.Before(last.Add(-time.Minute)) {
			return true
		}
		last = now
		select {
		case <-ctx.Done():
		case <-wake:
			return true
		case <-time.After(min(until.Sub(now), time.Minute)):
		}
	}
	return false
}

// tick makes one pass over the inbox and returns when the next is due.
func (s *service) tick(ctx context.Context, trigger string) time.Time {
	c, started := s.current.Load(), s.process.Now()
	s.advanced()
	defer s.lastProgress.Store(0)
	pass := s.newPass(s.store, trigger, s)
	pass.config, pass.live = c, true
	pass.clock = &s.clock
	if last := s.lastPass.Load(); last != nil {
		pass.caughtUp = *last == nil && !s.dayIsPartial && c == s.lastConfig // a new one may have other limits
	}
	s.lastConfig = c
	errand := s.errands.next()
	if errand != nil {
		pass.trigger = string(errand.order.Command)
	}
	unfinished := false
	err := pass.run(ctx, func(in *intake.Intake) (err error) {
		unfinished, err = s.takeInbox(ctx, pass, in)
		if errand != nil {
			err = errors.Join(err, errand.take(ctx, in))
		}
		return err
	})
	if ctx.Err() == nil && !errors.Is(err, storage.ErrLost) { // last, so that what the pass resolved is not sent
		err = errors.Join(err, s.store.ApplySilences(pass.mail()))
	}
	err = pass.finish(ctx, err)
	if errand != nil {
		errand.ended <- err
	}
	now := s.process.Now()
	if ctx.Err() != nil {
		return now
	}
	if pass.newest != storage.Earliest {
		s.dayIsPartial = pass.whole < pass.newest
		s.metrics.NewestDate(pass.newest)
	}
	if err := s.watchDisks(c, pass.mail()); err != nil {
		s.log.Warn().Err(err).Msg("could not record the state of the disks")
	}
	if err := s.watchReloads(c, pass.mail()); err != nil {
		s.log.Warn().Err(err).Msg("could not record the state of the configuration")
	}
	if err := s.logCriticalAlerts(); err != nil {
		s.log.Warn().Err(err).Msg("could not read the open alerts")
	}
	s.metrics.Pass(started, now, err)
	s.lastPass.Store(&err)

	// Counting from the start makes up, once, for ticks that came during the pass.
	next := watch.NextDeadline(c, started, c.Ticks.Next(started))
	next = c.Silences(started).FirstEnd(next)
	if c.Notify.Digest != "" && !(unfinished && trigger == triggerStart) { // one that was missed waits for the files that were
		due, failed := s.queueDigest(c, err)
		if failed != nil {
			s.log.Error().Err(failed).Msg("no digest was sent")
			due = now.Add(retryAfter)
		}
		next = earlier(next, due)
	}
	s.sender.Release()
	if err != nil {
		s.log.Error().Err(hint.WithRemedy(err)).Msg("pass failed")
		next = earlier(next, now.Add(retryAfter))
	}
	if unfinished {
		next = earlier(next, now.Add(max(c.Settle.Duration, time.Second)))
	}
	return next
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// The service observes its own passes.

func (s *service) advanced()   { s.lastProgress.Store(time.Now().UnixNano()) }
func (s *service) planned(int) { s.advanced() }
func (s *service) valued()     { s.advanced() }
func (s *service) reread()     { s.advanced() }

func (s *service) took(f storage.File) {
	s.advanced()
	s.metrics.File(f)
}

func (s *service) committed(batches []storage.Batch) {
	s.advanced()
	s.metrics.Committed(batches)
}
