// Package amend checks an operator's withdraw, rename or retire against the store, and says what came of it.
package amend

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/hint"
	"creditd/storage"
)

// Order is a command as the operator gave it.
type Order struct {
	storage.Amendment      // a retirement's Date is Latest unless given
	Undo              bool // take back the command of this description
}

// checker holds what an order is checked against.
type checker struct {
	snap storage.Snapshot
	*storage.Amendments
}

// Check returns the amendment that carries out an order, or says why there is none.
func (o Order) Check(store *storage.Store) (a storage.Amendment, err error) {
	var c checker
	if c.snap, err = store.Snapshot(time.Time{}); err != nil {
		return a, err
	}
	if c.Amendments, err = c.snap.Amendments(); err != nil {
		return a, err
	}
	a = o.Amendment
	switch {
	case o.Undo:
		return c.undo(a)
	case a.Command == storage.Withdraw:
		return a, c.withdraw(a.File)
	case a.Command == storage.Rename:
		if err := c.rename(a.Name, a.NewName); err != nil {
			return a, err
		}
		return c.keepApart(a)
	case a.Command == storage.Retire:
		return c.retire(a)
	}
	return a, fmt.Errorf("%q is not a command", a.Command)
}

// undo withdraws the latest amendment in force that matches.
func (c checker) undo(like storage.Amendment) (storage.Amendment, error) {
	for _, a := range slices.Backward(c.InForce()) {
		sameName := a.Name == like.Name || a.Command == storage.Retire && c.Present(a.Name) == c.Present(like.Name)
		if a.Command == like.Command && a.File == like.File && sameName && a.NewName == like.NewName {
			return storage.Amendment{Command: storage.Withdraw, File: a.ID}, nil
		}
	}
	switch like.Command {
	case storage.Rename:
		return like, fmt.Errorf("%s was not renamed to %s, so there is nothing to undo", like.Name, like.NewName)
	case storage.Retire:
		return like, fmt.Errorf("%s is not retired, so there is nothing to undo", like.Name)
	}
	return like, fmt.Errorf("file %d is not withdrawn, so there is nothing to undo", like.File)
}

func (c checker) withdraw(id uint32) error {
	files, err := c.snap.Files(id, 1)
	switch {
	case err != nil:
		return err
	case len(files) == 0 || files[0].ID != id:
		return fmt.Errorf("there is no file %d; `creditd export --table runs` lists each with its file_id", id)
	case c.WithdrawnBy(id) != 0:
		return fmt.Errorf("file %d (%s) is already withdrawn; --undo brings it back", id, files[0].Name)
	case files[0].Outcome == storage.Duplicate:
		return fmt.Errorf("file %d (%s) changed nothing, as it repeats file %d; withdraw that one", id, files[0].Name, files[0].DuplicateOf)
	case files[0].Outcome == storage.Refused && !files[0].StoredInPart:
		return fmt.Errorf("file %d (%s) was refused, so it changed nothing", id, files[0].Name)
	}
	return nil
}

func (c checker) rename(old, name string) error {
	if name == "" || name != strings.TrimSpace(name) || len(name) > 200 || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%q cannot be a name: give up to 200 bytes of text, with no space around it", name)
	}
	if old == name {
		return errors.New("the new name is the same as the old")
	}
	if present := c.Present(name); present != name && present != old {
		return fmt.Errorf("%s is a former name of %s, and its files go there; undo that rename first, or choose another name", name, present)
	}
	return errors.Join(c.known(old), c.notRetired(old), c.notRetired(name))
}

// keepApart lists in a rename the netting sets and hedges that it would otherwise lay over one another.
func (c checker) keepApart(a storage.Amendment) (storage.Amendment, error) {
	moved, err := c.snap.Exposures(a.Name, storage.Earliest, storage.Latest)
	if err != nil {
		return a, err
	}
	there, err := c.snap.Exposures(a.NewName, storage.Earliest, storage.Latest)
	if err != nil {
		return a, err
	}
	find := func(sets [][]engine.Exposure, name string) int {
		return slices.IndexFunc(sets, func(profiles []engine.Exposure) bool { return profiles[0].NettingSet == name })
	}
	var apart []string
	for _, old := range moved {
		i := find(there, old[0].NettingSet)
		// One that ends as the other begins is the same set under a new ticker.
		if i >= 0 && lastDate(old) > there[i][0].Date && lastDate(there[i]) >= old[0].Date {
			apart = append(apart, old[0].NettingSet)
		}
	}
	trades, err := c.sharedTrades(a)
	if err != nil {
		return a, err
	}
	apart = append(apart, trades...)
	a.Apart = strings.Join(apart, "\n")
	for _, set := range apart {
		if kept := a.KeptAs(set); find(moved, kept) >= 0 || find(there, kept) >= 0 {
			return a, fmt.Errorf("both have a netting set %q, and one has a %q too, so they cannot be kept apart", set, kept)
		}
	}
	return a, nil
}

// sharedTrades returns those that are open under both names. One with the same terms is one trade under a new ticker.
func (c checker) sharedTrades(a storage.Amendment) (trades []string, _ error) {
	moved, err := c.snap.Hedges(a.Name, storage.Latest)
	if err != nil {
		return nil, err
	}
	there, err := c.snap.Hedges(a.NewName, storage.Latest)
	if err != nil {
		return nil, err
	}
	for _, old := range moved {
		old.Name = a.NewName
		if slices.ContainsFunc(there, func(h engine.Hedge) bool { return h.Trade == old.Trade && !book.SameTerms(h, old) }) {
			trades = append(trades, old.Trade)
		}
	}
	return trades, nil
}

// lastDate returns that on which a netting set ends, by its last profile.
func lastDate(profiles []engine.Exposure) engine.Date {
	points := profiles[len(profiles)-1].Points
	return points[len(points)-1].Date
}

// retire defaults to the newest day of the market or the book, so that no stored day changes.
func (c checker) retire(a storage.Amendment) (storage.Amendment, error) {
	name := c.Present(a.Name)
	if err := errors.Join(c.known(name), c.notRetired(name)); err != nil {
		return a, err
	}
	names, err := c.snap.Names()
	if err != nil {
		return a, err
	}
	newest := storage.Earliest
	for _, n := range names {
		newest = max(newest, n.Last)
		if n.Name == name && a.Date < n.First {
			return a, fmt.Errorf("the quotes of %s start on %s, so that would leave it no history; to take back its data, withdraw its files", a.Name, n.First)
		}
	}
	valued, err := c.snap.BookSummary(storage.Latest)
	if err != nil {
		return a, fmt.Errorf("finding the book's newest day: %w", err)
	}
	if valued != nil {
		newest = max(newest, valued.Date)
	}
	if a.Date == storage.Latest {
		a.Date = newest
	}
	if a.Date == storage.Earliest {
		a.Date = engine.NewDate(c.snap.Known().Date())
	}
	return a, nil
}

func (c checker) known(name string) error {
	if present := c.Present(name); present != name {
		return fmt.Errorf("%s was already renamed to %s", name, present)
	}
	held, err := c.snap.Holds(name)
	if err == nil && !held {
		err = fmt.Errorf("nothing is stored under the name %q; `creditd export --table names` lists the names", name)
	}
	return err
}

func (c checker) notRetired(name string) error {
	if last, ok := c.RetiredOn(name); ok {
		return fmt.Errorf("%s was retired on %s; `creditd retire --undo %s` brings it back", name, last, hint.Quote(name))
	}
	return nil
}
