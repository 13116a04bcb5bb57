package query

import (
	"context"
	"slices"
	"time"

	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/storage"
)

var runFields = []table.Field[runRow]{
	table.ID("run", func(r *runRow) uint32 { return r.ID }),
	table.Text("trigger", func(r *runRow) string { return r.Trigger }),
	table.Instant("started", func(r *runRow) time.Time { return r.Started }),
	table.Instant("finished", func(r *runRow) time.Time { return r.Finished }),
	table.Text("error", func(r *runRow) string { return r.Error }),
	table.Integer("name_days", func(r *runRow) int { return r.NameDays }),
	fitCount(engine.OK), fitCount(engine.PoorFit), fitCount(engine.Failed), fitCount(engine.Waiting),
}

func fitCount(s engine.Status) table.Field[runRow] {
	return table.Integer(s.String(), func(r *runRow) int { return r.Fits[s] })
}

// fileRow is a file, with the amendment that has withdrawn it, or 0.
type fileRow struct {
	*storage.File
	withdrawnBy uint32
}

var fileFields = []table.Field[fileRow]{
	table.ID("file_id", func(f *fileRow) uint32 { return f.ID }),
	table.Text("file", func(f *fileRow) string { return f.Name }),
	table.Text("outcome", func(f *fileRow) string { return string(f.Outcome) }),
	table.Text("reason", func(f *fileRow) string { return f.Reason }),
	table.Text("layout", func(f *fileRow) string { return f.Layout }),
	table.Integer("rows", func(f *fileRow) int { return f.Rows }),
	table.Integer("bad_rows", func(f *fileRow) int { return f.BadRows }),
	table.Integer("changed", func(f *fileRow) int { return f.Changed }),
	table.Integer("corrected", func(f *fileRow) int { return f.Corrected }),
	table.ID("duplicate_of", func(f *fileRow) uint32 { return f.DuplicateOf }),
	table.Boolean("forced", func(f *fileRow) bool { return f.Forced }),
	table.Instant("known_at", func(f *fileRow) time.Time { return f.Known }),
	table.Text("sha256", func(f *fileRow) string { return f.SHA256 }),
	table.Text("kept", func(f *fileRow) string { return f.Kept }),
	table.List("findings", func(f *fileRow) []string { return f.Findings }),
	table.Integer("conflicts", func(f *fileRow) int { return f.Conflicts }),
	table.ID("withdrawn_by", func(f *fileRow) uint32 { return f.withdrawnBy }),
}

type runRow struct {
	*storage.Run
	files []fileRow
}

var nestedRunFields = append(slices.Clip(runFields), table.Nested("files", fileFields, func(r *runRow) []fileRow { return r.files }))

// runFile is a row of the flat table.
type runFile struct {
	run  *runRow
	file *fileRow // nil for a pass without files
}

func (r *Request) runRow(run *storage.Run) *runRow {
	row := &runRow{Run: run}
	for i := range run.Files {
		row.files = append(row.files, fileRow{&run.Files[i], r.Amendments.WithdrawnBy(run.Files[i].ID)})
	}
	return row
}

func runTable(ctx context.Context, r *Request) (*table.Table, error) {
	runs := func(yield func(*runRow) error) error {
		const window = 64
		var before uint32
		if r.cursor != nil {
			before = uint32(r.cursor.number) + 1
		}
		for ctx.Err() == nil {
			some, err := r.Snap.Runs(before, window)
			if err == nil {
				err = table.Each(some)(func(run *storage.Run) error { return yield(r.runRow(run)) })
			}
			if err != nil {
				return err
			}
			if len(some) < window {
				return nil
			}
			before = some[window-1].ID
		}
		return ctx.Err()
	}
	if r.Format == table.JSON {
		return table.New(nestedRunFields, runs), nil
	}
	fields := slices.Concat(
		table.Within(func(r *runFile) *runRow { return r.run }, runFields...),
		table.Within(func(r *runFile) *fileRow { return r.file }, fileFields...))
	return table.New(fields, func(yield func(*runFile) error) error {
		return runs(func(run *runRow) error {
			if len(run.Files) == 0 {
				return yield(&runFile{run: run})
			}
			return table.Each(run.files)(func(f *fileRow) error { return yield(&runFile{run, f}) })
		})
	}), nil
}
