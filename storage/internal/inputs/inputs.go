// Package inputs owns what files put in the store. Each kind of input is declared once, in a file of its
// own, and listed here. Its bucket, digest, corrections, withdrawal and renaming follow from that.
// An Arrival stores a file's values, and a Replay works out an amendment.
// Of storage it may import merge, pending, records, layout and codec.
package inputs

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/records"
)

// Kinds lists them in the order of engine.Data's fields. That order is stored, so a new one goes last.
var Kinds = []Kind{Quotes, Closes, Rates, Exposures, Attributes, FXRates, Hedges, listings}

// Facts is what the store must know of a kind, whatever its types.
type Facts struct {
	Bucket string
	Format int    // the first version of the disk format that has it
	noun   string // for a day of it, in messages

	subject          subjectForm
	endsAtRetirement bool                      // a retired name's later days are left out
	looksAhead       bool                      // a date after tomorrow is no mistake
	needsBook        func(subject string) bool // such a date has a book, even without quotes; nil for none
}

// subjectForm says what a rename does to a subject.
type subjectForm int

const (
	ofNoName   subjectForm = iota // a currency or a feed, which stays
	ofName                        // it starts with a name
	ofPosition                    // a name and one of its netting sets or hedges, which may be renamed too
)

func always(string) bool { return true }

// positionSubject is the subject of a netting set or a hedge. Names hold no control characters.
func positionSubject(name, id string) string { return name + "\x00" + id }

func positionOf(subject string) engine.Position {
	name, id, _ := strings.Cut(subject, "\x00")
	return engine.Position{Name: name, ID: id}
}

// OwnerOf returns the name that a subject starts with.
func OwnerOf(subject string) string { return positionOf(subject).Name }

func inWords(subject string) string { return strings.ReplaceAll(subject, "\x00", " ") }

// Chunks is a file's data in pieces.
type Chunks = iter.Seq[engine.Data]

// Content is what a file holds, in brief.
type Content struct {
	Digest string // of its values alone, not of the file's name, encoding or order of rows
	Extent
}

// ContentOf also shows see each piece, and counts them.
func ContentOf(chunks Chunks, see func(engine.Data)) (c Content, pieces int) {
	h := sha256.New()
	c.Extent = Nothing
	for data := range chunks {
		pieces++
		see(data)
		for i, kind := range Kinds {
			kind.digest(h, &data, func(date engine.Date) { c.include(i, date) })
		}
	}
	c.Digest = string(h.Sum(nil))
	return c, pieces
}

// FutureDays shows visit the last day of each subject that has any after a date.
func FutureDays(t records.Tx, after engine.Date, visit func(what string, date engine.Date, source engine.Source)) error {
	future := records.Span{From: after + 1, To: records.Latest, NewestFirst: true}
	for _, kind := range Kinds {
		facts := kind.Declared()
		if facts.looksAhead {
			continue
		}
		for _, subject := range t.Subjects(facts.Bucket, "") {
			what := facts.noun + " of " + inWords(subject)
			err := t.Series(facts.Bucket, subject).Walk("", future, func(r records.Record) (bool, error) {
				source, err := kind.sourceOf(r.Payload)
				if source.File != 0 {
					visit(what, r.Date(), source)
				}
				return source.File == 0, err
			})
			if err != nil {
				return fmt.Errorf("the %s: %w", what, err)
			}
		}
	}
	return nil
}

// BookDay returns the first date of a span, in its order, on which any input needs a book besides quotes, or else none.
func BookDay(t records.Tx, span records.Span, none engine.Date) (engine.Date, error) {
	found := none
	for _, kind := range Kinds {
		facts := kind.Declared()
		if facts.needsBook == nil || span.From > span.To {
			continue
		}
		for _, subject := range t.Subjects(facts.Bucket, "") {
			if !facts.needsBook(subject) {
				continue
			}
			date, err := t.Series(facts.Bucket, subject).First("", span, found)
			if err != nil {
				return 0, fmt.Errorf("the %s of %s: %w", facts.noun, inWords(subject), err)
			}
			if date != found && span.NewestFirst {
				span.From = date + 1
			} else if date != found {
				span.To = date - 1
			}
			found = date
		}
	}
	return found, nil
}
