package intake

import (
	"context"
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"creditd/storage"
)

// archived returns the folder of each archived file, oldest first.
func archived(data string) []string {
	dirs, _ := filepath.Glob(filepath.Join(escapeGlob(data), archiveFolder, "*", "*"))
	return dirs
}

var escapeGlob = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]").Replace

// ReplayedFolders returns the folders whose files a pass may have to read again.
func ReplayedFolders(data string) []string {
	return []string{filepath.Join(data, archiveFolder), filepath.Join(data, stagingFolder)}
}

// HasArchive reports whether a data folder has ever kept a file.
func HasArchive(data string) bool { return len(archived(data)) > 0 }

// newestArchived returns the ticket of the last file archived, or "".
func newestArchived(data string) (ticket string) {
	months, _ := filepath.Glob(filepath.Join(escapeGlob(data), archiveFolder, "*"))
	for i := len(months) - 1; i >= 0 && ticket == ""; i-- {
		dirs, _ := os.ReadDir(months[i])
		for _, dir := range dirs {
			if !ticketTime(dir.Name()).IsZero() {
				ticket = dir.Name()
			}
		}
	}
	return ticket
}

// ticketTime returns the zero time for a name that is no ticket.
func ticketTime(ticket string) time.Time {
	ticket, _, _ = strings.Cut(ticket, "-")
	t, _ := time.Parse(ticketLayout, ticket)
	return t
}

// ticketOf returns the name of the folder in which a file is kept.
func ticketOf(f storage.File) string { return path.Base(path.Dir(f.Kept)) }

// catchUp reads what must come before any new file, since it may be corrected
// by one: what a restored store lacks of the archive, and what is in staging/.
func (in *Intake) catchUp(ctx context.Context) error {
	last, err := in.Store.LastFile(func(f storage.File) bool { return strings.HasPrefix(f.Kept, archiveFolder+"/") })
	if err != nil {
		return err
	}
	if ticketTime(newestArchived(in.Data)).After(ticketTime(ticketOf(last))) {
		return in.Replay(ctx)
	}
	return in.resume(ctx)
}

// Replay takes in, in their first order, the archived files that the store has
// no record of: all of them for a new store, and after a restore those that
// came since the backup. It stops at one that cannot be read, which if left
// for later would overwrite its own corrections.
func (in *Intake) Replay(ctx context.Context) error {
	snap, err := in.Store.Snapshot(time.Time{})
	if err != nil {
		return err
	}
	files, err := snap.Files(1, math.MaxInt)
	if err != nil {
		return err
	}
	known := map[string]bool{}
	for _, f := range files {
		known[f.Kept] = true
	}
	for _, dir := range archived(in.Data) {
		if info, err := os.Stat(dir); err == nil && !info.IsDir() {
			continue
		}
		name, err := keptName(dir)
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
		s := staged{filepath.Base(dir), name}
		if name == "" || known[s.kept()] {
			continue
		}
		if s.command() {
			_, err = in.amendAgain(ctx, dir, s)
		} else {
			err = in.addArchived(dir, s)
		}
		if err != nil {
			return err
		}
	}
	return in.resume(ctx)
}

func (in *Intake) addArchived(dir string, s staged) error {
	path := filepath.Join(dir, s.name)
	defer in.release()
	f, data, err := in.read(path)
	if err != nil {
		return err
	} else if f.Reason != "" {
		return fmt.Errorf("the archived file %s can no longer be read: %s; put back the file or the settings that read it, or move its folder away to do without it", path, f.Reason)
	}
	f.ID, f.Kept, f.Forced = s.id(), s.kept(), s.forced()
	f.AcceptedBefore = f.ID != 0 && !strings.HasSuffix(s.ticket, duplicateSuffix)
	_, err = in.record(f, data)
	return err
}

// kept returns the file's place once it is accepted, as the store records it.
func (s staged) kept() string { return filepath.ToSlash(filepath.Join(s.archive(), s.name)) }
