package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// runAs runs the binary as a user, or with nil as the test's own, and returns all that it printed.
func runAs(as *syscall.SysProcAttr, env []string, args ...string) (string, error) {
	cmd := exec.Command(binary, args...)
	cmd.SysProcAttr, cmd.Env = as, append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// serviceUser returns a folder of a user who is not root, and the way to run as that user.
func serviceUser(t *testing.T) (dir string, as *syscall.SysProcAttr) {
	dir, as = unprivileged(t)
	if as == nil {
		t.Skip("needs root, to be two users")
	}
	return dir, as
}

// underSystemd is what tells creditd that it is a service.
func underSystemd(t *testing.T) []string {
	return []string{"NOTIFY_SOCKET=" + newManager(t).conn.LocalAddr().String()}
}

// followHint runs the last command in backquotes of a message, from another folder.
func followHint(t *testing.T, message string) string {
	t.Helper()
	parts := strings.Split(message, "`")
	if len(parts) < 3 {
		t.Fatalf("no hint in %q", message)
	}
	cmd := exec.Command("sh", "-c", strings.ReplaceAll(parts[len(parts)-2], "sudo ", ""))
	cmd.Dir, cmd.Env = t.TempDir(), []string{"PATH=" + filepath.Dir(binary) + ":" + os.Getenv("PATH")}
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

func TestAPrivateTemporaryFolderIsRefused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	private, tmp := filepath.Join(dir, "systemd-private-0-creditd.service-x", "tmp"), filepath.Join(dir, "var tmp")
	must(0, os.MkdirAll(private, 0o750))
	must(0, os.Mkdir(tmp, 0o750))
	must(0, os.Symlink(tmp, filepath.Join(dir, "link")))
	if err := syscall.Mount(private, tmp, "", syscall.MS_BIND, ""); err != nil {
		t.Skipf("needs to mount a folder, as systemd does: %v", err)
	}
	t.Cleanup(func() { syscall.Unmount(tmp, syscall.MNT_DETACH) })
	config := filepath.Join(dir, "creditd.toml")
	for key, text := range map[string]string{
		"data":          "data = 'var tmp'",
		"inbox":         "data = 'data'\ninbox = 'link/a/b'",
		"backup.folder": "data = 'data'\nbackup = {schedule = '@daily', folder = 'var tmp/backups'}",
	} {
		write(t, config, text)
		s := newServer(t, underSystemd(t), "serve", "--config", config).launch()
		s.awaitLog("PrivateTmp")
		if s.cmd.Wait() == nil || !strings.Contains(s.out.String(), key+": ") {
			t.Errorf("%s: %s", key, &s.out)
		}
	}
	write(t, config, "data = 'data'\ninbox = 'var tmp2'")
	s := start(t, underSystemd(t), "serve", "--config", config).awaitReady()
	write(t, config, "data = 'data'\ninbox = 'var tmp'")
	s.cmd.Process.Signal(syscall.SIGHUP)
	s.awaitLog("PrivateTmp")
}

func TestAFolderInTheStandInForHomeIsRefused(t *testing.T) {
	t.Parallel()
	// As under ProtectHome=tmpfs, the mount is in a namespace of the daemon's own.
	const hideHome = "mount -t tmpfs tmpfs /home"
	ownMounts := &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	probe := exec.Command("sh", "-c", hideHome)
	probe.SysProcAttr = ownMounts
	if err := probe.Run(); err != nil {
		t.Skipf("needs a mount namespace: %v", err)
	}
	s := newServer(t, underSystemd(t), "serve", "--data", t.TempDir(), "--inbox", "/home/feed/inbox")
	s.cmd.Path, s.cmd.SysProcAttr = probe.Path, ownMounts
	s.cmd.Args = append([]string{"sh", "-c", hideHome + ` && exec "$0" "$@"`}, s.cmd.Args...)
	s.launch().awaitLog("BindPaths=/home/feed/inbox ")
	if s.cmd.Wait() == nil {
		t.Error("it ended well")
	}
}

func TestWhatRootMakesIsTheServicesAndVerifyFindsWhatIsNot(t *testing.T) {
	t.Parallel()
	dir, as := serviceUser(t)
	data, backup := filepath.Join(dir, "data"), filepath.Join(dir, "data", "backups", "by-hand.db.zst")
	creditd(t, "run", "--data", data, filepath.Dir(days(t, 3)[0]))
	must(0, os.Mkdir(filepath.Dir(backup), 0o750))
	must(0, os.Chown(filepath.Dir(backup), int(as.Credential.Uid), int(as.Credential.Gid)))
	for _, args := range [][]string{{"backup", backup}, {"withdraw", "--file", "3"}, {"rename", "ACME", "APEX"}, {"retire", "BANK"}, {"restore", backup}} {
		creditd(t, append(args, "--data", data)...)
	}
	filepath.WalkDir(data, func(path string, e fs.DirEntry, _ error) error {
		if must(e.Info()).Sys().(*syscall.Stat_t).Uid != as.Credential.Uid {
			t.Errorf("%s is not the service's", path)
		}
		return nil
	})

	order := must(filepath.Glob(data + "/archive/*/*/retire.json"))[0]
	must(0, os.Chown(order, 0, 0))
	must(0, os.Chown(backup, 0, 0))
	if out, err := runAs(as, nil, "verify", "--data", data); err == nil || !strings.Contains(out, order) {
		t.Errorf("as the service: %s", out)
	}
	failure := attempt(t, "verify", "--data", data)
	if !strings.Contains(failure, order) || !strings.Contains(failure, backup) {
		t.Fatalf("as root: %s", failure)
	}
	followHint(t, failure)
	creditd(t, "verify", "--data", data)
	if out, err := runAs(as, nil, "rebuild", "--catch-up", "--data", data); err != nil {
		t.Error(out)
	}
}

func TestAFailedReloadFailsAndAlertsUntilItIsMended(t *testing.T) {
	t.Parallel()
	config := filepath.Join(t.TempDir(), "creditd.toml")
	run := must(os.MkdirTemp("", "")) // short enough for a socket address
	defer os.RemoveAll(run)
	env := []string{"CREDITD_RELOAD_SOCKET=" + filepath.Join(run, "reload.sock")}
	const good = "data = 'data'\nschedule = '@daily'\n"
	write(t, config, good)
	m := newManager(t)
	s := start(t, append(env, "NOTIFY_SOCKET="+m.conn.LocalAddr().String()), "serve", "--config", config)
	m.expect("READY=1")

	var states []string
	for bad, reason := range map[string]string{
		good + "modles = []":                  "unknown key modles",
		good + "log_level = 'warn'":           "needs a restart",
		good + "inbox = 'creditd.toml/inbox'": "making the inbox",
	} {
		write(t, config, bad)
		if out, err := runAs(nil, env, "reload"); err == nil || !strings.Contains(out, reason) {
			t.Errorf("%q: %v: %s", bad, err, out)
		}
		states = append(states, "firing")
		messages := s.awaitStates("reload_failed", states...)
		if got := s.metric("last_reload_failed"); got != "1" || !strings.Contains(messages[len(messages)-1], reason) {
			t.Errorf("%q: the metric is %s, and the alerts %q", bad, got, messages)
		}

		write(t, config, good)
		if out, err := runAs(nil, env, "reload"); err != nil {
			t.Error(out)
		}
		states = append(states, "resolved")
		s.awaitStates("reload_failed", states...)
		if got := s.metric("last_reload_failed"); got != "0" {
			t.Errorf("the metric stays at %s", got)
		}
	}
}

func TestLevelsAreTheJournalsPrioritiesAndCriticalAlertsAreLoggedOnce(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"json", "text"} {
		dir := t.TempDir()
		journal := must(os.Create(filepath.Join(dir, "journal")))
		defer journal.Close()
		stat := must(journal.Stat()).Sys().(*syscall.Stat_t)
		write(t, filepath.Join(dir, "data/inbox/hello.csv"), "hello\n")
		write(t, filepath.Join(dir, "data/inbox/typo.csv"), "date,name,price\n2026-01-05,ACME,10\n2026-01-06,ACME,ten\n2026-01-07,ACME,11\n")
		s := newServer(t, []string{fmt.Sprintf("JOURNAL_STREAM=%d:%d", stat.Dev, stat.Ino), "CREDITD_LOG_FORMAT=" + format}, "serve", "--data", filepath.Join(dir, "data"))
		s.cmd.Stderr = journal
		logged := func() string { return string(must(os.ReadFile(journal.Name()))) }
		s.launch().await("the alert", func() bool { return strings.Contains(logged(), "critical alert") })
		s.url = address.FindString(logged())
		s.passNow()
		s.stop()
		for _, line := range []string{`<6>.*serving`, `<4>.*typo.csv`, `<3>.*file_refused`} {
			if found := regexp.MustCompile("(?m)^"+line).FindAllString(logged(), -1); len(found) != 1 {
				t.Errorf("%d lines match %s in\n%s", len(found), line, logged())
			}
		}
	}
}

func TestHintsWorkAsTheyArePrinted(t *testing.T) {
	t.Parallel()
	config := filepath.Join(t.TempDir(), "desk's settings.toml")
	write(t, config, "data = 'data'\n")
	creditd(t, "run", "--config", config, filepath.Dir(days(t, 2)[0]))
	if names := followHint(t, attempt(t, "retire", "NOBODY", "--config", config)); !strings.Contains(names, "ACME") {
		t.Error(names)
	}
	s := start(t, nil, "serve", "--config", config).awaitReady()
	if undone := followHint(t, creditd(t, "retire", "ACME", "--config", config)); !strings.Contains(undone, "undid") {
		t.Error(undone)
	}
	s.stop()
	for _, args := range [][]string{{"retire", "ACME"}, {"rebuild"}, {"verify"}} {
		fails(t, "--config /etc/creditd/creditd.toml", append(args, "--data", t.TempDir())...)
	}
}

func TestAPathThatCannotBeUsedComesWithItsRemedy(t *testing.T) {
	t.Parallel()
	dir, as := serviceUser(t)
	config := filepath.Join(dir, "creditd.toml")
	write(t, config, "data = 'data'\n")
	must(0, os.Chmod(config, 0o600))
	check := []string{"check", "--config", config}
	if out, _ := runAs(as, nil, check...); !strings.Contains(out, "belongs to root:root with mode 600") {
		t.Error(out)
	}
	out, _ := runAs(as, underSystemd(t), check...)
	followHint(t, out)
	if out, err := runAs(as, nil, check...); err != nil {
		t.Error(out)
	}

	d := newDisk(t)
	must(0, syscall.Mount("", d.dir, "", syscall.MS_REMOUNT|syscall.MS_RDONLY, ""))
	write(t, config, fmt.Sprintf("data = 'data'\nbackup = {schedule = '@daily', folder = %q}\n", d.dir))
	start(t, underSystemd(t), "serve", "--config", config).awaitLog("ReadWritePaths=" + d.dir + " ")
	fails(t, "mount the disk of "+d.dir+" writable", "backup", "--config", config, filepath.Join(d.dir, "b.db"))
}

func TestTheGroupReadsButOnlyTheServicesUserAndRootAmend(t *testing.T) {
	t.Parallel()
	dir, as := serviceUser(t)
	data := filepath.Join(dir, "data")
	must(0, os.Chmod(dir, 0o750))
	creditd(t, "run", "--data", data, days(t, 1)[0])
	s := newServer(t, nil, "serve", "--data", data)
	s.cmd.SysProcAttr = as
	s.launch().awaitAddress().awaitReady()
	feed := &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: as.Credential.Uid - 1, Gid: as.Credential.Gid}}
	for _, args := range [][]string{{"retire", "ACME"}, {"rename", "ACME", "APEX"}, {"withdraw", "--file", "1"}} {
		if out, err := runAs(feed, nil, append(args, "--data", data)...); err == nil || !strings.Contains(out, "only the daemon's own user and root") {
			t.Errorf("%s: %s", args[0], out)
		}
	}
	if out, err := runAs(feed, nil, "export", "--data", data); err != nil || !strings.Contains(out, "ACME") {
		t.Error(out)
	}
	if out, err := runAs(as, nil, "retire", "ACME", "--data", data); err != nil {
		t.Error(out)
	}
	creditd(t, "retire", "BANK", "--data", data)
}
