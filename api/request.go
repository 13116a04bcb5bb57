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
	parameters  []string // besides the common ones
	columns     []column // as JSON has them
	moreNumbers bool     // the store may add columns of numbers
	build       builder
	chart       chartKind // what format=svg draws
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

func (v view) formatNames() (names []string) {
	for _, f := range v.formats() {
		names = append(names, f.name)
	}
	return names
}

// builder finds whatever is wrong with a request before it returns, so that
// only a failure of the store or the client can interrupt the rows.
type builder func(context.Context, storage.Snapshot, *request) (*table, error)

// accepted returns every parameter that the view takes.
func (v view) accepted() []string {
	return slices.Concat(v.parameters, []string{"format", "as_known_at", "limit", "cursor"})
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
	limit       int     // rows in a page; 0 for all
	cursor      *cursor // nil on the first page

	values  url.Values // as given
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

// parse checks the parameters of a view. An empty one has its default.
func (v view) parse(o *Options, name string, values url.Values, fallback *format) (*request, error) {
	r := &request{
		name: name, from: storage.Earliest, to: storage.Latest, date: storage.Latest,
		models: []string{o.DefaultModel}, tiers: []engine.Tier{engine.Senior, engine.Subordinated},
		format: fallback, values: values, view: v, options: o,
	}
	accepted := v.accepted()
	for _, key := range slices.Sorted(maps.Keys(values)) {
		switch given := values[key]; {
		case !slices.Contains(accepted, key):
			return nil, &ParameterError{key, "does not apply here; the parameters are " + strings.Join(accepted, ", ")}
		case len(given) > 1:
			return nil, &ParameterError{key, "is given more than once"}
		case given[0] != "":
			if err := parameters[key].parse(r, given[0]); err != nil {
				return nil, &ParameterError{key, err.Error()}
			}
		}
	}
	if r.from > r.to {
		return nil, &ParameterError{"from", fmt.Sprintf("%v is after the last date asked for, %v", r.from, r.to)}
	}
	return r, r.checkPaging()
}

// open returns the whole answer to a request. All its rows come from one instant.
func (v view) open(ctx context.Context, store *storage.Store, r *request) (*table, error) {
	snap, err := store.Snapshot(r.knownAt)
	if err != nil {
		return nil, err
	}
	return v.build(ctx, snap, r)
}
