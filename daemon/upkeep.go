package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"creditd/daemon/internal/backup"
	"creditd/daemon/internal/control"
	"creditd/storage"
)

// Backup writes a verified copy of the store to a file, while the store stays in use.
// It is compressed with Zstandard if the name ends in .zst.
func (p *Program) Backup(ctx context.Context, path string) error {
	if _, err := os.Stat(filepath.Dir(path)); err != nil {
		return fmt.Errorf("backing up to %s: %w", path, err)
	}
	target, _ := os.Stat(path)
	var size int64
	live, err := os.Stat(storage.Path(p.config.Data))
	if err == nil { // otherwise readStore says what is wrong
		size = live.Size()
	}
	if live != nil && target != nil && os.SameFile(live, target) {
		return fmt.Errorf("%s is the store itself", path)
	} else if target != nil && !target.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file; name one, such as %s", path, filepath.Join(path, "creditd.db"))
	}
	records, err := backup.Write(ctx, path, size, func(w io.Writer) error {
		_, err := p.readStore(ctx, control.Request{Operation: control.Backup}, w)
		return err
	})
	if err != nil {
		return fmt.Errorf("backing up to %s: %w", path, err)
	}
	return p.say("%s holds %d records, all verified", path, records)
}

// Verify checks every record of a backup if one is named. Otherwise it checks the store's, and that the service can read its files.
func (p *Program) Verify(ctx context.Context, backup string) (err error) {
	var records int
	if backup != "" {
		records, err = storage.VerifyFile(ctx, backup)
		err = badBackup(backup, err)
	} else {
		records, err = p.readStore(ctx, control.Request{Operation: control.Verify}, io.Discard)
	}
	if err != nil {
		return err
	}
	if backup == "" {
		if err := p.checkReadable(); err != nil {
			return err
		}
	}
	return p.say("ok: %d records", records)
}

// Restore replaces the store with a backup, and keeps the one that it replaces.
func (p *Program) Restore(ctx context.Context, backup string) error {
	kept, err := storage.Restore(ctx, backup, p.config.Data, p.process.Now().UTC().Format(".before-20060102T150405.000Z"))
	if err != nil {
		return p.nameHolder(ctx, badBackup(backup, err))
	}
	if kept != "" {
		p.say("the store that was there is kept as %s", kept)
	}
	return p.say("restored %s; the next pass, or %s, reads the files archived since it was made", backup, p.config.Hints.Complete("`creditd rebuild --catch-up`"))
}

// badBackup replaces the advice for a damaged store with that for a damaged backup.
func badBackup(path string, err error) error {
	if damage, ok := errors.AsType[*storage.CorruptError](err); ok {
		return fmt.Errorf("%s is not a sound backup: it is damaged at %s: %s; try an earlier one", path, damage.Place, damage.Cause)
	}
	return err
}

// Compact rewrites the store without its free space.
func (p *Program) Compact(ctx context.Context) error {
	before, after, err := storage.Compact(ctx, p.config.Data)
	if err != nil {
		return p.nameHolder(ctx, err)
	}
	return p.say("compacted from %d to %d bytes", before, after)
}

func (p *Program) say(format string, args ...any) error {
	_, err := fmt.Fprintf(p.process.Stdout, format+"\n", args...)
	return err
}
