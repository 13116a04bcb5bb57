// Package workbook owns turning each sheet of an .xlsx file into rows of text, within limits on memory.
// Of ingest's packages it may import spill and table.
package workbook

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/xuri/excelize/v2"

	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
)

// The limits of a workbook, which excelize holds in memory.
const (
	maxWorkbook = 256 << 20 // bytes, unpacked; also of its sheets as text
	maxSheets   = 256
	maxCells    = 50_000_000 // with the empty ones before and between, and those of merged ranges

	maxUnitFormats = 256 // that differ in what they say of units
)

var errHuge = fmt.Errorf("the workbook is past the limits of %d MiB unpacked, %d sheets or %d cells, or those that the manual gives for its XML; save it as CSV", maxWorkbook>>20, maxSheets, maxCells)

// Walk visits each sheet of a workbook, given the parts that are read. A large sheet's text waits in the folder scratch, unless that is "".
func Walk(s table.Source, archive *zip.Reader, packedSize int64, scratch string, visit func(table.Source) error) error {
	measured, err := checkWorkbookLimits(archive)
	if err != nil {
		return err
	}
	// Equal limits keep excelize from writing temporary files, which are slow.
	options := excelize.Options{UnzipSizeLimit: maxWorkbook, UnzipXMLSizeLimit: maxWorkbook}
	if measured.spanned > maxCells && scratch != "" { // it will be refused, unless they are in sheets that are passed over
		options.UnzipXMLSizeLimit, options.TmpDir = 4<<20, scratch
		for _, f := range archive.File { // excelize would misread shared strings that a full disk had cut short
			if strings.EqualFold(table.BaseName(f), "sharedStrings.xml") {
				options.UnzipXMLSizeLimit = max(options.UnzipXMLSizeLimit, int64(f.UncompressedSize64))
			}
		}
	}
	b := book{measured: measured, cells: maxCells, bytes: min(maxWorkbook, max(table.FreeUnpack, table.MaxRatio*int(packedSize)))}
	b.scratch.Folder = scratch
	defer b.scratch.Close()
	err = guarded(func() error {
		packed, err := measured.repack(archive)
		if err != nil {
			return err
		}
		b.File, err = excelize.OpenReader(packed, options)
		if err != nil {
			return err
		}
		return b.keepOnlyUnitFormats()
	})
	if err != nil {
		return err
	}
	defer b.Close()
	b.passes = 2*len(archive.File) + 2
	s.Alone = s.Alone && len(measured.sheets) == 1
	s.Format, s.From1904 = table.Workbook, measured.from1904
	var huge bool // the limits are the whole workbook's, so no other sheet is read
	for i, sheet := range measured.sheets {
		shared := sharedCells{}
		text := sync.OnceValues(func() (text []spill.Block, err error) {
			err = guarded(func() (err error) { text, err = b.text(i, shared); return err })
			huge = err == errHuge
			return text, err
		})
		s.Sheet, s.Hidden, s.MergedFrom = sheet.name, sheet.hidden, shared.mergedFrom
		s.Convert = func(string) (io.Reader, error) { t, err := text(); return b.scratch.Reader(t), err }
		if sheet.name == "" {
			return errors.New("the workbook is damaged: a sheet has no name")
		}
		if err := visit(s); err != nil {
			return err
		}
		if huge {
			return fmt.Errorf("sheet %q: %w", sheet.name, errHuge)
		}
	}
	return nil
}

// guarded turns a panic of excelize into an error.
func guarded(call func() error) error {
	err := table.Recovered(call)
	if err != nil && err != errHuge {
		return fmt.Errorf("the workbook cannot be read: %w", err)
	}
	return err
}

// book is a workbook, with what its sheets may yet cost.
type book struct {
	*excelize.File
	scratch              spill.Scratch
	measured             *workbookSize
	hasUnits             bool // some style shows one
	formats              []numberFormat
	cells, bytes, passes int
}

// formatTag is a character for private use, which precedes a place in book.formats.
const formatTag = "\ue000"

// keepOnlyUnitFormats replaces each number format that shows a unit by a tag, and removes the others.
// Nothing else about a cell's look matters, and excelize tells a streamed cell's format only by applying it.
func (b *book) keepOnlyUnitFormats() error {
	if b.Styles == nil || b.Styles.CellXfs == nil {
		return nil
	}
	const builtInPercent, firstCustom = 9, 164
	ids := map[int]int{9: builtInPercent, 10: builtInPercent}
	if custom := b.Styles.NumFmts; custom != nil {
		all := custom.NumFmt
		custom.NumFmt = nil
		for _, entry := range all {
			format := parseNumberFormat(entry.FormatCode)
			if format == nil {
				delete(ids, entry.NumFmtID)
				continue
			}
			if len(b.formats) == maxUnitFormats {
				return errHuge
			}
			i := slices.IndexFunc(b.formats, func(f numberFormat) bool { return slices.Equal(f, format) })
			id := entry.NumFmtID
			if i < 0 {
				i = len(b.formats)
				entry.NumFmtID, entry.FormatCode, entry.FormatCode16 = firstCustom+i, fmt.Sprintf(`0"%s%d"`, formatTag, i), ""
				b.formats, custom.NumFmt = append(b.formats, format), append(custom.NumFmt, entry)
			}
			ids[id] = firstCustom + i
		}
	}
	for i, style := range b.Styles.CellXfs.Xf {
		id := 0
		if style.NumFmtID != nil {
			id = ids[*style.NumFmtID]
		}
		b.hasUnits = b.hasUnits || id != 0
		b.Styles.CellXfs.Xf[i].NumFmtID = &id
	}
	return nil
}

var builtInPercentFormat = numberFormat{{look: percentage}}

// formatOf returns the format that gave a cell its look.
func (b *book) formatOf(look string) numberFormat {
	if strings.HasSuffix(look, "%") {
		return builtInPercentFormat
	}
	if _, tag, ok := strings.Cut(look, formatTag); ok {
		if i, err := strconv.Atoi(tag); err == nil && 0 <= i && i < len(b.formats) {
			return b.formats[i]
		}
	}
	return nil
}

// text returns a sheet as comma-separated text with a line for each row.
func (b *book) text(place int, shared sharedCells) ([]spill.Block, error) {
	const blockSize = 64 << 10
	if b.passes--; b.passes < 0 { // many sheets that are all one large part
		return nil, errHuge
	}
	shape, err := b.measured.shapeOf(b.measured.sheets[place])
	if err != nil {
		return nil, err
	}
	merges := newMerger(shape, shared)
	sheet := strconv.Itoa(place)
	stored, err := b.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	shown, err := b.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer shown.Close()
	var blocks []spill.Block
	var text []byte
	keep := func() error {
		block, err := b.scratch.Keep(text)
		b.bytes -= len(text)
		blocks, text = append(blocks, block), text[:0]
		return err
	}
	for row := int32(1); stored.Next(); row++ {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		var looks []string
		if err == nil && b.hasUnits && shown.Next() {
			looks, err = shown.Columns()
		}
		if err != nil {
			return nil, err
		}
		shape.odd, err = b.mend(cells, row, shape.odd)
		if err != nil {
			return nil, err
		}
		for i, cell := range cells {
			var format numberFormat
			if i < len(looks) {
				format = b.formatOf(looks[i])
			}
			cells[i] = format.shown(cell)
		}
		cells, merged, err := merges.fill(cells)
		if err != nil {
			return nil, err
		}
		for _, cell := range cells {
			text = append(table.AppendText(text, cell), ',')
			if len(text) > b.bytes {
				return nil, errHuge
			}
		}
		text = table.EndRow(text)
		if b.cells -= 1 + len(cells) + merged; b.cells < 0 {
			return nil, errHuge
		}
		if len(text) >= blockSize {
			if err := keep(); err != nil {
				return nil, err
			}
		}
	}
	if err := keep(); err != nil {
		return nil, err
	}
	return blocks, stored.Error()
}
