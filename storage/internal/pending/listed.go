package pending

import (
	"fmt"
	"slices"

	"creditd/storage/internal/codec"
	"creditd/storage/internal/records"
)

var keyListed = []byte("listed")

func listedLayout(c *codec.Coder, names *[]string) { codec.Slice(c, names, codec.String) }

// Listed returns, in order, the names that are pending on every day of the book after its first pending one.
func Listed(t records.Tx) ([]string, error) {
	names, err := records.Load(t.Table(records.Meta), keyListed, listedLayout)
	if err != nil {
		return nil, fmt.Errorf("reading which names have new rows: %w", err)
	}
	return names, nil
}

func addListed(t records.Tx, added []string) error {
	if len(added) == 0 {
		return nil
	}
	names, err := Listed(t)
	if err != nil {
		return err
	}
	names = slices.Compact(slices.Sorted(slices.Values(append(names, added...))))
	return records.Save(t.Table(records.Meta), keyListed, names, listedLayout)
}

// ClearListed is for when the book has been valued to its end.
func ClearListed(t records.Tx) error {
	return records.Save(t.Table(records.Meta), keyListed, nil, listedLayout)
}
