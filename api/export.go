package api

import (
	"cmp"
	"context"
	"io"
	"maps"
	"net/url"
	"slices"

	"creditd/storage"
)

// Query is an export as typed on the command line. An empty field has its
// default: the curves of every name and date under the default model, as CSV.
type Query struct{ Table, Model, Name, From, To, Tenors, Format, AsKnownAt string }

var exports = map[string]view{"curves": historyView, "calibrations": calibrationsView, "cva": cvaView, "alerts": alertsView}

// Export streams the rows that the API would give, and returns their number.
// Wrong usage is a *ParameterError. After any other error, w may hold part of the table.
func Export(ctx context.Context, w io.Writer, store *storage.Store, o Options, q Query) (rows int, err error) {
	v, ok := exports[cmp.Or(q.Table, "curves")]
	if !ok {
		return 0, &ParameterError{"table", notOneOf(q.Table, slices.Sorted(maps.Keys(exports))).Error()}
	}
	values := url.Values{
		"model": {q.Model}, "from": {q.From}, "to": {q.To}, "tenors": {q.Tenors},
		"format": {q.Format}, "as_known_at": {q.AsKnownAt},
	}
	maps.DeleteFunc(values, func(_ string, given []string) bool { return given[0] == "" })
	r, err := v.parse(&o, q.Name, values, formatCSV)
	if err != nil {
		return 0, err
	}
	t, err := v.open(ctx, store, r)
	if err != nil {
		return 0, err
	}
	return r.format.write(w, t, r)
}
