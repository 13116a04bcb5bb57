//go:build !unix

package enginetest

import "time"

var started = time.Now()

// processorTime falls back on the time elapsed.
func processorTime() time.Duration { return time.Since(started) }
