package ingest

import (
	"errors"
	"strings"
	"testing"

	"creditd/ingest/internal/parse"
)

func TestHeadingsOfHistoriesSovereignsAndDollarRates(t *testing.T) {
	const byCountry = "country,date,rating\nAlfaland,2024-03-04,BB\n"
	checkTables(t, []tableCase{
		{text: "cpty_id,effective_from,effective_to,rating\nC1,2024-03-04,2024-06-03,A\nC1,2024-06-03,,BB\n", rows: "C1,A 2024-06-03,C1,BB"},
		{text: "loan,snapshot_date,rating\nL1,2024-03-04,B\n", settings: "columns.name = 'loan'", rows: "L1,B"},
		{name: "sovereign_ratings.csv", text: byCountry, rows: "Alfaland,BB"},
		{name: "sovereign_ratings.csv", text: "country,year,rating\nAlfaland,2024,BB\n", says: "lacks name"},
		{name: "bank_ratings.csv", text: byCountry, says: "lacks name"},
		{name: "sovereign_funds.csv", text: "fund,country,rating\nF,Alfaland,BB\n", says: "lacks name"},
		{text: "date,currency,usd_rate\n2024-03-04,EUR,1.1\n", settings: fxKind + "quote = 'USD'", rows: "EUR,USD,1.1"},
		{name: "fx.csv", text: "date,currency,usd_rate\n2024-03-04,EUR,1.1\n", says: askBase},
		{text: "name,years,expected_exposure\nA,1,90\n", settings: "kind = 'exposure'\ndate = 2024-03-04", says: "lacks discount_factor"},
	})
}

func TestUndatedRatingsNameAColumnThatMayDateThem(t *testing.T) {
	for text, remarked := range map[string]bool{
		"name,rating,review_date\nA,BB,2024-03-04": true,
		"name,Fitch,Year\nA,BB,2024":               true,
		"name,sector,Year\nA,Oil,2024":             false,
		"name,rating,date,Year\nA,BB,2024-03-04,1": false,
	} {
		if remarks := strings.Join(mustRead(t, text).Remarks, "\n"); strings.Contains(remarks, "dates them") != remarked {
			t.Errorf("%q gave %s", text, remarks)
		}
	}
}

func TestQuestionsFitTheTable(t *testing.T) {
	for _, c := range []struct{ text, asks, omits string }{
		{"counterparty,limit,internal_rating\nA,90,BB", "is it a list of names", "numbers"},
		{"Date,t_years,EE\n2024-03-04,0.0,90", `columns.discounted_epe = "?"`, `date = "?"`},
		{"Date,t_years,EE\n2024-03-04,0.5,90", `date = "?"`, "columns.epe"},
	} {
		_, err := read(c.text)
		miss, ok := errors.AsType[*parse.NotAHeader](err)
		if !ok {
			t.Fatalf("%q gave %v", c.text, err)
		}
		entry, _, question := miss.Suggestion()
		if said := entry + question; !strings.Contains(said, c.asks) || strings.Contains(said, c.omits) {
			t.Errorf("%q gave %s", c.text, said)
		}
	}
}
