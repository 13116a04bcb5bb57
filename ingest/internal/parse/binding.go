package parse

import (
	"slices"

	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// Binding is a kind fitted to one header: where each column is, and what must be done to each row.
type Binding struct {
	*Kind
	kindWord collect.Word
	Gatherer Gatherer
	Layout   string // for File.Layout
	Header   table.Header
	Width    int
	Named    int    // the width without trailing columns that have no heading
	line     uint32 // of the header
	usesLast bool   // it reads the last column

	At    [column.Max]int // -1 if absent
	Fixed column.Cells    // for an absent column or an empty cell
	Unit  [column.Max]table.Unit

	// A wide table has a series of WideValue for each tenor, each name, or each of both.
	Series     []Series
	WideValue  column.ID
	varying    []column.ID // that the headings of the series give
	own        []column.ID // of which each series has its own, such as dates
	firstDates int         // the column of dates for a series without its own
	Wide       column.ID   // column.Tenor if a row is one curve, and otherwise column.Name

	where []condition // that a row must meet to be read

	prepare  []func(*Record) error // see each row first; an error refuses the file
	promised [column.Max]bool      // the cells that they fill
	Sources  []int                 // the columns that they read
	AfterRow func(*Record)         // if set, sees each row that was kept

	Remarks  []string       // to be made if the header fits
	Absent   []string       // the mapped headings that the header lacks
	Unwanted *UnwantedTable // why the whole table is left out, if it is
	Claimed  bool           // the table is of this kind or of none, whatever it lacks
	Refusal  error          // why the header cannot be read, though it is of this layout
	Verdict  func() error   // follows the last row; an error refuses the file
	Corrects bool           // its values replace those of an earlier sheet
	Fallback bool           // its rates serve only on days for which the file has no others in their currency

	passedOver   []int    // columns that are known to be of no use
	OtherNumbers bool     // the vendor adds columns of numbers from time to time
	unread       []int    // columns that would be lost data if they held a number
	lost         []string // the headings of unread columns that do hold data

	foreignRates bool // the rates' heading is not creditd's, and so does not define their unit
	MonthFirst   bool // the layout always writes dates so
	NamedByFile  bool
}

// Has reports whether a row gets a column's cell from anywhere.
func (b *Binding) Has(c column.ID) bool {
	return b.At[c] >= 0 || b.Fixed[c] != "" || b.promised[c] || slices.Contains(b.varying, c) || slices.Contains(b.own, c)
}

// used tells for each column of the header whether it is read.
func (b *Binding) used() []bool {
	used := make([]bool, b.Width)
	positions := slices.Concat(b.At[:], b.Sources)
	for _, s := range b.Series {
		positions = append(positions, s.At)
		for _, own := range s.Own {
			positions = append(positions, own.At)
		}
	}
	for _, i := range positions {
		if 0 <= i && i < len(used) {
			used[i] = true
		}
	}
	return used
}

// PrepareRows has a function fill some of each row's fixed cells from other columns. It makes a row bad with Fail.
func (b *Binding) PrepareRows(prepare func(*Record) error, sources []int, gives ...column.ID) {
	b.prepare = append(b.prepare, prepare)
	b.Sources = append(b.Sources, sources...)
	for _, c := range gives {
		b.promised[c] = true
	}
}

// Unbind says that the header lacks some columns, whatever its headings.
func (b *Binding) Unbind(list ...column.ID) {
	for _, c := range list {
		b.At[c] = -1
	}
}

// UnbindAll is Unbind for every column.
func (b *Binding) UnbindAll() {
	for c := range b.At {
		b.At[c] = -1
	}
}

// PassOver says that a column is left out on purpose, so that its numbers are no finding.
func (b *Binding) PassOver(i int) { b.passedOver = append(b.passedOver, i) }

// IsVendors reports whether the table is in another layout than creditd's own.
func (b *Binding) IsVendors() bool { return b.Layout != b.Name }

// NewBinding returns a binding in which no column is found yet.
func (p *Parser) NewBinding(layout string, k *Kind, h table.Header) *Binding {
	b := &Binding{Kind: k, kindWord: p.Intern(k.Name), Gatherer: p.Gatherers[k], Layout: layout, Header: h, Width: len(h), Named: len(h)}
	for b.Named > 0 && h[b.Named-1].Text == "" {
		b.Named--
	}
	b.UnbindAll()
	return b
}

// Prefer binds a column to the first of some headings, unless a mapping has bound it.
func (p *Parser) Prefer(b *Binding, c column.ID, words ...string) {
	if _, mapped := p.Mapping.Mapped(c); !mapped && b.Header.Index(words...) >= 0 {
		b.At[c] = b.Header.Index(words...)
	}
}
