package api

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage"
)

var cvaView = view{parameters: []string{"from", "to", "model", "netting_set"}, columns: columnsOf(cvaFields), build: selecting(cvaTable)}

type cvaRow struct {
	fit *storage.Calibration
	*engine.CVA
}

var cvaFields = []field[cvaRow]{
	date("date", func(r *cvaRow) engine.Date { return r.fit.Date }),
	text("name", func(r *cvaRow) string { return r.fit.Name }),
	text("netting_set", func(r *cvaRow) string { return r.NettingSet }),
	text("model", func(r *cvaRow) string { return r.fit.Model }),
	number("cva", func(r *cvaRow) float64 { return r.Value }),
	number("cs01", func(r *cvaRow) float64 { return r.CS01 }),
	number("exposure_move", func(r *cvaRow) float64 { return r.ExposureMove }),
	number("credit_move", func(r *cvaRow) float64 { return r.CreditMove }),
	date("profile_date", func(r *cvaRow) engine.Date { return r.ProfileDate }),
	integer("profile_age_days", func(r *cvaRow) engine.Date { return r.fit.Date - r.ProfileDate }),
}

func cvaTable(ctx context.Context, s *selection, r *request) (*table, error) {
	if err := checkNettingSet(s, r); err != nil {
		return nil, err
	}
	return tableOf(cvaFields, func(yield func(*cvaRow) error) error {
		var rows []cvaRow
		return s.between(ctx, r.from, r.to)(func(day nameDay) error {
			rows = rows[:0]
			for _, fit := range day {
				for i := range fit.CVA {
					if r.nettingSet == "" || r.nettingSet == fit.CVA[i].NettingSet {
						rows = append(rows, cvaRow{fit, &fit.CVA[i]})
					}
				}
			}
			slices.SortStableFunc(rows, func(a, b cvaRow) int { return cmp.Compare(a.NettingSet, b.NettingSet) })
			return each(rows)(yield)
		})
	}), nil
}

// checkNettingSet keeps a mistyped netting set from reading as one without CVA.
func checkNettingSet(s *selection, r *request) error {
	if r.nettingSet == "" {
		return nil
	}
	var known []string
	for _, n := range s.names {
		sets, err := s.snap.Exposures(n.Name, storage.Latest, storage.Latest)
		if err != nil {
			return err
		}
		for _, profiles := range sets {
			known = append(known, profiles[0].NettingSet)
		}
	}
	if slices.Contains(known, r.nettingSet) {
		return nil
	}
	e := missing("netting_set", "%s has no netting set %q; it has %s", r.name, r.nettingSet, cmp.Or(strings.Join(known, ", "), "none"))
	if r.name == "" {
		e.detail = fmt.Sprintf("no name has a netting set %q", r.nettingSet)
	}
	e.suggestions = nearest(r.nettingSet, known)
	return e
}
