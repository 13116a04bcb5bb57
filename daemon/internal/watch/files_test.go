package watch

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/storage"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestFileRulesOverAWeek(t *testing.T) {
	path := filepath.Join(t.TempDir(), "creditd.toml")
	os.WriteFile(path, []byte(`time_zone = "Europe/London"
[alerts]
holidays = [2026-04-03]
expect = [{ files = "CDS-*.csv", by = "18:30" }]`), 0o600)
	c := must(config.Load(config.Flags{Config: path}, func(string) string { return "" }))
	now := time.Date(2026, 3, 1, 0, 0, 0, 0, c.Zone)
	store := must(storage.Open(t.TempDir(), storage.Options{Now: func() time.Time { return now }}))
	defer store.Close()

	seen := 0
	for _, step := range []struct {
		at, file string
		price    float64 // of the file's one row; 0 if it is refused
		want     []string
	}{
		{at: "03-31 17:00", file: "cds-0331.csv", price: 1},
		{at: "03-31 18:30"},
		{at: "04-01 17:00", file: "cds-0401.csv", want: []string{"file_refused cds-0401.csv true"}},
		{at: "04-01 18:29", file: "cds-again.csv", price: 1},
		{at: "04-01 18:30", want: []string{"files_missing CDS-*.csv true"}},
		{at: "04-02 18:30", want: []string{"files_missing CDS-*.csv true"}},
		{at: "04-02 19:00", file: "cds-0401.csv", price: 2, want: []string{"file_refused cds-0401.csv false", "files_missing CDS-*.csv false"}},
		{at: "04-03 19:00", file: "junk", want: []string{"file_refused junk true"}}, // a holiday
		{at: "04-04 19:00"}, // a Saturday
		{at: "04-07 09:00", want: []string{"file_refused junk false"}},
	} {
		now = must(time.ParseInLocation("2006-01-02 15:04", "2026-"+step.at, c.Zone))
		if step.file != "" {
			f := storage.File{Name: step.file, Run: must(store.BeginRun("test")).ID}
			if step.price == 0 {
				must(store.Refuse(f))
			} else {
				must(store.Add(f, engine.Data{Equity: []engine.Equity{{Name: "A", Price: step.price}}}))
			}
		}
		for range 2 { // the second time changes nothing
			if err := Files(store, c, now, true, storage.Mail{}); err != nil {
				t.Fatal(err)
			}
		}
		var got []string
		for _, a := range must(must(store.Snapshot(time.Time{})).Alerts("", storage.Span{From: storage.Earliest, To: storage.Latest}))[seen:] {
			got, seen = append(got, fmt.Sprint(a.Rule, " ", a.Subject, " ", a.Firing)), seen+1
		}
		if !slices.Equal(got, step.want) {
			t.Errorf("%s: got %q, want %q", step.at, got, step.want)
		}
	}
	thursdayNight := time.Date(2026, 4, 2, 20, 0, 0, 0, c.Zone)
	if got := NextDeadline(c, thursdayNight, thursdayNight.AddDate(0, 1, 0)).UTC().Format(time.DateTime); got != "2026-04-06 17:30:00" {
		t.Errorf("the deadline after Easter: %s", got)
	}
}

func TestAWindowOfDaysIsExpectedToMoveOn(t *testing.T) {
	store := must(storage.Open(t.TempDir(), storage.Options{}))
	defer store.Close()
	for _, step := range []struct {
		what    string
		prices  []float64 // by day; 0 is left out
		fulfils bool
	}{
		{"the first", []float64{10, 11, 12}, true},
		{"a shorter window", []float64{0, 11, 12}, false},
		{"an old day restated", []float64{0, 11.5, 12}, false},
		{"the last day's final price", []float64{0, 11.5, 12.5}, true},
		{"a new day", []float64{0, 0, 12.5, 13}, true},
	} {
		var data engine.Data
		for day, price := range step.prices {
			if price > 0 {
				data.Equity = append(data.Equity, engine.Equity{Name: "A", Date: engine.Date(day), Price: price})
			}
		}
		id := must(store.Add(storage.File{Name: "closes.csv"}, data)).ID
		if f := must(must(store.Snapshot(time.Time{})).Files(id, 1))[0]; fulfils(f, "closes*") != step.fulfils {
			t.Errorf("%s: fulfils is not %v", step.what, step.fulfils)
		}
	}
}
