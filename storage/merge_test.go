package storage

import (
	"fmt"
	"slices"
	"testing"

	"creditd/engine"
	"creditd/storage/internal/inputs"
)

func TestAForcedCloseStaysForcedWhenAnotherFileAddsToIt(t *testing.T) {
	bare := engine.Equity{Date: monday, Name: "A", Price: 4000, Volatility: nan, AdjustedPrice: nan, DividendYield: nan}
	full := bare
	full.AdjustedPrice, full.DividendYield = 3900, 0.02
	for _, order := range [][]engine.Equity{{bare, full}, {full, bare}} {
		s := open(t, t.TempDir())
		for _, e := range order {
			must(s.Add(File{Forced: e.DividendYield != 0.02}, engine.Data{Equity: []engine.Equity{e}}))
		}
		got := must(now(s).Closes("A", Span{From: monday, To: monday}))[0]
		if source := must(now(s).Files(got.Source.File, 1))[0]; !source.Forced || got.AdjustedPrice != 3900 || got.DividendYield != 0.02 {
			t.Errorf("got %+v from %+v", got, source)
		}
	}
}

func TestAValueThatFormat1SupersededStaysSo(t *testing.T) {
	s := open(t, t.TempDir())
	rolling := quotes("A", monday, 1, 50, 3, 70, 5, 111)
	files := []engine.Data{quotes("A", monday, 1, 50, 5, 111), quotes("A", monday, 1, nan, 5, 118), rolling}
	for i, day := range []engine.Data{quotes("A", monday, 1, 50, 5, 111), quotes("A", monday, 5, 118)} {
		f := File{ID: uint32(i + 1), Outcome: Accepted}
		day.CDS[0].Quotes[0].Source.File = f.ID
		must(0, s.update("", func(t txn) error { // as format 1 wrote it, with no list
			must(0, t.saveFile(&f))
			return inputs.Quotes.History().Revise(t.Tx, "A", monday, "", &day.CDS)
		}))
	}
	f := must(s.Add(File{}, rolling))
	if got := show(now(s), "A"); got != "3Y=70@3 5Y=118@2" || f.Conflicts != 2 {
		t.Errorf("got %s, with %d conflicts", got, f.Conflicts)
	}
	draft := must(s.Draft(t.Context(), Amendment{Command: Withdraw, File: 1}, func(f File) (File, Chunks, error) { return f, whole(files[f.ID-1]), nil }))
	defer draft.Close()
	must(draft.Store(File{}, Mail{}))
	if got := show(now(s), "A"); got != "3Y=70@3 5Y=118@2" {
		t.Errorf("without the first file: %s", got)
	}
}

func TestNoKindOfSupersededValueReturns(t *testing.T) {
	stock := func(price, volatility float64) engine.Data {
		return engine.Data{Equity: []engine.Equity{{Date: monday, Name: "A", Price: price, Volatility: volatility, AdjustedPrice: nan, DividendYield: nan}}}
	}
	for what, data := range map[string]func(v float64) engine.Data{
		"close":      func(v float64) engine.Data { return stock(v, nan) },
		"volatility": func(v float64) engine.Data { return stock(10, v) },
		"recovery": func(v float64) engine.Data {
			d := quotes("A", monday, 5, 100)
			d.CDS[0].Recovery = v
			return d
		},
		"rate": func(v float64) engine.Data {
			return engine.Data{Rates: []engine.Rates{{Date: monday, Currency: "USD", Quotes: []engine.RateQuote{{Tenor: engine.Tenor{Months: 12}, Rate: v}}}}}
		},
		"profile": func(v float64) engine.Data {
			return engine.Data{Exposures: []engine.Exposure{{Date: monday, Name: "A", Points: []engine.ExposurePoint{{Date: monday + 9, EPE: v}}}}}
		},
		"sector": func(v float64) engine.Data {
			return engine.Data{Attributes: []engine.Attributes{{Date: monday, Name: "A", Sector: fmt.Sprint(v)}}}
		},
	} {
		s := open(t, t.TempDir())
		var got []string
		for i, v := range []float64{0.3, 0.4, 0.3, 0.3, 0.3, 0.4} {
			d := data(v)
			d.CDS = append(d.CDS, quotes("B", monday+engine.Date(i), 5, 100).CDS...) // so that none is a duplicate
			f := must(s.Add(File{Forced: i == 4}, d))
			got = append(got, fmt.Sprintf("%d/%d", f.Corrected, f.Conflicts))
		}
		if want := "[0/0 1/0 0/1 0/0 1/0 0/1]"; fmt.Sprint(got) != want {
			t.Errorf("%s: corrected/conflicts %v, want %s", what, got, want)
		}
	}
}

func whole(data engine.Data) Chunks { return slices.Values([]engine.Data{data}) }
