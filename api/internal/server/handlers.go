package server

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"

	"creditd/api/internal/curvechart"
	"creditd/api/internal/encode"
	"creditd/api/internal/pages"
	"creditd/api/internal/pricing"
	"creditd/api/internal/problem"
	"creditd/api/internal/query"
	"creditd/api/internal/table"
	"creditd/internal/silence"
)

// table answers with a view, or with the page of it that was asked for.
func (s *Server) table(v query.View) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		name, values, err := parseAddress(r)
		if err != nil {
			return err
		}
		asked, err := v.Parse(s.Query, name, values, table.JSON)
		if err != nil {
			return err
		}
		if s.notModified(w, r, fmt.Sprint(asked.Snap.Tag(), " ", asked.Policy().Checksum()), asked.Silences) {
			return nil
		}
		t, err := runInPlace(r, asked)
		if err != nil {
			return err
		}
		if t.Next != "" {
			w.Header().Set("Link", "<"+t.Next+`>; rel="next"`)
		}
		if asked.Format == table.CSV || asked.Format == table.Parquet {
			w.Header().Set("Content-Disposition", attachment(asked.Name, path.Base(r.URL.Path), asked.Format))
		}
		w.Header().Set("Content-Type", asked.Format.ContentType())
		if asked.Format == table.SVG {
			return curvechart.Write(w, t, asked)
		}
		_, err = encode.Write(w, asked.Format, t)
		return err
	}
}

// longestValuation bounds a request's wait and work together.
const longestValuation = 2 * time.Minute

func (s *Server) price(w http.ResponseWriter, r *http.Request) error {
	name, values, err := parseAddress(r)
	if err != nil {
		return err
	}
	v, err := pricing.Parse(s.Query, name, values)
	if err != nil {
		return err
	}
	if s.notModified(w, r, v.Snap.Tag(), nil) {
		return nil
	}
	ctx, cancel := context.WithTimeout(r.Context(), longestValuation)
	defer cancel()
	text, err := v.Value(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		w.Header().Set("Retry-After", "30")
		return problem.New(http.StatusServiceUnavailable, "too many valuations are waiting; try again, or ask for fewer paths")
	} else if err != nil {
		return err
	}
	w.Header().Set("Content-Type", table.JSON.ContentType())
	_, err = w.Write(text)
	return err
}

// page answers with a page. Its errors are pages too.
func (s *Server) page(p pages.Page) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		out := &trackedResponse{ResponseWriter: w}
		var here pages.Address
		name, values, err := parseAddress(r)
		if err == nil {
			here, err = p.Serve(out, r, s.Query, name, values)
		}
		if err == nil || out.started || r.Context().Err() != nil {
			return err
		}
		return pages.ServeError(w, r, here, s.problemOf(r, err, "page failed"))
	}
}

func probe(check func() error) handler {
	return func(w http.ResponseWriter, _ *http.Request) error {
		w.Header().Set("Cache-Control", "no-store")
		if check != nil {
			if err := check(); err != nil {
				return problem.New(http.StatusServiceUnavailable, err.Error())
			}
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, err := io.WriteString(w, "ok\n")
		return err
	}
}

// notModified tags an answer that depends only on the request, the silences and the store
// at an instant. If the client has that answer already, it says so and reports true.
func (s *Server) notModified(w http.ResponseWriter, r *http.Request, snapshotTag string, silences silence.List) bool {
	sum := sha256.Sum256(fmt.Appendln(nil, s.Version, s.Query.DefaultModel, snapshotTag, silences, r.URL.RequestURI()))
	tag := fmt.Sprintf(`"%x"`, sum[:12])
	w.Header().Set("ETag", "W/"+tag) // weak, as it serves for every compression
	if !strings.Contains(strings.Join(r.Header.Values("If-None-Match"), ","), tag) {
		return false
	}
	w.WriteHeader(http.StatusNotModified)
	return true
}

var unsafeInFileName = regexp.MustCompile(`[^A-Za-z0-9]+`)

// attachment names a download with only what every browser and file system takes as it is.
func attachment(name, table string, f table.Format) string {
	const longestName = 64
	stem := unsafeInFileName.ReplaceAllString("creditd-"+name[:min(len(name), longestName)]+"-"+table, "-")
	return `attachment; filename="` + stem + "." + string(f) + `"`
}

// parseAddress returns the name in a request's path, or "" for a route without one, and its parameters.
func parseAddress(r *http.Request) (name string, values url.Values, err error) {
	if strings.Contains(chi.RouteContext(r.Context()).RoutePattern(), "{name}") {
		name = chi.URLParam(r, "name")
		// chi routes on the escaped path when there is one, and otherwise on the decoded path.
		if r.URL.RawPath != "" {
			name, err = url.PathUnescape(name)
		}
		if name == "" || err != nil {
			return "", nil, problem.Invalid("name", "is empty or wrongly escaped")
		}
	}
	values, err = parseQuery(r.URL.RawQuery)
	return name, values, err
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
			return nil, problem.Invalid(key, err.Error())
		}
	}
	return nil, problem.Invalid("query", err.Error())
}
