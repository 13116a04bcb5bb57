package daemon

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/daemon/internal/backup"
	"creditd/daemon/internal/metrics"
	"creditd/daemon/internal/notify"
	"creditd/storage"
)

// clockRig is a daemon whose passes, and whose clock, the test drives.
type clockRig struct {
	*service
	t   *testing.T
	now time.Time
}

func newClockRig(t *testing.T) *clockRig {
	r := newRig(t, `models = ['hazard']
settle = '0s'
time_zone = 'UTC'
[alerts]
expect = [{ files = 'cds-*.csv', by = '19:00' }]`)
	c := &clockRig{t: t}
	r.process.Now = func() time.Time { return c.now }
	c.now = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)
	store := must(storage.Open(r.config.Data, storage.Options{Now: r.process.Now}))
	t.Cleanup(func() { store.Close() })
	check(os.MkdirAll(r.config.Inbox, 0o750))
	c.service = &service{Program: r.Program, store: store, sender: notify.New(store, r.log), errands: new(errands)}
	c.metrics = metrics.New(store, Version(), c.sender.Failures, r.silences, func() string { return "" })
	c.adopt(r.config)
	return c
}

// passAt makes a pass, with a file of quotes if it has a date, and checks the open alerts about files and the clock.
func (c *clockRig) passAt(at, quoted, want string) {
	c.t.Helper()
	c.now = must(time.Parse("2006-01-02 15:04", at))
	if quoted != "" {
		write(c.t, filepath.Join(c.config.Inbox, "cds-"+quoted+".csv"), "date,name,tenor,spread_bp\n"+quoted+",A,5Y,100\n")
	}
	c.tick(c.t.Context(), "test")
	check(*c.lastPass.Load())
	var open []string
	for _, o := range must(c.store.OpenAlerts()) {
		if o.Name == "" && o.Rule != "future_date" {
			open = append(open, fmt.Sprint(o.Date, " ", o.Rule, " ", o.Subject))
		}
	}
	if got := strings.Join(open, ", "); got != want {
		c.t.Errorf("open at %s: %q, want %q", at, got, want)
	}
}

func TestAClockThatLeaptAheadIsAlertedUntilTheStoreIsMended(t *testing.T) {
	c := newClockRig(t)
	c.passAt("2026-03-02 18:00", "2026-03-02", "")
	c.passAt("2027-03-03 18:00", "2026-03-03", "2027-03-03 clock_skew ahead")
	c.passAt("2026-03-04 18:00", "2026-03-04", "2027-03-03 clock_skew behind")
	c.passAt("2026-03-09 18:00", "2026-03-09", "2027-03-03 clock_skew behind")
}

func TestASlowClockIsAlertedUntilItComesRight(t *testing.T) {
	c := newClockRig(t)
	c.passAt("2026-03-02 18:00", "2026-03-02", "")
	c.passAt("2025-03-03 18:00", "", "2025-03-03 clock_skew behind")
	c.passAt("2025-03-09 18:00", "", "2025-03-03 clock_skew behind")
	c.passAt("2026-03-10 18:00", "", "")
}

func TestAWaitEndsIfTheClockWentBackSinceItWasPlanned(t *testing.T) {
	c := newClockRig(t)
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	planned := c.now.AddDate(1, 0, 0)
	if !c.sleep(ctx, planned, planned.Add(time.Hour), nil) {
		t.Error("it waits for next year")
	}
}

func TestABackupNamedAYearAheadNeitherStopsNorOutlivesTheOthers(t *testing.T) {
	c, folder := newClockRig(t), t.TempDir()
	for _, days := range []int{0, 366, 2, 3} {
		now := c.now.AddDate(0, 0, days)
		must(backup.Rotate(t.Context(), c.store, folder, 3, now))
		if latest := backup.Latest(folder, now); !latest.Equal(now) {
			t.Errorf("the latest on day %d is of %v", days, latest)
		}
	}
	var dates []string
	for _, e := range must(os.ReadDir(folder)) {
		dates = append(dates, strings.TrimPrefix(e.Name(), "creditd-")[:8])
	}
	if want := []string{"20260302", "20260304", "20260305"}; !slices.Equal(dates, want) {
		t.Errorf("kept %v, want %v", dates, want)
	}
}
