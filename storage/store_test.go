package storage

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/records"
)

var (
	monday = engine.NewDate(2026, time.January, 5)
	nan    = math.NaN()
	always = Span{From: Earliest, To: Latest}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func open(t *testing.T, dir string) *Store {
	t.Helper()
	s, err := Open(dir, Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func now(s *Store) Snapshot { return must(s.Snapshot(time.Time{})) }

// quotes makes a senior curve from pairs of years and spread.
func quotes(name string, date engine.Date, pairs ...float64) engine.Data {
	c := engine.CDS{Date: date, Name: name, Currency: "USD", Recovery: nan}
	for i := 0; i < len(pairs); i += 2 {
		c.Quotes = append(c.Quotes, engine.Quote{Tenor: engine.Tenor{Months: int16(12 * pairs[i])}, Value: pairs[i+1], Source: engine.Source{Line: uint32(2 + i/2)}})
	}
	return engine.Data{CDS: []engine.CDS{c}}
}

func show(s Snapshot, name string) string {
	var cells []string
	for _, day := range must(s.Quotes(name, always)) {
		for _, c := range day.Curves {
			for _, q := range c.Quotes {
				cells = append(cells, fmt.Sprintf("%s=%v@%d", q.Tenor, q.Value, q.Source.File))
			}
		}
	}
	return strings.Join(cells, " ")
}

func result(name string, date engine.Date, survival float64) Calibration {
	return Calibration{Name: name, Model: "m", Settings: 1, Result: engine.Result{
		Date: date, Status: engine.OK, Parameters: []float64{1.5},
		Curves: []engine.Curve{{Points: []engine.Point{{Tenor: engine.Tenor{Months: 60}, Survival: survival}}}},
	}}
}

func commit(t *testing.T, s *Store, all ...Calibration) {
	t.Helper()
	last := all[len(all)-1]
	if err := s.Commit([]Batch{{Name: last.Name, Models: []string{"m"}, Through: last.Date, Calibrations: all}}, Mail{}); err != nil {
		t.Fatal(err)
	}
}

func TestFilesMergeQuoteByQuoteAndOldRevisionsStay(t *testing.T) {
	s := open(t, t.TempDir())
	first := quotes("A", monday, 1, 50, 5, 100)
	var times []time.Time
	steps := []struct {
		data      engine.Data
		forced    bool
		outcome   Outcome
		corrected int
		want      string
	}{
		{first, false, Accepted, 0, "1Y=50@1 5Y=100@1"},
		{quotes("A", monday, 1, 50, 3, 70, 5, 110), false, Accepted, 1, "1Y=50@1 3Y=70@2 5Y=110@2"},
		{first, false, Duplicate, 0, "1Y=50@1 3Y=70@2 5Y=110@2"},
		{first, true, Accepted, 1, "1Y=50@4 3Y=70@2 5Y=100@4"},
		{quotes("A", monday, 3, nan), false, Accepted, 1, "1Y=50@4 5Y=100@4"},
	}
	for i, step := range steps {
		f := must(s.Add(File{Forced: step.forced}, step.data))
		if got := show(now(s), "A"); got != step.want || f.Outcome != step.outcome || f.Corrected != step.corrected {
			t.Errorf("file %d: %s with %d corrected gave %s, want %+v", i+1, f.Outcome, f.Corrected, got, step)
		}
		times = append(times, f.Known)
	}
	for i, at := range times {
		if got := show(must(s.Snapshot(at)), "A"); got != steps[i].want {
			t.Errorf("as known after file %d: %s, want %s", i+1, got, steps[i].want)
		}
	}
	if names := must(must(s.Snapshot(times[0].Add(-1))).Names()); len(names) != 0 {
		t.Errorf("names before the first file: %v", names)
	}
}

func TestInputsUndoTheNamesThatDependOnThem(t *testing.T) {
	closeOf := func(stock string, d engine.Date) engine.Data {
		return engine.Data{Equity: []engine.Equity{{Date: d, Name: stock, Price: 10}}}
	}
	rates := func(currency string) engine.Data {
		return engine.Data{Rates: []engine.Rates{{Date: monday + 1, Currency: currency, Quotes: []engine.RateQuote{{Tenor: engine.Tenor{Months: 12}, Rate: 0.01}}}}}
	}
	plan := func(name string) Plan { return Plan{Stock: name + ".N", Models: []string{"m"}} }
	for what, c := range map[string]struct {
		data engine.Data
		want string
	}{
		"a corrected quote":   {quotes("A", monday+1, 5, 101), "A+1:2"},
		"an unchanged quote":  {quotes("A", monday+1, 5, 100, 7, nan), ""},
		"a new day":           {quotes("B", monday+3, 5, 100), "B+3:1"},
		"its stock":           {closeOf("B.N", monday+2), "B+2:1"},
		"another stock":       {closeOf("B", monday), ""},
		"a close still ahead": {closeOf("B.N", monday+3), ""},
		"its currency":        {rates("USD"), "A+1:2 B+1:2"},
		"another currency":    {rates("EUR"), ""},
		"an exposure":         {engine.Data{Exposures: []engine.Exposure{{Date: monday, Name: "A", Points: []engine.ExposurePoint{{Date: monday + 9, EPE: 1}}}}}, "A+0:3"},
	} {
		s := open(t, t.TempDir())
		var days engine.Data
		for _, name := range []string{"A", "B"} {
			for d := range engine.Date(3) {
				days.CDS = append(days.CDS, quotes(name, monday+d, 5, 100).CDS...)
			}
		}
		must(s.Add(File{}, days))
		for _, job := range must(s.Undone(plan)) {
			commit(t, s, result(job.Name, monday+2, 0.9))
		}
		must(s.Add(File{}, c.data))
		var got []string
		for _, job := range must(s.Undone(plan)) {
			got = append(got, fmt.Sprintf("%s+%d:%d", job.Name, job.First()-monday, job.Days))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: undone %v, want %q", what, got, c.want)
		}
	}
}

func TestOnlyAChangedResultMakesARevision(t *testing.T) {
	s := open(t, t.TempDir())
	commit(t, s, result("A", monday, 0.9), result("A", monday+1, 0.8), result("A", monday+2, 0.7))
	before := now(s)
	commit(t, s, result("A", monday, 0.9), result("A", monday+1, 0.85), Calibration{Name: "A", Model: "m", Result: engine.Unfitted(monday+2, engine.Failed, "why")})
	list := func(s Snapshot, span Span) (got []string) {
		for _, c := range must(s.Calibrations("A", "m", span)) {
			got = append(got, fmt.Sprintf("%d.%d", c.Date-monday, c.Revision))
		}
		return got
	}
	for _, c := range []struct{ got, want []string }{
		{list(now(s), always), []string{"0.1", "1.2", "2.2"}},
		{list(before, always), []string{"0.1", "1.1", "2.1"}},
		{list(now(s), Span{From: monday + 1, To: Latest, Limit: 1}), []string{"1.2"}},
		{list(now(s), Span{From: Earliest, To: monday + 1, NewestFirst: true}), []string{"1.2", "0.1"}},
		{list(before, Span{From: Earliest, To: Latest, NewestFirst: true, Limit: 2}), []string{"2.1", "1.1"}},
	} {
		if !slices.Equal(c.got, c.want) {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
	if fit := must(now(s).LatestFit("A", "m", Earliest, Latest)); fit.Curves[0].Points[0].Survival != 0.85 {
		t.Errorf("latest fit: %+v", fit)
	}
}

func TestStampsRiseWhenTheClockGoesBack(t *testing.T) {
	clock := time.Date(2026, 1, 5, 12, 0, 0, 0, time.UTC)
	s := must(Open(t.TempDir(), Options{Now: func() time.Time { clock = clock.Add(-time.Hour); return clock }}))
	defer s.Close()
	must(s.Add(File{}, quotes("A", monday, 5, 100)))
	second := must(s.Add(File{}, quotes("A", monday, 5, 110)))
	first := must(now(s).Files(1, 1))[0]
	if !second.Known.After(first.Known) || show(now(s), "A") != "5Y=110@2" {
		t.Errorf("known at %v then %v: %s", first.Known, second.Known, show(now(s), "A"))
	}
}

func TestABadFileIsRefusedUntouched(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	must(s.Add(File{}, quotes("A", monday, 5, 100)))
	if _, err := Open(dir, Options{ReadOnly: true}); !errors.Is(err, ErrLocked) {
		t.Errorf("a second opening: %v", err)
	}
	good := must(os.ReadFile(s.path))
	if err := s.update("", func(t txn) error { return records.Save(t.Table(records.Meta), keyFormat, formatVersion+1, codec.Int) }); err != nil {
		t.Fatal(err)
	}
	for want, content := range map[string][]byte{
		"the file is empty": {},
		"cut short":         good[:4*os.Getpagesize()],
		"its header":        bytes.Repeat([]byte("date,name\n"), 5000),
		"use the newer":     must(os.ReadFile(s.path)),
	} {
		path := filepath.Join(t.TempDir(), fileName)
		os.WriteFile(path, content, 0o600)
		if _, err := Open(filepath.Dir(path), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if !bytes.Equal(must(os.ReadFile(path)), content) {
			t.Errorf("%s: the file was changed", want)
		}
	}
}
