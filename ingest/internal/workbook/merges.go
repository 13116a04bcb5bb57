package workbook

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"creditd/ingest/internal/table"
)

// area is a merged range. Rows count from one and columns from zero, and both ends are in it.
type area struct{ top, bottom, left, right int32 }

func parseArea(reference string) (area, error) {
	from, to, _ := strings.Cut(reference, ":")
	x1, y1, err1 := excelize.CellNameToCoordinates(from)
	x2, y2, err2 := excelize.CellNameToCoordinates(cmp.Or(to, from))
	if cmp.Or(err1, err2) != nil {
		return area{}, fmt.Errorf("the merged range %.40q is not a range of cells", reference)
	}
	return area{int32(min(y1, y2)), int32(max(y1, y2)), int32(min(x1, x2) - 1), int32(max(x1, x2) - 1)}, nil
}

// sheetShape is what must be known of a sheet before its rows are read.
type sheetShape struct {
	merges []area
	filled []bool    // whether each column has any value of its own
	odd    []oddCell // in the order of their rows
}

// sharedCells lists, for each column and in order, the ranges whose value stands for several cells.
type sharedCells map[int][]*mergedRange

// mergedFrom returns the first row of a cell's range, or zero if the cell shares no value.
func (s sharedCells) mergedFrom(row, column int) int {
	ranges := s[column]
	i, _ := slices.BinarySearchFunc(ranges, row, func(r *mergedRange, row int) int { return int(r.bottom) - row })
	if i < len(ranges) && int(ranges[i].top) <= row && ranges[i].shared {
		return int(ranges[i].top)
	}
	return 0
}

type mergedRange struct {
	area
	value  string
	wide   bool // its value goes to the other columns too
	shared bool
}

// merger gives the value of each merged range to its cells, row by row.
type merger struct {
	sheetShape
	row    int32
	active []*mergedRange
	shared sharedCells
}

func newMerger(shape sheetShape, shared sharedCells) *merger {
	slices.SortFunc(shape.merges, func(a, b area) int { return cmp.Or(cmp.Compare(a.top, b.top), cmp.Compare(a.left, b.left)) })
	shape.merges = slices.Compact(slices.Clone(shape.merges))
	return &merger{sheetShape: shape, shared: shared}
}

// fill takes the next row. It also returns the work done, in cells.
func (m *merger) fill(cells []string) (_ []string, work int, err error) {
	m.row++
	m.active = slices.DeleteFunc(m.active, func(r *mergedRange) bool { return r.bottom < m.row })
	if len(m.active) == 0 && (len(m.merges) == 0 || m.merges[0].top > m.row) {
		return cells, 0, nil
	}
	values := 0
	for _, cell := range cells {
		if strings.TrimSpace(cell) != "" {
			values++
		}
	}
	title := values == 1 && len(m.active) == 0
	for ; len(m.merges) > 0 && m.merges[0].top == m.row; m.merges = m.merges[1:] {
		a := m.merges[0]
		if int(a.left) >= len(cells) || cells[a.left] == "" {
			continue
		}
		if work += mergedCellCost * int(a.right-a.left+1); work > maxCells {
			return nil, 0, errHuge
		}
		if err := m.begin(a, cells[a.left], title); err != nil {
			return nil, 0, err
		}
	}
	for _, r := range m.active {
		work += int(r.right - r.left + 1)
		// A blank row only makes the one above taller.
		if values > 0 {
			cells = m.spread(r, cells)
		}
	}
	return cells, work, nil
}

// mergedCellCost is how many plain cells take the memory of one column of a range.
const mergedCellCost = 8

func (m *merger) begin(a area, value string, title bool) error {
	// A number is not copied sideways, where a date in a title would make it look like a row of data.
	r := &mergedRange{area: a, value: value, wide: !title && !table.IsNumber(value)}
	for column := int(a.left); column <= int(a.right); column++ {
		if column > int(a.left) && !m.isFilled(column) {
			continue
		}
		earlier := m.shared[column]
		if len(earlier) > 0 && earlier[len(earlier)-1].bottom >= a.top {
			return fmt.Errorf("two merged ranges overlap in row %d", a.top)
		}
		m.shared[column] = append(earlier, r)
		r.shared = column > int(a.left)
	}
	m.active = append(m.active, r)
	return nil
}

// isFilled is false for a column that only makes its neighbour wider.
func (m *merger) isFilled(column int) bool { return column < len(m.filled) && m.filled[column] }

func (m *merger) spread(r *mergedRange, cells []string) []string {
	r.shared = r.shared || m.row > r.top
	for column := int(r.left); column <= int(r.right); column++ {
		if column == int(r.left) || r.wide && m.isFilled(column) {
			cells = append(cells, make([]string, max(0, column+1-len(cells)))...)
			cells[column] = r.value
		}
	}
	return cells
}
