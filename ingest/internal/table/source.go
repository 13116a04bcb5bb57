package table

import (
	"archive/zip"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"
)

// The limits past which a file is refused. docs/reference/files.md states them.
const (
	MaxSize    = 2 << 30 // bytes, packed or unpacked
	MaxLine    = 1 << 20 // bytes
	MaxLines   = 20_000_000
	MaxColumns = 16_384

	// Real market files pack up to about 30 to 1, and bombs about 1,000 to 1.
	MaxRatio   = 200
	FreeUnpack = 16 << 20 // allowed at any ratio
	MaxDepth   = 64       // of nested elements or structures
)

// Source is a file of rows or a sheet, which can be read more than once.
type Source struct {
	// Names are base names: of the innermost file first, then of what packs it.
	Names    []string
	Member   string // its path in a zip archive
	Format   Format
	Origin   *Origin
	Sheet    string
	Hidden   bool // a sheet that the workbook does not show
	From1904 bool
	Alone    bool // the file holds no other source

	Bytes   Opener
	Convert func(declared string) (io.Reader, error) // unless the format is Text
	// mergedFrom, for a sheet, gives the first row of the merged range whose value a cell shares with others, or zero.
	MergedFrom func(row, column int) int
}

// Opener starts to read a file's bytes from the beginning.
type Opener func() (io.Reader, error)

// Open starts to read the rows, and names their encoding unless that is UTF-8.
func (s Source) Open(declared string) (rows *Reader, encoding string, err error) {
	var text io.Reader
	if s.Format != Text {
		text, err = s.Convert(declared)
	} else if text, err = s.Bytes(); err == nil {
		text, encoding, err = Decode(text, declared)
	}
	rows = NewReader(text)
	rows.mergedFrom, rows.converted = s.MergedFrom, s.Origin != nil
	return rows, encoding, err
}

// BaseName returns the name of a zip archive's member without its folder.
func BaseName(f *zip.File) string { return path.Base(strings.ReplaceAll(f.Name, `\`, "/")) }

var copySuffix = regexp.MustCompile(`(?i)( ?\(\d+\)| - copy| copy( \d+)?)+$`)

// NameOfFile drops a file's extensions, and what browsers and desktops add to a copy.
func NameOfFile(name string) string {
	for {
		name = copySuffix.ReplaceAllString(name, "")
		extension := path.Ext(name)
		if !slices.Contains([]string{".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".parquet", ".pq", ".json", ".jsonl", ".ndjson", ".gz", ".zip"}, strings.ToLower(extension)) {
			return strings.TrimSpace(name)
		}
		name = strings.TrimSuffix(name, extension)
	}
}

var dateInName = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:\D|$)`)

// DateOfSource returns the one date, with its year first, in the name of a sheet or else of a file, or "".
func DateOfSource(s Source) string {
	for _, name := range append([]string{s.Sheet}, s.Names...) {
		at := dateInName.FindStringSubmatchIndex(name)
		if at == nil {
			continue
		}
		date := name[at[2]:at[3]] + "-" + name[at[4]:at[5]] + "-" + name[at[6]:at[7]]
		if !IsDate(date) || dateInName.MatchString(name[at[7]:]) {
			return ""
		}
		return date
	}
	return ""
}
