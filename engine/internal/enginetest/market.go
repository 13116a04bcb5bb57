// Package enginetest holds what the tests of several models share.
package enginetest

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strconv"
	"testing"

	"creditd/engine"
)

// Market returns each name's days from the test data, in order of date and with their pasts.
func Market(tb testing.TB) map[string][]*engine.Day {
	folder := os.Getenv("CREDITD_TESTDATA")
	if folder == "" {
		tb.Skip("needs real market files: set CREDITD_TESTDATA")
	}
	rows := func(name string) [][]string {
		file := Must(os.Open(filepath.Join(folder, "market", name)))
		defer file.Close()
		return Must(csv.NewReader(file).ReadAll())[1:]
	}
	number := func(s string) float64 { return Must(strconv.ParseFloat(s, 64)) }
	rates := map[engine.Date]*engine.Discount{}
	for _, row := range rows("rates.csv") {
		date := Must(engine.ParseDate(row[0]))
		if rates[date] == nil {
			rates[date] = new(engine.Discount)
		}
		d := rates[date]
		d.Times, d.Zeros = append(d.Times, Must(engine.ParseTenor(row[2])).Years()), append(d.Zeros, number(row[3]))
	}
	stocks := map[[2]string]*engine.Stock{}
	for _, row := range rows("equity.csv") {
		stocks[[2]string(row)] = &engine.Stock{Price: number(row[2]), Volatility: number(row[3])}
	}
	names := map[string][]*engine.Day{}
	for _, row := range rows("cds.csv") {
		date, days := Must(engine.ParseDate(row[0])), names[row[1]]
		if len(days) == 0 || days[len(days)-1].Date != date {
			day := &engine.Day{Name: row[1], Date: date, Stock: stocks[[2]string(row)], Spreads: []engine.Spreads{{Recovery: number(row[6])}}}
			for back := engine.Date(0); day.Discount == nil && back < 7; back++ {
				day.Discount = rates[date-back]
			}
			days = append(days, day)
			names[row[1]] = days
		}
		s := &days[len(days)-1].Spreads[0]
		s.Tenors, s.BP = append(s.Tenors, Must(engine.ParseTenor(row[4]))), append(s.BP, number(row[5]))
	}
	for _, days := range names {
		Remember(days)
	}
	return names
}

// Sample returns stretches of running days, evenly spaced through every name's history.
func Sample(tb testing.TB, length, every int) (stretches [][]*engine.Day) {
	for _, days := range Market(tb) {
		for chunk := range slices.Chunk(days, every) {
			stretches = append(stretches, chunk[:min(length, len(chunk))])
		}
	}
	return stretches
}

// Remember gives each day the ones before it as its past.
func Remember(days []*engine.Day) []*engine.Day {
	for i, day := range days {
		day.Past = func(from engine.Date) ([]*engine.Day, error) {
			return days[sort.Search(i, func(j int) bool { return days[j].Date >= from }):i], nil
		}
	}
	return days
}
