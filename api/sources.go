package api

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"creditd/engine"
	"creditd/storage"
)

var sourcesView = view{parameters: []string{"from", "to", "model"}, columns: columnsOf(sourceFields), build: selecting(sourceTable)}

// sourceRow is one file behind a fit, or behind the exposure of one netting set.
type sourceRow struct {
	fit        *storage.Calibration
	nettingSet string
	excerpt
}

var sourceFields = []field[sourceRow]{
	date("date", func(r *sourceRow) engine.Date { return r.fit.Date }),
	text("name", func(r *sourceRow) string { return r.fit.Name }),
	text("model", func(r *sourceRow) string { return r.fit.Model }),
	integer("revision", func(r *sourceRow) uint32 { return r.fit.Revision }),
	id("settings", func(r *sourceRow) uint32 { return r.fit.Settings }),
	text("netting_set", func(r *sourceRow) string { return r.nettingSet }),
	id("file_id", func(r *sourceRow) uint32 { return r.file.ID }),
	text("file", func(r *sourceRow) string { return r.file.Name }),
	text("lines", func(r *sourceRow) string { return r.lines }),
	text("sha256", func(r *sourceRow) string { return r.file.SHA256 }),
	text("kept", func(r *sourceRow) string { return r.file.Kept }),
	id("run", func(r *sourceRow) uint32 { return r.file.Run }),
	instant("read_at", func(r *sourceRow) time.Time { return r.file.Known }),
}

func sourceTable(ctx context.Context, s *selection, r *request) (*table, error) {
	files := newFileCache(s.snap)
	return tableOf(sourceFields, func(yield func(*sourceRow) error) error {
		trace := func(fit *storage.Calibration, nettingSet string, sources ...engine.Source) error {
			excerpts, err := files.excerpts(sources)
			if err != nil {
				return err
			}
			return each(excerpts)(func(e *excerpt) error { return yield(&sourceRow{fit, nettingSet, *e}) })
		}
		return s.between(ctx, r.from, r.to)(func(day nameDay) error {
			for _, fit := range day {
				if err := trace(fit, "", fit.Sources...); err != nil {
					return err
				}
				for _, cva := range fit.CVA {
					if err := trace(fit, cva.NettingSet, cva.Source); err != nil {
						return err
					}
				}
			}
			return nil
		})
	}), nil
}

// fileCache remembers the files that results refer to.
type fileCache struct {
	snap  storage.Snapshot
	known map[uint32]*storage.File
}

func newFileCache(snap storage.Snapshot) fileCache {
	return fileCache{snap, map[uint32]*storage.File{}}
}

func (f fileCache) file(id uint32) (*storage.File, error) {
	if file, ok := f.known[id]; ok {
		return file, nil
	}
	files, err := f.snap.Files(id, 1)
	if err != nil {
		return nil, err
	}
	if len(files) == 0 || files[0].ID != id {
		return nil, fmt.Errorf("a result refers to file %d, which the store does not list", id)
	}
	if len(f.known) >= 1024 { // rows go by date, so old files are seldom wanted again
		clear(f.known)
	}
	files[0].Findings = nil // long, and not wanted here
	f.known[id] = &files[0]
	return &files[0], nil
}

// excerpt is some lines of a file, such as "2-9,12".
type excerpt struct {
	file  *storage.File
	lines string
}

// excerpts groups sources by file, in the order in which the files were read.
func (f fileCache) excerpts(sources []engine.Source) (all []excerpt, err error) {
	sources = slices.DeleteFunc(slices.Clone(sources), func(s engine.Source) bool { return s.File == 0 })
	slices.SortFunc(sources, func(a, b engine.Source) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
	for len(sources) > 0 {
		file, err := f.file(sources[0].File)
		if err != nil {
			return nil, err
		}
		var lines []byte
		for len(sources) > 0 && sources[0].File == file.ID {
			first, last := sources[0].Line, sources[0].Line
			for len(sources) > 0 && sources[0].File == file.ID && sources[0].Line-last <= 1 {
				last, sources = sources[0].Line, sources[1:]
			}
			lines = strconv.AppendUint(append(lines, ','), uint64(first), 10)
			if last > first {
				lines = strconv.AppendUint(append(lines, '-'), uint64(last), 10)
			}
		}
		all = append(all, excerpt{file, string(lines[1:])})
	}
	return all, nil
}

// describe lists files by name, each with its lines: "cds.csv:2-9,12; equity.csv:4".
func (f fileCache) describe(sources []engine.Source) (string, error) {
	excerpts, err := f.excerpts(sources)
	parts := make([]string, len(excerpts))
	for i, e := range excerpts {
		parts[i] = e.file.Name + ":" + e.lines
	}
	slices.Sort(parts)
	return strings.Join(parts, "; "), err
}
