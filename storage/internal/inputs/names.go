package inputs

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"creditd/engine"
)

// Names says where a day belongs after the operator's renames and retirements.
type Names struct {
	Renames []Rename               // in order, each from the name that was then the present one
	Renamed map[string]string      // from each former name to the present one
	Retired map[string]engine.Date // with the last date of each
}

// LoadNames reads them when they are needed.
type LoadNames func() (*Names, error)

// NewNames has no renames or retirements.
func NewNames() *Names {
	return &Names{Renamed: map[string]string{}, Retired: map[string]engine.Date{}}
}

// Rename is one name becoming another.
type Rename struct {
	From, To string
	Apart    string // the netting sets that were live under both, one on a line
}

// KeptAs returns what one of the old name's netting sets is called afterwards.
func (r Rename) KeptAs(nettingSet string) string {
	if slices.Contains(strings.Split(r.Apart, "\n"), nettingSet) {
		return nettingSet + " (" + r.From + ")"
	}
	return nettingSet
}

// Rename applies one.
func (s *Names) Rename(r Rename) {
	if r.From = s.Present(r.From); r.From == r.To {
		return
	}
	for former, present := range s.Renamed {
		if present == r.From {
			s.Renamed[former] = r.To
		}
	}
	s.Renames = append(s.Renames, r)
	s.Renamed[r.From] = r.To
	delete(s.Renamed, r.To)
	if last, retired := s.Retired[r.From]; retired {
		delete(s.Retired, r.From)
		s.Retire(r.To, last)
	}
}

// Retire applies a retirement. Of two, the earlier date holds.
func (s *Names) Retire(name string, date engine.Date) {
	name = s.Present(name)
	if last, retired := s.Retired[name]; !retired || date < last {
		s.Retired[name] = date
	}
}

// Present returns what a name is called now.
func (s *Names) Present(name string) string { return cmp.Or(s.Renamed[name], name) }

// presentSet returns what a file's netting set is called now.
func (s *Names) presentSet(set engine.Position) engine.Position {
	for _, r := range s.Renames {
		if r.From == set.Name {
			set = engine.Position{Name: r.To, ID: r.KeptAs(set.ID)}
		}
	}
	return set
}

// place returns where a day is stored, and false if it is after its name's retirement.
func (s *Names) place(kind *Facts, given dayKey) (at dayKey, wanted bool) {
	if kind.subject == ofNoName {
		return given, true
	}
	owner := OwnerOf(given.subject)
	name := s.Present(owner)
	at = dayKey{name + given.subject[len(owner):], given.date}
	if kind.subject == ofPosition {
		at.subject = positionSubject(name, s.presentSet(positionOf(given.subject)).ID)
	}
	last, retired := s.Retired[name]
	return at, !(retired && kind.endsAtRetirement && at.date > last)
}

// Placer places the days of one file. Where that has a day under both a name and a former one, only the first is wanted.
type Placer struct {
	names     *Names
	heirs     map[string]bool
	underHeir map[kindDay]bool
}

type kindDay struct {
	kind *Facts
	dayKey
}

// NewPlacer must then be shown the whole file with See.
func (s *Names) NewPlacer() *Placer {
	p := &Placer{s, map[string]bool{}, map[kindDay]bool{}}
	for _, present := range s.Renamed {
		p.heirs[present] = true
	}
	return p
}

// See notes the days that a piece of the file has under present names.
func (p *Placer) See(data engine.Data) {
	if len(p.heirs) == 0 {
		return
	}
	for kind, given := range eachDay(&data) {
		if p.heirs[OwnerOf(given.subject)] {
			p.underHeir[kindDay{Kinds[kind].Declared(), given.dayKey}] = true
		}
	}
}

func (p *Placer) place(kind int, given dayKey) (at dayKey, wanted bool) {
	facts := Kinds[kind].Declared()
	at, wanted = p.names.place(facts, given)
	return at, wanted && (at == given || !p.underHeir[kindDay{facts, at}])
}

// eachDay cuts one day after another off the data, each with its place in Kinds.
func eachDay(data *engine.Data) iter.Seq2[int, givenDay] {
	return func(yield func(int, givenDay) bool) {
		for i, kind := range Kinds {
			for given, ok := kind.next(data); ok; given, ok = kind.next(data) {
				if !yield(i, given) {
					return
				}
			}
		}
	}
}
