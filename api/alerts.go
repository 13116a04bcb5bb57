package api

import (
	"context"
	"slices"

	"creditd/engine"
	"creditd/storage"
)

var alertsView = view{
	parameters: []string{"name", "from", "to", "rule", "model", "state"},
	columns:    columnsOf(alertFields), build: alertTable,
}

func stateOf(a *storage.Alert) string {
	if a.Firing {
		return "firing"
	}
	return "resolved"
}

var alertFields = []field[storage.Alert]{
	date("date", func(a *storage.Alert) engine.Date { return a.Date }),
	text("name", func(a *storage.Alert) string { return a.Name }),
	text("rule", func(a *storage.Alert) string { return a.Rule }),
	text("severity", func(a *storage.Alert) string { return a.Severity }),
	text("state", stateOf),
	number("value", func(a *storage.Alert) float64 { return a.Value }),
	number("threshold", func(a *storage.Alert) float64 { return a.Threshold }),
	text("message", func(a *storage.Alert) string { return a.Message }),
	text("model", func(a *storage.Alert) string { return a.Model }),
	text("subject", func(a *storage.Alert) string { return a.Subject }),
	boolean("recalled", func(a *storage.Alert) bool { return a.Recalled }),
}

// stateOpen asks for the firings that nothing has resolved since.
const stateOpen = "open"

var states = []string{"firing", "resolved", stateOpen}

func (r *request) parseState(s string) error {
	if !slices.Contains(states, s) {
		return notOneOf(s, states)
	}
	r.state = s
	return nil
}

func (r *request) parseRule(s string) error {
	if !slices.Contains(r.options.Rules, s) {
		return notOneOf(s, r.options.Rules)
	}
	r.rule = s
	return nil
}

// alertTable sorts in memory, as alerts are few beside results.
func alertTable(ctx context.Context, snap storage.Snapshot, r *request) (*table, error) {
	names, err := findNames(snap, r.name)
	if err != nil {
		return nil, err
	}
	if r.name == "" {
		names = slices.Insert(names, 0, storage.Name{}) // the alerts about files
	}
	from := r.from
	if r.cursor != nil {
		from = max(from, engine.Date(r.cursor.number))
	}
	span := storage.Span{From: from, To: r.to}
	if r.state == stateOpen {
		span.From = storage.Earliest
	}
	var rows []storage.Alert
	for _, n := range names {
		alerts, err := snap.Alerts(n.Name, span)
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
		if r.state == stateOpen {
			alerts = storage.StillFiring(alerts)
		}
		rows = append(rows, slices.DeleteFunc(alerts, func(a storage.Alert) bool {
			return a.Date < from || r.rule != "" && a.Rule != r.rule ||
				r.state != "" && r.state != stateOpen && r.state != stateOf(&a) ||
				r.modelsBy == listedModels && a.Model != "" && !slices.Contains(r.models, a.Model)
		})...)
	}
	slices.SortStableFunc(rows, func(a, b storage.Alert) int { return int(a.Date - b.Date) })
	return tableOf(alertFields, each(rows)), nil
}
