package marketday

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"creditd/engine"
	"creditd/storage"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// history makes n weekdays of one name, without volatility. Its stock goes up
// and down 2% by turns, and its curve creeps up.
func history(n int) (data engine.Data) {
	date, nan := engine.NewDate(2024, time.January, 1), math.NaN()
	for i := 0; i < n; date++ {
		if date.Weekend() {
			continue
		}
		curve := engine.CDS{Date: date, Name: "A", Currency: "USD", Recovery: nan}
		for _, tenor := range liquid {
			curve.Quotes = append(curve.Quotes, engine.Quote{Tenor: tenor, Value: 50 + float64(tenor.Months) + float64(i)/8})
		}
		data.CDS = append(data.CDS, curve)
		data.Equity = append(data.Equity, engine.Equity{Date: date, Name: "A", Price: 40 * math.Exp(0.02*float64(i%2)), Volatility: nan, AdjustedPrice: nan, DividendYield: nan})
		data.Rates = append(data.Rates, engine.Rates{Date: date, Currency: "USD", Quotes: []engine.RateQuote{{Tenor: liquid[2], Rate: 0.03}}})
		i++
	}
	return data
}

func scalePrices(data engine.Data, from, to int, factor float64) {
	for i := from; i < to; i++ {
		data.Equity[i].Price *= factor
	}
}

func scaleQuotes(data engine.Data, from, to int, factor float64) {
	for _, curve := range data.CDS[from:to] {
		for j := range curve.Quotes {
			curve.Quotes[j].Value *= factor
		}
	}
}

func newMarket(store *storage.Store) *Market {
	return &Market{
		Snapshot: must(store.Snapshot(time.Time{})),
		Settings: Settings{"USD", Rules{CarryDays: 5, VolatilityDays: 365, StaleDays: 5, ReviewFactor: 50}},
		SourceOf: func(name string) Source { return Source{Stock: name} },
	}
}

// read returns every day, having checked that starting afresh on each gives the same.
// Files after the first are forced.
func read(t *testing.T, files ...engine.Data) []*Day {
	t.Helper()
	store := must(storage.Open(t.TempDir(), storage.Options{}))
	defer store.Close()
	for i, data := range files {
		must(store.Add(storage.File{Name: "a.csv", Forced: i > 0}, data))
	}
	m := newMarket(store)
	days := must(must(m.reader("A", storage.Earliest, storage.Latest, nil)).Next(1000, storage.Latest))
	show := func(d *Day) string { return fmt.Sprint(d.Stock, d.Spreads, d.Quotes, d.Close, d.Trusted) }
	for i, d := range days[1:] {
		alone := must(must(m.reader("A", d.Date, d.Date, &days[i].Trusted)).Next(1, storage.Latest))[0]
		if show(alone) != show(d) {
			t.Fatalf("%v alone:\n%s\nin a batch:\n%s", d.Date, show(alone), show(d))
		}
	}
	return days
}

// noted lists the days with a note of this kind, as "index: text".
func noted(days []*Day, kind engine.NoteKind) (all []string) {
	for i, d := range days {
		for _, a := range []Provenance{d.Quotes, d.Rates, d.Close} {
			for _, n := range a.Notes {
				if n.Kind == kind {
					all = append(all, fmt.Sprintf("%d: %s", i, n.Text))
				}
			}
		}
	}
	return all
}

func TestVolatilityIsTheDeviationOfAYearOfPastReturns(t *testing.T) {
	data := history(320)
	var returns []float64
	for i := 1; i < len(data.Equity); i++ {
		returns = append(returns, 0.03*math.Sin(float64(i*i))*float64(i)/300)
		data.Equity[i].Price = data.Equity[i-1].Price * math.Exp(returns[i-1])
	}
	days := read(t, data)
	for _, i := range []int{20, 100, 300} {
		want := stat.StdDev(returns[max(i-261, 0):i], nil) * math.Sqrt(weekdaysPerYear)
		if got := days[i].Stock.Volatility; math.Abs(got-want) > 1e-6 {
			t.Errorf("day %d: got %v, want %v", i, got, want)
		}
	}
	if !strings.Contains(days[19].Close.Problem, "19 of the 20 returns") || len(noted(days, NoteShortHistory)) != 40 {
		t.Errorf("day 19: %q; %d short histories", days[19].Close.Problem, len(noted(days, NoteShortHistory)))
	}
}

func TestSplitsAreNotReturns(t *testing.T) {
	const n, jump = 80, 70
	calm := read(t, history(n))[n-1].Stock.Volatility
	for what, c := range map[string]struct {
		price, quotes   float64
		adjusted        bool
		flagged, counts bool
	}{
		"two for one":               {price: 0.5, quotes: 1, flagged: true},
		"three for two":             {price: 1 / 1.5, quotes: 1.03, flagged: true},
		"one for ten":               {price: 10, quotes: 0.9, flagged: true},
		"a split in adjusted data":  {price: 0.01, quotes: 1, adjusted: true},
		"a crash that quotes share": {price: 0.5, quotes: 1.8, counts: true},
		"a bad day":                 {price: 0.8, quotes: 1, counts: true},
	} {
		data := history(n)
		for i := 0; c.adjusted && i < n; i++ {
			data.Equity[i].AdjustedPrice = data.Equity[i].Price
		}
		scalePrices(data, jump, n, c.price)
		scaleQuotes(data, jump, n, c.quotes)
		days := read(t, data)
		notes, volatility := noted(days, NoteSuspectedSplit), days[n-1].Stock.Volatility
		if c.flagged != (len(notes) == 1 && strings.HasPrefix(notes[0], "70:")) || c.counts != (math.Abs(volatility/calm-1) > 0.01) {
			t.Errorf("%s: volatility %v against %v, notes %q", what, volatility, calm, notes)
		}
	}
}

func TestValuesFarFromTheirHistoryAreHeldUntilAccepted(t *testing.T) {
	held := func(days []*Day) (indexes []int) {
		for i, d := range days {
			if strings.HasPrefix(d.Quotes.Problem, "held") || strings.HasPrefix(d.Close.Problem, "held") {
				indexes = append(indexes, i)
			}
		}
		return indexes
	}
	data := history(150)
	data.CDS[2].Quotes[0].Value *= 100
	data.CDS[3].Quotes[1].Value *= 10
	scalePrices(data, 5, 7, 100)
	scaleQuotes(data, 10, 150, 0.01)
	days := read(t, data)
	if got := held(days); len(got) != 143 || fmt.Sprint(got[:4]) != "[2 5 6 10]" {
		t.Errorf("held: %v", got)
	}
	if want := "held for review: senior 1Y is 6225 bp, against 62.125 on 2024-01-02 (a.csv:0)"; days[2].Quotes.Problem != want {
		t.Errorf("got %q, want %q", days[2].Quotes.Problem, want)
	}
	if got := held(read(t, data, engine.Data{CDS: data.CDS[10:11]})); fmt.Sprint(got) != "[2 5 6]" {
		t.Errorf("held after accepting the first day at the new level: %v", got)
	}
	data.CDS = append(data.CDS[:10], data.CDS[100:]...)
	if got := held(read(t, data)); fmt.Sprint(got) != "[2 5 6]" {
		t.Errorf("held when the name comes back after months: %v", got)
	}
}

func TestQualityNotes(t *testing.T) {
	data := history(12)
	for i := 3; i <= 8; i++ {
		data.CDS[i].Quotes = data.CDS[2].Quotes
	}
	data.CDS[10].Quotes = data.CDS[10].Quotes[1:4]
	sub, euro := history(12).CDS[11], history(12).CDS[11]
	sub.Tier, euro.Currency = engine.Subordinated, "EUR"
	sub.Quotes[2].Value--
	data.CDS = append(data.CDS, euro, sub)
	days := read(t, data)
	for kind, want := range map[engine.NoteKind]string{
		NoteStaleCurve:    "[7: quotes unchanged for 5 days or more 8: quotes unchanged for 5 days or more]",
		NoteMissingTenors: "[10: no senior quote at 1Y 10Y]",
		NoteSubInside:     "[11: subordinated is quoted inside senior at 5Y]",
	} {
		if got := fmt.Sprint(noted(days, kind)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if days[11].Currency != "USD" || len(days[11].Spreads) != 2 {
		t.Errorf("of two currencies it took %s", days[11].Currency)
	}
}

func TestThePastStopsBeforeTheDayAndLeavesOutHeldValues(t *testing.T) {
	data := history(10)
	scaleQuotes(data, 4, 5, 100)
	store := must(storage.Open(t.TempDir(), storage.Options{}))
	defer store.Close()
	must(store.Add(storage.File{}, data))
	m := newMarket(store)
	day := must(must(m.reader("A", data.CDS[7].Date, storage.Latest, nil)).Next(3, storage.Latest))[0]
	var got []float64
	for _, d := range must(day.Past(data.CDS[2].Date)) {
		got = append(got, 8*(d.Spreads[0].BP[0]-62))
	}
	if fmt.Sprint(got) != "[2 3 5 6]" {
		t.Errorf("it gave days %v", got)
	}
}

func TestAFileThatIsNotYetRecordedVouchesForNothing(t *testing.T) {
	store := must(storage.Open(t.TempDir(), storage.Options{}))
	defer store.Close()
	r := Reader{Market: &Market{Snapshot: must(store.Snapshot(time.Time{}))}}
	if !must(r.holdForReview(new(Provenance), []doubt{{engine.Source{File: 1}, "a slip"}})) {
		t.Error("it was not held")
	}
}

func TestADayReadAloneIsAsInItsHistory(t *testing.T) {
	store := must(storage.Open(t.TempDir(), storage.Options{}))
	defer store.Close()
	for name, days := range map[string]int{"A": 30, "B": 25, "C": 24} {
		data := history(days)
		for i := range days {
			data.CDS[i].Name, data.Equity[i].Name = name, name
		}
		must(store.Add(storage.File{}, data))
	}
	m, date := newMarket(store), history(25).CDS[24].Date
	var days []*Day
	for _, name := range []string{"A", "B", "C"} {
		reader, _, err := m.Resume(name, date, date)
		days = append(days, must(must(reader, err).Next(1, date))...)
	}
	if len(days) != 2 || days[0].Name != "A" || days[1].Name != "B" || days[0].Discount != days[1].Discount {
		t.Fatalf("got %v", days)
	}
	inHistory := must(must(m.reader("A", storage.Earliest, date, nil)).Next(100, storage.Latest))[24]
	if got, want := fmt.Sprint(days[0].Stock, days[0].Spreads), fmt.Sprint(inHistory.Stock, inHistory.Spreads); got != want {
		t.Errorf("on its date the day is %s, and in its history %s", got, want)
	}
}
