package spill

import (
	"cmp"
	"errors"
	"iter"
	"slices"
)

const (
	runBytes     = 2 << 20 // of rows that are sorted together
	runStretches = 1 << 16
	blockBytes   = 16 << 10 // a Cursor holds about this much of each run
)

// Sorter is an external merge sort of rows by key. Rows of one key keep their order.
// If its Scratch fails, it and its Cursors panic with the error, for Recover.
type Sorter[K comparable, V any] struct {
	scratch *Scratch
	compare func(a, b *K) int
	key     Layout[K]
	value   Layout[V]

	row       V // here so that it is not allocated
	rows      Coder
	stretches []stretch[K]
	runs      [][]Block // each sorted
}

// stretch is consecutive rows of one key, which are sorted as one.
type stretch[K any] struct {
	key        K
	start, end int32 // in rows
}

// NewSorter returns a Sorter of keys that compare as zero only if they are equal.
func NewSorter[K comparable, V any](s *Scratch, compare func(a, b *K) int, key Layout[K], value Layout[V]) *Sorter[K, V] {
	return &Sorter[K, V]{scratch: s, compare: compare, key: key, value: value}
}

// Recover, when deferred, turns a Sorter's panic into an error.
func Recover(err *error) {
	p := recover()
	if failure, ok := p.(error); ok && errors.Is(failure, ErrScratch) {
		*err = failure
	} else if p != nil {
		panic(p)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Add copies a row, strings included.
func (s *Sorter[K, V]) Add(key K, row V) {
	if len(s.rows.out) >= runBytes || len(s.stretches) >= runStretches {
		s.Flush()
	}
	last, end := len(s.stretches)-1, int32(len(s.rows.out))
	if last < 0 || s.stretches[last].key != key || end-s.stretches[last].start >= blockBytes {
		s.stretches = append(s.stretches, stretch[K]{key: key, start: end})
		last++
	}
	if size := len(s.rows.out); cap(s.rows.out)-size < 64 { // append alone would copy them four times over
		s.rows.out = slices.Grow(s.rows.out, min(3*size, runBytes-size)+64)
	}
	s.row = row
	s.value(&s.row, &s.rows)
	s.stretches[last].end = int32(len(s.rows.out))
}

// Flush sorts the waiting rows and moves them to the Scratch.
func (s *Sorter[K, V]) Flush() {
	if len(s.stretches) == 0 {
		return
	}
	order := make([]int32, len(s.stretches))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int {
		return cmp.Or(s.compare(&s.stretches[i].key, &s.stretches[j].key), int(i-j))
	})
	var run []Block
	var block Coder
	for n, i := range order {
		next := &s.stretches[i]
		s.key(&next.key, &block)
		Int(&block, new(next.end-next.start))
		block.out = append(block.out, s.rows.out[next.start:next.end]...)
		if len(block.out) >= blockBytes || n == len(order)-1 {
			run = append(run, must(s.scratch.Keep(block.out)))
			block.out = block.out[:0]
		}
	}
	s.runs = append(s.runs, run)
	s.stretches, s.rows.out = s.stretches[:0], s.rows.out[:0]
}

// Cursor goes through keys in order.
type Cursor[K comparable, V any] struct {
	sorter *Sorter[K, V]
	heads  []*head[K] // a heap, with the least first
	rows   Coder
	row    V
	sought K
}

// head is the first unread stretch of a run.
type head[K any] struct {
	key    K
	rows   string
	run    int
	block  Coder
	blocks []Block
}

// Cursor starts at the first key of the rows added so far.
func (s *Sorter[K, V]) Cursor() *Cursor[K, V] {
	s.Flush()
	s.stretches, s.rows.out = nil, nil
	c := &Cursor[K, V]{sorter: s, rows: Coder{reading: true}}
	for i, run := range s.runs {
		h := &head[K]{run: i, block: Coder{reading: true}, blocks: run}
		c.advance(h)
		c.heads = append(c.heads, h)
	}
	slices.SortFunc(c.heads, c.compare)
	return c
}

// Key returns the current key, or false at the end.
func (c *Cursor[K, V]) Key() (key K, ok bool) {
	if len(c.heads) == 0 {
		return key, false
	}
	return c.heads[0].key, true
}

// Rows gives the rows of the current key, each valid during its turn, and moves to the next key.
func (c *Cursor[K, V]) Rows() iter.Seq[*V] {
	return func(yield func(*V) bool) {
		for key := c.heads[0].key; len(c.heads) > 0 && c.heads[0].key == key; c.nextStretch() {
			for c.rows.in = c.heads[0].rows; c.rows.in != ""; {
				c.sorter.value(&c.row, &c.rows)
				if !yield(&c.row) {
					return
				}
			}
		}
	}
}

// Seek passes over the keys before one.
func (c *Cursor[K, V]) Seek(key K) {
	c.sought = key
	for len(c.heads) > 0 && c.sorter.compare(&c.heads[0].key, &c.sought) < 0 {
		c.nextStretch()
	}
}

func (c *Cursor[K, V]) compare(a, b *head[K]) int {
	return cmp.Or(c.sorter.compare(&a.key, &b.key), a.run-b.run)
}

func (c *Cursor[K, V]) nextStretch() {
	if !c.advance(c.heads[0]) {
		last := len(c.heads) - 1
		c.heads[0] = c.heads[last]
		c.heads = c.heads[:last]
	}
	for i, child := 0, 1; child < len(c.heads); i, child = child, 2*child+1 {
		if child+1 < len(c.heads) && c.compare(c.heads[child+1], c.heads[child]) < 0 {
			child++
		}
		if c.compare(c.heads[i], c.heads[child]) < 0 {
			return
		}
		c.heads[i], c.heads[child] = c.heads[child], c.heads[i]
	}
}

// advance reports whether a run had another stretch.
func (c *Cursor[K, V]) advance(h *head[K]) bool {
	if h.block.in == "" {
		if len(h.blocks) == 0 {
			return false
		}
		h.block.in, h.blocks = must(c.sorter.scratch.Load(h.blocks[0])), h.blocks[1:]
	}
	c.sorter.key(&h.key, &h.block)
	String(&h.block, &h.rows)
	return true
}
