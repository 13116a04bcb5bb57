package daemon

import (
	"context"
	"os"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
)

// supervise answers to the service manager, if there is one, until ctx ends.
// It says READY at once, so that a long catch-up cannot time the start out.
func (s *service) supervise(ctx context.Context, reload <-chan os.Signal) {
	s.listenForReloads(ctx)
	s.tellSystemd(systemd.SdNotifyReady)
	defer s.tellSystemd(systemd.SdNotifyStopping)
	var pings <-chan time.Time
	interval, _ := systemd.SdWatchdogEnabled(false)
	if interval > 0 {
		pings = time.Tick(interval / 2)
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-reload:
			s.tellSystemd(systemd.SdNotifyReloading)
			s.reload()
			s.tellSystemd(systemd.SdNotifyReady)
		case <-pings:
			if s.progressing(interval) {
				s.tellSystemd(systemd.SdNotifyWatchdog)
			} else {
				s.log.Error().Msg("the pass has stopped making progress; leaving the watchdog to restart creditd")
			}
		}
	}
}

// progressing reports whether the daemon is between passes, or has lately taken
// in a file, calibrated a name-day or stored some.
func (s *service) progressing(within time.Duration) bool {
	last := s.lastProgress.Load()
	return last == 0 || time.Since(time.Unix(0, last)) < within+s.current.Load().Settle.Duration
}

func (s *service) tellSystemd(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		s.log.Warn().Err(err).Msg("could not reach the service manager")
	}
}

func wakeUp(loop chan<- struct{}) {
	select {
	case loop <- struct{}{}:
	default:
	}
}
