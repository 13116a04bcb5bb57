package workbook

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"creditd/ingest/internal/table"
)

// oddCell is a cell whose stored value, which is all that excelize gives, is not what a spreadsheet would show.
type oddCell struct {
	row    int32
	column int16 // from zero
	oddity uint8
	array  bool // its formula fills other cells too
}

const (
	boolean    = iota + 1
	wholeFloat // as Java writes whole numbers: 100234.0 or 4.0012345E7
	emptyFormula
	zeroFormula // as XlsxWriter stores one that it has not calculated
)

// noteValue judges the current cell by its value, which follows any formula.
func (at *cursor) noteValue(value []byte) {
	isNumber := at.cellType == "" || at.cellType == "n"
	switch {
	case at.cellType == "b":
		at.cell.oddity = boolean
	case at.cell.oddity == emptyFormula && (string(value) == "0" || string(value) == "0.0"):
		at.cell.oddity = zeroFormula
	case isNumber && (bytes.HasSuffix(value, []byte(".0")) || bytes.ContainsRune(value, 'E') && !bytes.Contains(value, []byte("E-"))):
		at.cell.oddity = wholeFloat
	default:
		at.cell.oddity = 0
	}
}

// mend rewrites the odd cells of a row, and returns those of later rows.
func (b *book) mend(cells []string, row int32, odd []oddCell) ([]oddCell, error) {
	for ; len(odd) > 0 && odd[0].row <= row; odd = odd[1:] {
		c := odd[0]
		if int(c.column) >= len(cells) {
			continue
		}
		cell := &cells[c.column]
		switch {
		case c.oddity == emptyFormula, c.oddity == zeroFormula && b.measured.uncalculated:
			if c.array { // its other cells would pass for zeros or blanks
				return nil, fmt.Errorf("row %d: an array %w", row, table.ErrorValue(table.Uncalculated))
			}
			*cell = table.Uncalculated
		case c.oddity == boolean:
			*cell = strings.ToUpper(strconv.FormatBool(isTrue(*cell)))
		default:
			if x, err := strconv.ParseFloat(*cell, 64); err == nil {
				*cell = table.FormatNumber(x, false)
			}
		}
	}
	return odd, nil
}

func isTrue(value string) bool { return value == "1" || value == "true" }
