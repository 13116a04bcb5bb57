package inputs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// Attributes is a name's sector, region and rating.
var Attributes = &Declaration[engine.Attributes, namesDay]{
	Facts: Facts{
		Bucket: "attributes", Format: 2, noun: "attributes", subject: ofName, looksAhead: true,
		needsBook: func(subject string) bool { return !strings.HasSuffix(subject, vendorSuffix) },
	},
	layout: namesDayLayout, merge: mergeAttributes, cells: namesDay.cells, changed: attributesChanged,
	in:     func(d *engine.Data) *[]engine.Attributes { return &d.Attributes },
	key:    func(a engine.Attributes) (string, engine.Date) { return attributesSubject(a), a.Date },
	values: func(d namesDay) []engine.Attributes { return d.rows(engine.Always) },
	source: func(d namesDay) engine.Source { return d.Source },
	unsourced: func(a engine.Attributes) namesDay {
		a.Source = engine.Source{}
		return namesDay{Attributes: a}
	},
	// Release 0.1 did not read these, and the files that it took must still be duplicates.
	incidental: func(a engine.Attributes) bool { return a.FromQuotes },
}

// vendorSuffix ends the subject of what vendors say of a name, which so sorts just after the name's own.
const vendorSuffix = "\x00vendor"

// agencyInfix stands between a name and an agency in the subject of that agency's ratings.
const agencyInfix = "\x00by\x00"

// attributesSubject keeps names files, each agency and vendors apart, so that none overwrites another.
func attributesSubject(a engine.Attributes) string {
	if a.FromQuotes {
		return a.Name + vendorSuffix
	}
	if a.Agency != "" {
		return a.Name + agencyInfix + a.Agency
	}
	return a.Name
}

// namesDay is a name's row for one date. The undated one is followed by
// the undated rows that came after it, each with the date from which it holds.
type namesDay struct {
	engine.Attributes
	later []engine.Attributes
}

// rows returns the day's rows in order, the first with the given date.
func (d namesDay) rows(date engine.Date) []engine.Attributes {
	d.Date = date
	return append([]engine.Attributes{d.Attributes}, d.later...)
}

// repeatingTheRating finds the later undated rows that change only a sector or
// region. Their list may lag, so they leave standing any rating dated meanwhile.
func (d namesDay) repeatingTheRating() (sources []engine.Source) {
	before := d.Attributes
	for _, a := range d.later {
		if a.Rating == before.Rating && a.HasRecovery == before.HasRecovery && a.Recovery == before.Recovery {
			sources = append(sources, a.Source)
		}
		before = a
	}
	return sources
}

func namesDayLayout(c *codec.Coder, d *namesDay) {
	attributesLayout(c, &d.Attributes)
	if !codec.Optional(c, d.HasRecovery || len(d.later) > 0 || d.KeepsRating) {
		return
	}
	claimRecoveryLayout(c, &d.Attributes)
	codec.Slice(c, &d.later, func(c *codec.Coder, a *engine.Attributes) {
		codec.Int(c, &a.Date)
		attributesLayout(c, a)
		claimRecoveryLayout(c, a)
	})
	if codec.Optional(c, d.KeepsRating) {
		codec.Bool(c, &d.KeepsRating)
	}
}

func attributesLayout(c *codec.Coder, a *engine.Attributes) {
	codec.String(c, &a.Sector)
	codec.String(c, &a.Region)
	codec.String(c, &a.Rating)
	layout.Source(c, &a.Source)
}

func claimRecoveryLayout(c *codec.Coder, a *engine.Attributes) {
	if codec.Bool(c, &a.HasRecovery); a.HasRecovery {
		codec.Float(c, &a.Recovery)
	}
}

func attributesCell(a engine.Attributes) merge.Cell {
	c := merge.Cell{Place: "sector, region and rating", Value: fmt.Sprintf("%q, %q, %q", a.Sector, a.Region, a.Rating)}
	if a.KeepsRating {
		c.Value = fmt.Sprintf("%q, %q, unchanged", a.Sector, a.Region)
	}
	if a.HasRecovery {
		c.Value += fmt.Sprint(" at a recovery of ", a.Recovery)
	}
	return c
}

func (d namesDay) cells() []merge.Cell {
	if d.Source.File == 0 {
		return nil
	}
	return []merge.Cell{attributesCell(d.Attributes)}
}

func sameAttributes(a, b engine.Attributes) bool {
	return a.Sector == b.Sector && a.Region == b.Region && a.Rating == b.Rating && a.HasRecovery == b.HasRecovery && a.Recovery == b.Recovery &&
		a.KeepsRating == b.KeepsRating
}

func takeRating(a *engine.Attributes, from engine.Attributes) {
	a.Rating, a.Recovery, a.HasRecovery = from.Rating, from.Recovery, from.HasRecovery
}

// mergeAttributes replaces the row of a names file whole, so that a blank takes a value back.
// A vendor's blank says nothing, as its other files may cover the same day.
func mergeAttributes(m *merge.Merger, stored *namesDay, a engine.Attributes) {
	m.Sign(&a.Source)
	if a.FromQuotes {
		FillBlanks(&a, stored.Attributes)
	}
	held := stored.Source.File != 0
	if a.KeepsRating && (held || a.Date == engine.Always) { // the rating to keep is in this record, if anywhere
		last := stored.rows(a.Date)[len(stored.later)]
		takeRating(&a, last)
		a.KeepsRating = last.KeepsRating
	}
	switch {
	case m.File == 0 && a.Date != engine.Always: // a later undated row, on its way to a new name
		stored.later = append(stored.later, a)
		return
	case held && a.Date == engine.Always && m.UndatedFrom != 0:
		laterUndatedRow(m, stored, a)
		return
	case held && sameAttributes(stored.Attributes, a) && len(stored.later) == 0:
		return
	case a.FromQuotes:
	case !held:
		m.Added++
	case m.Admits(attributesCell(a), attributesCell(stored.Attributes), a.Source):
	default:
		return
	}
	*stored = namesDay{Attributes: a}
}

// laterUndatedRow leaves the past as it was. A row that repeats the last undated one
// is no news, so a list that lags does not override a dated row such as a default.
func laterUndatedRow(m *merge.Merger, stored *namesDay, a engine.Attributes) {
	rows := stored.rows(engine.Always)
	last := rows[len(rows)-1]
	if sameAttributes(last, a) {
		return
	}
	if m.Duplicate {
		m.Object(merge.Conflict, a.Source, "%s is %s again, but this list was read before, so %s was kept; give the row a date to go back",
			attributesCell(a).Place, attributesCell(a).Value, attributesCell(last).Value)
	}
	m.Corrected++
	m.Added++
	a.Date = max(m.UndatedFrom, last.Date)
	stored.later = append(slices.DeleteFunc(stored.later, func(b engine.Attributes) bool { return b.Date == a.Date }), a)
}

// attributesChanged makes the book pending from the first row that differs.
func attributesChanged(b *batch, at dayKey, before, after namesDay) error {
	was, is := before.rows(at.date), after.rows(at.date)
	same := 0
	for same < min(len(was), len(is)) && was[same] == is[same] {
		same++
	}
	for _, a := range slices.Concat(was[same:], is[same:]) {
		b.Book.Add(pending.Day(a.Date))
	}
	b.Listed = append(b.Listed, OwnerOf(at.subject))
	return nil
}

// AttributeRows is storage's method of that name.
func AttributeRows(t records.Tx, name string, first, last engine.Date) (all []engine.Attributes, _ error) {
	subjects := t.Subjects(Attributes.Bucket, name)
	if name != "" {
		subjects = slices.DeleteFunc(subjects, func(subject string) bool { return OwnerOf(subject) != name })
	}
	for _, subject := range subjects {
		rows, err := attributeRows(t, subject, first, last)
		if err != nil {
			return nil, fmt.Errorf("those of %s: %w", OwnerOf(subject), err)
		}
		all = append(all, rows...)
	}
	return all, nil
}

func attributeRows(t records.Tx, subject string, first, last engine.Date) (rows []engine.Attributes, _ error) {
	name, fromQuotes := strings.CutSuffix(subject, vendorSuffix)
	name, agency, _ := strings.Cut(name, agencyInfix)
	spans := inForce(engine.Always+1, first, last)
	spans[0].Limit = 0 // it goes back to the last row that speaks of the rating
	if !fromQuotes {
		spans = slices.Insert(spans, 0, records.Span{From: engine.Always, To: engine.Always})
	}
	var lagging []engine.Source
	for _, span := range spans {
		err := Attributes.History().Each(t, subject, span, func(date engine.Date, day namesDay) bool {
			rows = append(rows, day.rows(date)...)
			lagging = append(lagging, day.repeatingTheRating()...)
			return !span.NewestFirst || day.KeepsRating
		})
		if err != nil {
			return nil, err
		}
	}
	// Of a dated row and an undated one that hold from the same day, the one that came later wins.
	slices.SortFunc(rows, func(a, b engine.Attributes) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Source.File, b.Source.File))
	})
	for i := 1; i < len(rows); i++ {
		if a, before := &rows[i], rows[i-1]; a.KeepsRating || slices.Contains(lagging, a.Source) {
			takeRating(a, before)
			a.KeepsRating = true
		}
	}
	rows = slices.DeleteFunc(rows, func(a engine.Attributes) bool { return a.Date > last })
	for len(rows) > 1 && rows[1].Date <= first {
		rows = rows[1:]
	}
	for i := range rows {
		rows[i].Name, rows[i].Agency, rows[i].FromQuotes = name, agency, fromQuotes
	}
	return rows, nil
}

// FillBlanks gives a row the fields that it lacks.
func FillBlanks(a *engine.Attributes, from engine.Attributes) {
	a.Sector = cmp.Or(a.Sector, from.Sector)
	a.Region = cmp.Or(a.Region, from.Region)
	a.Rating = cmp.Or(a.Rating, from.Rating)
}
