// Package kinds owns the kinds of input. Each is declared in one file, with its columns and how its rows are
// read, merged and written back, and is listed in All. It may import parse, the packages below that, and spill.
package kinds

import (
	"math"

	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// All lists the kinds in the order of engine.Data's fields. Each also needs a line in vendors.Dialects.
var All = []*parse.Kind{
	CDS,
	Equity,
	Rates,
	Exposure,
	Names,
	FX,
	Hedges,
}

func headsTenor(h table.Heading) bool { return table.IsTenor(h.Label) }

// same is equality under which a missing value equals another.
func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
