// Package ingest turns the bytes of a market file into engine.Data, and writes
// such data in creditd's own layout. docs/reference/files.md describes the files.
// It holds the released names, and leaves the work to the packages under internal.
package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"reflect"
	"slices"
	"strings"
	"sync"

	"creditd/engine"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/mapping"
	"creditd/ingest/internal/ore"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
	"creditd/ingest/internal/unpack"
	"creditd/ingest/internal/vendors"
)

// Finding is a bad row.
type Finding struct {
	Line    int    // within its member or sheet, which the message names if there are several
	Message string // the cause, and what it cost
}

// File is what Read made of a file.
type File struct {
	// Layout is cds, equity, rates, exposure, names, fx or hedges, or a vendor's
	// layout as docs/reference/files.md names it, or several joined by "+".
	Layout string
	Rows   int // good and bad, without headers and blank lines
	// Data is ordered by name or currency, date, tier, currency and netting set.
	// Exchange rates are by pair, its currencies taken in alphabetical order, and date; hedges by name, trade and date.
	// Vendors' attributes follow those of names tables.
	// Its sources have lines but no file number.
	Data     engine.Data
	Findings []Finding // by line, at most 1,000
	BadRows  int
	Remarks  []string // how the file was read, and what was skipped on purpose
}

// Chunked is a File whose data comes in pieces, so that a large one need not be held whole. It is plumbing.
type Chunked struct {
	File // without Data
	// Chunks gives at least one piece, and can be ranged over again. Joined, the pieces give the kinds in the
	// order of engine.Data's fields, and no day of a subject is in two. A piece is valid only during its turn.
	// If the temporary file cannot be read back they panic with an ErrScratch, since to end would pass for a shorter file.
	Chunks iter.Seq[engine.Data]
	// CurrencyAssumed is set if the file gives no currency for any CDS quote, so that they have that of the Options.
	CurrencyAssumed bool

	scratch *spill.Scratch
}

// Close frees the temporary file, after which the Chunks are void.
func (c *Chunked) Close() { c.scratch.Close() }

// ErrScratch marks a failure of ReadChunked's temporary file, which is no fault of the file being read. It is plumbing.
var ErrScratch = spill.ErrScratch

// Read reads a file of the given base name and size, recognising its kind from its
// content. A bad row is a finding. An error means that the whole file is refused;
// it gives the line and the cause, and leaves the path to the caller.
func Read(name string, r io.ReaderAt, size int64, o Options) (*File, error) {
	var pieces []engine.Data
	f := newReading(o, "")
	file, err := f.readAll(name, r, size, func(d engine.Data) { pieces = append(pieces, d) })
	if err != nil {
		return nil, err
	}
	file.Data = joined(pieces)
	return file, nil
}

// joined concatenates each of the slices of some pieces, whatever kinds there are.
func joined(pieces []engine.Data) (whole engine.Data) {
	for field, all := range reflect.ValueOf(&whole).Elem().Fields() {
		size := 0
		for _, d := range pieces {
			size += reflect.ValueOf(d).FieldByIndex(field.Index).Len()
		}
		all.Grow(size)
		for _, d := range pieces {
			all.Set(reflect.AppendSlice(all, reflect.ValueOf(d).FieldByIndex(field.Index)))
		}
	}
	return whole
}

// ReadChunked is Read for a file of any size, whose rows may wait in a temporary file in the
// folder scratch. The caller must Close what it returns. It is plumbing.
func ReadChunked(name string, r io.ReaderAt, size int64, o Options, scratch string) (_ *Chunked, err error) {
	f := newReading(o, scratch)
	defer func() {
		if err != nil {
			f.Scratch.Close()
		}
	}()
	defer spill.Recover(&err)
	var last engine.Data
	pieces := 0
	file, err := f.readAll(name, r, size, func(d engine.Data) {
		last = d
		pieces++
	})
	if err != nil {
		return nil, err
	}
	chunked := &Chunked{File: *file, Chunks: f.Pieces, CurrencyAssumed: !f.CurrencyGiven, scratch: f.Scratch}
	if pieces == 1 {
		chunked.Chunks = slices.Values([]engine.Data{last})
	}
	return chunked, nil
}

// reading gathers the members and sheets of one file.
type reading struct {
	*parse.Batch
	options  Options
	mappings mapping.List
	survey   func() error
	unread   error  // why a member or sheet held no table
	member   string // the last that held one
}

var knownLayouts = &parse.Catalog{Kinds: kinds.All, Dialects: vendors.Dialects, Lines: ore.NewReader}

func newReading(o Options, scratch string) *reading {
	o.Currency = cmp.Or(o.Currency, "USD")
	return &reading{Batch: parse.NewBatch(knownLayouts, scratch), options: o, mappings: o.mappings()}
}

// readAll shows see each piece of the data, and returns the rest of the File.
func (f *reading) readAll(name string, r io.ReaderAt, size int64, see func(engine.Data)) (*File, error) {
	if err := f.options.Check(); err != nil {
		return nil, err
	}
	var excess error // names its own member, which may not be the one being read
	f.survey = sync.OnceValue(func() error {
		excess = f.countLines(name, r, size)
		return excess
	})
	if err := unpack.Walk(name, r, size, f.Scratch.Folder, f.visit); err != nil {
		return nil, cmp.Or(excess, err)
	}
	layout := strings.Join(f.Layouts, "+")
	switch {
	case layout == "":
		return nil, cmp.Or(f.unread, parse.ErrEmpty)
	case f.Rows == 0:
		return nil, fmt.Errorf("no rows; expected at least one below the %s header", layout)
	}
	if err := f.Finish(f.Pieces, see); err != nil {
		return nil, err
	}
	file := &File{Layout: layout, Rows: f.Rows, BadRows: f.BadRows, Remarks: f.AllRemarks()}
	for line, message := range f.Findings {
		file.Findings = append(file.Findings, Finding{line, message})
	}
	switch {
	case f.Values > 0:
		return file, nil
	case file.BadRows > 0:
		return nil, fmt.Errorf("line %d: %s; no row of the file is kept", file.Findings[0].Line, file.Findings[0].Message)
	}
	return nil, fmt.Errorf("no row of the file is kept: %s", strings.Join(file.Remarks, "; "))
}

// countLines finds whether the lines of a file's tables are past a limit, which is
// far quicker than parsing them. It leaves any other fault to the parser.
func (f *reading) countLines(name string, r io.ReaderAt, size int64) error {
	var lines int
	var excess bool
	err := unpack.WalkText(name, r, size, func(s table.Source) error {
		m := f.mappings.For(s)
		last, err := parse.New(parse.NewBatch(knownLayouts, ""), s, &m, f.options.Currency, "", parse.NewConventions(s, &m)).Skim()
		if lines += last; err == nil && lines > table.MaxLines {
			err = parse.ErrTooMany
		}
		excess = err != nil
		return err
	})
	if !excess {
		return nil
	}
	return err
}

// visit reads one member or sheet, and decides whether its failure refuses the whole file.
func (f *reading) visit(s table.Source) error {
	m := f.mappings.For(s)
	label, prefix := strings.Trim(s.Member+"/"+s.Sheet, "/"), ""
	if !s.Alone {
		prefix = table.Excerpt(label, 80) + ": "
	}
	if !f.chooses(s, &m) {
		f.Skipped.Add("sheets that are hidden or not chosen", label)
		return nil
	}
	err := f.read(s, &m, prefix)
	if miss, ok := errors.AsType[*parse.NotAHeader](err); ok && miss.Undated && !miss.Sample.Dated && m.Date.UnmarshalText([]byte(table.DateOfSource(s))) == nil {
		if err = f.read(s, &m, prefix); err == nil {
			f.Remark("dated the rows %s, after the name of their file or sheet", m.Date)
		}
	}
	if err == nil {
		return nil
	}
	return f.leaveUnread(s, &m, label, prefix, mapping.Explain(err, s.Names[0]))
}

// leaveUnread makes of a source's failure a remark, a bad row, or the refusal of the whole file.
func (f *reading) leaveUnread(s table.Source, m *mapping.Mapping, label, prefix string, cause error) error {
	if s.Alone {
		return cause
	}
	err, isSheet := cause, s.Sheet != ""
	if isSheet {
		err = fmt.Errorf("sheet %q: %w", s.Sheet, err)
	}
	if unwanted, ok := errors.AsType[*parse.UnwantedTable](err); ok && m.Sheet == "" {
		f.Skipped.Add("tables of "+unwanted.What, label)
		f.unread = err
		return nil
	}
	// A note beside the data is no fault, but a table that only just misses is.
	miss, unknown := errors.AsType[*parse.NotAHeader](err)
	noTable := unknown && !miss.Near || errors.Is(err, parse.ErrEmpty) || errors.Is(err, table.ErrNotText)
	if !noTable && !isSheet || errors.Is(err, parse.ErrTooMany) || errors.Is(err, ErrScratch) {
		return err
	}
	if s.Member != "" {
		err = fmt.Errorf("%q: %w", s.Member, err)
	}
	lost := !noTable || unknown && (miss.Sample.HoldsMarketData() || isSheet && (miss.Tabular || m.Sheet != ""))
	if f.unread == nil || m.Sheet != "" || errors.Is(f.unread, parse.ErrEmpty) || lost && f.BadRows == 0 {
		f.unread = err
	}
	if lost {
		f.ReportUnreadSource(prefix, cause)
	} else {
		f.Skipped.Add("members or sheets with no table that creditd knows", label)
	}
	return nil
}

// chooses reports whether a source is to be read. If mappings name sheets, no other sheet is.
func (f *reading) chooses(s table.Source, m *mapping.Mapping) bool {
	if s.Sheet == "" || m.Sheet != "" {
		return true
	}
	for _, other := range f.mappings.Matching(s.Names) {
		if other.Sheet != "" {
			f.unread = cmp.Or(f.unread, fmt.Errorf("no sheet is named %q; the first is %q", other.Sheet, s.Sheet))
			return false
		}
	}
	return !s.Hidden
}

// read parses a source on trial until its conventions are decided. If the file has other sources,
// it is then parsed once more, into the batch that they share.
func (f *reading) read(s table.Source, m *mapping.Mapping, prefix string) error {
	v := parse.NewConventions(s, m)
	parseInto := func(b *parse.Batch) error {
		p := parse.New(b, s, m, f.options.Currency, prefix, v)
		p.Survey = f.survey
		return p.Run()
	}
	trial := parse.NewBatch(knownLayouts, "")
	defer func() { trial.Scratch.Close() }()
	for again := true; again; {
		trial.Scratch.Close()
		trial = parse.NewBatch(knownLayouts, f.Scratch.Folder)
		err := parseInto(trial)
		if err != nil {
			return err
		}
		again, err = v.Decide()
		if err != nil {
			return err
		}
	}
	if s.Alone {
		f.Batch, trial = trial, f.Batch
	} else {
		if s.Member != f.member {
			f.Corrections, f.member = append(f.Corrections, f.Lines+1), s.Member
		}
		if err := parseInto(f.Batch); err != nil {
			return err
		}
	}
	if taken := v.Taken(); taken != nil {
		f.Remark("read %s", strings.Join(taken, "; "))
	}
	return nil
}
