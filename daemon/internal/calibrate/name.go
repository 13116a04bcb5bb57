package calibrate

import (
	"context"
	"slices"

	"creditd/engine"
	"creditd/storage"
)

const (
	// batchDays bounds what a worker holds in memory.
	batchDays = 64
	// maxGap is the age in days past which a fit no longer starts the next one.
	maxGap = 90
)

// track is one model's progress through a name's history.
type track struct {
	model
	from     engine.Date
	previous *storage.Calibration // the latest fitted
}

// work calibrates one name from its first undone date to its last, in batches.
func (c *Calibrator) work(ctx context.Context, job storage.Job, out chan<- storage.Batch) error {
	plan := c.Config.Plan(job.Name)
	tracks := make([]track, len(plan.Models))
	for i, name := range plan.Models {
		previous, err := c.snapshot.LatestFit(job.Name, name, job.From[i]-maxGap, job.From[i]-1)
		if err != nil {
			return err
		}
		tracks[i] = track{c.models[name], job.From[i], previous}
	}
	for from := job.First(); ctx.Err() == nil; {
		quotes, err := c.snapshot.Quotes(job.Name, storage.Span{From: from, To: storage.Latest, Limit: batchDays})
		if err != nil || len(quotes) == 0 {
			return err
		}
		s, err := c.load(job.Name, plan.Stock, quotes, tracks)
		if err != nil {
			return err
		}
		batch := storage.Batch{Name: job.Name, Models: plan.Models, Through: from - 1}
		for i := 0; i < len(quotes) && ctx.Err() == nil; i++ {
			d, err := c.assemble(s, quotes[i])
			if err != nil {
				return err
			}
			for t := range tracks {
				if d.Date >= tracks[t].from {
					batch.Calibrations = append(batch.Calibrations, c.step(&tracks[t], d))
				}
			}
			batch.Through = d.Date
			c.Progress()
		}
		out <- batch
		from = batch.Through + 1
	}
	return nil
}

// step moves a track on by one day.
func (c *Calibrator) step(t *track, d *day) storage.Calibration {
	if t.previous != nil && d.Date-t.previous.Date > maxGap {
		t.previous = nil
	}
	cal := storage.Calibration{Name: d.Name, Model: t.spec.Name, Settings: t.settings, Currency: d.currency, Stock: noStock}
	needs := []input{d.quotes, d.rates}
	if t.spec.NeedsStock {
		needs = append(needs, d.close)
		if d.Stock != nil {
			cal.Stock = *d.Stock
		}
	}
	var notes []engine.Note
	var lack *engine.Result
	for _, in := range needs {
		cal.Sources = append(cal.Sources, in.sources...)
		notes = append(notes, in.notes...)
		if lack == nil {
			lack = in.lack
		} else if in.lack != nil && in.lack.Status == lack.Status {
			both := engine.Unfitted(d.Date, lack.Status, lack.Reason+"; "+in.lack.Reason)
			lack = &both
		}
	}
	if lack != nil {
		cal.Result = *lack
	} else {
		cal.Result, cal.CVA = c.fit(t, d)
	}
	cal.Notes = slices.Concat(cal.Notes, notes)
	if cal.Status.Fitted() {
		t.previous = &cal
	}
	return cal
}

// start returns the result that the track's next fit starts from. One made
// under other model settings is no guide: its parameters may mean something else.
func (c *Calibrator) start(t *track) *engine.Result {
	if t.previous == nil {
		return nil
	}
	then := c.settings[t.previous.Settings-1].Model
	if then.Settings != t.spec.Settings || !slices.Equal(then.Parameters, t.spec.Parameters) {
		return nil
	}
	return &t.previous.Result
}
