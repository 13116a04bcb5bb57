package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

const hedgeHeadings = "date,name,trade,maturity,coupon_bp,notional\n"

// figures returns one column of a table as numbers, given flags with spaces between them. An empty cell is 0.
func (d *desk) figures(table, flags, heading string) (all []float64) {
	d.t.Helper()
	for _, cell := range column(d.do(append([]string{"export", "--table", table}, strings.Fields(flags)...)...), heading) {
		x, _ := strconv.ParseFloat(cell, 64)
		all = append(all, x)
	}
	return all
}

func (d *desk) hedges(flags, heading string) string {
	d.t.Helper()
	return strings.Join(column(d.do(append([]string{"export", "--table", "hedges"}, strings.Fields(flags)...)...), heading), " ")
}

func keepAll(string) bool { return false }

// 2008-09-22 and 2008-12-22 are coupon dates.
var hedgeDates = []string{"2008-09-18", "2008-09-19", "2008-09-22", "2008-09-23", "2008-10-10", "2008-11-20", "2008-12-19", "2008-12-22"}

func TestAHedgeIsValuedAsPriceAndQuantLibValueIt(t *testing.T) {
	t.Parallel()
	d := realMarket(t, "2008-09-15", "2008-12-23", keepAll).send("hedges.csv", hedgeHeadings+"2008-09-15,JCP,H1,2013-12-20,100,10000000\n")
	var values, cs01s []float64
	for _, date := range hedgeDates {
		value, cs01 := d.figures("hedges", "--date "+date, "value")[0], d.figures("hedges", "--date "+date, "cs01")[0]
		values, cs01s = append(values, value), append(cs01s, cs01)
		var priced struct {
			Value, CS01 float64
			Jump        float64 `json:"jump_to_default"`
		}
		text := d.do("price", "cds", "--name", "JCP", "--model", "hazard", "--date", date, "--maturity", "2013-12-20", "--notional", "10000000")
		if err := json.Unmarshal([]byte(text), &priced); err != nil {
			t.Fatal(err)
		}
		d.expectNear("the value on "+date, value, priced.Value, 0.01)
		d.expectNear("the CS01 on "+date, cs01, priced.CS01, 0.01)
		d.expectNear("the jump on "+date, d.figures("hedges", "--model hazard --date "+date, "jump_to_default")[0], priced.Jump, 0.01)
	}

	market := filepath.Join(os.Getenv("CREDITD_TESTDATA"), "market")
	out, err := exec.Command("/usr/bin/python3", append([]string{"testdata/hedge_quantlib.py", market, "JCP", "2013-12-20", "100", "10000000"}, hedgeDates...)...).Output()
	if exit, ran := err.(*exec.ExitError); err != nil && (!ran || exit.ExitCode() == 3) {
		t.Skip("the rest needs QuantLib (Debian: quantlib-python)")
	} else if err != nil {
		t.Fatalf("%v: %s", err, exit.Stderr)
	}
	theirs := strings.Fields(string(out))
	for i, date := range hedgeDates {
		t.Log(date, values[i], theirs[2*i], cs01s[i], theirs[2*i+1])
		d.expectNear("QuantLib's value on "+date, must(strconv.ParseFloat(theirs[2*i], 64)), values[i], 0.05)
		d.expectNear("QuantLib's CS01 on "+date, must(strconv.ParseFloat(theirs[2*i+1], 64)), cs01s[i], 0.0005*cs01s[i]) // its own is not carried to cash settlement
	}
}

func variance(xs []float64) float64 {
	var sum, squares float64
	for _, x := range xs {
		sum, squares = sum+x, squares+x*x
	}
	return squares/float64(len(xs)) - math.Pow(sum/float64(len(xs)), 2)
}

func TestAHedgeSizedByCS01OffsetsOctober2008(t *testing.T) {
	t.Parallel()
	const terms, eve = "2008-09-30,GLW,H1,2013-12-20,100,", "--name GLW --date 2008-09-30"
	d := realMarket(t, "2008-09-30", "2008-10-31", keepAll).send("trial.csv", hedgeHeadings+terms+"1000000\n")
	d.send("sized.csv", fmt.Sprintf("%s%s%.0f\n", hedgeHeadings, terms, 1e6*d.figure(eve, "cs01")/d.figure(eve, "hedge_cs01")))
	d.expectNear("the net CS01", d.figure(eve, "net_cs01"), 0, 0.001)

	const october = "--name GLW --from 2008-10-01"
	credit, net := d.figures("book", october, "credit_move"), d.figures("book", october, "hedge_move")
	for i := range net {
		net[i] -= credit[i]
	}
	offset := 1 - variance(net)/variance(credit)
	if t.Logf("it offsets %.4f of the variance of %d days", offset, len(net)); !(offset >= 0.9) {
		t.Error("that is under nine tenths")
	}
}

func TestThroughADefaultTheNetLossIsTheNetJump(t *testing.T) {
	t.Parallel()
	d := realMarket(t, "2014-01-27", "2014-02-14", keepAll).send("hedges.csv", hedgeHeadings+"2014-01-27,JCP,H1,2019-03-20,500,700000\n")
	d.send("default.csv", "date,name,rating\n2014-02-06,JCP,D\n")
	const day, daysCoupon = "--name JCP --date 2014-02-06", 700000 * 0.05 / 360
	loss := d.figure(day, "move") - d.figure(day, "hedge_move")
	d.expectNear("the net loss", loss, d.figure("--name JCP --date 2014-02-05", "net_jump_to_default")+daysCoupon, 0.01)
	d.expectNear("the net jump afterwards", d.figure(day, "net_jump_to_default"), 0, 1e-6)

	// The auction moves the claim and the hedge alike.
	d.send("auction.csv", "date,name,rating,recovery\n2014-02-12,JCP,D,0.2\n")
	const accrued = 49 * daysCoupon // from 2013-12-20 through the default
	d.expectNear("the payout", d.figure("--name JCP", "hedge_value"), 0.8*700000-accrued, 0.01)
	d.send("paid.csv", hedgeHeadings+"2014-02-14,JCP,H1,2019-03-20,500,0\n")
	d.expectText("the hedges once it is paid", d.hedges("", "trade"), "")
	d.expectNear("the move on closing it", d.figure("--name JCP", "hedge_move"), 0, 0)
}

func TestAHedgeOverItsLife(t *testing.T) {
	t.Parallel()
	d := summer(t, "names.PRIVATE.parent = 'D'").send("book.csv", exposures("2014-06-06", "PRIVATE/ISDA", "C/ISDA"))
	d.send("hedges.csv", hedgeHeadings+`2014-06-06,C,SHORT,2014-09-20,100,1000000
2014-06-06,C,LONG,2019-06-20,100,1000000
2014-06-06,D,PARENT,2019-06-20,500,2000000
2014-06-06,E,SOLD,2019-06-20,500,-1000000
2014-07-04,NEW,PROXIED,2019-06-20,100,1000000
`)
	d.expectWords("the alert", d.openAlerts("uncovered_exposure"), "its hedge PROXIED has no value")
	d.send("new.csv", "date,name,rating\n2014-07-04,NEW,BBB\n")
	d.expectText("the alert once it has a rating", d.openAlerts("uncovered_exposure"), "")
	d.expectText("the trades in July", d.hedges("--date 2014-07-04", "trade"), "LONG SHORT PARENT SOLD PROXIED")
	d.expectText("their bases", d.hedges("--date 2014-07-04", "basis"), "quoted quoted quoted quoted proxy")
	d.expectText("those left at the end", d.hedges("", "trade"), "LONG PARENT SOLD PROXIED")
	d.expectNear("the subsidiary's hedges", d.figure("--name PRIVATE", "hedge_cs01"), 0, 0)
	if cs01 := d.figures("hedges", "", "cs01"); cs01[1] <= 0 || cs01[2] >= 0 || d.figure("--name D", "net_cs01") != -cs01[1] {
		t.Errorf("the CS01s are %v", cs01)
	}

	sum := 0.0
	for _, move := range d.figures("book", "--name C --from 2014-06-13", "hedge_move") {
		sum += move
	}
	d.expectNear("the move since the start", d.figure("--name C --since 2014-06-06", "hedge_move"), sum, 1e-4)

	for _, name := range []string{"C", "E", "NEW"} {
		shifted := "--spread-shift-bp 1 --name " + name
		cs01 := d.figure(shifted, "hedge_cs01")
		d.expectNear(name+" under 1 bp", d.figure(shifted, "shocked_hedge_value")-d.figure(shifted, "hedge_value"), cs01, 0.001*math.Abs(cs01))
	}
	const elsewhere = "--spread-factor 2 --shock-sector Retail --name C"
	d.expectNear("a hedge outside the shock", d.figure(elsewhere, "shocked_hedge_value"), d.figure(elsewhere, "hedge_value"), 0)

	d.expectWords("the sources", d.do("export", "--table", "sources", "--model", "hazard", "--name", "E", "--from", "2014-09-26"), "hedges.csv,5,")
	total := d.figure("--by total", "hedge_value")
	d.do("rename", "E", "ECHO")
	d.expectText("the names after a rename", d.hedges("", "name"), "C D ECHO NEW")
	d.expectNear("the total after it", d.figure("--by total", "hedge_value"), total, 1e-6)
	d.do("withdraw", "--file", "4")
	d.expectText("the hedges after their file is withdrawn", d.hedges("", "trade"), "")
}

// On a steady flat curve a week's move is a week's carry, whether or not a coupon of 25,000 is paid in it.
func TestACouponDateShowsNoJump(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("hedge.csv", hedgeHeadings+"2014-06-06,FLAT,H1,2019-06-20,500,2000000\n")
	quotes := "date,name,tenor,spread_bp\n"
	for _, date := range d.book("--by total --from 2014-06-06", "date") {
		quotes += date + ",FLAT,5Y,240\n"
	}
	moves := d.send("flat.csv", quotes).figures("book", "--name FLAT --from 2014-06-13", "hedge_move")
	d.expectNear("the number of weeks", float64(len(moves)), 16, 0)
	for week, move := range moves {
		d.expectNear(fmt.Sprint("the move of week ", week), move, -1100, 150) // 2.4% on the notional, and the interest on its value
	}
}

// An upfront of 76 points is more than a default would pay at the usual 40%.
func TestAHedgeOnADistressedNameIsWorthItsUpfront(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "models = ['jtd', 'hazard']").send("all.csv", `date,name,tenor,upfront,coupon_bp
2025-12-31,SINKING,1Y,0.44,500
2025-12-31,SINKING,5Y,0.76,500

date,name,price,volatility
2025-12-31,SINKING,2,1.2

date,currency,tenor,zero_rate
2025-12-31,USD,5Y,0

`+hedgeHeadings+"2025-12-31,SINKING,H1,2030-12-20,500,1000000\n")
	const accrued = 1e6 * 0.05 * 10 / 360 // from Monday 22 December
	d.expectNear("the value", d.figure("", "hedge_value"), 760000-accrued, 0.01)
	d.expectNear("that at another recovery", d.figure("--recovery 0.05", "shocked_hedge_value"), 760000-accrued, 0.01)
}

func TestSoldProtectionThroughAmendmentsAndADefault(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("sold.csv", "date,name,trade,maturity,coupon_bp,notional,currency\n2014-06-06,E,S1,2014-09-20,0,-3000000,EUR\n")
	d.send("less.csv", hedgeHeadings+"2014-07-04,E,S1,2014-09-20,0,-2000000\n").send("default.csv", "date,name,rating\n2014-09-12,E,D\n")
	d.expectWords("the alert", d.openAlerts("default"), "-1200000 EUR on S1")
	d.send("after-maturity.csv", hedgeHeadings+"2014-09-26,E,S1,2014-09-20,0,-1000000\n")
	d.expectNear("what is owed", d.figure("--name E", "hedge_value"), -600000, 0)
}

func TestAHedgesMoveSpansDaysWithoutACurve(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("hedge.csv", hedgeHeadings+"2014-06-27,NEW,H1,2019-06-20,100,1000000\n")
	d.send("ratings.csv", "date,name,rating\n2014-06-27,NEW,A\n2014-07-11,NEW,NR\n2014-08-01,NEW,B\n")
	d.expectText("its value meanwhile", d.hedges("--date 2014-07-18", "value"), "")
	gain := d.figure("--date 2014-08-01", "hedge_value") - d.figure("--date 2014-06-27", "hedge_value")
	d.expectNear("its move", d.figure("--date 2014-08-01 --since 2014-06-27", "hedge_move"), gain, 0.001)
}

func TestAListOfHedgesThatGoesBackIsAlerted(t *testing.T) {
	t.Parallel()
	d := summer(t, "[[files]]\nmatch = 'all-*'\ncomplete = true")
	const older = hedgeHeadings + "2014-06-06,A,1,2019-06-20,100,1000000\n2014-06-13,B,2,2019-06-20,100,1000000\n"
	d.send("all-1.csv", older+"2014-07-04,C,3,2019-06-20,100,1000000\n").send("all-2.csv", older)
	d.expectWords("the alert", d.openAlerts("value_conflict"), "older than that of 2014-07-04")
}

func TestAMergerKeepsTwoHedgesOfOneNumber(t *testing.T) {
	t.Parallel()
	d := summer(t, "[[files]]\nmatch = 'all-*'\ncomplete = true")
	rows := "%s,C,1,2019-06-20,100,1000000\n%[1]s,PRIVATE,1,2017-06-20,100,2000000\n"
	d.send("all-1.csv", hedgeHeadings+fmt.Sprintf(rows, "2014-06-06")+"2014-06-06,A,2,2019-06-20,100,3000000\n")
	d.send("all-2.csv", hedgeHeadings+fmt.Sprintf(rows, "2014-08-01"))
	d.expectText("the notionals in July", d.hedges("--date 2014-07-25", "name"), "A C PRIVATE")
	d.expectWords("the rename", d.do("rename", "PRIVATE", "C"), "is kept as")
	d.expectText("the hedges after it", d.hedges("", "name"), "C C")
}
