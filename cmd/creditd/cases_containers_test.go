package main

import (
	"bytes"
	"os/exec"
	"strings"
	"testing"
)

// TestWorkbooksAndParquetAsProgramsWriteThem gives each file's count of rows, the last of them, and words of what check says.
func TestWorkbooksAndParquetAsProgramsWriteThem(t *testing.T) {
	t.Parallel()
	const (
		mapped    = "--config containers.toml "
		day       = "2024-01-02,"
		curve     = "ALFA,senior,USD,1Y,45.5 ALFA,senior,USD,5Y,120"
		unsaved   = "never calculated: open the workbook in a spreadsheet"
		refinitiv = "2024-03-01,ALFA,senior,EUR,1Y,25.5 2024-03-01,ALFA,senior,EUR,5Y,61.5 2024-03-04,ALFA,senior,EUR,1Y,25.9 2024-03-04,ALFA,senior,EUR,5Y,62"
		chart     = "2024-03-01,ALFA,senior,USD,5Y,61.5 2024-03-04,ALFA,senior,USD,5Y,62 2024-03-01,BETA,senior,USD,5Y,88.2 2024-03-04,BETA,senior,USD,5Y,87.9"
	)
	for _, c := range []struct {
		arguments  string
		count      int
		last, says string
		refused    bool
	}{
		{arguments: "formula-placeholder.xlsx", says: unsaved, refused: true},
		{arguments: "formula-without-value.xlsx", says: unsaved, refused: true},
		{arguments: "boolean-cell.xlsx", says: `boolean-cell.xlsx:3: zero_rate "FALSE"`},
		{arguments: "java-numbers.xlsx", count: 2, last: "100234,senior,USD,5Y,45,0.4 40012345,senior,USD,5Y,120,0.4", says: "0 bad"},
		{arguments: "tenor-in-format.xlsx", count: 6, last: "USD,3M,0.054 USD,6M,0.052 USD,1Y,0.048 USD,2Y,0.043 USD,5Y,0.039 USD,10Y,0.0395", says: "0 bad"},
		{arguments: "long-sheet-name.xlsx", count: 3, last: "BETA,senior,USD,5Y,99,0.4", says: "0 bad"},
		{arguments: "skipped-sheet.xlsx", count: 21, says: `skipped-sheet.xlsx:1: "main": unrecognised header`},
		{arguments: mapped + "skipped-sheet.xlsx", count: 63, says: "of 3 names"},
		{arguments: "helper-sheet.xlsx", count: 4, last: refinitiv, says: `helper-sheet.xlsx:1: "OIS": unrecognised header`},
		{arguments: mapped + "helper-sheet.xlsx", count: 4, last: refinitiv, says: "0 bad"},
		{arguments: mapped + "price-history.xlsx", count: 3, last: "2024-03-01,ALFA,29.7 2024-03-04,ALFA,30.5 2024-03-05,ALFA,31.2", says: "0 bad"},
		{arguments: "null-type.parquet", count: 2, last: curve, says: "0 bad"},
		{arguments: "fastparquet-index.parquet", count: 130, last: "2024-06-28,ALFA,30.5 2024-07-01,ALFA,30.75", says: "0 bad"},
		{arguments: "fastparquet-int96.parquet", count: 2, last: "ALFA,senior,USD,5Y,120 2024-01-03,ALFA,senior,USD,5Y,121", says: "0 bad"},
		{arguments: "key-without-value.parquet", count: 2, last: curve, says: "0 bad"},
		{arguments: "unused-zone.parquet", count: 2, last: curve, says: "0 bad"},
		{arguments: "ecb-two-curves.csv", count: 2, last: "EUR,1Y,0.031 EUR,10Y,0.021", says: "left out one of the ECB's two curves"},
		{arguments: mapped + "ecb-two-curves.csv", count: 1, last: "EUR,5Y,0.026", says: "left out one of the ECB's two curves"},
		{arguments: "ecb-api.csv", count: 3, last: "EUR,1Y,0.031 EUR,5Y,0.02 EUR,10Y,0.021", says: "0 bad"},
		{arguments: "bloomberg-chart.csv", count: 4, last: chart, says: "0 bad"},
		// The 1,827 days are 5 years by ISMA, and 5 + 1/365 - 1/366 by ISDA.
		{arguments: "ore-day-counts.txt", count: 3, last: "EUR,5Y,0.029967159277504103 USD,5Y,0.03995627218917214", says: "0 bad"},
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
		got := strings.Join(rows, " ")
		if len(rows) != c.count || !strings.HasSuffix(got, c.last) || (err != nil) != c.refused || !strings.Contains(stderr.String(), c.says) {
			t.Errorf("check %s: %v\n got %d rows: %s\nwant %d, ending %s\nand %q in\n%s", c.arguments, err, len(rows), got, c.count, c.last, c.says, &stderr)
		}
	}
}
