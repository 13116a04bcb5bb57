package api

import (
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/proxy"
	"creditd/storage"
)

// held is a name with one netting set, a flat curve and a CS01 of a hundredth of its CVA, three quarters of it at 5Y.
func held(name string, basis book.Basis, currency string, cva, bp float64, traits proxy.Traits) book.Name {
	n := book.Name{Name: name, Traits: traits, Basis: basis, Fitted: book.NoDate}
	n.Sets = []book.Set{{NettingSet: "swaps", Currency: currency, ProfileDate: monday, Current: 20000, Peak: 9000, Exposure: []float64{1000}}}
	if basis == book.None {
		return n
	}
	model := "hazard"
	if basis != book.Proxy {
		model, n.Fitted, n.IsPeer, n.QuotedTo = "jtd", monday, true, len(proxy.Tenors)
		n.BP = slices.Repeat([]float64{bp}, len(proxy.Tenors))
	}
	n.Values = []book.Valuation{{
		Model: model, Status: engine.OK, Loss: []float64{bp / 1e4}, Tenors: []engine.Tenor{{Months: 12}, {Months: 60}},
		Figures: []book.Figures{{CVA: cva, CS01: cva / 100, CreditMove: math.NaN(), ByTenor: []float64{cva / 400, 3 * cva / 400}}},
	}}
	return n
}

// storeBook stores one day for each list of names, from Monday on.
func (f *fixture) storeBook(names ...[]book.Name) {
	var days []*book.Day
	var before *book.Day
	for i := range names {
		day := &book.Day{Summary: book.Summary{Date: monday + engine.Date(i), MarketDate: monday + engine.Date(i), Previous: book.NoDate, MinPeers: 3}, Names: names[i]}
		if before != nil {
			day.Previous = before.Date
		}
		slices.SortFunc(day.Names, func(a, b book.Name) int { return strings.Compare(a.Name, b.Name) })
		day.MakeProxies()
		day.SumUp(before)
		days, before = append(days, day), day
	}
	if err := f.store.CommitBook(days, nil, storage.Mail{}); err != nil {
		f.Fatal(err)
	}
}

// bookFixture has three days. On the last ACME's spreads widen by half, Bolt's exposure
// grows, Gone closes, Cog is carried and Lapsed, which was quoted, is proxied.
func bookFixture(t testing.TB) *fixture {
	f := newFixture(t)
	energy, retail := proxy.Traits{Sector: "Energy", Region: "US", Rating: "BB"}, proxy.Traits{Sector: "Retail", Region: "EU", Rating: "A"}
	day := func(acme, acmeBP, bolt float64, cog book.Basis, more ...book.Name) []book.Name {
		child := held("Child", book.Proxy, "EUR", 700, 100, proxy.Traits{})
		child.Parent, child.ParentFactor = "ACME", 1.5
		return append(more, child,
			held("ACME", book.Quoted, "USD", acme, acmeBP, energy), held("Bolt", book.Quoted, "USD", bolt, 50, retail),
			held("Cog", cog, "USD", 1000, 80, retail), held("Private", book.Proxy, "USD", 2000, 100, energy),
			held("Nobody", book.None, "USD", 0, 0, proxy.Traits{}))
	}
	gone := held("Gone", book.Quoted, "USD", 500, 60, retail)
	lapsed := held("Lapsed", book.Proxy, "USD", 0, 100, retail)
	lapsed.Sets, lapsed.Values = nil, nil
	lapsed.Own.BP, lapsed.Fitted = slices.Repeat([]float64{500}, len(proxy.Tenors)), monday-30
	for _, name := range []string{"ACME", "Bolt", "Cog", "Gone", "Lapsed"} {
		f.commit(f.fit(name, "jtd", monday))
	}
	f.storeBook(day(2000, 100, 2000, book.Quoted, gone), day(4000, 200, 2000, book.Quoted, gone), day(6000, 300, 3000, book.Carried, lapsed))
	return f
}

func TestBookPage(t *testing.T) {
	f := bookFixture(t)
	f.visit("/book", 200).says("Wednesday 5 March 2025 The book: 5 netting sets in USD", "EUR 700 USD 12,000",
		"CVA 12,000 USD", "Move since 2025-03-04 +2,500 +26.3% of 9,500", "CS01 120", "Proxied or carried 25.0", "Uncovered exposure 9,000",
		"2025-03-04 9,500 Credit +2,000 Exposure +1,000 Opened, closed −500 2025-03-05 12,000",
		"carried An earlier day's fit 1 1,000 8.3", "Nobody 9,000 it has no curve of its own, and no sector",
		"ACME 6,000 50.0 60.00 +2,000 Bolt 3,000 25.0 30.00 +1,000 Private proxy 2,000", "Cog carried 1,000",
		"Bolt +1,000 0 +1,000 0 Gone closed −500", "1Y 30.00 5Y 90.00", "Energy 80.00 8,000 Retail 40.00 4,000",
		"Nobody no curve 12,000 – assumed 40 – Cog carried 11,000", "The oldest exposure profile is 2 days old").omits("Child").linksWork()
	f.visit("/book?currency=EUR", 200).says("CVA 700 EUR", "Child proxy 700", "No name has moved").omits("ACME").linksWork()
	f.visit("/book?since=2025-03-03&by=rating", 200).says("2025-03-03 7,500 Credit +4,000", "A 40.00 4,000 BB 80.00 8,000 unknown – –").linksWork()
	f.visit("/book?since=2025-03-05", 200).says("No name has moved").linksWork()
	f.visit("/book?date=2025-03-03&model=hazard", 200).says("This is the book's first day", "ACME fallback 2,000").linksWork()
	f.visit("/book?date=2025-03-01", 200).says("No netting set is live on 2025-03-01").linksWork()
	f.visit("/book?as_known_at=2001-01-01T00:00:00Z", 200).says("No netting set is live")
}

func TestFrontPageIsTheBookOnceThereIsOne(t *testing.T) {
	empty := newFixture(t)
	empty.visit("/", 200).says("No quotes yet")
	empty.visit("/book/names", 200).says("There is none").linksWork()

	f := bookFixture(t)
	f.visit("/", 200).says("Wednesday 5 March 2025 The book").linksWork()
	f.visit("/?date=2025-03-04", 200).says("Tuesday 4 March 2025 The book")
	for _, path := range []string{"/today", "/?q=", "/?q=ac", "/?sort=cva", "/?page=1", "/?movers=cva", "/?alerts=all"} {
		page := f.visit(path, 200).says("The latest market day with results")
		if slices.Contains(page.attributes("form", "action"), "") {
			t.Errorf("a form of %s would lead to the book", path)
		}
	}
	f.equal(pick(f.get("/?csv=names"), "name")[0], "ACME")
}

func TestNamesBehindTheBooksFigures(t *testing.T) {
	f := bookFixture(t)
	for address, want := range map[string]string{
		"sector=Energy":      "Sum of 2 8,000 80.00",
		"basis=proxy":        "Private proxy 2,000 20.00 10,000 0 0 0 0 0 Sum of 1",
		"basis=none":         "to choose peers by 9,000 – –",
		"tenor=5Y":           "Sum of 6 90.00 12,000",
		"sort=opened_closed": "Uncovered exposure Gone closed 0 0 0 −500",
		"rating=CCC":         "There is none",
		"currency=EUR":       "Sum of 1 700",
	} {
		f.visit("/book/names?"+address, 200).says(want).linksWork()
	}
}

func TestBookPagesRefuseWhatIsWrong(t *testing.T) {
	f := bookFixture(t)
	for _, path := range []string{
		"/book?by=name", "/book?range=2W", "/book?date=2025-03-04&since=2025-03-05", "/book?spread_factor=x", "/book?replay_to=2025-03-04",
		"/book?model=all", "/book/names?tenor=x", "/book/names?basis=x", "/book/names?sort=x", "/book/names?page=0",
	} {
		f.visit(path, 400)
	}
	for _, path := range []string{"/book?currency=JPY", "/book?since=2020-01-01", "/book?model=tree", "/names/Private?csv=models"} {
		f.visit(path, 404)
	}
}

func TestPagesOfNamesWithoutAFit(t *testing.T) {
	f := bookFixture(t)
	proxied := pick(f.get("/v1/proxies?name=Private&from=2025-03-05&tenors=5Y&format=csv"), "spread_bp")[0]
	var bp float64
	must(fmt.Sscan(proxied, &bp))
	f.visit("/names/Private", 200).says("Energy · US · BB · no CDS quotes", "an estimate from 3 quoted peers", "swaps USD proxy 2,000 20.00",
		"with a 90% interval of", "Its rating, BB ×", fmt.Sprintf("Proxy %.1f bp", bp), "bp ACME Energy US BB 300.0 Bolt", "Cog carried").linksWork()
	f.visit("/names/Child", 200).says("Its parent, ACME 300.0 bp", "× 1.500 Proxy 450.0 bp").omits("Closest peers").linksWork()
	f.visit("/names/Nobody", 200).says("and so no CVA: it has no curve of its own", "swaps USD no curve – – 12,000 – 20,000 9,000 2").linksWork()
	f.visit("/names/Private?date=2025-03-01", 200).says("The book does not hold this name on 2025-03-01")
	f.visit("/names/Cog", 200).says("carries this name's fit of 2025-03-03, as it has none on 2025-03-05", "swaps USD carried 1,000").linksWork()
	f.visit("/names/Cog?date=2025-03-03", 200).says("swaps USD 1,000 10.00 11,000", "It takes an assumed recovery of 40%").omits("carries")
	f.visit("/names/Lapsed", 200).says("values this name on a proxy", "Its own quotes of 2025-02-01 90% of their distance")

	f.visit("/names?q=priv", 200).says("Energy · US · BB")
	f.visit("/names?q=o", 200).says("Bolt", "In the book without quotes: Nobody")
	f.visit("/names/Privat", 404).says(`did you mean "Private"`).linksWork()
}

func TestBookPagesKeepNamesAsText(t *testing.T) {
	f := newFixture(t)
	const name = `<script>a/b?c&d#"`
	f.storeBook([]book.Name{held(name, book.None, "USD", 0, 0, proxy.Traits{Sector: name})})
	for _, path := range []string{"/book", "/book/names?sector=" + url.QueryEscape(name), "/names/" + url.PathEscape(name)} {
		if scripts := f.visit(path, http.StatusOK).says(name).linksWork().attributes("script", "src"); len(scripts) != 1 {
			t.Errorf("%s has the scripts %q", path, scripts)
		}
	}
}

func BenchmarkBookPages(b *testing.B) {
	f := newFixture(b)
	day := func(scale float64) (names []book.Name) {
		for i := range 10_000 {
			traits := proxy.Traits{Sector: fmt.Sprint("Sector ", i%11), Region: fmt.Sprint("Region ", i%5), Rating: []string{"A", "BBB", "BB"}[i%3]}
			n := held(fmt.Sprintf("Firm %05d", i), []book.Basis{book.Quoted, book.Proxy}[i%2], "USD", scale*float64(i), scale*100, traits)
			n.Sets[0].Exposure = slices.Repeat([]float64{1234.5}, len(book.Horizons))
			v := &n.Values[0]
			v.Tenors, v.Loss = proxy.Tenors, slices.Repeat(v.Loss, len(book.Horizons))
			v.Figures[0].ByTenor = slices.Repeat([]float64{1.2345}, len(v.Tenors))
			n.Sets, v.Figures = slices.Repeat(n.Sets, 2), slices.Repeat(v.Figures, 2)
			n.Sets[0].NettingSet = "fx"
			if n.Basis == book.Quoted {
				n.Values = slices.Repeat(n.Values, 2)
				n.Values[1].Model = "hazard"
			}
			names = append(names, n)
		}
		return names
	}
	f.storeBook(day(1), day(1.01))
	for name, path := range map[string]string{"book": "/book", "list": "/book/names?tenor=5Y", "proxy": "/names/Firm%2000001"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f.get(path)
			}
		})
	}
}

func TestBookPageInOneCurrencyWithHedgesAndLimits(t *testing.T) {
	f := fullFixture(t)
	o := testOptions
	o.Policy = func(*storage.Amendments) book.Policy {
		return book.Policy{ReportCurrency: "USD", LimitCurrency: "USD", Limit: book.Limit{CVA: 1}}
	}
	f.serve(Handler(f.store, o))
	f.visit("/", 200).says("2 netting sets in USD", "All in USD", "Exchange rates", "2 hedges", "1 limit passed", "What the hedges offset").omits("Not in the USD").linksWork()
	f.visit("/book?currency=EUR", 200).says("1 netting set in EUR", "1 hedge,").omits("Exchange rates")
	f.visit("/book?report_currency=GBP", 200).says("Not in the GBP total", "for want of a recent exchange rate")
	f.visit("/book/names?sort=net_cs01", 200).says("Net CS01", "Hedges' gain")
	f.visit("/names/Sub", 200).says("H1 USD proxy", "H2 EUR proxy")
}
