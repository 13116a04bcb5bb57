package daemon

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/api"
	"creditd/daemon/internal/sample"
	"creditd/engine"
	"creditd/engine/simulate"
)

func TestRowsDoNotDependOnHowFilesArrive(t *testing.T) {
	const days = 70 // more than one batch
	market := simulate.New(3, engine.NewDate(2025, time.February, 3), []simulate.Firm{
		{Name: "A", SpreadBP: 300, Volatility: 0.5, Exposed: true},
		{Name: "B", SpreadBP: 30, Volatility: 0.2, Subordinated: true},
	})
	dir := t.TempDir()
	var byDay [][]string
	for i := range days {
		day := market.Next()
		if i >= 10 && i < 16 { // a carried close, and then a wait
			day.Equity = day.Equity[1:]
		}
		byDay = append(byDay, must(sample.WriteDay(dir, day)))
	}
	shuffled := slices.Concat(byDay...)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })

	rows := func(cores int, passes [][]string) string {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		r := newRig(t, "")
		for _, paths := range passes {
			r.run(paths...)
		}
		return r.export(api.Query{Model: "all"}) + r.export(api.Query{Table: "cva", Model: "all"})
	}
	want := rows(1, [][]string{{dir}})
	if n := strings.Count(want, "\n"); n < days*3*8*2 {
		t.Fatalf("only %d rows", n)
	}
	for how, got := range map[string]string{
		"all at once on four cores": rows(4, [][]string{{dir}}),
		"a day at a time":           rows(4, byDay),
		"shuffled":                  rows(2, slices.Collect(slices.Chunk(shuffled, 40))),
	} {
		if got != want {
			t.Errorf("%s: %s", how, firstDifference(got, want))
		}
	}
}

func firstDifference(got, want string) string {
	wanted := strings.Split(want, "\n")
	for i, line := range strings.Split(got, "\n") {
		if i < len(wanted) && line != wanted[i] {
			return "got\n" + line + "\nwant\n" + wanted[i]
		}
	}
	return "the lengths differ"
}
