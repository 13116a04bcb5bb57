package ingest

import (
	"encoding/csv"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"creditd/engine"
)

// Write writes data in creditd's own layout: one table for each kind present,
// with a blank line between tables, and without the columns that no row fills.
// From it Read returns exactly the data that Read gave, but for line numbers
// and what no table says: the attributes that came beside a vendor's quotes, and listings.
func Write(w io.Writer, d engine.Data) error { return WriteChunks(w, slices.Values([]engine.Data{d})) }

// WriteChunks is Write for the Chunks of a Chunked. It is plumbing.
func WriteChunks(w io.Writer, chunks iter.Seq[engine.Data]) error {
	withInstruments := false
	for d := range chunks {
		withInstruments = withInstruments || slices.ContainsFunc(d.Rates, hasInstruments)
	}
	sheets := func(d engine.Data) []sheet {
		return []sheet{cdsSheet(d.CDS), equitySheet(d.Equity), ratesSheet(d.Rates, withInstruments), exposureSheet(d.Exposures), namesSheet(d.Attributes)}
	}
	filled := make([][columnCount]bool, len(kinds))
	for d := range chunks {
		for k, s := range sheets(d) {
			s.noteFilled(&filled[k])
		}
	}
	// The writer keeps its first error for the end.
	rows := csv.NewWriter(w)
	var used []column
	var line []string
	current := -1
	for d := range chunks {
		for k, s := range sheets(d) {
			s.rows(func(row *cells) {
				if k != current {
					if current >= 0 {
						rows.Write(nil)
					}
					current = k
					used = slices.DeleteFunc(s.columns, func(c column) bool { return !filled[k][c] })
					rows.Write(strings.Split(headings(used, ","), ","))
				}
				line = line[:0]
				for _, c := range used {
					line = append(line, row[c])
				}
				rows.Write(line)
			})
		}
	}
	rows.Flush()
	return rows.Error()
}

// sheet is one table to be written.
type sheet struct {
	columns []column
	rows    func(emit func(*cells))
}

// noteFilled marks the columns that some row fills.
func (s sheet) noteFilled(filled *[columnCount]bool) {
	s.rows(func(row *cells) {
		for _, c := range s.columns {
			filled[c] = filled[c] || row[c] != ""
		}
	})
}

// cells is one row to be written.
type cells [columnCount]string

// set leaves the cell empty for NaN.
func (row *cells) set(c column, x float64) { row[c] = c.format(x) }

// setValue writes NaN as a withdrawal.
func (row *cells) setValue(c column, x float64) {
	row.set(c, x)
	if math.IsNaN(x) {
		row[c] = withdrawn
	}
}
