package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

// awaitStates waits until a rule's alerts have gone through exactly these states, and returns their messages.
func (s *server) awaitStates(rule string, states ...string) (messages []string) {
	s.t.Helper()
	s.await(fmt.Sprint(rule, states), func() bool {
		_, table := s.get("/v1/alerts?format=csv&rule=" + rule)
		messages = column(table, "message")
		return slices.Equal(column(table, "state"), states)
	})
	return messages
}

func (s *server) metric(series string) string {
	_, text := s.get("/metrics")
	_, rest, _ := strings.Cut(text, "\ncreditd_"+series+" ")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

// passNow has the daemon make a whole pass, without the wait for a tick.
func (s *server) passNow() {
	s.t.Helper()
	for range 2 { // the first to end may have begun earlier
		before := s.metric("pass_duration_seconds_count")
		s.cmd.Process.Signal(syscall.SIGHUP)
		s.await("a pass", func() bool { return s.metric("pass_duration_seconds_count") != before })
	}
}

func TestABackupIsCompressedByItsNameAndReadByItsContent(t *testing.T) {
	t.Parallel()
	data, dir := t.TempDir(), t.TempDir()
	creditd(t, "run", "--data", data, days(t, 2)[0])
	plain, packed, renamed := filepath.Join(dir, "creditd.db"), filepath.Join(dir, "b.db.zst"), filepath.Join(dir, "renamed.db")
	creditd(t, "backup", "--data", data, plain)
	creditd(t, "backup", "--data", data, packed)
	want := rows(t, data, "curves")
	same(t, "the plain one as a store", rows(t, dir, "curves"), want)
	content := must(os.ReadFile(packed))
	if len(content) > len(must(os.ReadFile(plain)))/2 {
		t.Errorf("%d bytes when compressed", len(content))
	}
	os.Rename(packed, renamed)
	if got, want := creditd(t, "verify", renamed), creditd(t, "verify", plain); got != want {
		t.Errorf("%s and %s", got, want)
	}
	restored := t.TempDir()
	creditd(t, "restore", "--data", restored, renamed)

	flipped := slices.Clone(content)
	flipped[len(flipped)/2] ^= 4
	for _, damaged := range [][]byte{flipped, content[:len(content)-2]} {
		write(t, packed, string(damaged))
		fails(t, packed+" is not a sound backup", "verify", packed)
		fails(t, packed+" is not a sound backup", "restore", "--data", restored, packed)
	}
	same(t, "restored", rows(t, restored, "curves"), want)
	if left := slices.Concat(must(filepath.Glob(dir+"/.partial*")), must(filepath.Glob(restored+"/creditd.db.*"))); left != nil {
		t.Errorf("left: %v", left)
	}
}

func TestUpkeepLooksForRoomFirst(t *testing.T) {
	t.Parallel()
	d := newDisk(t)
	data, backup := filepath.Join(d.dir, "data"), filepath.Join(d.dir, "backup.zst")
	creditd(t, "run", "--data", data, days(t, 1)[0])
	creditd(t, "backup", "--data", data, backup)
	d.leave(1)
	for _, args := range [][]string{{"backup", backup}, {"compact"}, {"restore", backup}} {
		fails(t, "which has 4 kB free; make room", append(args, "--data", data)...)
	}
	creditd(t, "verify", backup) // it is still there, and is unpacked on another disk
}

func TestAFillingDiskIsAlertedOnce(t *testing.T) {
	t.Parallel()
	d := newDisk(t) // of 1024 pages, so its reserve is 102
	s := start(t, nil, "serve", "--data", filepath.Join(d.dir, "data"), "--schedule", "@daily").awaitReady()
	for _, step := range []struct {
		pages  int
		states []string
	}{{400, nil}, {90, []string{"firing"}}, {115, []string{"firing"}}, {90, []string{"firing"}}, {200, []string{"firing", "resolved"}}} {
		d.leave(step.pages)
		s.passNow()
		s.awaitStates("disk_space", step.states...)
	}
	if got := s.metric(`disk_wanted_bytes{folder="data"}`); got != "419430" || s.metric(`disk_free_bytes{folder="data"}`) == "" {
		t.Errorf("%s bytes are wanted", got)
	}
}

func TestABackupWithoutRoomIsAlertedAndRemovesNone(t *testing.T) {
	t.Parallel()
	d, config := newDisk(t), filepath.Join(t.TempDir(), "creditd.toml")
	write(t, config, fmt.Sprintf("data = 'data'\nschedule = '@daily'\ndisk.reserve_gb = 1e-6\nbackup = {schedule = '@daily', folder = %q, keep = 1}\n", d.dir))
	old := filepath.Join(d.dir, "creditd-20200101T000000Z.db")
	write(t, old, "the last one")
	d.leave(2)
	s := start(t, nil, "serve", "--config", config).awaitReady()
	s.awaitLog("the backup needs about")
	if message := s.awaitStates("disk_space", "firing")[0]; !strings.Contains(message, d.dir) || len(must(os.ReadFile(old))) == 0 {
		t.Error(message)
	}
	d.free()
	s.cmd.Process.Signal(syscall.SIGHUP)
	s.awaitLog("backup written")
	s.awaitStates("disk_space", "firing", "resolved")
	if left := must(os.ReadDir(d.dir)); len(left) != 1 || filepath.Ext(left[0].Name()) != ".zst" {
		t.Errorf("left: %v", left)
	}
}

func TestAFolderOfRootsInTheInboxHoldsUpNothingElse(t *testing.T) {
	t.Parallel()
	dir, as := unprivileged(t)
	if as == nil {
		t.Skip("needs root, to make folders that are not the daemon's")
	}
	files, data := days(t, 3), filepath.Join(dir, "data")
	inbox := filepath.Join(data, "inbox")
	archived := func() int { return len(must(filepath.Glob(data + "/archive/*/*/*"))) }
	force, vendor := filepath.Join(inbox, "force"), filepath.Join(inbox, "vendor's")
	s := newServer(t, nil, "serve", "--data", data, "--schedule", "@daily")
	s.cmd.SysProcAttr = as
	s.launch().awaitAddress().awaitReady()
	os.Chmod(inbox, os.ModeSetgid|0o770)
	if err := os.Remove(force); err != nil {
		t.Fatal(err)
	}
	s.passNow()
	if mode := must(os.Stat(force)).Mode(); mode != os.ModeDir|os.ModeSetgid|0o770 {
		t.Errorf("made again as %v", mode)
	}

	os.Remove(force)
	os.Mkdir(force, 0o700)
	os.Mkdir(vendor, 0o755)
	for i, folder := range []string{force, vendor, inbox} {
		drop(t, folder, files[i])
		os.Chtimes(filepath.Join(folder, filepath.Base(files[i])), time.Time{}, time.Now().Add(-time.Hour))
	}
	s.passNow()
	messages := s.awaitStates("inbox_blocked", "firing", "firing")
	s.awaitLog(`"level":"error","rule":"inbox_blocked"`)
	if failed := s.metric(`passes_total{result="failed"}`); failed != "0" || archived() != 1 {
		t.Errorf("%s passes failed, and %v are kept\n%s", failed, kept(data), &s.out)
	}
	for _, message := range messages {
		command := strings.ReplaceAll(strings.Split(message, "`")[1], "sudo ", "")
		if out, err := exec.Command("sh", "-c", command).CombinedOutput(); err != nil {
			t.Errorf("%s: %s", command, out)
		}
	}
	s.passNow()
	s.awaitStates("inbox_blocked", "firing", "firing", "resolved", "resolved")
	if archived() != 3 {
		t.Errorf("kept: %v", kept(data))
	}
}

func TestANoticeThatTheWebhookRefusesHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	var heard atomic.Bool
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body := string(must(io.ReadAll(r.Body))); strings.Contains(body, "first.csv") {
			w.WriteHeader(http.StatusBadRequest)
		} else if strings.Contains(body, "second.csv") {
			heard.Store(true)
		}
	}))
	defer hook.Close()
	dir := t.TempDir()
	write(t, filepath.Join(dir, "creditd.toml"), fmt.Sprintf("data = 'data'\nnotify.webhook = %q\n", hook.URL))
	write(t, filepath.Join(dir, "data/inbox/first.csv"), "hello\n")
	write(t, filepath.Join(dir, "data/inbox/second.csv"), "hello again\n")
	s := start(t, nil, "serve", "--config", filepath.Join(dir, "creditd.toml"))
	s.await("the second notice", heard.Load)
	if got := s.metric(`notices_set_aside_total{receiver="webhook"}`); got != "1" {
		t.Errorf("%s set aside\n%s", got, &s.out)
	}
}

func TestALimitOnAddressSpace(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	limited := func(args ...string) (string, error) {
		out, err := exec.Command("sh", append([]string{"-c", `ulimit -v 4000000 && exec "$0" "$@"`, binary}, append(args, "--data", data)...)...).CombinedOutput()
		return string(out), err
	}
	for _, args := range [][]string{{"run", days(t, 1)[0]}, {"compact"}} {
		if out, err := limited(args...); err != nil {
			t.Errorf("%s: %s", args[0], out)
		}
	}
	os.Truncate(filepath.Join(data, "creditd.db"), 5<<30) // a hole, which takes no room
	if out, _ := limited("verify"); !strings.Contains(out, "ulimit -v") {
		t.Error(out)
	}
}
