package daemon

import (
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"creditd/api"
	"creditd/daemon/internal/control"
	"creditd/daemon/internal/sample"
	"creditd/engine"
	"creditd/storage"
)

func check(err error) { must(0, err) }

// sampleDays writes two names' first days of 2024, and returns each day's files.
func sampleDays(t *testing.T, n int) (days [][]string) {
	market, dir := simulatedMarket(1, 2), t.TempDir()
	for range n {
		days = append(days, must(sample.WriteDay(dir, market.Next())))
	}
	return days
}

// reconfigured returns a rig with other settings on the same data folder.
func (r *rig) reconfigured(configuration string) *rig {
	other := newRig(r.t, configuration)
	other.config.Data = r.config.Data
	return other
}

// expectFits compares one column of a name's calibrations, in order of date.
func (r *rig) expectFits(name, model, column, want string) {
	r.t.Helper()
	rows := must(csv.NewReader(strings.NewReader(r.export(api.Query{Table: "calibrations", Name: name, Model: model}))).ReadAll())
	var cells []string
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], column)])
	}
	if got := strings.Join(cells, " "); got != want {
		r.t.Errorf("%s of %s under %s: got %s, want %s", column, name, model, got, want)
	}
}

const firstName, secondName = "SIM-00000", "SIM-00001"

func TestNewSettingsChangeOldResultsOnlyWhenRebuilt(t *testing.T) {
	days := sampleDays(t, 5)
	old := newRig(t, "models = ['jtd']").run(slices.Concat(days[:4]...)...)
	reported, then := old.export(api.Query{}), time.Now().Format(time.RFC3339Nano)

	r := old.reconfigured("models = ['jtd']\nmodel.jtd.link = 'logit'").run(days[4]...)
	r.expectFits(firstName, "jtd", "settings", "1 1 1 1 2")
	if got := r.export(api.Query{To: "2024-01-04"}); got != reported {
		t.Error(firstDifference(got, reported))
	}
	check(r.Rebuild(t.Context(), Range{From: "2024-01-02", To: "2024-01-03"}))
	r.expectFits(firstName, "jtd", "settings", "1 2 2 1 2")
	r.expectFits(firstName, "jtd", "revision", "1 2 2 1 1")

	check(r.Rebuild(t.Context(), Range{Name: secondName}))
	r.expectFits(firstName, "jtd", "settings", "1 2 2 1 2")
	fresh := newRig(t, "models = ['jtd']\nmodel.jtd.link = 'logit'").run(slices.Concat(days...)...)
	if got, want := r.export(api.Query{Name: secondName}), fresh.export(api.Query{Name: secondName}); got != want {
		t.Error(firstDifference(got, want))
	}
	if got := r.export(api.Query{AsKnownAt: then}); got != reported {
		t.Error(firstDifference(got, reported))
	}
}

func TestAModelEnabledLaterFillsInItsHistory(t *testing.T) {
	days := sampleDays(t, 4)
	r := newRig(t, "models = ['hazard']").run(slices.Concat(days[:3]...)...).reconfigured("").run(days[3]...)
	r.expectFits(firstName, "hazard", "revision", "1 1 1 1")
	all := api.Query{Model: "all"}
	if got, want := r.export(all), newRig(t, "").run(slices.Concat(days...)...).export(all); got != want {
		t.Error(firstDifference(got, want))
	}
}

// faulty panics on one name's second day.
type faulty struct{ engine.Model }

func (m faulty) Calibrate(day *engine.Day, previous *engine.Result) engine.Result {
	if day.Name == firstName && day.Date == engine.NewDate(2024, time.January, 2) {
		panic("out of range")
	}
	return m.Model.Calibrate(day, previous)
}

func TestAPanicCostsOneResult(t *testing.T) {
	r := newRig(t, "models = ['hazard']")
	r.config.Built[0] = faulty{r.config.Built[0]}
	r.run(slices.Concat(sampleDays(t, 3)...)...)
	r.expectFits(firstName, "hazard", "status", "ok failed ok")
	r.expectFits(secondName, "hazard", "status", "ok ok ok")
}

func TestTheArchiveKeepsItsOrderWhenTheClockGoesBack(t *testing.T) {
	r, clock := newRig(t, "models = ['hazard']"), time.Now()
	r.process.Now = func() time.Time { return clock }
	r.run(sampleDays(t, 1)[0]...)
	for _, spread := range []int{101, 102} {
		clock = clock.AddDate(0, -2, 0)
		r.run(write(t, filepath.Join(t.TempDir(), "c.csv"), fmt.Sprintf("date,name,tenor,spread_bp\n2024-01-01,%s,5Y,%d\n", firstName, spread)))
	}
	q := api.Query{Model: "hazard"}
	want := r.export(q)
	check(os.Remove(storage.Path(r.config.Data)))
	check(r.Rebuild(t.Context(), Range{}))
	if got := r.export(q); got != want || !strings.Contains(got, ",5Y,102,") {
		t.Error(firstDifference(got, want))
	}
}

// The daemon's clock is set to just before each change in New York, and then runs on.
func TestDaylightSavingSkipsNoPassAndRepeatsNoWork(t *testing.T) {
	days := sampleDays(t, 2)
	for schedule, tick := range map[string]time.Time{
		"0 2 * * *": time.Date(2026, time.March, 8, 7, 0, 0, 0, time.UTC),    // this 02:00 never comes
		"0 1 * * *": time.Date(2026, time.November, 1, 6, 0, 0, 0, time.UTC), // this 01:00 is the second
	} {
		r := newRig(t, fmt.Sprintf("models = ['hazard']\nlisten = '127.0.0.1:0'\nsettle = '0s'\ntime_zone = 'America/New_York'\nschedule = '%s'", schedule))
		var running atomic.Pointer[time.Time]
		r.process.Now = func() time.Time {
			now := tick.Add(-100 * time.Millisecond)
			if since := running.Load(); since != nil {
				return now.Add(time.Since(*since))
			}
			return now
		}
		r.run(days[0]...)
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		check(r.serve(ctx, nil, func(string) {
			for _, path := range slices.Concat(days...) {
				write(t, filepath.Join(r.config.Inbox, filepath.Base(path)), string(must(os.ReadFile(path))))
			}
			running.Store(new(time.Now()))
			go func() {
				defer stop()
				for rows := new(strings.Builder); ctx.Err() == nil && !strings.Contains(rows.String(), "2024-01-02"); time.Sleep(10 * time.Millisecond) {
					r.readStore(ctx, control.Request{Operation: control.Export, Query: api.Query{Model: "hazard", Name: secondName}}, rows)
				}
			}()
		}))
		stop()
		r.expectFits(secondName, "hazard", "revision", "1 1")
	}
}
