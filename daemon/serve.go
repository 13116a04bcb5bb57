package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"creditd/api"
	"creditd/daemon/internal/config"
	"creditd/daemon/internal/metrics"
	"creditd/daemon/internal/notify"
	"creditd/daemon/internal/watch"
	"creditd/storage"
)

// service is the running daemon.
type service struct {
	*Program
	store    *storage.Store
	listener *listener
	sender   *notify.Sender
	metrics  *metrics.Metrics
	errands  *errands
	clock    watch.Clock // only passes use it
	disks    disks
	reloads  reloads

	loggedAlerts map[alertKey]string // only passes use it

	dayIsPartial bool           // so a pass has work when the wait for it ends; only passes use it
	lastConfig   *config.Config // of the pass before

	passNow, backupNow chan struct{}         // wake their loops after a reload
	lastProgress       atomic.Int64          // Unix nanoseconds; 0 between passes
	lastPass           atomic.Pointer[error] // nil until the first has ended
}

// Serve is the daemon: the API, and a pass over the inbox at start and at each
// tick. Each signal on reload makes it read its configuration again. It returns
// nil once ctx ends and the work in hand is stored.
func (p *Program) Serve(ctx context.Context, reload <-chan os.Signal) error {
	if err := refusePrivateFolders(p.config); err != nil {
		return err
	}
	return p.serve(ctx, reload, func(string) {})
}

// serve calls caughtUp with the API's address after the first pass.
func (p *Program) serve(ctx context.Context, reload <-chan os.Signal, caughtUp func(url string)) error {
	if _, err := p.config.Notify.Email.Password(); err != nil {
		return err
	}
	d, err := newListener(p.config)
	if err != nil {
		return err
	}
	errands := newErrands()
	return p.holdStore(ctx, "serve", errands, func(store *storage.Store) error {
		if err := makeInbox(p.config); err != nil {
			return err
		}
		listener, err := net.ListenTCP("tcp", d.address)
		if err != nil {
			return fmt.Errorf("%w; choose another address with --listen", err)
		}
		s := &service{Program: p, store: store, listener: d, sender: notify.New(store, p.log), errands: errands, passNow: errands.passNow, backupNow: make(chan struct{}, 1)}
		s.metrics = metrics.New(store, Version(), s.sender.Failures, s.silences, func() string { return cmp.Or(p.current.Load(), p.config).Book.ReportCurrency })
		s.metrics.CountSetAside(s.sender.SetAside)
		s.adopt(p.config)
		return s.run(ctx, listener, reload, caughtUp)
	})
}

func (s *service) adopt(c *config.Config) {
	s.current.Store(c)
	s.sender.Configure(c.Notify)
}

func (s *service) run(ctx context.Context, listener net.Listener, reload <-chan os.Signal, caughtUp func(url string)) error {
	options := s.apiOptions()
	options.Ready = s.ready
	options.Metrics = s.metrics.Handler()
	options.Access = s.listener.access
	server := s.listener.server(api.Handler(s.store, options), s.log)
	serve, url := server.Serve, "http://"+listener.Addr().String()
	if server.TLSConfig != nil {
		serve, url = func(l net.Listener) error { return server.ServeTLS(l, "", "") }, "https://"+listener.Addr().String()
	}

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var group sync.WaitGroup
	var served error
	group.Go(func() {
		served = serve(listener)
		stop()
	})
	s.log.Info().Str("version", Version()).Str("address", url).
		Str("inbox", s.config.Inbox).Str("data", s.config.Data).Str("schedule", s.config.Schedule).Msg("serving")
	s.listener.warn(s.log)
	group.Go(func() { s.supervise(ctx, reload) })
	group.Go(func() { s.sender.Run(ctx) })
	s.passes(ctx, func() {
		caughtUp(url)
		group.Go(func() { s.backups(ctx) })
	})

	grace, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		server.Close()
	}
	group.Wait()
	if !errors.Is(served, http.ErrServerClosed) {
		return fmt.Errorf("serving the API: %w", served)
	}
	s.log.Info().Msg("stopped")
	return nil
}

// ready says whether the answers are up to date with the inbox.
func (s *service) ready() error {
	if last := s.lastPass.Load(); last == nil {
		return errors.New("the first pass is still running")
	} else if *last != nil {
		return errors.New("the last pass failed; the log says why")
	}
	return nil
}
