package trade

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"creditd/engine"
)

// Term is one setting of a trade. It is a query parameter under its key, and a
// flag with hyphens for the underscores.
type Term struct {
	Key     string
	Meaning string // a phrase, which gives the default
	Parse   func(string) error
}

// Float is a term for a number in a range. A percent sign divides it by 100,
// unless the key says that it is in basis points.
func Float(key, meaning string, v *float64, least, most float64) Term {
	return Term{key, meaning, func(s string) error {
		text := s
		if digits, percent := strings.CutSuffix(s, "%"); percent && !strings.HasSuffix(key, "_bp") {
			text = digits + "e-2"
		}
		if x, err := strconv.ParseFloat(text, 64); err == nil && x >= least && x <= most {
			*v = x
			return nil
		}
		return fmt.Errorf("%q is not a number from %g to %g", s, least, most)
	}}
}

// Coupon is the term for a running coupon. One below 1 is more likely a
// decimal than basis points.
func Coupon(byDefault string, v *float64) Term {
	term := Float("coupon_bp", "the running coupon; by default "+byDefault, v, 0, 1e5)
	parse := term.Parse
	term.Parse = func(s string) error {
		if err := parse(s); err != nil {
			return err
		}
		if *v > 0 && *v < 1 {
			return fmt.Errorf("%q looks like a decimal; a coupon of 1%% is 100", s)
		}
		return nil
	}
	return term
}

// Int is a term for a whole number in a range.
func Int(key, meaning string, v *int, least, most int) Term {
	return Term{key, meaning, func(s string) error {
		if n, err := strconv.Atoi(s); err == nil && n >= least && n <= most {
			*v = n
			return nil
		}
		return fmt.Errorf("%q is not a whole number from %d to %d", s, least, most)
	}}
}

// Choice is a term for one of a few words.
func Choice(key, meaning string, v *string, words ...string) Term {
	return Term{key, meaning, func(s string) error {
		if !slices.Contains(words, s) {
			return fmt.Errorf("%q is not one of %s", s, strings.Join(words, ", "))
		}
		*v = s
		return nil
	}}
}

// Word is a term for any text.
func Word(key, meaning string, v *string) Term {
	return Term{key, meaning, func(s string) error { *v = s; return nil }}
}

// MaxYears is the longest trade.
const MaxYears = 50

// Tier is the term that picks one of a name's curves.
func Tier(v *string) Term {
	return Choice("tier", "senior or subordinated; by default the most senior quoted", v, engine.Senior.String(), engine.Subordinated.String())
}

// TierIndex returns the place of a tier among the name's curves, or 0 for "".
func (n Name) TierIndex(tier string) (int, error) {
	for i, s := range n.Day.Spreads {
		if tier == "" || tier == s.Tier.String() {
			return i, nil
		}
	}
	return 0, Errorf("tier", "%s has no %s quotes on %s", n.Day.Name, tier, n.Day.Date)
}

// Notional is the term for a trade's size, which starts at DefaultNotional.
func Notional(v *float64) Term {
	return Float("notional", "the amount protected; by default 1e7", v, 1e-6, 1e15)
}

// DefaultNotional is the market's usual lot.
const DefaultNotional = 1e7

// Signed returns the holder's share of what is worth v to a buyer.
func Signed(side string, v float64) float64 {
	if side == "sell" {
		return 0 - v // never minus zero
	}
	return v
}

// Sampling is the size and seed of a simulation.
type Sampling struct{ Paths, Seed int }

// Terms returns those of a simulation that may take up to most paths.
func (s *Sampling) Terms(most int) []Term {
	return []Term{
		Int("paths", fmt.Sprintf("simulated paths; by default %d", s.Paths), &s.Paths, 1000, most),
		Int("seed", fmt.Sprintf("the simulation's seed; by default %d", s.Seed), &s.Seed, 0, 1<<31-1),
	}
}

// Given holds the keys of the terms that were set, for those that only sometimes have an effect.
type Given []string

// Watch makes terms record when they are set.
func (g *Given) Watch(terms ...Term) []Term {
	for i, term := range terms {
		terms[i].Parse = func(s string) error {
			*g = append(*g, term.Key)
			return term.Parse(s)
		}
	}
	return terms
}
