package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/daemon"
)

// runUnder is `creditd run` under a clock that is off, which the binary cannot be given.
func runUnder(t *testing.T, off time.Duration, data, path string) {
	t.Helper()
	process := daemon.Process{Stdout: io.Discard, Stderr: io.Discard, Getenv: os.Getenv, Now: func() time.Time { return time.Now().Add(off) }}
	if err := must(daemon.New(daemon.Flags{Data: data, Models: "hazard"}, process)).Run(t.Context(), []string{path}, false); err != nil {
		t.Fatal(err)
	}
}

func TestAStoreWrittenAYearAheadKeepsItsOrderUntilARebuildMendsIt(t *testing.T) {
	t.Parallel()
	files, data := days(t, 4), t.TempDir()
	fits := func(heading string, more ...string) []string {
		args := []string{"export", "--data", data, "--table", "calibrations", "--name", "ACME", "--model", "hazard"}
		return column(creditd(t, append(args, more...)...), heading)
	}
	expectDays := func(at string, want int) {
		t.Helper()
		if got := fits("date", "--as-known-at", at); len(got) != want {
			t.Errorf("as known at %s: %v, want %d days", at, got, want)
		}
	}
	runUnder(t, -time.Hour, data, files[0])
	runUnder(t, 365*24*time.Hour, data, files[1])
	before := fits("known_at")

	log := string(must(exec.Command(binary, "run", "--data", data, "--models", "hazard", files[2]).CombinedOutput()))
	if !strings.Contains(log, "but the store's last commit was at "+before[1][:8]) {
		t.Errorf("no warning in:\n%s", log)
	}
	creditd(t, "run", "--data", data, "--models", "hazard", files[3])

	known := fits("known_at")
	if !slices.Equal(known[:2], before) {
		t.Errorf("known at %v, and earlier at %v", known, before)
	}
	for i, at := range known {
		expectDays(at, i+1)
	}
	if rules := column(creditd(t, "export", "--data", data, "--table", "alerts"), "rule"); !slices.Contains(rules, "clock_skew") {
		t.Errorf("alerts: %v", rules)
	}

	// The archive's folders stay a year ahead, and still give the order.
	want := creditd(t, "export", "--data", data, "--model", "hazard")
	os.Remove(filepath.Join(data, "creditd.db"))
	creditd(t, "rebuild", "--data", data, "--models", "hazard")
	if got := creditd(t, "export", "--data", data, "--model", "hazard"); got != want {
		t.Errorf("rebuilt:\n%s\nwant:\n%s", got, want)
	}
	expectDays(time.Now().Format(time.RFC3339Nano), 4)
}
