package storage

import (
	"maps"
	"slices"

	"creditd/engine"
)

// Store writes the days that the amendment changes, and records it as f. Like Add it may take
// several transactions, and if it fails or is killed, the same amendment must be the next thing stored.
func (d *Draft) Store(f File, mail Mail) (File, error) {
	for kind := range inputKinds {
		if err := d.storeKind(kind, &f); err != nil {
			return f, err
		}
	}
	f.ID, f.Outcome, f.NothingNew = d.ID, Accepted, true
	err := d.store.update(func(t txn) error {
		if err := d.settleNames(t, mail); err != nil {
			return err
		}
		if err := save(t.table(bucketAmendments), idKey(d.ID), &d.Amendment, amendmentLayout); err != nil {
			return err
		}
		if err := d.followRenames(t); err != nil {
			return err
		}
		return t.saveFile(&f)
	})
	return f, err
}

// followRenames gives every closing its present name, if the amendment has changed any.
func (d *Draft) followRenames(t txn) error {
	if slices.Equal(d.before.renames, d.after.renames) {
		return nil
	}
	p := t.newPart()
	for _, feed := range t.subjects(bucketListings, "") {
		p.feeds[feed] = []Change{{First: Earliest, Last: Latest}}
	}
	return p.finish()
}

// storeKind goes through the days that the draft has, or that were written after its base, a few subjects at a time.
func (d *Draft) storeKind(kind int, f *File) error {
	subjects := slices.Collect(maps.Keys(d.days.places[kind]))
	err := d.store.viewNow(func(t txn) error {
		subjects = append(subjects, d.scope.subjects(t, inputKinds[kind].bucketName())...)
		return nil
	})
	slices.Sort(subjects)
	for subjects = slices.Compact(subjects); len(subjects) > 0 && err == nil; {
		var days []dayKey
		err = d.store.viewNow(func(t txn) (err error) {
			for ; len(subjects) > 0 && len(days) < partRecords && err == nil; subjects = subjects[1:] {
				days = d.days.appendDays(days, kind, subjects[0])
				days, err = d.scope.appendRevised(days, t, kind, subjects[0], d.base.known, t.known)
			}
			return err
		})
		if err == nil && len(days) > 0 {
			err = d.store.update(func(t txn) error { return d.storePart(t, kind, sortedDays(days), f) })
		}
	}
	return err
}

func (d *Draft) storePart(t txn, kind int, days []dayKey, f *File) error {
	d.base.Tx = t.Tx
	p := t.newPart()
	for _, at := range days {
		day, err := d.day(kind, at)
		if err != nil {
			return err
		}
		old, err := inputKinds[kind].load(t, at)
		if err != nil {
			return err
		}
		if changed, err := inputKinds[kind].save(p, at, old, day); err != nil {
			return err
		} else if changed {
			f.Changed++
		}
	}
	return p.finish()
}

// settleNames sees to the names that have lost all their days, and to those whose retirement has changed.
func (d *Draft) settleNames(t txn, mail Mail) error {
	for _, name := range d.scope.names {
		for _, retired := range []map[string]engine.Date{d.before.retired, d.after.retired} {
			if last, ok := retired[name]; ok {
				if err := t.undoBook(last); err != nil {
					return err
				}
			}
		}
	}
	for _, name := range d.scope.names {
		if heir := d.after.Present(name); heir != name && d.before.Present(name) == name {
			if err := t.moveAlerts(name, heir, mail); err != nil {
				return err
			}
		}
	}
	all, err := t.names()
	for i := 0; i < len(all) && err == nil; i++ {
		if name := all[i].name; all[i].last == Earliest {
			err = d.settleEmptied(t, name, mail)
		}
	}
	return err
}

// settleEmptied gives a name's alerts back to the name that it was, if a rename is undone, and otherwise recalls them.
func (d *Draft) settleEmptied(t txn, name string, mail Mail) error {
	for _, former := range d.before.Former(name) {
		if d.after.Present(former) == former {
			return t.moveAlerts(name, former, mail)
		}
	}
	return t.review(name, &Review{From: Earliest, To: Latest}, mail)
}
