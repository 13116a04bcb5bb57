package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// Draft is an amendment that is worked out but not yet stored. It is plumbing.
//
// Every amendment is worked out in one way. The days that it can affect are taken as they were
// before the first file or amendment that it bears on, and all that has come since and is
// still in force is applied to them again.
type Draft struct {
	Amendment
	// Misread lists the files that were read again and gave other values than at first.
	Misread []File
	// Shared counts the days on which a rename found quotes under both names.
	Shared int

	store         *Store
	before, after *Amendments
	replay        *inputs.Replay
}

// Reread parses a stored file again, from where it is kept. It is plumbing.
type Reread func(File) (File, Chunks, error)

// Draft works out an amendment. No file may be added before it is stored, and the caller must Close it. It is plumbing.
func (s *Store) Draft(ctx context.Context, a Amendment, reread Reread) (*Draft, error) {
	replay, err := inputs.NewReplay(filepath.Dir(s.path), fileAt)
	if err != nil {
		return nil, err
	}
	d := &Draft{Amendment: a, store: s, replay: replay}
	var failure error // that is no fault of the store's
	err = s.view("working out `"+a.String()+"`", func(t txn) error {
		since, err := d.prepare(t, reread)
		if err != nil {
			return err
		}
		return d.applyAgain(t, since, func(f File) (File, Chunks, error) {
			again, chunks, err := reread(f)
			failure = cmp.Or(err, ctx.Err())
			return again, chunks, failure
		})
	})
	if err = cmp.Or(failure, err); err != nil {
		d.Close()
		return nil, err
	}
	d.Shared = replay.Shared
	return d, nil
}

// Close frees the draft's temporary file.
func (d *Draft) Close() { d.replay.Close() }

// prepare finds the draft's ID, scope and base. It returns the ID from which files and amendments must be applied again.
func (d *Draft) prepare(t txn, reread Reread) (since uint32, err error) {
	if d.ID, err = t.fileID(d.ID); err != nil {
		return 0, err
	}
	if d.before, err = t.amendments(); err != nil {
		return 0, err
	}
	d.after = foldAmendments(append(slices.Clone(d.before.all), d.Amendment), math.MaxUint32)
	since = d.after.origin(d.ID)
	if d.replay.Scope, err = d.scopeOf(t, since, reread); err != nil {
		return 0, err
	}
	// The store as it was then still holds what later amendments have turned off, and lacks what they have turned on.
	for _, a := range slices.Backward(d.after.all) {
		if origin := d.after.origin(a.ID); origin < since && since <= a.ID {
			other, err := d.scopeOf(t, origin, reread)
			if err != nil {
				return 0, err
			}
			if d.replay.Scope.Meets(other.Extent) {
				since = origin
			}
		}
	}
	d.replay.Base = t.Tx
	d.replay.Base.Known, err = t.stampBefore(since)
	return since, err
}

// stampBefore returns that of the moment before a file began to be stored.
func (t txn) stampBefore(id uint32) (stamp int64, err error) {
	err = t.Table(bucketFiles).ScanBack(records.IDKey(id), func(r records.Record) (bool, error) {
		stamp = r.Known
		return false, nil
	})
	return stamp, err
}

// scopeOf returns the days that a file, a rename or a retirement bears on.
func (d *Draft) scopeOf(t txn, id uint32, reread Reread) (inputs.Scope, error) {
	if a, ok := d.after.ByID(id); ok {
		return inputs.Scope{Extent: inputs.Everything, Names: d.after.related(a.Name)}, nil
	}
	s := inputs.Scope{Extent: inputs.Nothing}
	r, err := t.Table(bucketFiles).Get(records.IDKey(id))
	if r.Key == nil {
		return s, err
	}
	f, err := t.decodeFile(r)
	if err != nil {
		return s, err
	}
	if f.content.Digest != "" {
		return inputs.Scope{Extent: f.content.Extent}, nil
	}
	// Format 1 did not note what a file held, and one that was refused part of the way has no note either.
	if f.Outcome == Accepted {
		if _, chunks, err := reread(f); err == nil { // for the values that it only repeated
			content, _ := inputs.ContentOf(chunks, func(engine.Data) {})
			s.Extent = content.Extent
		}
	}
	before, err := t.stampBefore(id)
	if err != nil {
		return s, err
	}
	err = s.IncludeWritten(t.Tx, before, r.Known)
	return s, err
}

// applyAgain replays the files and amendments in force, from an ID on.
func (d *Draft) applyAgain(t txn, since uint32, reread Reread) error {
	var files []File
	err := t.scanFiles(since, func(f File) bool {
		f.Findings = nil
		files = append(files, f)
		return true
	})
	if err != nil {
		return err
	}
	names := &foldAmendments(d.after.all, since).names
	for _, f := range append(files, File{ID: d.ID}) {
		switch a, amends := d.after.ByID(f.ID); {
		case d.after.WithdrawnBy(f.ID) != 0 || a.Command == Withdraw:
		case amends:
			err = d.amendAgain(a, names)
		case f.Outcome == Accepted && (f.content.Digest == "" || d.replay.Scope.Meets(f.content.Extent)):
			err = d.addAgain(t, f, names, reread)
		}
		if err != nil {
			return fmt.Errorf("applying file %d again: %w", f.ID, err)
		}
	}
	return nil
}

func (d *Draft) addAgain(t txn, f File, names *inputs.Names, reread Reread) error {
	again, chunks, err := reread(f)
	if err != nil {
		return err
	}
	placer := names.NewPlacer()
	content, _ := inputs.ContentOf(chunks, placer.See)
	m, asBefore := f.merger(), content.Digest == f.content.Digest
	m.OfFormat1 = f.content.Digest == ""
	m.CurrencyAssumed = again.CurrencyAssumed && !m.OfFormat1
	if m.OfFormat1 { // which kept the digest only in the index
		if !d.replay.Scope.Meets(content.Extent) {
			return nil
		}
		indexed, err := t.Table(bucketDigests).Get([]byte(content.Digest))
		if err != nil {
			return err
		}
		asBefore = indexed.Key != nil
	}
	if !asBefore {
		d.Misread = append(d.Misread, f)
	}
	return d.replay.Merge(t.Tx, m, placer, chunks)
}

// amendAgain moves a renamed name's days, and drops a retired name's later quotes.
func (d *Draft) amendAgain(a Amendment, names *inputs.Names) error {
	a.Name = names.Present(a.Name)
	a.applyTo(names)
	// The days are where the earlier amendments put them, so only this one moves them on.
	alone := inputs.NewNames()
	a.applyTo(alone)
	alone.Retired = names.Retired
	return d.replay.Place(a.Name, alone)
}

// Store writes the days that the amendment changes, and records it as f. Like Add it may take
// several transactions, and if it fails or is killed, the same amendment must be the next thing stored.
func (d *Draft) Store(f File, mail Mail) (File, error) {
	what := "storing `" + d.String() + "`"
	in := func(transact func(string, func(txn) error) error) inputs.Transact {
		return func(work func(records.Tx) error) error {
			return transact(what, func(t txn) error { return work(t.Tx) })
		}
	}
	var err error
	if f.Changed, err = d.replay.Store(in(d.store.view), in(d.store.update), &d.before.names); err != nil {
		return f, err
	}
	f.ID, f.Outcome, f.NothingNew = d.ID, Accepted, true
	err = d.store.update(what, func(t txn) error {
		if err := d.followNames(t, mail); err != nil {
			return err
		}
		return errors.Join(records.Save(t.Table(bucketAmendments), records.IDKey(d.ID), d.Amendment, amendmentLayout), t.saveFile(&f))
	})
	return f, err
}

// followNames has the book, the alerts and the closings follow the names that were renamed, retired or emptied.
func (d *Draft) followNames(t txn, mail Mail) error {
	for _, name := range d.replay.Scope.Names {
		for _, amendments := range []*Amendments{d.before, d.after} {
			if last, retired := amendments.RetiredOn(name); retired {
				if err := pending.AddToBook(t.Tx, pending.Since(last)); err != nil {
					return err
				}
			}
		}
		if heir := d.after.Present(name); heir != name && d.before.Present(name) == name {
			if err := t.moveAlerts(name, heir, mail); err != nil {
				return err
			}
		}
	}
	all, err := pending.Names(t.Tx, "", 0)
	if err != nil {
		return err
	}
	for _, n := range all {
		if n.Last != Earliest {
			continue
		}
		if err := d.clearAlerts(t, n.Name, mail); err != nil {
			return err
		}
	}
	if slices.Equal(d.before.names.Renames, d.after.names.Renames) {
		return nil
	}
	return inputs.RenameClosings(t.Tx, &d.after.names)
}

// clearAlerts is for a name without quotes. If a rename is undone its alerts go back to the name that it was, and otherwise they are recalled.
func (d *Draft) clearAlerts(t txn, name string, mail Mail) error {
	for _, former := range d.before.Former(name) {
		if d.after.Present(former) == former {
			return t.moveAlerts(name, former, mail)
		}
	}
	return t.replaceAlerts(name, &Review{From: Earliest, To: Latest}, mail)
}
