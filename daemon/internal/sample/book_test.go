package sample

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"creditd/engine"
	"creditd/ingest"
)

func TestTheBookHasEachCaseThatTheDemoShows(t *testing.T) {
	dir := t.TempDir()
	if err := writeBook(dir); err != nil {
		t.Fatal(err)
	}
	read := func(name string) engine.Data {
		text, _ := os.ReadFile(filepath.Join(dir, name))
		f, err := ingest.Read(name, bytes.NewReader(text), int64(len(text)), ingest.Options{})
		if err != nil || f.BadRows > 0 {
			t.Fatalf("%s: %v, %+v", name, err, f)
		}
		return f.Data
	}
	known := read("simulated-names.csv").Attributes
	first := map[string]engine.Date{}
	var cases []string
	for _, e := range read("simulated-unquoted-exposure.csv").Exposures {
		set := e.Name + " " + e.NettingSet
		if _, seen := first[set]; !seen {
			first[set] = e.Date
		}
		switch {
		case e.Date != lastDay:
		case first[set] == lastDay:
			cases = append(cases, set+" opens")
		case !e.Outlives(lastDay):
			cases = append(cases, set+" ends")
		case e.Currency != "":
			cases = append(cases, set+" "+e.Currency)
		case !slices.ContainsFunc(known, func(a engine.Attributes) bool { return a.Name == e.Name }):
			cases = append(cases, set+" unknown")
		}
	}
	if want := []string{"SIM-BREWER swaps EUR", "SIM-LESSOR fx ends", "SIM-NEWCO fx unknown", "SIM-RAILWAY fuel opens"}; !slices.Equal(cases, want) {
		t.Errorf("got %q, want %q", cases, want)
	}
}
