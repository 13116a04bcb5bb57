// Package marketday puts together a name's market on a day from the store, and says
// what is doubtful in it. A day depends on nothing dated later. The pass reads one
// name through its days; the API restores the day behind a fit.
package marketday

import (
	"fmt"
	"math"

	"creditd/engine"
	"creditd/storage"
)

// The notes that inputs bring.
const (
	NoteCarriedClose   engine.NoteKind = "carried_close"
	NoteCarriedRates   engine.NoteKind = "carried_rates"
	NoteStrayRate      engine.NoteKind = "stray_rate"
	NoteStaleCurve     engine.NoteKind = "stale_curve"
	NoteMissingTenors  engine.NoteKind = "missing_tenors"
	NoteSubInside      engine.NoteKind = "sub_inside_senior"
	NoteSuspectedSplit engine.NoteKind = "suspected_split"
	NoteShortHistory   engine.NoteKind = "short_history"
	NoteHeld           engine.NoteKind = "held"
	NoteStandIn        engine.NoteKind = "stand_in_volatility"
)

// Day is one name's market on one date.
type Day struct {
	engine.Day
	Quotes, Rates, Close Provenance
	Exposures            [][]engine.Exposure // each netting set's profiles, by date
	Trusted              storage.Trusted     // for the next day

	standIn float64 // the configured volatility, if the name has none of its own
}

// WithStandIn returns the day for a model that needs a volatility but no price:
// with the stand-in, if there is one and the name has no volatility of its own.
func (d *Day) WithStandIn() *Day {
	if d.standIn == 0 {
		return d
	}
	with := *d
	with.Stock, with.Close = &engine.Stock{Price: math.NaN(), Volatility: d.standIn}, Provenance{}
	with.Close.note(NoteStandIn, "a volatility of %.4g%% stands in: %s", 100*d.standIn, d.Close.Problem)
	return &with
}

// Provenance says where one part of a day came from, and what to know about it.
type Provenance struct {
	Sources []engine.Source
	Notes   []engine.Note
	// If Problem is not empty the part cannot be used, and models that need it get this status and reason.
	Problem string
	Status  engine.Status
}

func (a *Provenance) note(kind engine.NoteKind, format string, args ...any) {
	a.Notes = append(a.Notes, engine.Note{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

func (a *Provenance) unusable(status engine.Status, format string, args ...any) {
	a.Status, a.Problem = status, fmt.Sprintf(format, args...)
}
