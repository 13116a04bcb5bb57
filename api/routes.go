package api

import (
	"context"
	"net/http"
	"strings"

	"creditd/storage"
)

// route is the address of a table.
type route struct {
	path, summary string
	view          view
}

var routes = []route{
	{"/v1/names", "Each name with its first and last date, tiers and latest status", namesView},
	{"/v1/names/{name}/curves", "One day's term structure: the latest on or before the date", curvesView},
	{"/v1/names/{name}/history", "Curve rows over time", historyView},
	{"/v1/names/{name}/calibrations", "Each day's fit, with the files and lines that it used", calibrationsView},
	{"/v1/names/{name}/cva", "CVA by netting set", cvaView},
	{"/v1/names/{name}/sources", "The stored files and lines behind each fit and CVA", sourcesView},
	{"/v1/snapshot", "Curve rows of every name on one date", snapshotView},
	{"/v1/alerts", "Each change of an alert's state", alertsView},
	{"/v1/runs", "Passes, newest first, with the files that each accepted or refused", runsView},
	{"/v1/settings", "What each number in a settings column stands for", settingsView},
}

var routeFields = []field[route]{
	text("route", func(r *route) string { return r.path }),
	text("returns", func(r *route) string { return r.summary }),
	list("parameters", func(r *route) []string { return r.view.accepted() }),
}

var indexView = view{columns: columnsOf(routeFields), build: func(context.Context, storage.Snapshot, *request) (*table, error) {
	return tableOf(routeFields, each(routes)), nil
}}

// endpoint is an address for programs. The router and the OpenAPI document are both made from these.
type endpoint struct {
	path, summary string
	parameters    []parameterObject
	content       content // of a successful answer
	cached        bool    // it has an ETag
	serve         handler
}

const (
	pathHealth  = "/healthz"
	pathReady   = "/readyz"
	pathMetrics = "/metrics"
	pathPrice   = "/v1/names/{name}/price"
)

func isProbe(path string) bool { return path == pathHealth || path == pathReady }

func (s *server) endpoints() []endpoint {
	plain := content{"text/plain": {schemas[kindText]}}
	all := []endpoint{
		{path: pathHealth, summary: "Says ok while the process answers", content: plain, serve: probe(nil)},
		{path: pathReady, summary: "Says ok once the answers are up to date with the inbox", content: plain, serve: probe(s.Ready)},
		{path: "/openapi.json", summary: "This description", content: content{formatJSON.contentType: {schema{Type: "object"}}}, cached: true, serve: s.describe},
		s.tableEndpoint(route{"/v1", "The routes of the tables", indexView}),
		s.priceEndpoint(),
	}
	for _, r := range routes {
		all = append(all, s.tableEndpoint(r))
	}
	if s.Metrics != nil {
		all = append(all, endpoint{path: pathMetrics, summary: "Prometheus metrics", content: plain, serve: func(w http.ResponseWriter, r *http.Request) error {
			s.Metrics.ServeHTTP(w, r)
			return nil
		}})
	}
	return all
}

func (s *server) tableEndpoint(r route) endpoint {
	e := endpoint{path: r.path, summary: r.summary, content: content{}, cached: true, serve: s.table(r.view)}
	for _, name := range r.view.accepted() {
		p := parameterObject{Name: name, In: "query", Description: parameters[name].meaning, Schema: parameters[name].schema}
		if name == "format" {
			p.Schema = oneOf(r.view.formatNames()...)
		}
		e.parameters = append(e.parameters, p)
	}
	for _, f := range r.view.formats() {
		mediaType, _, _ := strings.Cut(f.contentType, ";")
		e.content[mediaType] = media{schema{Type: "string", Format: "binary"}}
	}
	e.content[formatJSON.contentType] = media{tableSchema(r.view)}
	return e
}
