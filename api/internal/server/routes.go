// Package server routes each HTTP request to a query, a valuation or a page, and reports its errors.
package server

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"
	"github.com/rs/zerolog"

	"creditd/api/internal/middleware"
	"creditd/api/internal/openapi"
	"creditd/api/internal/pages"
	"creditd/api/internal/problem"
	"creditd/api/internal/query"
	"creditd/api/internal/table"
)

// Server answers from one store. Its other fields are as in api.Options.
type Server struct {
	Query   query.Options
	Version string
	Metrics http.Handler
	Ready   func() error
	Log     zerolog.Logger
}

// Route is the address of a table.
type Route struct {
	Path, Summary string
	View          query.View
}

var Routes = []Route{
	{"/v1/names", "Each name with its first and last date, tiers and latest status", query.Names},
	{"/v1/names/{name}/curves", "One day's term structure: the latest on or before the date", query.Curves},
	{"/v1/names/{name}/history", "Curve rows over time", query.History},
	{"/v1/names/{name}/calibrations", "Each day's fit, with the files and lines that it used", query.Calibrations},
	{"/v1/names/{name}/cva", "CVA by netting set", query.CVA},
	{"/v1/names/{name}/sources", "The stored files and lines behind each fit and CVA", query.Sources},
	{"/v1/snapshot", "Curve rows of every name on one date", query.Snapshot},
	{"/v1/book", "The CVA of every live netting set, summed by a group, with its move and under any shock", query.Book},
	{"/v1/sensitivities", "Each netting set's CS01 by tenor", query.Sensitivities},
	{"/v1/hedges", "Each hedge's value, CS01 and gain on a default", query.Hedges},
	{"/v1/proxies", "The spreads estimated for names without quotes", query.Proxies},
	{"/v1/alerts", "Each change of an alert's state", query.Alerts},
	{"/v1/runs", "Passes, newest first, with the files that each accepted or refused", query.Runs},
	{"/v1/settings", "What each number in a settings column stands for", query.Settings},
}

var routeFields = []table.Field[Route]{
	table.Text("route", func(r *Route) string { return r.Path }),
	table.Text("returns", func(r *Route) string { return r.Summary }),
	table.List("parameters", func(r *Route) []string { return r.View.Accepted() }),
}

// Router returns the handler of every route, page and asset.
func (s *Server) Router() *chi.Mux {
	mux := chi.NewRouter()
	var described []openapi.Endpoint
	// Each address for programs is served and described together, so neither can be forgotten.
	add := func(e openapi.Endpoint, h handler) {
		mux.Get(e.Path, s.reportErrors(h))
		described = append(described, e)
	}
	add(openapi.Text(middleware.PathHealth, "Says ok while the process answers"), probe(nil))
	add(openapi.Text(middleware.PathReady, "Says ok once the answers are up to date with the inbox"), probe(s.Ready))
	add(openapi.Price("/v1/names/{name}/price", "The value of a trade on a stored day"), s.price)
	index := Route{"/v1", "The routes of the tables", query.FixedView(routeFields, Routes)}
	for _, r := range append([]Route{index}, Routes...) {
		add(openapi.Table(r.Path, r.Summary, r.View), s.table(r.View))
	}
	if s.Metrics != nil {
		add(openapi.Text(middleware.PathMetrics, "Prometheus metrics"), func(w http.ResponseWriter, r *http.Request) error {
			s.Metrics.ServeHTTP(w, r)
			return nil
		})
	}
	add(openapi.Self("/openapi.json", "This description"), func(w http.ResponseWriter, r *http.Request) error {
		if s.notModified(w, r, "", nil) {
			return nil
		}
		w.Header().Set("Content-Type", table.JSON.ContentType())
		return openapi.Write(w, s.Version, described)
	})
	for _, p := range pages.All() {
		mux.Get(p.Path, s.reportErrors(s.page(p)))
	}
	for path := range pages.Assets {
		mux.Get(path, s.reportErrors(pages.ServeAsset))
	}
	mux.NotFound(s.reportErrors(noRoute))
	mux.MethodNotAllowed(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Allow", "GET, HEAD")
		problem.New(http.StatusMethodNotAllowed, "the API is read-only; use GET or HEAD").Send(w)
	})
	return mux
}

// noRoute gives a browser a page, except under /v1, where every error is a problem document.
func noRoute(w http.ResponseWriter, r *http.Request) error {
	path := r.URL.Path
	if !strings.HasPrefix(path, "/v1/") && strings.Contains(r.Header.Get("Accept"), "text/html") {
		w.Header().Add("Vary", "Accept")
		return pages.ServeError(w, r, pages.Address{}, problem.New(http.StatusNotFound, fmt.Sprintf("There is no page at %q.", path)))
	}
	detail := fmt.Sprintf("there is no route %q; /v1 lists the routes", path)
	if strings.HasPrefix(path, "/v1/names/") {
		detail += ", and a / in a name is written %2F"
	}
	return problem.New(http.StatusNotFound, detail)
}
