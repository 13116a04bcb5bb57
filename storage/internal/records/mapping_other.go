//go:build !linux

package records

import "math"

// addressSpaceLeft knows of no limit, so Open finds any by trying.
func addressSpaceLeft() uint64 { return math.MaxUint64 }

// Only Linux sheds pages.

func TooManyResident() bool { return false }
func (Tx) Shed() error      { return nil }
