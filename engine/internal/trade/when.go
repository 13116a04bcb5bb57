package trade

import (
	"fmt"
	"slices"
	"strings"

	"creditd/engine"
)

// When is a day: a tenor from the valuation date, or else a date. The zero value is not given.
type When struct {
	Tenor    engine.Tenor
	Date     engine.Date
	Shortest bool // the tenor is 0M, rather than not given
}

// Years returns the day a whole number of years on.
func Years(n int16) When { return When{Tenor: engine.Tenor{Months: 12 * n}} }

// Given reports whether w is a day at all.
func (w When) Given() bool { return w != When{} }

// Standard returns the date, or when the standard contract of the tenor matures.
func (w When) Standard(valuation engine.Date) engine.Date {
	if w.Date != 0 {
		return w.Date
	}
	return w.Tenor.Maturity(valuation)
}

// Exact returns the time in years to the date, or the tenor in exact years.
func (w When) Exact(valuation engine.Date) float64 {
	if w.Date != 0 {
		return valuation.YearsTo(w.Date)
	}
	return w.Tenor.Years()
}

// Day is a term for a tenor or a date. A tenor of zero leaves it not given.
func Day(key, meaning string, v *When) Term {
	return Term{key, meaning, func(s string) (err error) {
		*v = When{}
		if slices.Contains([]string{"0", "0D", "0M", "0Y"}, strings.ToUpper(s)) {
			return nil
		}
		if v.Tenor, err = engine.ParseTenor(s); err == nil {
			return nil
		}
		if v.Date, err = engine.ParseDate(s); err == nil && v.Date > 0 {
			return nil
		}
		return fmt.Errorf("%q is neither a tenor such as 5Y nor a date such as 2030-06-20", s)
	}}
}

// Maturity is Day for the end of protection, where 0M is the shortest standard contract.
func Maturity(meaning string, v *When) Term {
	term := Day("maturity", meaning, v)
	parse := term.Parse
	term.Parse = func(s string) error {
		err := parse(s)
		v.Shortest = strings.EqualFold(s, "0M") || strings.EqualFold(s, "0Y")
		return err
	}
	return term
}

// CheckLive refuses a maturity of 0M in the three months between that contract's end and the next roll.
func (w When) CheckLive(valuation engine.Date) error {
	end := w.Standard(valuation)
	if !w.Shortest || end > valuation {
		return nil
	}
	roll := engine.Tenor{Months: 3}.Maturity(valuation)
	return Errorf("maturity", "no 0M contract is live on %s: it matured on %s, and the next starts on %s; the shortest is 3M, which ends then", valuation, end, roll)
}
