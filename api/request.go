package api

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"creditd/engine"
	"creditd/storage"
)

// view is a table that a route or an export can ask for.
type view struct {
	parameters []string // besides the common ones
	build      builder
	chart      chartKind // what format=svg draws
}

// chartKind is the way that a view's rows can be drawn.
type chartKind uint8

const (
	noChart  chartKind = iota
	oneDay             // against tenor
	overTime           // against date
)

// formats returns those that the view can be written in.
func (v view) formats() []*format {
	if v.chart == noChart {
		return formats
	}
	return append(slices.Clip(formats), formatSVG)
}

// builder finds whatever is wrong with a request before it returns, so that
// only a failure of the store or the client can interrupt the rows.
type builder func(context.Context, storage.Snapshot, *request) (*table, error)

// accepted returns every parameter that the view takes.
func (v view) accepted() []string {
	return slices.Concat(v.parameters, []string{"format", "as_known_at"})
}

// request is what was asked for, checked as far as it can be without the store.
type request struct {
	name        string // "" for every name
	from, to    engine.Date
	date        engine.Date // storage.Latest unless given
	models      []string    // sorted
	modelsBy    modelChoice
	tiers       []engine.Tier
	tenors      []engine.Tenor // rising; nil unless given
	nettingSet  string
	rule, state string
	format      *format
	knownAt     time.Time

	view    view
	options *Options
}

// modelChoice is how a request came by its models.
type modelChoice uint8

const (
	defaultModel modelChoice = iota
	listedModels
	allModels
)

// parameters holds the one parser of each parameter.
var parameters = map[string]func(r *request, s string) error{
	"from":        func(r *request, s string) (err error) { r.from, err = engine.ParseDate(s); return err },
	"to":          func(r *request, s string) (err error) { r.to, err = engine.ParseDate(s); return err },
	"date":        func(r *request, s string) (err error) { r.date, err = engine.ParseDate(s); return err },
	"netting_set": func(r *request, s string) error { r.nettingSet = s; return nil },
	"name":        func(r *request, s string) error { r.name = s; return nil },
	"rule":        (*request).parseRule,
	"state":       (*request).parseState,
	"model":       (*request).parseModels,
	"tier":        (*request).parseTier,
	"tenors":      (*request).parseTenors,
	"format":      (*request).parseFormat,
	"as_known_at": (*request).parseKnownAt,
}

// parse checks the parameters of a view. An empty one has its default.
func (v view) parse(o *Options, name string, values url.Values, fallback *format) (*request, error) {
	r := &request{
		name: name, from: storage.Earliest, to: storage.Latest, date: storage.Latest,
		models: []string{o.DefaultModel}, tiers: []engine.Tier{engine.Senior, engine.Subordinated},
		format: fallback, view: v, options: o,
	}
	accepted := v.accepted()
	for _, key := range slices.Sorted(maps.Keys(values)) {
		switch given := values[key]; {
		case !slices.Contains(accepted, key):
			return nil, &ParameterError{key, "does not apply here; the parameters are " + strings.Join(accepted, ", ")}
		case len(given) > 1:
			return nil, &ParameterError{key, "is given more than once"}
		case given[0] != "":
			if err := parameters[key](r, given[0]); err != nil {
				return nil, &ParameterError{key, err.Error()}
			}
		}
	}
	if r.from > r.to {
		return nil, &ParameterError{"from", fmt.Sprintf("%v is after the last date asked for, %v", r.from, r.to)}
	}
	return r, nil
}

// open returns the answer to a request. All its rows come from one instant.
func (v view) open(ctx context.Context, store *storage.Store, r *request) (*table, error) {
	snap, err := store.Snapshot(r.knownAt)
	if err != nil {
		return nil, err
	}
	return v.build(ctx, snap, r)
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
	var names []string
	for _, f := range r.view.formats() {
		if s == f.name {
			r.format = f
			return nil
		}
		names = append(names, f.name)
	}
	return notOneOf(s, names)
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
