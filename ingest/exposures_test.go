package ingest

import "testing"

const (
	valuedOn     = "date = 2024-03-04\nname = 'A'\n"
	wideProfiles = "kind = 'exposure'\nwide = 'name'\n"
	oneYear      = "A,A,2025-03-04,90"
	scenarios    = "Scenario,NettingSet,Date,Time,EPE\nup,A,2024-03-04,0,5\n"
	deskQuotes   = "date,name,tenor,spread,desk\n2024-03-04,A,5Y,40,x\n2024-03-04,A,5Y,50,y\n"
)

var exposureCases = []tableCase{
	{text: "t,EE,DF\n0.5,10,1\n1,100,0.9\n", settings: valuedOn, rows: "A,A,2024-09-03,10 " + oneYear},
	{text: "t,EE,DF\n1,100,0.9\n", settings: valuedOn, says: "whole numbers"},
	{text: "t,EE,DF\n1,100,0.9\n", settings: valuedOn + "columns.years = 't'", rows: oneYear},
	{text: "TimeDays,EE,DF\n365,100,90%\n", settings: valuedOn, rows: oneYear},
	{text: "months,discounted_ee,EE,DF\n12,90,100,0.9\n", settings: valuedOn, rows: oneYear},
	{text: "tenor,Discounted EPE\n0D,1\n1Y,90\n", settings: valuedOn, rows: "A,A,2024-03-04,1 " + oneYear},
	{text: "years,discounted_ee\n-1,90\n", settings: valuedOn, says: "from 0 to 100 years"},
	{text: "valuation_date,cpty,date,EE,DF\n2024-03-04,A,2025-03-04,100,0.9\n", rows: oneYear},
	{text: "date,cpty,years,pv_ee\n2024-03-04,A,0,1\n2024-03-04,A,1,90\n", rows: "A,A,2024-03-04,1 " + oneYear},
	{text: "date,cpty,years,pv_ee\n2024-03-04,A,1,90\n", says: "not at Time 0"},
	{text: "NettingSet,Date,Time,EPE,DF\nA,2024-03-04,0,1,1\nA,2025-03-04,1,100,0.9\n", rows: "A,A,2024-03-04,1 " + oneYear},
	{text: "trade_id,years,discounted_ee\nT,1,90\n", settings: valuedOn, says: "by trade"},

	{text: "years,EE\n1,100\n", settings: valuedOn, says: "lacks discount_factor"},
	{text: "name,rating,years,EE\nA,BBB,1,100\n", says: "lacks discount_factor"},
	{text: "years,EE,EPE,DF\n1,-5,100,0.9\n", settings: valuedOn, says: "a choice between"},
	{text: "years,EE,EPE,DF\n1,-5,100,0.9\n", settings: valuedOn + "columns.epe = 'EPE'", rows: oneYear},
	{text: "years,EE,DF\n1,100,\n", settings: valuedOn, says: "cannot be discounted"},
	{text: "years,EE,DF\n1,90,0.9\n", settings: valuedOn + "columns.discounted_epe = 'EE'", says: "yet discount factors stand beside it"},
	{text: "years,EE,DF\n1,90,0.9\n", settings: valuedOn + "columns = { discounted_epe = 'EE', discount_factor = '' }", rows: oneYear},

	{text: "years,DF,A,B\n0,1,1,2\n1,0.9,100,\n", settings: wideProfiles + "date = 2024-03-04", rows: "A,A,2024-03-04,1 " + oneYear + " B,B,2024-03-04,2"},
	{text: "date,A,B\n2024-03-04,1,\n2025-03-04,1,2\n", settings: wideProfiles, says: "a hole in a profile"},
	{text: "date,A,B\n2024-03-04,1,2\n2025-03-04,x,2\n", settings: wideProfiles, says: "B, netting set B"},

	{text: scenarios, says: `no row has "BASE" under "Scenario"`},
	{text: scenarios, settings: "where.scenario = 'UP'", rows: "A,A,2024-03-04,5"},
	{text: deskQuotes, settings: "where = { '#5' = 'y', name = 'A' }", rows: "A,senior,USD,5Y,50"},
	{text: deskQuotes, settings: "where.book = 'y'", says: "which the header lacks"},
	{text: deskQuotes, settings: "where.'' = 'y'", says: "where needs a heading"},
	{text: "date,set,A\n2024-03-04,x,1\n2024-03-04,y,2\n", settings: "kind = 'equity'\nwide = 'name'\nwhere.set = 'y'", rows: "A,2"},
	{text: "20240304 CDS/CREDIT_SPREAD/A/SR/USD/5Y 0.01\n", settings: "where.a = 'b'", says: "needs a table with columns"},

	{text: "date,name,price,CDS 5Y\n2024-03-04,A,10,40\n", rows: "A,10", says: "were not read"},
	{text: "date,name,price,CDS 5Y\n2024-03-04,A,10,40\n", settings: "names.'CDS 5Y' = ''", rows: "A,10"},
	{text: "date,name,tenor,spread,Sub Spread\n2024-03-04,A,5Y,40,90\n", rows: "A,senior,USD,5Y,40", says: "were not read"},
	{text: "date,name,tenor,spread,Bid Spread\n2024-03-04,A,5Y,40,39\n", rows: "A,senior,USD,5Y,40"},
}

func TestProfilesChosenRowsAndUnreadQuotes(t *testing.T) { checkTables(t, exposureCases) }
