package api

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"creditd/engine"
	"creditd/storage"
)

// fileNames remembers the names of the files that results refer to.
type fileNames struct {
	snap  storage.Snapshot
	known map[uint32]string
}

func (f fileNames) name(id uint32) (string, error) {
	if name, ok := f.known[id]; ok {
		return name, nil
	}
	files, err := f.snap.Files(id, 1)
	if err != nil {
		return "", err
	}
	if len(files) == 0 || files[0].ID != id {
		return "", fmt.Errorf("a result refers to file %d, which the store does not list", id)
	}
	if len(f.known) >= 4096 { // rows go by date, so old files are seldom wanted again
		clear(f.known)
	}
	f.known[id] = files[0].Name
	return files[0].Name, nil
}

// describe lists files by name, each with its lines: "cds.csv:2-9,12; equity.csv:4".
func (f fileNames) describe(sources []engine.Source) (string, error) {
	sources = slices.DeleteFunc(slices.Clone(sources), func(s engine.Source) bool { return s.File == 0 })
	slices.SortFunc(sources, func(a, b engine.Source) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
	var parts []string
	for len(sources) > 0 {
		file := sources[0].File
		name, err := f.name(file)
		if err != nil {
			return "", err
		}
		part := []byte(name)
		for separator := byte(':'); len(sources) > 0 && sources[0].File == file; separator = ',' {
			first, last := sources[0].Line, sources[0].Line
			for len(sources) > 0 && sources[0].File == file && sources[0].Line-last <= 1 {
				last, sources = sources[0].Line, sources[1:]
			}
			part = strconv.AppendUint(append(part, separator), uint64(first), 10)
			if last > first {
				part = strconv.AppendUint(append(part, '-'), uint64(last), 10)
			}
		}
		parts = append(parts, string(part))
	}
	slices.Sort(parts)
	return strings.Join(parts, "; "), nil
}
