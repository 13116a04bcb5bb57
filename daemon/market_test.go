package daemon

import (
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"creditd/api"
)

const marketNameDays = 12490

func (r *rig) rows(q api.Query) [][]string {
	return must(csv.NewReader(strings.NewReader(r.export(q))).ReadAll())[1:]
}

func TestRealMarket(t *testing.T) {
	r := newRig(t, "").run(testdata(t, "market"))
	number := func(cell string) float64 { return must(strconv.ParseFloat(cell, 64)) }

	t.Run("every name-day is fitted, most of them warm", func(t *testing.T) {
		for _, model := range []string{"jtd", "jtd-classic", "hazard"} {
			fitted, warm := 0, 0
			for _, row := range r.rows(api.Query{Table: "calibrations", Model: model}) {
				if row[3] == "ok" || row[3] == "poor_fit" {
					fitted++
				}
				if row[5] == "true" {
					warm++
				}
			}
			if fitted != marketNameDays || warm < fitted*9/10 {
				t.Errorf("%s: %d name-days fitted, %d warm", model, fitted, warm)
			}
		}
	})

	t.Run("jtd fits, reprices and holds steady", func(t *testing.T) {
		var misfits []float64
		flagged := map[string]bool{}
		for _, row := range r.rows(api.Query{Table: "calibrations"}) {
			misfits, flagged[row[0]+row[1]] = append(misfits, number(row[7])), row[3] == "poor_fit"
		}
		slices.Sort(misfits)
		unmet, recoveries, jumps := map[string]bool{}, map[string]float64{}, 0
		for _, row := range r.rows(api.Query{}) {
			if row[5] != "" && math.Abs(number(row[5])-number(row[6])) > 0.01 {
				if unmet[row[0]+row[1]] = true; !flagged[row[0]+row[1]] {
					t.Errorf("an unmet quote is not flagged: %v", row)
				}
			}
			if row[4] == "5Y" {
				if before, ok := recoveries[row[1]]; ok && math.Abs(number(row[9])-before) > 0.05 {
					jumps++
				}
				recoveries[row[1]] = number(row[9])
			}
		}
		median, ninth := misfits[marketNameDays/2], misfits[marketNameDays*9/10]
		t.Logf("misfit %.4f and %.4f; %d name-days not repriced; %d jumps", median, ninth, len(unmet), jumps)
		if median > 0.03 || ninth > 0.07 || len(unmet) > marketNameDays/100 || jumps > marketNameDays*3/1000 {
			t.Error("a figure misses its target")
		}
	})

	t.Run("alerts are few, and autumn 2008 stands out", func(t *testing.T) {
		opened, autumn := 0, 0
		for _, row := range r.rows(api.Query{Table: "alerts"}) {
			if row[4] == "firing" {
				if opened++; row[0] >= "2008-09" && row[0] < "2008-12" {
					autumn++
				}
			}
		}
		t.Logf("%d alerts, %d of them in autumn 2008", opened, autumn)
		if opened > marketNameDays*15/1000 || autumn < 3*opened/40 {
			t.Error("too many alerts, or under three times the usual rate in autumn 2008")
		}
	})
}

// Markit's own files have ragged curves to 30Y and the dealers' recoveries.
func BenchmarkMarkit(b *testing.B) {
	var files []string
	for _, path := range []string{
		"markit/JCP.csv", "markit/DAL.csv", "yahoo/split-adjusted/JCP.csv", "yahoo/DAL.csv", "treasury/yield-curve-rates-1990-2021.csv",
	} {
		files = append(files, testdata(b, "formats/"+path))
	}
	for b.Loop() {
		r := newRig(b, "models = ['jtd']").run(files...)
		for _, q := range []api.Query{{Name: "JCP", To: "2006-12-31"}, {Name: "DAL", From: "2007-01-01", To: "2016-12-31"}} {
			q.Tenors = "5Y"
			recoveries, jumps := r.numbers(q, "recovery"), 0.0
			for i, recovery := range recoveries[1:] {
				if math.Abs(recovery-recoveries[i]) > 0.05 {
					jumps++
				}
			}
			b.ReportMetric(100*jumps/float64(len(recoveries)), "%jumps-"+q.Name)
		}
	}
}
