package metrics

import (
	"bytes"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/silence"
	"creditd/storage"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// bookOf has a quoted name and a proxied one in dollars, and one without a curve in euros.
func bookOf(date engine.Date, cva float64) *book.Day {
	valued := func(model string, cva float64) book.Valuation {
		return book.Valuation{Model: model, Status: engine.OK, Figures: []book.Figures{{CVA: cva, CS01: 2}}}
	}
	dollars := []book.Set{{NettingSet: "swaps", Currency: "USD"}}
	day := &book.Day{Summary: book.Summary{Date: date}, Names: []book.Name{
		{Name: "Ford", Sets: dollars, Values: []book.Valuation{valued("jtd", cva), valued("hazard", 1)}},
		{Name: "Ford Credit", Basis: book.Proxy, Sets: dollars, Values: []book.Valuation{valued("hazard", 5)}},
		{Name: "Ford Werke", Basis: book.None, Sets: []book.Set{{NettingSet: "fx", Currency: "EUR", Peak: 900}}},
	}}
	day.SumUp(nil)
	return day
}

// busy returns metrics that have seen some of everything, and the store's folder.
func busy(t *testing.T) (*Metrics, string) {
	dir := t.TempDir()
	store, err := storage.Open(dir, storage.Options{Now: func() time.Time { return time.Now().Add(-1000 * time.Second) }})
	must(t, err)
	t.Cleanup(func() { store.Close() })
	must(t, store.RaiseForFiles([]storage.Alert{
		{Rule: "file_refused", Subject: "Ford.csv", Severity: "warning", Firing: true},
		{Rule: "file_refused", Subject: "GM.csv", Severity: "warning", Firing: true},
	}, 0, storage.Mail{Receivers: []string{"webhook"}}))
	must(t, store.CommitBook([]*book.Day{bookOf(1, 50), bookOf(2, 70)}, nil, storage.Mail{}))
	m := New(store, "1.2.3", func(receiver string) uint64 { return uint64(len(receiver)) }, func() silence.List { return nil }, func() string { return "" })
	m.Pass(time.Unix(100, 0), time.Unix(102, 0), nil)
	m.Pass(time.Unix(200, 0), time.Unix(203, 0), errors.New("disk full"))
	m.EarlierBackup(time.Unix(50, 0))
	m.Backup(time.Unix(300, 0), errors.New("disk full"))
	m.File(storage.File{Outcome: storage.Refused, BadRows: 4})
	m.Committed([]storage.Batch{{Name: "Ford", Models: []string{"jtd"}, Calibrations: []storage.Calibration{
		{Name: "Ford", Model: "jtd", Result: engine.Result{Status: engine.OK, Evaluations: 9}},
		{Name: "Ford", Model: "jtd", Result: engine.Result{Status: engine.PoorFit, Evaluations: 30}},
	}}})
	m.Disks([]Disk{{Folder: "data", Free: 9, Wanted: 5}})
	m.CountSetAside(func(string) uint64 { return 3 })
	m.NewestDate(2)
	m.NewestDate(1)
	return m, dir
}

func scrape(t *testing.T, m *Metrics, want ...string) string {
	t.Helper()
	w := httptest.NewRecorder()
	m.Handler().ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if w.Code != http.StatusOK {
		t.Fatal(w.Code, w.Body)
	}
	for _, line := range want {
		if !regexp.MustCompile(`(?m)^creditd_` + line + `$`).Match(w.Body.Bytes()) {
			t.Errorf("no line creditd_%s", line)
		}
	}
	return w.Body.String()
}

func TestValues(t *testing.T) {
	m, _ := busy(t)
	text := scrape(t, m,
		`last_successful_pass_timestamp_seconds 102`, `last_pass_failed 1`, `passes_total{result="ok"} 1`, `pass_duration_seconds_sum 5`,
		`last_successful_backup_timestamp_seconds 50`, `last_backup_failed 1`, `backups_total{result="ok"} 0`,
		`files_total{outcome="refused"} 1`, `bad_rows_total 4`, `newest_data_timestamp_seconds 172800`,
		`fits_total{model="jtd",status="poor_fit"} 1`, `fits_total{model="jtd",status="failed"} 0`, `evaluations_total{model="jtd"} 39`,
		`open_alerts{rule="file_refused",severity="warning"} 2`, `delivery_failures_total{receiver="webhook"} 7`,
		`outbox_depth{receiver="webhook"} 2`, `outbox_oldest_age_seconds{receiver="webhook"} 1\d\d\d(\.\d+)?`,
		`outbox_depth{receiver="alertmanager"} 0`, `store_size_bytes [1-9].*`, `store_readable 1`, `build_info{.*version="1.2.3"} 1`)
	if strings.Contains(text, "Ford") {
		t.Error("a name is in a label")
	}
}

func TestNewestBook(t *testing.T) {
	m, _ := busy(t)
	text := scrape(t, m,
		`book_cva{basis="quoted",currency="USD"} 70`, `book_cva{basis="proxy",currency="USD"} 5`, `book_cva{basis="carried",currency="USD"} 0`,
		`book_cs01{currency="USD"} 4`, `book_uncovered_exposure{currency="USD"} 0`, `book_uncovered_exposure{currency="EUR"} 900`,
		`book_netting_sets{basis="proxy",currency="USD"} 1`, `book_netting_sets{basis="none",currency="EUR"} 1`)
	if strings.Contains(text, `book_cs01{currency="EUR"}`) {
		t.Error("a currency without a curve has a CS01")
	}
}

func TestDamagedStore(t *testing.T) {
	m, dir := busy(t)
	paths, err := filepath.Glob(filepath.Join(dir, "*.db"))
	must(t, err)
	content, err := os.ReadFile(paths[0])
	must(t, err)
	f, err := os.OpenFile(paths[0], os.O_WRONLY, 0)
	must(t, err)
	defer f.Close()
	_, err = f.Write(bytes.ReplaceAll(content, []byte("Ford"), []byte("Fork")))
	must(t, err)
	if text := scrape(t, m, `store_readable 0`, `last_pass_failed 1`); strings.Contains(text, `outbox_depth{receiver="webhook"}`) {
		t.Error("a depth that could not be read is reported")
	}
	must(t, f.Truncate(0))
	scrape(t, m, `store_readable 0`, `last_pass_failed 1`)
}

func TestPromtoolAccepts(t *testing.T) {
	if _, err := exec.LookPath("promtool"); err != nil {
		t.Skip("promtool is not installed")
	}
	m, _ := busy(t)
	cmd := exec.Command("promtool", "check", "metrics")
	cmd.Stdin = strings.NewReader(scrape(t, m))
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
}

func TestManualAndRulesMatchTheMetrics(t *testing.T) {
	m, _ := busy(t)
	text := scrape(t, m)
	manual, err := os.ReadFile("../../../docs/reference/metrics.md")
	must(t, err)
	rules, err := os.ReadFile("../../../systemd/prometheus-rules.yml")
	must(t, err)
	for _, match := range regexp.MustCompile(`# TYPE (creditd_\w+)`).FindAllStringSubmatch(text, -1) {
		if !bytes.Contains(manual, []byte("`"+match[1]+"`")) {
			t.Errorf("%s is not in the manual", match[1])
		}
	}
	for _, name := range regexp.MustCompile(`creditd_\w+`).FindAllString(string(manual)+string(rules), -1) {
		if !strings.Contains(text, "# TYPE "+name+" ") {
			t.Errorf("%s is not a metric", name)
		}
	}
}
