// Package event tells the two kinds of alert apart. An event is something that happened on
// one day, such as a move, and each is news. A state is a condition that lasts: it is news
// when it begins, and again when it has become much worse.
package event

import (
	"math"
	"slices"
)

var rules = []string{
	"intensity_jump", "recovery_jump", "parameter_jump", "quote_jump", "slow_drift", "better_minimum",
	"cva_move", "book_move", "restated",
	"file_refused", "bad_rows", "value_conflict", "files_missing",
}

// Is reports whether a rule's alerts are events. All others are states.
func Is(rule string) bool { return slices.Contains(rules, rule) }

// MuchWorse reports whether a size has doubled since it was reported. A size of 0 or NaN is unknown.
func MuchWorse(size, reported float64) bool {
	return reported != 0 && math.Abs(size) >= 2*math.Abs(reported)
}

// Baseline returns the size that a lasting state is next compared with: its
// least since it was last reported, so that a relapse counts too.
func Baseline(size, reported float64) float64 {
	if reported == 0 || MuchWorse(size, reported) {
		return size
	}
	return min(size, reported)
}
