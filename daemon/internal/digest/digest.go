// Package digest writes the morning's note: one screen of plain text on the book, its alerts and its files.
package digest

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/storage"
)

// Request says which note is wanted.
type Request struct {
	Date    engine.Date        // the last that it may be about, or Latest
	Last    storage.SentDigest // what it starts from; the zero value for the book's day before
	Failure error              // of the last pass
}

// Note is a digest. The first line of its text is its headline.
type Note struct {
	Date engine.Date // Earliest if the store has no quotes
	Text string
}

// facts is what a note is written from.
type facts struct {
	config      *config.Config
	date        engine.Date
	day, before *book.Day // either may be nil
	policy      book.Policy
	between     book.HedgeMoves
	partial     storage.PartialDay
	open        []storage.Alert
	restated    []storage.Alert
}

// Write reads the store and words a note.
func Write(store *storage.Store, c *config.Config, r Request) (Note, error) {
	f, err := gather(store, c, r)
	if err != nil {
		return Note{}, fmt.Errorf("writing the digest: %w", err)
	}
	p := &page{Printer: message.NewPrinter(language.English)}
	p.line("%s", f.headline(p))
	if r.Failure != nil {
		p.line("The last pass failed, so this may be out of date: %v", r.Failure)
	}
	if f.partial.Waiting {
		p.line("%s is partial, with %d of the usual %d names, and is left out.", f.partial.Date, f.partial.Arrived, f.partial.Usual)
	}
	if f.day != nil {
		f.writeBook(p)
	}
	f.writeAlerts(p)
	return Note{f.date, p.text.String()}, nil
}

func gather(store *storage.Store, c *config.Config, r Request) (*facts, error) {
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return nil, err
	}
	amendments, err := snap.Amendments()
	if err != nil {
		return nil, err
	}
	c = c.Amended(amendments, storage.Latest)
	f := &facts{config: c, policy: c.Policy(), between: book.HedgeMoves{}, date: storage.Earliest}
	if f.partial, err = snap.PartialDay(); err != nil {
		return nil, err
	}
	through := r.Date
	if f.partial.Waiting = f.partial.Waiting && f.partial.Date <= through; f.partial.Waiting {
		through = f.partial.Date - 1
	}
	if err := f.findDay(store, snap, through); err != nil {
		return nil, err
	}
	heard, err := f.findStart(store, snap, r.Last)
	if err != nil {
		return nil, err
	}
	if f.day != nil && f.before != nil {
		err := snap.EachBookHedges(storage.Span{From: f.before.Date + 1, To: f.date - 1}, func(h []book.Hedge) { f.between.Add(h, models.Default) })
		if err != nil {
			return nil, err
		}
	}
	return f, f.findAlerts(snap, r.Date, heard)
}

// findDay finds the book's latest day up to a date, or without a book the latest market day.
func (f *facts) findDay(store *storage.Store, snap storage.Snapshot, through engine.Date) (err error) {
	if f.day, err = snap.Book(through); err != nil {
		return err
	}
	if f.day != nil {
		f.date = f.day.Date
		return nil
	}
	names, err := snap.Names()
	if err != nil {
		return err
	}
	newest := storage.Earliest // of the quotes that are not held for being in the future
	for _, n := range names {
		newest = max(newest, n.Last)
	}
	last, err := store.LastQuoted(min(through, newest))
	for _, date := range last {
		f.date = max(f.date, date)
	}
	return err
}

// findStart finds the book that moves are measured from. After an earlier digest that is the
// one that it gave, so that the moves of all digests add up. It also returns the files' alerts as they stood then.
func (f *facts) findStart(store *storage.Store, snap storage.Snapshot, last storage.SentDigest) (heard []storage.Alert, err error) {
	if last.At.IsZero() || last.Date == storage.Earliest {
		if f.day != nil {
			f.before, err = snap.Book(f.date - 1)
		}
		return nil, err
	}
	then, err := store.Snapshot(last.At)
	if err != nil {
		return nil, err
	}
	if f.before, err = then.Book(last.Date); err != nil {
		return nil, err
	}
	return then.Alerts("", storage.Span{From: storage.Earliest, To: storage.Latest})
}

// findAlerts finds those open on a date, and the restatements that are news.
func (f *facts) findAlerts(snap storage.Snapshot, date engine.Date, heard []storage.Alert) error {
	names, err := snap.Alerted()
	if err != nil {
		return err
	}
	since := f.date
	if f.before != nil {
		since = min(since, f.before.Date+1)
	}
	for _, name := range names {
		history, err := snap.Alerts(name, storage.Span{From: storage.Earliest, To: date})
		if err != nil {
			return err
		}
		f.open = append(f.open, storage.StillFiring(history)...)
		for _, a := range history {
			isHeard := func(old storage.Alert) bool { return old.Date == a.Date && old.Message == a.Message }
			if a.Rule == config.RuleRestated && a.Firing && a.Date >= since && !slices.ContainsFunc(heard, isHeard) {
				f.restated = append(f.restated, a)
			}
		}
	}
	slices.Reverse(f.restated)
	return nil
}

func (f *facts) headline(p *page) string {
	if f.date == storage.Earliest {
		return "Digest: no quotes are stored; " + f.countOpen()
	}
	return fmt.Sprintf("Digest for %s: %s; %s", f.date, f.headlineTotals(p), f.countOpen())
}

// page collects the lines of a note. Its printer groups digits.
type page struct {
	*message.Printer
	text strings.Builder
}

// lineLength is in letters. A longer line is cut; its alert or the book's page has the rest.
const lineLength = 160

func (p *page) line(format string, args ...any) {
	letters := []rune(p.Sprintf(format, args...))
	for i, r := range letters {
		if !unicode.IsPrint(r) {
			letters[i] = ' '
		}
	}
	if len(letters) > lineLength {
		letters = append(letters[:lineLength-1], '…')
	}
	p.text.WriteString(string(letters) + "\n")
}

// list writes a heading over its first items, and nothing if there are none.
func (p *page) list(heading string, items []string, most int) {
	if len(items) == 0 {
		return
	}
	p.line("")
	p.line("%s", heading)
	for _, item := range items[:min(len(items), most)] {
		p.line("- %s", item)
	}
	if len(items) > most {
		p.line("- and %d more", len(items)-most)
	}
}
