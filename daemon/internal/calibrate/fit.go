package calibrate

import (
	"fmt"
	"math"
	"runtime/debug"

	"creditd/daemon/internal/inputs"
	"creditd/engine"
)

// noteNoCVA marks a fit whose curves could not be followed to the exposure dates.
const noteNoCVA engine.NoteKind = "no_cva"

// fit runs the model. Whatever goes wrong in it becomes this one result's status.
func (c *Calibrator) fit(t *track, d *inputs.Day) (r engine.Result, cva []engine.CVA) {
	defer func() {
		if p := recover(); p != nil {
			c.Log.Error().Str("name", d.Name).Stringer("date", d.Date).Str("model", t.spec.Name).
				Bytes("stack", debug.Stack()).Msgf("model panicked: %v", p)
			r, cva = engine.Unfitted(d.Date, engine.Failed, fmt.Sprintf("a fault in creditd stopped the fit: %v", p)), nil
		}
	}()
	var start *engine.Result
	if t.previous != nil && c.comparable(t.previous, t.settings) {
		start = &t.previous.Result
	}
	r = t.Calibrate(&d.Day, start)
	r.Date = d.Date
	if !r.Status.Fitted() {
		return r, nil
	}
	if err := r.Publish(); err != nil {
		return engine.Unfitted(d.Date, engine.Failed, err.Error()), nil
	}
	if sets := t.nettingSets(d); len(sets) > 0 {
		var err error
		if cva, err = engine.Charge(t.Model, &d.Day, &r, sets); err != nil {
			r.Notes = append(r.Notes, engine.Note{Kind: noteNoCVA, Text: "no CVA: " + err.Error()})
		}
	}
	return r, cva
}

var noStock = engine.Stock{Price: math.NaN(), Volatility: math.NaN(), DividendYield: math.NaN()}

// nettingSets pairs each profile in force with the track's previous figure for it.
func (t *track) nettingSets(d *inputs.Day) (sets []engine.NettingSet) {
	for _, profiles := range d.Exposures {
		set := engine.NettingSet{Profile: inForce(profiles, d.Date)}
		if set.Profile == nil || !set.Profile.Outlives(d.Date) {
			continue
		}
		for i := 0; t.previous != nil && i < len(t.previous.CVA); i++ {
			if before := t.previous.CVA[i]; before.NettingSet == set.Profile.NettingSet {
				set.Before = inForce(profiles, t.previous.Date)
				set.BeforeDate, set.BeforeValue = t.previous.Date, before.Value
			}
		}
		sets = append(sets, set)
	}
	return sets
}

// inForce returns the latest profile on or before a date, or nil.
func inForce(profiles []engine.Exposure, date engine.Date) (profile *engine.Exposure) {
	for i := 0; i < len(profiles) && profiles[i].Date <= date; i++ {
		profile = &profiles[i]
	}
	return profile
}
