package api

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"creditd/api/internal/middleware"
	"creditd/api/internal/queue"
	"creditd/engine"
	"creditd/storage"
)

// stuckClient takes no byte of its answer until it is let go.
type stuckClient struct {
	header       http.Header
	writing, let chan struct{}
}

func (c stuckClient) Header() http.Header { return c.header }
func (c stuckClient) WriteHeader(int)     {}

func (c stuckClient) Write([]byte) (int, error) {
	select {
	case c.writing <- struct{}{}:
	case <-c.let:
	}
	<-c.let
	return 0, io.ErrClosedPipe
}

// jam starts requests whose clients are stuck, and returns once each has begun its answer.
func (f *fixture) jam(path string, requests int) (release func()) {
	writing, let := make(chan struct{}), make(chan struct{})
	for range requests {
		go func() {
			defer func() { recover() }() // as the server does, of an answer that is broken off
			f.server.Config.Handler.ServeHTTP(stuckClient{http.Header{}, writing, let}, must(http.NewRequest(http.MethodGet, "http://localhost"+path, nil)))
		}()
		<-writing
	}
	return func() { close(let) }
}

func TestOnlyLongAnswersOfACrowdedKindWait(t *testing.T) {
	f := newFixture(t)
	var results []storage.Calibration
	for day := range engine.Date(300) {
		results = append(results, f.fit("ACME", "jtd", monday+day))
	}
	f.commit(results...)
	const history = "/v1/names/ACME/history?format="
	for long, kind := range map[string]queue.Kind{
		history + "parquet": queue.Held(""), history + "json": queue.Streamed(""), "/v1/alerts?from=2000-01-01": queue.Held(""),
	} {
		release := f.jam(long, kind.Places)
		waiting := f.dial(long, "HTTP/1.0")
		for _, other := range []string{"/v1/names", "/v1/alerts", "/today", "/healthz", "/v1/names/ACME/calibrations", history + "svg", history + "csv&limit=10", history + "parquet&limit=10"} {
			f.get(other)
		}
		waiting.SetReadDeadline(time.Now().Add(50 * time.Millisecond))
		if n, _ := waiting.Read(make([]byte, 1)); n > 0 {
			t.Errorf("%s was answered without a place", long)
		}
		release()
		waiting.SetReadDeadline(time.Time{})
		if answer := string(must(io.ReadAll(waiting))); !strings.Contains(answer, "200 OK") {
			t.Error(answer)
		}
	}
	for _, finished := range []string{history + "svg", "/names/ACME"} {
		defer f.jam(finished, queue.Whole("").Places)()
		f.get(finished)
	}
}

func TestAStalledClientLosesItsPlaceOnlyToOneWhoWaits(t *testing.T) {
	f, started, ended := newFixture(t), make(chan struct{}), make(chan struct{})
	handler := middleware.New(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		middleware.Hold(r.Context(), must(queue.Kind{Places: 1}.Await(r.Context())))
		if r.URL.Path == "/endless" {
			close(started)
			for block, err := make([]byte, 1<<20), error(nil); err == nil; {
				_, err = w.Write(block)
			}
			close(ended)
		}
	}), func() middleware.Access { return middleware.Access{} })
	handler.Patience = 100 * time.Millisecond
	f.serve(handler)
	f.dial("/endless", "HTTP/1.1")
	<-started
	select {
	case <-ended:
		t.Error("dropped while nobody waited")
	case <-time.After(300 * time.Millisecond):
	}
	f.server.Client().Timeout = 30 * time.Second // before the deadline of any write
	f.get("/next")
	<-ended
}
