// Package records owns how bytes lie in the bbolt file: checksummed records, their revisions, and
// the stamps that order them. It knows nothing of what they mean, and of storage imports only codec.
//
// A Table maps keys to records. A Series is one subject's history, with revisions for each date.
// A stamp is the number that a commit gives to every record that it writes.
package records

import (
	"errors"
	"fmt"
	"math"

	bolt "go.etcd.io/bbolt"
)

// The buckets that several packages use. Each kind of input names its own.
const (
	Meta    = "meta"
	Names   = "names"
	Results = "results"
	Memos   = "memos"
)

// Tx is a transaction. It sees the records known up to a stamp, and gives that stamp to those that it writes.
type Tx struct {
	Bolt     *bolt.Tx
	Known    int64
	Timeline Timeline
}

// Newest sees every record.
func Newest(tx *bolt.Tx) Tx { return Tx{Bolt: tx, Known: math.MaxInt64} }

// Damage is a record or bucket that is not as it was written.
type Damage struct{ Place, Cause string }

func (d *Damage) Error() string { return fmt.Sprintf("damaged at %s: %s", d.Place, d.Cause) }

// ErrLost means that only opening the store again can help.
var ErrLost = errors.New("it was deleted, replaced or cut short while in use; unless that was meant, `restore` a backup, or `rebuild` from the archive")
