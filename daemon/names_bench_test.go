//go:build unix

package daemon

import (
	"fmt"
	"testing"
	"time"

	"creditd/engine"
)

// BenchmarkNamesRow sets one late row of a names file against the backfill of the real
// market with four unquoted counterparties to each firm, and a new profile for all each quarter.
func BenchmarkNamesRow(b *testing.B) {
	names := []string{"CL", "GLW", "JCP", "MAS", "MRO"}
	for i := range 20 {
		names = append(names, fmt.Sprint("UNQUOTED-", i))
	}
	row := func(i int, date engine.Date, rating string) engine.Attributes {
		return engine.Attributes{Date: date, Name: names[i], Sector: fmt.Sprint("Sector ", i%3), Rating: rating}
	}
	data := readData(b, testdata(b, "market/cds.csv"), testdata(b, "market/equity.csv"), testdata(b, "market/rates.csv"))
	for i, name := range names {
		data.Attributes = append(data.Attributes, row(i, engine.Always, []string{"A", "BBB+", "BBB", "BB+", "BB", "B", "A-"}[i%7]))
		for quarter := range int16(40) {
			date := engine.NewDate(2007, time.January, 3).Add(engine.Tenor{Months: 3 * quarter})
			data.Exposures = append(data.Exposures, profile(date, name, "ISDA", 5, 1e6))
		}
	}
	for b.Loop() {
		r := newRig(b, "")
		cost := func(data engine.Data) float64 {
			start := processorTime()
			r.feed(data)
			return (processorTime() - start).Seconds()
		}
		backfill := cost(data)
		b.ReportMetric(backfill, "backfill-cpu-s")
		for _, late := range []struct {
			unit       string
			name, year int
		}{{"unquoted-2012-share", 5, 2012}, {"unquoted-2007-share", 6, 2007}, {"peer-2012-share", 1, 2012}} {
			rows := []engine.Attributes{row(late.name, engine.NewDate(late.year, time.January, 10), "CCC")}
			b.ReportMetric(cost(engine.Data{Attributes: rows})/backfill, late.unit)
		}
	}
}
