package api

import (
	"context"
	"encoding/json"
	"maps"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/api/internal/problem"
	"creditd/api/internal/queue"
	"creditd/engine"
	"creditd/engine/hazard"
	"creditd/engine/market"
	"creditd/storage"
)

// quote stores one name's 5Y spread on a day, with its real hazard fit.
func (f *fixture) quote(name, currency string, day engine.Date, bp float64) {
	curve := engine.CDS{Date: day, Name: name, Currency: currency, Recovery: 0.25, Quotes: []engine.Quote{{Tenor: engine.Tenor{Months: 60}, Value: bp}}}
	rates := engine.Rates{Date: day - 2, Currency: currency, Quotes: []engine.RateQuote{{Tenor: engine.Tenor{Months: 60}, Rate: 0.03}}}
	must(f.store.Add(storage.File{}, engine.Data{CDS: []engine.CDS{curve}, Rates: []engine.Rates{rates}}))
	discount := must(market.Discount(rates))
	fit := storage.Calibration{
		Name: name, Model: "hazard", Currency: currency, Settings: must(f.store.Register(storage.Settings{Model: hazard.New().Spec()})),
		Result: hazard.New().Calibrate(&engine.Day{Date: day, Discount: discount, Spreads: []engine.Spreads{must(market.Spreads(curve, discount))}}, nil),
	}
	if err := f.store.Commit([]storage.Batch{{Name: name, Calibrations: []storage.Calibration{fit}}}, storage.Mail{}); err != nil {
		f.Fatal(err)
	}
}

const priceOfZed = "/v1/names/Zed/price?model=hazard&instrument="

func TestAPriceRestsOnTheDayAsItWasKnown(t *testing.T) {
	f := newFixture(t)
	f.quote("Zed", "USD", monday, 100)
	before := time.Now().UTC().Format(time.RFC3339Nano)
	f.quote("Zed", "USD", monday, 110)
	f.quote("Zed", "USD", monday+2, 130)
	// A correction that no pass has calibrated yet must not show through.
	must(f.store.Add(storage.File{}, engine.Data{CDS: []engine.CDS{{Date: monday + 2, Name: "Zed", Currency: "USD", Recovery: 0.25, Quotes: []engine.Quote{{Tenor: engine.Tenor{Months: 60}, Value: 999}}}}}))
	for query, want := range map[string]struct {
		date   string
		spread float64
	}{
		"":                       {"2025-03-05", 130},
		"&date=2025-03-04":       {"2025-03-03", 110},
		"&as_known_at=" + before: {"2025-03-03", 100},
	} {
		var got struct {
			Date   string
			Spread float64 `json:"par_spread_bp"`
		}
		_, body := f.do(http.MethodGet, priceOfZed+"cds"+query)
		if err := json.Unmarshal([]byte(body), &got); err != nil || got.Date != want.date || math.Abs(got.Spread-want.spread) > 1e-6 {
			t.Errorf("%q: %v in %s", query, err, body)
		}
	}
}

func TestPriceErrorsNameTheParameterAndTheWayOut(t *testing.T) {
	f := newFixture(t)
	f.quote("Zed", "USD", monday, 100)
	f.quote("Euro", "EUR", monday, 100)
	f.quote("Early", "USD", monday-7, 100)
	for _, c := range []struct {
		address          string
		status           int
		parameter, words string
	}{
		{priceOfZed, 400, "instrument", "cds, cds-option"},
		{priceOfZed + "cds&strike_bp=1", 400, "strike_bp", "is not a term of cds"},
		{priceOfZed + "cds&coupon_bp=0.01", 400, "coupon_bp", "looks like a decimal"},
		{priceOfZed + "cds&maturity=soon", 400, "maturity", "such as 5Y"},
		{priceOfZed + "cds&start=7Y&maturity=2Y", 400, "", ""},
		{priceOfZed + "cds&tier=subordinated", 400, "tier", "no subordinated quotes"},
		{priceOfZed + "cds&date=2020-01-01", 404, "date", "on or before"},
		{priceOfZed + "equity-cva", 400, "model", "jtd"},
		{priceOfZed + "first-to-default", 400, "other", "second name"},
		{priceOfZed + "first-to-default&other=Erly", 404, "other", "Early"},
		{priceOfZed + "first-to-default&other=Early", 404, "date", "2025-02-24"},
		{priceOfZed + "risky-cds&seller=Euro", 400, "seller", "EUR"},
		{"/v1/names/Zed/price?instrument=cds&model=tree", 404, "model", "--models tree"},
		{"/v1/names/Zed/price?instrument=cds&model=all", 400, "model", "one model"},
	} {
		r, body := f.do(http.MethodGet, c.address)
		var p problem.Document
		json.Unmarshal([]byte(body), &p)
		if r.StatusCode != c.status || p.Parameter == "" || c.parameter != "" && p.Parameter != c.parameter || !strings.Contains(p.Detail, c.words) {
			t.Errorf("%s: %s", c.address, body)
		}
	}
}

func TestACrowdOfOneKindDelaysNoOtherAndLeavesWithItsClients(t *testing.T) {
	kinds := map[string]queue.Kind{
		priceOfZed + "cds":                        queue.Valuation("cds"),
		priceOfZed + "first-to-default&other=Wye": queue.Valuation("first-to-default"),
		"/v1/book?spread_factor=2":                queue.Shock("/v1/book"),
		"/book?stock_factor=0.5":                  queue.Shock("/book"),
		"/v1/alerts":                              queue.Held("/v1/alerts"),
	}
	for crowded, kind := range kinds {
		t.Run(kind.Name, func(t *testing.T) {
			others := slices.DeleteFunc(slices.Collect(maps.Keys(kinds)), func(address string) bool { return address == crowded })
			checkBesideACrowd(t, crowded, kind, append(others, "/v1/names"))
		})
	}
}

// checkBesideACrowd takes every place of a kind, has a crowd wait for them, and asks for the other addresses.
func checkBesideACrowd(t *testing.T, crowded string, kind queue.Kind, others []string) {
	f := newFixture(t)
	f.quote("Zed", "USD", monday, 100)
	f.quote("Wye", "USD", monday, 200)
	const clients = 50
	requests := clients + len(others)
	arrived, ended := make(chan struct{}, requests), make(chan struct{}, requests)
	handler := Handler(f.store, testOptions)
	f.serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		arrived <- struct{}{}
		defer func() { ended <- struct{}{} }()
		handler.ServeHTTP(w, r)
	}))
	for range kind.Places {
		defer must(kind.Await(t.Context())).Leave()
	}
	ctx, leave := context.WithCancel(t.Context())
	for range clients {
		go func() {
			if r, err := http.DefaultClient.Do(must(http.NewRequestWithContext(ctx, http.MethodGet, f.server.URL+crowded, nil))); err == nil {
				t.Errorf("a request without a place was answered: %s", r.Status)
			}
		}()
		<-arrived
	}
	for _, address := range others {
		f.get(address)
	}
	leave()
	for range requests {
		<-ended
	}
}
