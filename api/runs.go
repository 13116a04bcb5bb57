package api

import (
	"context"
	"slices"
	"time"

	"creditd/engine"
	"creditd/storage"
)

var runsView = view{columns: columnsOf(nestedRunFields), build: runTable}

var runFields = []field[storage.Run]{
	id("run", func(r *storage.Run) uint32 { return r.ID }),
	text("trigger", func(r *storage.Run) string { return r.Trigger }),
	instant("started", func(r *storage.Run) time.Time { return r.Started }),
	instant("finished", func(r *storage.Run) time.Time { return r.Finished }),
	text("error", func(r *storage.Run) string { return r.Error }),
	integer("name_days", func(r *storage.Run) int { return r.NameDays }),
	fitCount(engine.OK), fitCount(engine.PoorFit), fitCount(engine.Failed), fitCount(engine.Waiting),
}

func fitCount(s engine.Status) field[storage.Run] {
	return integer(s.String(), func(r *storage.Run) int { return r.Fits[s] })
}

var fileFields = []field[storage.File]{
	id("file_id", func(f *storage.File) uint32 { return f.ID }),
	text("file", func(f *storage.File) string { return f.Name }),
	text("outcome", func(f *storage.File) string { return string(f.Outcome) }),
	text("reason", func(f *storage.File) string { return f.Reason }),
	text("layout", func(f *storage.File) string { return f.Layout }),
	integer("rows", func(f *storage.File) int { return f.Rows }),
	integer("bad_rows", func(f *storage.File) int { return f.BadRows }),
	integer("changed", func(f *storage.File) int { return f.Changed }),
	integer("corrected", func(f *storage.File) int { return f.Corrected }),
	id("duplicate_of", func(f *storage.File) uint32 { return f.DuplicateOf }),
	boolean("forced", func(f *storage.File) bool { return f.Forced }),
	instant("known_at", func(f *storage.File) time.Time { return f.Known }),
	text("sha256", func(f *storage.File) string { return f.SHA256 }),
	text("kept", func(f *storage.File) string { return f.Kept }),
	list("findings", func(f *storage.File) []string { return f.Findings }),
}

var nestedRunFields = append(slices.Clip(runFields), nested("files", fileFields, func(r *storage.Run) []storage.File { return r.Files }))

// runFile is a row of the flat table.
type runFile struct {
	run  *storage.Run
	file *storage.File // nil for a pass without files
}

func runTable(ctx context.Context, snap storage.Snapshot, r *request) (*table, error) {
	runs := func(yield func(*storage.Run) error) error {
		const window = 64
		var before uint32
		if r.cursor != nil {
			before = uint32(r.cursor.number) + 1
		}
		for ctx.Err() == nil {
			some, err := snap.Runs(before, window)
			if err == nil {
				err = each(some)(yield)
			}
			if err != nil || len(some) < window {
				return err
			}
			before = some[window-1].ID
		}
		return ctx.Err()
	}
	if r.format.nests {
		return tableOf(nestedRunFields, runs), nil
	}
	fields := slices.Concat(
		within(func(r *runFile) *storage.Run { return r.run }, runFields...),
		within(func(r *runFile) *storage.File { return r.file }, fileFields...))
	return tableOf(fields, func(yield func(*runFile) error) error {
		return runs(func(run *storage.Run) error {
			if len(run.Files) == 0 {
				return yield(&runFile{run: run})
			}
			return each(run.Files)(func(f *storage.File) error { return yield(&runFile{run, f}) })
		})
	}), nil
}
