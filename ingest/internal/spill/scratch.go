// Package spill holds and sorts more rows than should be in memory at once. It imports no other package of ingest.
package spill

import (
	"errors"
	"fmt"
	"io"
	"os"

	"creditd/internal/durable"
)

// ErrScratch marks a failure of the temporary file, which is no fault of the rows.
var ErrScratch = errors.New("a large file needs temporary space")

// inMemory is the bytes that a Scratch holds before it needs its file.
const inMemory = 8 << 20

// Scratch keeps blocks of bytes: the first in memory, and the rest in a temporary file.
type Scratch struct {
	Folder string // for the file; if empty, every block stays in memory

	held    int
	file    *os.File
	written int64
	buffer  []byte
}

// Block is some bytes in a Scratch.
type Block struct {
	text   string // unless it is in the file
	offset int64
	size   int
}

// Keep copies bytes into a new block.
func (s *Scratch) Keep(bytes []byte) (Block, error) {
	if s.Folder == "" || s.held+len(bytes) <= inMemory {
		s.held += len(bytes)
		return Block{text: string(bytes)}, nil
	}
	if s.file == nil {
		file, err := os.CreateTemp(s.Folder, durable.PartialPrefix+"*")
		if err != nil {
			return Block{}, s.failure(err)
		}
		s.file = file
		os.Remove(file.Name()) // so that not even a kill leaves it behind
	}
	block := Block{offset: s.written, size: len(bytes)}
	_, err := s.file.WriteAt(bytes, s.written)
	s.written += int64(len(bytes))
	return block, s.failure(err)
}

// Load returns what a block holds.
func (s *Scratch) Load(b Block) (string, error) {
	if b.size == 0 {
		return b.text, nil
	}
	if len(s.buffer) < b.size {
		s.buffer = make([]byte, b.size)
	}
	_, err := s.file.ReadAt(s.buffer[:b.size], b.offset)
	return string(s.buffer[:b.size]), s.failure(err)
}

func (s *Scratch) failure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w in %s: %w", ErrScratch, s.Folder, err)
}

// Close frees the file.
func (s *Scratch) Close() {
	if s.file != nil {
		s.file.Close()
		os.Remove(s.file.Name()) // Windows could not while it was open
	}
}

// Reader reads blocks one after another.
func (s *Scratch) Reader(blocks []Block) io.Reader { return &reader{scratch: s, blocks: blocks} }

type reader struct {
	scratch *Scratch
	blocks  []Block
	text    string
}

func (r *reader) Read(p []byte) (int, error) {
	for r.text == "" {
		if len(r.blocks) == 0 {
			return 0, io.EOF
		}
		text, err := r.scratch.Load(r.blocks[0])
		if err != nil {
			return 0, err
		}
		r.text, r.blocks = text, r.blocks[1:]
	}
	n := copy(p, r.text)
	r.text = r.text[n:]
	return n, nil
}
