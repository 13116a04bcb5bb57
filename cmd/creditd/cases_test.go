package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const casesFolder = "testdata/cases"

// TestDesksFiles checks small files that imitate what desks have. Each gives all its rows, and words of what check says.
func TestDesksFiles(t *testing.T) {
	t.Parallel()
	const (
		mapped = "--config cases.toml "
		day    = "2024-03-25,"
		fred   = "USD,1M,par_yield,0.001 USD,3M,par_yield,0.0012 USD,6M,par_yield,0.002 USD,1Y,par_yield,0.005 USD,2Y,par_yield,0.01 USD,5Y,par_yield,0.02 USD,10Y,par_yield,0.025"
		paired = "ALFA,senior,USD,5Y,101 2024-03-26,ALFA,senior,USD,5Y,102 2024-03-27,ALFA,senior,USD,5Y,103 " +
			"BETA,senior,USD,5Y,301 2024-03-27,BETA,senior,USD,5Y,303 2024-03-28,BETA,senior,USD,5Y,304"
		codes   = "ALFA,senior,EUR,1Y,20 ALFA,senior,EUR,3Y,41 ALFA,senior,EUR,5Y,63"
		headed  = "ALFA SA,senior,EUR,1Y,40 ALFA SA,senior,EUR,5Y,90 BETA AG,subordinated,EUR,1Y,110 BETA AG,subordinated,EUR,5Y,210"
		years   = "USD,3M,0.053 USD,6M,0.052 USD,1Y,0.05 USD,2Y,0.046 USD,5Y,0.042 USD,10Y,0.043"
		zeros   = "USD,1Y,0.049 USD,2Y,0.045 USD,5Y,0.041"
		tickers = "ALFA,10.1 2024-03-26,ALFA,10.2 BETA,55.2 2024-03-26,BETA,55.4"
		crsp    = "90001,12.5 2024-03-26,90001,12.625"
		settled = "ALFA,senior,USD,5Y,0.0175,100"
	)
	for _, c := range []struct{ arguments, rows, says string }{
		{mapped + "paired-dates.csv", paired, "0 bad"},
		{"paired-dates.csv", paired, "0 bad"},
		{mapped + "fred-curve.csv", fred, "0 bad"},
		{"--config header.toml fred-curve.csv", fred, "0 bad"},
		{"fred-curve.csv", fred, "0 bad"},
		{"ore-asof-node.txt", "EUR,1826D,0.025 USD,1Y,0.05 USD,5Y,0.04", "0 bad"},
		{"merged_tier.xlsx", "2024-03-05,A,senior,EUR,1Y,50 2024-03-05,A,senior,EUR,5Y,100 2024-03-05,A,subordinated,EUR,3Y,150 2024-03-05,A,subordinated,EUR,7Y,300", "0 bad"},
		{"pct_literal.xlsx", "2024-03-05,USD,1Y,0.0025 2024-03-05,USD,5Y,0.004", "0 bad"},
		{"na_name.xlsx", "2024-03-05,B,senior,USD,5Y,100", `name "#N/A" is a spreadsheet's error value`},
		{mapped + "two-tickers.csv", tickers, "0 bad"},
		{"two-tickers.csv", tickers, "0 bad"},
		{mapped + "sheets.xlsx", "ALFA,senior,USD,1Y,20 ALFA,senior,USD,5Y,60 BETA,senior,USD,1Y,120 BETA,senior,USD,5Y,160 ALFA,10.1 BETA,55.2", "0 bad"},
		{mapped + "ric-tenors.csv", codes, "0 bad"},
		{"ric-tenors.csv", codes, "0 bad"},
		{mapped + "name-and-tenor.csv", headed, "0 bad"},
		{"name-and-tenor.csv", headed, "0 bad"},
		{"ore-swaps.txt", "ALFA,senior,USD,5Y,80,0.4 USD,1Y,ois,0.05 USD,5Y,ois,0.04", "needs its coupon"},
		{"curve.xml", "USD,1Y,ois,0.05 USD,5Y,ois,0.04", "0 bad"},
		{"settlement.csv", settled + " BETA,senior,USD,5Y,-0.125,500", "0 bad"},
		{"settlement.json", settled, "0 bad"},
		{mapped + "no-date.csv", "", `date = "?"`},
		{"--config dated.toml no-date.csv", "ALFA,senior,USD,3Y,21,0.4 ALFA,senior,USD,5Y,33,0.4 ALFA,senior,USD,7Y,44,0.4 ALFA,senior,USD,10Y,52,0.4", "0 bad"},
		{mapped + "coded-tenors.csv", "USD,1Y,ois,0.0501 USD,5Y,ois,0.0402", "0 bad"},
		{mapped + "year-headings.csv", years, "0 bad"},
		{mapped + "fed-zero.csv", zeros, "0 bad"},
		{"fed-zero.csv", zeros, "0 bad"},
		{"one-ticker.csv", "ALFA,10.1 2024-03-26,ALFA,10.2", "0 bad"},
		{mapped + "crsp.csv", crsp, "0 bad"},
		{"crsp.csv", crsp, "0 bad"},
		{"wrds-long.csv", "ALFA,senior,USD,1Y,31,0.4 ALFA,senior,USD,5Y,85,0.4", "0 bad"},
		{"cds-history.csv", "", `needs a mapping with kind, since "Price" may be a spread`},
		{"--config dated.toml coded-tenors.csv", "", "no heading reads as a tenor"},
		{"fx-rates.csv", "", "which currency is the base"},
		{"fx-rates.csv", "", `kind = "fx"`},
		{mapped + "alfa_us_d.csv", "alfa,10.1", `named the stock "alfa"`},
	} {
		cmd := exec.Command(binary, append([]string{"check"}, strings.Fields(c.arguments)...)...)
		var stderr bytes.Buffer
		cmd.Dir, cmd.Stderr = casesFolder, &stderr
		out, err := cmd.Output()
		var rows []string
		for line := range strings.Lines(string(out)) {
			if line != "\n" && !strings.HasPrefix(line, "date,") {
				rows = append(rows, strings.TrimPrefix(strings.TrimSpace(line), day))
			}
		}
		if got := strings.Join(rows, " "); got != c.rows || (err != nil) != (c.rows == "") || !strings.Contains(stderr.String(), c.says) {
			t.Errorf("check %s: %v\n got %s\nwant %s\nand %q in\n%s", c.arguments, err, got, c.rows, c.says, &stderr)
		}
	}
}

func TestTheECBsNameForAFileGivesItsBase(t *testing.T) {
	t.Parallel()
	content, err := os.ReadFile(filepath.Join(casesFolder, "fx-rates.csv"))
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "eurofxref-hist.csv")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	const want = `date,base,quote,fx_rate
2024-03-01,EUR,GBP,0.862
2024-03-04,EUR,GBP,0.861
2024-03-01,EUR,JPY,157.9
2024-03-04,EUR,JPY,158.2
2024-03-01,EUR,USD,1.099
2024-03-04,EUR,USD,1.101
`
	got, err := exec.Command(binary, "check", path).Output()
	if err != nil || string(got) != want {
		t.Errorf("%v:\n%s", err, got)
	}
}

func TestDesksFilesCalibrateAndPrice(t *testing.T) {
	t.Parallel()
	run := func(file, models string) (data string) {
		data = t.TempDir()
		creditd(t, "run", "--data", data, "--models", models, filepath.Join(casesFolder, file))
		return data
	}
	holidays, upfronts, ore := run("holidays.csv", "hazard"), run("upfronts.csv", "jtd"), run("ore-swaps.txt", "hazard")
	for _, c := range []struct {
		data, terms, figure string
		want, within        float64
	}{
		{holidays, "--model hazard --name ALFA", "accrued", 6111.11, 0.005},
		{holidays, "--model hazard --name ALFA", "cash_settlement", -187286.57, 0.005}, // as QuantLib gives, with the holiday in the curve too
		{holidays, "--model hazard --name KAPPA --date 2024-04-10", "accrued", 5833.33, 0.005},
		{holidays, "--model hazard --name KAPPA --date 2026-10-15", "accrued", 6111.11, 0.005},
		{upfronts, "--name X --coupon-bp 500", "upfront", 4_300_000, 10},
	} {
		var figures map[string]json.RawMessage
		json.Unmarshal([]byte(creditd(t, append([]string{"price", "cds", "--data", c.data}, strings.Fields(c.terms)...)...)), &figures)
		if got, err := strconv.ParseFloat(string(figures[c.figure]), 64); err != nil || math.Abs(got-c.want) > c.within {
			t.Errorf("%s: %s is %s, want %v", c.terms, c.figure, figures[c.figure], c.want)
		}
	}
	live := creditd(t, "price", "cds", "--data", holidays, "--model", "hazard", "--name", "KAPPA", "--date", "2024-04-10", "--maturity", "0M")
	if !strings.Contains(live, `"maturity": "2024-06-20"`) {
		t.Errorf("the 0M contract: %s", live)
	}
	recovery := column(creditd(t, "export", "--data", upfronts, "--name", "Y", "--tenors", "5Y"), "recovery")
	if len(recovery) != 1 || must(strconv.ParseFloat(recovery[0], 64)) > 0.23 {
		t.Errorf("Y's recovery is %v", recovery)
	}
	if got := column(creditd(t, "export", "--data", ore, "--model", "hazard", "--table", "calibrations", "--name", "ALFA"), "status"); !slices.Equal(got, []string{"ok"}) {
		t.Errorf("on ORE's swaps, ALFA is %v", got)
	}
}
