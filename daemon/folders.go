package daemon

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"creditd/daemon/internal/config"
	"creditd/internal/durable"
	"creditd/internal/hint"
)

func makeInbox(c *config.Config) error {
	if err := durable.Mkdir(c.Inbox); err != nil {
		return fmt.Errorf("making the inbox: %w", err)
	}
	return nil
}

// refusePrivateFolders keeps a service from using folders that its unit has replaced with throwaway ones.
func refusePrivateFolders(c *config.Config) error {
	if !hint.UnderSystemd() {
		return nil
	}
	folders := []struct{ key, path string }{{"data", c.Data}, {"inbox", c.Inbox}, {"backup.folder", c.Backup.Folder}}
	if c.Backup.Schedule == "" {
		folders = folders[:2]
	}
	for _, f := range folders {
		switch m := mountOf(f.path); {
		case m.fileSystem == "tmpfs" && m.root == "/" && slices.Contains(hint.HomeFolders, m.point):
			// That is ProtectHome=tmpfs, which systemd 252 may leave writable.
			return fmt.Errorf("%s: %s", f.key, hint.BindHome(f.path))
		case strings.Contains(m.root, "/systemd-private-"):
			return fmt.Errorf("%s: %s is in a temporary folder that the unit's PrivateTmp hides from everyone else, and that a stop deletes; "+
				"choose a folder outside /tmp and /var/tmp", f.key, f.path)
		}
	}
	return nil
}

// mount is a line of proc_pid_mountinfo(5): the folder root of a file system, seen at point.
type mount struct{ root, point, fileSystem string }

// mountOf returns the mount in which a path lies or is to be made, or the zero mount where the system does not say.
func mountOf(path string) (found mount) {
	table, err := os.ReadFile("/proc/self/mountinfo")
	if err != nil {
		return mount{}
	}
	path, err = filepath.Abs(path)
	if err != nil {
		return mount{}
	}
	path = nearestExisting(path) + "/"
	for line := range strings.Lines(string(table)) {
		fields := strings.Fields(line)
		m := mount{root: fields[3], point: strings.ReplaceAll(fields[4], `\040`, " "), fileSystem: fields[slices.Index(fields, "-")+1]}
		holdsPath := strings.HasPrefix(path, strings.TrimSuffix(m.point, "/")+"/")
		if holdsPath && len(m.point) >= len(found.point) { // a later mount covers an earlier one
			found = m
		}
	}
	return found
}

// nearestExisting returns an absolute path, or the nearest folder above it that exists, with links followed.
func nearestExisting(path string) string {
	resolved, err := filepath.EvalSymlinks(path)
	if parent := filepath.Dir(path); err != nil && parent != path {
		return nearestExisting(parent)
	}
	return resolved
}
