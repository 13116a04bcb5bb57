// Package unpack owns finding the tables in a file: through gzip and zip, and in JSON and XML, within
// the limits on size. Of ingest's packages it may import parquet, workbook and table.
package unpack

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"creditd/ingest/internal/parquet"
	"creditd/ingest/internal/table"
	"creditd/ingest/internal/workbook"
)

// The limits of an archive.
const (
	maxMembers   = 10_000
	maxDirectory = 16 << 20 // bytes that list them
	maxInner     = 64 << 20 // a workbook or Parquet file inside an archive, which is held in memory
)

var errMembers = fmt.Errorf("it has more than the limit of %d members", maxMembers)

// Walk visits each source in a file. Packing is told from content, not from the name.
// A large sheet's text waits in the folder scratch, unless that is "".
func Walk(name string, r io.ReaderAt, size int64, scratch string, visit func(table.Source) error) error {
	return (&walker{visit: visit, scratch: scratch}).walk(name, r, size)
}

// WalkText is Walk for delimited text alone.
func WalkText(name string, r io.ReaderAt, size int64, visit func(table.Source) error) error {
	return (&walker{visit: visit, onlyText: true}).walk(name, r, size)
}

type walker struct {
	visit    func(table.Source) error
	scratch  string
	onlyText bool
	room     int64 // bytes that may yet be unpacked
}

func (w *walker) walk(name string, r io.ReaderAt, size int64) error {
	if size > table.MaxSize {
		return fmt.Errorf("its %d bytes are more than the limit of %d GiB; split the file", size, table.MaxSize>>30)
	}
	w.room = min(table.MaxSize, max(table.FreeUnpack, table.MaxRatio*size))
	whole := func() (io.Reader, error) { return io.NewSectionReader(r, 0, size), nil }
	return w.file(table.Source{Names: []string{name}, Alone: true, Bytes: whole})
}

func (w *walker) spend(size uint64) error {
	if size > uint64(w.room) {
		return fmt.Errorf("it unpacks to more than the limit of %d GiB, or of %d times its size; unpack or split it", table.MaxSize>>30, table.MaxRatio)
	}
	w.room -= int64(size)
	return nil
}

func (w *walker) file(s table.Source) error {
	r, err := s.Bytes()
	if err != nil {
		return err
	}
	var start [5]byte
	n, _ := io.ReadFull(r, start[:]) // whoever reads the rest meets any error again
	switch magic := string(start[:4]); {
	case len(s.Names) > 4:
		return errors.New("it is packed more than three deep; unpack it")
	case magic[:2] == "\x1f\x8b":
		return w.gzip(s)
	case magic == "PK\x03\x04" || magic == "PK\x05\x06":
		return w.zip(s)
	case magic == "\xd0\xcf\x11\xe0":
		return errors.New("it is an old .xls workbook, or has a password; save it as plain .xlsx or CSV")
	case magic == parquet.Magic && start[4] < ' ' && !unicode.IsSpace(rune(start[4])): // not a heading such as PAR1Y
		return w.parquet(s)
	}
	switch s.Format = formatOfText(io.MultiReader(bytes.NewReader(start[:n]), r)); {
	case s.Format == table.Text:
		return w.visit(s)
	case w.onlyText:
		return nil
	case s.Format == table.JSON:
		return w.json(s)
	}
	return w.curveXML(s)
}

// gzip measures the content first, so that a bomb or a cut file is refused unparsed.
func (w *walker) gzip(s table.Source) error {
	packed := s.Bytes
	s.Bytes = func() (io.Reader, error) {
		r, err := packed()
		if err != nil {
			return nil, err
		}
		return gzip.NewReader(r)
	}
	var size int64
	r, err := s.Bytes()
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(r, w.room+1))
	}
	if err != nil {
		return fmt.Errorf("the gzip file is damaged or incomplete: %w", err)
	}
	if err := w.spend(uint64(size)); err != nil {
		return err
	}
	name := s.Names[0]
	if strings.EqualFold(path.Ext(name), ".gz") {
		name = name[:len(name)-len(".gz")]
	}
	s.Names = append([]string{name}, s.Names...)
	return w.file(s)
}

func (w *walker) parquet(s table.Source) error {
	if w.onlyText {
		return nil
	}
	content, err := seekable(s.Bytes)
	if err != nil {
		return err
	}
	if err := parquet.Open(&s, content, w.spend); err != nil {
		return fmt.Errorf("the Parquet file cannot be read: %w", err)
	}
	return w.visit(s)
}

func (w *walker) zip(s table.Source) error {
	content, err := seekable(s.Bytes)
	if err != nil {
		return err
	}
	directory := &metered{content, maxDirectory, 0}
	archive, err := zip.NewReader(directory, content.Size())
	if directory.left < 0 {
		return errMembers
	}
	directory.left = unmetered
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written to those paths
		return fmt.Errorf("the zip file or workbook is damaged or incomplete: %w", err)
	}
	if len(archive.File) > maxMembers {
		return errMembers
	}
	isWorkbook := slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, "[Content_Types].xml") })
	if isWorkbook {
		archive.File = slices.DeleteFunc(archive.File, workbook.IsUnread)
	}
	for _, f := range archive.File {
		if err := w.spend(f.UncompressedSize64); err != nil { // archive/zip holds a member to this size
			return err
		}
		if f.Flags&1 != 0 {
			return errors.New("it has a password; unpack it first")
		}
	}
	if isWorkbook {
		if w.onlyText {
			return nil
		}
		return workbook.Walk(s, archive, content.Size(), w.scratch, w.visit)
	}
	if s.Member != "" {
		return errors.New("it is a zip file inside another; unpack it")
	}
	members := slices.DeleteFunc(archive.File, func(f *zip.File) bool {
		return f.FileInfo().IsDir() || strings.HasPrefix(f.Name, "__MACOSX/") || strings.HasPrefix(table.BaseName(f), ".")
	})
	slices.SortStableFunc(members, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	for _, f := range members {
		member := table.Source{
			Names: append([]string{table.BaseName(f)}, s.Names...), Member: f.Name, Alone: len(members) == 1,
			Bytes: func() (io.Reader, error) { return f.Open() }, // closing would only recycle its buffers
		}
		if err := w.file(member); err != nil {
			return fmt.Errorf("%q: %w", f.Name, err)
		}
	}
	return nil
}

// metered stops archive/zip from loading a directory of any size.
type metered struct {
	io.ReaderAt
	left    int64
	entries int // roughly, as the end is read twice
}

const unmetered = math.MaxInt64

func (m *metered) ReadAt(p []byte, offset int64) (int, error) {
	n, err := m.ReaderAt.ReadAt(p, offset)
	if m.left == unmetered {
		return n, err
	}
	m.left -= int64(len(p))
	if m.entries += bytes.Count(p[:n], []byte("PK\x01\x02")); m.entries > 2*maxMembers {
		m.left = -1
	}
	if m.left < 0 {
		return 0, errMembers
	}
	return n, err
}

var (
	jsonStart = regexp.MustCompile(`^\s*(?:\[\s*(?:\{|\[\s*["\d]|\]\s*$)|\{\s*")`)
	// Headings such as <TICKER>,<DATE> are not XML, as nothing closes them.
	xmlStart = regexp.MustCompile(`^\s*<(?:\?xml|!--|!(?i:doctype)|\pL(?s:.*)(?:</|xmlns))`)
)

// formatOfText tells JSON and XML from delimited text.
func formatOfText(r io.Reader) table.Format {
	text, _, err := table.Decode(r, "")
	if err != nil {
		return table.Text
	}
	start, _ := io.ReadAll(io.LimitReader(text, 1<<10)) // whoever reads the rest meets any error again
	switch {
	case jsonStart.Match(start):
		return table.JSON
	case xmlStart.Match(start):
		return table.CurveXML
	}
	return table.Text
}

// seekable gives random access to a file. One inside an archive is measured, and then loaded into memory.
func seekable(open table.Opener) (*io.SectionReader, error) {
	r, err := open()
	if err != nil {
		return nil, err
	}
	if section, ok := r.(*io.SectionReader); ok {
		return section, nil
	}
	size, err := io.Copy(io.Discard, io.LimitReader(r, maxInner+1))
	if size > maxInner {
		err = fmt.Errorf("it is more than the limit of %d MiB for a workbook or Parquet file inside an archive; unpack it", maxInner>>20)
	}
	if err == nil {
		r, err = open()
	}
	if err != nil {
		return nil, err
	}
	content := make([]byte, size)
	_, err = io.ReadFull(r, content)
	return io.NewSectionReader(bytes.NewReader(content), 0, size), err
}
