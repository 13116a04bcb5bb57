package workbook

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"creditd/ingest/internal/table"
)

// Limits on the shape of a workbook's XML, far above what spreadsheets write.
const (
	maxToken    = 4 << 20   // bytes of one tag or text
	maxElements = 2_000_000 // outside the rows of sheets, where each becomes a large struct
	maxInRow    = 8 * table.MaxColumns

	// Each cell that uses a shared string builds a copy from the string's pieces.
	maxRowCopies = 256 << 20 // bytes
	maxPieces    = 1 << 30   // in all cells
)

// checkWorkbookLimits reads a workbook's parts before excelize does. That takes broken XML or a bad
// checksum for the end of a sheet, and builds whatever it is given in memory.
func checkWorkbookLimits(archive *zip.Reader) (*workbookSize, error) {
	var size uint64
	for _, f := range archive.File {
		if size += min(max(f.UncompressedSize64, f.CompressedSize64), maxWorkbook+1); size > maxWorkbook {
			return nil, errHuge
		}
	}
	c := &workbookSize{workbookParts: workbookParts{shapes: map[string]*sheetShape{}, targets: map[relationship]string{}}}
	for _, f := range archive.File {
		if err := c.part(f); errors.Is(err, errHuge) {
			return nil, errHuge
		} else if err != nil {
			return nil, fmt.Errorf("the workbook is damaged in %q: %w", f.Name, err)
		}
	}
	if c.longestString*c.widestRow > maxRowCopies || c.mostPieces*c.cells > maxPieces {
		return nil, errHuge
	}
	return c, nil
}

// workbookSize measures a workbook.
type workbookSize struct {
	workbookParts
	elements, cells, widestRow int64
	spanned                    int64 // cells, with the empty ones before and between
	longestString, mostPieces  int64
}

func (c *workbookSize) part(f *zip.File) error {
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	c.shapes[partName(f.Name)] = nil
	// A part under any other name may be a picture, but may yet be pointed to as XML.
	extension := strings.ToLower(path.Ext(f.Name))
	mustParse := extension == ".xml" && strings.HasPrefix(f.Name, "xl/") || extension == ".rels"
	limited := &io.LimitedReader{R: r}
	decoder := xml.NewDecoder(limited)
	decoder.CharsetReader = func(label string, text io.Reader) (io.Reader, error) {
		text, _, err := table.Decode(text, label)
		return text, err
	}
	for at := (cursor{workbookSize: c, member: f.Name, part: partName(f.Name)}); ; {
		limited.N = maxToken
		token, err := decoder.Token()
		switch {
		case limited.N == 0:
			return errHuge
		case err == io.EOF, err != nil && !mustParse:
			return nil
		case err == nil:
			err = at.step(token)
		}
		if err != nil {
			return err
		}
	}
}

// cursor is a place in one part.
type cursor struct {
	*workbookSize
	member, part string
	shape        *sheetShape // if the part is a sheet
	depth        int
	section      string // the element at depth 2

	row            int
	column         int // the last so far in the row
	inRow, width   int64
	length, pieces int64 // of a shared string
	cell           oddCell
	cellType       string
	inValue        bool
}

func (at *cursor) step(token xml.Token) error {
	switch t := token.(type) {
	case xml.EndElement:
		at.depth--
		at.inValue = false
		if t.Name.Local == "c" && at.cell.oddity != 0 && at.shape != nil && 0 < at.column && at.column <= table.MaxColumns {
			at.shape.odd = append(at.shape.odd, at.cell)
		}
	case xml.CharData:
		if at.inValue {
			at.noteValue(t)
		}
		if at.depth > 2 && at.section == "si" {
			at.length += int64(len(t))
			at.longestString = max(at.longestString, at.length)
		}
	case xml.StartElement:
		if at.depth++; at.depth <= 2 {
			at.section, at.length, at.pieces = t.Name.Local, 0, 0
		}
		if err := at.enter(t); err != nil {
			return err
		}
	}
	if at.depth > table.MaxDepth || at.elements > maxElements || at.inRow > maxInRow || len(at.sheets) > maxSheets {
		return errHuge
	}
	return nil
}

func (at *cursor) enter(element xml.StartElement) error {
	if at.section == "sheetData" && at.depth > 2 {
		at.inRow++
	} else {
		at.elements++
	}
	switch name := element.Name.Local; {
	case name == "row" && at.depth <= 3: // pictures' anchors have rows too, further down
		next := rowNumber(element, at.row+1)
		if next <= at.row {
			return fmt.Errorf("row %d follows row %d", next, at.row)
		}
		at.spanned += int64(next - at.row)
		at.row, at.column, at.inRow, at.width = next, 0, 0, 0
	case name == "c" && at.depth > 2:
		at.cells, at.width = at.cells+1, at.width+1
		at.widestRow = max(at.widestRow, at.width)
		column := max(at.column+1, columnNumber(element))
		at.spanned += int64(column - at.column)
		at.column = column
		at.cell, at.cellType = oddCell{row: int32(at.row), column: int16(column - 1)}, attribute(element, "t")
	case name == "f":
		at.cell.oddity = emptyFormula
		at.cell.array = attribute(element, "t") == "array" && strings.Contains(attribute(element, "ref"), ":")
	case name == "is", name == "v" && at.cellType == "str": // empty text is a result too
		at.cell.oddity = 0
	case name == "r" && at.section == "si":
		at.pieces++
		at.mostPieces = max(at.mostPieces, at.pieces)
	}
	at.inValue = element.Name.Local == "v"
	return at.noteShape(element)
}

// columnNumber returns zero for a cell that does not give its place.
func columnNumber(cell xml.StartElement) int {
	n, _ := excelize.ColumnNameToNumber(strings.TrimRight(attribute(cell, "r"), "0123456789"))
	return max(n, 0)
}

func rowNumber(row xml.StartElement, otherwise int) int {
	number := attribute(row, "r")
	if number == "" {
		return otherwise
	}
	n, _ := strconv.Atoi(number)
	return n
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
