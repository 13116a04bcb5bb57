package calibrate

import (
	"context"
	"slices"
	"strings"

	"creditd/daemon/internal/inputs"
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
	memo, err := c.snapshot.Memo(job.Name, job.First())
	if err != nil {
		return err
	}
	var trusted *storage.Trusted
	if memo != nil {
		trusted = &memo.Trusted
	}
	reader, err := c.market.Reader(job.Name, job.First(), trusted)
	if err != nil {
		return err
	}
	for ctx.Err() == nil {
		days, err := reader.Next(batchDays, earliestFit(tracks))
		if err != nil || len(days) == 0 {
			return err
		}
		batch := storage.Batch{Name: job.Name, Models: plan.Models}
		for _, d := range days {
			for t := range tracks {
				if d.Date >= tracks[t].from {
					batch.Calibrations = append(batch.Calibrations, c.step(&tracks[t], d))
				}
			}
			batch.Through, batch.Memos = d.Date, append(batch.Memos, storage.Memo{Date: d.Date, Trusted: d.Trusted})
			if c.Progress(); ctx.Err() != nil {
				break
			}
		}
		out <- batch
	}
	return nil
}

// earliestFit returns the first date whose exposure a move in CVA may be measured from.
func earliestFit(tracks []track) engine.Date {
	first := storage.Latest
	for _, t := range tracks {
		if t.previous != nil {
			first = min(first, t.previous.Date)
		}
	}
	return first
}

// step moves a track on by one day.
func (c *Calibrator) step(t *track, d *inputs.Day) storage.Calibration {
	if t.previous != nil && d.Date-t.previous.Date > maxGap {
		t.previous = nil
	}
	cal := storage.Calibration{Name: d.Name, Model: t.spec.Name, Settings: t.settings, Currency: d.Currency, Stock: noStock}
	needs := []inputs.Account{d.Quotes, d.Rates}
	if t.spec.NeedsStock {
		needs = append(needs, d.Close)
		if d.Stock != nil {
			cal.Stock = *d.Stock
		}
	}
	var notes []engine.Note
	var lacks []string
	status := engine.Waiting
	for _, need := range needs {
		cal.Sources, notes = append(cal.Sources, need.Sources...), append(notes, need.Notes...)
		if need.Lack != "" {
			status, lacks = max(status, need.Status), append(lacks, need.Lack)
		}
	}
	if lacks != nil {
		cal.Result = engine.Unfitted(d.Date, status, strings.Join(lacks, "; "))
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
