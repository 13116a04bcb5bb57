package records

import (
	"fmt"
	"math"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// addressSpaceLeft returns the bytes that the process may still map.
func addressSpaceLeft() uint64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil {
		return math.MaxUint64
	}
	var pages uint64
	usage, _ := os.ReadFile("/proc/self/statm")
	fmt.Sscan(string(usage), &pages) // without /proc, the whole limit is the best guess
	return limit.Cur - min(pages*uint64(os.Getpagesize()), limit.Cur)
}

// maxResident is the bytes of mapped files, the program's among them, that may stay in memory.
const maxResident = 40 << 20

// TooManyResident reports whether pages should be shed.
func TooManyResident() bool {
	var size, resident, shared int
	text, _ := os.ReadFile("/proc/self/statm")
	fmt.Sscan(string(text), &size, &resident, &shared)
	return shared*os.Getpagesize() > maxResident
}

// Shed drops the file's pages from the process. The transaction holds the mapping in place.
func (t Tx) Shed() error {
	unix.Syscall(unix.SYS_MADVISE, t.Bolt.DB().Info().Data, uintptr(t.Bolt.Size()), unix.MADV_DONTNEED)
	return nil
}
