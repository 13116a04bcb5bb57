// Package trade is what every instrument is made of: terms in, figures out.
package trade

import (
	"context"
	"fmt"

	"creditd/engine"
)

// Name is one stored calibration, with the model and market that made it.
type Name struct {
	Model engine.Model
	Day   *engine.Day
	Fit   *engine.Result
}

// Instrument is one trade, which starts with its default terms.
type Instrument interface {
	// Terms returns the settings that it takes, bound to its own fields.
	Terms() []Term
	// Value prices it on one name, or on two of the same date and model if it is
	// a Pair. Its work is bounded, and it ends soon after ctx does.
	Value(ctx context.Context, names ...Name) (Figures, error)
}

// Pair is an instrument on two names.
type Pair interface {
	Instrument
	// Second returns the other name, once the terms are parsed, and the key of its term.
	Second() (name, key string)
}

// Figure is one field of an answer: a number, which is null if it is NaN, or
// else its text, or else an object of further figures.
type Figure struct {
	Key    string
	Number float64
	Text   string
	Parts  Figures
}

// Figures is an answer, in the order in which it is shown.
type Figures []Figure

// Number returns a numerical figure.
func Number(key string, v float64) Figure { return Figure{Key: key, Number: v} }

// Text returns a figure in words, which must not be empty.
func Text(key, text string) Figure { return Figure{Key: key, Text: text} }

// Get returns the figure with this key. Asking for one that is absent is misuse.
func (f Figures) Get(key string) Figure {
	for _, figure := range f {
		if figure.Key == key {
			return figure
		}
	}
	panic("no figure " + key)
}

// Error is a term that is wrong, alone or beside the others or the market.
// Key may also be "model", for a model that cannot value the instrument.
type Error struct{ Key, Problem string }

func (e *Error) Error() string { return e.Key + ": " + e.Problem }

// Errorf returns an *Error.
func Errorf(key, format string, args ...any) error {
	return &Error{key, fmt.Sprintf(format, args...)}
}
