// Package api reads the store and answers in tables, over HTTP and for the
// export and price commands. It never writes the store. docs/reference/api.md lists routes and columns.
//
// The packages under internal do the work. A request passes through middleware to server,
// which asks query for a table and gives it to encode, or hands over to pricing or pages. Each first waits in queue.
package api

import (
	"cmp"
	"context"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"creditd/api/internal/encode"
	"creditd/api/internal/middleware"
	"creditd/api/internal/pricing"
	"creditd/api/internal/problem"
	"creditd/api/internal/query"
	"creditd/api/internal/queue"
	"creditd/api/internal/server"
	"creditd/api/internal/table"
	"creditd/internal/book"
	"creditd/internal/silence"
	"creditd/storage"
)

// Options is what the API needs to know besides the store. It is plumbing, which the
// daemon fills from its configuration: build on the routes and commands instead.
type Options struct {
	Version      string // of creditd
	DefaultModel string
	Currency     string                                // of exposures that give none
	Models       []string                              // every model that this binary knows, whether or not it has results
	Rules        []string                              // every alert rule
	Silences     func() silence.List                   // those in force, asked at each request; nil means none
	Policy       func(*storage.Amendments) book.Policy // the report currency and the limits; nil means none
	Metrics      http.Handler                          // behind /metrics, if not nil
	Ready        func() error                          // behind /readyz; nil means ready
	Access       func() Access                         // asked at each request; nil means the zero Access
	Log          zerolog.Logger
}

// Access says who is answered, and is plumbing too. The zero value answers whoever
// addresses the server by a loopback name, which a page from elsewhere cannot make a browser read.
type Access struct {
	Tokens  []string // if there are any, a request needs one, and may name any host
	Hosts   []string // allowed besides the loopback names
	AnyHost bool
}

// ParameterError is wrong usage, as opposed to a failure. It is returned as a pointer.
type ParameterError struct{ Parameter, Problem string }

func (e *ParameterError) Error() string { return e.Parameter + ": " + e.Problem }

// invalidFlag is how queries refuse a parameter that came from the command line.
func invalidFlag(parameter, why string) error {
	return &ParameterError{"--" + strings.ReplaceAll(parameter, "_", "-"), why}
}

func (o Options) query(store *storage.Store, invalid problem.InvalidFunc) query.Options {
	return query.Options{Store: store, DefaultModel: o.DefaultModel, Currency: o.Currency, Models: o.Models, Rules: o.Rules, Silences: o.Silences, Policy: o.Policy, Invalid: invalid}
}

// Handler returns the read-only HTTP API of a store.
func Handler(store *storage.Store, o Options) http.Handler {
	s := server.Server{Query: o.query(store, problem.Invalid), Version: o.Version, Metrics: o.Metrics, Ready: o.Ready, Log: o.Log}
	return middleware.New(s.Router(), func() middleware.Access {
		if o.Access == nil {
			return middleware.Access{}
		}
		return middleware.Access(o.Access())
	})
}

// Price values a trade on a name's stored day, and writes one JSON object. It is plumbing for the price
// command. The terms are the route's parameters. Wrong usage is a *ParameterError that names the flag.
func Price(ctx context.Context, w io.Writer, store *storage.Store, o Options, name string, terms url.Values) error {
	v, err := pricing.Parse(o.query(store, invalidFlag), name, terms)
	if err != nil {
		return err
	}
	text, err := v.Value(ctx)
	if err != nil {
		return err
	}
	_, err = w.Write(text)
	return err
}

// Query is an export as typed on the command line, and is plumbing for that command. An empty
// field has its default: the curves of every name and date under the default model, as CSV.
type Query struct {
	Table, Model, Name, From, To, Tenors, Tier, NettingSet, Format, AsKnownAt string

	// Of the book.
	Date, By, Since, ReportCurrency                                          string
	SpreadFactor, SpreadShiftBP, StockFactor, Recovery, ReplayFrom, ReplayTo string
	ShockSector, ShockRegion, ShockRating                                    string

	// Of the alerts.
	Rule, State string
}

var exports = map[string]query.View{
	"curves": query.History, "calibrations": query.Calibrations, "cva": query.CVA, "alerts": query.Alerts,
	"sources": query.Sources, "settings": query.Settings, "runs": query.Runs, "names": query.Names,
	"book": query.Book, "sensitivities": query.Sensitivities, "proxies": query.Proxies, "hedges": query.Hedges,
}

// Export streams the rows that the API would give, and returns their number.
// Wrong usage is a *ParameterError that names the flag. After any other error, w may hold part of the table.
func Export(ctx context.Context, w io.Writer, store *storage.Store, o Options, q Query) (rows int, err error) {
	r, err := q.request(o.query(store, invalidFlag))
	if err != nil {
		return 0, err
	}
	t, err := runExport(ctx, r)
	if err != nil {
		return 0, err
	}
	return encode.Write(w, r.Format, t)
}

// runExport makes only a shock queue. It holds no place while it writes, as nothing would drop a slow reader.
func runExport(ctx context.Context, r *query.Request) (*table.Table, error) {
	if r.HasShock() {
		place, err := queue.Shock("export").Await(ctx)
		if err != nil {
			return nil, err
		}
		defer place.Leave()
	}
	return r.Run(ctx)
}

func (q Query) request(o query.Options) (*query.Request, error) {
	name := cmp.Or(q.Table, "curves")
	if err := problem.CheckOneOf(name, slices.Sorted(maps.Keys(exports))); err != nil {
		return nil, o.Invalid("table", err.Error())
	}
	v := exports[name]
	v.Chart = query.NoChart
	if slices.ContainsFunc(v.Columns, func(c table.Column) bool { return c.Name == "name" }) {
		v.Parameters = append(slices.Clip(v.Parameters), "name")
	}
	flags := []struct{ parameter, given string }{
		{"as_known_at", q.AsKnownAt}, {"format", q.Format}, {"from", q.From}, {"model", q.Model}, {"name", q.Name},
		{"netting_set", q.NettingSet}, {"tenors", q.Tenors}, {"tier", q.Tier}, {"to", q.To},
		{"date", q.Date}, {"by", q.By}, {"since", q.Since}, {"report_currency", q.ReportCurrency},
		{"spread_factor", q.SpreadFactor}, {"spread_shift_bp", q.SpreadShiftBP}, {"stock_factor", q.StockFactor},
		{"recovery", q.Recovery}, {"replay_from", q.ReplayFrom}, {"replay_to", q.ReplayTo},
		{"shock_sector", q.ShockSector}, {"shock_region", q.ShockRegion}, {"shock_rating", q.ShockRating},
		{"rule", q.Rule}, {"state", q.State},
	}
	for _, f := range flags {
		if f.given != "" && !slices.Contains(v.Accepted(), f.parameter) {
			return nil, o.Invalid(f.parameter, "does not apply to the table "+name)
		}
	}
	r := v.NewRequest(o, "", table.CSV)
	for _, f := range flags {
		if err := r.Set(f.parameter, f.given); err != nil {
			return nil, err
		}
	}
	return r, r.Open()
}
