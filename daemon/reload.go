package daemon

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"creditd/daemon/internal/config"
	"creditd/daemon/internal/watch"
	"creditd/internal/hint"
	"creditd/internal/reload"
	"creditd/storage"
)

// reloads is what the signal, the unit's socket and the passes share about reloading.
type reloads struct {
	sync.Mutex                       // one at a time
	last       atomic.Pointer[error] // nil before the first
}

// listenForReloads answers `systemctl reload`, if the unit has named a socket for it.
func (s *service) listenForReloads(ctx context.Context) {
	socket := s.process.Getenv(reload.SocketVariable)
	if socket == "" {
		return
	}
	if err := reload.Listen(ctx, socket, s.reload); err != nil {
		s.log.Warn().Err(err).Msg("`systemctl reload` will fail; SIGHUP still reloads")
	}
}

// reload adopts the configuration as it now stands, from the next pass on, or keeps the old one and says why.
func (s *service) reload() error {
	s.reloads.Lock()
	defer s.reloads.Unlock()
	err := hint.WithRemedy(s.loadAgain())
	s.reloads.last.Store(&err)
	s.metrics.Reload(err)
	wakeUp(s.passNow) // after a failure too, as a pass raises the alert
	if err != nil {
		s.log.Error().Err(err).Msg("reload failed; keeping the old configuration")
		return err
	}
	s.listener.warn(s.log)
	s.log.Info().Msg("configuration reloaded")
	wakeUp(s.backupNow)
	return nil
}

// loadAgain refuses whatever a start would refuse.
func (s *service) loadAgain() error {
	c, err := config.Load(s.flags, s.process.Getenv)
	if err != nil {
		return err
	}
	if err := c.Replaces(s.config); err != nil {
		return err
	}
	if err := refusePrivateFolders(c); err != nil {
		return err
	}
	if err := makeInbox(c); err != nil {
		return err
	}
	if _, err := c.Notify.Email.Password(); err != nil {
		return err
	}
	if err := s.listener.load(c); err != nil {
		return err
	}
	s.adopt(c)
	return nil
}

// watchReloads raises or resolves reload_failed.
func (s *service) watchReloads(c *config.Config, mail storage.Mail) error {
	var failed []watch.Condition
	if last := s.reloads.last.Load(); last != nil && *last != nil {
		failed = append(failed, watch.Condition{Message: fmt.Sprintf("the reload failed, so the old configuration stays in force: %v", *last)})
	}
	return watch.Conditions(s.store, c, s.process.Now(), config.RuleReloadFailed, failed, "the configuration has been read", mail)
}
