// Package enginetest holds what the tests of several models share.
package enginetest

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"creditd/engine"
)

// Market returns each name's days from the test data, in order of date.
func Market(tb testing.TB) map[string][]*engine.Day {
	folder := os.Getenv("CREDITD_TESTDATA")
	if folder == "" {
		tb.Skip("needs real market files: set CREDITD_TESTDATA")
	}
	rows := func(name string) [][]string {
		file := must(os.Open(filepath.Join(folder, "market", name)))
		defer file.Close()
		return must(csv.NewReader(file).ReadAll())[1:]
	}
	number := func(s string) float64 { return must(strconv.ParseFloat(s, 64)) }
	rates := map[engine.Date]*engine.Discount{}
	for _, row := range rows("rates.csv") {
		date := must(engine.ParseDate(row[0]))
		if rates[date] == nil {
			rates[date] = new(engine.Discount)
		}
		d := rates[date]
		d.Times, d.Zeros = append(d.Times, must(engine.ParseTenor(row[2])).Years()), append(d.Zeros, number(row[3]))
	}
	stocks := map[[2]string]*engine.Stock{}
	for _, row := range rows("equity.csv") {
		stocks[[2]string(row)] = &engine.Stock{Price: number(row[2]), Volatility: number(row[3])}
	}
	names := map[string][]*engine.Day{}
	for _, row := range rows("cds.csv") {
		date, days := must(engine.ParseDate(row[0])), names[row[1]]
		if len(days) == 0 || days[len(days)-1].Date != date {
			day := &engine.Day{Name: row[1], Date: date, Stock: stocks[[2]string(row)], Spreads: make([]engine.Spreads, 1)}
			for back := engine.Date(0); day.Discount == nil && back < 7; back++ {
				day.Discount = rates[date-back]
			}
			days = append(days, day)
			names[row[1]] = days
		}
		s := &days[len(days)-1].Spreads[0]
		s.Tenors, s.BP = append(s.Tenors, must(engine.ParseTenor(row[4]))), append(s.BP, number(row[5]))
	}
	return names
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
