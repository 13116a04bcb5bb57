package storage

import (
	"errors"
	"maps"
	"slices"

	"creditd/engine"
)

// partRecords bounds a transaction, all of whose pages are held in memory.
const partRecords = 10_000

// part is one transaction's share of a file or an amendment, with what its changes have put out of date.
type part struct {
	txn
	quoted                    map[string]*quotedName
	names, stocks, currencies changes
	feeds                     changes     // whose listings changed
	book                      engine.Date // the first date whose exposures or attributes changed
	closes                    []Change    // of any stock, as a proxy may use its volatility
}

// quotedName is a name whose quotes the part has changed.
type quotedName struct {
	nameEntry
	thinned bool // some day has lost a tier, or is gone
}

func (t txn) newPart() *part {
	return &part{txn: t, quoted: map[string]*quotedName{}, names: changes{}, stocks: changes{}, currencies: changes{}, feeds: changes{}, book: Latest}
}

// noteQuotes records in a name's entry that one day's curves changed.
func (p *part) noteQuotes(at dayKey, before, after []engine.CDS) error {
	n := p.quoted[at.subject]
	if n == nil {
		entry, err := p.name(at.subject)
		if err != nil {
			return err
		}
		n = &quotedName{nameEntry: entry}
		p.quoted[at.subject] = n
	}
	n.quoted(at.date, after, p.known)
	n.thinned = n.thinned || len(after) == 0 || tiersOf(before)&^tiersOf(after) != 0
	if len(after) > 0 {
		return nil
	}
	if day, err := p.series(bucketCDS, at.subject).current(at.date, ""); err != nil || len(day.payload) > 0 {
		return err
	}
	return p.removeResults(at.subject, at.date)
}

// removeResults is for a day that no pass will come to.
func (t txn) removeResults(name string, date engine.Date) error {
	return errors.Join(
		t.series(bucketResults, name).remove(date),
		t.series(bucketMemos, name).remove(date),
		t.undoBookDays(Change{First: date, Last: date}),
	)
}

// noteExposure records that a profile changed. One that is gone no longer shows how long it was in force.
func (p *part) noteExposure(at dayKey, _, after engine.Exposure) error {
	p.book = min(p.book, at.date)
	name, change := ownerOf(at.subject), Change{First: at.date, Last: at.date}
	if len(after.Points) == 0 {
		change.Last = Latest
	}
	p.names[name] = withChange(p.names[name], change)
	return nil
}

// finish marks as undone every result that rests on a changed input.
func (p *part) finish() error {
	for _, name := range slices.Sorted(maps.Keys(p.quoted)) {
		n := p.quoted[name]
		if n.thinned {
			if err := p.recount(&n.nameEntry); err != nil {
				return err
			}
		}
		if err := p.saveName(&n.nameEntry); err != nil {
			return err
		}
	}
	if err := p.closeUnlisted(); err != nil {
		return err
	}
	for _, days := range p.closes {
		if err := p.undoBookDays(days); err != nil {
			return err
		}
	}
	return errors.Join(p.undoResults(), p.undoBook(p.book))
}

func (p *part) undoResults() error {
	if len(p.names)+len(p.stocks)+len(p.currencies) == 0 {
		return nil
	}
	_, err := p.editNames(func(n *nameEntry) bool {
		changed := n.undoEach(p.names[n.name], exposureInputs)
		changed = n.undoEach(p.stocks[n.stock], CloseInputs) || changed
		for _, currency := range n.currencies {
			changed = n.undoEach(p.currencies[currency], RateInputs) || changed
		}
		return changed
	})
	return err
}
