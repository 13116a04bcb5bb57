package inputs

import (
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/records"
)

// Extent is some kinds of input between two dates.
type Extent struct {
	Kinds       uint32 // a bit for each
	First, Last engine.Date
}

// The least and the greatest.
var (
	Nothing    = Extent{0, records.Latest, records.Earliest}
	Everything = Extent{^uint32(0), records.Earliest, records.Latest}
)

func (e *Extent) include(kind int, date engine.Date) {
	*e = Extent{e.Kinds | 1<<kind, min(e.First, date), max(e.Last, date)}
}

// Meets reports whether two extents have any day in common.
func (e Extent) Meets(other Extent) bool {
	return e.Kinds&other.Kinds != 0 && e.First <= other.Last && other.First <= e.Last
}

// IncludeWritten adds the days that were written after one stamp and by another.
func (e *Extent) IncludeWritten(t records.Tx, after, by int64) error {
	all := Scope{Extent: Everything}
	for kind := range Kinds {
		days, err := all.written(t, kind, all.subjects(t, kind), after, by)
		if err != nil {
			return err
		}
		for _, at := range days {
			e.include(kind, at.date)
		}
	}
	return nil
}

// Scope is the days that an amendment can affect. Days of different dates never bear on one another.
type Scope struct {
	Extent
	Names []string // nil for all, and for currencies too
}

func (s Scope) holds(kind int, at dayKey) bool {
	isNamed := Kinds[kind].Declared().subject != ofNoName && slices.Contains(s.Names, OwnerOf(at.subject))
	return s.Meets(Extent{1 << kind, at.date, at.date}) && (s.Names == nil || isNamed)
}

// subjects returns those of a kind that are in scope, in order.
func (s Scope) subjects(t records.Tx, kind int) (subjects []string) {
	prefixes := s.Names
	if prefixes == nil {
		prefixes = []string{""}
	}
	for _, prefix := range prefixes {
		subjects = append(subjects, t.Subjects(Kinds[kind].Declared().Bucket, prefix)...)
	}
	slices.Sort(subjects)
	return slices.DeleteFunc(slices.Compact(subjects), func(subject string) bool { return !s.holds(kind, dayKey{subject, s.First}) })
}

// written returns in order the days of some subjects that were written after one stamp and by another.
func (s Scope) written(t records.Tx, kind int, subjects []string, after, by int64) (days []dayKey, _ error) {
	facts := Kinds[kind].Declared()
	for _, subject := range subjects {
		err := t.Series(facts.Bucket, subject).Scan(records.DateKey(s.First), func(r records.Record) (bool, error) {
			at := dayKey{subject, r.Date()}
			listed := len(days) > 0 && days[len(days)-1] == at
			if !listed && after < r.Known && r.Known <= by && s.holds(kind, at) {
				days = append(days, at)
			}
			return at.date <= s.Last, nil
		})
		if err != nil {
			return nil, fmt.Errorf("the %s of %s: %w", facts.noun, inWords(subject), err)
		}
	}
	return days, nil
}

// Holds reports whether any input is stored under a name.
func Holds(t records.Tx, name string) (bool, error) {
	own := Scope{Everything, []string{name}}
	for kind := range Kinds {
		for _, subject := range own.subjects(t, kind) {
			first, err := t.Series(Kinds[kind].Declared().Bucket, subject).First("", records.Always, records.Latest)
			if err != nil {
				return false, err
			}
			if first != records.Latest {
				return true, nil
			}
		}
	}
	return false, nil
}
