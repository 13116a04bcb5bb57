package table

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Format is what holds a source's rows. All but Text are converted to comma-separated text.
type Format uint8

// The formats.
const (
	Text Format = iota
	Workbook
	Parquet
	JSON
	CurveXML
)

// NoTable is ErrNotText with a more exact cause.
type NoTable string

func (e NoTable) Error() string { return string(e) }

func (e NoTable) Is(target error) bool { return target == ErrNotText }

// Origin says where the lines of converted text came from. It is filled as they are read,
// and is nil if they are numbered as in the file.
type Origin struct {
	// DatedInUTC says that some time of day had no time zone but UTC to give it a date.
	DatedInUTC bool

	Record   string   // what the format calls a row
	Headings int      // the lines before the first record
	Lines    []uint32 // at which each record starts, if the format has lines
}

// Line returns the line of the file, or the row if the format has no lines.
func (o *Origin) Line(converted uint32) uint32 {
	if o == nil {
		return converted
	}
	record := max(1, int(converted)-o.Headings)
	if record <= len(o.Lines) {
		return o.Lines[record-1]
	}
	return uint32(record)
}

// Prefix names a record at the start of a message, since one line may hold them all.
func (o *Origin) Prefix(converted uint32) string {
	if o == nil {
		return ""
	}
	return fmt.Sprintf("%s %d: ", o.Record, max(1, int(converted)-o.Headings))
}

// Converter is the text of rows that are made as they are needed.
type Converter struct {
	AppendRow func(text []byte) ([]byte, error) // io.EOF after the last
	Text      []byte
	sent      int
	err       error
}

func (c *Converter) Read(p []byte) (int, error) {
	if c.sent == len(c.Text) {
		c.Text, c.sent = c.Text[:0], 0
	}
	for len(c.Text) < ChunkSize {
		if c.err != nil {
			break
		}
		var longer []byte
		if longer, c.err = c.AppendRow(c.Text); c.err == nil {
			c.Text = longer
		}
	}
	if len(c.Text) == 0 {
		return 0, c.err
	}
	n := copy(p, c.Text[c.sent:])
	c.sent += n
	return n, nil
}

var cellEscapes = strings.NewReplacer(`"`, `""`, "\n", " ", "\r", " ")

// AppendText writes a cell on one line.
func AppendText(text []byte, cell string) []byte {
	if !utf8.ValidString(cell) { // or the whole line would be taken for Windows-1252
		cell = strings.ToValidUTF8(cell, string(utf8.RuneError))
	}
	if strings.ContainsAny(cell, ",\"\r\n") {
		return append(append(append(text, '"'), cellEscapes.Replace(cell)...), '"')
	}
	return append(text, cell...)
}

// AppendTexts writes a row of cells.
func AppendTexts(text []byte, cells ...string) []byte {
	for _, cell := range cells {
		text = append(AppendText(text, cell), ',')
	}
	return EndRow(text)
}

// EndRow follows cells that each end with a comma.
func EndRow(text []byte) []byte { return append(bytes.TrimSuffix(text, []byte(",")), '\n') }

// PadPoint pads the number that starts at a place, if its point could pass for a thousands separator.
func PadPoint(text []byte, start int) []byte {
	if point := len(text) - 4; point > start && text[point] == '.' && !bytes.ContainsAny(text[point:], "eE") {
		return append(text, '0')
	}
	return text
}

// Recovered turns a library's panic into an error.
func Recovered(call func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%v", p)
		}
	}()
	return call()
}
