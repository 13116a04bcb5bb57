package storage

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/records"
)

// Add stores a file's data, in the order that ingest gives it, and makes
// pending whatever depends on it. It returns f with its outcome. Unless f is Forced,
// data that an earlier file gave in full is a Duplicate and changes nothing,
// and a value that was superseded does not return.
//
// A large file takes several transactions, and is recorded in the last. If Add
// fails or is killed, the same file must be the next one added.
func (s *Store) Add(f File, data engine.Data) (File, error) {
	return s.AddChunks(f, slices.Values([]engine.Data{data}))
}

// Chunks is a file's data in pieces, so that a large one need not be held whole. Joined, they
// give the kinds in the order of engine.Data's fields, and no day of a subject is in two.
// There is at least one. It can be ranged over again, and a piece is valid only during its turn. It is plumbing.
type Chunks = iter.Seq[engine.Data]

// AddChunks is Add for data in pieces. It is plumbing.
func (s *Store) AddChunks(f File, chunks Chunks) (File, error) {
	amendments, err := s.Amendments()
	if err != nil {
		return f, err
	}
	placer, left := amendments.names.NewPlacer(), 0
	f.content, left = inputs.ContentOf(chunks, placer.See)
	mustMerge, err := queryNow(s, "looking for "+f.Name+" among the files read", func(t txn) (bool, error) { return t.identify(&f, amendments) })
	if err != nil {
		return f, err
	}
	a := &inputs.Arrival{Merger: f.merger(), Placer: placer, FileName: f.Name, LastDate: f.content.Last, FileAt: fileAt}
	finish := func(t txn) error { return t.finishFile(&f, a, amendments) }
	if !mustMerge {
		err = s.update("adding "+f.Name, finish)
		return f, err
	}
	for data := range chunks {
		left--
		for done := false; !done; {
			err := s.update("adding "+f.Name, func(t txn) (err error) {
				if done, err = a.Store(t.Tx, &data); err != nil {
					return err
				}
				if !done || left > 0 {
					return nil
				}
				return finish(t)
			})
			if err != nil {
				return f, err
			}
		}
	}
	return f, nil
}

// identify gives a file its ID, finds any that it repeats, and reports whether its values
// must be gone through. A duplicate's need be only if some may have been corrected since.
func (t txn) identify(f *File, amendments *Amendments) (mustMerge bool, err error) {
	if f.ID, err = t.fileID(f.ID); err != nil {
		return false, err
	}
	if !f.Forced && !f.AcceptedBefore {
		if f.DuplicateOf, err = records.Load(t.Table(bucketDigests), []byte(f.content.Digest), codec.Int[uint32]); err != nil {
			return false, err
		}
	}
	if f.DuplicateOf == 0 || amendments.WithdrawnBy(f.DuplicateOf) != 0 {
		return f.DuplicateOf == 0, nil
	}
	err = t.scanFiles(f.DuplicateOf+1, func(later File) bool {
		mustMerge = later.Corrected > 0
		return !mustMerge
	})
	return mustMerge, err
}

func (f *File) merger() *merge.Merger {
	return &merge.Merger{File: f.ID, Forced: f.Forced, CurrencyAssumed: f.CurrencyAssumed, Duplicate: f.DuplicateOf != 0, UndatedFrom: f.undatedFrom}
}

// finishFile records what became of a file.
func (t txn) finishFile(f *File, a *inputs.Arrival, amendments *Amendments) error {
	f.Changed, f.undatedFrom = a.Changed, a.UndatedFrom
	conflicts := a.Findings[merge.Conflict]
	f.Conflicts = a.Objected[merge.Conflict]
	if amendments.WithdrawnBy(f.DuplicateOf) != 0 {
		f.Conflicts = 1
		conflicts = []string{fmt.Sprintf("%s: it repeats file %d, which was withdrawn; force it to bring that data back", f.Name, f.DuplicateOf)}
	}
	if f.Conflicts > 0 {
		f.FirstConflict = conflicts[0]
	}
	if f.DuplicateOf != 0 {
		f.Outcome, f.Kept = Duplicate, cmp.Or(f.KeptIfDuplicate, f.Kept)
		f.Findings = append(f.Findings, conflicts...)
		return t.saveFile(f)
	}
	f.Outcome, f.Corrected = Accepted, a.Corrected
	f.NothingNew = a.Added == 0 && !a.ChangedLastDate
	f.Findings = slices.Concat(a.Findings[merge.BadRow], f.Findings, a.Findings[merge.Remark], conflicts)
	if a.Skipped > 0 {
		f.Findings = append(f.Findings, fmt.Sprintf("%s: skipped %d days of retired names, or of former names where the present name has the day too", f.Name, a.Skipped))
	}
	if bad := a.Objected[merge.BadRow]; bad > 0 { // it has no digest, as the same rows may be good another time
		f.BadRows = min(f.BadRows+bad, max(f.Rows, bad))
		return t.saveFile(f)
	}
	return errors.Join(records.Save(t.Table(bucketDigests), []byte(f.content.Digest), f.ID, codec.Int), t.saveFile(f))
}
