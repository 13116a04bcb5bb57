package storage

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
)

// Draft is an amendment that is worked out but not yet stored. It is plumbing.
//
// Every amendment is worked out in one way. The days that it can affect are taken as they were
// before the first file or amendment that it bears on, and all that has come since and is
// still in force is applied to them again. So they end as if what was taken back had never come.
type Draft struct {
	Amendment
	// Misread lists the files that were read again and gave other values than at first.
	Misread []File
	// Shared counts the days on which a rename found quotes under both names.
	Shared int

	store         *Store
	before, after *Amendments
	scope         scope
	base          txn        // the store before the first thing applied again; open only during Draft
	days          *draftDays // those that differ from base, or may
}

// Reread parses a stored file again, from where it is kept. It is plumbing.
type Reread func(File) (File, Chunks, error)

// Draft works out an amendment. No file may be added before it is stored, and the caller must Close it. It is plumbing.
func (s *Store) Draft(ctx context.Context, a Amendment, reread Reread) (*Draft, error) {
	days, err := newDraftDays(filepath.Dir(s.path))
	if err != nil {
		return nil, err
	}
	d := &Draft{Amendment: a, store: s, days: days}
	var failure error // that is no fault of the store's
	err = s.viewNow(func(t txn) (err error) {
		if d.ID, err = t.fileID(d.ID); err != nil {
			return err
		}
		if d.before, err = t.amendments(); err != nil {
			return err
		}
		all := append(slices.Clone(d.before.all), d.Amendment)
		d.after = foldAmendments(all, math.MaxUint32)
		since, err := d.findScope(t, reread)
		if err != nil {
			return err
		}
		if d.base, err = t.beforeFile(since); err != nil {
			return err
		}
		return d.replay(t, since, func(f File) (File, Chunks, error) {
			again, chunks, err := reread(f)
			failure = cmp.Or(err, ctx.Err())
			return again, chunks, failure
		})
	})
	if err = cmp.Or(failure, err); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// Close frees the draft's temporary file.
func (d *Draft) Close() { d.days.file.Close() }

// beforeFile returns the transaction as of the moment before a file began to be stored.
func (t txn) beforeFile(id uint32) (txn, error) {
	var known int64
	err := t.table(bucketFiles).scan(idKey(id), true, func(r record) (bool, error) {
		known = r.known
		return false, nil
	})
	t.known = known
	return t, err
}

// replay applies the files and amendments in force, from an ID on.
func (d *Draft) replay(t txn, since uint32, reread Reread) error {
	var files []File
	err := t.scanFiles(since, func(f File) bool {
		f.Findings = nil
		files = append(files, f)
		return true
	})
	state := foldAmendments(d.after.all, since)
	for _, f := range append(files, File{ID: d.ID}) {
		switch a, amends := d.after.ByID(f.ID); {
		case err != nil:
			return err
		case d.after.WithdrawnBy(f.ID) != 0:
		case amends:
			err = d.amend(a, state)
		case f.Outcome == Accepted && (f.content.digest == "" || d.scope.meets(f.content)):
			err = d.addAgain(t, f, state, reread)
		}
	}
	return err
}

func (d *Draft) addAgain(t txn, f File, state *Amendments, reread Reread) error {
	again, chunks, err := reread(f)
	if err != nil {
		return err
	}
	placer := state.newPlacer()
	content, _ := contentOf(chunks, placer.see)
	asBefore := content.digest == f.content.digest
	if f.content.digest == "" { // format 1 kept it only in the index
		if !d.scope.meets(content) {
			return nil
		}
		if _, asBefore, err = t.table(bucketDigests).get([]byte(content.digest)); err != nil {
			return err
		}
	}
	if !asBefore {
		d.Misread = append(d.Misread, f)
	}
	f.CurrencyAssumed = again.CurrencyAssumed
	m := mergerFor(&f)
	if m.ofFormat1 = f.content.digest == ""; m.ofFormat1 {
		m.currencyAssumed = false
	}
	for data := range chunks {
		for i, kind := range inputKinds {
			for given, ok := kind.next(&data); ok; given, ok = kind.next(&data) {
				if at, wanted := placer.place(kind, given.dayKey); wanted && d.scope.holds(i, at) {
					if err := d.mergeAgain(t, m, i, at, given); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}

// mergeAgain also keeps superseded whatever the file was ever seen to supersede. So
// withdrawing the file that first gave a wrong value does not let a later one bring it back.
func (d *Draft) mergeAgain(t txn, m *merger, kind int, at dayKey, given givenDay) error {
	day, err := d.day(kind, at)
	if err != nil {
		return err
	}
	if day, err = given.mergeInto(m, day); err != nil {
		return err
	}
	ever, err := t.series(inputKinds[kind].bucketName(), at.subject).everSuperseded(at.date)
	if err != nil {
		return err
	}
	if ever == nil { // format 1 kept no lists, but its revisions show the same
		stored, err := inputKinds[kind].load(t, at)
		if ever = stored.superseded; err != nil {
			return err
		}
	}
	for _, s := range ever {
		if s.by == m.file && !slices.ContainsFunc(day.superseded, func(listed supersededCell) bool { return listed.cell == s.cell }) {
			day.superseded = append(day.superseded, supersededCell{cell: s.cell, by: s.by})
		}
	}
	return d.days.set(kind, at, day)
}

// amend moves a renamed name's days, and drops a retired name's later quotes.
func (d *Draft) amend(a Amendment, state *Amendments) error {
	name := state.Present(a.Name)
	state.apply(a)
	if a.Command == Withdraw {
		return nil
	}
	// The days are where the earlier amendments put them, so only this one moves them on.
	a.Name = name
	alone := foldAmendments([]Amendment{a}, math.MaxUint32)
	alone.retired = state.retired
	for i, kind := range inputKinds {
		days, err := d.daysOf(i, name)
		for j := 0; j < len(days) && err == nil; j++ {
			if to, wanted := alone.place(kind, days[j]); !wanted {
				err = d.days.set(i, days[j], inputDay{})
			} else if to != days[j] {
				err = d.move(i, days[j], to)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// move leaves standing any value that is already at the new place, unless it was superseded at the old.
func (d *Draft) move(kind int, from, to dayKey) error {
	moved, err := d.day(kind, from)
	if err != nil {
		return err
	}
	there, err := d.day(kind, to)
	if err != nil {
		return err
	}
	if len(moved.value) > 0 && len(there.value) > 0 && inputKinds[kind].bucketName() == bucketCDS {
		d.Shared++
	}
	joined, err := inputKinds[kind].join(moved, there)
	return errors.Join(err, d.days.set(kind, from, inputDay{}), d.days.set(kind, to, joined))
}

// day returns a day as the draft has it so far.
func (d *Draft) day(kind int, at dayKey) (inputDay, error) {
	if day, found, err := d.days.get(kind, at); found {
		return day, err
	}
	stored, err := inputKinds[kind].load(d.base, at)
	return inputDay{bytes.Clone(stored.value), stored.superseded}, err
}

// daysOf returns the days in scope that a name has, or has had.
func (d *Draft) daysOf(kind int, name string) ([]dayKey, error) {
	own := d.scope
	own.names = []string{name}
	if !d.scope.holds(kind, dayKey{name, d.scope.first}) || !ofNames(inputKinds[kind]) {
		return nil, nil
	}
	days, err := own.revised(d.base, kind, 0, d.base.known)
	for subject := range d.days.places[kind] {
		if ownerOf(subject) == name {
			days = d.days.appendDays(days, kind, subject)
		}
	}
	return sortedDays(days), err
}

func sortedDays(days []dayKey) []dayKey {
	slices.SortFunc(days, func(a, b dayKey) int { return cmp.Or(cmp.Compare(a.subject, b.subject), cmp.Compare(a.date, b.date)) })
	return slices.Compact(days)
}
