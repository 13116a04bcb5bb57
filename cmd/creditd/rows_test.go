package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// attempt runs a command that may fail, but not crash, and returns its message if it does.
func attempt(t testing.TB, args ...string) (failure string) {
	t.Helper()
	out, err := exec.Command(binary, args...).CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return string(out)
	} else if err != nil {
		t.Fatalf("creditd %s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return ""
}

// fails runs a command that must fail with a message.
func fails(t testing.TB, message string, args ...string) {
	t.Helper()
	if got := attempt(t, args...); !strings.Contains(got, message) {
		t.Errorf("creditd %s: got %q, want a failure with %q", strings.Join(args, " "), got, message)
	}
}

// rows returns tables of a data folder, or all, without the columns that tell when a row was made.
func rows(t testing.TB, data string, tables ...string) (lines []string) {
	t.Helper()
	if tables == nil {
		tables = []string{"curves", "cva", "alerts", "calibrations"}
	}
	for _, table := range tables {
		all := must(csv.NewReader(strings.NewReader(creditd(t, "export", "--data", data, "--table", table, "--model", "all"))).ReadAll())
		for _, row := range all[1:] {
			for i, heading := range all[0] {
				if heading == "known_at" || heading == "revision" {
					row[i] = ""
				}
			}
			lines = append(lines, table+": "+strings.Join(row, ","))
		}
	}
	return lines
}

func same(t testing.TB, what string, got, want []string) {
	t.Helper()
	if len(want) == 0 {
		t.Fatalf("%s: nothing to compare with", what)
	}
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("%s: got\n%s\nwant\n%s", what, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		t.Fatalf("%s: %d lines, want %d", what, len(got), len(want))
	}
}

// kept lists the input files in a data folder, each with its place and size.
func kept(data string) (files []string) {
	fs.WalkDir(os.DirFS(data), ".", func(path string, d fs.DirEntry, err error) error {
		if place, _, inside := strings.Cut(path, "/"); err == nil && inside && !d.IsDir() {
			files = append(files, fmt.Sprint(place, " ", d.Name(), " ", must(d.Info()).Size()))
		}
		return nil
	})
	slices.Sort(files)
	return files
}

// slipped writes a copy of a day's file with ACME's 5Y quote ten times too large.
func slipped(t testing.TB, day string) string {
	before, rest, _ := strings.Cut(string(must(os.ReadFile(day))), ",ACME,senior,USD,5Y,")
	quote, after, _ := strings.Cut(rest, "\n")
	path := filepath.Join(t.TempDir(), strings.Replace(filepath.Base(day), ".csv", "-first.csv", 1))
	write(t, path, before+",ACME,senior,USD,5Y,"+quote+"e1\n"+after)
	return path
}

func (s *server) awaitLog(text string) {
	s.t.Helper()
	s.await(text, func() bool { return strings.Contains(s.out.String(), text) })
}

// awaitReady waits until the last pass has succeeded.
func (s *server) awaitReady() *server {
	s.t.Helper()
	s.await("a good pass", func() bool {
		status, _ := s.get("/readyz")
		return status == http.StatusOK
	})
	return s
}
