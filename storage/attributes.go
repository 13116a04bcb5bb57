package storage

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

// vendorSuffix ends the subject of what vendors say of a name, which so sorts just after the name's own.
const vendorSuffix = "\x00vendor"

// attributesSubject keeps names files and vendors apart, so that neither overwrites the other.
func attributesSubject(a engine.Attributes) string {
	if a.FromQuotes {
		return a.Name + vendorSuffix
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
	if !codec.Optional(c, d.HasRecovery || len(d.later) > 0) {
		return
	}
	claimRecoveryLayout(c, &d.Attributes)
	codec.Slice(c, &d.later, func(c *codec.Coder, a *engine.Attributes) {
		codec.Int(c, &a.Date)
		attributesLayout(c, a)
		claimRecoveryLayout(c, a)
	})
}

func attributesLayout(c *codec.Coder, a *engine.Attributes) {
	codec.String(c, &a.Sector)
	codec.String(c, &a.Region)
	codec.String(c, &a.Rating)
	sourceLayout(c, &a.Source)
}

func claimRecoveryLayout(c *codec.Coder, a *engine.Attributes) {
	if codec.Bool(c, &a.HasRecovery); a.HasRecovery {
		codec.Float(c, &a.Recovery)
	}
}

func attributesCell(a engine.Attributes) cell {
	c := cell{"sector, region and rating", fmt.Sprintf("%q, %q, %q", a.Sector, a.Region, a.Rating)}
	if a.HasRecovery {
		c.value += fmt.Sprint(" at a recovery of ", a.Recovery)
	}
	return c
}

func (d namesDay) cells() []cell {
	if d.Source.File == 0 {
		return nil
	}
	return []cell{attributesCell(d.Attributes)}
}

func sameAttributes(a, b engine.Attributes) bool {
	return a.Sector == b.Sector && a.Region == b.Region && a.Rating == b.Rating && a.HasRecovery == b.HasRecovery && a.Recovery == b.Recovery
}

// attributes replaces the row of a names file whole, so that a blank takes a value back.
// A vendor's blank says nothing, as its other files may cover the same day.
func (m *merger) attributes(stored *namesDay, a engine.Attributes) {
	m.stamp(&a.Source)
	if a.FromQuotes {
		fillBlanks(&a, stored.Attributes)
	}
	held := stored.Source.File != 0
	switch {
	case m.file == 0 && a.Date != engine.Always: // a later undated row, on its way to a new name
		stored.later = append(stored.later, a)
		return
	case held && a.Date == engine.Always && m.undatedFrom != 0:
		m.laterUndatedRow(stored, a)
		return
	case held && sameAttributes(stored.Attributes, a) && len(stored.later) == 0:
		return
	case a.FromQuotes:
	case !held:
		m.added++
	case m.admits(attributesCell(a), attributesCell(stored.Attributes), a.Source):
		m.corrected++
	default:
		return
	}
	*stored = namesDay{Attributes: a}
}

// laterUndatedRow leaves the past as it was. A row that repeats the last undated one
// is no news, so a list that lags does not undo a dated row such as a default.
func (m *merger) laterUndatedRow(stored *namesDay, a engine.Attributes) {
	rows := stored.rows(engine.Always)
	last := rows[len(rows)-1]
	if sameAttributes(last, a) {
		return
	}
	if m.duplicate {
		m.object(conflict, a.Source, "%s is %s again, but this list was read before, so %s was kept; give the row a date to go back",
			attributesCell(a).place, attributesCell(a).value, attributesCell(last).value)
	}
	m.corrected++
	m.added++
	a.Date = max(m.undatedFrom, last.Date)
	stored.later = append(slices.DeleteFunc(stored.later, func(b engine.Attributes) bool { return b.Date == a.Date }), a)
}

// noteAttributes marks the book from the first row that differs.
func (p *part) noteAttributes(at dayKey, before, after namesDay) error {
	was, is := before.rows(at.date), after.rows(at.date)
	same := 0
	for same < min(len(was), len(is)) && was[same] == is[same] {
		same++
	}
	for _, a := range slices.Concat(was[same:], is[same:]) {
		p.book = min(p.book, a.Date)
	}
	return nil
}

// AttributeRows returns the rows of one name, or with "" of all, that are in force on the
// first date, and any later ones up to the second. They are in order of name, then
// those of names files before a vendor's, then by date. It is plumbing.
func (s Snapshot) AttributeRows(name string, first, last engine.Date) ([]engine.Attributes, error) {
	return query(s, func(t txn) (all []engine.Attributes, _ error) {
		subjects := []string{name, name + vendorSuffix}
		if name == "" {
			subjects = t.subjects(bucketAttributes, "")
		}
		for _, subject := range subjects {
			rows, err := t.attributeRows(subject, first, last)
			if err != nil {
				return nil, fmt.Errorf("reading the attributes of %s: %w", ownerOf(subject), err)
			}
			all = append(all, rows...)
		}
		return all, nil
	})
}

func (t txn) attributeRows(subject string, first, last engine.Date) (rows []engine.Attributes, _ error) {
	from := t.series(bucketAttributes, subject)
	var lagging []engine.Source
	read := func(r record) (bool, error) {
		var day namesDay
		err := decode(from.table, r, &day, namesDayLayout)
		rows = append(rows, day.rows(r.date())...)
		lagging = append(lagging, day.repeatingTheRating()...)
		return true, err
	}
	name, fromQuotes := strings.CutSuffix(subject, vendorSuffix)
	var spans []Span
	if !fromQuotes {
		spans = append(spans, Span{From: engine.Always, To: engine.Always})
	}
	spans = append(spans, Span{From: engine.Always + 1, To: first, Limit: 1, NewestFirst: true})
	if first < last {
		spans = append(spans, Span{From: first + 1, To: last})
	}
	for _, span := range spans {
		if err := from.walk("", span, read); err != nil {
			return nil, err
		}
	}
	// Of a dated row and an undated one that hold from the same day, the one that came later wins.
	slices.SortFunc(rows, func(a, b engine.Attributes) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Source.File, b.Source.File))
	})
	for i := 1; i < len(rows); i++ {
		if a, before := &rows[i], rows[i-1]; slices.Contains(lagging, a.Source) {
			a.Rating, a.Recovery, a.HasRecovery = before.Rating, before.Recovery, before.HasRecovery
		}
	}
	rows = slices.DeleteFunc(rows, func(a engine.Attributes) bool { return a.Date > last })
	for len(rows) > 1 && rows[1].Date <= first {
		rows = rows[1:]
	}
	for i := range rows {
		rows[i].Name, rows[i].FromQuotes = name, fromQuotes
	}
	return rows, nil
}

// Attributes returns what is known of each name on a date, by name. A field that a names
// file gives wins over a vendor's. FromQuotes is set if no names file lists the name.
func (s Snapshot) Attributes(date engine.Date) (all []engine.Attributes, err error) {
	rows, err := s.AttributeRows("", date, date)
	for _, a := range rows {
		if last := len(all) - 1; last >= 0 && all[last].Name == a.Name {
			fillBlanks(&all[last], a)
		} else {
			all = append(all, a)
		}
	}
	return all, err
}

func fillBlanks(a *engine.Attributes, from engine.Attributes) {
	a.Sector = cmp.Or(a.Sector, from.Sector)
	a.Region = cmp.Or(a.Region, from.Region)
	a.Rating = cmp.Or(a.Rating, from.Rating)
}
