// Package inputs puts together a name's market on each quoted day from the
// store, and says what is doubtful in it. A day depends on nothing dated later.
package inputs

import (
	"fmt"

	"creditd/engine"
	"creditd/storage"
)

// The notes that inputs bring.
const (
	NoteCarriedClose   engine.NoteKind = "carried_close"
	NoteCarriedRates   engine.NoteKind = "carried_rates"
	NoteStaleCurve     engine.NoteKind = "stale_curve"
	NoteMissingTenors  engine.NoteKind = "missing_tenors"
	NoteSubInside      engine.NoteKind = "sub_inside_senior"
	NoteSuspectedSplit engine.NoteKind = "suspected_split"
	NoteShortHistory   engine.NoteKind = "short_history"
	NoteHeld           engine.NoteKind = "held"
)

// Day is one name's market on one date.
type Day struct {
	engine.Day
	Currency             string
	Quotes, Rates, Close Account
	Exposures            [][]engine.Exposure // each netting set's profiles, by date
	Trusted              storage.Trusted     // for the next day
}

// Account says where one part of a day came from, and what to know about it.
type Account struct {
	Sources []engine.Source
	Notes   []engine.Note
	// If Lack is not empty the part cannot be used, and models that need it get this status and reason.
	Lack   string
	Status engine.Status
}

func (a *Account) note(kind engine.NoteKind, format string, args ...any) {
	a.Notes = append(a.Notes, engine.Note{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

func (a *Account) lack(status engine.Status, format string, args ...any) {
	a.Status, a.Lack = status, fmt.Sprintf(format, args...)
}
