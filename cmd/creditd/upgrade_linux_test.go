package main

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// storeOfRelease02 puts a store of format 2 in a data folder, and returns its bytes.
func storeOfRelease02(t *testing.T, data string) []byte {
	packed := must(os.ReadFile("../../daemon/testdata/format-002/creditd.db.gz"))
	store := must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed)))))
	write(t, filepath.Join(data, "creditd.db"), string(store))
	return store
}

func TestAnUpgradeKeepsTheOldStoreOrDoesNotHappen(t *testing.T) {
	t.Parallel()
	d := newDisk(t)
	live := filepath.Join(d.dir, "creditd.db")
	kept := live + ".format-2"
	original := storeOfRelease02(t, d.dir)
	want := rows(t, d.dir)

	d.leave(20) // enough to migrate, but not to copy
	fails(t, "the earlier release still opens it", "rebuild", "--catch-up", "--data", d.dir)
	if !bytes.Equal(must(os.ReadFile(live)), original) || must(filepath.Glob(live+".*")) != nil {
		t.Error("the refusal changed the folder")
	}
	d.free()

	s := start(t, nil, "serve", "--data", d.dir).awaitReady()
	s.awaitLog(kept)
	s.stop()
	back := t.TempDir()
	creditd(t, "restore", "--data", back, kept)
	same(t, "the rows from before the upgrade", rows(t, back), want)
	if bytes.Contains(must(os.ReadFile(filepath.Join(back, "creditd.db"))), []byte("closings")) {
		t.Error("the restored store has a bucket of format 3")
	}
}

// Release 0.2 gave these addresses as the second pages of that store.
func TestACursorOfAnEarlierReleaseWorksOrSaysToStartAgain(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	storeOfRelease02(t, data)
	s := start(t, nil, "serve", "--data", data).awaitReady()
	if status, body := s.get("/v1/snapshot?cursor=BlS6-Rj0SWvWndbhAABP9QAAAAFTSU0tQUNNRQ&limit=1"); status != http.StatusOK {
		t.Error(body)
	}
	if _, body := s.get("/v1/book?cursor=J1aOthj0SWvWndbhAABP9QAAAAE&limit=1"); !strings.Contains(body, "start again from the first page") {
		t.Error(body)
	}
}
