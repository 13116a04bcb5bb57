package storage

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"time"

	bolt "go.etcd.io/bbolt"

	"creditd/storage/internal/codec"
)

// table is a bucket of checksummed records. One that was never written has a
// nil bucket and reads as empty.
type table struct {
	bucket *bolt.Bucket
	path   string
	seed   uint32 // checksum of the path
	known  int64
}

// record is one verified entry. Its slices die with the transaction.
type record struct {
	key, payload []byte
	known        int64
}

func (r record) time() time.Time { return time.Unix(0, r.known).UTC() }

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

const (
	sumSize    = 4
	headerSize = sumSize + 8
)

func (t txn) table(name string) table { return t.newTable(t.Bucket([]byte(name)), name) }

func (t txn) newTable(b *bolt.Bucket, path string) table {
	if b != nil {
		b.FillPercent = 1 // nearly every write appends
	}
	return table{bucket: b, path: path, seed: crc32.Checksum([]byte(path), castagnoli), known: t.known}
}

// sum covers the path and key too, so a record cannot silently change its name or date.
func (t table) sum(key, rest []byte) uint32 {
	return crc32.Update(crc32.Update(t.seed, castagnoli, key), castagnoli, rest)
}

func (t table) corrupt(key []byte, cause string) error {
	return &CorruptError{Place: fmt.Sprintf("%q key %x", t.path, key), Cause: cause}
}

func (t table) verify(key, value []byte) (record, error) {
	if len(value) < headerSize || binary.BigEndian.Uint32(value) != t.sum(key, value[sumSize:]) {
		return record{}, t.corrupt(key, "the record fails its checksum")
	}
	return record{key: key, payload: value[headerSize:], known: int64(binary.BigEndian.Uint64(value[sumSize:]))}, nil
}

func (t table) put(key, payload []byte) error {
	value := make([]byte, headerSize, headerSize+len(payload))
	binary.BigEndian.PutUint64(value[sumSize:], uint64(t.known))
	value = append(value, payload...)
	binary.BigEndian.PutUint32(value, t.sum(key, value[sumSize:]))
	return t.bucket.Put(key, value)
}

func (t table) get(key []byte) (r record, found bool, err error) {
	err = t.scan(key, false, func(next record) (bool, error) {
		if found = string(next.key) == string(key); found {
			r = next
		}
		return false, nil
	})
	return r, found, err
}

// scan visits the records from start on, or backward those before start, while
// visit returns true. A nil start is the table's near end.
func (t table) scan(start []byte, backward bool, visit func(record) (bool, error)) error {
	if t.bucket == nil {
		return nil
	}
	// A damaged key can mislead the search, so the records on both sides of where it ends are checked.
	c := t.bucket.Cursor()
	after, afterValue := c.Seek(start)
	key, value := c.Prev()
	if after == nil || start == nil && backward {
		after = nil
		key, value = c.Last()
	}
	if start != nil && (bytes.Compare(key, start) >= 0 || after != nil && bytes.Compare(after, start) < 0) {
		return t.corrupt(start, "the keys are out of order")
	}
	step, other, otherValue := c.Prev, after, afterValue
	if !backward {
		step, other, otherValue = c.Next, key, value
		key, value = c.Seek(start)
	}
	if other != nil {
		if _, err := t.verify(other, otherValue); err != nil {
			return err
		}
	}
	for ; key != nil; key, value = step() {
		r, err := t.verify(key, value)
		if err != nil {
			return err
		}
		if more, err := visit(r); !more || err != nil {
			return err
		}
	}
	return nil
}

// nextID returns the number after the last key of a table keyed by idKey.
func (t table) nextID() (uint32, error) {
	id := uint32(1)
	err := t.scan(nil, true, func(r record) (bool, error) {
		id += binary.BigEndian.Uint32(r.key)
		return false, nil
	})
	return id, err
}

func idKey(id uint32) []byte { return binary.BigEndian.AppendUint32(nil, id) }

func decode[T any](t table, r record, v *T, layout func(*codec.Coder, *T)) error {
	if err := codec.Decode(r.payload, v, layout); err != nil {
		return t.corrupt(r.key, err.Error())
	}
	return nil
}

func load[T any](t table, key []byte, v *T, layout func(*codec.Coder, *T)) (bool, error) {
	r, found, err := t.get(key)
	if !found {
		return false, err
	}
	return true, decode(t, r, v, layout)
}

func save[T any](t table, key []byte, v *T, layout func(*codec.Coder, *T)) error {
	return t.put(key, codec.Encode(nil, v, layout))
}
