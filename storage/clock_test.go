package storage

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const (
	aDay  = 24 * time.Hour
	aYear = 365 * aDay
)

// expectOrder checks that each file's time gives its state, and an instant earlier the one before. File n made the quote n.
func expectOrder(t *testing.T, s *Store) (times []string) {
	t.Helper()
	before := ""
	for i, f := range must(now(s).Files(1, 100)) {
		want := fmt.Sprintf("5Y=%d@%[1]d", i+1)
		if got, earlier := show(must(s.Snapshot(f.Known)), "A"), show(must(s.Snapshot(f.Known.Add(-1))), "A"); got != want || earlier != before {
			t.Fatalf("around %v: %q and %q, want %q and %q", f.Known, earlier, got, before, want)
		}
		before, times = want, append(times, f.Known.Format(time.RFC3339Nano))
	}
	return times
}

func TestCommitsKeepTheirOrderAndTimesWhateverTheClockDoes(t *testing.T) {
	random, clock := rand.New(rand.NewPCG(1, 6)), monday.Time()
	s := must(Open(t.TempDir(), Options{Now: func() time.Time { return clock }}))
	defer s.Close()
	s.db.NoSync = true
	var earlier []string
	for i := range 40 {
		step := []time.Duration{time.Second, -time.Minute, time.Hour, -time.Hour, aDay, aYear, -aYear}[random.IntN(7)]
		clock = clock.Add(step)
		behind := now(s).Known().Sub(clock)
		if skew := must(s.CheckClock()); (skew != nil) != (behind > 2*time.Minute) {
			t.Errorf("%v behind: %+v", behind, skew)
		}
		f := must(s.Add(File{}, quotes("A", monday-20_000, 5, float64(i+1))))
		times := expectOrder(t, s)
		if !slices.Equal(times[:i], earlier) || behind < 0 && !f.Known.Equal(clock) {
			t.Fatalf("at %v the times went from %v to %v", clock, earlier, times)
		}
		earlier = times
	}
}

// Release 0.2 took the second and third files a year ahead, and then moved their times back.
func TestTheTimesThatRelease02RepairedStand(t *testing.T) {
	clock := monday.Time().Add(10 * aDay)
	s := must(Open(unpacked(t, "testdata/wrong-clock-0.2.db.gz"), Options{Now: func() time.Time { return clock }}))
	defer s.Close()
	clock = clock.Add(time.Hour)
	must(s.Add(File{}, quotes("A", monday, 5, 6)))
	want := []string{
		"2026-01-05T12:00:00Z",
		"2026-01-06T12:59:59.999855452Z",
		"2026-01-06T13:59:59.999855452Z",
		"2026-01-06T14:00:00Z",
		"2026-01-07T14:00:00Z",
		clock.Format(time.RFC3339Nano),
	}
	if got := expectOrder(t, s); !slices.Equal(got, want) || must(s.CheckClock()) != nil {
		t.Errorf("got %q, want %q", got, want)
	}
}
