package ingest

import (
	"encoding/csv"
	"io"
	"iter"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
)

// Write writes data in creditd's own layout: one table for each kind present,
// with a blank line between tables, and without the optional columns that no row fills.
// From it Read returns exactly the data that Read gave, but for line numbers
// and what no table says: the attributes that came beside a vendor's quotes, and listings.
func Write(w io.Writer, d engine.Data) error { return WriteChunks(w, slices.Values([]engine.Data{d})) }

// WriteChunks is Write for the Chunks of a Chunked. It is plumbing.
func WriteChunks(w io.Writer, chunks iter.Seq[engine.Data]) error {
	filled := make([][column.Max]bool, len(kinds.All))
	for d := range chunks {
		for i, k := range kinds.All {
			k.Write(d, func(row *column.Cells) {
				for _, c := range k.Written {
					filled[i][c] = filled[i][c] || row[c] != ""
				}
			})
		}
	}
	used := make([][]column.ID, len(kinds.All))
	for i, k := range kinds.All {
		var unwritten []column.ID
		if k.Unwritten != nil {
			unwritten = k.Unwritten(chunks)
		}
		used[i] = slices.DeleteFunc(slices.Clone(k.Written), func(c column.ID) bool {
			return !filled[i][c] && !slices.Contains(k.Required, c) || slices.Contains(unwritten, c)
		})
	}
	// The writer keeps its first error for the end.
	rows := csv.NewWriter(w)
	var line []string
	current := -1
	for d := range chunks {
		for i, k := range kinds.All {
			k.Write(d, func(row *column.Cells) {
				if i != current {
					if current >= 0 {
						rows.Write(nil)
					}
					current = i
					rows.Write(strings.Split(column.Headings(used[i], ","), ","))
				}
				line = line[:0]
				for _, c := range used[i] {
					line = append(line, row[c])
				}
				rows.Write(line)
			})
		}
	}
	rows.Flush()
	return rows.Error()
}
