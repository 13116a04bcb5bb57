package inputs

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"creditd/storage/internal/merge"
	"creditd/storage/internal/records"
)

// Replay works out an amendment. It takes the days in Scope as they were at the stamp of Base, and is given all
// that has come since and is still in force. So they end as if what was taken back had never come.
type Replay struct {
	Scope  Scope
	Base   records.Tx
	FileAt FileAt
	Shared int // days on which a rename found quotes under both names

	days *scratch // those that differ from Base, or may
}

// NewReplay keeps its days in a temporary file in a folder, until Close.
func NewReplay(folder string, fileAt FileAt) (*Replay, error) {
	days, err := newScratch(folder)
	return &Replay{FileAt: fileAt, days: days}, err
}

// Close frees the temporary file.
func (r *Replay) Close() { r.days.file.Close() }

// day returns a day as the replay has it so far.
func (r *Replay) day(kind int, at dayKey) (inputDay, error) {
	if day, found, err := r.days.get(kind, at); found {
		return day, err
	}
	stored, err := Kinds[kind].load(r.Base, at, r.FileAt)
	return inputDay{bytes.Clone(stored.value), stored.superseded}, err
}

// Merge applies a file again. t sees the store as it is now.
func (r *Replay) Merge(t records.Tx, m *merge.Merger, placer *Placer, chunks Chunks) error {
	for data := range chunks {
		for kind, given := range eachDay(&data) {
			at, wanted := placer.place(kind, given.dayKey)
			if !wanted || !r.Scope.holds(kind, at) {
				continue
			}
			if err := r.mergeDay(t, m, kind, at, given); err != nil {
				return fmt.Errorf("the %s of %s: %w", Kinds[kind].Declared().noun, at, err)
			}
		}
	}
	return nil
}

func (r *Replay) mergeDay(t records.Tx, m *merge.Merger, kind int, at dayKey, given givenDay) error {
	day, err := r.day(kind, at)
	if err != nil {
		return err
	}
	if day, err = given.mergeInto(m, day); err != nil {
		return err
	}
	// Say that file 1 gave a wrong value, file 2 corrected it, and file 1 is now withdrawn.
	// File 2 then corrects nothing, but a later file must still not bring that value back.
	ever, err := r.everSuperseded(t, kind, at)
	if err != nil {
		return err
	}
	for _, s := range ever {
		if s.By == m.File && !slices.ContainsFunc(day.superseded, func(listed merge.Superseded) bool { return listed.Cell == s.Cell }) {
			day.superseded = append(day.superseded, merge.Superseded{Cell: s.Cell, By: s.By})
		}
	}
	return r.days.set(kind, at, day)
}

// everSuperseded returns the cells of every revision of a day's list.
func (r *Replay) everSuperseded(t records.Tx, kind int, at dayKey) (all []merge.Superseded, err error) {
	err = t.Series(Kinds[kind].Declared().Bucket, at.subject).Revisions(at.date, func(revision records.Record) error {
		if string(revision.Variant()) != variantSuperseded {
			return nil
		}
		var cells []merge.Superseded
		err := records.Decode(revision, &cells, merge.SupersededLayout)
		all = append(all, cells...)
		return err
	})
	if err != nil {
		return nil, err
	}
	if all != nil {
		return all, nil
	}
	stored, err := Kinds[kind].load(t, at, r.FileAt) // format 1 kept no lists, but its revisions show the same
	return stored.superseded, err
}

// Place moves a name's days to where one rename or retirement puts them.
func (r *Replay) Place(name string, names *Names) error {
	for kind := range Kinds {
		days, err := r.daysOf(kind, name)
		if err != nil {
			return err
		}
		for _, at := range days {
			if to, wanted := names.place(Kinds[kind].Declared(), at); !wanted {
				err = r.days.set(kind, at, inputDay{})
			} else if to != at {
				err = r.move(kind, at, to)
			}
			if err != nil {
				return fmt.Errorf("moving the %s of %s: %w", Kinds[kind].Declared().noun, at, err)
			}
		}
	}
	return nil
}

// move leaves standing any value that is already at the new place, unless it was superseded at the old.
func (r *Replay) move(kind int, from, to dayKey) error {
	moved, err := r.day(kind, from)
	if err != nil {
		return err
	}
	there, err := r.day(kind, to)
	if err != nil {
		return err
	}
	if len(moved.value) > 0 && len(there.value) > 0 && Kinds[kind] == Quotes {
		r.Shared++
	}
	joined, err := Kinds[kind].join(moved, there)
	if err != nil {
		return err
	}
	return errors.Join(r.days.set(kind, from, inputDay{}), r.days.set(kind, to, joined))
}

// daysOf returns the days in scope that a name has, or has had.
func (r *Replay) daysOf(kind int, name string) ([]dayKey, error) {
	own := Scope{r.Scope.Extent, []string{name}}
	if at := (dayKey{name, own.First}); !r.Scope.holds(kind, at) || !own.holds(kind, at) {
		return nil, nil
	}
	days, err := own.written(r.Base, kind, own.subjects(r.Base, kind), 0, r.Base.Known)
	for subject := range r.days.places[kind] {
		if OwnerOf(subject) == name {
			days = r.days.appendDays(days, kind, subject)
		}
	}
	return sortedDays(days), err
}

func sortedDays(days []dayKey) []dayKey {
	slices.SortFunc(days, func(a, b dayKey) int { return cmp.Or(cmp.Compare(a.subject, b.subject), cmp.Compare(a.date, b.date)) })
	return slices.Compact(days)
}

// Transact runs a function in a transaction of its own.
type Transact func(func(records.Tx) error) error

// Store writes the days that the replay has, and puts back any others that were written after
// its base. It takes a few subjects to a transaction, and returns how many days changed.
func (r *Replay) Store(view, update Transact, names *Names) (changed int, _ error) {
	for kind := range Kinds {
		subjects := slices.Collect(maps.Keys(r.days.places[kind]))
		err := view(func(t records.Tx) error {
			subjects = append(subjects, r.Scope.subjects(t, kind)...)
			return nil
		})
		if err != nil {
			return changed, err
		}
		slices.Sort(subjects)
		for subjects = slices.Compact(subjects); len(subjects) > 0; {
			var days []dayKey
			err := view(func(t records.Tx) error {
				for ; len(subjects) > 0 && len(days) < BatchDays; subjects = subjects[1:] {
					since, err := r.Scope.written(t, kind, subjects[:1], r.Base.Known, t.Known)
					if err != nil {
						return err
					}
					days = r.days.appendDays(append(days, since...), kind, subjects[0])
				}
				return nil
			})
			if err == nil && len(days) > 0 {
				err = update(func(t records.Tx) error { return r.storeDays(newBatch(t, names), kind, sortedDays(days), &changed) })
			}
			if err != nil {
				return changed, err
			}
		}
	}
	return changed, nil
}

func (r *Replay) storeDays(b *batch, kind int, days []dayKey, count *int) error {
	r.Base.Bolt = b.Bolt
	for _, at := range days {
		day, err := r.day(kind, at)
		if err != nil {
			return err
		}
		old, err := Kinds[kind].load(b.Tx, at, r.FileAt)
		if err != nil {
			return err
		}
		changed, err := Kinds[kind].save(b, at, old, day)
		if err != nil {
			return fmt.Errorf("the %s of %s: %w", Kinds[kind].Declared().noun, at, err)
		}
		if changed {
			*count++
		}
	}
	return b.finish()
}
