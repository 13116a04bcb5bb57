package storage

import (
	"cmp"
	"encoding/binary"
	"sort"
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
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
	content       content
	undatedFrom   engine.Date // see merger; zero unless it has undated rows of names
}

// FirstDate returns the earliest date of the file's data. It is plumbing.
func (f File) FirstDate() engine.Date { return f.content.first }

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
	if codec.Optional(c, f.content.digest != "" || f.NothingNew || f.StoredInPart) {
		codec.Bool(c, &f.StoredInPart)
		codec.Bool(c, &f.NothingNew)
		codec.Int(c, &f.Conflicts)
		codec.String(c, &f.FirstConflict)
		codec.String(c, &f.content.digest)
		codec.Int(c, &f.content.kinds)
		codec.Int(c, &f.content.first)
		codec.Int(c, &f.content.last)
	}
	if codec.Optional(c, f.undatedFrom != 0) {
		codec.Int(c, &f.undatedFrom)
	}
}

func (t txn) saveFile(f *File) error {
	if f.Copy && f.Outcome != Accepted {
		f.Kept = ""
	}
	f.Known = t.time()
	return save(t.table(bucketFiles), idKey(f.ID), f, fileLayout)
}

// fileID returns the ID of the next file: that wanted, or the next free one if that is higher.
func (t txn) fileID(wanted uint32) (uint32, error) {
	next, err := t.table(bucketFiles).nextID()
	return max(next, wanted), err
}

// fileThatWrote returns the ID of the first file that was recorded at or after a stamp.
func (t txn) fileThatWrote(stamp int64) (uint32, error) {
	files := t.table(bucketFiles)
	next, err := files.nextID()
	id := sort.Search(int(next), func(id int) (atOrAfter bool) {
		atOrAfter = true
		err = cmp.Or(err, files.scan(idKey(uint32(id)), false, func(r record) (bool, error) {
			atOrAfter = r.known >= stamp
			return false, nil
		}))
		return atOrAfter
	})
	return uint32(max(id, 1)), err
}

// Refuse records a file that could not be read. It is plumbing.
func (s *Store) Refuse(f File) (File, error) {
	f.Outcome = Refused
	err := s.update(func(t txn) (err error) {
		if f.ID, err = t.table(bucketFiles).nextID(); err != nil {
			return err
		}
		return t.saveFile(&f)
	})
	return f, err
}

// scanFiles visits the known files from an ID on, while visit returns true.
func (t txn) scanFiles(from uint32, visit func(File) bool) error {
	files := t.table(bucketFiles)
	return files.scan(idKey(from), false, func(r record) (bool, error) {
		f, err := files.file(r)
		return err == nil && r.known <= t.known && visit(f), err
	})
}

func (t table) file(r record) (File, error) {
	f := File{ID: binary.BigEndian.Uint32(r.key), Known: r.time()}
	err := decode(t, r, &f, fileLayout)
	return f, err
}

// LastFile returns the newest file that matches. Its ID is 0 if none does. It is plumbing.
func (s *Store) LastFile(match func(File) bool) (last File, err error) {
	err = s.viewNow(func(t txn) error {
		files := t.table(bucketFiles)
		return files.scan(nil, true, func(r record) (bool, error) {
			f, err := files.file(r)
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
	return query(s, func(t txn) (files []File, err error) {
		err = t.scanFiles(from, func(f File) bool {
			files = append(files, f)
			return len(files) < limit
		})
		return files, err
	})
}
