package ingest

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"creditd/engine"
)

func TestNamesTables(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"name,sector\nB,Banks\nA,Energy", "name,sector\nA,Energy\nB,Banks\n"},
		{"Ticker;Region;Rating;LEI\nA;NA;Baa1;x\nB;#N/A;not rated;y", "name,region,rating\nA,NA,BBB+\nB,,NR\n"},
		{"date,name,rating\n2024-03-01,A,WR\n,A,bb-", "date,name,rating\n,A,BB-\n2024-03-01,A,NR\n"},
		{"Effective date,name,rating\n2024-03-01,A,A2", "date,name,rating\n2024-03-01,A,A\n"},
		{"name,sector\n----,------\nA,Energy\n\nname,region\nB,Asia", "name,sector,region\nA,Energy,\nB,,Asia\n"},
		{"name,sector\nA,Energy\n\ndate,name,price\n2024-03-01,A,5", "date,name,price\n2024-03-01,A,5\n\nname,sector\nA,Energy\n"},
		{"date,name,price\n2024-03-01,A,5\n\nname,sector\nA,Energy", "date,name,price\n2024-03-01,A,5\n\nname,sector\nA,Energy\n"},
	} {
		f := mustRead(t, c.text)
		if got := written(t, f.Data); got != c.want || f.BadRows != 0 {
			t.Errorf("%q gave %q, %v", c.text, got, f.Findings)
		}
		checkRoundTrip(t, f.Data)
	}
}

func TestBadRowsOfNames(t *testing.T) {
	f := mustRead(t, "name,rating\nA,good\nB,AA\nC,A\nC,B")
	if len(f.Findings) != 2 || written(t, f.Data) != "name,rating\nB,AA\n" {
		t.Fatalf("got %+v", f)
	}
	first := f.Findings[0]
	if first.Line != 2 || !strings.HasPrefix(first.Message, `rating "good" is not a long-term rating`) || !strings.HasSuffix(first.Message, "kept the rest of the row") {
		t.Errorf("got %+v", first)
	}
}

func TestASectorDoesNotMakeMarketDataANamesTable(t *testing.T) {
	for text, layout := range map[string]string{
		"date,name,sector,tenor,spread_bp\n2024-03-01,A,Energy,5Y,80": "cds",
		"date,name,sector,rating,price\n2024-03-01,A,Energy,junk,80":  "equity",
	} {
		if f := mustRead(t, text); f.Layout != layout || f.BadRows != 0 || f.Data.Attributes != nil {
			t.Errorf("%q gave %+v", text, f)
		}
	}
	for _, heading := range []string{"tenor", "spread_bp", "5Y", "PX_LAST", "pricee"} {
		if f, err := read("date,name,sector," + heading + "\n2024-03-01,A,Energy,80"); err == nil {
			t.Errorf("with %s, read as %s", heading, f.Layout)
		}
	}
}

func TestMarkitGivesAttributesOncePerNameAndDate(t *testing.T) {
	rows := []string{
		"2024-03-01,A,SUBLT2,2%,Energy,Europe,BB",
		"2024-03-01,A,SNRFOR,1%,Energy,Europe,BBB",
		"2024-03-01,B,SNRFOR,1%,Banks,,junk",
		"2024-03-01,C,SNRFOR,1%,,,",
	}
	for range 2 {
		f := mustRead(t, "Date,Ticker,Tier,Spread5y,Sector,Region,AvRating\n"+strings.Join(rows, "\n"))
		var got []string
		for _, a := range f.Data.Attributes {
			got = append(got, fmt.Sprintf("%s %s/%s/%s %v", a.Name, a.Sector, a.Region, a.Rating, a.FromQuotes))
		}
		if !slices.Equal(got, []string{"A Energy/Europe/BBB true", "B Banks// true"}) || f.BadRows != 0 {
			t.Errorf("got %q, %v", got, f.Findings)
		}
		if written(t, f.Data) != written(t, engine.Data{CDS: f.Data.CDS}) {
			t.Error("Write gave a vendor's attributes")
		}
		slices.Reverse(rows)
	}
}

func TestRealRatings(t *testing.T) {
	root := os.Getenv("CREDITD_TESTDATA")
	if root == "" {
		t.Skip("CREDITD_TESTDATA is unset")
	}
	f := mustRead(t, string(load(t, root, "rated/names.csv")))
	if f.Layout != "names" || f.BadRows != 0 || len(f.Data.Attributes) != f.Rows {
		t.Errorf("layout %s, %d of %d rows, %.500v", f.Layout, len(f.Data.Attributes), f.Rows, f.Findings)
	}
	checkRoundTrip(t, f.Data)
}

func TestExposureCurrency(t *testing.T) {
	const header = "date,name,netting_set,exposure_date,discounted_epe,currency\n"
	for cells, want := range map[[2]string]string{{"", ""}: "", {"eur", "EUR"}: "EUR", {"", "USD"}: "USD", {"EUR", ""}: "bad", {"EUR", "GBP"}: "bad"} {
		f := mustRead(t, header+"2024-03-01,A,s,2025-03-01,1,"+cells[0]+"\n2024-03-01,A,s,2026-03-01,1,"+cells[1])
		got := "bad"
		if len(f.Data.Exposures) == 1 {
			got = f.Data.Exposures[0].Currency
		}
		if got != want || (f.BadRows > 0) != (want == "bad") {
			t.Errorf("%q gave %q, %v", cells, got, f.Findings)
		}
		checkRoundTrip(t, f.Data)
	}
	for settings, want := range map[string]string{"kind = 'exposure'": "", "currency = 'EUR'": "EUR"} {
		f, err := readAs("x.csv", []byte("date,name,netting_set,exposure_date,discounted_epe\n2024-03-01,A,s,2025-03-01,1"), settings)
		if err != nil || f.Data.Exposures[0].Currency != want {
			t.Errorf("%s gave %+v, %v", settings, f, err)
		}
	}
}

func TestListsUnderOtherHeadings(t *testing.T) {
	for _, c := range []struct{ text, settings, want, finding string }{
		{text: "counterparty_id,LEI,external_rating,country,pd_1y,Date added\nK1,x,A2,CA,0.01,2020-01-01", want: "name,rating\nK1,A\n"},
		{text: "Company,Sector\nA,Oil\nCompany,Sector\nB,Gas", want: "name,sector\nA,Oil\nB,Gas\n"},
		{text: "Rating Agency,Corporation,Rating,Rating Date,Binary Rating,Sector\nDBRS,A Inc,AL,2020-01-02,1,Oil\nFitch Ratings,A Inc,A,2020-01-02,1,Oil",
			want: "date,name,sector,rating,agency\n2020-01-02,A Inc,Oil,A-,DBRS\n2020-01-02,A Inc,,A,Fitch\n"},
		{text: "rating_agency_name,issuer_name,instrument_name,obligor_name,rating,rating_action_date,rating_type_term,rating_outlook\n" +
			"Fitch,,,A,BB,2020-01-02,Long Term,Stable\nFitch,,,A,B,2020-01-02,Short Term,\nFitch,A,Notes,,B-,2020-01-02,,",
			want: "date,name,rating,agency\n2020-01-02,A,BB,Fitch\n"},
		{text: "gvkey,datadate,splticrm,spsticrm,tic\n1,20091231,BB+,B,AIR\n1,20100131,,,AIR", want: "date,name,rating,agency\n2009-12-31,AIR,BB+,S&P\n"},
		{text: "Ticker,RTG_SP_LT_LC_ISSUER_CREDIT,RTG_SP_OUTLOOK,RTG_MDY_ISSUER\nA,A+,NEG,#N/A N/A", want: "name,rating,agency\nA,NR,Moody's\nA,A+,S&P\n"},
		{text: "name,sector,rating\nA,Oil,brAAA", want: "name,sector,rating\nA,Oil,unchanged\n", finding: "national scale"},
		{text: "name,rating\nA,brAAA", settings: `names = { brAAA = "BB" }`, want: "name,rating\nA,BB\n"},
		{text: "name,S&P,Fitch\nA,good,B", want: "name,rating,agency\nA,B,Fitch\n", finding: `S&P "good"`},
		{text: "name,sector,Internal Rating,Other\nA,Oil,B,Baa1", want: "name,sector\nA,Oil\n", finding: `not read: 2 ("Internal Rating", "Other")`},
		{text: "name,rating,Previous Rating\nA,A,B", settings: `names = { "Previous Rating" = "" }`, want: "name,rating\nA,A\n"},
		{text: "name,Own,S&P\nA,A,B", settings: `columns = { rating = "Own" }`, want: "name,rating\nA,A\n"},
		{text: "name,Ext\nA,B", settings: `names = { Ext = "Fitch" }`, want: "name,rating,agency\nA,B,Fitch\n"},
		{text: "name,agency,rating\nA,S&P,A\nA,SP,B\nB,S&P,B", want: "name,rating,agency\nB,B,S&P\n", finding: "S&P is given twice"},
	} {
		f, err := readAs("list.csv", []byte(c.text), c.settings)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		got := written(t, f.Data)
		if got != c.want || (f.BadRows > 0) != (c.finding != "") || f.BadRows > 0 && !strings.Contains(f.Findings[0].Message, c.finding) {
			t.Errorf("%q gave %q, %v", c.text, got, f.Findings)
		}
		checkRoundTrip(t, f.Data)
	}
}
