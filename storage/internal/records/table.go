package records

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"strings"

	bolt "go.etcd.io/bbolt"

	"creditd/storage/internal/codec"
)

// Table is a bucket of checksummed records. One that was never written has a nil bucket and reads as empty.
type Table struct {
	bucket *bolt.Bucket
	path   string
	seed   uint32 // checksum of the path
	known  int64
	linked bool // each record names the one before it, so that none can go missing unseen
}

// Record is one verified entry, or with a nil key none. Its slices die with the transaction.
type Record struct {
	Key, Payload []byte
	Known        int64  // its stamp
	link         uint32 // checksum of the key before it, in a linked table
	path         string // of its table
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum is CRC-32C, which is 0 for no bytes.
func Checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

const (
	sumSize    = 4
	linkOffset = sumSize + 8
	headerSize = linkOffset + 4
)

// Table returns a top-level bucket.
func (t Tx) Table(name string) Table { return t.newTable(t.Bolt.Bucket([]byte(name)), name) }

func (t Tx) newTable(b *bolt.Bucket, path string) Table {
	if b != nil {
		b.FillPercent = 1 // nearly every write appends
	}
	return Table{bucket: b, path: path, seed: Checksum([]byte(path)), known: t.Known, linked: strings.Contains(path, "/")}
}

// sum covers the path and key too, so a record cannot silently change its name or date.
func (t Table) sum(key, rest []byte) uint32 {
	return crc32.Update(crc32.Update(t.seed, castagnoli, key), castagnoli, rest)
}

func damaged(path string, key []byte, cause string) error {
	return &Damage{Place: fmt.Sprintf("%q key %x", path, key), Cause: cause}
}

// verify checks the entry under a cursor. Past an end, its key is nil.
func (t Table) verify(key, value []byte) (Record, error) {
	if key == nil {
		return Record{}, nil
	}
	if len(value) < headerSize || binary.BigEndian.Uint32(value) != t.sum(key, value[sumSize:]) {
		return Record{}, damaged(t.path, key, "the record fails its checksum")
	}
	return Record{
		Key: key, Payload: value[headerSize:], path: t.path,
		Known: int64(binary.BigEndian.Uint64(value[sumSize:])), link: binary.BigEndian.Uint32(value[linkOffset:]),
	}, nil
}

// adjacent checks that no record is missing between two, of which either may be
// past an end. The bucket's sequence is the link to its last key.
func (t Table) adjacent(before, after *Record) error {
	if !t.linked {
		return nil
	}
	link := uint64(after.link)
	if after.Key == nil {
		link = t.bucket.Sequence()
	}
	if link != uint64(Checksum(before.Key)) {
		return damaged(t.path, before.Key, "a record is missing after it")
	}
	return nil
}

func (t Table) write(r Record) error {
	value := make([]byte, headerSize, headerSize+len(r.Payload))
	binary.BigEndian.PutUint64(value[sumSize:], uint64(r.Known))
	binary.BigEndian.PutUint32(value[linkOffset:], r.link)
	value = append(value, r.Payload...)
	binary.BigEndian.PutUint32(value, t.sum(r.Key, value[sumSize:]))
	if err := t.bucket.Put(r.Key, value); err != nil {
		return fmt.Errorf("writing to %q: %w", t.path, err)
	}
	return nil
}

// Put writes a record. In a linked table its key must be new.
func (t Table) Put(key, payload []byte) error {
	r := Record{Key: key, Payload: payload, Known: t.known}
	if !t.linked {
		return t.write(r)
	}
	next, err := t.verify(t.bucket.Cursor().Seek(key))
	if err != nil {
		return err
	}
	if next.Key == nil {
		r.link = uint32(t.bucket.Sequence())
		err = t.bucket.SetSequence(uint64(Checksum(key)))
	} else {
		r.link, next.link = next.link, Checksum(key)
		err = t.write(next)
	}
	if err != nil {
		return err
	}
	return t.write(r)
}

// Get returns a key's record, or none.
func (t Table) Get(key []byte) (r Record, err error) {
	err = t.Scan(key, func(next Record) (bool, error) {
		if bytes.Equal(next.Key, key) {
			r = next
		}
		return false, nil
	})
	return r, err
}

// Visit is shown one record after another, while it returns true and no error.
type Visit = func(Record) (more bool, err error)

// Scan visits the records from a key on, or with nil all, whatever their stamps.
func (t Table) Scan(start []byte, visit Visit) error { return t.scan(start, false, visit) }

// ScanBack visits the records before a key, or with nil all, from the last.
func (t Table) ScanBack(end []byte, visit Visit) error { return t.scan(end, true, visit) }

func (t Table) scan(start []byte, backward bool, visit Visit) error {
	if t.bucket == nil {
		return nil
	}
	if len(start) == 0 {
		start = nil
	}
	// A damaged key can mislead the search, so the records on both sides of where it ends are checked.
	c := t.bucket.Cursor()
	var before, after Record
	var err error
	if start != nil || !backward {
		if after, err = t.verify(c.Seek(start)); err != nil {
			return err
		}
	}
	if after.Key == nil {
		before, err = t.verify(c.Last())
	} else {
		before, err = t.verify(c.Prev())
	}
	if err != nil {
		return err
	}
	if start != nil && (bytes.Compare(before.Key, start) >= 0 || after.Key != nil && bytes.Compare(after.Key, start) < 0) {
		return damaged(t.path, start, "the keys are out of order")
	}
	ahead, behind, step := &before, &after, c.Prev
	if !backward {
		ahead, behind, step = &after, &before, c.Next
		c.Seek(start)
	}
	for {
		if err := t.adjacent(&before, &after); err != nil {
			return err
		}
		if ahead.Key == nil {
			return nil
		}
		if more, err := visit(*ahead); err != nil {
			return err
		} else if !more {
			return nil
		}
		*behind = *ahead
		if *ahead, err = t.verify(step()); err != nil {
			return err
		}
	}
}

// IDKey is the key of a numbered record.
func IDKey(id uint32) []byte { return binary.BigEndian.AppendUint32(nil, id) }

// ID returns the number of a record that is kept under an IDKey.
func (r Record) ID() uint32 { return binary.BigEndian.Uint32(r.Key) }

// NextID returns the number after a table's last.
func (t Table) NextID() (id uint32, err error) {
	err = t.ScanBack(nil, func(r Record) (bool, error) {
		id = r.ID()
		return false, nil
	})
	return id + 1, err
}

// Decode fills v from a record. No record, or an empty one, leaves it as it is.
func Decode[T any](r Record, v *T, layout func(*codec.Coder, *T)) error {
	if len(r.Payload) == 0 {
		return nil
	}
	if err := codec.Decode(r.Payload, v, layout); err != nil {
		return damaged(r.path, r.Key, err.Error())
	}
	return nil
}

// Load returns a key's value, or the zero one.
func Load[T any](t Table, key []byte, layout func(*codec.Coder, *T)) (v T, err error) {
	r, err := t.Get(key)
	if err != nil {
		return v, err
	}
	err = Decode(r, &v, layout)
	return v, err
}

// Save writes a key's value.
func Save[T any](t Table, key []byte, v T, layout func(*codec.Coder, *T)) error {
	return t.Put(key, codec.Encode(nil, &v, layout))
}
