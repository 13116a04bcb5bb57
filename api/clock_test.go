package api

import (
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"creditd/storage"
)

func TestCursorsAndTagsOutlastAClockSetBack(t *testing.T) {
	var ahead atomic.Int64
	now := func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	f := &fixture{TB: t, store: must(storage.Open(t.TempDir(), storage.Options{Now: now})), settings: map[string]uint32{}}
	t.Cleanup(func() { f.store.Close() })
	f.serve(Handler(f.store, testOptions))
	ahead.Store(int64(365 * 24 * time.Hour))
	f.register("jtd", "a0", "b")
	f.commit(f.fit("ACME", "jtd", monday), f.fit("ACME", "jtd", monday+1))

	const history = "/v1/names/ACME/history?format=csv&tenors=5Y"
	whole, _ := f.onePage(history)
	first, next := f.onePage(history + "&limit=1")
	pinned := "/v1/names/ACME/calibrations?as_known_at=" + must(f.store.Snapshot(time.Time{})).Known().Format(time.RFC3339Nano)
	response, _ := f.do(http.MethodGet, pinned)

	ahead.Store(0)
	f.commit(f.fit("ACME", "jtd", monday+2))
	if rest, more := f.onePage(next); more != "" || !slices.Equal(append(first, rest...), whole) {
		t.Errorf("the second page is %q, and leads to %q", rest, more)
	}
	f.expect(pinned, "date", "2025-03-03", "2025-03-04")
	if again, _ := f.do(http.MethodGet, pinned, "If-None-Match", response.Header.Get("ETag")); again.StatusCode != http.StatusNotModified {
		t.Errorf("nothing has changed as of then, but the answer is %s", again.Status)
	}
}
