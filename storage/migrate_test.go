package storage

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

// unpacked returns a data folder with a fixture as its store.
func unpacked(t *testing.T, path string) string {
	dir, packed := t.TempDir(), must(os.Open(path))
	defer packed.Close()
	must(0, os.WriteFile(Path(dir), must(io.ReadAll(must(gzip.NewReader(packed)))), 0o640))
	return dir
}

// The daemon's tests check that each fixture then gives its rows.
func TestEachMigrationIsAtomicOnItsReleasesFixture(t *testing.T) {
	for from := 1; from < formatVersion; from++ {
		dir := unpacked(t, fmt.Sprintf("../daemon/testdata/format-%03d/creditd.db.gz", from))
		check := func(o Options, want int) {
			t.Helper()
			s := must(Open(dir, o))
			defer s.Close()
			version, err := queryNow(s, "", txn.format)
			if _, damage := s.Verify(t.Context()); err != nil || damage != nil || version != want {
				t.Errorf("the store has format %d, want %d: %v", version, want, errors.Join(err, damage))
			}
		}

		sound := buckets
		buckets = append(slices.Clone(sound), bucket{name: "", format: formatVersion}) // which fails after the others were added
		_, err := Open(dir, Options{})
		buckets = sound
		if err == nil || !strings.Contains(err.Error(), "adding the bucket") {
			t.Errorf("a failed migration from format %d gave %v", from, err)
		}
		check(Options{ReadOnly: true}, from)
		check(Options{}, formatVersion)
	}
}
