// Package pages checks the structure of a bbolt file without trusting any of
// it. bbolt itself follows a damaged page number into a loop or a stale page,
// and takes a damaged header for a commit that never happened.
package pages

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"io"
)

// Damage is a fault in a page.
type Damage struct {
	Page  uint64
	Cause string
}

func (d *Damage) Error() string { return fmt.Sprintf("page %d: %s", d.Page, d.Cause) }

// bbolt's layout, in the machine's byte order.
const (
	headerSize  = 16 // of a page: number, kind, count, further pages
	elementSize = 16
	bucketSize  = 16 // root page and sequence
	metaSize    = 56 // before its checksum

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10
	bucketFlag   = 0x01
	longFreelist = 0xffff // the count is then the first element
)

var order = binary.NativeEndian

// Tree is the newest commit of a file.
type Tree struct {
	file                 io.ReaderAt
	pageSize             uint64
	root, freelist, size uint64 // in pages
}

// Newest reads both headers of a file. No commit may be under way.
func Newest(file io.ReaderAt, pageSize int) (Tree, error) {
	t := Tree{file: file, pageSize: uint64(pageSize)}
	var newest uint64
	for id := range uint64(2) {
		meta := make([]byte, metaSize+8)
		if _, err := file.ReadAt(meta, int64(id*t.pageSize+headerSize)); err != nil {
			return t, err
		}
		sum := fnv.New64a()
		sum.Write(meta[:metaSize])
		if sum.Sum64() != order.Uint64(meta[metaSize:]) {
			return t, &Damage{id, "this header fails its checksum, so the last commit may be lost"}
		}
		if commit := order.Uint64(meta[48:]); commit >= newest {
			newest = commit
			t.root, t.freelist, t.size = order.Uint64(meta[16:]), order.Uint64(meta[32:]), order.Uint64(meta[40:])
		}
	}
	return t, nil
}

// Check follows every page number. Unless whole is set, it reads only the last
// leaf of a bucket inside another, which leaves out nearly all of a large file.
// A read transaction must keep the tree's pages from being used again.
func (t Tree) Check(ctx context.Context, whole bool) error {
	w := walk{Tree: t, ctx: ctx, whole: whole, used: make([]bool, t.size)}
	w.used[0], w.used[1] = true, true
	if err := w.free(); err != nil {
		return err
	}
	if _, err := w.subtree(t.root, span{}); err != nil {
		return err
	}
	if !whole {
		return nil
	}
	for id, used := range w.used {
		if !used {
			return &Damage{uint64(id), "it is neither in use nor free"}
		}
	}
	return nil
}

type walk struct {
	Tree
	ctx   context.Context
	whole bool
	used  []bool
	spare []page
}

// span is where a page stands: inside how many buckets, and between which keys.
type span struct {
	depth     int
	low, high []byte // high is left out, and nil if there is no limit
}

type page []byte

func (p page) kind() uint16  { return order.Uint16(p[8:]) }
func (p page) count() uint64 { return uint64(order.Uint16(p[10:])) }

func (w *walk) claim(id uint64) error {
	if id >= w.size {
		return &Damage{id, "it is past the end of the file"}
	} else if w.used[id] {
		return &Damage{id, "it is used twice"}
	}
	w.used[id] = true
	return nil
}

// read claims and returns a page, with those that it runs on into.
func (w *walk) read(id uint64) (p page, err error) {
	if err := w.claim(id); err != nil {
		return nil, err
	}
	if n := len(w.spare); n > 0 {
		p, w.spare = w.spare[n-1][:w.pageSize], w.spare[:n-1]
	} else {
		p = make(page, w.pageSize)
	}
	if _, err := w.file.ReadAt(p, int64(id*w.pageSize)); err != nil {
		return nil, err
	}
	if order.Uint64(p) != id {
		return nil, &Damage{id, "it has another page's number"}
	}
	further := uint64(order.Uint32(p[12:]))
	for i := range further {
		if err := w.claim(id + 1 + i); err != nil {
			return nil, err
		}
	}
	if further > 0 {
		p = make(page, (further+1)*w.pageSize)
		_, err = w.file.ReadAt(p, int64(id*w.pageSize))
	}
	return p, err
}

func (w *walk) free() error {
	p, err := w.read(w.freelist)
	if err != nil {
		return err
	}
	count, ids := p.count(), p[headerSize:]
	if count == longFreelist {
		count, ids = order.Uint64(ids), ids[8:]
	}
	if p.kind() != freelistPage || count > uint64(len(ids)/8) {
		return &Damage{w.freelist, "it is not a list of free pages"}
	}
	for i := range count {
		if err := w.claim(order.Uint64(ids[8*i:])); err != nil {
			return err
		}
	}
	return nil
}

// subtree checks a page and those below it, and reports whether it is a leaf.
func (w *walk) subtree(id uint64, s span) (leaf bool, err error) {
	if err := w.ctx.Err(); err != nil {
		return false, err
	}
	p, err := w.read(id)
	if err != nil {
		return false, err
	}
	defer func() { w.spare = append(w.spare, p) }()
	switch {
	case p.kind() == leafPage:
		return true, w.leaf(id, p, s)
	case p.kind() != branchPage || p.count() == 0:
		return false, &Damage{id, "it is neither a branch nor a leaf"}
	}
	elements, err := p.elements(id, s)
	if err != nil {
		return false, err
	}
	for i, skip := len(elements)-1, false; i >= 0; i-- {
		s.low = elements[i].key
		if skip {
			err = w.claim(elements[i].child)
		} else {
			leaf, err = w.subtree(elements[i].child, s)
			skip = leaf && s.depth > 1 && !w.whole // its siblings are leaves too
		}
		if err != nil {
			return false, err
		}
		s.high = s.low
	}
	return false, nil
}

func (w *walk) leaf(id uint64, p page, s span) error {
	elements, err := p.elements(id, s)
	if err != nil {
		return err
	}
	inner := span{depth: s.depth + 1}
	for _, e := range elements {
		switch {
		case e.flags == 0 && s.depth > 0:
		case e.flags != bucketFlag || len(e.value) < bucketSize:
			err = &Damage{id, "an entry is of the wrong kind"}
		case len(e.value) == bucketSize:
			_, err = w.subtree(order.Uint64(e.value), inner)
		case order.Uint64(e.value) != 0 || len(e.value) < bucketSize+headerSize || page(e.value[bucketSize:]).kind() != leafPage:
			err = &Damage{id, "a bucket has a bad header"}
		default: // a small bucket holds its one leaf
			err = w.leaf(id, e.value[bucketSize:], inner)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type element struct {
	key, value []byte
	flags      uint32 // in a leaf
	child      uint64 // in a branch
}

// elements requires the keys and values to follow the list of them without a
// gap, as bbolt writes them. That gives away a wrong count or size.
func (p page) elements(id uint64, s span) ([]element, error) {
	end := headerSize + elementSize*p.count()
	if end > uint64(len(p)) {
		return nil, &Damage{id, "its entries do not fit"}
	}
	// Pages start out as zeros, and a small bucket's has no room to spare.
	if p.count() == 0 && len(bytes.TrimLeft(p[headerSize:], "\x00")) > 0 {
		return nil, &Damage{id, "it has entries that it does not count"}
	}
	all := make([]element, p.count())
	for i := range all {
		at := uint64(headerSize + elementSize*i)
		field := func(n uint64) uint64 { return uint64(order.Uint32(p[at+4*n:])) }
		e := &all[i]
		offset, keySize, valueSize := field(0), field(1), uint64(0)
		if p.kind() == leafPage {
			e.flags, offset, keySize, valueSize = uint32(field(0)), field(1), field(2), field(3)
		} else {
			e.child = order.Uint64(p[at+8:])
		}
		if at+offset != end || end+keySize+valueSize > uint64(len(p)) {
			return nil, &Damage{id, "its entries do not fit"}
		}
		e.key, e.value = p[end:end+keySize], p[end+keySize:end+keySize+valueSize]
		end += keySize + valueSize
		if bytes.Compare(e.key, s.low) < 0 || i > 0 && bytes.Compare(e.key, all[i-1].key) <= 0 || s.high != nil && bytes.Compare(e.key, s.high) >= 0 {
			return nil, &Damage{id, "its keys are out of order"}
		}
	}
	return all, nil
}
