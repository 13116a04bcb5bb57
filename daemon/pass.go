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

// pass takes in files and then calibrates whatever is pending. It is recorded in
// the store only once it finds something to do, so quiet ticks write nothing.
type pass struct {
	store    *storage.Store
	config   *config.Config
	log      zerolog.Logger
	now      func() time.Time
	trigger  string
	observer observer
	clock    *watch.Clock
	live     bool                          // it is the daemon's, so alerts are sent and deadlines count
	caughtUp bool                          // the pass before it ended well, so only new files and jobs can make work
	findJobs func() ([]storage.Job, error) // by default, whatever the store has marked as pending

	record  storage.Run // its ID is 0 until it is stored
	files   int
	refused []string    // each file with its reason
	newest  engine.Date // of any name's quotes up to tomorrow, or Earliest
	whole   engine.Date // the newest that is not partial
}

// run is the daily pass. A stage runs even if an earlier one failed, as its own
// inputs may have been stored before. The caller must then call finish.
func (p *pass) run(ctx context.Context, takeFiles func(*intake.Intake) error) error {
	defer p.store.ShedPages()()

	// Check the clock, by which all that follows is dated.
	clockErr := p.checkClock()

	// Take files: parse and store each, which marks the days that it changes as pending.
	fileErr := takeFiles(p.intake())
	if ctx.Err() != nil || errors.Is(fileErr, storage.ErrLost) {
		return cmp.Or(fileErr, ctx.Err())
	}
	fileErr = errors.Join(fileErr, clockErr, watch.Files(p.store, p.config, p.now(), p.live, p.mail()))

	// Find the pending days of each name. A tick with none ends here.
	if err := p.followAmendments(); err != nil {
		return errors.Join(fileErr, err)
	}
	jobs, err := p.findJobs()
	if err != nil {
		return errors.Join(fileErr, err)
	}
	if len(jobs)+p.files == 0 && p.caughtUp {
		return fileErr
	}
	lastQuoted, err := p.findNewest(jobs)
	if err != nil {
		return errors.Join(fileErr, err)
	}

	// While most of the newest day's names are still to come, neither they nor the book are judged on it.
	p.whole, err = watch.LastWholeDay(p.store, p.config, lastQuoted, p.newest, p.now())
	if err != nil {
		return errors.Join(fileErr, err)
	}

	// Each of those days goes through three stages. eachDay then stores it, whole or not at all.
	skipped, err := p.eachDay(ctx, jobs, func(day *calibrate.Day) error {
		// Fit names: each model, from its previous fit.
		if err := day.Fit(); err != nil {
			return err
		}
		// Value names: the CVA of the name's netting sets under each fit.
		day.Value()
		// Judge alerts: the name's moves since the day before.
		return day.Judge()
	})
	if err := cmp.Or(err, ctx.Err()); err != nil { // the book would take the missing fits for missing quotes
		return errors.Join(fileErr, skipped, err)
	}

	// Mark the results that are still out of date, which the book leaves out.
	if err := calibrate.MarkOutOfDate(p.store, p.config); err != nil {
		return errors.Join(fileErr, skipped, err)
	}

	// Value the book: all names on each changed date, with proxies for the unquoted, and its alerts.
	bookErr := p.valueBook(ctx)
	if bookErr == nil {
		bookErr = p.reportRestatements()
	}

	// Judge the names that the market has left behind, the days that are ahead of it, and the files that are held.
	gapErr := watch.Gaps(p.store, p.config, lastQuoted, p.whole, p.mail())
	futureErr := watch.Future(p.store, p.config, p.now(), p.mail())
	heldErr := watch.HeldFiles(p.store, p.config, p.now(), p.mail())
	return errors.Join(fileErr, skipped, bookErr, gapErr, futureErr, heldErr)
}

// observer follows a pass as it works.
type observer interface {
	took(storage.File)
	reread() // one file, for an amendment
	planned(nameDays int)
	advanced() // by one name-day; called from any goroutine
	committed([]storage.Batch)
	valued() // one day of the book
}

func (p *Program) newPass(store *storage.Store, trigger string, o observer) *pass {
	pass := &pass{store: store, config: p.config, log: p.log, now: p.process.Now, trigger: trigger, observer: o, clock: new(watch.Clock), newest: storage.Earliest, whole: storage.Earliest}
	pass.findJobs = func() ([]storage.Job, error) { return calibrate.Pending(store, pass.config) }
	return pass
}

func (p *pass) intake() *intake.Intake {
	// An amendment only moves and ends alerts. Receivers hear of that if they heard of the firing.
	mail := storage.Mail{Receivers: p.config.Notify.Receivers(), Quiet: true}
	return &intake.Intake{
		Store: p.store, Data: p.config.Data, Options: p.config.Ingest(), Log: p.log, Now: p.now, Mail: mail,
		Hints: p.config.Hints, Run: p.begin, Took: p.took, Reread: p.observer.reread,
	}
}

// begin stores the pass's record, unless that is done, and returns its ID.
func (p *pass) begin() (id uint32, err error) {
	if p.record.ID == 0 {
		record, err := p.store.BeginRun(p.trigger)
		if err != nil {
			return 0, err
		}
		p.record = record
	}
	return p.record.ID, nil
}

// finish records how the pass ended, given the error from its work.
func (p *pass) finish(ctx context.Context, err error) error {
	if p.record.ID == 0 {
		return err
	}
	if ctx.Err() != nil {
		p.record.Error = "stopped before its end; the next pass goes on from there"
	} else if err != nil {
		p.record.Error = err.Error()
	}
	if err := cmp.Or(err, p.store.EndRun(&p.record)); err != nil {
		return err
	}
	fits := p.record.Fits
	p.log.Info().Uint32("run", p.record.ID).Int("name_days", p.record.NameDays).
		Int("ok", fits[engine.OK]).Int("poor_fit", fits[engine.PoorFit]).
		Int("failed", fits[engine.Failed]).Int("waiting", fits[engine.Waiting]).Int("refused_files", len(p.refused)).
		Float64("seconds", p.record.Finished.Sub(p.record.Started).Round(time.Millisecond).Seconds()).Msg("pass finished")
	return nil
}

func (p *pass) took(f storage.File) {
	p.files++
	if f.Outcome == storage.Refused {
		p.refused = append(p.refused, f.Name+": "+f.Reason)
	}
	p.observer.took(f)
}

// mail sends nothing new from a backfill: neither from a command, nor of days well before the newest.
func (p *pass) mail() storage.Mail {
	return storage.Mail{
		Receivers: p.config.Notify.Receivers(), Since: p.newest - engine.Date(p.config.Alerts.SendDays), Quiet: !p.live,
		Silenced: p.config.Silences(p.now()).Covers,
	}
}

// followAmendments gives the pass a configuration that knows of renames and retirements.
func (p *pass) followAmendments() error {
	amendments, err := p.store.Amendments()
	if err != nil {
		return err
	}
	tomorrow, err := p.store.Tomorrow()
	p.config = p.config.Amended(amendments, tomorrow)
	return err
}

// findNewest sets the market's newest date, and returns each name's last quoted one. A name without one has ended.
func (p *pass) findNewest(jobs []storage.Job) (map[string]engine.Date, error) {
	last, err := p.store.LastQuoted(p.config.Tomorrow)
	for _, d := range last {
		p.newest = max(p.newest, d)
	}
	for _, job := range jobs {
		if _, quoted := last[job.Name]; !quoted {
			p.config.Ended[job.Name] = storage.Earliest
		}
	}
	return last, err
}

func (p *pass) eachDay(ctx context.Context, jobs []storage.Job, stages func(*calibrate.Day) error) (skipped, err error) {
	if len(jobs) == 0 {
		return nil, nil
	}
	if _, err := p.begin(); err != nil {
		return nil, err
	}
	total := 0
	for _, job := range jobs {
		total += job.Days
	}
	p.observer.planned(total)
	c := calibrate.Calibrator{
		Store: p.store, Config: p.config, Version: Version(), Log: p.log, Newest: p.whole, Mail: p.mail(),
		Progress: p.observer.advanced, Committed: p.committed,
	}
	return c.EachDay(ctx, jobs, stages)
}

func (p *pass) committed(batches []storage.Batch) {
	for _, b := range batches {
		for i := range b.Calibrations {
			c := &b.Calibrations[i]
			p.record.Fits[c.Status]++
			if i == 0 || c.Date != b.Calibrations[i-1].Date {
				p.record.NameDays++
			}
		}
	}
	p.observer.committed(batches)
}
