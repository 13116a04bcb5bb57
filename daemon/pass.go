package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"creditd/daemon/internal/calibrate"
	"creditd/daemon/internal/config"
	"creditd/daemon/internal/intake"
	"creditd/engine"
	"creditd/storage"
)

// pass takes in files and then calibrates whatever is undone. It is recorded in
// the store only once it finds something to do, so quiet ticks cost nothing.
type pass struct {
	store    *storage.Store
	config   *config.Config
	log      zerolog.Logger
	now      func() time.Time
	trigger  string
	observer observer

	run     storage.Run // its ID is 0 until it is recorded
	refused int
}

// observer follows a pass as it works.
type observer interface {
	planned(nameDays int)
	advanced() // by one name-day; called from any goroutine
}

func (p *Program) newPass(store *storage.Store, trigger string, o observer) *pass {
	return &pass{store: store, config: p.config, log: p.log, now: p.process.Now, trigger: trigger, observer: o}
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

// do runs the pass. Names are calibrated even if take fails, as their inputs
// may have been stored earlier.
func (p *pass) do(ctx context.Context, take func(*intake.Intake) error) error {
	err := take(&intake.Intake{
		Store: p.store, Data: p.config.Data, Options: p.config.Ingest(), Log: p.log, Now: p.now,
		Run: p.record, Took: p.took,
	})
	if ctx.Err() == nil {
		err = errors.Join(err, p.calibrate(ctx))
	}
	if p.run.ID == 0 {
		return err
	}
	if ctx.Err() != nil {
		p.run.Error = "stopped before its end; the next pass goes on from there"
	} else if err != nil {
		p.run.Error = err.Error()
	}
	err = errors.Join(err, p.store.EndRun(&p.run))
	if err == nil {
		fits := p.run.Fits
		p.log.Info().Uint32("run", p.run.ID).Int("name_days", p.run.NameDays).
			Int("ok", fits[engine.OK]).Int("poor_fit", fits[engine.PoorFit]).
			Int("failed", fits[engine.Failed]).Int("waiting", fits[engine.Waiting]).Int("refused_files", p.refused).
			Float64("seconds", p.run.Finished.Sub(p.run.Started).Round(time.Millisecond).Seconds()).Msg("pass finished")
	}
	return err
}

func (p *pass) took(f storage.File) {
	if f.Outcome == storage.Refused {
		p.refused++
	}
}

func (p *pass) calibrate(ctx context.Context) error {
	jobs, err := p.store.Undone(p.config.Plan)
	if err != nil || len(jobs) == 0 {
		return err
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
		Store: p.store, Config: p.config, Version: Version(), Log: p.log,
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
}
