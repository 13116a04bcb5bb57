package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestCommandsBesideARunningDaemon(t *testing.T) {
	t.Parallel()
	for name, folder := range map[string]string{"short": "d", "too long for a socket": strings.Repeat("long-", 30)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := must(os.MkdirTemp("", "")) // the test's own has a long name
			t.Cleanup(func() { os.RemoveAll(dir) })
			files, data, backup := days(t, 2), filepath.Join(dir, folder), filepath.Join(dir, "backup.db")
			drop(t, filepath.Join(data, "inbox"), files...)
			s := start(t, nil, "serve", "--data", data).awaitReady()
			live := rows(t, data)
			creditd(t, "backup", "--data", data, backup)
			if got, want := creditd(t, "verify", "--data", data), creditd(t, "verify", backup); got != want {
				t.Errorf("the store has %s and its backup %s", got, want)
			}
			for _, args := range [][]string{{"run", files[0]}, {"restore", backup}, {"compact"}, {"rebuild"}, {"serve", "--listen", "127.0.0.1:0"}} {
				fails(t, fmt.Sprintf("`creditd serve`, process %d", s.cmd.Process.Pid), append(args, "--data", data)...)
			}
			fails(t, "is the store itself", "backup", "--data", data, filepath.Join(data, "creditd.db"))
			s.stop()
			creditd(t, "compact", "--data", data)
			same(t, "rows", rows(t, data), live)
		})
	}
}

// mishaps are what may befall a store's file, with the message that each must give.
var mishaps = map[string]func(path string){
	"cut short":                   func(path string) { os.Truncate(path, 5*4096) },
	"the file is empty":           func(path string) { os.Truncate(path, 0) },
	"archived files but no store": func(path string) { os.Remove(path) },
}

func TestRestoreAndRebuildGiveBackEveryRow(t *testing.T) {
	t.Parallel()
	files, good, backup := days(t, 4), t.TempDir(), filepath.Join(t.TempDir(), "backup.db")
	slip := slipped(t, files[1])
	creditd(t, "run", "--data", good, files[0], slip)
	creditd(t, "backup", "--data", good, backup)
	tables := []string{"curves", "cva", "calibrations"}
	then := rows(t, good, tables...)
	// A correction, a repeat that must not undo it, and another that is taken back by force.
	creditd(t, "run", "--data", good, files[1], slip, files[2], slipped(t, files[2]), files[3])
	creditd(t, "run", "--data", good, "--force", files[2])
	want := rows(t, good, tables...)
	clone := func(t *testing.T) (data, store string) {
		data = t.TempDir()
		os.CopyFS(data, os.DirFS(good))
		return data, filepath.Join(data, "creditd.db")
	}

	for _, message := range []string{"", "cut short", "the file is empty", "archived files but no store"} {
		data, store := clone(t)
		if message != "" {
			mishaps[message](store)
			fails(t, message, "serve", "--data", data, "--listen", "127.0.0.1:0")
			fails(t, store, "export", "--data", data)
		}
		old, _ := os.ReadFile(store)
		fails(t, "damaged", "restore", "--data", data, files[0])
		creditd(t, "restore", "--data", data, backup)
		if aside := must(filepath.Glob(store + ".before-*")); old != nil && (len(aside) != 1 || !slices.Equal(must(os.ReadFile(aside[0])), old)) {
			t.Errorf("%s: the old store is not kept in %v", message, aside)
		}
		same(t, "restored", rows(t, data, tables...), then)
		if message == "" { // an operator who forgets to catch up loses nothing
			start(t, nil, "serve", "--data", data).awaitReady().stop()
		} else {
			creditd(t, "rebuild", "--data", data, "--catch-up")
		}
		same(t, "caught up", rows(t, data, tables...), want)
	}

	data, store := clone(t)
	os.Remove(store)
	archived := must(filepath.Glob(filepath.Join(data, "archive/*/*/day001-first.csv")))[0]
	write(t, archived, "hello\n")
	fails(t, archived+" can no longer be read", "rebuild", "--data", data)
	drop(t, filepath.Dir(archived), slip)
	creditd(t, "rebuild", "--data", data)
	same(t, "rebuilt", rows(t, data, tables...), want)
}

func TestTheDaemonStopsIfItsStoreIsTakenAway(t *testing.T) {
	t.Parallel()
	files := days(t, 2)
	for name, mishap := range mishaps {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			data := t.TempDir()
			creditd(t, "run", "--data", data, files[0])
			s := start(t, nil, "serve", "--data", data, "--schedule", "@every 1s").awaitReady()
			mishap(filepath.Join(data, "creditd.db"))
			drop(t, filepath.Join(data, "inbox"), files[1])
			s.awaitLog("creditd: reading the store")
			if s.cmd.Wait(); s.cmd.ProcessState.ExitCode() != 1 || !strings.Contains(s.out.String(), "while in use") {
				t.Errorf("%v\n%s", s.cmd.ProcessState, &s.out)
			}
			if _, err := os.Stat(filepath.Join(data, "inbox", "day001.csv")); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestScheduledBackupsKeepTheNewest(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config, folder := filepath.Join(dir, "creditd.toml"), filepath.Join(dir, "backups")
	write(t, config, "data = 'data'\nbackup = {schedule = '@every 1s', folder = 'backups', keep = 2}\n")
	for _, name := range []string{"creditd-20200101T000000Z.db", "mine.db", ".partial-1"} {
		write(t, filepath.Join(folder, name), "")
	}
	drop(t, filepath.Join(dir, "data", "inbox"), days(t, 1)...)
	s := start(t, nil, "serve", "--config", config)
	s.await("two backups", func() bool { return strings.Count(s.out.String(), "backup written") >= 2 })
	s.stop()
	left := must(os.ReadDir(folder))
	if len(left) != 3 || left[2].Name() != "mine.db" {
		t.Fatalf("left: %v", left)
	}
	restored := t.TempDir()
	creditd(t, "restore", "--data", restored, filepath.Join(folder, left[0].Name()))
	same(t, "rows", rows(t, restored), rows(t, filepath.Join(dir, "data")))
}
