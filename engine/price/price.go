// Package price values credit instruments on stored calibrations. docs/reference/price.md
// lists the instruments, their terms and their figures.
package price

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"creditd/engine/internal/instrument/cds"
	"creditd/engine/internal/instrument/equity"
	"creditd/engine/internal/instrument/option"
	"creditd/engine/internal/instrument/pair"
	"creditd/engine/internal/trade"
)

type (
	// Name is one stored calibration, with the model and market that made it.
	// Its methods are plumbing for the instruments; do not build on them.
	Name = trade.Name
	// Figure is one field of an answer: a number, a text or an object of further figures.
	Figure = trade.Figure
	// TermError is a term that is wrong. It is returned as a pointer.
	TermError = trade.Error
)

// Instrument is a kind of trade.
type Instrument struct {
	Name, Summary string
	make          func() trade.Instrument
}

func instrument[T trade.Instrument](name, summary string, make func() T) Instrument {
	return Instrument{name, summary, func() trade.Instrument { return make() }}
}

// Instruments returns every kind of trade.
func Instruments() []Instrument {
	return []Instrument{
		instrument("cds", "A credit default swap, spot or forward starting, with its risks", cds.New),
		instrument("cds-option", "Payer and receiver options on a credit default swap", option.Option),
		instrument("cmcds", "A constant-maturity credit default swap", option.ConstantMaturity),
		instrument("first-to-default", "Protection against the first of two defaults", pair.FirstToDefault),
		instrument("second-to-default", "Protection against the second of two defaults", pair.SecondToDefault),
		instrument("risky-cds", "Protection from a seller who can default, and its CVA", pair.RiskyCDS),
		instrument("equity-cva", "The CVA of a call, put or forward on the counterparty's own stock", equity.EquityCVA),
	}
}

// Term describes one setting of a trade.
type Term struct{ Key, Meaning string }

// Terms returns the settings that the instrument takes.
func (i Instrument) Terms() (terms []Term) {
	for _, t := range i.make().Terms() {
		terms = append(terms, Term{t.Key, t.Meaning})
	}
	return terms
}

// Trade is an instrument with its terms.
type Trade struct {
	kind       string
	instrument trade.Instrument
}

// New returns a trade with the instrument's default terms.
func (i Instrument) New() *Trade { return &Trade{i.Name, i.make()} }

// Set changes one term, given as text.
func (t *Trade) Set(key, text string) error {
	terms := t.instrument.Terms()
	if i := slices.IndexFunc(terms, func(term trade.Term) bool { return term.Key == key }); i >= 0 {
		if err := terms[i].Parse(text); err != nil {
			return &TermError{Key: key, Problem: err.Error()}
		}
		return nil
	}
	var keys []string
	for _, term := range terms {
		keys = append(keys, term.Key)
	}
	return trade.Errorf(key, "is not a term of %s, which takes %s", t.kind, strings.Join(keys, ", "))
}

// Value prices the trade on a name. If it needs a second, it asks other for it, with the key of the term that named it.
func (t *Trade) Value(ctx context.Context, first Name, other func(name, key string) (Name, error)) ([]Figure, error) {
	names := []Name{first}
	if p, ok := t.instrument.(trade.Pair); ok {
		name, key := p.Second()
		if name == "" || name == first.Day.Name {
			return nil, trade.Errorf(key, "%s needs a second name, other than %s", t.kind, first.Day.Name)
		}
		second, err := other(name, key)
		if err != nil {
			return nil, err
		}
		names = append(names, second)
	}
	figures, err := t.instrument.Value(ctx, names...)
	if err != nil {
		return nil, fmt.Errorf("valuing %s: %w", t.kind, err)
	}
	return figures, nil
}
