package api

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"runtime"
	"time"

	"github.com/klauspost/compress/gzhttp"
	"github.com/klauspost/compress/gzip"
)

const longestAddress = 8 << 10

var everyHeader = map[string]string{
	// Charts carry their styles inline.
	"Content-Security-Policy":      "default-src 'self'; style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Referrer-Policy":              "no-referrer",
	"X-Content-Type-Options":       "nosniff",
	"X-Frame-Options":              "DENY",
	"Cache-Control":                "private, no-cache",
}

// front stands before the router. It decides who is answered and when, and compresses the answers.
type front struct {
	router   http.Handler
	access   func() Access
	compress func(http.Handler) http.HandlerFunc
	slots    chan struct{} // one for each request at work; the rest queue in order
	patience time.Duration // with a client that takes no more of its answer
}

func newFront(router http.Handler, access func() Access) *front {
	compress, err := gzhttp.NewWrapper(gzhttp.EnableZstd(false), gzhttp.CompressionLevel(gzip.BestSpeed),
		gzhttp.ExceptContentTypes([]string{formatParquet.contentType}))
	if err != nil {
		panic(err) // the options are constant
	}
	if access == nil {
		access = func() Access { return Access{} }
	}
	return &front{router, access, compress, make(chan struct{}, max(runtime.GOMAXPROCS(0), 4)), time.Minute}
}

func (f *front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for name, value := range everyHeader {
		w.Header().Set(name, value)
	}
	out := &wire{ResponseWriter: w, ctx: r.Context(), patience: f.patience}
	defer out.renewDeadline() // for what the server still has to flush
	if len(r.RequestURI) > longestAddress {
		problem{Status: http.StatusRequestURITooLong, Detail: fmt.Sprintf("the address is longer than %d bytes", longestAddress)}.send(out)
		return
	}
	if !isProbe(r.URL.Path) {
		if !f.access().admit(out, r) {
			return
		}
		if r.URL.Path != pathMetrics { // which matters most when the queue is long
			out.slots = f.slots
		}
	}
	if out.takeSlot() != nil {
		panic(http.ErrAbortHandler)
	}
	defer out.freeSlot()
	r = r.WithContext(context.WithValue(r.Context(), wireKey{}, out))
	if r.Method == http.MethodHead { // so that every header is the same; the server drops the body
		r = r.Clone(r.Context())
		r.Method = http.MethodGet
	}
	f.compress(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		whole := false
		defer func() {
			if !whole {
				out.cut(r)
			}
		}()
		f.router.ServeHTTP(w, r)
		whole = true
	}))(out, r)
}

// wire is the way to the client. A request gives up its slot while it writes,
// so a slow client delays nobody, and long answers take turns with short ones.
type wire struct {
	http.ResponseWriter
	ctx      context.Context
	patience time.Duration
	slots    chan struct{} // nil if it need not queue
	working  bool          // it holds a slot
	broken   bool
}

type wireKey struct{}

// leaveQueue gives up a request's slot for good.
func leaveQueue(r *http.Request) {
	if w, ok := r.Context().Value(wireKey{}).(*wire); ok {
		w.freeSlot()
		w.slots = nil
	}
}

func (w *wire) takeSlot() error {
	if w.slots == nil {
		return nil
	}
	select {
	case w.slots <- struct{}{}:
		w.working = true
		return nil
	case <-w.ctx.Done():
		return w.ctx.Err()
	}
}

func (w *wire) freeSlot() {
	if w.working {
		w.working = false
		<-w.slots
	}
}

func (w *wire) renewDeadline() { w.setDeadline(time.Now().Add(w.patience)) }

func (w *wire) setDeadline(t time.Time) {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(t) // on a dead connection, the write fails too
}

func (w *wire) Write(p []byte) (int, error) {
	if w.broken {
		return 0, http.ErrAbortHandler
	}
	w.freeSlot()
	w.renewDeadline()
	n, err := w.ResponseWriter.Write(p)
	if err != nil {
		return n, err
	}
	w.setDeadline(time.Time{}) // time in the queue is not the client's fault
	return n, w.takeSlot()
}

func (w *wire) WriteHeader(status int) {
	if !w.broken {
		w.ResponseWriter.WriteHeader(status)
	}
}

// cut keeps a broken answer from getting a proper ending: the trailer of gzip,
// or the orderly close that ends an answer in HTTP/1.0, which some proxies speak.
func (w *wire) cut(r *http.Request) {
	w.broken = true
	if r.ProtoAtLeast(1, 1) {
		return
	}
	conn, _, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err != nil {
		return
	}
	if secure, ok := conn.(interface{ NetConn() net.Conn }); ok {
		conn = secure.NetConn()
	}
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0) // so that Close resets
	}
	conn.Close()
}

// Unwrap serves http.ResponseController.
func (w *wire) Unwrap() http.ResponseWriter { return w.ResponseWriter }
