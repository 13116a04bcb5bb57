package ingest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/internal/ratecurve"
)

// oreText dates lines that are separated by semicolons.
func oreText(lines string) string {
	var text strings.Builder
	for line := range strings.SplitSeq(lines, ";") {
		fmt.Fprintf(&text, "2024-03-05 %s\n", strings.TrimSpace(line))
	}
	return text.String()
}

// brief shows each quote, close and rate in a few words.
func brief(d engine.Data) string {
	var items []string
	for _, c := range d.CDS {
		for _, q := range c.Quotes {
			kind := []string{engine.ParSpread: "par", engine.QuotedSpread: "quoted", engine.Upfront: "upfront"}[q.Kind]
			items = append(items, fmt.Sprint(c.Name, " ", q.Tenor, " ", kind, " ", q.Value, "/", q.CouponBP, " R", c.Recovery))
		}
	}
	for _, e := range d.Equity {
		items = append(items, fmt.Sprint(e.Name, " ", e.Price))
	}
	for _, r := range d.Rates {
		for _, q := range r.Quotes {
			items = append(items, fmt.Sprint(r.Currency, " ", q.Tenor, " ", ratecurve.Instruments[q.Kind], " ", q.Rate))
		}
	}
	return strings.Join(items, "; ")
}

const (
	oreThreeCurves = `IR_SWAP/RATE/USD/2D/1D/10Y 0.01; IR_SWAP/RATE/USD/SOFR/0D/1D/10Y 0.02; IR_SWAP/RATE/USD/2D/3M/30Y 0.03;
		MM/RATE/USD/2D/3M 0.04; MM/RATE/USD/SOFR/0D/1M 0.05`
	oreTwoZeroCurves = `ZERO/RATE/EUR/A/A365/1Y 0.01; ZERO/RATE/EUR/B/A365/1Y 0.02; IR_SWAP/RATE/EUR/2D/1D/5Y 0.03; IR_SWAP/RATE/USD/2D/1D/5Y 0.04`
)

var oreCases = []struct{ name, lines, settings, want, remark, finding string }{
	{name: "the standard index", lines: oreThreeCurves, want: "USD 10Y ois 0.02", remark: `chose the rate curves "USD/SOFR/1D"`},
	{name: "a listed curve", lines: oreThreeCurves, settings: `curves = ["USD/3M", "USD/1D"]`, want: "USD 3M deposit 0.04; USD 30Y swap 0.03", remark: "does not list: 3"},
	{name: "listed deposits", lines: oreThreeCurves, settings: `curves = ["USD/MM"]`, want: "USD 3M deposit 0.04", remark: "end before 5Y"},
	{
		name: "overnight swaps that stop short",
		lines: `IR_SWAP/RATE/USD/2D/1D/1Y 0.01; IR_SWAP/RATE/USD/2D/3M/2Y 0.02; IR_SWAP/RATE/USD/2D/3M/10Y 0.03; IR_SWAP/RATE/USD/2D/6M/30Y 0.04;
			MM/RATE/USD/2D/6M 0.05; MM/RATE/USD/2D/2Y 0.06; MM/RATE/USD/OTHER/2D/1M 0.07`,
		want: "USD 6M deposit 0.05; USD 2Y swap 0.02; USD 10Y swap 0.03", remark: "other curves: 4",
	},
	{name: "six months in euros", lines: `IR_SWAP/RATE/EUR/2D/3M/10Y 0.01; IR_SWAP/RATE/EUR/2D/6M/10Y -0.002`, want: "EUR 10Y swap -0.002"},
	{name: "two starts", lines: `IR_SWAP/RATE/USD/0D/1D/2Y 0.01; IR_SWAP/RATE/USD/2D/1D/5Y 0.02`, want: "USD 5Y ois 0.02"},
	{
		name: "not from spot",
		lines: `IR_SWAP/RATE/GBP/0D/1D/5Y 0.01; IR_SWAP/RATE/GBP/20240321/1D/20240509 0.02; IR_SWAP/RATE/GBP/1Y/1D/10Y 0.03;
			MM/RATE/GBP/1W/3M 0.04; IR_SWAP/RATE/GBP/0D/1D/1D 0.05`,
		want: "GBP 5Y ois 0.01", remark: "start after spot: 2",
	},
	{name: "two keys for a tenor", lines: `IR_SWAP/RATE/JPY/2D/1D/1Y6M 0.01; IR_SWAP/RATE/JPY/2D/1D/18M 0.02`, want: "JPY 18M ois 0.02", remark: "another key"},
	{name: "two values for a key", lines: `IR_SWAP/RATE/JPY/2D/1D/1Y 0.01; IR_SWAP/RATE/JPY/2D/1D/1Y 0.02`, finding: "given twice"},
	{name: "swaps in days", lines: `MM/RATE/MXN/2D/28D 0.08; IR_SWAP/RATE/MXN/2D/28D/84D 0.08; IR_SWAP/RATE/MXN/2D/28D/260W 0.07; IR_SWAP/RATE/EUR/2D/1D/10Y 0.01`, want: "EUR 10Y ois 0.01", remark: "in days or weeks"},
	{name: "a bad value in another curve", lines: `IR_SWAP/RATE/EUR/2D/1D/10Y 0.01; IR_SWAP/RATE/EUR/2D/6M/10Y x`, want: "EUR 10Y ois 0.01"},
	{name: "zero rates first", lines: `ZERO/RATE/USD/A/A365/1Y 0.01; IR_SWAP/RATE/USD/2D/1D/5Y 0.02; MM/RATE/USD/3M x`, want: "USD 1Y zero 0.01", remark: "with zero rates: 2"},
	{name: "two zero curves", lines: oreTwoZeroCurves, want: "USD 5Y ois 0.04", remark: "skipped the EUR zero rates"},
	{name: "a listed zero curve", lines: oreTwoZeroCurves, settings: `curves = ["B"]`, want: "EUR 1Y zero 0.02"},
	{name: "swaps listed in place of zeros", lines: oreTwoZeroCurves, settings: `curves = ["EUR/1D"]`, want: "EUR 5Y ois 0.03"},
	{
		name:  "zero rates of no length",
		lines: `ZERO/RATE/EUR/A/A365/2024-03-05 0.01; ZERO/RATE/EUR/A/ActAct/0D 0.01; ZERO/RATE/EUR/A/A365/1Y 0.02`,
		want:  "EUR 1Y zero 0.02", remark: "their own date: 2",
	},
	{
		name: "every form of CDS key",
		lines: `CDS/CREDIT_SPREAD/A/SR/USD/5Y/100 0.01; CDS/CONV_CREDIT_SPREAD/B/SR/USD/XR14/5Y/500 0.02; CDS/PRICE/C/SR/USD/5Y/100 -0.03;
			CDS/PRICE/D/SR/USD/XR14/5Y 0.04; CDS/CONV_CREDIT_SPREAD/E/SR/USD/5Y 0.05; RECOVERY_RATE/RATE/C/SR/USD 0.3`,
		settings: "coupon_bp = 25",
		want:     "A 5Y par 100/0 RNaN; B 5Y quoted 200/500 RNaN; C 5Y upfront -0.03/100 R0.3; D 5Y upfront 0.04/25 RNaN; E 5Y quoted 500/25 RNaN",
	},
	{name: "no coupon", lines: `CDS/PRICE/A/SR/USD/5Y 0.04; CDS/CREDIT_SPREAD/B/SR/USD/5Y 0.01`, want: "B 5Y par 100/0 RNaN", finding: "set coupon_bp"},
	{name: "a coupon in decimals", lines: `CDS/PRICE/A/SR/USD/5Y/0.01 0.04; EQUITY/PRICE/A/USD 1`, want: "A 1", finding: "write 100"},
	{name: "par spreads first", lines: `CDS/PRICE/A/SR/USD/5Y 0.04; CDS/CREDIT_SPREAD/A/SR/USD/5Y 0.01`, want: "A 5Y par 100/0 RNaN", remark: "another way: 1"},
	{
		name:  "one contract four ways",
		lines: `CDS/PRICE/A/SR/USD/5Y 0.04; CDS/PRICE/A/SR/USD/5Y/500 -0.1; CDS/PRICE/A/SR/USD/5Y/100 0.04; CDS/CONV_CREDIT_SPREAD/A/SR/USD/5Y/100 0.02`,
		want:  "A 5Y upfront 0.04/100 RNaN", remark: "another way: 3",
	},
	{name: "the mapping's coupon", lines: `CDS/PRICE/A/SR/USD/5Y/500 -0.1; CDS/PRICE/A/SR/USD/5Y/100 0.04`, settings: "coupon_bp = 500", want: "A 5Y upfront -0.1/500 RNaN"},
	{
		name: "assumed recoveries",
		lines: `CDS/CONV_CREDIT_SPREAD/A/SR/USD/XR14/5Y/100 0.02; RECOVERY_RATE/RATE/A/SR/USD 0.3; ASSUMED_RECOVERY_RATE/RATE/A/SR/USD 0.4;
			CDS/CREDIT_SPREAD/B/SR/USD/5Y 0.02; RECOVERY_RATE/RATE/B/SR/USD 0.3; ASSUMED_RECOVERY_RATE/RATE/B/SR/USD 0.4`,
		want: "A 5Y quoted 200/100 R0.4; B 5Y par 200/0 R0.3",
	},
	{
		name:  "0M",
		lines: `CDS/CREDIT_SPREAD/A/SR/USD/0M 0.01; CDS/PRICE/A/SR/USD/0M 0.01; CDS/PRICE/A/SR/USD/1Y/100 0.02`,
		want:  "A 1Y upfront 0.02/100 RNaN", remark: `2 ("tenor 0M")`,
	},
}

func TestOREMarketInEitherOrder(t *testing.T) {
	for _, c := range oreCases {
		t.Run(c.name, func(t *testing.T) {
			lines := strings.SplitAfter(oreText(c.lines), "\n")
			for range 2 {
				f, err := readAs("x.txt", []byte(strings.Join(lines, "")), c.settings)
				if err != nil {
					t.Fatal(err)
				}
				if got := brief(f.Data); got != c.want {
					t.Errorf("got %s, want %s", got, c.want)
				}
				if (f.BadRows > 0) != (c.finding != "") || !strings.Contains(fmt.Sprint(f.Findings), c.finding) {
					t.Errorf("the findings are %v, want %q", f.Findings, c.finding)
				}
				checkRemarks(t, f, c.remark)
				slices.Reverse(lines)
			}
		})
	}
}

func TestBadORELineCostsOnlyItsOwner(t *testing.T) {
	good := []struct{ line, item string }{
		{"CDS/CREDIT_SPREAD/A/SR/USD/5Y 0.01", "A 5Y par 100/0 RNaN"},
		{"CDS/CREDIT_SPREAD/SR/SR/USD/5Y 0.01", "SR 5Y par 100/0 RNaN"}, // a name that a slipped cell would give
		{"EQUITY/PRICE/A/USD 1", "A 1"},
		{"EQUITY/PRICE/USD/USD 2", "USD 2"},
		{"ZERO/RATE/EUR/X/A365/1Y 0.02", "EUR 1Y zero 0.02"},
		{"IR_SWAP/RATE/GBP/0D/6M/5Y 0.03", "GBP 5Y swap 0.03"},
		{"ZERO/RATE/USD/X/A365/1Y 0.04", "USD 1Y zero 0.04"},
	}
	for bad, lost := range map[string]int{
		"CDS/CREDIT_SPREAD/A/SR/USD/1Y x":       0,
		"CDS/CREDIT_SPREAD/A/SR/1Y 0.01":        0,
		"CDS/CONV_CREDIT_SPREAD/A/SUB/USD/1Y 1": 0,
		"CDS/PRICE/A/SUB/USD/1Y/100 98.5":       0,
		"RECOVERY_RATE/RATE/A/SR/USD x":         0,
		"EQUITY/PRICE/A/USD -1":                 2,
		"ZERO/RATE/EUR/X/A365/2Y x":             4,
		"ZERO/RATE/EUR/X/A365/2020-01-01 0.01":  4,
		"ZERO/RATE/EUR/X/2Y 0.01":               4,
		"IR_SWAP/RATE/GBP/0D/6M/2Y 4.5":         5,
		"IR_SWAP/RATE/GBP/0D/6M/2X 0.01":        5,
		"IR_SWAP/RATE/GBP/0D/0D/2Y 0.01":        5,
		"MM/RATE/GBP/0D/3M x":                   5,
		"MM/RATE/GBP/3M 0.01":                   5,
		"ZERO/RATE//X/A365/2Y 0.01":             -1,
		"MM/RATE/EURO/0D/3M 0.01":               -1,
	} {
		lines, want := []string{bad}, []string{}
		for i, g := range good {
			lines = append(lines, g.line)
			if i != lost {
				want = append(want, g.item)
			}
		}
		f := mustRead(t, oreText(strings.Join(lines, ";")))
		if got := brief(f.Data); f.BadRows != 1 || got != strings.Join(want, "; ") {
			t.Errorf("%s: got %s, %v", bad, got, f.Findings)
		}
	}
}

func TestZeroTenorIsCountedInEveryLayout(t *testing.T) {
	for text, settings := range map[string]string{
		"date,name,tenor,spread_bp,recovery\n2024-03-05,A,0M,10,0.3\n2024-03-05,A,5Y,80,\n":        "",
		"date,name,tenor,spread_bp,recovery\n2024-03-05,A,5Y,80,0.3\n2024-03-05,A,0 yr,x,\n":       "",
		"Date,Ticker,Spread0m,Spread5y,Recovery\n2024-03-05,A,0.1%,0.8%,30%\n":                     "",
		"Date,Ticker,5Y,0M,Recovery\n2024-03-05,A,0.8%,0.1%,30%\n":                                 "",
		"date,CDS 0M,CDS 5Y,recovery\n2024-03-05,10,80,0.3\n":                                      "kind = 'cds'\nwide = 'tenor'\nname = 'A'\nunits = 'bp'",
		"Date,Ticker,Spread0m,Spread5y,Recovery\n2024-03-05,B,,,40%\n2024-03-05,A,0.1%,0.8%,30%\n": "",
	} {
		f, err := readAs("x.csv", []byte(text), settings)
		if err != nil {
			t.Fatal(text, err)
		}
		if got := brief(f.Data); got != "A 5Y par 80/0 R0.3" || f.BadRows != 0 {
			t.Errorf("%q: got %s, %v", text, got, f.Findings)
		}
		checkRemarks(t, f, `: 1 ("tenor 0M")`)
	}
	if f := mustRead(t, "date,currency,tenor,zero_rate\n2024-03-05,USD,0M,0.01\n2024-03-05,EUR,1Y,0.01\n"); brief(f.Data) != "EUR 1Y zero 0.01" {
		t.Errorf("a rate of no length got through: %s", brief(f.Data))
	}
}

func FuzzORE(f *testing.F) {
	for _, c := range oreCases {
		f.Add(oreText(c.lines), c.settings)
	}
	f.Fuzz(func(t *testing.T, text, settings string) { checkSound(t, []byte(text), settings) })
}
