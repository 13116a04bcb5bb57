package api

import (
	"context"
	"slices"

	"creditd/engine"
	"creditd/storage"
)

// selection is a request's names and models, as found in the store.
type selection struct {
	snap     storage.Snapshot
	names    []storage.Name
	models   []string
	settings []storage.Settings // of those models
	cursor   *cursor            // nil unless the results before it can be left out
}

func selectResults(snap storage.Snapshot, r *request) (s *selection, err error) {
	s = &selection{snap: snap, cursor: r.cursor}
	if s.names, err = findNames(snap, r.name); err != nil {
		return nil, err
	}
	settings, err := snap.Settings()
	if err != nil {
		return nil, err
	}
	for _, model := range r.models {
		before := len(s.settings)
		for _, set := range settings {
			if set.Model.Name == model {
				s.settings = append(s.settings, set)
			}
		}
		switch {
		case len(s.settings) > before, r.modelsBy == defaultModel && len(settings) == 0: // a new store is only empty
			s.models = append(s.models, model)
		case r.modelsBy != allModels:
			return nil, missing("model", "no results of the model %s are stored; %s", model, howToRun(model))
		}
	}
	return s, nil
}

func howToRun(model string) string {
	return "add it to `models` in the configuration and the next pass fills in its history, or use `creditd run --models " + model + "` or `creditd rebuild --models " + model + "`"
}

// findNames returns the one name asked for, or all if that is "".
func findNames(snap storage.Snapshot, name string) ([]storage.Name, error) {
	if name == "" {
		return snap.Names()
	}
	if n, found, err := snap.Name(name); found || err != nil {
		return []storage.Name{n}, err
	}
	all, err := snap.Names()
	if err != nil {
		return nil, err
	}
	known := make([]string, len(all))
	for i, n := range all {
		known[i] = n.Name
	}
	return nil, unknownName(name, known)
}

// latest returns a model's newest result for a name up to a date, whatever its status, or nil.
func latest(snap storage.Snapshot, name, model string, to engine.Date) (*storage.Calibration, error) {
	found, err := snap.Calibrations(name, model, storage.Span{From: storage.Earliest, To: to, Limit: 1, NewestFirst: true})
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], err
}

// nameDay is one name's results on one date, by model.
type nameDay []*storage.Calibration

// nameDays yields name-days by date and name. Each is valid only during its call.
type nameDays func(yield func(nameDay) error) error

// between merges the histories of every name and model. Each is read a window at a
// time, so memory does not grow with the dates and no transaction is open during yield.
func (s *selection) between(ctx context.Context, from, to engine.Date) nameDays {
	return func(yield func(nameDay) error) error {
		if from == to && len(s.names) > 1 { // nothing to merge, so a page reads only its own names
			one := *s
			for one.names = range slices.Chunk(s.names, 1) {
				if err := one.between(ctx, from, to)(yield); err != nil {
					return err
				}
			}
			return nil
		}
		const inMemory, firstWindow, longestWindow = 8192, 4, 256 // results
		window := min(max(inMemory/max(len(s.names)*len(s.models), 1), firstWindow), longestWindow)
		var histories []*history
		for _, n := range s.names {
			span := storage.Span{From: max(from, s.cursor.firstDate(n.Name)), To: to, Limit: firstWindow}
			for _, model := range s.models {
				histories = append(histories, &history{name: n.Name, model: model, unread: span, ended: span.From > to})
			}
		}
		var day nameDay
		for {
			next := storage.Latest
			for _, h := range histories {
				if err := h.fill(ctx, s.snap, window); err != nil {
					return err
				} else if len(h.read) > 0 {
					next = min(next, h.read[0].Date)
				}
			}
			if next == storage.Latest {
				return nil
			}
			for ofName := range slices.Chunk(histories, len(s.models)) {
				day = day[:0]
				for _, h := range ofName {
					if len(h.read) > 0 && h.read[0].Date == next {
						day, h.read = append(day, &h.read[0]), h.read[1:]
					}
				}
				if len(day) == 0 {
					continue
				}
				if err := yield(day); err != nil {
					return err
				}
			}
		}
	}
}

// history is a reader's place in one model's results for one name.
type history struct {
	name, model string
	read        []storage.Calibration
	unread      storage.Span
	ended       bool
}

// fill reads on once all that was read is used. Windows start short and double,
// which makes it cheap to stop early.
func (h *history) fill(ctx context.Context, snap storage.Snapshot, window int) (err error) {
	if len(h.read) > 0 || h.ended {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if h.read, err = snap.Calibrations(h.name, h.model, h.unread); err != nil {
		return err
	}
	if h.ended = len(h.read) < h.unread.Limit; !h.ended {
		h.unread.From, h.unread.Limit = h.read[len(h.read)-1].Date+1, min(2*h.unread.Limit, window)
	}
	return nil
}

// selecting adapts a table that is built from a selection of results.
func selecting(build func(context.Context, *selection, *request) (*table, error)) builder {
	return func(ctx context.Context, snap storage.Snapshot, r *request) (*table, error) {
		s, err := selectResults(snap, r)
		if err != nil {
			return nil, err
		}
		return build(ctx, s, r)
	}
}
