package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

func TestCorrectionKeepsWhatWasReported(t *testing.T) {
	t.Parallel()
	files, data, inbox := days(t, 3), t.TempDir(), t.TempDir()
	creditd(t, "run", "--data", data, filepath.Dir(files[0]))
	s := start(t, nil, "serve", "--data", data, "--inbox", inbox, "--schedule", "@every 1s")
	s.await("a quiet first pass", func() bool { status, _ := s.get("/readyz"); return status == http.StatusOK })
	newest := fmt.Sprintf("_newest_data_timestamp_seconds %v\n", float64(time.Date(2026, 1, 7, 0, 0, 0, 0, time.UTC).Unix()))
	if _, metrics := s.get("/metrics"); !strings.Contains(metrics, newest) {
		t.Errorf("the metrics lack %s", newest)
	}

	before := map[string]string{}
	for _, table := range strings.Fields("names snapshot alerts runs settings names/ACME/curves names/ACME/history names/ACME/calibrations names/ACME/cva names/ACME/sources") {
		for _, format := range []string{"json", "csv", "parquet"} {
			path := "/v1/" + table + "?format=" + format
			_, before[path] = s.get(path)
		}
	}
	exported, then := creditd(t, "export", "--data", data), time.Now().UTC().Format(time.RFC3339Nano)

	// The last day comes again under its old name, with a 1 before each of ACME's spreads, and a new firm.
	corrected := regexp.MustCompile(`(?m)^(.*,ACME,senior,USD,\w+,)(.*)$`).ReplaceAllString(string(must(os.ReadFile(files[2]))), "${1}1${2}")
	corrected = strings.ReplaceAll(corrected, ",BANK,", ",BANK2,")
	write(t, files[2], corrected)
	drop(t, inbox, files[2])
	s.await("the second pass to end", func() bool {
		_, runs := s.get("/v1/runs?format=csv&limit=1")
		return column(runs, "run")[0] == "2" && column(runs, "finished")[0] != ""
	})

	for path, old := range before {
		if status, now := s.get(path); status != http.StatusOK || now == old && !strings.Contains(path, "settings") {
			t.Errorf("%s ignores the correction: %d", path, status)
		}
		if _, got := s.get(path + "&as_known_at=" + then); got != old {
			t.Errorf("%s was\n%s\nand as known then is\n%s", path, old, got)
		}
	}
	if creditd(t, "export", "--data", data, "--as-known-at", then) != exported {
		t.Error("the export as known then differs")
	}

	// The new answer leads to the corrected file, and to a line of it that holds the quote.
	_, curve := s.get("/v1/names/ACME/curves?format=csv&tenors=5Y")
	_, sources := s.get("/v1/names/ACME/sources?format=csv&from=2026-01-07")
	i := slices.Index(column(sources, "sha256"), fmt.Sprintf("%x", sha256.Sum256([]byte(corrected))))
	if i < 0 || string(must(os.ReadFile(filepath.Join(data, column(sources, "kept")[i])))) != corrected {
		t.Fatalf("no trace of the corrected file in\n%s", sources)
	}
	var first, last int
	must(fmt.Sscanf(column(sources, "lines")[i], "%d-%d", &first, &last))
	if quote := "2026-01-07,ACME,senior,USD,5Y," + column(curve, "market_spread_bp")[0]; !slices.Contains(strings.Split(corrected, "\n")[first-1:last], quote) {
		t.Errorf("lines %d to %d do not hold %s", first, last, quote)
	}
}

func TestClientsDuringAPass(t *testing.T) {
	t.Parallel()
	const known, all = 25, 50
	files, data, inbox := days(t, all), t.TempDir(), t.TempDir()
	creditd(t, append([]string{"run", "--data", data}, files[:known]...)...)
	s := start(t, nil, "serve", "--data", data, "--inbox", inbox)

	// This answer is some 10 MB, more than the sockets hold, and is not read until the end.
	var tenors []string
	for months := 4; months <= 120; months++ {
		tenors = append(tenors, fmt.Sprint(months, "M"))
	}
	stalled := must(net.Dial("tcp", strings.TrimPrefix(s.url, "http://")))
	defer stalled.Close()
	fmt.Fprintf(stalled, "GET /v1/names/BANK/history?model=all&tenors=%s HTTP/1.0\r\n\r\n", strings.Join(tenors, ","))
	must(stalled.Read(make([]byte, 1)))

	const path = "/v1/names/BANK/history?model=all&tenors=5Y&format=csv"
	var (
		clients sync.WaitGroup
		done    atomic.Bool
		answers sync.Map
	)
	for range 64 {
		clients.Go(func() {
			for last := false; !last; time.Sleep(100 * time.Millisecond) {
				last = done.Load()
				response, err := http.Get(s.url + path)
				if err != nil {
					t.Error(err)
					return
				}
				body, err := io.ReadAll(response.Body)
				if response.Body.Close(); err != nil || response.StatusCode != http.StatusOK {
					t.Errorf("%s: %v", response.Status, err)
				}
				answers.Store(string(body), true)
			}
		})
	}
	stop := func() { done.Store(true); clients.Wait() }
	defer stop()
	drop(t, inbox, files[known:]...)
	s.cmd.Process.Signal(syscall.SIGHUP) // starts a pass

	const rowsADay = 3 * 2 // models and tiers
	var final string
	s.await("the pass", func() bool {
		time.Sleep(50 * time.Millisecond)
		_, final = s.get(path)
		return len(column(final, "date")) == all*rowsADay
	})
	stop()
	for answer := range answers.Range {
		if rows := strings.Count(answer.(string), "\n") - 1; rows%rowsADay != 0 || !strings.HasPrefix(final, answer.(string)) {
			t.Errorf("not whole days of the final history:\n%s", answer)
		}
	}
	if rest := string(must(io.ReadAll(stalled))); len(rest) < 6<<20 || !strings.HasSuffix(rest, "\n]}\n") {
		t.Errorf("the stalled client got %d bytes", len(rest))
	}
}
