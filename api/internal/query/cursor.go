package query

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strconv"

	"creditd/api/internal/problem"
	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/storage"
)

// cursor is the start of a page. A builder may use it to leave out the rows
// before its key, so that a later page costs no more than the first.
type cursor struct {
	key
	skip  uint32 // rows with that key on earlier pages
	known int64  // the stamp of the first page's snapshot
	check uint32 // ties it to its request, and shows if it was altered
}

// key is what a table's rows go by: the date or number in the first column, and the name.
type key struct {
	number int32
	name   string
}

// firstDate returns the earliest date of a name that can be on the page. c may be nil.
func (c *cursor) firstDate(name string) engine.Date {
	switch {
	case c == nil:
		return storage.Earliest
	case name < c.name:
		return engine.Date(c.number) + 1
	}
	return engine.Date(c.number)
}

func (c cursor) String() string {
	b := binary.BigEndian.AppendUint32(nil, c.check)
	b = binary.BigEndian.AppendUint64(b, uint64(c.known))
	b = binary.BigEndian.AppendUint32(b, uint32(c.number))
	b = binary.BigEndian.AppendUint32(b, c.skip)
	return base64.RawURLEncoding.EncodeToString(append(b, c.name...))
}

const foreignCursor = "belongs to another request, or to another release of creditd; start again from the first page, and follow each next address as it is given"

func (r *Request) parseCursor(s string) error {
	b, err := base64.RawURLEncoding.DecodeString(s)
	if err != nil || len(b) < 20 {
		return errors.New(foreignCursor)
	}
	r.cursor = &cursor{
		check: binary.BigEndian.Uint32(b),
		known: int64(binary.BigEndian.Uint64(b[4:])),
		key:   key{int32(binary.BigEndian.Uint32(b[12:])), string(b[20:])},
		skip:  binary.BigEndian.Uint32(b[16:]),
	}
	return nil
}

func (r *Request) parseLimit(s string) (err error) {
	if r.limit, err = strconv.Atoi(s); err != nil || r.limit < 1 {
		return fmt.Errorf("%q is not a number of rows, from 1", s)
	}
	return nil
}

// checksum covers a cursor and all of the request but the size of its pages.
func (r *Request) checksum(c cursor) uint32 {
	values := maps.Clone(r.values)
	values.Del("limit")
	values.Del("cursor")
	c.check = 0
	return crc32.ChecksumIEEE(fmt.Appendln(nil, c, r.Name, r.View.Parameters, len(r.View.Columns), values.Encode()))
}

func (r *Request) checkPaging() error {
	switch {
	case r.limit > 0 && r.Format == table.SVG:
		return problem.Invalid("limit", "does not apply to a chart; narrow it by dates or tenors")
	case r.cursor == nil:
		return nil
	case r.cursor.check != r.checksum(*r.cursor):
		return problem.Invalid("cursor", foreignCursor)
	}
	return nil
}

// snapshot pins a later page to the commit of the first.
func (r *Request) snapshot() (storage.Snapshot, error) {
	if r.cursor != nil {
		return r.Options.Store.SnapshotAtStamp(r.cursor.known)
	}
	return r.Options.Store.Snapshot(r.KnownAt)
}

// Page returns the part of a table that the request asks for. The address of the
// next page must go out before the rows, so they are read twice rather than held.
func (r *Request) Page(t *table.Table, path string) (*table.Table, error) {
	if r.limit == 0 && r.cursor == nil {
		return t, nil
	}
	page := &table.Table{Columns: t.Columns, Rows: func(yield func([]table.Value) error) error {
		_, err := r.walkPage(t, yield)
		return err
	}}
	next, err := r.walkPage(t, func([]table.Value) error { return nil })
	if next != nil {
		next.check = r.checksum(*next)
		values := maps.Clone(r.values)
		values.Set("cursor", next.String())
		page.Next = path + "?" + values.Encode()
	}
	return page, err
}

// walkPage yields the rows of the page, and returns where the next starts, or nil.
func (r *Request) walkPage(t *table.Table, yield func([]table.Value) error) (*cursor, error) {
	full := errors.New("the page is full")
	nameColumn := slices.IndexFunc(t.Columns, func(c table.Column) bool { return c.Name == "name" })
	at := cursor{known: r.Snap.Stamp()}
	started := r.cursor == nil
	rows := 0
	err := t.Rows(func(row []table.Value) error {
		k := key{number: int32(row[0].Integer)}
		if nameColumn >= 0 {
			k.name = row[nameColumn].Text
		}
		if k != at.key {
			at.key, at.skip = k, 0
		}
		started = started || at.key == r.cursor.key && at.skip == r.cursor.skip && at.known == r.cursor.known
		if started && rows > 0 && rows == r.limit {
			return full
		}
		at.skip++
		if !started {
			return nil
		}
		rows++
		return yield(row)
	})
	switch {
	case errors.Is(err, full):
		return &at, nil
	case err == nil && !started:
		return nil, problem.Invalid("cursor", "is from before the store was restored, rebuilt or upgraded; start again from the first page")
	}
	return nil, err
}
