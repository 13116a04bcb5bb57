package api

import (
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"creditd/api/internal/middleware"
)

// dial sends a request and leaves its answer unread.
func (f *fixture) dial(path, protocol string) net.Conn {
	conn := must(net.Dial("tcp", f.server.Listener.Addr().String()))
	f.Cleanup(func() { conn.Close() })
	must(fmt.Fprintf(conn, "GET %s %s\r\nHost: localhost\r\n\r\n", path, protocol))
	return conn
}

func TestETags(t *testing.T) {
	f := fullFixture(t)
	status := func(path, tag string) int {
		r, _ := f.do(http.MethodGet, path, "If-None-Match", `"other", `+tag)
		return r.StatusCode
	}
	const now = "/v1/names/ACME/history"
	then := now + "?as_known_at=" + must(f.store.Snapshot(time.Time{})).Known().Format(time.RFC3339Nano)
	tags := map[string]string{}
	for _, path := range []string{now, then} {
		r, _ := f.do(http.MethodGet, path)
		if tags[path] = r.Header.Get("ETag"); status(path, tags[path]) != http.StatusNotModified {
			t.Errorf("%s is sent again", path)
		}
	}
	if status(now+"?format=csv", tags[now]) != http.StatusOK {
		t.Error("a tag serves for another request")
	}
	f.commit(f.fit("ACME", "jtd", monday+9))
	if status(now, tags[now]) != http.StatusOK || status(then, tags[then]) != http.StatusNotModified {
		t.Error("a commit must change today's answer, and not an earlier one")
	}
	newer := testOptions
	newer.Version = "2"
	if f.serve(Handler(f.store, newer)); status(then, tags[then]) != http.StatusOK {
		t.Error("a tag outlives its version")
	}
}

func TestHeaders(t *testing.T) {
	f := fullFixture(t)
	for _, path := range []string{"/v1/names/ACME/history?format=csv&limit=40", "/v1/names", "/v1/names/x/cva", "/healthz", "/openapi.json"} {
		get, body := f.do(http.MethodGet, path, "Accept-Encoding", "gzip")
		head, _ := f.do(http.MethodHead, path, "Accept-Encoding", "gzip")
		get.Header.Del("Date")
		head.Header.Del("Date")
		if !reflect.DeepEqual(get.Header, head.Header) || !strings.HasPrefix(get.Header.Get("Content-Security-Policy"), "default-src 'self';") {
			t.Errorf("%s:\n GET %v\nHEAD %v", path, get.Header, head.Header)
		}
		if _, plain := f.do(http.MethodGet, path, "Accept-Encoding", "identity"); len(plain) > 2000 {
			f.equal(string(must(io.ReadAll(must(gzip.NewReader(strings.NewReader(body)))))), plain)
		}
	}
	f.commit(f.fit("A/S \"Møller\";\r\nX: y", "jtd", monday))
	r, _ := f.do(http.MethodGet, "/v1/names/A%2FS%20%22M%C3%B8ller%22;%0D%0AX:%20y/curves?format=csv&limit=1")
	f.equal(r.Header.Get("Content-Disposition"), `attachment; filename="creditd-A-S-M-ller-X-y-curves.csv"`)
	f.get(strings.Trim(strings.TrimSuffix(r.Header.Get("Link"), `; rel="next"`), "<>"))
}

func TestAccess(t *testing.T) {
	f := newFixture(t)
	tokens, proxied := Access{Tokens: []string{"first", "second"}}, Access{Hosts: []string{"Risk.example.com"}}
	basic := func(s string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(s)) }
	for _, test := range []struct {
		access        Access
		header, value string
		want          int
	}{
		{Access{}, "Host", "LOCALHOST:1", 200}, {Access{}, "Host", "[::1]", 200},
		{Access{}, "Host", "risk.example.com", 403}, {Access{}, "Host", "127.0.0.1.example.com", 403},
		{proxied, "Host", "risk.example.com:443", 200}, {proxied, "Host", "example.com", 403},
		{Access{AnyHost: true}, "Host", "example.com", 200},
		{tokens, "Host", "localhost", 401}, {tokens, "Authorization", "Bearer firs", 401}, {tokens, "Authorization", "Bearer", 401},
		{tokens, "Authorization", "Bearer first", 200}, {tokens, "Authorization", "bearer second", 200},
		{tokens, "Authorization", basic("anyone:second"), 200}, {tokens, "Authorization", basic("second:"), 401},
	} {
		options := testOptions
		options.Access, options.Metrics = func() Access { return test.access }, http.RedirectHandler("", http.StatusOK)
		f.serve(Handler(f.store, options))
		for path, want := range map[string]int{"/v1/names": test.want, "/metrics": test.want, "/": test.want, "/healthz": 200, "/readyz": 200} {
			r, _ := f.do(http.MethodGet, path, test.header, test.value)
			if r.StatusCode != want || strings.HasPrefix(r.Header.Get("WWW-Authenticate"), "Basic") != (want == 401) {
				t.Errorf("%+v at %s: %s %v", test, path, r.Status, r.Header)
			}
		}
	}
}

// endless serves an answer that goes on until a write fails, and reports its end.
func endless(f *fixture, patience time.Duration) (ended chan struct{}) {
	ended = make(chan struct{}, 1)
	handler := middleware.New(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for block, err := make([]byte, 64<<10), error(nil); err == nil; {
			_, err = w.Write(block)
		}
		ended <- struct{}{}
	}), func() middleware.Access { return middleware.Access{} })
	handler.WriteTimeout = patience
	f.serve(handler)
	return ended
}

func TestOnlyAStalledClientIsDropped(t *testing.T) {
	f := newFixture(t)
	const patience = 500 * time.Millisecond
	ended := endless(f, patience)
	conn := f.dial("/endless", "HTTP/1.1")
	for start := time.Now(); time.Since(start) < 2*patience; time.Sleep(5 * time.Millisecond) {
		must(io.CopyN(io.Discard, conn, 1<<20))
	}
	if len(ended) > 0 {
		t.Error("dropped while it was reading")
	}
	<-ended
}
