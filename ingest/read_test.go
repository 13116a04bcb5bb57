package ingest

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"creditd/engine"
)

// everyKind is in the form that Write gives.
const everyKind = `date,name,tier,currency,tenor,spread_bp,quoted_spread_bp,upfront,coupon_bp,recovery
2024-01-02,=1+1,senior,USD,6M,withdrawn,,,,
2024-01-02,A/S Møller,senior,EUR,1Y,20.5,,,,0.4
2024-01-02,A/S Møller,senior,EUR,5Y,,80,,100,0.4
2024-01-02,A/S Møller,senior,USD,5Y,,,-0.0125,500,0.4
2024-01-02,A/S Møller,subordinated,EUR,5Y,,,withdrawn,0,0.2
2024-01-03,A/S Møller,senior,EUR,5Y,81,,,,
2024-01-02,"Toys ""R"" Us, Inc.",senior,USD,50Y,38100,,,,0

date,name,price,volatility,adjusted_price,dividend_yield
2024-01-02,AT&T Inc.,17.25,0.35,16,0.06
2024-01-03,AT&T Inc.,withdrawn,,,
2024-01-02,BRK.B,362,612.3%,,

date,currency,tenor,instrument,rate
2024-01-02,EUR,1Y,zero,-0.005
2024-01-02,EUR,1W,ois,withdrawn
2024-01-02,EUR,3M,deposit,0.039
2024-01-02,EUR,2Y,swap,0.03
2024-01-02,TRY,1Y,par_yield,55%

date,name,netting_set,exposure_date,discounted_epe
2024-01-02,NA,rates,2024-01-02,0
2024-01-02,NA,rates,2025-01-02,1250000.5
2024-01-02,NA,swaps,2025-01-02,7
`

func TestWriteUndoesReadInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		var tables []string
		for text := range strings.SplitSeq(strings.TrimSpace(everyKind), "\n\n") {
			lines := strings.Split(text, "\n")
			random.Shuffle(len(lines)-1, func(i, j int) { lines[i+1], lines[j+1] = lines[j+1], lines[i+1] })
			tables = append(tables, strings.Join(lines, "\n"))
		}
		f := mustRead(t, strings.Join(tables, "\n"))
		if got := written(t, f.Data); got != everyKind || f.Layout != "cds+equity+rates+exposure" || f.Rows != 18 || f.Remarks != nil {
			t.Fatalf("layout %s, %d rows, %v, %v:\n%s", f.Layout, f.Rows, f.Findings, f.Remarks, got)
		}
	}
}

func TestValuesAndSources(t *testing.T) {
	text := "\ufeffRecovery, Spread (bp) ,TENOR,Name,Date\r\n\r\n40%,120,5y,ACME,2024-01-02\r\n,80,12M,ACME,2024-01-02\r\n0.4,80,1Y,ACME,2024-01-02"
	f, err := Read("x", strings.NewReader(text), int64(len(text)), Options{Currency: "eur"})
	want := &File{Layout: "cds", Rows: 3, Data: engine.Data{CDS: []engine.CDS{{
		Date: engine.NewDate(2024, 1, 2), Name: "ACME", Currency: "EUR", Recovery: 0.4,
		Quotes: []engine.Quote{
			{Tenor: engine.Tenor{Months: 12}, Value: 80, Source: engine.Source{Line: 4}},
			{Tenor: engine.Tenor{Months: 60}, Value: 120, Source: engine.Source{Line: 3}},
		},
	}}}}
	if err != nil || !reflect.DeepEqual(f, want) {
		t.Errorf("got %+v, %v; want %+v", f, err, want)
	}
}

// Each case puts one bad row on line 3, between a row that it must cost and rows
// that it must not.
var badRows = []struct {
	header, lost, kept string
	causes             map[string]string
}{{
	"date,name,tier,currency,tenor,spread_bp,upfront,coupon_bp,recovery",
	"2024-01-02,A,subordinated,USD,1Y,90,,,0.2",
	"2024-01-03,A,,,1Y,50,,,\n2024-01-02,\"B, Inc.\",,,1Y,50,,,",
	map[string]string{
		"2024-01-02,A,,,5Y,abc,,,":                   `spread_bp "abc" is not a finite number; dropped the cds rows of A on 2024-01-02`,
		"2024-01-02,A,,,5Y,Inf,,,":                   "not a finite number",
		"2024-01-02,A,,,5Y,1e999,,,":                 "not a finite number",
		"2024-01-02,A,,,5Y,0,,,":                     "must be above 0",
		"2024-01-02,A,,,5Y,1%,,,":                    "cannot be a percentage",
		"2024-01-02,A,,,4M,50,,,":                    "quarters",
		"2024-01-02,A,,,51Y,50,,,":                   "quarters",
		"2024-01-02,A,junior,,5Y,50,,,":              "senior, subordinated",
		"2024-01-02,A,,US$,5Y,50,,,":                 "three letters",
		"2024-01-02,A,,,5Y,50,,,40":                  "write 40%",
		"2024-01-02,A,,,5Y,50,,,100%":                "below 100%",
		"2024-01-02,A,,,5Y,50,0.1,100,":              "fill only one",
		"2024-01-02,A,,,5Y,,0.1,,":                   "needs its coupon",
		"2024-01-02,A,,,5Y,,0.1,0.05,":               "basis points",
		"2024-01-02,A,,,5Y,,12,500,":                 "write 12%",
		"2024-01-02,A,subordinated,,5Y,99,,,0.25":    "0.2 on line 2",
		"2024-01-02,A,subordinated,usd,12M,91,,,0.2": "lines 2 and 3",
		`2024-01-02,"A,,,5Y,50,,,`:                   "stray quote",
		`2024-01-02,A",,,5Y,50,,,`:                   "stray quote",
		`2024-01-02,A,,,5Y,"50,,,`:                   "stray quote",
		"2024-01-02,A,,,5Y,1,250,,,":                 "9 fields but this row has 10",
		"2024-01-02,A,sen":                           "this row has 3",
	},
}, {
	"date,price,volatility,name", "2024-01-02,10,0.3,A", "2024-01-02,10,0.3,B",
	map[string]string{
		"2024-01-02,10,35,A":    "write 35%",
		"2024-01-02,-1,0.3,A":   "above 0",
		"2024-01-02,10,0.31,A":  "lines 2 and 3",
		"2024-01-02,10,5,0.3,A": "dropped the equity rows of A on",
		"2024-01-02,10,A":       "dropped the equity rows of A on",
	},
}, {
	"date,currency,tenor,zero_rate,instrument,rate", "2024-01-02,USD,1W,0.04,,", "2024-01-02,EUR,1Y,4.5%,,",
	map[string]string{
		"2024-01-02,USD,2Y,4.5,,":      "write 4.5%",
		"2024-01-02,USD,2Y,-0.3,,":     "write -0.3%",
		"2024-01-02,USD,7D,0.05,,":     "lines 2 and 3",
		"2024-01-02,USD,2Y,0.04,swap,": "has no zero_rate",
		"2024-01-02,USD,2Y,,,0.04":     "needs its instrument",
		"2024-01-02,USD,2Y,,fra,0.04":  "not one of zero, ois",
	},
}, {
	"date,name,netting_set,exposure_date,discounted_epe", "2024-01-02,A,x,2025-01-02,5", "2024-01-02,A,y,2025-01-02,5",
	map[string]string{
		"2024-01-02,A,x,2024-01-01,5":  "before",
		"2024-01-02,A,x,2026-01-02,":   "missing",
		"2024-01-02,A,x,2026-01-02,-5": "at least 0",
		"2024-01-02,A,x,2025-01-02,6":  "lines 2 and 3",
	},
}, {
	"date,name,price", "", "2024-01-02,A,10",
	map[string]string{
		"2024-02-30,A,10":      "2024-01-31; skipped this row alone",
		"0024-01-02,A,10":      "1950",
		"2024-01-02,,10":       "is empty",
		"2024-01-02,A\x1bB,10": "control",
		"2024-01-02," + strings.Repeat("A", 201) + ",10": "200 bytes",
		"Total,3": "this row has 2",
	},
}}

func TestBadRowCostsItsNameAndDate(t *testing.T) {
	for _, c := range badRows {
		want := dump(mustRead(t, c.header+"\n"+c.kept).Data)
		for row, cause := range c.causes {
			f := mustRead(t, strings.Join([]string{c.header, c.lost, row, c.kept}, "\n"))
			if f.BadRows != 1 || len(f.Findings) != 1 || f.Findings[0].Line != 3 || !strings.Contains(f.Findings[0].Message, cause) {
				t.Errorf("%q: found %v, want %q on line 3", row, f.Findings, cause)
			}
			if got := dump(f.Data); got != want {
				t.Errorf("%q: kept %s, want %s", row, got, want)
			}
		}
	}
}

var refusals = map[string]string{
	"":                                          "empty; expected",
	"\x00\x01PK":                                "line 1: unrecognised header",
	"date,name,tenor,mid\n":                     "as cds it lacks spread_bp",
	"date,name,tenor,price\n":                   "unrecognised header",
	"date,name,price\n\n":                       "no rows",
	"date,name,price\n2024-01-02,A,x":           `line 2: price "x"`,
	"date,name,price,Price\n":                   "twice",
	"date,name,tenor,upfront\n":                 "needs the column coupon_bp",
	"date,currency,tenor,rate\n":                "needs the column instrument",
	"date,name,price,volatilty\n":               "looks like volatility",
	"date,name,price,Adjusted\n":                "looks like adjusted_price",
	"date,name,tenor,spread_bp,teir\n":          "looks like tier",
	"date,name,tenor,spread_bp,curr\n":          "looks like currency",
	"date,name,tenor,spread_bp,recovery used\n": "looks like recovery",
	"date,name,price\n2024-01-02,A,1\n\nday,name,volatility\n2024-01-02,B,0.3": "line 4: unrecognised header",
}

func TestRefusals(t *testing.T) {
	for text, want := range refusals {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestRemarks(t *testing.T) {
	f := mustRead(t, "date,name,tenor,spread_bp,coupon_bp,ticker,time,price\n2024-01-02,A,1Y,0.012,100,a,b,c\n2024-01-02,A,2Y,N/A,,,,\n")
	want := []string{`"ticker", "time", "price"`, "no value: 1", "ignored coupon_bp", "below 1 bp"}
	if !slices.EqualFunc(f.Remarks, want, strings.Contains) || f.BadRows != 0 || len(f.Data.CDS[0].Quotes) != 1 {
		t.Errorf("got %+v, want remarks %q and one quote", f, want)
	}
}

func TestFindingsAreCapped(t *testing.T) {
	text := []byte("date,name,price\n2024-01-02,A,1\n")
	for i := range 1500 {
		text = fmt.Appendf(text, "2024-01-02,B%d,1\n2024-01-02,B%[1]d,x\n", i)
	}
	if f := mustRead(t, string(text)); len(f.Findings) != 1000 || f.BadRows != 1500 || len(f.Data.Equity) != 1 {
		t.Errorf("%d findings, %d bad rows, %d closes", len(f.Findings), f.BadRows, len(f.Data.Equity))
	}
}

func TestWriteReportsFailure(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if err := Write(w, mustRead(t, everyKind).Data); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
