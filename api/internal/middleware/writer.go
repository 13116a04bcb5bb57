package middleware

import (
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"
)

// clientWriter writes to the client, and gives up on one that stalls.
type clientWriter struct {
	http.ResponseWriter
	handler *Handler
	place   *heldPlace // nil if it has none
	broken  bool

	// For dropIfSlow.
	writing atomic.Bool
	sent    atomic.Int64 // bytes since it last looked
}

type clientWriterKey struct{}

func (w *clientWriter) renewDeadline() { w.setDeadline(time.Now().Add(w.handler.WriteTimeout)) }

func (w *clientWriter) setDeadline(t time.Time) {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(t) // on a dead connection, the write fails too
}

func (w *clientWriter) Write(p []byte) (int, error) {
	if w.broken {
		return 0, http.ErrAbortHandler
	}
	if w.place != nil && w.place.whole {
		w.freePlace()
	}
	n, err := w.send(p)
	if err != nil {
		return n, err
	}
	w.setDeadline(time.Time{}) // the time until the next write is not the client's fault
	return n, nil
}

// send writes in pieces, so that a slow client's progress through a large block is seen.
func (w *clientWriter) send(p []byte) (sent int, err error) {
	w.writing.Store(true)
	defer w.writing.Store(false)
	for piece := range slices.Chunk(p, 64<<10) {
		w.renewDeadline()
		n, err := w.ResponseWriter.Write(piece)
		sent += n
		if err != nil {
			return sent, err
		}
		w.sent.Add(int64(n))
	}
	return sent, nil
}

func (w *clientWriter) WriteHeader(status int) {
	if !w.broken {
		w.ResponseWriter.WriteHeader(status)
	}
}

// abort keeps a broken answer from getting a proper ending: the trailer of gzip,
// or the orderly close that ends an answer in HTTP/1.0, which some proxies speak.
func (w *clientWriter) abort(r *http.Request) {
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
func (w *clientWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
