package watch

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"creditd/daemon/internal/config"
	"creditd/storage"
)

// Condition is something that is wrong now, such as a disk that is nearly full.
type Condition struct {
	Subject string // tells it from others of its rule
	Message string
	Size    float64 // how bad it is, or 0 if it has no degrees
}

// Conditions makes a rule's open alerts those given. Any other resolves, with the message over.
// Only the goroutine that makes passes may call it.
func Conditions(store *storage.Store, c *config.Config, now time.Time, rule config.Rule, present []Condition, over string, mail storage.Mail) error {
	w, err := newFileWatch(store, c, now, rule)
	if err != nil {
		return err
	}
	for _, a := range slices.Clone(w.open) {
		isBooks := rule == config.RuleHeld && currencyPair.MatchString(a.Subject)
		if !isBooks && !slices.ContainsFunc(present, func(p Condition) bool { return p.Subject == a.Subject }) {
			w.resolve(rule, a.Subject, over)
		}
	}
	for _, p := range present {
		a := w.alert(rule, p.Subject, p.Message)
		a.Firing, a.Value = true, cmp.Or(fourDigits(p.Size), math.NaN())
		w.raise(a)
	}
	return w.save(store, mail)
}

// save stores the changes, if there are any.
func (w *fileWatch) save(store *storage.Store, mail storage.Mail) error {
	if len(w.changes) == 0 {
		return nil
	}
	watched, err := store.WatchedFiles()
	if err != nil {
		return err
	}
	return store.RaiseForFiles(w.changes, watched, mail)
}

// HeldFiles keeps an alert open for each feed whose newest complete file would close most of its netting sets or hedges.
func HeldFiles(store *storage.Store, c *config.Config, now time.Time, mail storage.Mail) error {
	snap, err := store.Snapshot(time.Time{})
	if err != nil {
		return err
	}
	all, err := snap.HeldFiles()
	if err != nil {
		return err
	}
	var held []Condition
	for _, h := range all {
		files, err := snap.Files(h.File, 1)
		if err != nil {
			return err
		}
		positions := "netting sets"
		if h.OfHedges {
			positions = "hedges"
		}
		for _, f := range files {
			held = append(held, Condition{Subject: f.Name, Message: fmt.Sprintf(
				"held for review: %s would close %d of its feed's %d %s, so it closes none; send it again whole, or accept it with `run --force` or the inbox's force folder",
				f.Name, h.Missing, h.Live, positions)})
		}
	}
	return Conditions(store, c, now, config.RuleHeld, held, "it was accepted or withdrawn, or a whole file has come", mail)
}
