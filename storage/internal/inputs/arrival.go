package inputs

import (
	"bytes"
	"fmt"

	"creditd/engine"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/records"
)

// Arrival is a file on its way into the store.
type Arrival struct {
	*merge.Merger
	Placer   *Placer
	FileName string
	LastDate engine.Date // of the file's data
	FileAt   FileAt

	Changed         int // days
	ChangedLastDate bool
	Skipped         int                          // days that were left out
	Objected        [merge.Conflict + 1]int      // by kind
	Findings        [merge.Conflict + 1][]string // the first few of those

	dated bool // UndatedFrom is set
}

// Store merges what one transaction can from the front of data, and reports whether that was all.
func (a *Arrival) Store(t records.Tx, data *engine.Data) (done bool, err error) {
	b, room := newBatch(t, a.Placer.names), BatchDays
	for kind, given := range eachDay(data) {
		if err := a.storeDay(b, kind, given); err != nil {
			return false, fmt.Errorf("the %s of %s: %w", Kinds[kind].Declared().noun, given.dayKey, err)
		}
		if room--; room == 0 {
			break
		}
	}
	return room > 0, b.finish()
}

// storeDay merges values into what is stored for their subject and date.
func (a *Arrival) storeDay(b *batch, kind int, given givenDay) error {
	at, wanted := a.Placer.place(kind, given.dayKey)
	if !wanted {
		a.skip(kind, given.dayKey, at)
		return nil
	}
	if at.date == engine.Always && !a.dated && !a.Forced {
		if err := a.dateUndatedRows(b.Tx); err != nil {
			return fmt.Errorf("finding the newest day stored: %w", err)
		}
	}
	old, err := Kinds[kind].load(b.Tx, at, a.FileAt)
	if err != nil {
		return err
	}
	day, err := given.mergeInto(a.Merger, old.inputDay)
	if err != nil {
		return err
	}
	if err := objectToEarlierHedges(b.Tx, a.Merger, Kinds[kind], at); err != nil {
		return err
	}
	a.report(at)
	if a.Duplicate && !bytes.Equal(day.value, old.value) {
		return nil
	}
	changed, err := Kinds[kind].save(b, at, old, day)
	if changed && !given.incidental {
		a.Changed++
		a.ChangedLastDate = a.ChangedLastDate || at.date == a.LastDate
	}
	return err
}

// dateUndatedRows has the file's undated rows hold from the book's newest day, for names that have one already.
func (a *Arrival) dateUndatedRows(t records.Tx) error {
	a.dated = true
	span := records.BackFrom(t.Tomorrow())
	quoted := records.Earliest
	for _, name := range t.Subjects(quotesBucket, "") {
		var err error
		span.From = quoted + 1
		if quoted, err = QuotedDay(t, name, span, quoted); err != nil {
			return err
		}
	}
	span.From = quoted + 1
	newest, err := BookDay(t, span, quoted)
	if newest != records.Earliest {
		a.UndatedFrom = newest
	}
	return err
}

// skip counts a day that is left out. To lose an exposure so is a conflict, which alerts.
func (a *Arrival) skip(kind int, given, at dayKey) {
	a.Skipped++
	if Kinds[kind].Declared().subject == ofPosition {
		a.Objections = a.Objections[:0]
		a.Object(merge.Conflict, engine.Source{Line: 1}, "it was left out, as the file has the same netting set or trade under the new name %s; if they are two, call one otherwise", OwnerOf(at.subject))
		a.report(given)
	}
}

// report turns the objections to a day into findings.
func (a *Arrival) report(at dayKey) {
	mostFindings := [...]int{merge.Remark: 10, merge.BadRow: 1000, merge.Conflict: 1000}
	for _, o := range a.Objections {
		if a.Objected[o.Kind]++; a.Objected[o.Kind] <= mostFindings[o.Kind] {
			a.Findings[o.Kind] = append(a.Findings[o.Kind], fmt.Sprintf("%s:%d: %s: %s", a.FileName, o.Line, at, o.Text))
		}
	}
}
