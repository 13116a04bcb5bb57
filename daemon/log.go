package daemon

import (
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/coreos/go-systemd/v22/journal"
	"github.com/rs/zerolog"

	"creditd/storage"
)

// logger writes text to a person and JSON to anything else.
func (p *Program) logger(stream io.Writer) zerolog.Logger {
	w, onTerminal := stream, isTerminal(p.process.Stderr)
	if p.config.LogFormat == "text" || p.config.LogFormat == "auto" && onTerminal {
		w = zerolog.ConsoleWriter{Out: w, TimeFormat: time.TimeOnly, NoColor: !onTerminal || p.process.Getenv("NO_COLOR") != ""}
	}
	if onJournal, _ := journal.StderrIsJournalStream(); onJournal && stream == os.Stderr {
		w = journalWriter{w, stream}
	}
	return zerolog.New(zerolog.SyncWriter(w)).Level(p.config.Level).With().Timestamp().Logger()
}

// journalWriter starts each line with its priority, which the journal takes off; see sd-daemon(3).
type journalWriter struct {
	io.Writer // formats a line onto the stream
	stream    io.Writer
}

func (w journalWriter) WriteLevel(level zerolog.Level, line []byte) (int, error) {
	priority := journal.PriErr
	switch level {
	case zerolog.DebugLevel:
		priority = journal.PriDebug
	case zerolog.InfoLevel:
		priority = journal.PriInfo
	case zerolog.WarnLevel:
		priority = journal.PriWarning
	}
	if _, err := fmt.Fprintf(w.stream, "<%d>", priority); err != nil {
		return 0, err
	}
	return w.Write(line)
}

// alertKey is what tells one alert from another.
type alertKey struct{ name, rule, subject string }

// logCriticalAlerts logs those that have fired or ended since the last pass, and after a start all that are open.
func (s *service) logCriticalAlerts() error {
	open, err := s.store.OpenAlerts()
	if err != nil {
		return err
	}
	open = slices.DeleteFunc(open, func(a storage.OpenAlert) bool { return a.Severity != "critical" })
	describe := func(e *zerolog.Event, k alertKey) *zerolog.Event {
		return e.Str("rule", k.rule).Str("name", k.name).Str("subject", k.subject)
	}
	logged := map[alertKey]string{}
	for _, a := range open {
		key := alertKey{a.Name, a.Rule, a.Subject}
		logged[key] = a.Message
		if s.loggedAlerts[key] != a.Message {
			describe(s.log.Error(), key).Stringer("date", a.Date).Str("alert", a.Message).Msg("critical alert")
		}
	}
	for key := range s.loggedAlerts {
		if logged[key] == "" {
			describe(s.log.Info(), key).Msg("critical alert resolved")
		}
	}
	s.loggedAlerts = logged
	return nil
}
