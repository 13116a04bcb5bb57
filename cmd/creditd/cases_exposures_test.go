package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// checkProfiles runs check among the cases, and joins its rows, less their first date if that is 2024-03-01.
func checkProfiles(arguments ...string) (rows, stderr string, err error) {
	cmd := exec.Command(binary, append([]string{"check"}, arguments...)...)
	var said bytes.Buffer
	cmd.Dir, cmd.Stderr = casesFolder, &said
	out, err := cmd.Output()
	_, rows, _ = strings.Cut(strings.ReplaceAll(string(out), "\n2024-03-01,", "\n"), "\n")
	return strings.ReplaceAll(strings.TrimSpace(rows), "\n", " "), said.String(), err
}

func TestExposureFilesAndChosenRows(t *testing.T) {
	t.Parallel()
	const mapped = "--config exposures.toml "
	for _, c := range []struct{ arguments, rows, says string }{
		{"exposure-scenarios.csv", "ALFA,ALFA,2024-03-01,1000 ALFA,ALFA,2024-09-02,45000 ALFA,ALFA,2025-03-03,52000", `not chosen: 3 ("rates_up")`},
		{mapped + "exposure-scenarios.csv", "ALFA,ALFA,2024-03-01,1200 ALFA,ALFA,2024-09-02,54000 ALFA,ALFA,2025-03-03,62400", "0 bad"},
		{"exposure_nettingset_EURO1.csv", "EURO1,EURO1,2024-03-01,1000 EURO1,EURO1,2025-03-03,52000", "configured currency, USD"},
		{mapped + "exposure-years.csv", "ALFA,ALFA-1,2024-03-01,410000 ALFA,ALFA-1,2024-08-31,530000 ALFA,ALFA-1,2025-03-01,480000 ALFA,ALFA-1,2026-03-01,260000", "0 bad"},
		{"exposure-years.csv", "", "only if that is discounted"},
		{mapped + "exposure-undiscounted.csv", "ALFA,ALFA,2025-03-01,480000 ALFA,ALFA,2026-03-01,368000 ALFA,ALFA,2027-03-01,176000", `discounted "EE" by "discount factor"`},
		{mapped + "exposure-wide.csv", "ALFA,ALFA,2024-03-01,410000 ALFA,ALFA,2025-03-03,480000 ALFA,ALFA,2026-03-02,260000 " +
			"BETA,BETA,2024-03-01,90000 BETA,BETA,2025-03-03,150000 BETA,BETA,2026-03-02,70000", "dated the profiles by their first row"},
		{"exposure_trade_SWAP7.csv", "", "do not add up to their netting set's; give the netting set's report"},
		{mapped + "yields-by-country.csv", "USD,1Y,par_yield,0.031 USD,5Y,par_yield,0.0335", "0 bad"},
		{"yields-by-country.csv", "", `where."Country" = "?"`},
		{mapped + "cds-many-firms.csv", "ALFA,senior,USD,5Y,61.5 2024-03-04,ALFA,senior,USD,5Y,62", `were not read: 2 ("BETA INCORPORATED", "GAMMA AIR")`},
	} {
		rows, stderr, err := checkProfiles(strings.Fields(c.arguments)...)
		if rows != c.rows || (err != nil) != (c.rows == "") || !strings.Contains(stderr, c.says) {
			t.Errorf("check %s: %v\n got %s\nwant %s\nand %q in\n%s", c.arguments, err, rows, c.rows, c.says, stderr)
		}
	}
}

func TestASuggestionIsShownWithItsRowsAndReadsEveryFirm(t *testing.T) {
	t.Parallel()
	_, stderr, _ := checkProfiles("cds-many-firms.csv")
	for _, want := range []string{`wide = "name"`, "2024-03-04,GAMMA AIR,senior,USD,5Y,415.5", "ignored columns: none"} {
		if !strings.Contains(stderr, want) {
			t.Fatalf("no %q in\n%s", want, stderr)
		}
	}
	entry := strings.Split(stderr, "\n\n")[1]
	answers := strings.NewReplacer(`tenor = "?"`, `tenor = "3Y"`, `currency = "?"`, `currency = "EUR"`, `units = "?"`, `units = "bp"`)
	config := filepath.Join(t.TempDir(), "creditd.toml")
	if err := os.WriteFile(config, []byte(answers.Replace(entry)), 0o600); err != nil {
		t.Fatal(err)
	}
	rows, stderr, err := checkProfiles("--config", config, "cds-many-firms.csv")
	if err != nil || strings.Count(rows, ",EUR,3Y,") != 6 {
		t.Errorf("%v: %s\n%s", err, rows, stderr)
	}
}

func TestNoMappingIsPrintedThatIsDoubtfulOrFails(t *testing.T) {
	t.Parallel()
	clashing := filepath.Join(t.TempDir(), "cds.csv")
	if err := os.WriteFile(clashing, []byte("day,firm,mid\n2024-03-01,A,40\n2024-03-01,A,90\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for path, says := range map[string]string{
		clashing:                   "no mapping is suggested",
		"fx-rates.csv":             "which currency is the base",
		"exposure-wide.csv":        "are they discounted?",
		"exposure_trade_SWAP7.csv": "by trade",
	} {
		_, stderr, err := checkProfiles(path)
		if err == nil || !strings.Contains(stderr, says) || strings.Contains(stderr, "match = ") {
			t.Errorf("%s: %v\n%s", path, err, stderr)
		}
	}
}
