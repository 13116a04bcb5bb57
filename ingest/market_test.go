package ingest

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"creditd/engine"
)

func TestRealMarketFiles(t *testing.T) {
	root := os.Getenv("CREDITD_TESTDATA")
	if root == "" {
		t.Skip("CREDITD_TESTDATA is unset")
	}
	for kind, want := range map[string]int{"cds": 12490, "equity": 12490, "rates": 2504} {
		text, err := os.ReadFile(filepath.Join(root, "market", kind+".csv"))
		if err != nil {
			t.Fatal(err)
		}
		f := mustRead(t, string(text))
		got := len(f.Data.CDS) + len(f.Data.Equity) + len(f.Data.Rates)
		if f.Layout != kind || got != want || f.Rows != bytes.Count(text, []byte("\n"))-1 || f.BadRows != 0 || f.Remarks != nil {
			t.Errorf("%s: layout %s, %d rows, %d elements (want %d), %v, %v", kind, f.Layout, f.Rows, got, want, f.Findings, f.Remarks)
		}
		checkRoundTrip(t, f.Data)
	}
}

func read(text string) (*File, error) {
	return Read("test.csv", strings.NewReader(text), int64(len(text)), Options{})
}

func mustRead(t *testing.T, text string) *File {
	t.Helper()
	f, err := read(text)
	if err != nil {
		t.Fatalf("%v, reading\n%.2000s", err, text)
	}
	return f
}

func written(t *testing.T, d engine.Data) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, d); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// dump shows data to the last bit, without going through Write. It clears the sources.
func dump(d engine.Data) string {
	for _, c := range d.CDS {
		for i := range c.Quotes {
			c.Quotes[i].Source = engine.Source{}
		}
	}
	for _, r := range d.Rates {
		for i := range r.Quotes {
			r.Quotes[i].Source = engine.Source{}
		}
	}
	for i := range d.FXRates {
		d.FXRates[i].Source = engine.Source{}
	}
	for i := range d.Hedges {
		d.Hedges[i].Source = engine.Source{}
	}
	for i := range d.Equity {
		d.Equity[i].Source = engine.Source{}
	}
	for i := range d.Exposures {
		d.Exposures[i].Source = engine.Source{}
	}
	for i := range d.Attributes {
		d.Attributes[i].Source = engine.Source{}
	}
	return fmt.Sprint(d)
}

func checkRoundTrip(t *testing.T, d engine.Data) {
	t.Helper()
	text := written(t, d)
	// Write leaves out what vendors say of names.
	d.Attributes = slices.DeleteFunc(slices.Clone(d.Attributes), func(a engine.Attributes) bool { return a.FromQuotes })
	if text == "" && dump(d) == dump(engine.Data{}) {
		return
	}
	if back := mustRead(t, text); back.BadRows != 0 || dump(back.Data) != dump(d) {
		t.Errorf("wrote %.2000s\nas\n%.2000s\nand read %.2000s, %v", dump(d), text, dump(back.Data), back.Findings)
	}
}
