package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"creditd/api"
	"creditd/daemon/internal/config"
	"creditd/daemon/internal/control"
	"creditd/daemon/internal/digest"
	"creditd/daemon/internal/notify"
	"creditd/storage"
)

// Digest prints the morning's note for a date, or for the newest day if that is "".
func (p *Program) Digest(ctx context.Context, date string) error {
	if _, err := dateFlag("--date", date, storage.Latest); err != nil {
		return err
	}
	_, err := p.readStore(ctx, control.Request{Operation: control.Digest, Query: api.Query{Date: date}}, p.process.Stdout)
	return err
}

func (p *Program) printDigest(store *storage.Store, date string, w io.Writer) error {
	through, err := dateFlag("--date", date, storage.Latest)
	if err != nil {
		return err
	}
	note, err := digest.Write(store, cmp.Or(p.current.Load(), p.config), digest.Request{Date: through})
	if err != nil {
		return err
	}
	if note.Date == storage.Earliest && date != "" {
		return fmt.Errorf("no quotes are stored for %s or before", date)
	}
	_, err = io.WriteString(w, note.Text)
	return err
}

// queueDigest queues one if a tick of its schedule has come since the last, so one that was
// missed while the daemon was down is made up, once. It returns when the next is due.
func (s *service) queueDigest(c *config.Config, passErr error) (time.Time, error) {
	now := s.process.Now()
	last, err := s.store.LastDigest()
	if err != nil {
		return now, fmt.Errorf("reading when the last digest was sent: %w", err)
	}
	readers := c.Notify.Readers()
	if last.At.IsZero() || last.At.After(now) { // the schedule is new or the clock was set back, so none was missed
		readers = nil
	} else if due := c.Digests.Next(last.At); due.After(now) {
		return due, nil
	}
	note := digest.Note{Date: storage.Earliest}
	if readers != nil {
		note, err = digest.Write(s.store, c, digest.Request{Date: storage.Latest, Last: last, Failure: passErr})
	}
	if err != nil {
		return now, err
	}
	notice := storage.Alert{Date: note.Date, Rule: notify.DigestRule, Message: note.Text, Value: math.NaN(), Threshold: math.NaN()}
	if err := s.store.QueueDigest(notice, now, readers); err != nil {
		return now, fmt.Errorf("queuing the digest: %w", err)
	}
	return c.Digests.Next(now), nil
}

// TestReceivers sends a test message to each receiver, and says how each answered.
func (p *Program) TestReceivers(ctx context.Context) error {
	answers := notify.Try(ctx, p.config.Notify, p.process.Now().In(p.config.Zone))
	if len(answers) == 0 {
		return errors.New("no receiver is configured; name the configuration with --config, and set one under [notify]")
	}
	failed := 0
	for _, a := range answers {
		outcome := "accepted"
		if a.Err != nil {
			failed++
			outcome = "failed: " + a.Err.Error()
		}
		if err := p.say("%s: %s", a.Receiver, outcome); err != nil {
			return err
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d receivers did not take the test message", failed, len(answers))
	}
	return nil
}
