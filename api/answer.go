package api

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"path"
	"regexp"
	"strings"
	"time"
)

// table answers with a view, or with the page of it that was asked for.
func (s *server) table(v view) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		name, values, err := parseAddress(r)
		if err != nil {
			return err
		}
		asked, err := v.parse(&s.Options, name, values, formatJSON)
		if err != nil {
			return err
		}
		snap, err := s.store.Snapshot(asked.knownAt)
		if err != nil || s.notModified(w, r, snap.Known()) {
			return err
		}
		t, err := v.build(r.Context(), snap, asked)
		if err != nil {
			return err
		}
		if t, err = asked.page(t, r.URL.EscapedPath(), snap.Known()); err != nil {
			return err
		}
		if t.next != "" {
			w.Header().Set("Link", "<"+t.next+`>; rel="next"`)
		}
		if asked.format == formatCSV || asked.format == formatParquet {
			w.Header().Set("Content-Disposition", attachment(asked.name, path.Base(r.URL.Path), asked.format))
		}
		w.Header().Set("Content-Type", asked.format.contentType)
		_, err = asked.format.write(w, t, asked)
		return err
	}
}

// notModified tags an answer that depends only on the request and on the store
// at an instant. If the client has that answer already, it says so and reports true.
func (s *server) notModified(w http.ResponseWriter, r *http.Request, known time.Time) bool {
	sum := sha256.Sum256(fmt.Appendln(nil, s.Version, s.DefaultModel, known.UnixNano(), r.URL.RequestURI()))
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
func attachment(name, table string, f *format) string {
	const longestName = 64
	stem := unsafeInFileName.ReplaceAllString("creditd-"+name[:min(len(name), longestName)]+"-"+table, "-")
	return `attachment; filename="` + stem + "." + f.name + `"`
}
