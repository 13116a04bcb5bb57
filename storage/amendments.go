package storage

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/codec"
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
func (a Amendment) KeptAs(nettingSet string) string {
	if slices.Contains(strings.Split(a.Apart, "\n"), nettingSet) {
		return nettingSet + " (" + a.Name + ")"
	}
	return nettingSet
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
	renamed     map[string]string // from each former name to the present one
	renames     []Amendment       // those behind renamed, in order
	retired     map[string]engine.Date
}

// Amendments returns those known at the snapshot's instant. It is plumbing.
func (s Snapshot) Amendments() (*Amendments, error) { return query(s, txn.amendments) }

// Amendments returns all that are stored. It is plumbing.
func (s *Store) Amendments() (all *Amendments, err error) {
	err = s.viewNow(func(t txn) (err error) {
		all, err = t.amendments()
		return err
	})
	return all, err
}

func (t txn) amendments() (*Amendments, error) {
	var all []Amendment
	from := t.table(bucketAmendments)
	err := from.scan(nil, false, func(r record) (bool, error) {
		if r.known > t.known {
			return false, nil
		}
		all = append(all, Amendment{ID: binary.BigEndian.Uint32(r.key)})
		return true, decode(from, r, &all[len(all)-1], amendmentLayout)
	})
	return foldAmendments(all, ^uint32(0)), err
}

// foldAmendments heeds every withdrawal, but only the renames and retirements before an ID.
func foldAmendments(all []Amendment, before uint32) *Amendments {
	s := &Amendments{all: all, withdrawnBy: map[uint32]uint32{}, renamed: map[string]string{}, retired: map[string]engine.Date{}}
	for _, a := range slices.Backward(all) {
		if a.Command == Withdraw && s.withdrawnBy[a.ID] == 0 {
			s.withdrawnBy[a.File] = a.ID
		}
	}
	for _, a := range s.InForce() {
		if a.ID < before {
			s.apply(a)
		}
	}
	return s
}

func (s *Amendments) apply(a Amendment) {
	name := s.Present(a.Name)
	switch {
	case a.Command == Retire:
		s.retire(name, a.Date)
	case a.Command == Rename && name != a.NewName:
		for former, present := range s.renamed {
			if present == name {
				s.renamed[former] = a.NewName
			}
		}
		a.Name = name
		s.renames = append(s.renames, a)
		s.renamed[name] = a.NewName
		delete(s.renamed, a.NewName)
		if last, retired := s.retired[name]; retired {
			delete(s.retired, name)
			s.retire(a.NewName, last)
		}
	}
}

func (s *Amendments) retire(name string, date engine.Date) {
	if last, retired := s.retired[name]; !retired || date < last {
		s.retired[name] = date
	}
}

// InForce returns those that are not withdrawn, oldest first.
func (s *Amendments) InForce() []Amendment {
	return slices.DeleteFunc(slices.Clone(s.all), func(a Amendment) bool { return s.withdrawnBy[a.ID] != 0 })
}

// WithdrawnBy returns the ID of the amendment that has withdrawn a file or another amendment, or 0.
func (s *Amendments) WithdrawnBy(id uint32) uint32 { return s.withdrawnBy[id] }

// Present returns what a name is called after any renames.
func (s *Amendments) Present(name string) string { return cmp.Or(s.renamed[name], name) }

// presentSet returns what a file's netting set is called after any renames.
func (s *Amendments) presentSet(set engine.Position) engine.Position {
	for _, a := range s.renames {
		if a.Name == set.Name {
			set = engine.Position{Name: a.NewName, ID: a.KeptAs(set.ID)}
		}
	}
	return set
}

// Former returns in order the names that lead to a present one.
func (s *Amendments) Former(name string) (former []string) {
	for old, present := range s.renamed {
		if present == name {
			former = append(former, old)
		}
	}
	slices.Sort(former)
	return former
}

// Retired returns the last date of each retired name.
func (s *Amendments) Retired() map[string]engine.Date { return maps.Clone(s.retired) }

// RetiredOn returns a name's last date, if it is retired.
func (s *Amendments) RetiredOn(name string) (last engine.Date, retired bool) {
	last, retired = s.retired[name]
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

// place returns where a day is stored, and false if it is after its name's retirement.
func (s *Amendments) place(kind inputKind, given dayKey) (at dayKey, wanted bool) {
	if !ofNames(kind) {
		return given, true
	}
	owner := ownerOf(given.subject)
	name := s.Present(owner)
	last, retired := s.retired[name]
	at = dayKey{name + given.subject[len(owner):], given.date}
	if kind.bucketName() == bucketExposures {
		set := s.presentSet(engine.Position{Name: owner, ID: given.subject[len(owner)+1:]})
		at.subject = exposureSubject(name, set.ID)
	}
	return at, !(retired && kind.bucketName() == bucketCDS && at.date > last)
}

// placer is place for the days of one file. Where that has a day
// under both a name and a former one, only the first is wanted.
type placer struct {
	*Amendments
	heirs     map[string]bool
	underHeir map[kindDay]bool
}

type kindDay struct {
	bucket string
	dayKey
}

func (s *Amendments) newPlacer() *placer {
	p := &placer{s, map[string]bool{}, map[kindDay]bool{}}
	for _, present := range s.renamed {
		p.heirs[present] = true
	}
	return p
}

// see must be shown the whole file first.
func (p *placer) see(data engine.Data) {
	if len(p.heirs) == 0 {
		return
	}
	for _, kind := range inputKinds {
		for given, ok := kind.next(&data); ok; given, ok = kind.next(&data) {
			if p.heirs[ownerOf(given.subject)] {
				p.underHeir[kindDay{kind.bucketName(), given.dayKey}] = true
			}
		}
	}
}

func (p *placer) place(kind inputKind, given dayKey) (at dayKey, wanted bool) {
	at, wanted = p.Amendments.place(kind, given)
	return at, wanted && (at == given || !p.underHeir[kindDay{kind.bucketName(), at}])
}

// ofNames reports whether a kind's subjects start with a name, rather than being currencies or feeds.
func ofNames(kind inputKind) bool {
	return kind.bucketName() != bucketRates && kind.bucketName() != bucketListings
}

func ownerOf(subject string) string {
	name, _, _ := strings.Cut(subject, "\x00")
	return name
}

// Holds reports whether any quotes, closes, exposures or attributes are stored under a name. It is plumbing.
func (s Snapshot) Holds(name string) (bool, error) {
	return query(s, func(t txn) (found bool, err error) {
		own := everything
		own.names = []string{name}
		for i, kind := range inputKinds {
			for _, subject := range own.subjects(t, kind.bucketName()) {
				if found || err != nil || !own.holds(i, dayKey{subject, own.first}) {
					continue
				}
				err = t.series(kind.bucketName(), subject).walk("", Span{From: Earliest, To: Latest}, func(record) (bool, error) {
					found = true
					return false, nil
				})
			}
		}
		return found, err
	})
}
