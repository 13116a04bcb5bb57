// Package calibrate brings results up to date with the stored inputs. Each
// result is a function of the inputs up to its date and of the result before
// it, so the outcome does not depend on how the work was divided or interrupted.
package calibrate

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"creditd/daemon/internal/config"
	"creditd/daemon/internal/inputs"
	"creditd/engine"
	"creditd/storage"
)

// Calibrator does the undone work of one pass.
type Calibrator struct {
	Store     *storage.Store
	Config    *config.Config
	Version   string
	Newest    engine.Date // of any name's quotes; a later day is mistyped, and the rules pass over it
	Mail      storage.Mail
	Log       zerolog.Logger
	Progress  func()                // called for each name-day, from any goroutine
	Committed func([]storage.Batch) // called after each commit, from one goroutine

	snapshot storage.Snapshot
	settings []storage.Settings
	models   map[string]model
	market   *inputs.Market
}

// model is a model with the ID of its stored settings.
type model struct {
	engine.Model
	spec     engine.Spec
	settings uint32
}

// Run does the jobs, names in parallel. A name that cannot be read is reported
// and does not stop the others. If ctx ends, what is finished is still stored.
func (c *Calibrator) Run(ctx context.Context, jobs []storage.Job) error {
	if err := c.prepare(); err != nil {
		return err
	}
	working, stop := context.WithCancel(ctx)
	defer stop()
	batches := make(chan storage.Batch, 16)
	var problems []error
	go func() {
		defer close(batches)
		var mu sync.Mutex
		var group errgroup.Group
		// With more names in flight than cores, a few long histories end together.
		group.SetLimit(4 * runtime.GOMAXPROCS(0))
		for _, job := range jobs {
			if working.Err() != nil {
				break
			}
			group.Go(func() error {
				if err := c.work(working, job, batches); err != nil {
					c.Log.Error().Str("name", job.Name).Err(err).Msg("name skipped")
					mu.Lock()
					defer mu.Unlock()
					problems = append(problems, fmt.Errorf("%s: %w", job.Name, err))
				}
				return nil
			})
		}
		group.Wait()
	}()
	err := c.write(batches)
	stop()
	for range batches { // after a failed write, let the workers end
	}
	return errors.Join(err, errors.Join(problems[:min(len(problems), 5)]...), ctx.Err())
}

func (c *Calibrator) prepare() error {
	preparation, err := json.Marshal(struct {
		Currency string `json:"currency"`
		config.Inputs
	}{c.Config.Currency, c.Config.Inputs})
	if err != nil {
		return err
	}
	c.models = map[string]model{}
	for _, m := range c.Config.Built {
		id, err := c.Store.Register(storage.Settings{Model: m.Spec(), Inputs: string(preparation), Version: c.Version})
		if err != nil {
			return err
		}
		c.models[m.Spec().Name] = model{m, m.Spec(), id}
	}
	if c.snapshot, err = c.Store.Snapshot(time.Time{}); err != nil {
		return err
	}
	c.market = &inputs.Market{Snapshot: c.snapshot, Config: c.Config}
	c.settings, err = c.snapshot.Settings()
	return err
}

// A commit waits for the disk, so batches are gathered up to these limits.
const (
	commitCalibrations = 4096
	commitInterval     = time.Second
)

func (c *Calibrator) write(batches <-chan storage.Batch) error {
	timer := time.NewTicker(commitInterval)
	defer timer.Stop()
	var group []storage.Batch
	for size, open := 0, true; open; {
		select {
		case b, ok := <-batches:
			if open = ok; open {
				group = append(group, b)
				if size += len(b.Calibrations); size < commitCalibrations {
					continue
				}
			}
		case <-timer.C:
		}
		if len(group) == 0 {
			continue
		}
		if err := c.Store.Commit(group, c.Mail); err != nil {
			return err
		}
		c.Committed(group)
		group, size = nil, 0
	}
	return nil
}
