package ingest

import (
	"reflect"
	"testing"

	"creditd/engine"
)

const (
	hedgeColumns = "date,name,trade,maturity,coupon_bp,notional"
	ownHedges    = hedgeColumns + "\n"
	hedgeTerms   = "2024-03-04,A,T,2029-06-20,100,"
	hedgeOf      = "A,T,2029-06-20,100,"
	otherProduct = "not senior single-name protection"
)

var hedgeCases = []tableCase{
	{text: ownHedges + "2024-03-04,A B,T,,,withdrawn\n2024-03-04,A,T 2,2029-06-20,500,-5\n2024-03-05,A,T,,,0\n" + hedgeTerms + "7\n",
		rows: hedgeOf + "7 2024-03-05,A,T,,,0 A,T 2,2029-06-20,500,-5 A B,T,,,withdrawn"},
	{text: ownHedges + "2024-03-04,A,T,,,0\n", rows: "A,T,,,0"},
	{text: ownHedges + "2024-03-04,A,T,2024-03-01,100,5\n", rows: "A,T,2024-03-01,100,5"},
	{text: ownHedges + "2024-03-04,A,T,2023-06-20,100,5\n", says: "before the row's date"},
	{text: ownHedges + "2024-03-04,A,T,5Y,100,5\n", says: `maturity "5Y"`},
	{text: ownHedges + "2024-03-04,A,T,2029-06-20,0.01,5\n", says: "write 100 for 1%"},
	{text: ownHedges + hedgeTerms + "\n", says: "write 0 to close"},
	{text: ownHedges + hedgeTerms + "5\n" + hedgeTerms + "6\n", says: "dropped the hedges rows of A, trade T, on 2024-03-04"},
	{text: "Trade Date,COB Date,Counterparty,Reference Entity,Trade ID,Maturity Date,Fixed Rate (%),Notional,Notional Ccy,Buy/Sell Protection,Tenor,Spread\n" +
		"2024-01-02,2024-03-04,Dealer,A,T,2029-06-20,1,5,eur,Sell,5Y,80\n", rows: hedgeOf + "-5,EUR"},
	{text: "date,counterparty,trade,maturity,coupon,notional\n" + hedgeTerms + "5\n", says: "as hedges it lacks name"},

	{text: hedgeColumns + ",side\n" + hedgeTerms + "-5,sell\n", rows: hedgeOf + "-5"},
	{text: hedgeColumns + ",side\n" + hedgeTerms + "-5,buy\n", says: "contradicts"},
	{text: hedgeColumns + ",side\n" + hedgeTerms + "5,\n", says: "bought or sold"},
	{text: hedgeColumns + ",direction\n" + hedgeTerms + "5,Long\n", says: "bought or sold"},
	{text: hedgeColumns + ",direction\n" + hedgeTerms + "5,Long\n", settings: "names.Long = 'sell'", rows: hedgeOf + "-5"},

	{text: hedgeColumns + ",seniority,product,index\n" + hedgeTerms + "5,SNRFOR,Single name,\n", rows: hedgeOf + "5"},
	{text: hedgeColumns + ",seniority\n" + hedgeTerms + "5,SUBLT2\n", says: otherProduct},
	{text: hedgeColumns + ",product_type\n" + hedgeTerms + "5,CDS Index\n", says: otherProduct},
	{text: hedgeColumns + ",index\n" + hedgeTerms + "5,Main S41\n", says: otherProduct},
	{text: ownHedges + "2024-03-04,CDX.NA.IG.42,T,2029-06-20,100,5\n", says: otherProduct},

	{text: "date,name,trade_id,tenor,spread_bp,notional\n2024-03-04,A,T,5Y,80,5\n", says: "as hedges it lacks maturity, coupon_bp"},
	{text: "date,name,maturity,spread_bp,notional\n2024-03-04,A,5Y,80,5\n", rows: "A,senior,USD,5Y,80"},
}

func TestHedges(t *testing.T) { checkTables(t, hedgeCases) }

func TestACompleteFileListsHedgesApartFromNettingSets(t *testing.T) {
	text := ownHedges + hedgeTerms + "5\n2024-03-05,A,closed,,,0\n\n" +
		"date,name,netting_set,exposure_date,discounted_epe\n2024-03-04,A,swaps,2025-03-04,1\n"
	f, err := readAs("x.csv", []byte(text), "complete = true")
	if err != nil {
		t.Fatal(err)
	}
	day := engine.NewDate(2024, 3, 4)
	want := []engine.Listing{
		{Date: day, Feed: "*", Positions: []engine.Position{{Name: "A", ID: "swaps"}}},
		{Date: day + 1, Feed: "*", OfHedges: true, Positions: []engine.Position{{Name: "A", ID: "T"}}},
	}
	if !reflect.DeepEqual(f.Data.Listings, want) {
		t.Errorf("got %+v, want %+v", f.Data.Listings, want)
	}
}
