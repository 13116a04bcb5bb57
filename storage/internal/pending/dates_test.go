package pending

import (
	"slices"
	"testing"

	"creditd/engine"
	"creditd/storage/internal/records"
)

func TestOnlyTheStretchesStillToComputeAreKept(t *testing.T) {
	d := Dates{Since(1000)}
	days := func(first, last engine.Date) Stretch { return Stretch{First: first, Last: last} }
	expect := func(what string, want ...Stretch) {
		t.Helper()
		if !slices.Equal(d, want) {
			t.Errorf("%s: got %v, want %v", what, d, want)
		}
	}
	if d.Add(days(records.Latest, records.Earliest)) || d.Add(Day(1000)) {
		t.Error("a day that was pending already was news")
	}
	d.Add(days(500, 510))
	d.Add(days(100, 110))
	d.Add(days(112, 120))
	expect("two corrections", days(100, 120), days(500, 510), Since(1000))
	d.Advance(130, false)
	expect("stopped midway", Day(131), days(500, 510), Since(1000))
	d.Advance(140, true)
	expect("rejoined", days(500, 510), Since(1000))
	d.Add(Stretch{200, 210, Rates})
	d.Advance(220, true)
	expect("past a change whose reach was never found", Since(221))
}
