package daemon

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"creditd/api"
	"creditd/engine"
	"creditd/ingest"
)

func TestARealNamesMissingDayLeavesTheBookInPlace(t *testing.T) {
	t.Parallel()
	const missing = "2008-10-14"
	all := readData(t, testdata(t, "market/cds.csv"), testdata(t, "market/equity.csv"), testdata(t, "market/rates.csv"))
	all.CDS = slices.DeleteFunc(all.CDS, func(c engine.CDS) bool { return !strings.HasPrefix(c.Date.String(), "2008-10") })
	for _, name := range []string{"CL", "GLW", "JCP", "MAS", "MRO"} {
		all.Exposures = append(all.Exposures, profile(engine.NewDate(2008, time.October, 1), name, "swaps", 10, 1e7))
	}
	whole := newRig(t, twoModels).feed(all)
	all.CDS = slices.DeleteFunc(all.CDS, func(c engine.CDS) bool { return c.Name == "JCP" && c.Date.String() == missing })
	r, q := newRig(t, twoModels).feed(all), api.Query{By: "total", Date: missing}
	usual, totals := 0.0, whole.numbers(api.Query{Table: "book", By: "total", From: "2008-10-01"}, "cva")
	for i := 1; i < len(totals); i++ {
		usual += math.Abs(totals[i]-totals[i-1]) / float64(len(totals)-1)
	}
	got, want := r.money(q, "cva")["total"], whole.money(q, "cva")["total"]
	t.Logf("the total is %.0f for %.0f, and moves %.0f on an average day", got, want, usual)
	expectNear(t, "the total", got, want, usual)
	if basis := r.byGroup(q, "basis")["total"]; basis != "quoted;carried" {
		t.Errorf("the basis is %q", basis)
	}
	if alerts := r.export(api.Query{Table: "alerts", Name: "JCP", From: missing, To: missing}); !strings.Contains(alerts, "weaker_basis") {
		t.Errorf("the alerts are\n%s", alerts)
	}
}

func readData(t testing.TB, paths ...string) (all engine.Data) {
	for _, path := range paths {
		text := must(os.ReadFile(path))
		d := must(ingest.Read(filepath.Base(path), bytes.NewReader(text), int64(len(text)), ingest.Options{Currency: "USD"})).Data
		all.CDS, all.Equity = append(all.CDS, d.CDS...), append(all.Equity, d.Equity...)
		all.Rates, all.Attributes = append(all.Rates, d.Rates...), append(all.Attributes, d.Attributes...)
	}
	return all
}

// proxyScore is how the proxies of hidden names compare with their quotes.
type proxyScore struct{ count, squares, inside float64 }

func (s *proxyScore) miss() float64 { return math.Sqrt(s.squares / s.count) }
func (s *proxyScore) held() float64 { return s.inside / s.count }

// scoreProxies hides the quotes of a fifth of some names at a time, for their whole history, and scores them from 2012 by tenor.
func scoreProxies(t *testing.T, all engine.Data, names []string, hideRatings bool) map[string]*proxyScore {
	truth := map[string]float64{}
	for _, c := range all.CDS {
		for _, q := range c.Quotes {
			truth[fmt.Sprint(c.Date, c.Name, q.Tenor)] = q.Value
		}
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	scores := map[string]*proxyScore{"1Y": {}, "5Y": {}, "10Y": {}}
	for fold := range 5 {
		hidden := func(name string) bool { return slices.Index(names, name)%5 == fold }
		shown := all
		shown.CDS = slices.DeleteFunc(slices.Clone(all.CDS), func(c engine.CDS) bool { return hidden(c.Name) })
		shown.Attributes = slices.Clone(all.Attributes)
		for i, a := range shown.Attributes {
			if hideRatings && hidden(a.Name) {
				shown.Attributes[i].Rating = ""
			}
		}
		r := newRig(t, "models = ['hazard']").feed(shown)
		for _, row := range r.rows(api.Query{Table: "proxies", From: "2012-01-01", Tenors: "1Y,5Y,10Y"}) {
			quoted, ok := truth[fmt.Sprint(must(engine.ParseDate(row[0])), row[1], must(engine.ParseTenor(row[2])))]
			if !ok || !hidden(row[1]) {
				continue
			}
			number := func(i int) float64 { return must(strconv.ParseFloat(row[i], 64)) }
			s := scores[row[2]]
			s.count++
			s.squares += math.Pow(math.Log(number(3)/quoted), 2)
			if number(4) <= quoted && quoted <= number(5) {
				s.inside++
			}
		}
	}
	return scores
}

func ratedData(t *testing.T) engine.Data {
	return readData(t, testdata(t, "rated/cds.csv"), testdata(t, "rated/names.csv"), testdata(t, "rated/rates.csv"), testdata(t, "rated/equity.csv"))
}

func TestTheBooksProxiesOfHiddenRealNames(t *testing.T) {
	t.Parallel()
	all := ratedData(t)
	var quoted, listed []string
	for _, c := range all.CDS {
		quoted = append(quoted, c.Name)
	}
	for _, e := range all.Equity {
		listed = append(listed, e.Name)
	}
	unlisted := all
	unlisted.Equity = nil
	for _, c := range []struct {
		known  string
		scores map[string]*proxyScore
		limit  float64
	}{
		{"a rating", scoreProxies(t, unlisted, quoted, false), 0.56},
		{"a rating and a stock", scoreProxies(t, all, listed, false), 0.50},
		{"a stock", scoreProxies(t, all, listed, true), 0.63},
	} {
		for tenor, s := range c.scores {
			t.Logf("with %s, %s: %v curves, error %.3f, the interval holds %.1f%%", c.known, tenor, s.count, s.miss(), 100*s.held())
			if tenor == "5Y" && !(s.miss() <= c.limit) || !(s.held() >= 0.85 && s.held() <= 0.95) {
				t.Errorf("with %s, %s misses its limits", c.known, tenor)
			}
		}
	}
}

// Every fifth name is never quoted, and others have gaps in their quotes.
func TestOneBasisPointMovesEveryRealProxyByItsCS01(t *testing.T) {
	t.Parallel()
	all := ratedData(t)
	var names []string
	for _, a := range all.Attributes {
		names = append(names, a.Name)
	}
	names = slices.Compact(names)
	all.CDS = slices.DeleteFunc(all.CDS, func(c engine.CDS) bool { return slices.Index(names, c.Name)%5 == 0 })
	for _, name := range names {
		all.Exposures = append(all.Exposures, profile(engine.NewDate(2010, time.October, 14), name, "swaps", 12, 1e7))
	}
	r := newRig(t, "models = ['hazard']").feed(all)
	var checked, worst float64
	for _, date := range r.column(api.Query{Table: "book", By: "total", From: "2000-01-01"}, "date") {
		for _, row := range r.records(api.Query{Table: "book", Date: date, SpreadShiftBP: "1"}) {
			if row["basis"] == "proxy" {
				checked++
				worst = max(worst, math.Abs((row.number("shocked_cva")-row.number("cva"))/row.number("cs01")-1))
			}
		}
	}
	t.Logf("%v proxies, at worst %.2g from their CS01", checked, worst)
	if checked < 300 || !(worst < 0.02) {
		t.Error("that is too few, or too far")
	}
}

// The elasticity of real 5Y spreads to the stock, over three months, is −0.9 to −1.4.
func TestAStockShockMovesARealBookAboutAsMuchAsTheMarketDoes(t *testing.T) {
	t.Parallel()
	all := readData(t, testdata(t, "market/cds.csv"), testdata(t, "market/equity.csv"), testdata(t, "market/rates.csv"))
	all.CDS = slices.DeleteFunc(all.CDS, func(c engine.CDS) bool { return !strings.HasSuffix(c.Date.String(), "-06-15") })
	for _, c := range all.CDS {
		// The CVA of a level five-year claim is the expected loss, which is nearly in proportion to the spread.
		all.Exposures = append(all.Exposures, engine.Exposure{Date: c.Date, Name: c.Name, NettingSet: "loan", Points: []engine.ExposurePoint{{Date: c.Date + 1826, EPE: 1}}})
	}
	r := newRig(t, "models = ['jtd']").feed(all)
	var elasticities []float64
	for _, date := range r.column(api.Query{Table: "book", By: "total", From: "2000-01-01"}, "date") {
		q := api.Query{Date: date, StockFactor: "0.9"}
		base := r.money(q, "cva")
		for name, shocked := range r.money(q, "shocked_cva") {
			elasticities = append(elasticities, math.Log(shocked/base[name])/math.Log(0.9))
		}
	}
	slices.Sort(elasticities)
	median := elasticities[len(elasticities)/2]
	t.Logf("%d name-days: from %.2f to %.2f, median %.2f", len(elasticities), elasticities[0], elasticities[len(elasticities)-1], median)
	if median < -1.4 || median > -0.9 {
		t.Errorf("the median elasticity is %v", median)
	}
}
