// Package middleware decides who is answered, drops slow clients, and compresses the answers.
package middleware

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/klauspost/compress/gzhttp"
	"github.com/klauspost/compress/gzip"

	"creditd/api/internal/problem"
	"creditd/api/internal/table"
)

// The probes need no token.
const (
	PathHealth  = "/healthz"
	PathReady   = "/readyz"
	PathMetrics = "/metrics"
)

func IsProbe(path string) bool { return path == PathHealth || path == PathReady }

const longestAddress = 8 << 10

var commonHeaders = map[string]string{
	"Content-Security-Policy":      "default-src 'self'; style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Referrer-Policy":              "no-referrer",
	"X-Content-Type-Options":       "nosniff",
	"X-Frame-Options":              "DENY",
	"Cache-Control":                "private, no-cache",
}

// Handler stands before the router.
type Handler struct {
	router       http.Handler
	access       func() Access
	compress     func(http.Handler) http.HandlerFunc
	WriteTimeout time.Duration // with a client that takes no more of its answer
	Patience     time.Duration // with a slow client whose place others wait for
}

// New wraps a router. It asks for the access rules at each request.
func New(router http.Handler, access func() Access) *Handler {
	compress, err := gzhttp.NewWrapper(gzhttp.EnableZstd(false), gzhttp.CompressionLevel(gzip.BestSpeed),
		gzhttp.ExceptContentTypes([]string{table.Parquet.ContentType()}))
	if err != nil {
		panic(err) // the options are constant
	}
	return &Handler{
		router: router, access: access, compress: compress,
		WriteTimeout: time.Minute, Patience: 5 * time.Second,
	}
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for name, value := range commonHeaders {
		w.Header().Set(name, value)
	}
	out := &clientWriter{ResponseWriter: w, handler: h}
	defer out.renewDeadline() // for what the server still has to flush
	if len(r.RequestURI) > longestAddress {
		problem.New(http.StatusRequestURITooLong, fmt.Sprintf("the address is longer than %d bytes", longestAddress)).Send(out)
		return
	}
	if !IsProbe(r.URL.Path) && !h.access().admit(out, r) {
		return
	}
	defer out.freePlace()
	r = r.WithContext(context.WithValue(r.Context(), clientWriterKey{}, out))
	if r.Method == http.MethodHead { // so that every header is the same; the server drops the body
		r = r.Clone(r.Context())
		r.Method = http.MethodGet
	}
	h.compress(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		whole := false
		defer func() {
			if !whole {
				out.abort(r)
			}
		}()
		h.router.ServeHTTP(w, r)
		whole = true
	}))(out, r)
}
