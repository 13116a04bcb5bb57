package daemon

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"creditd/daemon/internal/calibrate"
	"creditd/daemon/internal/config"
	"creditd/daemon/internal/intake"
	"creditd/daemon/internal/watch"
	"creditd/engine"
	"creditd/storage"
)

// pass takes in files and then calibrates whatever is undone. It is recorded in
// the store only once it finds something to do, so quiet ticks write nothing.
type pass struct {
	store    *storage.Store
	config   *config.Config
	log      zerolog.Logger
	now      func() time.Time
	trigger  string
	observer observer
	live     bool         // it is the daemon's, so alerts are sent and deadlines count
	then     func() error // more work, once nothing is undone

	run     storage.Run // its ID is 0 until it is recorded
	files   int
	refused []string    // each file with its reason
	newest  engine.Date // of any name's quotes up to tomorrow, or Earliest
}

// observer follows a pass as it works.
type observer interface {
	took(storage.File)
	planned(nameDays int)
	advanced() // by one name-day; called from any goroutine
	committed([]storage.Batch)
}

func (p *Program) newPass(store *storage.Store, trigger string, o observer) *pass {
	return &pass{
		store: store, config: p.config, log: p.log, now: p.process.Now, trigger: trigger, observer: o,
		then: func() error { return nil }, newest: storage.Earliest,
	}
}

func (p *pass) record() (id uint32, err error) {
	if p.run.ID == 0 {
		run, err := p.store.BeginRun(p.trigger)
		if err != nil {
			return 0, err
		}
		p.run = run
	}
	return p.run.ID, nil
}

// do runs the pass. Each stage runs even if an earlier one failed, as its own
// inputs may have been stored before.
func (p *pass) do(ctx context.Context, take func(*intake.Intake) error) error {
	err := take(&intake.Intake{
		Store: p.store, Data: p.config.Data, Options: p.config.Ingest(), Log: p.log, Now: p.now,
		Run: p.record, Took: p.took,
	})
	if ctx.Err() == nil && !errors.Is(err, storage.ErrLost) {
		err = errors.Join(err, watch.Files(p.store, p.config, p.now(), p.live, p.mail()), p.catchUp(ctx))
	}
	if err == nil {
		err = errors.Join(ctx.Err(), p.then())
	}
	if p.run.ID == 0 {
		return err
	}
	if ctx.Err() != nil {
		p.run.Error = "stopped before its end; the next pass goes on from there"
	} else if err != nil {
		p.run.Error = err.Error()
	}
	if ended := p.store.EndRun(&p.run); err != nil || ended != nil {
		return cmp.Or(err, ended)
	}
	fits := p.run.Fits
	p.log.Info().Uint32("run", p.run.ID).Int("name_days", p.run.NameDays).
		Int("ok", fits[engine.OK]).Int("poor_fit", fits[engine.PoorFit]).
		Int("failed", fits[engine.Failed]).Int("waiting", fits[engine.Waiting]).Int("refused_files", len(p.refused)).
		Float64("seconds", p.run.Finished.Sub(p.run.Started).Round(time.Millisecond).Seconds()).Msg("pass finished")
	return nil
}

func (p *pass) took(f storage.File) {
	if p.files++; f.Outcome == storage.Refused {
		p.refused = append(p.refused, f.Name+": "+f.Reason)
	}
	p.observer.took(f)
}

// mail sends nothing new from a backfill: neither from a command, nor of days well before the newest.
func (p *pass) mail() storage.Mail {
	mail := storage.Mail{Receivers: p.config.Notify.Receivers(), Since: p.newest - engine.Date(p.config.Alerts.SendDays)}
	mail.Quiet = !p.live
	return mail
}

// catchUp calibrates what is undone, and judges the names that have gone silent.
func (p *pass) catchUp(ctx context.Context) error {
	jobs, err := p.store.Undone(p.config.Plan)
	if err != nil || len(jobs) == 0 && p.live && p.trigger != triggerStart {
		return err
	}
	// A mistyped year must not make any name look silent, unless there are no other dates.
	last, err := p.store.LastQuoted(engine.NewDate(p.now().UTC().Date()) + 1)
	if err == nil && len(last) == 0 {
		last, err = p.store.LastQuoted(storage.Latest)
	}
	if err != nil {
		return err
	}
	for _, d := range last {
		p.newest = max(p.newest, d)
	}
	if err = p.calibrate(ctx, jobs); ctx.Err() != nil {
		return err
	}
	return errors.Join(err, watch.Silent(p.store, p.config, last, p.newest, p.mail()))
}

func (p *pass) calibrate(ctx context.Context, jobs []storage.Job) error {
	if len(jobs) == 0 {
		return nil
	}
	if _, err := p.record(); err != nil {
		return err
	}
	total := 0
	for _, job := range jobs {
		total += job.Days
	}
	p.observer.planned(total)
	c := calibrate.Calibrator{
		Store: p.store, Config: p.config, Version: Version(), Log: p.log, Newest: p.newest, Mail: p.mail(),
		Progress: p.observer.advanced, Committed: p.committed,
	}
	return c.Run(ctx, jobs)
}

func (p *pass) committed(batches []storage.Batch) {
	for _, b := range batches {
		for i := range b.Calibrations {
			c := &b.Calibrations[i]
			p.run.Fits[c.Status]++
			if i == 0 || c.Date != b.Calibrations[i-1].Date {
				p.run.NameDays++
			}
		}
	}
	p.observer.committed(batches)
}
