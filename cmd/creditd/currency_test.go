package main

import (
	"fmt"
	"strings"
	"testing"

	"creditd/engine"
)

const fxHeadings = "date,base,quote,fx_rate\n"

// threeCurrencies has A in dollars, C in euros and E in yen. Each Friday the euro gains a cent from 1.30, and the dollar a yen from 100.
func threeCurrencies(t *testing.T, configuration string) *desk {
	book := "date,name,netting_set,currency,exposure_date,discounted_epe\n"
	for _, set := range []string{"A,ISDA,USD,%s,1000000", "C,ISDA,EUR,%s,2000000", "C,GMRA,USD,%s,500000", "E,ISDA,JPY,%s,100000000"} {
		for _, date := range []string{"2014-06-06", "2016-06-06", "2019-06-06"} {
			book += "2014-06-06," + fmt.Sprintf(set, date) + "\n"
		}
	}
	rates := fxHeadings
	for week := range engine.Date(17) {
		date := must(engine.ParseDate("2014-06-06")) + 7*week
		rates += fmt.Sprintf("%s,EUR,USD,%.2f\n%[1]s,USD,JPY,%[3]d\n", date, 1.3+0.01*float64(week), 100+int(week))
	}
	return summer(t, configuration).send("book.csv", book).send("fx.csv", rates)
}

func TestOneTotalIsItsPartsConvertedByHand(t *testing.T) {
	t.Parallel()
	d := threeCurrencies(t, "")
	d.send("hedge.csv", "date,name,trade,maturity,coupon_bp,notional,currency\n2014-06-06,C,H1,2019-06-20,100,1000000,EUR\n")
	d.send("wider.csv", "date,name,tenor,spread_bp\n2014-06-20,C,5Y,150\n")
	const day = "--by total --date 2014-06-20 "
	d.expectText("the currencies", strings.Join(d.book(day, "currency"), " "), "EUR JPY USD")
	d.expectText("the move from rates without a report currency", strings.Join(d.book(day, "fx_move"), ""), "")
	for heading, shock := range map[string]string{
		"cva": "", "cs01": "", "credit_move": "", "hedge_value": "", "hedge_move": "", "net_cs01": "", "shocked_cva": "--spread-factor 2", "shocked_hedge_value": "--spread-factor 2",
	} {
		own := d.figures("book", day+shock, heading)
		dollars := d.figure(day+shock+" --report-currency USD", heading)
		d.expectNear(heading+" in dollars", dollars, 1.32*own[0]+own[1]/102+own[2], 1e-4)
		d.expectNear(heading+" in euros", d.figure(day+shock+" --report-currency EUR", heading), dollars/1.32, 1e-4)
	}
	before := d.figures("book", "--by total --date 2014-06-13", "cva")
	d.expectNear("the move from rates", d.figure(day+"--report-currency USD", "fx_move"), 0.01*before[0]+before[1]*(1.0/102-1.0/101), 1e-4)

	for since, flag := range map[string]string{"2014-06-13": "", "2014-06-06": "--since 2014-06-06"} {
		inYen, parts := day+"--report-currency jpy "+flag, 0.0
		for _, heading := range []string{"credit_move", "exposure_move", "opened_closed_move", "fx_move"} {
			parts += d.figure(inYen, heading)
		}
		d.expectNear("the four moves", parts, d.figure(inYen, "move"), 0.01)
		d.expectNear("the move", parts, d.figure(inYen, "cva")-d.figure("--by total --report-currency JPY --date "+since, "cva"), 0.01)
	}
	d.send("yen.csv", "date,name,trade,maturity,coupon_bp,notional,currency\n2014-06-06,A,H2,2019-06-20,100,1000000,JPY\n")
	d.expectText("an interval that the model does not give", d.book("--name A --report-currency USD", "jump_to_default_low")[0], "")
	byTenor := 0.0
	for _, cs01 := range d.figures("sensitivities", "--date 2014-06-20 --report-currency EUR", "cs01") {
		byTenor += cs01
	}
	d.expectNear("the CS01 by tenor", byTenor, d.figure(day+"--report-currency EUR", "cs01"), 1e-3)
	d.expectWords("the sources", d.do("export", "--table", "sources", "--model", "hazard", "--name", "E", "--from", "2014-09-26"), "fx.csv,35,")
}

func TestAnAmountWithoutARateIsShownApart(t *testing.T) {
	t.Parallel()
	d := threeCurrencies(t, "book.report_currency = 'USD'\nnames.E.alerts.cva_limit = 1000")
	d.expectText("the alert while there are rates", d.openAlerts("uncovered_exposure"), "")
	nextDay := func(date string) {
		d.send(date+".csv", fmt.Sprintf("date,name,tenor,spread_bp\n%s,A,5Y,30\n%[1]s,B,5Y,60\n%[1]s,C,5Y,120\n%[1]s,D,5Y,240\n%[1]s,E,5Y,480\n\n%s%[1]s,EUR,USD,1.46\n", date, fxHeadings))
	}
	const total = "--by total --report-currency USD"
	nextDay("2014-09-29")
	d.expectText("the currencies while the yen is carried", strings.Join(d.book(total, "currency"), " "), "USD")
	was := d.figure(total, "cva")
	nextDay("2014-10-10")
	d.expectText("the currencies later", strings.Join(d.book(total, "currency"), " "), "JPY USD")
	d.expectNear("the dollars' move", d.figures("book", total, "move")[1], d.figures("book", total, "cva")[1]-was, 1e-4)
	d.expectWords("the alert", d.openAlerts("uncovered_exposure"), "from JPY to USD")
	d.expectWords("the breach", d.openAlerts("over_limit"), "of its limit")
	d.expectText("the alerts of moves", d.openAlerts("cva_move")+d.openAlerts("book_move"), "")
	d.expectWords("the digest", d.do("digest"), "not in the USD total")
	d.send("late.csv", fxHeadings+"2014-10-10,JPY,EUR,0.0059\n")
	d.expectText("the currencies with a cross", strings.Join(d.book(total, "currency"), " "), "USD")
	d.expectText("the alert then", d.openAlerts("uncovered_exposure"), "")
}

func TestAnInvertedOrSlippedRateIsHeld(t *testing.T) {
	t.Parallel()
	for looks, rate := range map[string]float64{"inverted": 0.685, "slipped": 14.6} {
		d := threeCurrencies(t, "book.carry_days = 7")
		const euros = "--by netting_set --name C"
		wrong := fmt.Sprintf("%s2014-09-26,EUR,USD,%v\n", fxHeadings, rate)
		d.send("wrong.csv", wrong)
		d.expectWords("the alert", d.openAlerts("value_held"), "looks "+looks, "wrong.csv:2")
		own := d.figures("book", euros, "cva")[1]
		d.expectNear("the CVA at the week before's rate", d.figures("book", euros+" --report-currency USD", "cva")[1], 1.45*own, 1e-4)
		d.send("wrong.csv", wrong, "--force")
		d.expectText("the alert once it is vouched for", d.openAlerts("value_held"), "")
		d.expectNear("the CVA then", d.figures("book", euros+" --report-currency USD", "cva")[1], rate*own, 1e-3)
	}
}

func TestLimitsAreInTheReportCurrencyAndNetOfHedges(t *testing.T) {
	t.Parallel()
	d := threeCurrencies(t, "")
	// C would lose 60% of 2,000,000 × 1.46 + 500,000, which is 2,052,000, less its CVA. E has a CVA of about 150,000.
	write(t, d.dir+"/creditd.toml", `data = 'data'
models = ['hazard']
inputs.stale_days = 0
book.report_currency = 'USD'
alerts = {jump_to_default_limit = 1.5e6, cva_limit = 1e5}
names.C.alerts.cva_limit = 1e6`)
	d.do("run", d.dir+"/fx.csv")
	overLimit := func() string {
		return strings.Join(column(d.do("export", "--table", "alerts", "--state", "open", "--rule", "over_limit"), "name"), " ")
	}
	d.expectText("the names over a new limit", overLimit(), "C E")
	d.expectWords("the digest", d.do("digest"), "Nearest their limits", "net jump to default of 1,8", "from exchange rates")
	d.send("hedge.csv", hedgeHeadings+"2014-09-26,C,H1,2019-06-20,100,1000000\n")
	d.expectText("those after a hedge", overLimit(), "E")
	d.do("rename", "C", "CHARLIE")
	d.expectText("those after a rename", overLimit(), "E")
}
