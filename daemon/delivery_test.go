package daemon

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"creditd/api"
	"creditd/daemon/internal/notify"
	alertkind "creditd/internal/event"
)

var deliveries = flag.Int("deliveries", 3, "how many seeds TestWhatMattersIsHeardOnceHoweverTheFilesCome tries")

// hook is a webhook that can be down, and keeps each change once for each ID.
type hook struct {
	url  string
	down atomic.Bool

	mu      sync.Mutex
	changes []heardChange
	digests map[string]string // by ID
}

type heardChange struct {
	ID, State, Date, Name, Rule, Subject, Message string
}

func newHook(t *testing.T) *hook {
	h := &hook{digests: map[string]string{}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var body struct {
			Alerts []heardChange
			Digest *struct{ ID, Text string }
		}
		if h.down.Load() || json.NewDecoder(r.Body).Decode(&body) != nil {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		h.mu.Lock()
		defer h.mu.Unlock()
		for _, c := range body.Alerts {
			if !slices.Contains(h.changes, c) {
				h.changes = append(h.changes, c)
			}
		}
		if body.Digest != nil {
			h.digests[body.Digest.ID] = body.Digest.Text
		}
	}))
	t.Cleanup(server.Close)
	h.url = server.URL
	return h
}

// serveOnce starts the daemon on some files, and stops it after its first pass: at once, or when its outbox is empty.
func (r *rig) serveOnce(drain bool, files ...string) {
	r.t.Helper()
	check(os.MkdirAll(r.config.Inbox, 0o750))
	for _, text := range files {
		f := must(os.CreateTemp(r.config.Inbox, "*.csv"))
		f.Close()
		write(r.t, f.Name(), text)
	}
	ctx, stop := context.WithTimeout(r.t.Context(), time.Minute)
	defer stop()
	check(r.serve(ctx, nil, func(url string) {
		defer stop()
		for drain && ctx.Err() == nil {
			response := must(http.Get(url + "/metrics"))
			metrics := string(must(io.ReadAll(response.Body)))
			response.Body.Close()
			drain = !strings.Contains(metrics, fmt.Sprintf("outbox_depth{receiver=%q} 0", notify.Webhook))
			time.Sleep(2 * time.Millisecond)
		}
	}))
}

const servedConfig = "models = ['hazard']\nlisten = '127.0.0.1:0'\nsettle = '0s'\ntime_zone = 'UTC'\ninputs.stale_days = 0\n"

func quotesOn(day int, name string, bp float64) string {
	return fmt.Sprintf("date,name,tenor,spread_bp\n%s,%s,5Y,%.2f\n\ndate,currency,tenor,zero_rate\n%[1]s,USD,5Y,0.03\n\n", weekday(day), name, bp)
}

func profileOn(day int, name string, epe float64) string {
	return fmt.Sprintf("date,name,netting_set,exposure_date,discounted_epe\n%s,%s,ISDA,%[1]s,%[3]g\n%[1]s,%[2]s,ISDA,2030-01-01,%[3]g\n\n", weekday(day), name, epe)
}

// eventfulWeeks returns the pieces of three weeks in order, with jumps, new exposures, unknown names and a default.
func eventfulWeeks(random *rand.Rand) (pieces []string) {
	names, spreads := strings.Fields("A B C D E F"), []float64{50, 80, 120, 200, 300, 450}
	for day := range 15 {
		for i, name := range names {
			if random.IntN(6) == 0 {
				spreads[i] *= []float64{0.6, 1.6}[random.IntN(2)]
			}
			pieces = append(pieces, quotesOn(day, name, spreads[i]))
			if day == 0 || random.IntN(15) == 0 {
				pieces = append(pieces, profileOn(day, name, float64(int(1e6)<<random.IntN(4))))
			}
		}
		if day%5 == 2 {
			pieces = append(pieces, profileOn(day, fmt.Sprint("UNKNOWN", day), 5e8))
		}
	}
	return append(pieces, fmt.Sprintf("date,name,rating\n%s,F,D\n", weekday(random.IntN(15))))
}

func TestWhatMattersIsHeardOnceHoweverTheFilesCome(t *testing.T) {
	for seed := range *deliveries {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random, h := rand.New(rand.NewPCG(uint64(seed), 20)), newHook(t)
			r := newRig(t, servedConfig+fmt.Sprintf("notify.webhook = %q", h.url))
			pieces := eventfulWeeks(random)
			inOrder := newRig(t, servedConfig).run(write(t, filepath.Join(t.TempDir(), "all.csv"), strings.Join(pieces, "\n")))
			reach := []int{8, 30, len(pieces)}[seed%3] // how far out of order they come
			for i := range pieces {
				j := i + random.IntN(min(reach, len(pieces)-i))
				pieces[i], pieces[j] = pieces[j], pieces[i]
			}
			for len(pieces) > 0 {
				n := min(1+random.IntN(10), len(pieces))
				h.down.Store(random.IntN(3) == 0)
				r.serveOnce(!h.down.Load() && random.IntN(2) == 0, strings.Join(pieces[:n], "\n"))
				pieces = pieces[n:]
			}
			h.down.Store(false)
			r.serveOnce(true)

			due := 0
			expectHeard := func(a record) {
				due++
				if !slices.ContainsFunc(h.changes, func(c heardChange) bool {
					return c.State == "firing" && c.Name == a["name"] && c.Rule == a["rule"] && (c.Date == a["date"] || !alertkind.Is(c.Rule))
				}) {
					t.Errorf("never heard: %v", a)
				}
			}
			for _, a := range inOrder.records(api.Query{Table: "alerts", State: "firing", From: (weekday(14) - 7).String()}) {
				if alertkind.Is(a["rule"]) {
					expectHeard(a)
				}
			}
			for _, a := range inOrder.records(api.Query{Table: "alerts", State: "open"}) {
				if a["severity"] == "critical" {
					expectHeard(a)
				}
			}
			if due < 5 {
				t.Errorf("only %d alerts were due", due)
			}
			// The same words may come again only after they were taken back.
			standing := map[heardChange]bool{}
			for _, c := range h.changes {
				c.ID = ""
				if standing[c] {
					t.Errorf("heard twice: %+v", c)
				}
				if c.State == "firing" {
					standing[c] = true
					continue
				}
				maps.DeleteFunc(standing, func(old heardChange, _ bool) bool {
					return old.Name == c.Name && old.Rule == c.Rule && old.Subject == c.Subject
				})
			}
		})
	}
}

// atTime gives the rig a clock that the test sets.
func (r *rig) atTime(text string) *rig {
	start, began := must(time.Parse(time.DateTime, text)), time.Now()
	r.process.Now = func() time.Time { return start.Add(time.Since(began)) }
	return r
}

func TestTheWaitForAPartialDayEnds(t *testing.T) {
	whole := ""
	for _, name := range strings.Fields("A B C D") {
		whole += quotesOn(0, name, 100) + profileOn(0, name, 1e6)
	}
	for _, c := range []struct{ expect, stillWaiting, judged string }{
		{"", "2025-01-08 16:00:00", "2025-01-08 18:00:00"},
		{"alerts.expect = [{files = 'main*', by = '19:00'}]", "2025-01-07 18:59:00", "2025-01-07 19:01:00"},
	} {
		r := newRig(t, servedConfig+c.expect)
		carried := func() int { return len(r.records(api.Query{Table: "alerts", Rule: "weaker_basis"})) }
		r.atTime("2025-01-07 17:00:00").serveOnce(false, whole, quotesOn(1, "A", 100))
		if r.atTime(c.stillWaiting).serveOnce(false); carried() != 0 {
			t.Errorf("%q: judged by %s", c.expect, c.stillWaiting)
		}
		if r.atTime(c.judged).serveOnce(false); carried() != 3 {
			t.Errorf("%q: %d names are reported by %s, want 3", c.expect, carried(), c.judged)
		}
	}
}

func TestMissedDigestsAreMadeUpOnce(t *testing.T) {
	h := newHook(t)
	r := newRig(t, servedConfig+fmt.Sprintf("alerts.expect = [{files = 'main*', by = '08:00'}]\n[notify]\nwebhook = %q\ndigest = '0 7 * * *'", h.url))
	for _, start := range []struct {
		at      string
		digests int
	}{{"2025-01-06 09:00:00", 0}, {"2025-01-07 06:00:00", 0}, {"2025-01-10 09:00:00", 1}, {"2025-01-10 10:00:00", 1}, {"2025-01-11 07:00:00", 2}} {
		r.atTime(start.at).serveOnce(true, quotesOn(0, "A", 100))
		if len(h.digests) != start.digests {
			t.Errorf("%d digests by %s, want %d", len(h.digests), start.at, start.digests)
		}
	}
	if !strings.Contains(fmt.Sprint(h.digests), "Files that did not come\n- no new file matching main*") {
		t.Error(h.digests)
	}
}
