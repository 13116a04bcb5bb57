// Package enginetest holds what the tests of several models share.
package enginetest

import (
	"cmp"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strconv"
	"testing"

	"creditd/engine"
)

// Rows returns a CSV file of the test data, as a function from heading to cell for each row.
func Rows(tb testing.TB, path ...string) (rows []func(heading string) string) {
	folder := os.Getenv("CREDITD_TESTDATA")
	if folder == "" {
		tb.Skip("needs real market files: set CREDITD_TESTDATA")
	}
	file := Must(os.Open(filepath.Join(folder, filepath.Join(path...))))
	defer file.Close()
	all := Must(csv.NewReader(file).ReadAll())
	for _, cells := range all[1:] {
		rows = append(rows, func(heading string) string {
			if i := slices.Index(all[0], heading); i >= 0 {
				return cells[i]
			}
			return ""
		})
	}
	return rows
}

// Number parses a cell.
func Number(cell string) float64 { return Must(strconv.ParseFloat(cell, 64)) }

// Market returns each name's days from ten years of real quotes, in order of date and with their pasts.
func Market(tb testing.TB) map[string][]*engine.Day { return Days(tb, "market") }

// Days is Market for any folder of the test data that has senior quotes, closes and zero rates.
func Days(tb testing.TB, folder string) map[string][]*engine.Day {
	rates := map[engine.Date]*engine.Discount{}
	for _, cell := range Rows(tb, folder, "rates.csv") {
		date := Must(engine.ParseDate(cell("date")))
		if rates[date] == nil {
			rates[date] = new(engine.Discount)
		}
		d := rates[date]
		d.Times, d.Zeros = append(d.Times, Must(engine.ParseTenor(cell("tenor"))).Years()), append(d.Zeros, Number(cell("zero_rate")))
	}
	stocks := map[[2]string]*engine.Stock{}
	for _, cell := range Rows(tb, folder, "equity.csv") {
		stocks[[2]string{cell("date"), cell("name")}] = &engine.Stock{Price: Number(cell("price")), Volatility: Number(cell("volatility"))}
	}
	names := map[string][]*engine.Day{}
	for _, cell := range Rows(tb, folder, "cds.csv") {
		date, name := Must(engine.ParseDate(cell("date"))), cell("name")
		days := names[name]
		if len(days) == 0 || days[len(days)-1].Date != date {
			day := &engine.Day{Name: name, Date: date, Stock: stocks[[2]string{cell("date"), name}]}
			day.Spreads = []engine.Spreads{{Recovery: Number(cmp.Or(cell("recovery"), "0.4"))}}
			for back := engine.Date(0); day.Discount == nil && back < 7; back++ {
				day.Discount = rates[date-back]
			}
			days = append(days, day)
			names[name] = days
		}
		s := &days[len(days)-1].Spreads[0]
		s.Tenors, s.BP = append(s.Tenors, Must(engine.ParseTenor(cell("tenor")))), append(s.BP, Number(cell("spread_bp")))
	}
	for _, days := range names {
		SetPasts(days)
	}
	return names
}

// SetPasts gives each day the ones before it as its past.
func SetPasts(days []*engine.Day) []*engine.Day {
	for i, day := range days {
		day.Past = func(from engine.Date) ([]*engine.Day, error) {
			return days[sort.Search(i, func(j int) bool { return days[j].Date >= from }):i], nil
		}
	}
	return days
}

// SwapProfile has the hump of a ten-year swap's exposure.
func SwapProfile(date engine.Date) *engine.Exposure {
	e := &engine.Exposure{Date: date}
	for quarter := 1.0; quarter <= 40; quarter++ {
		t := quarter / 40
		e.Points = append(e.Points, engine.ExposurePoint{Date: date + engine.Date(3652*t), EPE: 1e7 * math.Sqrt(t) * (1 - t)})
	}
	return e
}
