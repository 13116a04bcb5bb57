package daemon

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"creditd/api"
	"creditd/daemon/internal/intake"
	"creditd/engine"
	"creditd/internal/hint"
	"creditd/storage"
)

// Range says which results to rebuild, as typed on the command line; "" means all.
type Range struct {
	Name, From, To string
	CatchUp        bool // only read the archive, and do what that leaves pending
}

// Rebuild reads the archived files that the store lacks, and then calibrates a
// range again under the present settings. Results that change get new revisions.
func (p *Program) Rebuild(ctx context.Context, r Range) error {
	from, err := dateFlag("--from", r.From, storage.Earliest)
	if err != nil {
		return err
	}
	to, err := dateFlag("--to", r.To, storage.Latest)
	switch {
	case err != nil:
		return err
	case from > to:
		return &api.ParameterError{Parameter: "--from", Problem: "is after the last date"}
	case !storage.Exists(p.config.Data) && !intake.HasArchive(p.config.Data):
		return fmt.Errorf("%s has neither a store nor archived files; %s", p.config.Data, hint.NameTheData)
	}
	return p.withStore(ctx, "rebuild", func(store *storage.Store) error {
		pass := p.newPass(store, "rebuild", p.progress())
		err := pass.run(ctx, func(in *intake.Intake) error {
			if err := in.Replay(ctx); err != nil {
				return err
			}
			if r.CatchUp {
				return nil
			}
			if err := pass.followAmendments(); err != nil {
				return err
			}
			names, err := namesOf(store, r.Name)
			if err != nil {
				return err
			}
			if to != storage.Latest {
				return nil
			}
			// Work without an end is marked in the store, so that an interrupted rebuild goes on.
			return store.Undo(from, func(name string) storage.Plan {
				if r.Name != "" && name != names[0].Name {
					return storage.Plan{}
				}
				return pass.config.Plan(name)
			})
		})
		if err == nil && !r.CatchUp && to != storage.Latest {
			pass.findJobs = func() ([]storage.Job, error) { return pass.jobsBetween(r.Name, from, to) }
			err = pass.run(ctx, func(*intake.Intake) error { return nil })
		}
		return cmp.Or(pass.finish(ctx, err), refusals(pass.refused, pass.files))
	})
}

func dateFlag(flag, value string, unset engine.Date) (engine.Date, error) {
	if value == "" {
		return unset, nil
	}
	d, err := engine.ParseDate(value)
	if err != nil {
		return 0, &api.ParameterError{Parameter: flag, Problem: err.Error()}
	}
	return d, nil
}

// namesOf returns the one name, or all if it is "".
func namesOf(store *storage.Store, name string) ([]storage.Name, error) {
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return nil, err
	} else if name == "" {
		return snap.Names()
	}
	amendments, err := snap.Amendments()
	if err != nil {
		return nil, err
	}
	n, found, err := snap.Name(amendments.Present(name))
	if err == nil && !found {
		err = fmt.Errorf("no CDS quotes are stored for %q", name)
	}
	return []storage.Name{n}, err
}

// jobsBetween calibrate a closed range of dates again, and leave later results as they are.
func (p *pass) jobsBetween(name string, from, to engine.Date) ([]storage.Job, error) {
	names, err := namesOf(p.store, name)
	if err != nil {
		return nil, err
	}
	snap, err := p.store.Snapshot(time.Time{})
	if err != nil {
		return nil, err
	}
	jobs := make([]storage.Job, len(names))
	for i, n := range names {
		if jobs[i], err = snap.Job(n.Name, len(p.config.Plan(n.Name).Models), from, to); err != nil {
			return nil, err
		}
	}
	return jobs, nil
}
