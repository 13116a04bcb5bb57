//go:build !linux

package intake

import "os"

// beingWritten cannot tell on this system, which leaves the settling time to decide.
func beingWritten(*os.File) bool { return false }
