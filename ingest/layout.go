package ingest

import (
	"fmt"
	"slices"
	"strings"

	"creditd/ingest/internal/table"
)

// layout is one kind of table.
type layout struct {
	name     string
	required []column
	values   []column // at least one is required
	optional []column
	foreign  []column // signs of another layout
	// scope holds the columns that, with the date, say what a bad row costs.
	scope []column
	// add keeps a row if it is good, and otherwise sets its error.
	add func(*collector, *record)
}

// layouts lists every table that Read recognises. The first to fit is taken.
var layouts = []*layout{&cdsLayout, &ratesLayout, &exposureLayout, &equityLayout}

// companions gives the column without which another cannot be understood.
var companions = map[column]column{colQuotedSpread: colCoupon, colUpfront: colCoupon, colRate: colInstrument}

// binding is a layout fitted to one header.
type binding struct {
	*layout
	width int
	at    [columnCount]int // -1 if absent
}

func (b *binding) has(c column) bool { return b.at[c] >= 0 }

// recognise finds the layout of a header, and the headings that it ignores.
func recognise(cells []string) (b *binding, ignored []string, err error) {
	header := table.NewHeader(cells)
	has := func(c column) bool { return header.Index(c.String()) >= 0 }
	var nearest []column // the fewest columns, all of one layout, that would complete the header
	var nearestTo *layout
	for _, l := range layouts {
		if slices.ContainsFunc(l.foreign, has) {
			continue
		}
		missing := slices.DeleteFunc(slices.Clone(l.required), has)
		if !slices.ContainsFunc(l.values, has) {
			missing = append(missing, l.values[0])
		}
		if len(missing) == 0 {
			return l.bind(header, cells)
		}
		if nearest == nil || len(missing) < len(nearest) {
			nearest, nearestTo = missing, l
		}
	}
	hint := ""
	if len(nearest) == 1 {
		hint = fmt.Sprintf(" (as %s it lacks %s)", nearestTo.name, nearest[0])
	}
	return nil, nil, fmt.Errorf("unrecognised header %s%s; %s", excerpt(strings.Join(cells, ","), 120), hint, expected())
}

func (l *layout) bind(header table.Header, cells []string) (b *binding, ignored []string, err error) {
	b = &binding{layout: l, width: len(header)}
	for c := range b.at {
		b.at[c] = -1
	}
	known := slices.Concat(l.required, l.values, l.optional)
	for _, c := range known {
		b.at[c] = header.Index(c.String())
		if b.has(c) && header[b.at[c]+1:].Index(c.String()) >= 0 {
			return nil, nil, fmt.Errorf("the column %s appears twice", c)
		}
	}
	for _, c := range l.values {
		if companion, ok := companions[c]; ok && b.has(c) && !b.has(companion) {
			return nil, nil, fmt.Errorf("the column %s needs the column %s beside it", c, companion)
		}
	}
	for i, cell := range cells {
		if slices.Contains(b.at[:], i) {
			continue
		}
		for _, c := range known {
			meant := func(mistake string) bool { return header[i:i+1].Index(mistake) == 0 }
			if !b.has(c) && (header.Resembles(i, c.String()) || slices.ContainsFunc(columns[c].mistakes, meant)) {
				return nil, nil, fmt.Errorf("the column %s looks like %s, and ignoring it could change results: rename it to %[2]s, or remove it", excerpt(cell, 40), c)
			}
		}
		ignored = append(ignored, excerpt(cell, 40))
	}
	return b, ignored, nil
}

// expected tells the author of a refused file which headers would do.
func expected() string {
	forms := make([]string, len(layouts))
	for i, l := range layouts {
		forms[i] = fmt.Sprintf("%s,%s (%s)", headings(l.required, ","), l.values[0], l.name)
	}
	return "expected comma-separated UTF-8 text with the columns " + strings.Join(forms, " or ")
}

// isHeader reports whether a row below the first is the start of another table.
func isHeader(cells []string) bool {
	if slices.ContainsFunc(cells, func(cell string) bool { _, err := table.Date(cell); return err == nil }) {
		return false
	}
	header, known := table.NewHeader(cells), 0
	for c := range columnCount {
		if header.Index(c.String()) >= 0 {
			known++
		}
	}
	return known >= 2
}

// excerpt quotes the start of a file's text, so that it is safe to print.
func excerpt(text string, limit int) string {
	if len(text) > limit {
		return fmt.Sprintf("%q…", text[:limit])
	}
	return fmt.Sprintf("%q", text)
}
