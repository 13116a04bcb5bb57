package storage

import (
	"testing"

	"creditd/engine"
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
