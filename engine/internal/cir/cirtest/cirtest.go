// Package cirtest forwards to enginetest, which tests should import instead.
package cirtest

import "creditd/engine/internal/enginetest"

// Estimate is enginetest.Estimate.
type Estimate = enginetest.Estimate

// These are enginetest's.
var (
	Near     = enginetest.Near
	Simulate = enginetest.Simulate
	Day      = enginetest.Day
	Follow   = enginetest.FollowFitted
)

// Must is enginetest.Must.
func Must[T any](value T, err error) T { return enginetest.Must(value, err) }
