package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"creditd/api"
	"creditd/daemon/internal/durable"
	"creditd/daemon/internal/intake"
	"creditd/storage"
)

// Serve is the daemon: the API, and a pass over the inbox at start and at each
// tick. It returns nil once ctx ends and the work in hand is stored.
func (p *Program) Serve(ctx context.Context) error { return p.serve(ctx, func(net.Addr) {}) }

// serve calls caughtUp after the first pass.
func (p *Program) serve(ctx context.Context, caughtUp func(net.Addr)) (err error) {
	store, err := p.open(false)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	if err := durable.Mkdir(p.config.Inbox); err != nil {
		return fmt.Errorf("making the inbox: %w", err)
	}
	listener, err := net.Listen("tcp", p.config.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	server := &http.Server{Handler: api.Handler(store, p.apiOptions()), ReadHeaderTimeout: 10 * time.Second}
	go func() { stop(server.Serve(listener)) }()
	p.log.Info().Str("version", Version()).Str("address", "http://"+listener.Addr().String()).
		Str("inbox", p.config.Inbox).Str("data", p.config.Data).Str("schedule", p.config.Schedule).Msg("serving")

	for trigger := "start"; ctx.Err() == nil; trigger = "schedule" {
		next := p.tick(ctx, store, trigger)
		if trigger == "start" && ctx.Err() == nil {
			caughtUp(listener.Addr())
		}
		select {
		case <-ctx.Done():
		case <-time.After(next.Sub(p.process.Now())):
		}
	}
	grace, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		server.Close()
	}
	p.log.Info().Msg("stopped")
	return nil
}

// tick makes one pass over the inbox and returns when the next is due.
func (p *Program) tick(ctx context.Context, store *storage.Store, trigger string) time.Time {
	next := p.config.Ticks.Next(p.process.Now())
	unfinished := false
	pass := p.newPass(store, trigger, &bar{})
	err := pass.do(ctx, func(in *intake.Intake) (err error) {
		unfinished, err = in.Inbox(ctx, p.config.Inbox, p.config.Settle.Duration)
		return err
	})
	if err != nil && ctx.Err() == nil {
		p.log.Error().Err(err).Msg("pass failed")
	}
	if soon := p.process.Now().Add(max(p.config.Settle.Duration, time.Second)); unfinished && soon.Before(next) {
		return soon
	}
	return next
}
