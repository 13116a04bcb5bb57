// Package notify delivers the store's outbox to Alertmanager, a webhook and email,
// at least once and in order.
package notify

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"creditd/storage"
)

// Sender empties the outbox. Its methods may be called from any goroutine.
type Sender struct {
	store      *storage.Store
	log        zerolog.Logger
	client     *http.Client
	queues     []*queue
	firstRetry time.Duration

	// Only Alertmanager's goroutine uses these.
	degraded bool      // part of the cluster failed last time
	reminded time.Time // when it last heard all open alerts

	settings atomic.Pointer[Settings]
	released atomic.Int64 // the time of the last commit whose notices may go
}

const longestRetry = time.Minute

// queue is the state of one receiver.
type queue struct {
	name string
	// send delivers, or sets aside, the first n notices, where n > 0 unless it fails.
	send func(context.Context, Settings, []storage.Notice) (n int, err error)

	released, configured chan struct{}
	failures, setAside   atomic.Uint64
	accepted             uint64 // the last ID that the receiver took

	// The most notices in the next message, or 0 for all. It outlasts an
	// attempt, so that a limit on the rate cannot reverse the halving.
	batch int
}

// New returns a Sender without receivers. What the outbox already holds is released.
func New(store *storage.Store, log zerolog.Logger) *Sender {
	s := &Sender{store: store, log: log, client: newClient(), firstRetry: time.Second}
	s.queues = []*queue{{name: Alertmanager, send: s.sendAlertmanager}, s.readerQueue(Webhook, s.postWebhook), s.readerQueue(Email, s.postEmail)}
	for _, q := range s.queues {
		q.released, q.configured = make(chan struct{}, 1), make(chan struct{}, 1)
	}
	s.settings.Store(new(Defaults()))
	s.Release()
	return s
}

// Configure replaces the settings, and has failed deliveries tried again at once.
func (s *Sender) Configure(settings Settings) {
	s.settings.Store(&settings)
	for _, q := range s.queues {
		signal(q.configured)
	}
}

// Release lets everything queued so far go out together. It waits for no receiver.
func (s *Sender) Release() {
	now, err := s.store.Snapshot(time.Time{})
	if err != nil {
		s.log.Error().Err(err).Msg("cannot release notifications")
		return
	}
	if known := now.Known().UnixNano(); s.released.Swap(known) != known {
		for _, q := range s.queues {
			signal(q.released)
		}
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Failures counts a receiver's failed attempts, and the alerts that it rejected.
func (s *Sender) Failures(receiver string) uint64 {
	if q := s.queue(receiver); q != nil {
		return q.failures.Load()
	}
	return 0
}

func (s *Sender) queue(receiver string) *queue {
	for _, q := range s.queues {
		if q.name == receiver {
			return q
		}
	}
	return nil
}

// Run delivers until ctx ends. The store must stay open until it returns.
func (s *Sender) Run(ctx context.Context) {
	var wg sync.WaitGroup
	for _, q := range s.queues {
		wg.Go(func() { s.serve(ctx, q) })
	}
	wg.Wait()
	s.client.CloseIdleConnections()
}

func (s *Sender) serve(ctx context.Context, q *queue) {
	log := s.log.With().Str("receiver", q.name).Logger()
	select {
	case <-q.configured: // the first attempt sees those settings anyway
	default:
	}
	for failed := 0; ; {
		settings := *s.settings.Load()
		err := s.attempt(ctx, q, settings)
		if ctx.Err() != nil {
			return
		}
		wait, released := settings.resend()/2, q.released
		if err != nil {
			q.failures.Add(1)
			failed++
			wait, released = s.backoff(failed, err), nil
			if failed&(failed-1) == 0 { // a long outage must not fill the log
				log.Warn().Err(err).Int("attempts", failed).Stringer("retry_in", wait).Msg("delivery failed; notifications stay in the outbox")
			}
		} else if failed > 0 {
			log.Info().Int("attempts", failed).Msg("delivery no longer fails")
			failed = 0
		}
		select {
		case <-ctx.Done():
			return
		case <-q.configured:
		case <-released:
		case <-time.After(wait):
		}
	}
}

// backoff returns the wait after a number of failures in a row, the last being err.
func (s *Sender) backoff(failed int, err error) time.Duration {
	wait := min(s.firstRetry<<min(failed-1, 20), longestRetry)
	if r, ok := errors.AsType[*refusal](err); ok {
		return max(wait, min(r.retryAfter, time.Hour))
	}
	return wait
}

func (s *Sender) attempt(ctx context.Context, q *queue, settings Settings) error {
	if !slices.Contains(settings.Receivers(), q.name) {
		return nil
	}
	released := time.Unix(0, s.released.Load())
	err := s.drain(ctx, q, settings, released)
	// Trouble with the outbox is no reason to let open alerts lapse.
	if q.name != Alertmanager || errors.As(err, new(undelivered)) || time.Since(s.reminded) < settings.resend()/2 {
		return err
	}
	if failed := s.remind(ctx, settings, released); failed != nil {
		return errors.Join(err, failed)
	}
	s.reminded = time.Now()
	return err
}

// undelivered marks an error as the receiver's rather than the store's.
type undelivered struct{ error }

func (u undelivered) Unwrap() error { return u.error }

// drain sends the notices that were queued by the time of a release.
func (s *Sender) drain(ctx context.Context, q *queue, settings Settings, released time.Time) error {
	for {
		notices, _, err := s.store.Outbox(q.name, settings.Batch)
		if err != nil {
			return err
		}
		notices = slices.DeleteFunc(notices, func(n storage.Notice) bool { return n.Queued.After(released) })
		if len(notices) == 0 {
			return nil
		}
		// On a full disk, notices that were accepted stay in the outbox. They are not repeated.
		if notices = slices.DeleteFunc(notices, func(n storage.Notice) bool { return n.ID <= q.accepted }); len(notices) > 0 {
			n, err := q.send(ctx, settings, notices)
			if err != nil {
				return undelivered{err}
			}
			q.accepted = notices[n-1].ID
			s.log.Info().Str("receiver", q.name).Int("alerts", n).Msg("notified")
		}
		if err := s.store.Delivered(q.name, q.accepted); err != nil {
			return err
		}
	}
}
