package api

import (
	"context"
	"slices"

	"creditd/engine"
	"creditd/storage"
)

var namesView = view{parameters: []string{"model"}, columns: columnsOf(nameFields), build: nameTable}

type nameRow struct {
	storage.Name
	model  string
	latest *storage.Calibration // nil before the first
}

var nameFields = slices.Concat([]field[nameRow]{
	text("name", func(r *nameRow) string { return r.Name.Name }),
	date("first_date", func(r *nameRow) engine.Date { return r.First }),
	date("last_date", func(r *nameRow) engine.Date { return r.Last }),
	list("tiers", func(r *nameRow) (tiers []string) {
		for _, t := range r.Tiers {
			tiers = append(tiers, t.String())
		}
		return tiers
	}),
	text("model", func(r *nameRow) string { return r.model }),
}, within(func(r *nameRow) *storage.Calibration { return r.latest },
	text("status", func(c *storage.Calibration) string { return c.Status.String() }),
	date("status_date", func(c *storage.Calibration) engine.Date { return c.Date }),
	text("reason", reason),
))

// nameTable has a row for each name and model. Unless a model is asked for by
// name, it lists the names even where there are no results.
func nameTable(ctx context.Context, snap storage.Snapshot, r *request) (*table, error) {
	lenient := *r
	if r.modelsBy == defaultModel {
		lenient.modelsBy = allModels
	}
	s, err := selectResults(snap, &lenient)
	if err != nil {
		return nil, err
	}
	if len(s.models) == 0 {
		s.models = []string{r.options.DefaultModel}
	}
	if r.cursor != nil {
		s.names = slices.DeleteFunc(s.names, func(n storage.Name) bool { return n.Name < r.cursor.name })
	}
	return tableOf(nameFields, func(yield func(*nameRow) error) error {
		return each(s.names)(func(n *storage.Name) error {
			for _, model := range s.models {
				c, err := latest(snap, n.Name, model, storage.Latest)
				if err == nil {
					err = yield(&nameRow{*n, model, c})
				}
				if err != nil {
					return err
				}
			}
			return ctx.Err()
		})
	}), nil
}
