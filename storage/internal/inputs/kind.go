package inputs

import (
	"bytes"
	"hash"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// Declaration describes one kind. A file gives values of type V, and the store keeps one S for each subject and date.
type Declaration[V, S any] struct {
	Facts
	layout    func(*codec.Coder, *S)
	merge     func(*merge.Merger, *S, V)
	in        func(*engine.Data) *[]V
	key       func(V) (subject string, date engine.Date)
	unsourced func(V) S // as it would be stored alone, without its files and lines
	values    func(S) []V
	cells     func(S) []merge.Cell
	// source gives that of the day's first value, or none if it has no values left.
	source func(S) engine.Source
	// changed notes which results a changed day makes pending.
	changed func(b *batch, at dayKey, before, after S) error

	// incidental, if set, picks the values that are in neither a file's digest nor its count of changes.
	incidental func(V) bool
	// keepsEmpty is set if a day whose values rows have all withdrawn is still listed.
	keepsEmpty bool
}

func alone[V any](v V) []V { return []V{v} }

// onlyTheBook is changed for a kind that no fit rests on.
func onlyTheBook[S any](b *batch, at dayKey, _, _ S) error {
	b.Book.Add(pending.Day(at.date))
	return nil
}

// cellsOf serves a kind whose day is one cell, or none if it has no source.
func cellsOf[S any](s S, source engine.Source, cell func(S) merge.Cell) []merge.Cell {
	if source.File == 0 {
		return nil
	}
	return []merge.Cell{cell(s)}
}

// Kind is a Declaration of any types.
type Kind interface {
	Declared() *Facts
	digest(h hash.Hash, data *engine.Data, see func(engine.Date))
	// next cuts the first day off the data. It reports false if there is none of this kind.
	next(*engine.Data) (givenDay, bool)
	load(records.Tx, dayKey, FileAt) (storedDay, error)
	save(b *batch, at dayKey, old storedDay, day inputDay) (changed bool, err error)
	// join lays one day over another, as when two names become one.
	join(under, over inputDay) (inputDay, error)
	sourceOf(value []byte) (engine.Source, error)
}

// FileAt returns the ID of the file that was being stored at a stamp.
type FileAt func(t records.Tx, stamp int64) (uint32, error)

// dayKey places a day among those of its kind.
type dayKey struct {
	subject string
	date    engine.Date
}

func (at dayKey) String() string {
	if at.date == engine.Always {
		return inWords(at.subject)
	}
	return inWords(at.subject) + " on " + at.date.String()
}

// inputDay is what files have made of a day.
type inputDay struct {
	value      []byte // empty if there is no such day
	superseded []merge.Superseded
}

// variantSuperseded holds a day's superseded cells, beside the day in its series.
const variantSuperseded = "superseded"

// storedDay is an inputDay with the records that hold it.
type storedDay struct {
	inputDay
	valueRecord, supersededRecord records.Record
}

// givenDay is one file's values for a day.
type givenDay struct {
	dayKey
	incidental bool
	mergeInto  func(*merge.Merger, inputDay) (inputDay, error)
}

// Declared returns the kind's facts.
func (f *Facts) Declared() *Facts { return f }

// History reads the kind's days.
func (k *Declaration[V, S]) History() records.History[S] {
	return records.History[S]{Bucket: k.Bucket, Layout: k.layout}
}

func (k *Declaration[V, S]) counts(v V) bool { return k.incidental == nil || !k.incidental(v) }

func (k *Declaration[V, S]) digest(h hash.Hash, data *engine.Data, see func(engine.Date)) {
	var buf []byte
	for _, v := range *k.in(data) {
		subject, date := k.key(v)
		if see(date); !k.counts(v) {
			continue
		}
		buf = append(append(buf[:0], k.Bucket...), subject...)
		buf = append(append(buf, 0), records.DateKey(date)...)
		buf = codec.Encode(buf, new(k.unsourced(v)), k.layout)
		h.Write(buf)
	}
}

func (k *Declaration[V, S]) next(data *engine.Data) (day givenDay, ok bool) {
	list := *k.in(data)
	if len(list) == 0 {
		return day, false
	}
	subject, date := k.key(list[0])
	end := slices.IndexFunc(list, func(v V) bool {
		s, d := k.key(v)
		return s != subject || d != date
	})
	if end < 0 {
		end = len(list)
	}
	*k.in(data) = list[end:]
	mergeInto := func(m *merge.Merger, old inputDay) (inputDay, error) { return k.mergeValues(m, old, list[:end]) }
	return givenDay{dayKey{subject, date}, !k.counts(list[0]), mergeInto}, true
}

// decode gives the zero S for no day.
func (k *Declaration[V, S]) decode(value []byte) (s S, err error) {
	if len(value) > 0 {
		if err := codec.Decode(value, &s, k.layout); err != nil {
			return s, &records.Damage{Place: "a record of " + k.Bucket, Cause: err.Error()}
		}
	}
	return s, nil
}

func (k *Declaration[V, S]) sourceOf(value []byte) (engine.Source, error) {
	s, err := k.decode(value)
	return k.source(s), err
}

func (k *Declaration[V, S]) mergeValues(m *merge.Merger, old inputDay, values []V) (inputDay, error) {
	stored, err := k.decode(old.value)
	if err != nil {
		return old, err
	}
	m.Superseded, m.Objections = slices.Clone(old.superseded), m.Objections[:0]
	corrected := m.Corrected
	for _, v := range values {
		k.merge(m, &stored, v)
	}
	day := inputDay{superseded: m.Superseded}
	if k.source(stored).File != 0 || k.keepsEmpty && len(old.value) > 0 {
		day.value = codec.Encode(make([]byte, 0, 128), &stored, k.layout)
	}
	if (m.Corrected > corrected || len(day.superseded) > 0) && !bytes.Equal(day.value, old.value) {
		before, _ := k.decode(old.value)
		day.superseded = merge.Supersede(day.superseded, k.cells(before), k.cells(stored), m.File)
	}
	return day, nil
}

func (k *Declaration[V, S]) join(under, over inputDay) (inputDay, error) {
	top, err := k.decode(over.value)
	if err != nil {
		return under, err
	}
	if k.source(top).File != 0 {
		under, err = k.mergeValues(&merge.Merger{}, under, k.values(top))
	} else if len(under.value) == 0 {
		under.value = over.value
	}
	under.superseded = slices.Concat(under.superseded, over.superseded)
	return under, err
}

// load returns a day whose slices die with the transaction.
func (k *Declaration[V, S]) load(t records.Tx, at dayKey, fileAt FileAt) (day storedDay, err error) {
	err = t.Series(k.Bucket, at.subject).Revisions(at.date, func(r records.Record) error {
		if len(r.Variant()) == 0 {
			day.valueRecord, day.value = r, r.Payload
		} else {
			day.supersededRecord = r
		}
		return nil
	})
	switch {
	case err != nil:
		return day, err
	case day.supersededRecord.Key != nil:
		err = records.Decode(day.supersededRecord, &day.superseded, merge.SupersededLayout)
	case day.valueRecord.Key != nil && day.valueRecord.Revision() > 1:
		day.superseded, err = k.supersededByRevisions(t, at, fileAt)
	}
	return day, err
}

// supersededByRevisions serves the days that format 1 revised, which have no list.
func (k *Declaration[V, S]) supersededByRevisions(t records.Tx, at dayKey, fileAt FileAt) (list []merge.Superseded, err error) {
	var before []merge.Cell
	err = t.Series(k.Bucket, at.subject).Revisions(at.date, func(r records.Record) error {
		stored, err := k.decode(r.Payload)
		if err != nil {
			return err
		}
		by, err := fileAt(t, r.Known)
		after := k.cells(stored)
		list, before = merge.Supersede(list, before, after, by), after
		return err
	})
	return list, err
}

func (k *Declaration[V, S]) save(b *batch, at dayKey, old storedDay, day inputDay) (changed bool, err error) {
	changed = !bytes.Equal(old.value, day.value)
	if !changed && slices.Equal(old.superseded, day.superseded) {
		return false, nil
	}
	s, err := b.CreateSeries(k.Bucket, at.subject)
	if err != nil {
		return false, err
	}
	if err := s.Replace(at.date, "", old.valueRecord, day.value); err != nil {
		return false, err
	}
	// A revised day always has a list, or it would be taken for one of format 1.
	if len(day.superseded) > 0 || old.valueRecord.Key != nil {
		list := codec.Encode(nil, &day.superseded, merge.SupersededLayout)
		if err := s.Replace(at.date, variantSuperseded, old.supersededRecord, list); err != nil {
			return false, err
		}
	}
	if !changed {
		return false, nil
	}
	before, err := k.decode(old.value)
	if err != nil {
		return false, err
	}
	after, _ := k.decode(day.value)
	return true, k.changed(b, at, before, after)
}
