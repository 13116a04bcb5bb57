// Package parquet owns turning a Parquet file into rows of text, within limits on memory.
// Of ingest's packages it may import table.
package parquet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/format"

	"creditd/ingest/internal/table"
)

// Magic starts and ends a Parquet file.
const Magic = "PAR1"

// The limits of a Parquet file.
const (
	maxFooter    = 16 << 20  // bytes
	maxPagesHeld = 256 << 20 // bytes, decoded, for the current page of every column
	textPerByte  = 16        // bytes of text that count as one unpacked, since a dictionary repeats its values
)

// file is a Parquet file with its footer read.
//
// It walks the pages itself, and leaves only their decoding to parquet-go, whose reader
// allocates whatever sizes a file claims. One damaged byte could then exhaust memory.
type file struct {
	content  *io.SectionReader
	groups   []format.RowGroup
	columns  []parquetColumn
	headings []byte
	spend    func(uint64) error
	spent    int64 // by the furthest reading
}

// fileMetadata is the part of a footer that is read. parquet-go's own type demands a value for each key.
type fileMetadata struct {
	Schema           []format.SchemaElement `thrift:"2,required"`
	NumRows          int64                  `thrift:"3,required"`
	RowGroups        []format.RowGroup      `thrift:"4,required"`
	KeyValueMetadata []struct {
		Key   string `thrift:"1,required"`
		Value string `thrift:"2,optional"`
	} `thrift:"5,optional"`
	EncryptionAlgorithm format.EncryptionAlgorithm `thrift:"8,optional"`
}

// Open reads a file's footer, and makes a source of its rows. The source calls spend with the bytes that it unpacks.
func Open(s *table.Source, content *io.SectionReader, spend func(uint64) error) error {
	s.Format, s.Origin = table.Parquet, &table.Origin{Record: "row"}
	t := &file{content: content, spend: spend}
	s.Convert = func(string) (io.Reader, error) {
		rows := &rowReader{file: t}
		return &table.Converter{Text: slices.Clone(t.headings), AppendRow: rows.appendRow}, nil
	}
	return table.Recovered(func() error { return t.readFooter(s.Origin) })
}

func damaged(what string) error { return fmt.Errorf("it is damaged or incomplete: %s", what) }

func (t *file) readFooter(origin *table.Origin) error {
	var end [8]byte
	if _, err := t.content.ReadAt(end[:], t.content.Size()-8); err != nil {
		return damaged("it has no footer")
	}
	if string(end[4:]) != Magic {
		return damaged("it has no footer")
	}
	size := int64(binary.LittleEndian.Uint32(end[:]))
	if size > t.content.Size()-12 {
		return damaged("its footer is longer than the file")
	}
	if size > maxFooter {
		return fmt.Errorf("its footer is more than the limit of %d MiB; write larger row groups", maxFooter>>20)
	}
	footer := make([]byte, size)
	if _, err := t.content.ReadAt(footer, t.content.Size()-8-size); err != nil {
		return err
	}
	var metadata fileMetadata
	if _, err := decodeThrift(footer, &metadata); err != nil {
		return damaged("its footer: " + err.Error())
	}
	if metadata.EncryptionAlgorithm.Value != nil {
		return errors.New("it is encrypted; write it without encryption")
	}
	pandas := pandasMetadataOf(&metadata)
	columns, chunks, err := parquetColumns(metadata.Schema, timeZonesOf(&metadata, pandas), origin)
	if err != nil {
		return err
	}
	var headings [][]string
	t.groups = metadata.RowGroups
	t.columns, headings = pandas.arrange(columns)
	for _, row := range headings {
		t.headings = table.AppendTexts(t.headings, row...)
	}
	origin.Headings = len(headings)
	return t.checkGroups(metadata.NumRows, chunks)
}

func (t *file) checkGroups(declared int64, chunks int) error {
	var rows int64
	for _, group := range t.groups {
		if group.NumRows < 0 || len(group.Columns) != chunks {
			return damaged("a row group does not fit the schema")
		}
		if rows += min(group.NumRows, table.MaxLines); rows >= table.MaxLines {
			return fmt.Errorf("it has more than the limit of %d rows; split the file", table.MaxLines)
		}
	}
	if rows != declared {
		return damaged(fmt.Sprintf("it claims %d rows but its row groups have %d", declared, rows))
	}
	return t.spend(uint64(rows) * uint64(max(1, len(t.columns))))
}

// rowReader is one reading of a table.
type rowReader struct {
	*file
	group   int // the next
	row     int64
	left    int64 // rows in the current group
	readers []chunkReader

	unpacked, written, held int64 // bytes
}

func (r *rowReader) appendRow(text []byte) (longer []byte, err error) {
	for r.left == 0 {
		if r.group == len(r.groups) {
			return nil, io.EOF
		}
		r.startGroup()
	}
	r.row++
	r.left--
	start := len(text)
	for i := range r.readers {
		c := &r.readers[i]
		if text, err = c.appendCell(text); err != nil {
			return nil, fmt.Errorf("row %d: the Parquet column %.40q cannot be read: %w", r.row, c.name, err)
		}
		if text = append(text, ','); len(text)-start > table.MaxLine {
			return nil, fmt.Errorf("row %d: longer than the limit of %d bytes", r.row, table.MaxLine)
		}
	}
	if r.written += int64(len(text) - start); r.written > table.MaxSize {
		return nil, fmt.Errorf("its rows are more than the limit of %d GiB as text; split the file", table.MaxSize>>30)
	}
	return table.EndRow(text), r.charge()
}

func (r *rowReader) startGroup() {
	group := &r.groups[r.group]
	r.group++
	r.left, r.held, r.readers = group.NumRows, 0, r.readers[:0]
	for i := range r.columns {
		column := &r.columns[i]
		reader := chunkReader{parquetColumn: column, rows: r}
		if !column.isConstant() {
			reader.start(&group.Columns[column.chunk].MetaData, group.NumRows)
		}
		r.readers = append(r.readers, reader)
	}
}

// charge spends what this reading has unpacked beyond any earlier one.
func (r *rowReader) charge() error {
	more := r.unpacked + r.written/textPerByte - r.spent
	if more <= 0 {
		return nil
	}
	r.spent += more
	return r.spend(uint64(more))
}
