package query

import (
	"context"
	"slices"

	"creditd/api/internal/problem"
	"creditd/api/internal/queue"
	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/storage"
)

// Selection is a request's names and models, as found in the store.
type Selection struct {
	Snap     storage.Snapshot
	Names    []storage.Name
	Models   []string
	settings []storage.Settings // of those models
	cursor   *cursor            // nil unless the results before it can be left out
}

// Select finds a request's names and models in the store, or says which is missing.
func Select(r *Request) (s *Selection, err error) {
	s = &Selection{Snap: r.Snap, cursor: r.cursor}
	if s.Names, err = FindNames(r.Snap, r.Name); err != nil {
		return nil, err
	}
	settings, err := r.Snap.Settings()
	if err != nil {
		return nil, err
	}
	for _, model := range r.Models {
		before := len(s.settings)
		for _, set := range settings {
			if set.Model.Name == model {
				s.settings = append(s.settings, set)
			}
		}
		switch {
		case len(s.settings) > before, r.ModelChoice == DefaultModel && len(settings) == 0: // a new store is only empty
			s.Models = append(s.Models, model)
		case r.ModelChoice != AllModels:
			return nil, problem.NotFound("model", "no results of the model %s are stored; %s", model, HowToRun(model))
		}
	}
	return s, nil
}

func HowToRun(model string) string {
	return "add it to `models` in the configuration and the next pass fills in its history, or use `creditd run --models " + model + "` or `creditd rebuild --models " + model + "`"
}

// FindNames returns the one name asked for, or all if that is "".
func FindNames(snap storage.Snapshot, name string) ([]storage.Name, error) {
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
	return nil, problem.UnknownName(name, known)
}

// LatestResult returns a model's newest result for a name up to a date, whatever its status, or nil.
func LatestResult(snap storage.Snapshot, name, model string, to engine.Date) (*storage.Calibration, error) {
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
func (s *Selection) between(ctx context.Context, from, to engine.Date) nameDays {
	return func(yield func(nameDay) error) error {
		if from == to && len(s.Names) > 1 { // nothing to merge, so a page reads only its own names
			one := *s
			for one.Names = range slices.Chunk(s.Names, 1) {
				if err := one.between(ctx, from, to)(yield); err != nil {
					return err
				}
			}
			return nil
		}
		const inMemory, firstWindow, longestWindow = 8192, 4, 256 // results
		window := min(max(inMemory/max(len(s.Names)*len(s.Models), 1), firstWindow), longestWindow)
		var histories []*historyReader
		for _, n := range s.Names {
			span := storage.Span{From: max(from, s.cursor.firstDate(n.Name)), To: to, Limit: firstWindow}
			for _, model := range s.Models {
				histories = append(histories, &historyReader{name: n.Name, model: model, unread: span, ended: span.From > to})
			}
		}
		var day nameDay
		for {
			next := storage.Latest
			for _, h := range histories {
				if err := h.fill(ctx, s.Snap, window); err != nil {
					return err
				} else if len(h.read) > 0 {
					next = min(next, h.read[0].Date)
				}
			}
			if next == storage.Latest {
				return nil
			}
			for ofName := range slices.Chunk(histories, len(s.Models)) {
				day = day[:0]
				for _, h := range ofName {
					if len(h.read) > 0 && h.read[0].Date == next {
						day = append(day, &h.read[0])
						h.read = h.read[1:]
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

// EachResult is between, one result at a time.
func (s *Selection) EachResult(ctx context.Context, from, to engine.Date, yield func(*storage.Calibration) error) error {
	return s.between(ctx, from, to)(func(day nameDay) error {
		return table.Each(day)(func(c **storage.Calibration) error { return yield(*c) })
	})
}

// historyReader is a reader's place in one model's results for one name.
type historyReader struct {
	name, model string
	read        []storage.Calibration
	unread      storage.Span
	ended       bool
}

// fill reads on once all that was read is used. Windows start short and double,
// which makes it cheap to stop early.
func (h *historyReader) fill(ctx context.Context, snap storage.Snapshot, window int) (err error) {
	if len(h.read) > 0 || h.ended {
		return nil
	}
	if err := queue.CountRecords(ctx, h.unread.Limit); err != nil {
		return err
	}
	if h.read, err = snap.Calibrations(h.name, h.model, h.unread); err != nil {
		return err
	}
	h.ended = len(h.read) < h.unread.Limit
	if !h.ended {
		h.unread.From = h.read[len(h.read)-1].Date + 1
		h.unread.Limit = min(2*h.unread.Limit, window)
	}
	return nil
}

// fromSelection adapts a table that is built from a selection of results.
func fromSelection(build func(context.Context, *Selection, *Request) (*table.Table, error)) builder {
	return func(ctx context.Context, r *Request) (*table.Table, error) {
		s, err := Select(r)
		if err != nil {
			return nil, err
		}
		return build(ctx, s, r)
	}
}
