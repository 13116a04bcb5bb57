package api

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"net/url"
	"slices"
	"strings"

	"creditd/storage"
)

// Query is an export as typed on the command line. An empty field has its
// default: the curves of every name and date under the default model, as CSV.
type Query struct{ Table, Model, Name, From, To, Tenors, Tier, NettingSet, Format, AsKnownAt string }

var exports = map[string]view{
	"curves": historyView, "calibrations": calibrationsView, "cva": cvaView, "alerts": alertsView,
	"sources": sourcesView, "settings": settingsView, "runs": runsView, "names": namesView,
}

// Export streams the rows that the API would give, and returns their number.
// Wrong usage is a *ParameterError that names the flag. After any other error, w may hold part of the table.
func Export(ctx context.Context, w io.Writer, store *storage.Store, o Options, q Query) (rows int, err error) {
	r, err := q.request(&o)
	var t *table
	if err == nil {
		t, err = r.view.open(ctx, store, r)
	}
	if err != nil {
		return 0, asFlag(err)
	}
	return r.format.write(w, t, r)
}

// asFlag respells a parameter at fault for the command line.
func asFlag(err error) error {
	if usage, ok := errors.AsType[*ParameterError](err); ok {
		return &ParameterError{"--" + strings.ReplaceAll(usage.Parameter, "_", "-"), usage.Problem}
	}
	return err
}

func (q Query) request(o *Options) (*request, error) {
	table := cmp.Or(q.Table, "curves")
	v, ok := exports[table]
	if !ok {
		return nil, &ParameterError{"table", notOneOf(table, slices.Sorted(maps.Keys(exports))).Error()}
	}
	v.chart = noChart
	if slices.ContainsFunc(v.columns, func(c column) bool { return c.name == "name" }) {
		v.parameters = append(slices.Clip(v.parameters), "name")
	}
	values := url.Values{
		"name": {q.Name}, "model": {q.Model}, "from": {q.From}, "to": {q.To}, "tenors": {q.Tenors}, "tier": {q.Tier},
		"netting_set": {q.NettingSet}, "format": {q.Format}, "as_known_at": {q.AsKnownAt},
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if values.Get(key) == "" {
			values.Del(key)
		} else if !slices.Contains(v.accepted(), key) {
			return nil, &ParameterError{key, "does not apply to the table " + table}
		}
	}
	return v.parse(o, "", values, formatCSV)
}
