//go:build unix

package enginetest

import (
	"syscall"
	"time"
)

// processorTime returns what the process has used, which a busy machine hardly affects.
func processorTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
