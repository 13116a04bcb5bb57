// Package table reads delimited text as numbered rows, finds columns by their
// headings and parses cells. It knows nothing of any one layout.
package table

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// MaxLine is the length in bytes of the longest line that a Reader accepts.
const MaxLine = 1 << 20

const chunkSize = 64 << 10

var errStrayQuote = errors.New(`stray quote: a cell that holds " must be quoted whole, on one line, with the " doubled`)

// Row is one line that is not blank.
type Row struct {
	Line int
	// Cells are trimmed of spaces. They share the reader's memory: clone one to keep it.
	Cells []string
	// Fault says why the line is malformed. Cells is then a best guess.
	Fault error
}

// Reader streams the rows of comma-separated text. Unlike encoding/csv it never
// lets a cell span lines, so that a stray quote spoils one row and no more.
type Reader struct {
	source  io.Reader
	buffer  []byte
	text    string // read but not yet returned
	afterCR bool
	err     error
	row     Row
}

// NewReader returns a Reader of UTF-8 text with any line ending.
func NewReader(source io.Reader) *Reader {
	return &Reader{source: source, buffer: make([]byte, chunkSize)}
}

// Next returns the next row, valid until the following call, or io.EOF.
func (r *Reader) Next() (*Row, error) {
	for {
		line, err := r.line()
		if err != nil {
			return nil, err
		}
		r.row.Line++
		// Joining files leaves a byte-order mark on later lines too.
		r.row.split(strings.TrimPrefix(line, "\ufeff"))
		for _, cell := range r.row.Cells {
			if cell != "" {
				return &r.row, nil
			}
		}
	}
}

func (r *Reader) line() (string, error) {
	for end := 0; ; r.fill() {
		if r.afterCR && r.text != "" {
			r.text, r.afterCR = strings.TrimPrefix(r.text, "\n"), false
		}
		text := r.text
		for end < len(text) && text[end] != '\n' && text[end] != '\r' {
			end++
		}
		switch {
		case end > MaxLine:
			return "", fmt.Errorf("line %d: longer than the limit of %d bytes", r.row.Line+1, MaxLine)
		case end < len(text):
			r.text, r.afterCR = text[end+1:], text[end] == '\r'
			return text[:end], nil
		case r.err == io.EOF && text != "":
			r.text = ""
			return text, nil
		case r.err == io.EOF:
			return "", io.EOF
		case r.err != nil:
			return "", fmt.Errorf("line %d: %w", r.row.Line+1, r.err)
		}
	}
}

// fill copies a whole chunk into a string, so that cells need no allocation.
func (r *Reader) fill() {
	var n int
	n, r.err = r.source.Read(r.buffer)
	r.text += string(r.buffer[:n])
}

func (row *Row) split(line string) {
	row.Cells, row.Fault = row.Cells[:0], nil
	hasQuote := strings.Contains(line, `"`)
	for more := true; more; {
		cell, rest, found := strings.Cut(line, ",")
		if hasQuote && strings.Contains(cell, `"`) {
			if inner, after, ok := unquote(line); ok {
				cell = inner
				rest, found = strings.CutPrefix(after, ",")
			} else {
				cell, row.Fault = strings.ReplaceAll(cell, `"`, ""), errStrayQuote
			}
		}
		row.Cells = append(row.Cells, strings.TrimSpace(cell))
		line, more = rest, found
	}
}

// unquote reads a quoted cell from the start of s. What follows it is empty or
// starts with a comma.
func unquote(s string) (cell, after string, ok bool) {
	s, ok = strings.CutPrefix(strings.TrimLeft(s, " \t"), `"`)
	for i := 0; ok && i < len(s); i++ {
		switch {
		case s[i] != '"':
		case strings.HasPrefix(s[i:], `""`):
			i++
		default:
			after = strings.TrimLeft(s[i+1:], " \t")
			return strings.ReplaceAll(s[:i], `""`, `"`), after, after == "" || after[0] == ','
		}
	}
	return "", "", false
}
