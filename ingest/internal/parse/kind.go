package parse

import (
	"iter"
	"slices"

	"creditd/engine"
	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/table"
)

// Kind declares one kind of input: its columns, and how its rows are read, merged and written back.
type Kind struct {
	Name     string // in a mapping's kind, in File.Layout and in findings
	Required []column.ID
	Values   []column.ID // at least one is required
	Optional []column.ID
	// Owners holds the columns that, with the date, say which rows a bad row takes with it.
	Owners []column.ID
	// NewGatherer starts to collect the rows of a file.
	NewGatherer func(*collect.Collector) Gatherer
	Written     []column.ID // in order; Write leaves out those that no row fills
	// Write gives the rows that would be read as the kind's part of some data.
	Write func(d engine.Data, emit func(*column.Cells))

	// The rest may be left out.
	WideBy     []string    // the values of a mapping's wide that apply
	Foreign    []column.ID // a header with one of these is of another kind
	Lenient    []column.ID // a heading that only resembles one of these is ignored, and does not refuse the file
	Mistakable string      // what else the first of the Values may be, so that a table needs a mapping
	Textual    bool        // a row need hold no date or number
	ByCurrency bool        // a bad row spoils only the rows of its currency
	Knows0M    bool        // 0M is a tenor, though it is skipped
	// Indivisible says that a column of a wide table is of no use once it lacks a row.
	Indivisible bool
	// Owner reads the Owners as one text, by which rows are then sorted before their dates.
	Owner func(*Record) string
	// HeadsValues reports whether an unread column with this heading is likely to hold lost values.
	HeadsValues func(table.Heading) bool
	// Unwritten returns the columns that Write leaves out though rows fill them.
	Unwritten func(iter.Seq[engine.Data]) []column.ID
}

func (k *Kind) known() []column.ID { return slices.Concat(k.Required, k.Values, k.Optional) }

// byInstrument returns the value column that an instrument explains, or else the first.
func (k *Kind) byInstrument() column.ID {
	i := slices.IndexFunc(k.Values, func(c column.ID) bool { return c.Spec().Needs == column.Instrument })
	return k.Values[max(i, 0)]
}

// leastHeader shows a user the columns that the kind needs.
func (k *Kind) leastHeader() string {
	values := k.Values[:1]
	if k.Textual {
		values = k.Values
	}
	return column.Headings(slices.Concat(k.Required, values), ",")
}

// Gatherer holds one kind's rows of one file.
type Gatherer interface {
	// Add keeps a row if it is good, and otherwise sets its error.
	Add(*Record)
	// Merge adds the kind's data to the pieces. It may be called again, and must then give the same.
	Merge(*collect.Piece)
}

// finisher is a gatherer with more to add once every kind is merged.
type finisher interface{ Finish(*collect.Piece) }

// Dialect is a way in which some source lays out a kind of data.
type Dialect struct {
	Name string // empty for creditd's own layout
	Kind *Kind
	// Adapt reports whether a header is the dialect's, and binds what is peculiar to it.
	Adapt func(*Parser, *Binding) bool
	// Codes reads the coded headings of a wide table. Without Adapt, it is all that the dialect needs.
	Codes *CodeBook
}

// fit binds what is peculiar to the dialect, and reports whether the header is one of its.
func (d *Dialect) fit(p *Parser, b *Binding) bool {
	switch {
	case d.Adapt != nil:
		return d.Adapt(p, b)
	case d.Codes.hasFields():
		return p.bindCodes(b, d.Codes)
	case d.Codes != nil:
		return p.BindHeadings(b, d.Codes)
	}
	return true
}

// LineReader reads a file that has no header, since each line says what it holds.
type LineReader interface {
	Read(text string, line uint32)
	Finish()
}

// Catalog is all that a parser can recognise.
type Catalog struct {
	Kinds    []*Kind   // in the order of engine.Data's fields
	Dialects []Dialect // the first to fit is taken
	// Lines returns a reader for a file that starts with this line, or nil if it is not of that format.
	Lines func(p *Parser, first string) LineReader
}

// Batch is the rows of one file, of every kind.
type Batch struct {
	*collect.Collector
	catalog   *Catalog
	Gatherers map[*Kind]Gatherer
}

// NewBatch puts what memory should not hold in a folder, unless that is "".
func NewBatch(known *Catalog, folder string) *Batch {
	b := &Batch{collect.New(folder), known, map[*Kind]Gatherer{}}
	for _, k := range known.Kinds {
		b.Gatherers[k] = k.NewGatherer(b.Collector)
	}
	return b
}

// Pieces gives the data in canonical order.
func (b *Batch) Pieces(yield func(engine.Data) bool) {
	collect.Gather(yield, func(p *collect.Piece) {
		for _, k := range b.catalog.Kinds {
			b.Gatherers[k].Merge(p)
		}
		for _, k := range b.catalog.Kinds {
			if f, ok := b.Gatherers[k].(finisher); ok {
				f.Finish(p)
			}
		}
	})
}
