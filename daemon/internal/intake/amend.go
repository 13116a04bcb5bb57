package intake

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"creditd/engine"
	"creditd/internal/durable"
	"creditd/storage"
)

// order is an amendment as the archive keeps it, among the files and in their order, so that
// `rebuild` and `restore` do it again. It names a file by its place, as IDs differ between stores.
type order struct {
	Command storage.Command `json:"command"`
	Kept    string          `json:"file,omitempty"`
	Name    string          `json:"name,omitempty"`
	NewName string          `json:"new_name,omitempty"`
	Date    string          `json:"date,omitempty"`
	Apart   string          `json:"netting_sets_apart,omitempty"`
}

// Amended is what an amendment came to.
type Amended struct {
	storage.Amendment
	Changed int // days
	Shared  int // days with quotes under both names of a rename
}

// Refusal is why an amendment was not begun. Nothing has changed.
type Refusal struct{ error }

// Amend does and archives the amendment that choose returns, once the store has every earlier file.
func (in *Intake) Amend(ctx context.Context, choose func() (storage.Amendment, error)) (*Amended, error) {
	if err := in.catchUp(ctx); err != nil {
		return nil, err
	}
	a, err := choose()
	if err != nil {
		return nil, Refusal{err}
	}
	draft, err := in.Store.Draft(ctx, a, in.reread)
	in.release()
	if err != nil {
		return nil, Refusal{err}
	}
	defer draft.Close()
	if len(draft.Misread) > 0 {
		f := draft.Misread[0]
		return nil, Refusal{fmt.Errorf("file %d (%s) has some of the same days, but no longer reads as it did; put back the file or the settings that read it, or withdraw it first", f.ID, f.Kept)}
	}
	s, err := in.stageOrder(a)
	if err != nil {
		return nil, err
	}
	f, err := in.store(draft, filepath.Join(in.Data, stagingFolder, s.ticket), s)
	if err != nil {
		return nil, fmt.Errorf("%w; the next pass finishes the %s", err, a.Command)
	}
	return &Amended{draft.Amendment, f.Changed, draft.Shared}, in.fileAway(s, f)
}

func (in *Intake) stageOrder(a storage.Amendment) (staged, error) {
	o := order{Command: a.Command, Name: a.Name, NewName: a.NewName, Apart: a.Apart}
	switch a.Command {
	case storage.Retire:
		o.Date = a.Date.String()
	case storage.Withdraw:
		f, err := in.Store.LastFile(func(f storage.File) bool { return f.ID == a.File })
		if err != nil {
			return staged{}, err
		}
		o.Kept = f.Kept
	}
	return in.stageAs(string(a.Command)+".json", commandSuffix, func(path string) error {
		return durable.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(o) })
	})
}

// amendAgain does an archived or staged amendment that the store lacks. Like any
// reading of the archive, it takes the files as today's settings read them.
func (in *Intake) amendAgain(ctx context.Context, dir string, s staged) (storage.File, error) {
	path := filepath.Join(dir, s.name)
	a, err := in.readOrder(path)
	a.ID = s.id()
	var draft *storage.Draft
	if err == nil {
		draft, err = in.Store.Draft(ctx, a, in.reread)
		in.release()
	}
	if err != nil {
		return storage.File{}, fmt.Errorf("doing %s again: %w; mend that, or move its folder away to do without it", path, err)
	}
	defer draft.Close()
	return in.store(draft, dir, s)
}

// readOrder gives a withdrawal the file 0 if the store does without its file, so that it changes nothing.
func (in *Intake) readOrder(path string) (a storage.Amendment, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return a, err
	}
	var o order
	if err := json.Unmarshal(text, &o); err != nil {
		return a, err
	}
	a = storage.Amendment{Command: o.Command, Name: o.Name, NewName: o.NewName, Apart: o.Apart}
	switch {
	case o.Command == storage.Withdraw && o.Kept != "":
		f, err := in.Store.LastFile(func(f storage.File) bool { return f.Kept == o.Kept })
		a.File = f.ID
		return a, err
	case o.Command == storage.Retire && o.Name != "":
		a.Date, err = engine.ParseDate(o.Date)
		return a, err
	case o.Command == storage.Rename && o.Name != "" && o.NewName != "":
		return a, nil
	}
	return a, fmt.Errorf("it is not a whole %s, %s or %s", storage.Withdraw, storage.Rename, storage.Retire)
}

func (in *Intake) store(draft *storage.Draft, dir string, s staged) (f storage.File, err error) {
	f = storage.File{Name: s.name, Kept: s.kept(), Layout: string(draft.Command), Findings: []string{draft.String()}}
	if f.SHA256, err = hash(filepath.Join(dir, s.name)); err != nil {
		return f, err
	}
	if f.Run, err = in.Run(); err != nil {
		return f, err
	}
	if f, err = draft.Store(f, in.Mail); err != nil {
		return f, err
	}
	in.Log.Info().Uint32("id", f.ID).Stringer("command", draft).Int("changed", f.Changed).Msg("amendment stored")
	in.Took(f)
	return f, nil
}

func (in *Intake) reread(stored storage.File) (storage.File, storage.Chunks, error) {
	defer in.Reread()
	path := filepath.Join(in.Data, filepath.FromSlash(stored.Kept))
	f, data, err := in.read(path)
	if f.Reason != "" {
		return f, nil, fmt.Errorf("file %d may have some of the same days, but %s cannot be read: %s; put back the file or the settings that read it, or withdraw it first", stored.ID, path, f.Reason)
	}
	return f, data, err
}
