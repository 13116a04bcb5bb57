package calibrate

import (
	"cmp"
	"encoding/json"
	"fmt"
	"time"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/marketday"
	"creditd/storage"
)

// Pending returns each name's pending work, and marks what is out of date under the models that are off.
func Pending(store *storage.Store, c *config.Config) ([]storage.Job, error) {
	return pending(store, c, c.Plan)
}

// MarkOutOfDate marks whatever a finished pass has left pending: the results of a name that was
// skipped, and under the models that are off, the days that the pass held for review or released.
func MarkOutOfDate(store *storage.Store, c *config.Config) error {
	_, err := pending(store, c, func(name string) storage.Plan { return storage.Plan{Stock: c.Plan(name).Stock} })
	return err
}

func pending(store *storage.Store, c *config.Config, planOf func(name string) storage.Plan) ([]storage.Job, error) {
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return nil, err
	}
	r, err := newReach(snap, c)
	if err != nil {
		return nil, err
	}
	return store.Undone(func(name string) storage.Plan {
		plan := planOf(name)
		plan.Reach = r
		return plan
	})
}

// reach is a storage.Reach. A stored result may be of any settings that its model has had, so the farthest counts.
type reach struct {
	snapshot storage.Snapshot
	variants map[string][]variant // by model
}

// variant is a model under one of its stored settings.
type variant struct {
	model      engine.Model // nil if this release cannot restore it
	needsStock bool
	market     *marketday.Market
}

func newReach(snap storage.Snapshot, c *config.Config) (*reach, error) {
	all, err := snap.Settings()
	r := &reach{snapshot: snap, variants: map[string][]variant{}}
	for _, s := range all {
		v := variant{needsStock: s.Model.NeedsStock, market: c.Market(snap)}
		if err := json.Unmarshal([]byte(cmp.Or(s.Inputs, "{}")), &v.market.Settings); err != nil {
			return nil, fmt.Errorf("reading the stored settings %d: %w", s.ID, err)
		}
		if model, err := models.Restore(s.Model); err == nil {
			v.model = model
		}
		r.variants[s.Model.Name] = append(r.variants[s.Model.Name], v)
	}
	return r, err
}

func (r *reach) Market(name, model string, rules bool, change storage.Change) (engine.Date, error) {
	last := change.First - 1
	for _, v := range r.variants[model] {
		if v.model == nil {
			return storage.Latest, nil
		}
		reached, err := v.market.Reach(name, change, v.needsStock || rules)
		if err != nil {
			return last, err
		}
		if m, ok := v.model.(pastReader); ok && change.Inputs&(storage.QuoteInputs|storage.RateInputs) != 0 {
			reached += engine.Date(m.PastDays())
		}
		last = max(last, min(reached, storage.Latest))
	}
	return last, nil
}

// Results counts the first fit that owes nothing to the changed ones, as its move in CVA is measured from them.
func (r *reach) Results(name, model string, through engine.Date) (engine.Date, error) {
	last := through
	for _, v := range r.variants[model] {
		last = max(last, chainEnd(v.model, through))
	}
	for last < storage.Latest {
		const some = 8
		later, err := r.snapshot.Calibrations(name, model, storage.Span{From: last + 1, To: storage.Latest, Limit: some})
		if len(later) == 0 {
			return last, err
		}
		for _, c := range later {
			if last = c.Date; c.Status.Fitted() {
				return last, nil
			}
		}
	}
	return last, nil
}
