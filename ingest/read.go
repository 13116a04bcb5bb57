// Package ingest turns the bytes of a market file into engine.Data, and writes
// such data in creditd's own layout. docs/files.md describes the files.
package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"

	"creditd/engine"
	"creditd/ingest/internal/spill"
	"creditd/ingest/internal/table"
)

// Finding is a bad row.
type Finding struct {
	Line    int    // within its member or sheet, which the message names if there are several
	Message string // the cause, and what it cost
}

// File is what Read made of a file.
type File struct {
	// Layout is cds, equity, rates, exposure or names, or a vendor's
	// layout as docs/files.md names it, or several joined by "+".
	Layout string
	Rows   int // good and bad, without headers and blank lines
	// Data is ordered by name or currency, date, tier, currency and netting set.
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
	f := reading{Options: o, collector: newCollector("")}
	file, err := f.readAll(name, r, size, func(d engine.Data) { pieces = append(pieces, d) })
	if err != nil {
		return nil, err
	}
	file.Data = engine.Data{
		CDS:        joined(pieces, func(d engine.Data) []engine.CDS { return d.CDS }),
		Equity:     joined(pieces, func(d engine.Data) []engine.Equity { return d.Equity }),
		Rates:      joined(pieces, func(d engine.Data) []engine.Rates { return d.Rates }),
		Exposures:  joined(pieces, func(d engine.Data) []engine.Exposure { return d.Exposures }),
		Attributes: joined(pieces, func(d engine.Data) []engine.Attributes { return d.Attributes }),
		Listings:   joined(pieces, func(d engine.Data) []engine.Listing { return d.Listings }),
	}
	return file, nil
}

func joined[T any](pieces []engine.Data, part func(engine.Data) []T) []T {
	var parts [][]T
	for _, d := range pieces {
		parts = append(parts, part(d))
	}
	return slices.Concat(parts...)
}

// ReadChunked is Read for a file of any size, whose rows may wait in a temporary file in the
// folder scratch. The caller must Close what it returns. It is plumbing.
func ReadChunked(name string, r io.ReaderAt, size int64, o Options, scratch string) (_ *Chunked, err error) {
	f := reading{Options: o, collector: newCollector(scratch)}
	defer func() {
		if err != nil {
			f.scratch.Close()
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
	chunked := &Chunked{File: *file, Chunks: f.pieces, CurrencyAssumed: !f.currencyGiven, scratch: f.scratch}
	if pieces == 1 {
		chunked.Chunks = slices.Values([]engine.Data{last})
	}
	return chunked, nil
}

// reading gathers the members and sheets of one file.
type reading struct {
	Options
	*collector
	survey func() error
	unread error  // why a member or sheet held no table
	member string // the last that held one
}

// readAll shows see each piece of the data, and returns the rest of the File.
func (f *reading) readAll(name string, r io.ReaderAt, size int64, see func(engine.Data)) (*File, error) {
	if err := f.Check(); err != nil {
		return nil, err
	}
	var excess error // names its own member, which may not be the one being read
	f.survey = sync.OnceValue(func() error {
		excess = f.Options.survey(name, r, size)
		return excess
	})
	if err := table.Walk(name, r, size, f.scratch.Folder, f.visit); err != nil {
		return nil, cmp.Or(excess, err)
	}
	return f.finish(see)
}

func (f *reading) visit(s table.Source) error {
	m := f.mappingFor(s)
	label, prefix := strings.Trim(s.Member+"/"+s.Sheet, "/"), ""
	if !s.Alone {
		prefix = excerpt(label, 80) + ": "
	}
	if !f.chooses(s, &m) {
		f.skipped.add("sheets that are hidden or not chosen", label)
		return nil
	}
	err := f.read(s, &m, prefix)
	if miss, ok := errors.AsType[*notAHeader](err); ok && miss.undated && !miss.sample.dated && m.Date.UnmarshalText([]byte(dateOfSource(s))) == nil {
		if err = f.read(s, &m, prefix); err == nil {
			f.remark("dated the rows %s, after the name of their file or sheet", m.Date)
		}
	}
	if err == nil {
		return nil
	}
	err = explain(err, s.Names[0])
	if s.Sheet != "" && !s.Alone {
		err = fmt.Errorf("sheet %q: %w", s.Sheet, err)
	}
	if unwanted, ok := errors.AsType[*unwantedTable](err); ok && !s.Alone && m.Sheet == "" {
		f.skipped.add("tables of "+unwanted.what, label)
		f.unread = err
		return nil
	}
	// A note beside the data is no fault, but a table that only just misses is.
	miss, unknown := errors.AsType[*notAHeader](err)
	if s.Alone || !(unknown && !miss.near || errors.Is(err, errEmpty) || errors.Is(err, table.ErrNotText)) {
		return err
	}
	if s.Member != "" {
		err = fmt.Errorf("%q: %w", s.Member, err)
	}
	if f.unread == nil || m.Sheet != "" || errors.Is(f.unread, errEmpty) {
		f.unread = err
	}
	if unknown && (miss.sample.holdsMarketData() || s.Sheet != "" && m.Sheet != "") {
		f.reportUnreadSource(prefix, miss)
	} else {
		f.skipped.add("members or sheets with no table that creditd knows", label)
	}
	return nil
}

// chooses reports whether a source is to be read. If mappings name sheets, no other sheet is.
func (f *reading) chooses(s table.Source, m *Mapping) bool {
	if s.Sheet == "" || m.Sheet != "" {
		return true
	}
	for _, other := range f.matching(s.Names) {
		if other.Sheet != "" {
			f.unread = cmp.Or(f.unread, fmt.Errorf("no sheet is named %q; the first is %q", other.Sheet, s.Sheet))
			return false
		}
	}
	return !s.Hidden
}

// read parses a source until its conventions stand. One of several is then parsed
// once more, into the collector that they share.
func (f *reading) read(s table.Source, m *Mapping, prefix string) error {
	v := newConventions(s, m)
	parse := func(c *collector) error {
		c.places = append(c.places, place{c.lines, prefix, m.Clauses, s.Origin})
		p := newParser(c, s, m, cmp.Or(f.Currency, "USD"), v)
		p.survey = f.survey
		return p.run()
	}
	trial := newCollector("")
	defer func() { trial.scratch.Close() }()
	for again := true; again; {
		trial.scratch.Close()
		trial = newCollector(f.scratch.Folder)
		err := parse(trial)
		if err == nil {
			again, err = v.settle()
		}
		if err != nil {
			return err
		}
	}
	if s.Alone {
		f.collector, trial = trial, f.collector
	} else {
		if s.Member != f.member {
			f.edition, f.member = append(f.edition, f.lines+1), s.Member
		}
		if err := parse(f.collector); err != nil {
			return err
		}
	}
	if taken := v.taken(); taken != nil {
		f.remark("read %s", strings.Join(taken, "; "))
	}
	return nil
}

func (f *reading) finish(see func(engine.Data)) (*File, error) {
	anyGood := f.values() > 0
	f.wideRecoveries, f.profiles = nil, nil
	f.watchSuspects()
	doubts := newDoubts(f.dictionary)
	for d := range f.pieces {
		doubts.see(d)
		see(d)
	}
	f.tallyUnusedRecoveries()
	f.close()
	for _, scopes := range f.spoilt {
		scopes.Flush() // so that a full disk shows now
	}
	file := &File{Layout: strings.Join(f.layouts, "+"), Rows: f.rows}
	file.Findings, file.BadRows = f.findings(), f.badRows
	switch {
	case file.Layout == "":
		return nil, cmp.Or(f.unread, errEmpty)
	case file.Rows == 0:
		return nil, fmt.Errorf("no rows; expected at least one below the %s header", file.Layout)
	case file.BadRows == file.Rows && !anyGood:
		first := slices.Min(slices.Collect(maps.Keys(f.faults)))
		return nil, fmt.Errorf("%sline %d: %s%w; no row of the file is good", f.placeOf(first).prefix, f.local(first), f.recordAt(first), f.faults[first].cause)
	}
	file.Remarks = f.remarks
	if a, b := doubts.alike[0], doubts.alike[1]; a != "" {
		file.Remarks = append(file.Remarks, fmt.Sprintf("kept %q and %q as two names; if they are one, join them with names under [[files]]", a, b))
	}
	for _, t := range f.skipped {
		if t.count > 0 {
			file.Remarks = append(file.Remarks, t.String())
		}
	}
	if f.idleCoupons {
		file.Remarks = append(file.Remarks, "ignored coupon_bp beside spread_bp, which is a par spread: a quoted spread goes in quoted_spread_bp")
	}
	if 0 < doubts.widest && doubts.widest < 1 {
		file.Remarks = append(file.Remarks, "every spread is below 1 bp: check that they are basis points, not decimals")
	}
	return file, nil
}
