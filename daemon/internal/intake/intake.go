// Package intake brings files into the store and keeps every one of them.
//
// A file is first moved or copied to a folder of its own under staging/, read
// there, and recorded in the store. Only then is that folder renamed into
// archive/ or refused/. So what is kept is exactly what was read, and after a
// crash whatever is still in staging/ is simply read again.
package intake

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"creditd/ingest"
	"creditd/internal/durable"
	"creditd/internal/hint"
	"creditd/storage"
)

// Folders inside the data folder, and the names of what they hold.
const (
	stagingFolder   = "staging"
	archiveFolder   = "archive"
	refusedFolder   = "refused"
	ticketLayout    = "20060102T150405.000000000Z"
	forcedSuffix    = "-forced"
	commandSuffix   = "-command"
	duplicateSuffix = "-duplicate"
	reasonSuffix    = ".reason.txt"
)

// Intake reads files for one pass.
type Intake struct {
	Store   *storage.Store
	Data    string
	Options ingest.Options
	Log     zerolog.Logger
	Hints   hint.Flags
	Now     func() time.Time
	Run     func() (uint32, error) // the pass's ID, asked for once there is something to record
	Took    func(storage.File)
	Mail    storage.Mail // for the alerts that an amendment moves or recalls
	Reread  func()       // called for each file that an amendment reads again

	Blocked []Blocked // the folders that Inbox had to leave

	lastTicket time.Time       // of the last file staged
	parsed     *ingest.Chunked // the last file read, until it is released
}

// staged is a file in staging/ticket/name. Its ticket gives its place in the order of arrival.
type staged struct{ ticket, name string }

func (s staged) forced() bool { return strings.HasSuffix(s.ticket, forcedSuffix) }

// command reports whether the file is an operator's amendment rather than market data.
func (s staged) command() bool { return strings.HasSuffix(s.ticket, commandSuffix) }

// id returns the ID that the file was to have, or 0 if release 0.1 staged it.
func (s staged) id() uint32 {
	_, rest, _ := strings.Cut(s.ticket, "-")
	number, _, _ := strings.Cut(rest, "-")
	id, _ := strconv.ParseUint(number, 10, 32)
	return uint32(id)
}

// archive returns the file's folder once it is accepted, within the data folder.
func (s staged) archive() string {
	return filepath.Join(archiveFolder, s.ticket[:min(len(s.ticket), len("200601"))], s.ticket)
}

// Paths takes in copies of the given files, and leaves them untouched.
func (in *Intake) Paths(ctx context.Context, paths []string, forced bool) error {
	if err := in.catchUp(ctx); err != nil {
		return err
	}
	for _, path := range paths {
		if err := ctx.Err(); err != nil {
			return err
		}
		s, err := in.stage(path, forced, durable.Copy)
		if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == path {
			_, err = in.record(storage.File{Name: filepath.Base(path), Reason: hint.WithRemedy(err).Error()}, nil)
		} else if err == nil {
			err = in.take(s, true)
		}
		if err != nil {
			return fmt.Errorf("taking in %s: %w", path, err)
		}
	}
	return nil
}

// lastFile returns the newest record, whatever its outcome.
func (in *Intake) lastFile() (storage.File, error) {
	return in.Store.LastFile(func(storage.File) bool { return true })
}

// nextTicket rises even if the clock is set back, as it gives the archive its order.
// So after a clock that was ahead, tickets are not times, and nothing may read them as such.
func (in *Intake) nextTicket() (string, error) {
	if in.lastTicket.IsZero() {
		last, err := in.Store.LastFile(func(f storage.File) bool { return f.Kept != "" })
		if err != nil {
			return "", err
		}
		in.lastTicket = ticketTime(ticketOf(last))
	}
	in.lastTicket = in.lastTicket.Add(1)
	if now := in.Now().UTC(); now.After(in.lastTicket) {
		in.lastTicket = now
	}
	return in.lastTicket.Format(ticketLayout), nil
}

func (in *Intake) stage(path string, forced bool, transfer func(from, to string) error) (staged, error) {
	suffix := ""
	if forced {
		suffix = forcedSuffix
	}
	return in.stageAs(filepath.Base(path), suffix, func(to string) error { return transfer(path, to) })
}

func (in *Intake) stageAs(name, suffix string, create func(path string) error) (staged, error) {
	ticket, err := in.nextTicket()
	if err != nil {
		return staged{}, err
	}
	last, err := in.lastFile()
	if err != nil {
		return staged{}, err
	}
	s := staged{fmt.Sprintf("%s-%d%s", ticket, last.ID+1, suffix), name}
	dir := filepath.Join(in.Data, stagingFolder, s.ticket)
	if err := durable.Mkdir(dir); err != nil {
		return s, err
	}
	err = create(filepath.Join(dir, s.name))
	if err != nil {
		os.Remove(dir)
	}
	return s, err
}

// resume takes in the files that an interrupted pass left in staging/.
func (in *Intake) resume(ctx context.Context) error {
	root := filepath.Join(in.Data, stagingFolder)
	dirs, err := os.ReadDir(root)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, dir := range dirs {
		if !dir.IsDir() { // a stray file is nothing that was staged
			continue
		}
		if err := in.resumeOne(ctx, filepath.Join(root, dir.Name())); err != nil {
			return err
		}
	}
	return nil
}

func (in *Intake) resumeOne(ctx context.Context, dir string) error {
	if err := durable.Sweep(dir); err != nil {
		return err
	}
	name, err := keptName(dir)
	if err != nil {
		return err
	} else if name == "" {
		return os.Remove(dir) // a copy that never finished
	}
	s := staged{filepath.Base(dir), name}
	last, err := in.lastFile()
	if err != nil {
		return err
	} else if strings.TrimSuffix(ticketOf(last), duplicateSuffix) == s.ticket { // it was recorded already
		return in.fileAway(s, last)
	} else if s.command() {
		f, err := in.amendAgain(ctx, dir, s)
		if err != nil {
			return err
		}
		return in.fileAway(s, f)
	}
	return in.take(s, false)
}

// keptName returns the name of the one input in a file's own folder, or "".
func keptName(dir string) (name string, err error) {
	files, err := os.ReadDir(dir)
	for _, f := range files {
		if !strings.HasPrefix(f.Name(), durable.PartialPrefix) && (name == "" || name == reasonName(f.Name())) {
			name = f.Name()
		}
	}
	return name, err
}

func reasonName(name string) string { return name[:min(len(name), 240)] + reasonSuffix }

// take reads a staged file, records it and files it away. A mere copy is
// dropped if it brought nothing new.
func (in *Intake) take(s staged, copied bool) error {
	dir := filepath.Join(in.Data, stagingFolder, s.ticket)
	path, work := filepath.Join(dir, s.name), in.lastAttempt(s)
	f := storage.File{Name: s.name, Forced: s.forced(), Copy: copied}
	var err error
	if work.fatal(path) {
		f.Reason = work.deathReason()
		f, err = in.refuse(s, f, work)
	} else {
		work.begin()
		f, err = in.add(s, copied, work)
		work.end() // not deferred, as a panic is a death
	}
	if err != nil {
		return fmt.Errorf("%w; %s waits in %s", err, s.name, dir)
	}
	return in.fileAway(s, f)
}

// add reads a staged file and records it.
func (in *Intake) add(s staged, copied bool, work *attempt) (storage.File, error) {
	defer in.release()
	f, data, err := in.read(filepath.Join(in.Data, stagingFolder, s.ticket, s.name))
	if err != nil {
		return f, err
	}
	f.Forced, f.Copy = s.forced(), copied
	if f.Reason != "" {
		return in.refuse(s, f, work)
	}
	f.Kept, f.KeptIfDuplicate = s.kept(), staged{s.ticket + duplicateSuffix, s.name}.kept()
	return in.record(f, work.follow(data))
}

func (in *Intake) refuse(s staged, f storage.File, work *attempt) (storage.File, error) {
	stored, err := work.partStored()
	if err != nil {
		return f, err
	}
	f.Reason += stored
	f.StoredInPart = work.Storing
	f.Kept = filepath.ToSlash(filepath.Join(refusedFolder, s.ticket, s.name))
	return in.record(f, nil)
}

// fileAway moves a staged file to where its record says that it is kept.
func (in *Intake) fileAway(s staged, f storage.File) error {
	dir := filepath.Join(in.Data, stagingFolder, s.ticket)
	os.Remove(in.attemptPath()) // one that is left names this ticket, and so misleads nobody
	if f.Kept == "" {
		return os.RemoveAll(dir)
	}
	if f.Outcome == storage.Refused {
		if err := durable.Write(filepath.Join(dir, reasonName(s.name)), func(w io.Writer) error {
			_, err := fmt.Fprintf(w, "%s: %s\n", s.name, f.Reason)
			return err
		}); err != nil {
			return err
		}
	}
	home := filepath.Join(in.Data, filepath.Dir(filepath.FromSlash(f.Kept)))
	if err := durable.Mkdir(filepath.Dir(home)); err != nil {
		return err
	}
	return durable.Rename(dir, home)
}

func (in *Intake) record(f storage.File, data storage.Chunks) (_ storage.File, err error) {
	if f.Run, err = in.Run(); err != nil {
		return f, err
	}
	if f.Reason != "" {
		f, err = in.Store.Refuse(f)
	} else {
		f, err = in.Store.AddChunks(f, data)
	}
	if err == nil {
		in.report(f)
		in.Took(f)
	}
	return f, err
}

func (in *Intake) report(f storage.File) {
	const loggedFindings = 20 // the rest are in the store
	log := in.Log.With().Str("file", f.Name).Logger()
	switch f.Outcome {
	case storage.Refused:
		log.Error().Str("reason", f.Reason).Str("kept", f.Kept).Msg("file refused")
		return
	case storage.Duplicate:
		log.Info().Uint32("id", f.ID).Msg("file was read before; nothing changes")
	case storage.Accepted:
		log.Info().Uint32("id", f.ID).Str("layout", f.Layout).Int("rows", f.Rows).Int("bad_rows", f.BadRows).
			Int("changed", f.Changed).Int("corrected", f.Corrected).Msg("file accepted")
	}
	level := zerolog.DebugLevel
	if f.BadRows+f.Conflicts > 0 {
		level = zerolog.WarnLevel
	}
	for _, finding := range f.Findings[:min(len(f.Findings), loggedFindings)] {
		log.WithLevel(level).Msg(finding)
	}
}
