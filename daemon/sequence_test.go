package daemon

import (
	"context"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"creditd/api"
	"creditd/daemon/internal/amend"
	"creditd/daemon/internal/config"
	"creditd/daemon/internal/intake"
	"creditd/storage"
)

var sequences = flag.Int("sequences", 4, "how many seeds TestAnySequenceOfPassesEqualsOneRun tries")

// stopper cancels a pass after a number of name-days.
type stopper struct {
	bar
	left   atomic.Int64
	cancel func()
}

func (s *stopper) advanced() {
	if s.left.Add(-1) == 0 {
		s.cancel()
	}
}

// passWith makes one of the daemon's passes, cancelled after so many name-days unless that is 0.
func (r *rig) passWith(stopAfter int, take func(context.Context, *intake.Intake) error) {
	r.t.Helper()
	ctx, cancel := context.WithCancel(r.t.Context())
	defer cancel()
	stop := &stopper{cancel: cancel}
	stop.left.Store(int64(stopAfter))
	err := r.withStore(ctx, "test", func(store *storage.Store) error {
		p := r.newPass(store, triggerStart, stop)
		p.live = true
		err := p.runAndFinish(ctx, func(in *intake.Intake) error { return take(ctx, in) })
		return errors.Join(err, refusals(p.refused, p.files))
	})
	if err != nil && !errors.Is(err, context.Canceled) {
		r.t.Fatal(err)
	}
}

// pass returns the files that were accepted.
func (r *rig) pass(files []delivery, stopAfter int) (accepted []event) {
	r.t.Helper()
	r.passWith(stopAfter, func(ctx context.Context, in *intake.Intake) (err error) {
		for _, d := range files {
			path := write(r.t, filepath.Join(r.t.TempDir(), "in.csv"), d.text())
			err = errors.Join(err, in.Paths(ctx, []string{path}, d.forced))
			if f := must(in.Store.LastFile(func(storage.File) bool { return true })); f.Outcome == storage.Accepted {
				accepted = append(accepted, event{id: f.ID, delivery: d})
			}
		}
		return err
	})
	return accepted
}

// order returns the amendment, unless the store refused it.
func (r *rig) order(a storage.Amendment, stopAfter int) []event {
	r.t.Helper()
	work := amending{order: amend.Order{Amendment: a}}
	r.passWith(stopAfter, work.take)
	if work.done == nil {
		return nil
	}
	return []event{{id: work.done.ID, Amendment: work.done.Amendment}}
}

// configure changes the models, and whose stock a name uses. Nothing is sent to the webhook: passes only queue.
func (r *rig) configure(models, name, stock string) *rig {
	data := r.config.Data
	r.config = newRig(r.t, fmt.Sprintf("models = [%s]\n[names.%s]\nstock = %q\n[notify]\nwebhook = 'http://127.0.0.1/'", models, name, stock)).config
	r.config.Data = data
	return r
}

var fileAndLine = regexp.MustCompile(`in\.csv:\d+`)

// outcome returns the current rows, less what records their arrival, and the open alerts.
// It checks that the receiver heard each firing once, and of none that is over.
func (r *rig) outcome() string {
	var out strings.Builder
	for _, table := range []string{"calibrations", "curves", "cva"} {
		rows := must(csv.NewReader(strings.NewReader(r.export(api.Query{Table: table, Model: "all"}))).ReadAll())
		for _, row := range rows {
			for i, cell := range row {
				if !slices.Contains([]string{"revision", "known_at", "inputs", "settings"}, rows[0][i]) && cell != "" {
					fmt.Fprintf(&out, "%s=%s ", rows[0][i], cell)
				}
			}
			out.WriteString("\n")
		}
	}
	fmt.Fprintln(&out, r.column(api.Query{Table: "names"}, "name"), r.column(api.Query{Table: "names"}, "tiers"))
	for _, q := range bookQueries {
		out.WriteString(r.export(q))
	}
	store := must(storage.Open(r.config.Data, storage.Options{}))
	defer store.Close()
	for _, name := range slices.Sorted(maps.Keys(must(store.LastQuoted(storage.Latest)))) {
		for _, a := range must(must(store.Snapshot(time.Time{})).Alerts(name, storage.Span{From: storage.Earliest, To: storage.Latest})) {
			if !a.Recalled {
				fmt.Fprintln(&out, "alert", a.Name, a.Date, a.Rule, a.Firing)
			}
		}
	}
	heard := map[string]bool{}
	notices, _, _ := store.Outbox(r.config.Notify.Receivers()[0], 1e6)
	for _, n := range notices {
		if heard[n.Name+n.Rule+n.Subject] == n.Firing && !(n.Firing && n.Repeat > 0) {
			r.t.Errorf("sent twice: %+v", n.Alert)
		}
		heard[n.Name+n.Rule+n.Subject] = n.Firing
	}
	for _, o := range must(store.OpenAlerts()) {
		if o.Name != "" || o.Rule == config.RuleBookMove { // the rest are about the files themselves
			fmt.Fprintln(&out, "open", o.Name, o.Date, o.Rule)
		}
		delete(heard, o.Name+o.Rule+o.Subject)
	}
	for alert, firing := range heard {
		if firing {
			r.t.Errorf("the receiver never heard that %s resolved", alert)
		}
	}
	return fileAndLine.ReplaceAllString(out.String(), "")
}

func TestAnySequenceOfPassesEqualsOneRun(t *testing.T) {
	for seed := range *sequences {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			models, days := []string{"'hazard'", "'jtd'"}, 80
			if seed%8 == 3 {
				models[1], days = "'lognormal'", 30
			}
			both := strings.Join(models, ",")
			f, r := newFeed(uint64(seed), days), newRig(t, "")
			aliasFrom := f.IntN(len(f.files))
			var events []event
			for i := 0; i < len(f.files); {
				on, stock, n := both, "B", min(1+f.IntN(6), len(f.files)-i)
				if f.IntN(3) == 0 {
					on = models[f.IntN(2)]
				}
				if i >= aliasFrom {
					stock = "A"
				}
				events = append(events, r.configure(on, "B", stock).pass(f.files[i:i+n], f.IntN(2)*f.IntN(2*days))...)
				for f.IntN(2) == 0 {
					events = append(events, r.order(f.order(events), f.IntN(2)*f.IntN(2*days))...)
				}
				i += n
			}
			r.configure(both, "B", "A").pass(nil, 0)

			left := remainsOf(events)
			once := newRig(t, "").configure(both, left.present("B"), left.present("A"))
			once.pass(left.files(), 0)
			for name, last := range left.retired {
				once.order(storage.Amendment{Command: storage.Retire, Name: name, Date: last}, 0)
			}
			got, want := r.outcome(), once.outcome()
			if got != want {
				t.Error(firstDifference(got, want), "\nafter", orders(events))
			}
			if seed%2 == 1 { // the archive alone must give the same
				check(os.Remove(storage.Path(r.config.Data)))
				check(r.Rebuild(t.Context(), Range{CatchUp: true}))
				if got := r.outcome(); got != want {
					t.Error("rebuilt:", firstDifference(got, want))
				}
			}
			for _, sign := range []string{"status=ok", "status=waiting", "cs01=", "alert "} {
				if !strings.Contains(want, sign) {
					t.Errorf("no row has %q", sign)
				}
			}
		})
	}
}
