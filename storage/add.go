package storage

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

// Add stores a file's data, in the order that ingest gives it, and marks as
// undone whatever depends on it. It returns f with its outcome. Unless f is Forced,
// data that an earlier file gave in full is a Duplicate and changes nothing,
// and a value that was superseded does not return.
//
// A large file takes several transactions, and is recorded in the last. If Add
// fails or is killed, the same file must be the next one added.
func (s *Store) Add(f File, data engine.Data) (File, error) {
	return s.AddChunks(f, whole(data))
}

func whole(data engine.Data) Chunks { return slices.Values([]engine.Data{data}) }

// Chunks is a file's data in pieces, so that a large one need not be held whole. Joined, they
// give the kinds in the order of engine.Data's fields, and no day of a subject is in two.
// There is at least one. It can be ranged over again, and a piece is valid only during its turn. It is plumbing.
type Chunks = iter.Seq[engine.Data]

// AddChunks is Add for data in pieces. It is plumbing.
func (s *Store) AddChunks(f File, chunks Chunks) (File, error) {
	a := arrival{record: &f}
	var err error
	if a.amendments, err = s.Amendments(); err != nil {
		return f, err
	}
	var left int
	var mayConflict bool // a duplicate is gone through only for the values that were superseded since
	a.placer = a.amendments.newPlacer()
	f.content, left = contentOf(chunks, a.placer.see)
	err = s.viewNow(func(t txn) (err error) {
		if f.ID, err = t.fileID(f.ID); err == nil && !f.Forced && !f.AcceptedBefore {
			_, err = load(t.table(bucketDigests), []byte(f.content.digest), &f.DuplicateOf, codec.Int)
		}
		if err != nil || f.DuplicateOf == 0 || a.amendments.WithdrawnBy(f.DuplicateOf) != 0 {
			return err
		}
		return t.scanFiles(f.DuplicateOf+1, func(later File) bool {
			mayConflict = later.Corrected > 0
			return !mayConflict
		})
	})
	if err != nil {
		return f, err
	}
	a.merger = mergerFor(&f)
	if f.DuplicateOf != 0 && !mayConflict {
		err = s.update(a.finishDuplicate)
		return f, err
	}
	for data := range chunks {
		left--
		for done := false; !done; {
			err := s.update(func(t txn) (err error) {
				if done, err = a.addPart(t, &data); err != nil || !done || left > 0 {
					return err
				}
				if f.DuplicateOf != 0 {
					return a.finishDuplicate(t)
				}
				return a.finish(t)
			})
			if err != nil {
				return f, err
			}
		}
	}
	return f, nil
}

func mergerFor(f *File) *merger {
	return &merger{file: f.ID, forced: f.Forced, currencyAssumed: f.CurrencyAssumed, duplicate: f.DuplicateOf != 0, undatedFrom: f.undatedFrom}
}

// arrival is a file on its way into the store.
type arrival struct {
	*merger
	record     *File
	amendments *Amendments
	placer     *placer

	dated           bool // dateUndatedRows has run
	changedLastDate bool
	skipped         int                    // days that were left out
	objected        [conflict + 1]int      // by kind
	findings        [conflict + 1][]string // the first few of those
}

// addPart stores what one transaction can from the front of data, and reports whether that was all.
func (a *arrival) addPart(t txn, data *engine.Data) (done bool, err error) {
	p, room := t.newPart(), partRecords
	for _, kind := range inputKinds {
		for ; room > 0; room-- {
			given, ok := kind.next(data)
			if !ok {
				break
			}
			if err := a.addDay(p, kind, given); err != nil {
				return false, err
			}
		}
	}
	return room > 0, p.finish()
}

// addDay merges values into what is stored for their subject and date.
func (a *arrival) addDay(p *part, kind inputKind, given givenDay) error {
	at, wanted := a.placer.place(kind, given.dayKey)
	if !wanted {
		a.skip(kind, given.dayKey, at)
		return nil
	}
	if at.date == engine.Always && !a.dated {
		if err := a.dateUndatedRows(p.txn); err != nil {
			return err
		}
	}
	old, err := kind.load(p.txn, at)
	if err != nil {
		return err
	}
	day, err := given.mergeInto(a.merger, old.inputDay)
	if err != nil {
		return err
	}
	a.report(at)
	if a.record.DuplicateOf != 0 && !bytes.Equal(day.value, old.value) {
		return nil
	}
	changed, err := kind.save(p, at, old, day)
	if changed && !given.incidental {
		a.record.Changed++
		a.changedLastDate = a.changedLastDate || at.date == a.record.content.last
	}
	return err
}

// skip counts a day that is left out. To lose an exposure so is a conflict, which alerts.
func (a *arrival) skip(kind inputKind, given, at dayKey) {
	a.skipped++
	if kind.bucketName() == bucketExposures {
		a.objections = a.objections[:0]
		a.object(conflict, engine.Source{Line: 1}, "it was left out, as the file has the same netting set under the new name %s; if they are two, call one otherwise", ownerOf(at.subject))
		a.report(given)
	}
}

// dateUndatedRows finds the day from which the file's undated rows hold for names that have one already.
func (a *arrival) dateUndatedRows(t txn) error {
	a.dated = true
	if a.forced {
		return nil
	}
	newest, err := t.newestBookDay()
	if err != nil {
		return fmt.Errorf("finding the newest day stored: %w", err)
	}
	if newest != Earliest {
		a.undatedFrom, a.record.undatedFrom = newest, newest
	}
	return nil
}

// report turns the objections to a day into findings.
func (a *arrival) report(at dayKey) {
	mostFindings := [...]int{remark: 10, badRow: 1000, conflict: 1000}
	for _, o := range a.objections {
		if a.objected[o.kind]++; a.objected[o.kind] > mostFindings[o.kind] {
			continue
		}
		day := strings.ReplaceAll(at.subject, "\x00", " ")
		if at.date != engine.Always {
			day += " on " + at.date.String()
		}
		a.findings[o.kind] = append(a.findings[o.kind], fmt.Sprintf("%s:%d: %s: %s", a.record.Name, o.line, day, o.text))
	}
}

func (a *arrival) finish(t txn) error {
	f := a.record
	f.Outcome, f.Corrected = Accepted, a.corrected
	f.NothingNew = a.added == 0 && !a.changedLastDate
	f.Findings = slices.Concat(a.findings[badRow], f.Findings, a.findings[remark])
	a.recordConflicts()
	if a.skipped > 0 {
		f.Findings = append(f.Findings, fmt.Sprintf("%s: skipped %d days of retired names, or of former names where the present name has the day too", f.Name, a.skipped))
	}
	if bad := a.objected[badRow]; bad > 0 { // it has no digest, as the same rows may be good another time
		f.BadRows = min(f.BadRows+bad, max(f.Rows, bad))
		return t.saveFile(f)
	}
	return errors.Join(save(t.table(bucketDigests), []byte(f.content.digest), &f.ID, codec.Int), t.saveFile(f))
}

func (a *arrival) finishDuplicate(t txn) error {
	f := a.record
	f.Outcome, f.Kept = Duplicate, cmp.Or(f.KeptIfDuplicate, f.Kept)
	if a.amendments.WithdrawnBy(f.DuplicateOf) != 0 {
		a.objected[conflict] = 1
		a.findings[conflict] = []string{fmt.Sprintf("%s: it repeats file %d, which was withdrawn; force it to bring that data back", f.Name, f.DuplicateOf)}
	}
	a.recordConflicts()
	return t.saveFile(f)
}

func (a *arrival) recordConflicts() {
	f := a.record
	f.Findings = append(f.Findings, a.findings[conflict]...)
	if f.Conflicts = a.objected[conflict]; f.Conflicts > 0 {
		f.FirstConflict = a.findings[conflict][0]
	}
}

// content is what a file holds, in brief.
type content struct {
	digest string // of its values alone, not of the file's name, encoding or order of rows
	kinds  uint8  // a bit for each of inputKinds
	dates
}

// contentOf also shows see each piece, unless that is nil.
func contentOf(chunks Chunks, see func(engine.Data)) (c content, pieces int) {
	h := sha256.New()
	c.dates = noDates
	for data := range chunks {
		pieces++
		if see != nil {
			see(data)
		}
		for i, kind := range inputKinds {
			if covered := kind.digest(h, &data); covered != noDates {
				c.kinds |= 1 << i
				c.dates = c.union(covered)
			}
		}
	}
	c.digest = string(h.Sum(nil))
	return c, pieces
}

// leading cuts off and returns the elements at the front of list that match.
func leading[T any](list *[]T, match func(T) bool) []T {
	n := 0
	for n < len(*list) && match((*list)[n]) {
		n++
	}
	front := (*list)[:n]
	*list = (*list)[n:]
	return front
}
