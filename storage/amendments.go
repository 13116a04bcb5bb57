package storage

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/inputs"
	"creditd/storage/internal/records"
)

// Amendment is an operator's change to what the files have said. It takes its place among
// them, with an ID and a File of its own, so that withdrawing that undoes it. It is plumbing.
type Amendment struct {
	ID      uint32 // set by the store, as a File's is
	Command Command
	File    uint32      // that is withdrawn
	Name    string      // that is renamed or retired
	NewName string      // of a rename
	Date    engine.Date // a retired name's last
	// Apart lists, one on a line, the netting sets that a rename found live under both names.
	Apart string
}

// KeptAs returns what one of the old name's netting sets is called after a rename.
func (a Amendment) KeptAs(nettingSet string) string { return a.rename().KeptAs(nettingSet) }

func (a Amendment) rename() inputs.Rename {
	return inputs.Rename{From: a.Name, To: a.NewName, Apart: a.Apart}
}

func (a Amendment) applyTo(names *inputs.Names) {
	switch a.Command {
	case Rename:
		names.Rename(a.rename())
	case Retire:
		names.Retire(a.Name, a.Date)
	}
}

// Command is a kind of Amendment. It is plumbing.
type Command string

// The commands.
const (
	Withdraw Command = "withdraw"
	Rename   Command = "rename"
	Retire   Command = "retire"
)

// String gives the command as it is typed.
func (a Amendment) String() string {
	switch a.Command {
	case Rename:
		return fmt.Sprintf("rename %q %q", a.Name, a.NewName)
	case Retire:
		return fmt.Sprintf("retire %q --date %s", a.Name, a.Date)
	}
	return fmt.Sprintf("withdraw --file %d", a.File)
}

func amendmentLayout(c *codec.Coder, a *Amendment) {
	codec.String(c, &a.Command)
	codec.Int(c, &a.File)
	codec.String(c, &a.Name)
	codec.String(c, &a.NewName)
	codec.Int(c, &a.Date)
	if codec.Optional(c, a.Apart != "") {
		codec.String(c, &a.Apart)
	}
}

// Amendments is what a list of them amounts to. It is plumbing.
type Amendments struct {
	all         []Amendment // by ID, in force or not
	withdrawnBy map[uint32]uint32
	names       inputs.Names
}

// Amendments returns those known at the snapshot's instant. It is plumbing.
func (s Snapshot) Amendments() (*Amendments, error) {
	return query(s, "the amendments", txn.amendments)
}

// Amendments returns all that are stored. It is plumbing.
func (s *Store) Amendments() (*Amendments, error) {
	return queryNow(s, "the amendments", txn.amendments)
}

func (t txn) amendments() (*Amendments, error) {
	var all []Amendment
	err := t.Table(bucketAmendments).Scan(nil, func(r records.Record) (bool, error) {
		if r.Known > t.Known {
			return false, nil
		}
		all = append(all, Amendment{ID: r.ID()})
		return true, records.Decode(r, &all[len(all)-1], amendmentLayout)
	})
	return foldAmendments(all, math.MaxUint32), err
}

func (t txn) names() (*inputs.Names, error) {
	amendments, err := t.amendments()
	return &amendments.names, err
}

// foldAmendments heeds every withdrawal, but only the renames and retirements before an ID.
func foldAmendments(all []Amendment, before uint32) *Amendments {
	s := &Amendments{all: all, withdrawnBy: map[uint32]uint32{}, names: *inputs.NewNames()}
	for _, a := range slices.Backward(all) {
		if a.Command == Withdraw && s.withdrawnBy[a.ID] == 0 {
			s.withdrawnBy[a.File] = a.ID
		}
	}
	for _, a := range s.InForce() {
		if a.ID < before {
			a.applyTo(&s.names)
		}
	}
	return s
}

// InForce returns those that are not withdrawn, oldest first.
func (s *Amendments) InForce() []Amendment {
	return slices.DeleteFunc(slices.Clone(s.all), func(a Amendment) bool { return s.withdrawnBy[a.ID] != 0 })
}

// WithdrawnBy returns the ID of the amendment that has withdrawn a file or another amendment, or 0.
func (s *Amendments) WithdrawnBy(id uint32) uint32 { return s.withdrawnBy[id] }

// Present returns what a name is called after any renames.
func (s *Amendments) Present(name string) string { return s.names.Present(name) }

// Former returns in order the names that lead to a present one.
func (s *Amendments) Former(name string) (former []string) {
	for old, present := range s.names.Renamed {
		if present == name {
			former = append(former, old)
		}
	}
	slices.Sort(former)
	return former
}

// Retired returns the last date of each retired name.
func (s *Amendments) Retired() map[string]engine.Date { return maps.Clone(s.names.Retired) }

// RetiredOn returns a name's last date, if it is retired.
func (s *Amendments) RetiredOn(name string) (last engine.Date, retired bool) {
	last, retired = s.names.Retired[name]
	return last, retired
}

// ByID returns the amendment with an ID, unless that is a file's.
func (s *Amendments) ByID(id uint32) (Amendment, bool) {
	if i, found := slices.BinarySearchFunc(s.all, id, func(a Amendment, id uint32) int { return cmp.Compare(a.ID, id) }); found {
		return s.all[i], true
	}
	return Amendment{}, false
}

// origin follows withdrawals from an ID to the file, rename or retirement that they turn on or off.
func (s *Amendments) origin(id uint32) uint32 {
	if a, ok := s.ByID(id); ok && a.Command == Withdraw {
		return s.origin(a.File)
	}
	return id
}

// related returns a name with all that any rename has ever joined to it.
func (s *Amendments) related(name string) []string {
	names := []string{name}
	for i := 0; i < len(names); i++ {
		for _, a := range s.all {
			if a.Command == Rename && (a.Name == names[i] || a.NewName == names[i]) {
				for _, other := range []string{a.Name, a.NewName} {
					if !slices.Contains(names, other) {
						names = append(names, other)
					}
				}
			}
		}
	}
	return names
}
