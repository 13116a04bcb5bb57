package records

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strings"
	"syscall"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Growing the mapping waits for every reader, so it starts larger than most
// stores become. It takes address space, not memory.
const mapSize = min(1<<36, math.MaxInt/4)

// initialMapSize leaves at least half of a limited address space to the heap and to
// the copies that upkeep maps. It is a power of two, which bbolt does not round up.
func initialMapSize() int {
	half := max(addressSpaceLeft()/2, 1)
	return int(min(uint64(1)<<(bits.Len64(half)-1), mapSize))
}

// Open opens a file with room to grow if it is to be written and there is any.
func Open(path string, o bolt.Options) (*bolt.DB, error) {
	if !o.ReadOnly {
		roomy := o
		roomy.InitialMmapSize = initialMapSize()
		if db, err := bolt.Open(path, 0o640, &roomy); !errors.Is(err, syscall.ENOMEM) {
			return db, err
		}
	}
	db, err := bolt.Open(path, 0o640, &o)
	switch {
	case errors.Is(err, syscall.ENOMEM):
		err = fmt.Errorf("it cannot be mapped into memory: %w; %s", err, addressSpaceAdvice)
	case errors.Is(err, syscall.ENODEV):
		err = fmt.Errorf("its file system cannot map files into memory: %w; move it to a local disk", err)
	}
	return db, err
}

const addressSpaceAdvice = "raise the limit on address space (`ulimit -v unlimited`, or LimitAS=infinity in the unit) and start again; " +
	"a mapping is not memory, which MemoryMax bounds"

// unmappedError means that bbolt let go of the mapping to enlarge it, and got none back.
type unmappedError struct{ cause error }

func (e unmappedError) Error() string {
	return fmt.Sprintf("it has outgrown what can be mapped into memory (%v); nothing stored is lost; %s", e.cause, addressSpaceAdvice)
}

// Is tells callers that, as with a file that is gone, only opening the store again can help.
func (unmappedError) Is(target error) bool { return target == ErrLost }

// ExplainMapping adds what to do to the errors of a mapping that could not grow.
func ExplainMapping(err error) error {
	if err == nil || errors.Is(err, ErrLost) {
		return err
	}
	// bbolt gives the first failure only as text.
	if errors.Is(err, bolterrors.ErrInvalidMapping) || strings.Contains(err.Error(), "mmap allocate error") {
		return unmappedError{err}
	}
	return err
}
