package main

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"creditd/engine/models"
)

func TestThreeDaysThroughTheInboxAcrossARestart(t *testing.T) {
	t.Parallel()
	files, data, inbox := days(t, 3), t.TempDir(), t.TempDir()
	serve := func() *server {
		return start(t, nil, "serve", "--data", data, "--inbox", inbox, "--schedule", "@every 1s")
	}
	const history = "/v1/names/ACME/history?format=csv&tenors=5Y"
	s := serve()
	for i, file := range files {
		if i == 2 {
			s.stop()
			s = serve()
		}
		drop(t, inbox, file)
		s.await(file, func() bool {
			status, body := s.get(history)
			return status == http.StatusOK && len(column(body, "date")) == i+1
		})
	}

	_, got := s.get(history)
	batch := t.TempDir()
	creditd(t, "run", "--data", batch, filepath.Dir(files[0]))
	if want := creditd(t, "export", "--data", batch, "--name", "ACME", "--tenors", "5Y"); got != want {
		t.Errorf("the daemon served\n%s\nand one run gave\n%s", got, want)
	}
	for i, spread := range column(got, "market_spread_bp") {
		if row := column(got, "date")[i] + ",ACME,senior,USD,5Y," + spread + "\n"; !strings.Contains(string(must(os.ReadFile(files[i]))), row) {
			t.Errorf("%s does not hold %s", files[i], row)
		}
	}
	_, fits := s.get("/v1/names/ACME/calibrations?format=csv")
	if warm := column(fits, "warm"); !slices.Equal(warm, []string{"false", "true", "true"}) {
		t.Errorf("warm: %v", warm)
	}
	s.stop()
	if left := must(os.ReadDir(inbox)); len(left) != 1 || left[0].Name() != "force" {
		t.Errorf("left in the inbox: %v", left)
	}
	if kept := must(filepath.Glob(filepath.Join(data, "archive/*/*/day*.csv"))); len(kept) != 3 {
		t.Errorf("archived: %v", kept)
	}
}

func TestTheDemoAnswersAsItAndTheDocsSay(t *testing.T) {
	t.Parallel()
	s := start(t, nil, "demo")
	s.await("the whole text", func() bool { return strings.Contains(s.out.String(), "Ctrl-C") })
	paths := regexp.MustCompile(address.String()+`(\S+)`).FindAllStringSubmatch(s.out.String(), -1)
	for _, path := range paths {
		if status, body := s.get(path[1]); status != http.StatusOK || len(body) < 200 {
			t.Errorf("%s: %d %s", path[1], status, body)
		}
	}
	for _, command := range regexp.MustCompile(`(?m)^  creditd (.*)`).FindAllStringSubmatch(s.out.String(), -1) {
		if out := creditd(t, shellWords(command[1])...); len(out) < 200 {
			t.Errorf("%s: %s", command[0], out)
		}
	}
	for _, model := range models.Names() {
		if status, body := s.get("/v1/names/SIM-AIRLINE/price?instrument=cds&model=" + model); status != http.StatusOK {
			t.Errorf("the demo cannot price under %s: %s", model, body)
		}
	}
	inbox := regexp.MustCompile(`into (\S+)`).FindStringSubmatch(s.out.String())[1]
	checkExamples(t, s, filepath.Dir(inbox))
	checkRoutes(t, s)
	s.stop()
	if _, err := os.Stat(filepath.Dir(inbox)); err == nil || len(paths) < 5 {
		t.Errorf("%d addresses; the folder is still there: %v", len(paths), err == nil)
	}
}
