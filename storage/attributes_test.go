package storage

import (
	"fmt"
	"slices"
	"testing"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/inputs"
)

func addAttributes(s *Store, rows ...engine.Attributes) File {
	return must(s.Add(File{Name: "names.csv"}, engine.Data{Attributes: rows}))
}

func checkAttributes(t *testing.T, s Snapshot, date engine.Date, want ...string) {
	t.Helper()
	var got []string
	for _, a := range must(s.Attributes(date)) {
		got = append(got, fmt.Sprintf("%s %s/%s/%s %v", a.Name, a.Sector, a.Region, a.Rating, a.FromQuotes))
	}
	if !slices.Equal(got, want) {
		t.Errorf("on %s got %q, want %q", date, got, want)
	}
}

func TestANamesFileWinsOverAVendorInAnyOrder(t *testing.T) {
	vendor := quotes("A", monday, 5, 100)
	vendor.Attributes = []engine.Attributes{
		{Date: monday, Name: "A", Sector: "Oil", Region: "Europe", Rating: "BB", FromQuotes: true},
		{Date: monday, Name: "A B", Sector: "Banks", FromQuotes: true},
	}
	listed := engine.Data{Attributes: []engine.Attributes{
		{Date: engine.Always, Name: "A", Sector: "Energy"},
		{Date: monday + 1, Name: "A", Rating: "B"},
	}}
	for _, files := range [][]engine.Data{{vendor, listed}, {listed, vendor}} {
		s := open(t, t.TempDir())
		for _, data := range files {
			must(s.Add(File{}, data))
		}
		checkAttributes(t, now(s), monday-1, "A Energy// false")
		checkAttributes(t, now(s), monday, "A Energy/Europe/BB false", "A B Banks// true")
		checkAttributes(t, now(s), Latest, "A Oil/Europe/B false", "A B Banks// true")
	}
}

func TestCorrectedAttributesKeepTheirPast(t *testing.T) {
	s := open(t, t.TempDir())
	empty := now(s)
	addAttributes(s, engine.Attributes{Date: engine.Always, Name: "A", Sector: "Energy", Rating: "A"})
	before := now(s)
	if f := addAttributes(s, engine.Attributes{Date: engine.Always, Name: "A", Sector: "Energy"}); f.Changed != 1 || f.Corrected != 1 {
		t.Errorf("got %+v", f)
	}
	checkAttributes(t, empty, monday)
	checkAttributes(t, before, monday, "A Energy//A false")
	checkAttributes(t, now(s), monday, "A Energy// false")
}

func TestVendorsAttributesAreNotInTheDigest(t *testing.T) {
	labelled := quotes("A", monday, 5, 100)
	labelled.Attributes = []engine.Attributes{{Date: monday, Name: "A", Sector: "Oil", FromQuotes: true}}
	with, _ := inputs.ContentOf(whole(labelled), func(engine.Data) {})
	without, _ := inputs.ContentOf(whole(quotes("A", monday, 5, 100)), func(engine.Data) {})
	if with.Digest != without.Digest {
		t.Error("a file that release 0.1 read would be new")
	}
}

func TestAnExposuresCurrencyIsAnOptionalTail(t *testing.T) {
	s := open(t, t.TempDir())
	e := engine.Exposure{Date: monday, Name: "A", NettingSet: "swaps", Points: []engine.ExposurePoint{{Date: monday + 90, EPE: 1}}}
	var records [][]byte
	for _, e.Currency = range []string{"", "EUR"} {
		must(s.Add(File{}, engine.Data{Exposures: []engine.Exposure{e}}))
		if got := must(now(s).Exposures("A", monday, monday))[0][0].Currency; got != e.Currency {
			t.Errorf("got %q, want %q", got, e.Currency)
		}
		records = append(records, codec.Encode(nil, &e, inputs.Exposures.History().Layout))
	}
	if string(records[1]) != string(records[0])+"\x06EUR" {
		t.Errorf("got %q", records)
	}
}
