// Package pages makes the HTML pages, and holds their templates, style sheet and script.
package pages

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"creditd/api/internal/encode"
	"creditd/api/internal/middleware"
	"creditd/api/internal/problem"
	"creditd/api/internal/query"
	"creditd/api/internal/queue"
	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/internal/silence"
	"creditd/storage"
)

// fixedModel is the market's fixed-recovery model, which pages show beside any other.
const fixedModel = "hazard"

// Page is an address for people.
type Page struct {
	Path        string
	shared, own []string // the parameters that it takes as the API does, and its own
	show        func(*request) error
}

// All returns the pages of one store, since they cache what they read.
func All() []Page {
	summaries := new(summaryCache)
	return []Page{
		{"/", []string{"date", "model"}, todayParameters, summaries.front},
		{"/book", bookParameters, []string{"currency", "by", "range"}, showBook},
		{"/book/names", bookParameters, bookNamesParameters, showBookNames},
		{"/today", []string{"date", "model"}, todayParameters, summaries.today},
		{"/names", nil, []string{"q"}, summaries.redirectToName},
		{"/names/{name}", []string{"date", "model", "tier"}, []string{"compare", "tenor", "range", "csv"}, summaries.showName},
		{"/passes", nil, []string{"before", "pass"}, showPasses},
	}
}

// request is one request for a page.
type request struct {
	*query.Request
	ctx  context.Context
	w    http.ResponseWriter
	here Address
	err  error // the first bad parameter; reading goes on with its default, but nothing is sent
}

// Serve answers with the page. It returns the page's address if the parameters are valid, for ServeError.
func (p Page) Serve(w http.ResponseWriter, r *http.Request, o query.Options, name string, values url.Values) (here Address, err error) {
	v := &request{ctx: r.Context(), w: w, here: Address{r.URL.EscapedPath(), values}}
	if v.Request, err = p.parse(o, name, values); err != nil {
		return Address{}, err
	}
	kind := queue.Whole(p.Path)
	if v.HasShock() {
		kind = queue.Shock(p.Path)
	}
	place, err := kind.Await(v.ctx)
	if err != nil {
		return v.here, err
	}
	middleware.Hold(v.ctx, place)
	err = p.show(v)
	return v.here, cmp.Or(v.err, err)
}

func ServeError(w http.ResponseWriter, r *http.Request, here Address, p *problem.Document) error {
	return render(w, p.Status, "error", struct {
		layout
		Problem *problem.Document
		Plain   string // the address without its parameters
	}{layout{Title: http.StatusText(p.Status), Here: here}, p, r.URL.EscapedPath()})
}

func (p Page) parse(o query.Options, name string, values url.Values) (*query.Request, error) {
	shared := append(slices.Clip(p.shared), "as_known_at")
	forAPI := url.Values{}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		switch {
		case len(values[key]) > 1:
			return nil, problem.Invalid(key, "is given more than once")
		case slices.Contains(shared, key):
			forAPI[key] = values[key]
		case !slices.Contains(p.own, key):
			return nil, problem.Invalid(key, "does not apply here; the parameters are "+strings.Join(slices.Concat(shared, p.own), ", "))
		}
	}
	if err := problem.CheckOneOf(values.Get("model"), o.Models); err != nil && values.Get("model") != "" {
		return nil, problem.Invalid("model", err.Error())
	}
	return query.View{Parameters: shared}.Parse(o, name, forAPI, table.CSV)
}

// valid reports whether a parameter could be read, and otherwise keeps the error.
func (v *request) valid(key string, err error) bool {
	if err != nil && v.err == nil {
		v.err = problem.Invalid(key, err.Error())
	}
	return err == nil
}

// choice returns a parameter that must be one of a list, whose first is its default.
func (v *request) choice(key string, choices ...string) string {
	if given := v.here.Query.Get(key); given != "" && v.valid(key, problem.CheckOneOf(given, choices)) {
		return given
	}
	return choices[0]
}

// positiveInteger returns a parameter that counts from 1, or 0 if it is not given.
func (v *request) positiveInteger(key string) int {
	given := v.here.Query.Get(key)
	n, err := strconv.ParseUint(given, 10, 30)
	if given != "" && (err != nil || n == 0) {
		v.valid(key, fmt.Errorf("%q is not a whole number from 1", given))
	}
	return int(n)
}

func sendPage[T any](v *request, template string, data T) error {
	if v.err != nil {
		return v.err
	}
	return render(v.w, http.StatusOK, template, data)
}

// sendCSV answers with a table that only a page has.
func (v *request) sendCSV(t *table.Table) error {
	if v.err != nil {
		return v.err
	}
	v.w.Header().Set("Content-Type", table.CSV.ContentType())
	_, err := encode.Write(v.w, table.CSV, t)
	return err
}

// storedModels returns the models that have been run: the default, the fixed one, then the rest.
func (v *request) storedModels() (models []string, err error) {
	settings, err := v.Snap.Settings()
	stored := map[string]bool{}
	for _, s := range settings {
		stored[s.Model.Name] = true
	}
	for _, model := range slices.Concat([]string{v.Options.DefaultModel, fixedModel}, slices.Sorted(slices.Values(v.Options.Models))) {
		if stored[model] && !slices.Contains(models, model) {
			models = append(models, model)
		}
	}
	return models, err
}

// layout is what every page shows around its content.
type layout struct {
	Title, Tab string
	Here       Address
	Past       time.Time          // as_known_at, if given
	Pinned     string             // an address that will always show these figures
	Silences   silence.List       // in force
	Partial    storage.PartialDay // if the page may show it
}

func (v *request) layout(tab, title string) layout {
	f := layout{Title: title, Tab: tab, Here: v.here, Past: v.KnownAt, Silences: v.Silences}
	partial, err := v.Snap.PartialDay()
	v.err = cmp.Or(v.err, err)
	if v.KnownAt.IsZero() && v.Date >= partial.Date {
		f.Partial = partial
	}
	if known := v.Snap.Known(); known.Unix() > 0 {
		f.Pinned = v.here.With("as_known_at", known.UTC().Format(time.RFC3339Nano)).String()
	}
	return f
}

var fiveYears = engine.Tenor{Months: 60}

// latestResults returns each model's latest result. It stops at one that is fitted and as new as enough.
func (v *request) latestResults(name storage.Name, models []string, enough engine.Date) (results []*storage.Calibration, err error) {
	for _, model := range models {
		c, err := query.LatestResult(v.Snap, name.Name, model, name.LastOr(v.Date))
		if err := cmp.Or(err, v.ctx.Err()); err != nil {
			return nil, err
		} else if c == nil {
			continue
		}
		results = append(results, c)
		if c.Status.Fitted() && c.Date >= enough {
			break
		}
	}
	return results, nil
}

// preferred picks, from a name's latest results in order of preference, the first
// that is fitted on the newest of their dates, or else the first.
func preferred(results []*storage.Calibration) *storage.Calibration {
	newest := slices.MaxFunc(results, func(a, b *storage.Calibration) int { return cmp.Compare(a.Date, b.Date) }).Date
	fitted := slices.IndexFunc(results, func(c *storage.Calibration) bool { return c.Date == newest && c.Status.Fitted() })
	return results[max(0, fitted)]
}
