package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/simulate"
	"creditd/ingest"
)

// binary is the real creditd, built once for these tests.
var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "creditd-test-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "creditd")
	if out, err := exec.Command("go", "build", "-o", binary, ".").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, out))
	}
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// creditd runs a command that must succeed, and returns its standard output.
func creditd(t testing.TB, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(binary, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("creditd %s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	return string(out)
}

// output collects what a process writes while a test reads it.
type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// server is a running daemon.
type server struct {
	t   testing.TB
	cmd *exec.Cmd
	out output
	url string
}

// newServer prepares a daemon that will take a free port.
func newServer(t testing.TB, env []string, args ...string) *server {
	s := &server{t: t, cmd: exec.Command(binary, append(args, "--listen", "127.0.0.1:0")...)}
	s.cmd.Env = append(append(os.Environ(), "CREDITD_SETTLE=50ms"), env...)
	s.cmd.Stdout, s.cmd.Stderr = &s.out, &s.out
	return s
}

// launch starts the daemon without waiting for it.
func (s *server) launch() *server {
	s.t.Helper()
	if err := s.cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(s.kill)
	return s
}

var address = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

// start launches a daemon and waits until it gives its address.
func start(t testing.TB, env []string, args ...string) *server {
	t.Helper()
	return newServer(t, env, args...).launch().awaitAddress()
}

func (s *server) awaitAddress() *server {
	s.t.Helper()
	s.await("its address", func() bool {
		s.url = address.FindString(s.out.String())
		return s.url != ""
	})
	return s
}

func (s *server) await(what string, done func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("gave up waiting for %s\n%s", what, &s.out)
		}
	}
}

func (s *server) kill() {
	s.cmd.Process.Kill()
	s.cmd.Wait()
}

func (s *server) stop() {
	s.t.Helper()
	s.cmd.Process.Signal(syscall.SIGTERM)
	// If it hangs, SIGQUIT ends it with the stacks that say where.
	defer time.AfterFunc(30*time.Second, func() { s.cmd.Process.Signal(syscall.SIGQUIT) }).Stop()
	if err := s.cmd.Wait(); err != nil {
		s.t.Fatalf("after SIGTERM: %v\n%s", err, &s.out)
	}
}

func (s *server) get(path string) (status int, body string) {
	s.t.Helper()
	response, err := http.Get(s.url + path)
	if err != nil {
		s.t.Fatalf("%v\n%s", err, &s.out)
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

// column returns one column of a CSV table.
func column(table, name string) (cells []string) {
	rows := must(csv.NewReader(strings.NewReader(table)).ReadAll())
	for i, heading := range rows[0] {
		if heading == name {
			for _, row := range rows[1:] {
				cells = append(cells, row[i])
			}
		}
	}
	return cells
}

// days writes n simulated days into a new folder, one file a day, and returns their paths.
func days(t testing.TB, n int) (paths []string) {
	market := simulate.New(1, engine.NewDate(2026, time.January, 5), []simulate.Firm{
		{Name: "ACME", SpreadBP: 120, Volatility: 0.35, Exposed: true},
		{Name: "BANK", SpreadBP: 40, Volatility: 0.25, Subordinated: true},
	})
	dir := t.TempDir()
	for i := range n {
		var text bytes.Buffer
		if err := ingest.Write(&text, market.Next()); err != nil {
			t.Fatal(err)
		}
		paths = append(paths, filepath.Join(dir, fmt.Sprintf("day%03d.csv", i)))
		write(t, paths[i], text.String())
	}
	return paths
}

func write(t testing.TB, path, text string) {
	t.Helper()
	os.MkdirAll(filepath.Dir(path), 0o750)
	if err := os.WriteFile(path, []byte(text), 0o640); err != nil {
		t.Fatal(err)
	}
}

// drop copies files into a folder.
func drop(t testing.TB, dir string, paths ...string) {
	t.Helper()
	for _, path := range paths {
		write(t, filepath.Join(dir, filepath.Base(path)), string(must(os.ReadFile(path))))
	}
}
