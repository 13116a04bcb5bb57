// Package sample writes market files for the demo, tests and benchmarks.
package sample

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"creditd/engine"
	"creditd/engine/simulate"
	"creditd/ingest"
)

// published holds real quotes from three papers; docs/reference/sample.md credits them.
//
//go:embed published-*.csv
var published embed.FS

// The simulated firms that the demo points to.
const (
	Featured = "SIM-AIRLINE"
	Failing  = "SIM-SHIPPER"
	// FailingRecovery is what that firm will pay.
	FailingRecovery = 0.12
	// Defaulted defaults on defaultDay, and a month later is found to pay defaultedRecovery.
	Defaulted         = "SIM-SMELTER"
	defaultedRecovery = 0.275
)

// Demo writes the published quotes, a year of daily files for fictional firms, and their book.
func Demo(dir string) error {
	names, _ := fs.Glob(published, "*.csv")
	for _, name := range names {
		text, _ := published.ReadFile(name)
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o640); err != nil {
			return err
		}
	}
	market := simulate.New(7, firstDay, []simulate.Firm{
		{Name: Featured, SpreadBP: 140, Volatility: 0.42, Drift: -0.3, Shock: -0.3, ShockDate: engine.NewDate(2025, time.August, 12), Exposed: true},
		{Name: "SIM-BANK", SpreadBP: 35, Volatility: 0.26, Subordinated: true, Exposed: true},
		{Name: "SIM-RETAILER", SpreadBP: 260, Volatility: 0.5, Drift: 0.4, Shock: -0.32, ShockDate: engine.NewDate(2025, time.December, 30)},
		{Name: "SIM-UTILITY", SpreadBP: 18, Volatility: 0.18, Drift: 0.05, Exposed: true},
		{Name: Failing, SpreadBP: 220, Volatility: 0.6, Drift: -2.5, Exposed: true, DefaultDate: engine.NewDate(2026, time.January, 9), Recovery: FailingRecovery},
		{Name: Defaulted, SpreadBP: 450, Volatility: 0.7, Drift: -2.5, Exposed: true, DefaultDate: defaultDay, Recovery: defaultedRecovery},
	})
	const weekdays = 261
	for i := range weekdays {
		day := market.Next()
		if _, err := WriteDay(dir, day); err != nil {
			return err
		}
		if i == 0 { // with the eve of the year, the last day has the full year that lognormal needs
			if _, err := WriteDay(dir, dayBefore(day)); err != nil {
				return err
			}
		}
	}
	return writeBook(dir)
}

// dayBefore returns a day's quotes, closes and rates, dated one day earlier.
func dayBefore(day engine.Data) (before engine.Data) {
	for _, curve := range day.CDS {
		curve.Date--
		before.CDS = append(before.CDS, curve)
	}
	for _, stock := range day.Equity {
		stock.Date--
		before.Equity = append(before.Equity, stock)
	}
	for _, rates := range day.Rates {
		rates.Date--
		before.Rates = append(before.Rates, rates)
	}
	return before
}

// WriteDay writes one simulated day as a file for each kind of data, and returns their paths.
func WriteDay(dir string, day engine.Data) (paths []string, err error) {
	for _, part := range []struct {
		kind string
		rows int
		data engine.Data
	}{
		{"cds", len(day.CDS), engine.Data{CDS: day.CDS}},
		{"equity", len(day.Equity), engine.Data{Equity: day.Equity}},
		{"rates", len(day.Rates), engine.Data{Rates: day.Rates}},
		{"exposure", len(day.Exposures), engine.Data{Exposures: day.Exposures}},
	} {
		if part.rows == 0 {
			continue
		}
		path := filepath.Join(dir, fmt.Sprintf("simulated-%s-%s.csv", day.Rates[0].Date, part.kind))
		if err := writeFile(path, part.data); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	return paths, nil
}

func writeFile(path string, data engine.Data) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(ingest.Write(f, data), f.Close())
}
