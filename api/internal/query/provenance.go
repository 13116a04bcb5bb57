package query

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/storage"
)

// file remembers the files that results refer to.
func (r *Request) file(id uint32) (*storage.File, error) {
	if file, ok := r.files[id]; ok {
		return file, nil
	}
	files, err := r.Snap.Files(id, 1)
	if err != nil {
		return nil, err
	}
	if len(files) == 0 || files[0].ID != id {
		return nil, fmt.Errorf("a result refers to file %d, which the store does not list", id)
	}
	if len(r.files) >= 1024 { // rows go by date, so old files are seldom wanted again
		clear(r.files)
	}
	files[0].Findings = nil // long, and not wanted here
	r.files[id] = &files[0]
	return &files[0], nil
}

// Excerpt is some lines of a file, such as "2-9,12".
type Excerpt struct {
	*storage.File
	Lines string
}

// Excerpts groups sources by file, in the order in which the files were read.
func (r *Request) Excerpts(sources []engine.Source) (all []Excerpt, err error) {
	sources = slices.DeleteFunc(slices.Clone(sources), func(s engine.Source) bool { return s.File == 0 })
	slices.SortFunc(sources, func(a, b engine.Source) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
	for len(sources) > 0 {
		file, err := r.file(sources[0].File)
		if err != nil {
			return nil, err
		}
		var lines []byte
		for len(sources) > 0 && sources[0].File == file.ID {
			first, last := sources[0].Line, sources[0].Line
			for len(sources) > 0 && sources[0].File == file.ID && sources[0].Line-last <= 1 {
				last = sources[0].Line
				sources = sources[1:]
			}
			lines = strconv.AppendUint(append(lines, ','), uint64(first), 10)
			if last > first {
				lines = strconv.AppendUint(append(lines, '-'), uint64(last), 10)
			}
		}
		all = append(all, Excerpt{file, string(lines[1:])})
	}
	return all, nil
}

// describeSources lists files by name, each with its lines: "cds.csv:2-9,12; equity.csv:4".
func (r *Request) describeSources(sources []engine.Source) (string, error) {
	excerpts, err := r.Excerpts(sources)
	parts := make([]string, len(excerpts))
	for i, e := range excerpts {
		parts[i] = e.Name + ":" + e.Lines
	}
	slices.Sort(parts)
	return strings.Join(parts, "; "), err
}

var settingsFields = []table.Field[storage.Settings]{
	table.ID("settings", func(s *storage.Settings) uint32 { return s.ID }),
	table.Text("model", func(s *storage.Settings) string { return s.Model.Name }),
	table.Text("version", func(s *storage.Settings) string { return s.Version }),
	table.List("parameters", func(s *storage.Settings) []string { return s.Model.Parameters }),
	table.Text("model_settings", func(s *storage.Settings) string { return s.Model.Settings }),
	table.Text("input_settings", func(s *storage.Settings) string { return s.Inputs }),
}

func settingsTable(_ context.Context, r *Request) (*table.Table, error) {
	all, err := r.Snap.Settings()
	return table.New(settingsFields, table.Each(all)), err
}
