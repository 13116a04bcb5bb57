// Package query checks what was asked for and reads it from the store as a table. Each View is one table.
package query

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"creditd/api/internal/problem"
	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/silence"
	"creditd/storage"
)

// View is a table that a route or an export can ask for.
type View struct {
	Parameters         []string       // besides the common ones
	Columns            []table.Column // as JSON has them
	HasModelParameters bool           // the store may add columns of numbers
	InMemory           bool           // it sorts its rows, or reads whole days of the book
	build              builder
	Chart              ChartKind // what format=svg draws
}

// The views, by the names of their routes.
var (
	Names         = newView(nameFields, nameTable, NoChart, "model")
	Curves        = newView(curveFields, fromSelection(latestCurves), OneDay, "date", "model", "tier", "tenors")
	History       = newView(curveFields, fromSelection(curveHistory), OverTime, "from", "to", "model", "tier", "tenors")
	Snapshot      = newView(curveFields, fromSelection(curvesOfOneDate), NoChart, "date", "model", "tier", "tenors")
	CVA           = newView(cvaFields, fromSelection(cvaTable), NoChart, "from", "to", "model", "netting_set")
	Sources       = newView(sourceFields, sourceTable, NoChart, "from", "to", "model", "report_currency")
	Alerts        = newView(alertFields(nil), alertTable, NoChart, "name", "from", "to", "rule", "model", "state").inMemory()
	Runs          = newView(nestedRunFields, runTable, NoChart)
	Settings      = newView(settingsFields, settingsTable, NoChart)
	Book          = newView(bookFields, bookTable, NoChart, bookParameters...).inMemory()
	Sensitivities = newView(sensitivityFields, sensitivityTable, NoChart, "date", "model", "name", "report_currency").inMemory()
	Hedges        = newView(hedgeFields, hedgeTable, NoChart, "date", "from", "to", "model", "name", "report_currency").inMemory()
	Proxies       = newView(proxyFields, proxyTable, NoChart, "from", "to", "name", "tenors").inMemory()
	Calibrations  = View{
		Parameters: []string{"from", "to", "model"}, Columns: table.ColumnsOf(slices.Concat(calibrationHead, calibrationTail)),
		HasModelParameters: true, build: fromSelection(calibrationTable),
	}
)

func newView[R any](fields []table.Field[R], build builder, chart ChartKind, parameters ...string) View {
	return View{Parameters: parameters, Columns: table.ColumnsOf(fields), build: build, Chart: chart}
}

func (v View) inMemory() View {
	v.InMemory = true
	return v
}

// FixedView returns a view of records that do not come from the store.
func FixedView[R any](fields []table.Field[R], records []R) View {
	t := table.New(fields, table.Each(records))
	return newView(fields, func(context.Context, *Request) (*table.Table, error) { return t, nil }, NoChart)
}

// ChartKind is the way that a view's rows can be drawn.
type ChartKind uint8

const (
	NoChart  ChartKind = iota
	OneDay             // against tenor
	OverTime           // against date
)

func (v View) Formats() []string {
	names := []string{string(table.JSON), string(table.CSV), string(table.Parquet)}
	if v.Chart != NoChart {
		names = append(names, string(table.SVG))
	}
	return names
}

// builder finds whatever is wrong with a request before it returns, so that
// only a failure of the store or the client can interrupt the rows.
type builder func(context.Context, *Request) (*table.Table, error)

// Accepted returns every parameter that the view takes.
func (v View) Accepted() []string {
	return slices.Concat(v.Parameters, []string{"format", "as_known_at", "limit", "cursor"})
}

// Request is what was asked for.
type Request struct {
	Name           string // "" for every name; once open, its present name
	from, to       engine.Date
	Date           engine.Date // storage.Latest unless given
	Models         []string    // sorted
	ModelChoice    ModelChoice
	Tiers          []engine.Tier
	tenors         []engine.Tenor // rising; nil unless given
	nettingSet     string
	rule, state    string
	By             book.Grouping // "" unless given
	since          *engine.Date
	shock          shockRequest
	ReportCurrency string // "" keeps the currencies apart
	Format         table.Format
	KnownAt        time.Time
	limit          int     // rows in a page; 0 for all
	cursor         *cursor // nil on the first page

	values     url.Values               // as given in an address
	Snap       storage.Snapshot         // the store at KnownAt, from which every row comes
	Silences   silence.List             // in force; none under as_known_at, as they are not stored
	files      map[uint32]*storage.File // those already read
	View       View
	Amendments *storage.Amendments // as of Snap
	Options    Options
}

// Options is what requests are checked against and answered from.
type Options struct {
	Store         *storage.Store
	DefaultModel  string
	Currency      string // of exposures that give none
	Models, Rules []string
	Silences      func() silence.List                   // may be nil
	Policy        func(*storage.Amendments) book.Policy // may be nil
	Invalid       problem.InvalidFunc
}

// ModelChoice is how a request came by its models.
type ModelChoice uint8

const (
	DefaultModel ModelChoice = iota
	ListedModels
	AllModels
)

// NewRequest returns a request with every parameter at its default. Call Set for each that is given, and then Open.
func (v View) NewRequest(o Options, name string, f table.Format) *Request {
	return &Request{
		Name: name, from: storage.Earliest, to: storage.Latest, Date: storage.Latest,
		Models: []string{o.DefaultModel}, Tiers: []engine.Tier{engine.Senior, engine.Subordinated},
		Format: f, View: v, Options: o, files: map[uint32]*storage.File{},
	}
}

// Set reads one parameter, which the view must accept. An empty one keeps its default.
func (r *Request) Set(key, given string) error {
	if given == "" {
		return nil
	}
	if err := Parameters[key].parse(r, given); err != nil {
		return r.Options.Invalid(key, err.Error())
	}
	return nil
}

// Open refuses parameters that do not go together, and takes the snapshot.
func (r *Request) Open() (err error) {
	if r.from > r.to {
		return r.Options.Invalid("from", fmt.Sprintf("%v is after the last date asked for, %v", r.from, r.to))
	}
	if r.KnownAt.IsZero() && r.Options.Silences != nil {
		r.Silences = r.Options.Silences()
	}
	if err := r.checkPaging(); err != nil {
		return err
	}
	if r.Snap, err = r.snapshot(); err != nil {
		return err
	}
	if r.Amendments, err = r.Snap.Amendments(); err == nil {
		r.Name = r.Amendments.Present(r.Name)
		r.Silences = r.Silences.Renamed(r.Amendments)
	}
	return err
}

// Parse makes an open request from the parameters of an address.
func (v View) Parse(o Options, name string, values url.Values, fallback table.Format) (*Request, error) {
	r := v.NewRequest(o, name, fallback)
	r.values = values
	accepted := v.Accepted()
	for _, key := range slices.Sorted(maps.Keys(values)) {
		switch {
		case !slices.Contains(accepted, key):
			return nil, o.Invalid(key, "does not apply here; the parameters are "+strings.Join(accepted, ", "))
		case len(values[key]) > 1:
			return nil, o.Invalid(key, "is given more than once")
		}
		if err := r.Set(key, values.Get(key)); err != nil {
			return nil, err
		}
	}
	return r, r.Open()
}

func (r *Request) Run(ctx context.Context) (*table.Table, error) { return r.View.build(ctx, r) }

// Policy returns the configuration's report currency and limits.
func (r *Request) Policy() book.Policy {
	if r.Options.Policy == nil {
		return book.Policy{}
	}
	return r.Options.Policy(r.Amendments)
}
