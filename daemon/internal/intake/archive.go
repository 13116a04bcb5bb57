package intake

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// archived returns the folder of each archived file, oldest first.
func archived(data string) []string {
	dirs, _ := filepath.Glob(filepath.Join(escapeGlob(data), archiveFolder, "*", "*"))
	return dirs
}

var escapeGlob = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]").Replace

// HasArchive reports whether a data folder has ever kept a file.
func HasArchive(data string) bool { return len(archived(data)) > 0 }

// Replay takes in, in their first order, the archived files that the store has
// no record of: all of them for a new store, and after a restore those that
// came since the backup.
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
		if kept := filepath.ToSlash(filepath.Join(s.archive(), name)); name != "" && !known[kept] {
			f, data := in.read(filepath.Join(dir, name))
			f.Kept, f.Forced = kept, s.forced()
			if _, err := in.record(f, data); err != nil {
				return err
			}
		}
	}
	return in.resume()
}
