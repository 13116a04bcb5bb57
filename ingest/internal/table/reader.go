// Package table owns rows of delimited text and the reading of their cells: numbers, dates, tenors,
// names and headings. It knows nothing of any one layout, and imports no other package of ingest.
package table

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const (
	ChunkSize = 64 << 10
	maxWrap   = 2 << 10 // how far a quoted cell may run past the end of its line
)

var errStrayQuote = errors.New(`stray quote: a cell that holds " must be quoted whole, with the " doubled`)

// Row is one line that is not blank.
type Row struct {
	Line int
	Text string
	// Cells are trimmed of spaces. They share the reader's memory: clone one to keep it.
	Cells []string
	// Fault says why the line is malformed. Cells is then a best guess.
	Fault error
	// Guessed says that the line is not UTF-8, and was read as Windows-1252.
	Guessed bool

	ascii bool
}

// Reader streams the rows of delimited text. Unlike encoding/csv it lets a cell
// span lines only if that makes a sound row, so that a stray quote spoils one row.
type Reader struct {
	Separator byte
	Width     int  // of a sound row, once it is known
	Unicode   bool // some line was UTF-8 beyond ASCII

	source  io.Reader
	buffer  []byte
	text    string // read but not yet returned
	afterCR bool
	lines   int
	err     error
	row     Row

	mergedFrom func(row, column int) int
	converted  bool // the source's errors name their own place
}

// NewReader returns a Reader of comma-separated text with any line ending.
func NewReader(source io.Reader) *Reader {
	return &Reader{Separator: ',', source: source, buffer: make([]byte, ChunkSize)}
}

// Next returns the next row, valid until the following call, or io.EOF.
func (r *Reader) Next() (*Row, error) {
	for {
		line, err := r.countedLine()
		if err != nil {
			return nil, err
		}
		if line == "" {
			continue
		}
		if err := r.split(line); err != nil {
			return nil, err
		}
		for _, cell := range r.row.Cells {
			if cell != "" {
				return &r.row, nil
			}
		}
	}
}

// Skim holds the remaining lines to the limits, and returns the number of the last that is not blank.
func (r *Reader) Skim() (last int, err error) {
	for last = r.lines; ; {
		line, err := r.countedLine()
		if err == nil && len(line) >= MaxColumns {
			err = r.split(line)
		}
		if err == io.EOF {
			return last, nil
		} else if err != nil {
			return last, err
		}
		if strings.TrimLeft(line, " \t,;|\"") != "" {
			last = r.lines
		}
	}
}

func (r *Reader) countedLine() (string, error) {
	line, err := r.line()
	if err != nil {
		return "", err
	}
	if r.lines++; r.lines > MaxLines {
		return "", fmt.Errorf("more than the limit of %d lines; split the file", MaxLines)
	}
	return line, nil
}

// split makes a line the current row.
func (r *Reader) split(line string) error {
	r.row.Line = r.lines
	r.take(line)
	if r.row.Fault != nil && r.Width > 0 {
		r.unwrap(line)
	}
	if len(r.row.Cells) > MaxColumns {
		return fmt.Errorf("line %d: more than the limit of %d columns", r.row.Line, MaxColumns)
	}
	return nil
}

func (r *Reader) take(line string) {
	if r.row.splitSimple(line, r.Separator) {
		return
	}
	r.row.Guessed = !utf8.ValidString(line)
	r.row.ascii = !r.row.Guessed && utf8.RuneCountInString(line) == len(line)
	if r.row.Guessed {
		line, _ = charmap.Windows1252.NewDecoder().String(line)
	} else if !r.row.ascii {
		r.Unicode = true
	}
	// Joining files leaves a byte-order mark on later lines too, and DOS ends a file with ^Z.
	r.row.Text = strings.TrimSuffix(strings.TrimPrefix(line, "\ufeff"), "\x1a")
	r.row.Split(r.Separator)
}

// unwrap joins to a line those that close its quoted cell, if that mends it.
func (r *Reader) unwrap(line string) {
	for len(r.text) < maxWrap {
		if r.err != nil {
			break
		}
		r.fill()
	}
	ahead := r.text[:min(len(r.text), maxWrap)]
	if r.afterCR {
		ahead = strings.TrimPrefix(ahead, "\n")
	}
	end, open := 0, strings.Count(line, `"`)%2 == 1
	for ; end < len(ahead) && (open || ahead[end] != '\n' && ahead[end] != '\r'); end++ {
		open = open != (ahead[end] == '"')
	}
	if open || end == len(ahead) && len(r.text) >= maxWrap {
		return
	}
	rest := ahead[:end]
	r.take(line + "\n" + rest)
	if r.row.Fault != nil || len(r.row.Cells) != r.Width {
		r.take(line)
		return
	}
	for range 1 + strings.Count(rest, "\n") + strings.Count(rest, "\r") - strings.Count(rest, "\r\n") {
		r.line() // already in memory, so it cannot fail
		r.lines++
	}
}

func (r *Reader) line() (string, error) {
	for end := 0; ; r.fill() {
		if r.afterCR && r.text != "" {
			r.text, r.afterCR = strings.TrimPrefix(r.text, "\n"), false
		}
		text := r.text
		end = lineEnd(text, end)
		switch {
		case end > MaxLine:
			return "", fmt.Errorf("line %d: longer than the limit of %d bytes", r.lines+1, MaxLine)
		case end < len(text):
			r.text, r.afterCR = text[end+1:], text[end] == '\r'
			return text[:end], nil
		case r.err == io.EOF && text != "":
			r.text = ""
			return text, nil
		case r.err == io.EOF:
			return "", io.EOF
		case r.err != nil && r.converted:
			return "", r.err
		case r.err != nil:
			return "", fmt.Errorf("line %d: %w", r.lines+1, r.err)
		}
	}
}

// lineEnd returns the place of the first CR or LF from a place on, or else the length.
func lineEnd(text string, from int) int {
	const window = 256 // or text with only one of the two would be searched to its end for the other
	for ; from < len(text); from += window {
		ahead := text[from:min(from+window, len(text))]
		line, _, ended := strings.Cut(ahead, "\n")
		if i := strings.IndexByte(line, '\r'); i >= 0 {
			return from + i
		} else if ended {
			return from + len(line)
		}
	}
	return len(text)
}

// fill copies a whole chunk into a string, so that cells need no allocation.
func (r *Reader) fill() {
	var n int
	n, r.err = r.source.Read(r.buffer)
	r.text += string(r.buffer[:n])
}

// splitSimple takes in one pass a line of ASCII without quotes, as most are. It reports false for any other.
func (row *Row) splitSimple(line string, separator byte) bool {
	if len(line) >= MaxColumns {
		return false
	}
	cells, start, spaced := row.Cells[:0], 0, false
	for i := range len(line) {
		switch c := line[i]; {
		case c == separator:
			cells = append(cells, line[start:i])
			start = i + 1
		case c > '"' && c < utf8.RuneSelf:
		case c == ' ':
			spaced = true
		default:
			return false
		}
	}
	cells = append(cells, line[start:])
	for i := 0; spaced && i < len(cells); i++ {
		cells[i] = strings.TrimSpace(cells[i])
	}
	row.Text, row.Cells, row.Fault = line, cells, nil
	row.ascii, row.Guessed = true, false
	return true
}

// Split divides the row's text into cells. It stops one past MaxColumns.
func (row *Row) Split(separator byte) {
	row.Cells, row.Fault = row.Cells[:0], nil
	line := row.Text
	for hasQuote := strings.Contains(line, `"`); len(row.Cells) <= MaxColumns; line = line[1:] {
		end := strings.IndexByte(line, separator)
		if end < 0 {
			end = len(line)
		}
		cell := line[:end]
		if hasQuote && strings.Contains(cell, `"`) {
			if inner, after, ok := unquote(line, separator); ok {
				cell, end = inner, len(line)-len(after)
			} else {
				cell, row.Fault = strings.ReplaceAll(cell, `"`, ""), errStrayQuote
			}
		}
		if !row.ascii {
			cell = plain(cell)
		}
		row.Cells = append(row.Cells, strings.TrimSpace(cell))
		if line = line[end:]; line == "" {
			return
		}
	}
}

// unquote reads a quoted cell from the start of s. What follows it is empty or
// starts with the separator.
func unquote(s string, separator byte) (cell, after string, ok bool) {
	padding := func(c rune) bool { return c == ' ' || c == '\t' && separator != '\t' }
	s, ok = strings.CutPrefix(strings.TrimLeftFunc(s, padding), `"`)
	for i := 0; ok && i < len(s); i++ {
		switch {
		case s[i] != '"':
		case strings.HasPrefix(s[i:], `""`):
			i++
		default:
			after = strings.TrimLeftFunc(s[i+1:], padding)
			return strings.ReplaceAll(s[:i], `""`, `"`), after, after == "" || after[0] == separator
		}
	}
	return "", "", false
}

// ErrMerged is the error for a quote that a merged range gives to several cells.
var ErrMerged = errors.New("is merged across several cells, so it is not known which one it is for: unmerge it")

// Merged reports whether a cell of the current row has a value that a merged range gives to several.
func (r *Reader) Merged(column int) bool {
	return r.mergedFrom != nil && r.mergedFrom(r.row.Line, column) > 0
}

// Continues reports whether some cell of the current row is merged with the one above.
func (r *Reader) Continues() bool {
	for column := range r.row.Cells {
		if r.Merged(column) && r.mergedFrom(r.row.Line, column) < r.row.Line {
			return true
		}
	}
	return false
}
