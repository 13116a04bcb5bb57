package api

import (
	"encoding/csv"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/api/internal/server"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/bookvalue"
	"creditd/internal/digits"
	"creditd/internal/marketday"
	"creditd/storage"
)

var (
	monday      = engine.NewDate(2025, time.March, 3)
	testOptions = Options{DefaultModel: "jtd", Currency: "USD", Models: []string{"jtd", "hazard", "tree"}}
)

// fixture is a real store behind a real server. Results are made up.
type fixture struct {
	testing.TB
	store    *storage.Store
	server   *httptest.Server
	settings map[string]uint32
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newFixture(t testing.TB) *fixture {
	f := &fixture{TB: t, store: must(storage.Open(t.TempDir(), storage.Options{})), settings: map[string]uint32{}}
	t.Cleanup(func() { f.store.Close() })
	f.serve(Handler(f.store, testOptions))
	f.register("jtd", "a0", "b")
	f.register("hazard")
	return f
}

// fullFixture has several rows in every table.
func fullFixture(t testing.TB) *fixture {
	f := newFixture(t)
	run := must(f.store.BeginRun("start"))
	var data engine.Data
	for _, set := range []string{"fx", "swaps"} {
		data.Exposures = append(data.Exposures, engine.Exposure{Date: monday, Name: "ACME", NettingSet: set, Points: []engine.ExposurePoint{{Date: monday, EPE: 1}}})
	}
	first := must(f.store.Add(storage.File{Run: run.ID, Name: "a.csv", SHA256: "aa", Kept: "archive/1/a.csv", Findings: []string{"line 7", "line 8"}}, data))
	second := must(f.store.Add(storage.File{Run: run.ID, Name: "a.csv", SHA256: "bb", Kept: "archive/2/a.csv"}, engine.Data{Exposures: []engine.Exposure{
		{Date: monday, Name: "Sub", NettingSet: "fx", Currency: "EUR", Points: []engine.ExposurePoint{{Date: monday + 400, EPE: 100}}},
		{Date: monday, Name: "Sub", NettingSet: "swaps", Points: []engine.ExposurePoint{{Date: monday + 900, EPE: 200}}},
	}, Hedges: []engine.Hedge{
		{Date: monday, Name: "Sub", Trade: "H1", Maturity: monday + 900, CouponBP: 100, Notional: 100},
		{Date: monday, Name: "Sub", Trade: "H2", Maturity: monday + 400, CouponBP: 100, Notional: -50, Currency: "EUR"},
	}, FXRates: []engine.FXRate{{Date: monday, Base: "EUR", Quote: "USD", Rate: 1.25}}}))
	must(f.store.BeginRun("tick"))
	must(f.store.BeginRun("tick"))
	var results []storage.Calibration
	var reviews []storage.Batch
	for day := monday; day < monday+3; day++ {
		acme := f.fit("ACME", "jtd", day, engine.Senior, engine.Subordinated)
		acme.Sources = []engine.Source{{File: second.ID, Line: 5}, {File: first.ID, Line: 2}, {File: first.ID, Line: 3}}
		for i, e := range data.Exposures {
			acme.CVA = append(acme.CVA, engine.CVA{NettingSet: e.NettingSet, ProfileDate: monday, Value: 5, Source: engine.Source{File: first.ID, Line: uint32(10 + i)}})
		}
		results = append(results, acme, f.fit("ACME", "hazard", day), f.fit("Bolt", "jtd", day), f.fit("Cog", "jtd", day))
		for _, name := range []string{"ACME", "Bolt"} {
			alert := storage.Alert{Date: day, Name: name, Rule: "stale", Severity: "warning", Firing: day != monday+1, Value: math.NaN()}
			reviews = append(reviews, storage.Batch{Name: name, Review: &storage.Review{From: day, To: day, Changes: []storage.Alert{alert}}})
		}
	}
	f.commit(append(results, f.unfitted("=Dent", "jtd", monday, engine.Waiting, "no close"))...)
	if err := f.store.Commit(reviews, storage.Mail{}); err != nil {
		t.Fatal(err)
	}
	f.valueBook()
	return f
}

// valueBook stores the book of fullFixture's days, in which Sub has no quotes and follows Bolt.
func (f *fixture) valueBook() {
	market := &marketday.Market{Snapshot: must(f.store.Snapshot(time.Time{})), Settings: marketday.Settings{Currency: "USD"}}
	market.SourceOf = func(name string) marketday.Source { return marketday.Source{Stock: name} }
	b := bookvalue.Builder{Store: f.store, Market: market, Rules: bookvalue.Rules{MinPeers: 4, CarryDays: 5}, Assumed: map[string]bookvalue.Assumptions{"Sub": {Parent: "Bolt"}}}
	must(b.Prepare())
	var day *book.Day
	for date := monday; date < monday+3; date++ {
		day = must(b.Day(f.Context(), date, true, day))
		must(0, f.store.CommitBook([]*book.Day{day}, nil, storage.Mail{}))
	}
}

// example is an address of the route in fullFixture.
func example(r server.Route) string { return strings.Replace(r.Path, "{name}", "ACME", 1) }

func (f *fixture) serve(h http.Handler) {
	f.server = httptest.NewServer(h)
	f.Cleanup(f.server.Close)
}

func (f *fixture) register(model string, parameters ...string) {
	f.settings[model] = must(f.store.Register(storage.Settings{Model: engine.Spec{Name: model, Parameters: parameters}}))
}

// fit has a flat intensity of 2% and a recovery of 40%.
func (f *fixture) fit(name, model string, day engine.Date, tiers ...engine.Tier) storage.Calibration {
	c := f.unfitted(name, model, day, engine.OK, "")
	c.Warm, c.Evaluations, c.Misfit, c.RMSEBP = true, 7, 0.02, 1.5
	if model == "jtd" {
		c.Parameters = []float64{-0.25, 1.2}
	}
	if tiers == nil {
		tiers = []engine.Tier{engine.Senior}
	}
	for _, tier := range tiers {
		curve := engine.Curve{Tier: tier, ExactYears: true, Rate: 0.03}
		for _, t := range engine.StandardTenors() {
			curve.Points = append(curve.Points, engine.Point{
				Tenor: t, MarketBP: 121, ModelBP: 120, Survival: digits.RoundAsPrinted(math.Exp(-0.02 * t.Years())), Intensity: 0.02,
				Recovery: 0.4, RecoveryLow: math.NaN(), RecoveryHigh: math.NaN(), RecoveryAtDefault: 0.4, RecoveryGivenSurvival: 0.4,
			})
		}
		c.Curves = append(c.Curves, curve)
	}
	return c
}

func (f *fixture) unfitted(name, model string, day engine.Date, status engine.Status, why string) storage.Calibration {
	return storage.Calibration{
		Result: engine.Unfitted(day, status, why), Name: name, Model: model, Settings: f.settings[model], Currency: "USD",
		Stock: engine.Stock{Price: math.NaN(), Volatility: math.NaN(), DividendYield: math.NaN()},
	}
}

// commit stores results, and quotes for their names, dates and tiers.
func (f *fixture) commit(results ...storage.Calibration) {
	var data engine.Data
	var batches []storage.Batch
	for _, c := range results {
		quotes := engine.CDS{Name: c.Name, Date: c.Date, Currency: "USD", Quotes: []engine.Quote{{Tenor: engine.Tenor{Months: 60}, Value: 121}}}
		data.CDS = append(data.CDS, quotes)
		if len(c.Curves) > 1 {
			quotes.Tier = engine.Subordinated
			data.CDS = append(data.CDS, quotes)
		}
		batches = append(batches, storage.Batch{Name: c.Name, Calibrations: []storage.Calibration{c}})
	}
	must(f.store.Add(storage.File{Name: "cds.csv"}, data))
	if err := f.store.Commit(batches, storage.Mail{}); err != nil {
		f.Fatal(err)
	}
}

// do takes headers as names and values in turn.
func (f *fixture) do(method, path string, headers ...string) (*http.Response, string) {
	request := must(http.NewRequest(method, f.server.URL+path, nil))
	for header := range slices.Chunk(headers, 2) {
		request.Header.Set(header[0], header[1])
	}
	request.Host = request.Header.Get("Host")
	response := must(f.server.Client().Do(request))
	defer response.Body.Close()
	return response, string(must(io.ReadAll(response.Body)))
}

func (f *fixture) get(path string) string {
	f.Helper()
	response, body := f.do(http.MethodGet, path)
	if response.StatusCode != http.StatusOK {
		f.Fatalf("%s: %s %s", path, response.Status, body)
	}
	return body
}

// expect compares some columns of a route's CSV with rows whose cells are joined by "|".
func (f *fixture) expect(path, columns string, want ...string) {
	f.Helper()
	if !strings.Contains(path, "?") {
		path += "?"
	}
	if got := pick(f.get(path+"&format=csv"), columns); !slices.Equal(got, want) {
		f.Errorf("%s: %s\n got %q\nwant %q", path, columns, got, want)
	}
}

func pick(table, columns string) (rows []string) {
	records := must(csv.NewReader(strings.NewReader(table)).ReadAll())
	for _, record := range records[1:] {
		var cells []string
		for name := range strings.SplitSeq(columns, "|") {
			cells = append(cells, record[slices.Index(records[0], name)])
		}
		rows = append(rows, strings.Join(cells, "|"))
	}
	return rows
}

func (f *fixture) equal(got, want string) {
	f.Helper()
	if got != want {
		f.Errorf("\n got %s\nwant %s", got, want)
	}
}
