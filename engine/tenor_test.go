package engine

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"testing"
)

func checkMaturity(t *testing.T, trade, tenor, want string, maturity func(Tenor, Date) Date) {
	t.Helper()
	date, err := ParseDate(trade)
	if err != nil {
		t.Fatal(err)
	}
	var length Tenor
	if tenor != "0M" {
		if length, err = ParseTenor(tenor); err != nil {
			t.Fatal(err)
		}
	}
	got := maturity(length, date)
	if matured := want == ""; matured && got > date || !matured && got.String() != want {
		t.Errorf("%s traded on %s matures on %v, want %q", tenor, trade, got, want)
	}
}

func TestMaturityRollsQuarterlyThenTwiceAYear(t *testing.T) {
	for _, c := range [][3]string{
		{"2009-01-05", "5Y", "2014-03-20"},
		{"2009-06-19", "5Y", "2014-06-20"},
		{"2009-06-20", "5Y", "2014-09-20"},
		{"2014-12-20", "6M", "2015-09-20"},
		{"2015-12-19", "5Y", "2020-12-20"},
		{"2015-12-20", "5Y", "2020-12-20"}, // the first roll that did not happen
		{"2016-01-04", "1Y", "2016-12-20"},
		{"2016-03-19", "5Y", "2020-12-20"},
		{"2016-03-20", "5Y", "2021-06-20"},
		{"2016-06-20", "5Y", "2021-06-20"},
		{"2016-09-20", "30Y", "2046-12-20"},
	} {
		checkMaturity(t, c[0], c[1], c[2], Tenor.Maturity)
	}
}

// The dates are ISDA's, from QuantLib's test suite.
func TestMaturityMatchesISDA(t *testing.T) {
	folder := os.Getenv("CREDITD_TESTDATA")
	if folder == "" {
		t.Skip("CREDITD_TESTDATA is unset")
	}
	file, err := os.Open(filepath.Join(folder, "reference", "isda", "maturity_dates.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("read %d rows: %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		if rule := row[0]; rule != "OldCDS" {
			checkMaturity(t, row[1], row[2], row[4], func(tenor Tenor, trade Date) Date {
				return tenor.maturity(trade, rule == "CDS2015")
			})
		}
	}
}
