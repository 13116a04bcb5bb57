package ingest

import (
	"cmp"
	"fmt"
	"strings"
	"testing"
)

// tableCase is a file, the rows that Write gives of it without their usual date, and words of its finding or refusal.
type tableCase struct{ name, text, settings, rows, says string }

func checkTables(t *testing.T, cases []tableCase) {
	for _, c := range cases {
		f, err := readAs(cmp.Or(c.name, "x.csv"), []byte(c.text), c.settings)
		said := fmt.Sprint(err)
		var rows []string
		if err == nil {
			said = fmt.Sprint(f.Findings)
			for line := range strings.Lines(written(t, f.Data)) {
				if line != "\n" && !strings.HasPrefix(line, "date,") {
					rows = append(rows, strings.TrimPrefix(strings.TrimSpace(line), "2024-03-04,"))
				}
			}
			checkRoundTrip(t, f.Data)
		}
		if got := strings.Join(rows, " "); got != c.rows || !strings.Contains(said, cmp.Or(c.says, "[]")) {
			t.Errorf("%q under %q:\n got %s, %s\nwant %s, %s", c.text, c.settings, got, said, c.rows, c.says)
		}
	}
}

const (
	ownFX     = "date,base,quote,fx_rate\n"
	byCode    = "Date,USD,JPY\n2024-03-04,1.1,160\n"
	byPair    = "Date,EURUSD,USD/JPY\n2024-03-04,1.1,150\n"
	ecbLong   = "KEY,FREQ,CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE\n"
	ecbDaily  = "Date, USD, JPY, \n04 March 2024, 1.1, 160, \n"
	yahooBars = "Date,Open,High,Low,Close,Adj Close,Volume\n2024-03-04,1,3,1,2,2,0\n2024-03-05,null,null,null,null,null,null\n"
	fxKind    = "kind = 'fx'\n"
	euroRates = "EUR,JPY,160 EUR,USD,1.1"
	askBase   = "which currency is the base"
)

var exchangeCases = []tableCase{
	{text: ownFX + "2024-03-05,eur,usd,withdrawn\n2024-03-04,USD,EUR,0.9\n2024-03-04,CHF,USD,1.2\n", rows: "CHF,USD,1.2 USD,EUR,0.9 2024-03-05,EUR,USD,withdrawn"},
	{text: ownFX + "2024-03-04,EUR,USD,0\n", says: "must be above 0"},
	{text: ownFX + "2024-03-04,EUR,EUR,1\n", says: "must differ"},
	{text: ownFX + "2024-03-04,JPY,USD,0.0063\n2024-03-04,USD,JPY,158.21\n", rows: "USD,JPY,158.21"},
	{text: ownFX + "2024-03-04,EUR,USD,1.1\n2024-03-04,USD,EUR,0.91\n", says: "on lines 2 and 3; dropped the fx rows of EUR and USD on 2024-03-04"},
	{text: ownFX + "2024-03-04,EUR,USD,1.1011\n2024-03-04,EUR,USD,1.1012\n", says: "given twice"},
	{text: "date,base,quote,units,rate\n2024-03-04,JPY,CZK,100,15\n2024-03-04,EUR,CZK,1,25\n", rows: "EUR,CZK,25", says: "the price of one unit"},

	{name: "eurofxref-hist.csv", text: "Date,USD,JPY,CYP,\n2024-03-04,1.1,160,N/A,\n", rows: euroRates},
	{name: "eurofxref (1).csv", text: ecbDaily, rows: euroRates},
	{name: "download.zip", text: string(zipped("eurofxref.csv", ecbDaily)), rows: euroRates},
	{name: "eurofxref-inverted.csv", text: byCode, says: askBase},
	{text: "DATE,TIME PERIOD,US dollar/Euro (EXR.D.USD.EUR.SP00.A)\n2024-03-04,04 Mar 2024,1.1\n", rows: "EUR,USD,1.1"},
	{text: "DATE,US dollar/Euro (EXR.M.USD.EUR.SP00.A)\n2024-03-31,1.1\n", says: "averages"},
	{text: ecbLong + "EXR.D.USD.EUR.SP00.A,D,USD,EUR,2024-03-04,1.1\nEXR.M.USD.EUR.SP00.A,M,USD,EUR,2024-03,1.2\n", rows: "EUR,USD,1.1", says: "not a daily spot rate"},

	{text: "observation_date,DEXUSEU,DEXJPUS,DEXCHUS,DEXSZUS\n2024-03-04,1.1,150,7.2,0.9\n2024-03-05,.,,,\n", rows: "USD,CHF,0.9 USD,CNY,7.2 EUR,USD,1.1 USD,JPY,150"},
	{text: "DATE,EXUSEU\n2024-03-01,1.1\n", says: "averages"},
	{text: "DATE,DEXUSEU\n2024-01-01,1.1\n2024-02-01,1.2\n2024-03-01,1.1\n", says: "may be averages"},
	{text: "DATE,DEXUSEU,DGS2\n2024-03-04,1.1,4\n", rows: "USD,2Y,par_yield,0.04", says: "DEXUSEU"},

	{name: "GBPUSD=X.csv", text: yahooBars, rows: "GBP,USD,2"},
	{name: "BRL_X.csv", text: yahooBars, rows: "USD,BRL,2"},
	{name: "BRL=X.csv", text: yahooBars, rows: "USD,BRL,2"},
	{name: "GBPUSD.csv", text: yahooBars, says: askBase},
	{name: "GBPUSD.csv", text: yahooBars, settings: fxKind + "base = 'GBP'", rows: "GBP,USD,2"},
	{text: "Date,EURUSD=X,JPY=X\n2024-03-04,1.1,150\n", rows: "EUR,USD,1.1 USD,JPY,150"},
	{text: "date,symbol,close\n2024-03-04,JPY=X,150\n2024-03-04,IBM,190\n", rows: "IBM,190 USD,JPY,150"},
	{text: "Price,Close,Close,Open,Open\nTicker,IBM,EURUSD=X,IBM,EURUSD=X\nDate,,,,\n2024-03-04,190,1.1,191,1.2\n", rows: "IBM,190 EUR,USD,1.1"},

	{text: byCode, says: askBase},
	{text: byPair, says: askBase},
	{text: "date,pair,rate\n2024-03-04,EUR/USD,1.1\n", says: askBase},
	{text: byCode, settings: fxKind, says: askBase},
	{text: byCode, settings: fxKind + "base = 'eur'", rows: euroRates},
	{text: byCode, settings: fxKind + "quote = 'EUR'", rows: "JPY,EUR,160 USD,EUR,1.1"},
	{text: byCode, settings: fxKind + "base = 'USD'", says: "holds 1.1 and not 1"},
	{text: byCode, settings: fxKind + "base = 'EUR'\nquote = 'USD'", says: `"JPY" does not fit`},
	{text: byCode, settings: "base = 'EUR'", says: `need kind = "fx"`},
	{text: byPair, settings: fxKind + "base = 'USD'", says: "first in some pairs"},
	{text: byPair, settings: fxKind + "base = 'first'", rows: "EUR,USD,1.1 USD,JPY,150"},
	{text: "date,ccy,rate\n2024-03-04,GBP,1.3\n", settings: fxKind + "quote = 'USD'", rows: "GBP,USD,1.3"},
	{text: "date,base,currency,rate\n2024-03-04,GBP,USD,1.3\n", settings: fxKind, rows: "GBP,USD,1.3"},
	{text: "date,pair,mid\n2024-03-04,USD/EUR,1.1\n", settings: fxKind + "base = 'EUR'", rows: "EUR,USD,1.1"},
	{text: "date,rate\n2024-03-04,1.1\n", settings: fxKind + "base = 'EUR'\nquote = 'USD'", rows: "EUR,USD,1.1"},
	{text: "date,rate\n2024-03-04,1.1\n", settings: fxKind + "base = 'EUR'", says: "the other currency"},
}

func TestExchangeRates(t *testing.T) { checkTables(t, exchangeCases) }
