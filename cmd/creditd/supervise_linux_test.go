package main

import (
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// manager stands in for systemd's notification socket.
type manager struct {
	t        *testing.T
	conn     *net.UnixConn
	messages chan string
}

// newManager reads all the time, as systemd does: a sender blocks on a full socket.
func newManager(t *testing.T) manager {
	dir := must(os.MkdirTemp("", "")) // short enough for a socket address
	m := manager{t, must(net.ListenUnixgram("unixgram", &net.UnixAddr{Name: filepath.Join(dir, "notify")})), make(chan string, 1<<14)}
	t.Cleanup(func() { m.conn.Close(); os.RemoveAll(dir) })
	go func() {
		buf := make([]byte, 256)
		for n, err := m.conn.Read(buf); err == nil; n, err = m.conn.Read(buf) {
			m.messages <- string(buf[:n])
		}
	}()
	return m
}

// next returns the next message, or "" if none comes in time.
func (m manager) next(within time.Duration) string {
	select {
	case message := <-m.messages:
		return message
	case <-time.After(within):
		return ""
	}
}

const ping = "WATCHDOG=1"

// expect requires these messages next, with any pings between them.
func (m manager) expect(states ...string) {
	m.t.Helper()
	for _, want := range states {
		got := m.next(time.Minute)
		for got == ping && want != ping {
			got = m.next(time.Minute)
		}
		if got != want {
			m.t.Fatalf("got %q, want %q", got, want)
		}
	}
}

func TestTheServiceManagerHearsOfEveryState(t *testing.T) {
	t.Parallel()
	m, dir, files := newManager(t), t.TempDir(), days(t, 1)
	config, data := filepath.Join(dir, "creditd.toml"), filepath.Join(dir, "data")
	write(t, config, "data = 'data'\n")
	// Opening a pipe stalls the first pass, as a dead disk would, until the other end opens.
	pipe := filepath.Join(data, "staging", "20260105T000000.000000000Z", "pipe.csv")
	os.MkdirAll(filepath.Dir(pipe), 0o750)
	must(0, syscall.Mkfifo(pipe, 0o600))
	s := start(t, []string{"NOTIFY_SOCKET=" + m.conn.LocalAddr().String(), "WATCHDOG_USEC=100000"}, "serve", "--config", config)

	m.expect("READY=1")
	s.awaitLog("stopped making progress")
	for pings := 0; m.next(300*time.Millisecond) == ping; pings++ {
		if pings > 10 {
			t.Fatal("the pings go on while the pass is stalled")
		}
	}
	must(os.OpenFile(pipe, os.O_WRONLY, 0)).Close()
	s.awaitReady()
	m.expect(ping, ping)

	reload := func(text, logged string) {
		write(t, config, text)
		s.cmd.Process.Signal(syscall.SIGHUP)
		m.expect("RELOADING=1", "READY=1")
		s.awaitLog(logged)
	}
	reload("data = 'data'\nmodels = ['hazard']\nschedule = '@every 1s'\n", "configuration reloaded")
	reload("data = 'data'\nmodles = ['jtd']\n", "unknown key modles")
	reload("data = 'elsewhere'\n", "needs a restart")
	drop(t, filepath.Join(data, "inbox"), files...)
	s.awaitLog(`"name_days":2`)
	s.stop()
	m.expect("STOPPING=1")
	models := column(creditd(t, "export", "--data", data, "--table", "calibrations", "--model", "all"), "model")
	if !slices.Equal(models, []string{"hazard", "hazard"}) {
		t.Errorf("the last good configuration was not kept: %v", models)
	}
}

func TestSIGTERMInMidPassLeavesTheRestForTheNextStart(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("needs a long pass")
	}
	const n = 300
	var text strings.Builder
	for _, day := range days(t, n) {
		text.WriteString(string(must(os.ReadFile(day))) + "\n")
	}
	data, plain, file := t.TempDir(), t.TempDir(), filepath.Join(t.TempDir(), "all.csv")
	write(t, file, text.String())
	creditd(t, "run", "--data", plain, file)
	drop(t, filepath.Join(data, "inbox"), file)
	s := start(t, nil, "serve", "--data", data)
	s.awaitLog("file accepted")
	time.Sleep(30 * time.Millisecond)
	s.stop()
	want := rows(t, plain)
	if done := len(rows(t, data)); done >= len(want) {
		t.Errorf("it stopped only after all %d rows", done)
	}
	start(t, nil, "serve", "--data", data).awaitReady().stop()
	same(t, "rows", rows(t, data), want)
}
