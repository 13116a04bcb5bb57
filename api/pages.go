package api

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"creditd/api/internal/web"
	"creditd/engine"
	"creditd/storage"
)

// fixedModel is the market's fixed-recovery model, which pages show beside any other.
const fixedModel = "hazard"

// pages registers the pages for people.
func (s *server) pages(get func(path string, h handler)) {
	boards := new(boardCache)
	get("/", s.serveVisit([]string{"date", "model"}, []string{"q", "sort", "page", "movers", "alerts", "csv"}, boards.today))
	get("/names", s.serveVisit(nil, []string{"q"}, openName))
	get("/names/{name}", s.serveVisit([]string{"date", "model", "tier"}, []string{"compare", "tenor", "range", "csv"}, showName))
	get("/passes", s.serveVisit(nil, []string{"before", "pass"}, showPasses))
	for path := range web.Assets {
		get(path, web.ServeAsset)
	}
}

// visit is one request for a page.
type visit struct {
	*request
	ctx   context.Context
	w     http.ResponseWriter
	store *storage.Store
	snap  storage.Snapshot
	here  web.Address
}

// serveVisit serves a page that takes some parameters of the API and some of its own.
// Its errors are pages too.
func (s *server) serveVisit(shared, own []string, show func(*visit) error) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		out := &response{ResponseWriter: w}
		v := &visit{ctx: r.Context(), w: out, store: s.store}
		err := v.parse(r, &s.Options, shared, own)
		if err == nil {
			err = show(v)
		}
		if err == nil || out.started || v.ctx.Err() != nil {
			return err
		}
		p := problemOf(err)
		if p.Status == http.StatusInternalServerError {
			s.Log.Error().Err(err).Str("path", r.URL.Path).Msg("page failed")
		}
		return errorPage(w, r, v.here, p)
	}
}

func errorPage(w http.ResponseWriter, r *http.Request, here web.Address, p problem) error {
	return web.Render(w, p.Status, "error", struct {
		frame
		Problem problem
		Plain   string // the address without its parameters
	}{frame{Title: http.StatusText(p.Status), Here: here}, p, r.URL.EscapedPath()})
}

func (v *visit) parse(r *http.Request, o *Options, shared, own []string) error {
	name, values, err := parseAddress(r)
	if err != nil {
		return err
	}
	shared = append(slices.Clip(shared), "as_known_at")
	forAPI := url.Values{}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		switch {
		case len(values[key]) > 1:
			return &ParameterError{key, "is given more than once"}
		case slices.Contains(shared, key):
			forAPI[key] = values[key]
		case !slices.Contains(own, key):
			return &ParameterError{key, "does not apply here; the parameters are " + strings.Join(slices.Concat(shared, own), ", ")}
		}
	}
	if model := values.Get("model"); model != "" && !slices.Contains(o.Models, model) {
		return &ParameterError{"model", notOneOf(model, o.Models).Error()}
	}
	if v.request, err = (view{parameters: shared}).parse(o, name, forAPI, formatCSV); err != nil {
		return err
	}
	v.here = web.Address{Path: r.URL.EscapedPath(), Query: values}
	v.snap, err = v.store.Snapshot(v.knownAt)
	return err
}

// choice returns a parameter that must be one of a list, whose first is its default.
func (v *visit) choice(key string, choices ...string) (string, error) {
	given := cmp.Or(v.here.Query.Get(key), choices[0])
	if !slices.Contains(choices, given) {
		return "", &ParameterError{key, notOneOf(given, choices).Error()}
	}
	return given, nil
}

// ordinal returns a parameter that counts from 1, or 0 if it is not given.
func (v *visit) ordinal(key string) (int, error) {
	given := v.here.Query.Get(key)
	n, err := strconv.ParseUint(given, 10, 30)
	if given != "" && (err != nil || n == 0) {
		return 0, &ParameterError{key, strconv.Quote(given) + " is not a whole number from 1"}
	}
	return int(n), nil
}

// sendCSV answers with a table that only a page has.
func (v *visit) sendCSV(t *table) error {
	v.w.Header().Set("Content-Type", formatCSV.contentType)
	_, err := formatCSV.write(v.w, t, v.request)
	return err
}

// storedModels returns the models that have been run: the default, the fixed one, then the rest.
func (v *visit) storedModels() (models []string, err error) {
	settings, err := v.snap.Settings()
	stored := map[string]bool{}
	for _, s := range settings {
		stored[s.Model.Name] = true
	}
	for _, model := range slices.Concat([]string{v.options.DefaultModel, fixedModel}, slices.Sorted(slices.Values(v.options.Models))) {
		if stored[model] && !slices.Contains(models, model) {
			models = append(models, model)
		}
	}
	return models, err
}

// frame is what every page shows around its content.
type frame struct {
	Title, Tab string
	Here       web.Address
	Past       time.Time // as_known_at, if given
	Pinned     string    // an address that will always show these figures
}

func (v *visit) frame(tab, title string) frame {
	f := frame{Title: title, Tab: tab, Here: v.here, Past: v.knownAt}
	if known := v.snap.Known(); known.Unix() > 0 {
		f.Pinned = v.here.With("as_known_at", known.UTC().Format(time.RFC3339Nano)).String()
	}
	return f
}

var fiveYears = engine.Tenor{Months: 60}

// curveOf returns a result's curve for a tier, or nil. The result may be nil.
func curveOf(c *storage.Calibration, tier engine.Tier) *engine.Curve {
	if c != nil {
		for i := range c.Curves {
			if c.Curves[i].Tier == tier {
				return &c.Curves[i]
			}
		}
	}
	return nil
}

// pointOf returns a result at one tier and tenor, or noPoint.
func pointOf(c *storage.Calibration, tier engine.Tier, t engine.Tenor) engine.Point {
	if curve := curveOf(c, tier); curve != nil {
		if p, ok := pointAt(curve, c.Date, t); ok {
			return p
		}
	}
	return noPoint
}

// preferred picks, from a name's latest results in order of preference, the first
// that is fitted on the newest of their dates, or else the first.
func preferred(results []*storage.Calibration) *storage.Calibration {
	newest := slices.MaxFunc(results, func(a, b *storage.Calibration) int { return cmp.Compare(a.Date, b.Date) }).Date
	return results[max(0, slices.IndexFunc(results, func(c *storage.Calibration) bool { return c.Date == newest && c.Status.Fitted() }))]
}
