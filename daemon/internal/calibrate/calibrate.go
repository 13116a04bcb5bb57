// Package calibrate brings results up to date with the stored inputs. Each
// result is a function of the inputs up to its date and of the result before
// it, so the outcome does not depend on how the work was divided or interrupted,
// and a recalculation can stop once it is back on the stored history.
package calibrate

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/internal/marketday"
	"creditd/storage"
)

// Calibrator does the pending work of one pass.
type Calibrator struct {
	Store     *storage.Store
	Config    *config.Config
	Version   string
	Newest    engine.Date // of any name's quotes
	Mail      storage.Mail
	Log       zerolog.Logger
	Progress  func()                // called for each name-day, from any goroutine
	Committed func([]storage.Batch) // called after each commit, from one goroutine

	snapshot storage.Snapshot
	settings []storage.Settings
	models   map[string]model
	market   *marketday.Market
}

// model is a model with the ID of its stored settings.
type model struct {
	engine.Model
	spec     engine.Spec
	settings uint32
}

// EachDay takes every quoted day of the jobs through the stages, names in parallel and
// each name's days in order, and stores what they make. A name that cannot be read
// is reported in skipped and does not stop the others. If ctx ends, what is finished is still stored.
func (c *Calibrator) EachDay(ctx context.Context, jobs []storage.Job, stages func(*Day) error) (skipped, err error) {
	if err := c.prepare(); err != nil {
		return nil, err
	}
	working, stop := context.WithCancel(ctx)
	defer stop()
	batches := make(chan storage.Batch, 16)
	failures := make([]error, len(jobs))
	go func() {
		defer close(batches)
		var group errgroup.Group
		// With more names in flight than cores, a few long histories end together.
		group.SetLimit(4 * runtime.GOMAXPROCS(0))
		for i := 0; i < len(jobs) && working.Err() == nil; i++ {
			group.Go(func() error {
				if err := c.eachDayOfName(working, jobs[i], stages, batches); err != nil {
					c.Log.Error().Str("name", jobs[i].Name).Err(err).Msg("name skipped")
					failures[i] = fmt.Errorf("%s: %w", jobs[i].Name, err)
				}
				return nil
			})
		}
		group.Wait()
	}()
	err = c.commit(batches)
	stop()
	for range batches { // after a failed write, let the workers end
	}
	const reported = 5
	failures = slices.DeleteFunc(failures, func(err error) bool { return err == nil })
	return errors.Join(failures[:min(len(failures), reported)]...), errors.Join(err, ctx.Err())
}

// prepare stores the settings, and takes the snapshot that all names are read from.
func (c *Calibrator) prepare() error {
	inputSettings, err := json.Marshal(c.Config.MarketSettings())
	if err != nil {
		return err
	}
	c.models = map[string]model{}
	for _, m := range c.Config.Built {
		id, err := c.Store.Register(storage.Settings{Model: m.Spec(), Inputs: string(inputSettings), Version: c.Version})
		if err != nil {
			return err
		}
		c.models[m.Spec().Name] = model{m, m.Spec(), id}
	}
	if c.snapshot, err = c.Store.Snapshot(time.Time{}); err != nil {
		return err
	}
	c.market = c.Config.Market(c.snapshot)
	c.settings, err = c.snapshot.Settings()
	return err
}

// A commit waits for the disk, so batches are gathered up to these limits.
const (
	commitCalibrations = 4096
	commitInterval     = time.Second
)

// commit stores batches as they come, until there are no more.
func (c *Calibrator) commit(batches <-chan storage.Batch) error {
	timer := time.NewTicker(commitInterval)
	defer timer.Stop()
	for more := true; more; {
		var group []storage.Batch
		if group, more = gather(batches, timer.C); len(group) == 0 {
			continue
		}
		if err := c.Store.Commit(group, c.Mail); err != nil {
			return err
		}
		c.Committed(group)
	}
	return nil
}

// gather takes batches until they fill a commit, one is due, or there are no more.
func gather(batches <-chan storage.Batch, due <-chan time.Time) (group []storage.Batch, more bool) {
	for size := 0; size < commitCalibrations; {
		select {
		case b, ok := <-batches:
			if !ok {
				return group, false
			}
			group = append(group, b)
			size += len(b.Calibrations)
		case <-due:
			return group, true
		}
	}
	return group, true
}
