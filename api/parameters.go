package api

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"creditd/engine"
)

// parameter is the one parser and description of a query parameter.
type parameter struct {
	meaning string
	schema  schema
	parse   func(r *request, s string) error
}

// mostTenors is every month for thirty years.
const mostTenors = 360

var parameters = map[string]parameter{
	"from": dateParameter("The first date", func(r *request) *engine.Date { return &r.from }),
	"to":   dateParameter("The last date", func(r *request) *engine.Date { return &r.to }),
	"date": dateParameter("The date; by default the newest", func(r *request) *engine.Date { return &r.date }),

	"name":        {"One name; by default all", schemas[kindText], func(r *request, s string) error { r.name = s; return nil }},
	"netting_set": {"One netting set; by default all", schemas[kindText], func(r *request, s string) error { r.nettingSet = s; return nil }},
	"rule":        {"One alert rule; by default all", schemas[kindText], (*request).parseRule},
	"state":       {"The changes to one state, or the firings that are still open", oneOf(states...), (*request).parseState},
	"model":       {"One model, several with commas between, or all", schemas[kindText], (*request).parseModels},
	"tier":        {"One tier; by default both", oneOf(engine.Senior.String(), engine.Subordinated.String()), (*request).parseTier},
	"tenors":      {"Tenors within the stored range, such as 1Y,18M,5Y", schemas[kindText], (*request).parseTenors},
	"format":      {"The format of the answer; by default json", schemas[kindText], (*request).parseFormat},
	"as_known_at": {"Gives the answer that would have been given at this instant", schemas[kindInstant], (*request).parseKnownAt},
	"limit":       {"The most rows in a page; by default the whole table is sent", schema{Type: "integer", Minimum: 1}, (*request).parseLimit},
	"cursor":      {"The start of a page, as the page before gave it in its next address", schemas[kindText], (*request).parseCursor},
}

func dateParameter(meaning string, place func(*request) *engine.Date) parameter {
	return parameter{meaning, schemas[kindDate], func(r *request, s string) (err error) {
		*place(r), err = engine.ParseDate(s)
		return err
	}}
}

func notOneOf(s string, choices []string) error {
	return fmt.Errorf("%q is not one of %s", s, strings.Join(choices, ", "))
}

func (r *request) parseModels(s string) error {
	known := r.options.Models
	if s == "all" {
		r.models, r.modelsBy = slices.Sorted(slices.Values(known)), allModels
		return nil
	}
	r.models, r.modelsBy = nil, listedModels
	for model := range strings.SplitSeq(s, ",") {
		if model = strings.TrimSpace(model); !slices.Contains(known, model) {
			return fmt.Errorf("%w; give one, several with commas between, or all", notOneOf(model, known))
		}
		r.models = append(r.models, model)
	}
	slices.Sort(r.models)
	r.models = slices.Compact(r.models)
	return nil
}

func (r *request) parseTier(s string) error {
	var names []string
	for _, tier := range r.tiers {
		if s == tier.String() {
			r.tiers = []engine.Tier{tier}
			return nil
		}
		names = append(names, tier.String())
	}
	return notOneOf(s, names)
}

func (r *request) parseTenors(s string) error {
	if n := strings.Count(s, ",") + 1; n > mostTenors {
		return fmt.Errorf("%d are too many; ask for at most %d at a time", n, mostTenors)
	}
	for word := range strings.SplitSeq(s, ",") {
		tenor, err := engine.ParseTenor(strings.TrimSpace(word))
		if err != nil {
			return err
		}
		r.tenors = append(r.tenors, tenor)
	}
	slices.SortFunc(r.tenors, engine.Tenor.Compare)
	r.tenors = slices.Compact(r.tenors)
	return nil
}

func (r *request) parseFormat(s string) error {
	names := r.view.formatNames()
	i := slices.Index(names, s)
	if i < 0 {
		return notOneOf(s, names)
	}
	r.format = r.view.formats()[i]
	return nil
}

func (r *request) parseKnownAt(s string) (err error) {
	// In a query, the + of an offset such as +01:00 arrives as a space.
	if sign := len(s) - len("+01:00"); sign > 0 && s[sign] == ' ' {
		s = s[:sign] + "+" + s[sign+1:]
	}
	if r.knownAt, err = time.Parse(time.RFC3339, s); err != nil {
		return fmt.Errorf("%q is not an RFC 3339 time such as 2025-03-31T18:00:00Z", s)
	}
	if r.knownAt.IsZero() { // which the store would take for now
		r.knownAt = time.Unix(0, 0)
	}
	return nil
}
