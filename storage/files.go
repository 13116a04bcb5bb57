package storage

import (
	"cmp"
	"sort"
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/records"
)

// Outcome is what became of a file.
type Outcome string

// The outcomes.
const (
	Accepted  Outcome = "accepted"
	Duplicate Outcome = "duplicate"
	Refused   Outcome = "refused"
)

// File is one arrival of a file. An engine.Source refers to it by ID.
type File struct {
	Run      uint32 // the pass that read it
	Name     string
	SHA256   string // of its bytes, in hexadecimal
	Kept     string // where it went, relative to the data folder
	Forced   bool   // an operator vouched for it
	Copy     bool   // it is kept only if accepted; not stored
	Layout   string
	Reason   string // why it was refused
	Rows     int
	BadRows  int
	Findings []string // about bad rows, each naming its line

	StoredInPart bool // before it was refused

	// These three are not stored.
	CurrencyAssumed bool   // its CDS quotes gave none
	AcceptedBefore  bool   // by the store that archived it, so it is no duplicate
	KeptIfDuplicate string // in place of Kept

	// The store sets the rest.
	ID          uint32 // as given, if that is still to come
	Known       time.Time
	Outcome     Outcome
	DuplicateOf uint32
	Changed     int // days of a name, stock, currency or netting set
	Corrected   int // values that replaced stored ones

	NothingNew    bool   // it added no value, and changed nothing on its last date
	Conflicts     int    // values that were not used, and that no earlier file was reported for
	FirstConflict string // also among the Findings
	content       inputs.Content
	undatedFrom   engine.Date // see merge.Merger; zero unless it has undated rows of names
}

// FirstDate returns the earliest date of the file's data. It is plumbing.
func (f File) FirstDate() engine.Date { return f.content.First }

func fileLayout(c *codec.Coder, f *File) {
	codec.Int(c, &f.Run)
	codec.String(c, &f.Name)
	codec.String(c, &f.SHA256)
	codec.String(c, &f.Kept)
	codec.Bool(c, &f.Forced)
	codec.String(c, &f.Layout)
	codec.String(c, &f.Reason)
	codec.Int(c, &f.Rows)
	codec.Int(c, &f.BadRows)
	codec.Slice(c, &f.Findings, codec.String)
	codec.String(c, &f.Outcome)
	codec.Int(c, &f.DuplicateOf)
	codec.Int(c, &f.Changed)
	codec.Int(c, &f.Corrected)
	if codec.Optional(c, f.content.Digest != "" || f.NothingNew || f.StoredInPart) {
		codec.Bool(c, &f.StoredInPart)
		codec.Bool(c, &f.NothingNew)
		codec.Int(c, &f.Conflicts)
		codec.String(c, &f.FirstConflict)
		codec.String(c, &f.content.Digest)
		codec.Int(c, &f.content.Kinds)
		codec.Int(c, &f.content.First)
		codec.Int(c, &f.content.Last)
	}
	if codec.Optional(c, f.undatedFrom != 0) {
		codec.Int(c, &f.undatedFrom)
	}
}

func (t txn) saveFile(f *File) error {
	if f.Copy && f.Outcome != Accepted {
		f.Kept = ""
	}
	f.Known = t.Time()
	return records.Save(t.Table(bucketFiles), records.IDKey(f.ID), *f, fileLayout)
}

func (t txn) decodeFile(r records.Record) (File, error) {
	f := File{ID: r.ID(), Known: t.Timeline.Time(r.Known)}
	err := records.Decode(r, &f, fileLayout)
	return f, err
}

// fileID returns the ID of the next file: that wanted, or the next free one if that is higher.
func (t txn) fileID(wanted uint32) (uint32, error) {
	next, err := t.Table(bucketFiles).NextID()
	return max(next, wanted), err
}

// fileAt returns the ID of the first file that was recorded at or after a stamp.
func fileAt(t records.Tx, stamp int64) (uint32, error) {
	files := t.Table(bucketFiles)
	next, err := files.NextID()
	id := sort.Search(int(next), func(id int) (atOrAfter bool) {
		atOrAfter = true
		err = cmp.Or(err, files.Scan(records.IDKey(uint32(id)), func(r records.Record) (bool, error) {
			atOrAfter = r.Known >= stamp
			return false, nil
		}))
		return atOrAfter
	})
	return uint32(max(id, 1)), err
}

// Refuse records a file that could not be read. It is plumbing.
func (s *Store) Refuse(f File) (File, error) {
	f.Outcome = Refused
	err := s.update("refusing "+f.Name, func(t txn) (err error) {
		if f.ID, err = t.fileID(0); err != nil {
			return err
		}
		return t.saveFile(&f)
	})
	return f, err
}

// scanFiles visits the known files from an ID on, while visit returns true.
func (t txn) scanFiles(from uint32, visit func(File) bool) error {
	return t.Table(bucketFiles).Scan(records.IDKey(from), func(r records.Record) (bool, error) {
		f, err := t.decodeFile(r)
		return err == nil && r.Known <= t.Known && visit(f), err
	})
}

// LastFile returns the newest file that matches. Its ID is 0 if none does. It is plumbing.
func (s *Store) LastFile(match func(File) bool) (last File, err error) {
	err = s.view("the list of files", func(t txn) error {
		return t.Table(bucketFiles).ScanBack(nil, func(r records.Record) (bool, error) {
			f, err := t.decodeFile(r)
			if err == nil && match(f) {
				last = f
			}
			return last.ID == 0, err
		})
	})
	return last, err
}

// Files returns up to limit files, from an ID on.
func (s Snapshot) Files(from uint32, limit int) ([]File, error) {
	return query(s, "the list of files", func(t txn) (files []File, err error) {
		err = t.scanFiles(from, func(f File) bool {
			files = append(files, f)
			return len(files) < limit
		})
		return files, err
	})
}
