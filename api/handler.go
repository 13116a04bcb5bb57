// Package api reads the store and answers in tables, over HTTP and for the
// export command. It never writes the store. docs/api.md lists routes and columns.
package api

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"

	"github.com/go-chi/chi/v5"
	"github.com/rs/zerolog"

	"creditd/api/internal/web"
	"creditd/storage"
)

// Options is what the API needs to know besides the store.
type Options struct {
	Version      string // of creditd
	DefaultModel string
	Models       []string      // every model that this binary knows, whether or not it has results
	Rules        []string      // every alert rule
	Metrics      http.Handler  // behind /metrics, if not nil
	Ready        func() error  // behind /readyz; nil means ready
	Access       func() Access // asked at each request; nil means the zero Access
	Log          zerolog.Logger
}

type server struct {
	store *storage.Store
	Options
}

// Handler returns the read-only HTTP API of a store.
func Handler(store *storage.Store, o Options) http.Handler {
	s := &server{store, o}
	return newFront(s.router(), o.Access)
}

func (s *server) router() *chi.Mux {
	mux := chi.NewRouter()
	get := func(path string, h handler) { mux.Get(path, s.guard(h)) }
	for _, e := range s.endpoints() {
		get(e.path, e.serve)
	}
	s.pages(get)
	mux.NotFound(s.guard(noRoute))
	mux.MethodNotAllowed(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Allow", "GET, HEAD")
		problem{Status: http.StatusMethodNotAllowed, Detail: "the API is read-only; use GET or HEAD"}.send(w)
	})
	return mux
}

// noRoute gives a browser a page, except under /v1, where every error is a problem document.
func noRoute(w http.ResponseWriter, r *http.Request) error {
	path := r.URL.Path
	if !strings.HasPrefix(path, "/v1/") && strings.Contains(r.Header.Get("Accept"), "text/html") {
		w.Header().Add("Vary", "Accept")
		return errorPage(w, r, web.Address{}, problem{Status: http.StatusNotFound, Detail: fmt.Sprintf("There is no page at %q.", path)})
	}
	detail := fmt.Sprintf("there is no route %q; /v1 lists the routes", path)
	if strings.HasPrefix(path, "/v1/names/") {
		detail += ", and a / in a name is written %2F"
	}
	problem{Status: http.StatusNotFound, Detail: detail}.send(w)
	return nil
}

// handler leaves it to guard to report its error.
type handler func(http.ResponseWriter, *http.Request) error

// parseAddress returns the name in a request's path, if its route has one, and its parameters.
func parseAddress(r *http.Request) (name string, values url.Values, err error) {
	if name, err = pathName(r); err == nil {
		values, err = parseQuery(r.URL.RawQuery)
	}
	return name, values, err
}

// pathName returns the name in the path, or "" for a route without one.
func pathName(r *http.Request) (name string, err error) {
	if !strings.Contains(chi.RouteContext(r.Context()).RoutePattern(), "{name}") {
		return "", nil
	}
	name = chi.URLParam(r, "name")
	// chi routes on the escaped path when there is one, and otherwise on the decoded path.
	if r.URL.RawPath != "" {
		name, err = url.PathUnescape(name)
	}
	if name == "" || err != nil {
		return "", &ParameterError{"name", "is empty or wrongly escaped"}
	}
	return name, nil
}

// parseQuery is url.ParseQuery with an error that names the parameter.
func parseQuery(query string) (url.Values, error) {
	values, err := url.ParseQuery(query)
	if err == nil {
		return values, nil
	}
	for pair := range strings.SplitSeq(query, "&") {
		if _, err := url.ParseQuery(pair); err != nil {
			key, _, _ := strings.Cut(pair, "=")
			return nil, &ParameterError{key, err.Error()}
		}
	}
	return nil, &ParameterError{"query", err.Error()}
}

func probe(check func() error) handler {
	return func(w http.ResponseWriter, _ *http.Request) error {
		w.Header().Set("Cache-Control", "no-store")
		if check != nil {
			if err := check(); err != nil {
				problem{Status: http.StatusServiceUnavailable, Detail: err.Error()}.send(w)
				return nil
			}
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, err := io.WriteString(w, "ok\n")
		return err
	}
}

// response notes how far an answer has got.
type response struct {
	http.ResponseWriter
	started, broken bool
}

func (r *response) Write(p []byte) (int, error) {
	n, err := r.ResponseWriter.Write(p)
	r.started, r.broken = true, r.broken || err != nil
	return n, err
}

// Unwrap serves http.ResponseController.
func (r *response) Unwrap() http.ResponseWriter { return r.ResponseWriter }

// guard turns errors and panics into problem documents. Once part of an answer
// is sent it breaks the connection instead, so that no client takes it for the whole.
func (s *server) guard(h handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		out := &response{ResponseWriter: w}
		err := h.recovering(out, r)
		if err == nil {
			return
		}
		if out.broken || r.Context().Err() != nil && errors.Is(err, r.Context().Err()) {
			panic(http.ErrAbortHandler) // the client has gone, or the server is stopping
		}
		p := problemOf(err)
		if p.Status == http.StatusInternalServerError {
			s.Log.Error().Err(err).Str("path", r.URL.Path).Msg("request failed")
		}
		if out.started {
			panic(http.ErrAbortHandler)
		}
		p.send(w)
	}
}

func (h handler) recovering(w http.ResponseWriter, r *http.Request) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	return h(w, r)
}

func problemOf(err error) problem {
	if e, ok := errors.AsType[*ParameterError](err); ok {
		return problem{Status: http.StatusBadRequest, Detail: e.Error(), Parameter: e.Parameter}
	}
	if e, ok := errors.AsType[*missingError](err); ok {
		return problem{Status: http.StatusNotFound, Detail: e.detail, Parameter: e.parameter, Suggestions: e.suggestions}
	}
	return problem{Status: http.StatusInternalServerError, Detail: "the request failed; creditd's log says why"}
}
