package ingest

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"creditd/engine"
)

// The counts and sums were taken from the files by other means: Python's csv and
// decimal modules, and the workbooks' XML. Sums are of spreads in basis points,
// closes, rates as decimals, or exposures.
var vendorFiles = []struct {
	path, layout string
	values       int
	sum          float64
	row          string // one that Write must give
}{
	{"markit/CL.csv", "markit", 44746, 1335242, "2001-06-25,CL,senior,USD,1Y,14,"},
	{"markit/JCP.csv", "markit", 47041, 19820471, "2018-10-31,JCP,senior,USD,5Y,2870,0.297"},
	{"markit/DAL.csv", "markit", 43904, 67314213, "2001-01-02,DAL,senior,USD,1Y,110,0.5"},
	{"markit/composites-by-convention.csv", "markit", 54, 5024.2912928637, "2015-06-09,ZINCO,subordinated,EUR,1Y,46.94889414039684,0.2"},
	{"yahoo/DAL.csv", "yahoo", 3945, 121148.86991381645, "2007-05-03,DAL,20.719999313354492"},
	{"yahoo/unadjusted/CL.csv", "yahoo", 9901, 537376.603281, "1977-01-03,CL,27.37504,0.51036"},
	{"yahoo/split-adjusted/CL.csv", "yahoo", 5091, 231365.932784, "2000-01-03,CL,31.125,15.509723"},
	{"yahoo/split-adjusted/JCP.csv", "yahoo", 5091, 125018.976122, "2020-03-27,JCP,0.38,0.38"},
	{"treasury/daily-treasury-rates-2024.csv", "treasury", 1573, 76.556, "2024-01-02,USD,1M,par_yield,0.0555"},
	{"treasury/yield-curve-rates-1990-2021.csv", "treasury", 84045, 2869.3783, "1990-01-02,USD,30Y,par_yield,0.08"},
	{"ecb/ECB_SR_1Y.csv", "ecb", 5388, 51.0051596, "2004-09-06,EUR,1Y,0.02298838"},
	{"ecb/ECB_SR_5Y.csv", "ecb", 5388, 75.22331267, "2025-10-02,EUR,5Y,0.0227371"},
	{"isda-rates/cds.yieldCurves.csv", "isda", 19, 0.296936, "2014-10-16,USD,1Y,deposit,0.005444"},
	{"long/ubs-senior-sub.csv", "cds", 5212, 109714.51431, "2014-04-24,UBS,senior,EUR,6M,7.24"},
	{"ore/exposure_nettingset_CPTY_A.csv", "ore-exposure", 82, 26965656.49, "2016-02-05,CPTY_A,CPTY_A,2016-05-06,127002.98"},
	{"ore/market_20160205_flat.txt", "ore-market", 7 + 2 + 132, 700 + 2147.56 + 12.75 + 0.413612, "2016-02-05,BANK,senior,USD,10Y,100,0.4"},
	{"spreadsheets/ibm_2024.xlsx", "markit", 456, 15620.9294, "2024-01-02,IBM,senior,USD,2Y,18.8194,0.4"},
	{"spreadsheets/bdh_sovereign_5y.xlsx", "cds", 85139, 20073977.728, "2021-03-09,BRAZIL,senior,USD,5Y,213.571"},
}

func documentedMappings(t *testing.T) Options {
	var config []byte
	for _, block := range regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllSubmatch(load(t, "../docs/reference/mappings.md"), -1) {
		config = append(config, block[1]...)
	}
	o, err := options(string(config))
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestDocumentedMappingsAreSound(t *testing.T) {
	if o := documentedMappings(t); len(o.Mappings) != 4 || o.Check() != nil {
		t.Errorf("%d mappings, %v", len(o.Mappings), o.Check())
	}
}

func TestVendorsOwnFiles(t *testing.T) {
	root := os.Getenv("CREDITD_TESTDATA")
	if root == "" {
		t.Skip("CREDITD_TESTDATA is unset")
	}
	o := documentedMappings(t)
	for _, want := range vendorFiles {
		content := load(t, root, "formats", want.path)
		f, err := Read(filepath.Base(want.path), bytes.NewReader(content), int64(len(content)), o)
		if err != nil {
			t.Errorf("%s: %v", want.path, err)
			continue
		}
		if n, sum := total(f.Data); f.Layout != want.layout || f.BadRows != 0 || n != want.values || math.Abs(sum/want.sum-1) > 1e-11 {
			t.Errorf("%s: layout %s, %d values summing to %v, %.500v", want.path, f.Layout, n, sum, f.Findings)
		}
		text := written(t, f.Data)
		if !strings.Contains(text, "\n"+want.row+"\n") {
			t.Errorf("%s lacks %s", want.path, want.row)
		}
		if want.values < 10_000 {
			checkRoundTrip(t, f.Data)
		}
	}
	checkGives(t, string(load(t, root, "formats/long/ubs-senior-sub.csv")), "", "2019-04-22,UBS,subordinated,USD,1Y,14.15\n")
	checkGives(t, string(load(t, root, "formats/ore/market_20160205_flat.txt")), "curves = ['BANK_EUR_LEND']", "2016-02-05,EUR,20Y,0.02\n")
	if _, err := read(string(load(t, root, "formats/ore/xva.csv"))); err == nil {
		t.Error("ORE's CVA report was taken for an input")
	}
}

func total(d engine.Data) (n int, sum float64) {
	add := func(x float64) { n, sum = n+1, sum+x }
	for _, curve := range d.CDS {
		for _, q := range curve.Quotes {
			add(q.Value)
		}
	}
	for _, e := range d.Equity {
		add(e.Price)
	}
	for _, curve := range d.Rates {
		for _, q := range curve.Quotes {
			add(q.Rate)
		}
	}
	for _, profile := range d.Exposures {
		for _, p := range profile.Points {
			add(p.EPE)
		}
	}
	return n, sum
}
