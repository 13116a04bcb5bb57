package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"creditd/engine"
)

// desk is a data folder with its configuration, driven through the binary.
type desk struct {
	t   *testing.T
	dir string
}

func newDesk(t *testing.T, configuration string) *desk {
	d := &desk{t, t.TempDir()}
	write(t, filepath.Join(d.dir, "creditd.toml"), "data = 'data'\n"+configuration)
	return d
}

func (d *desk) do(args ...string) string {
	d.t.Helper()
	return creditd(d.t, append(args, "--config", filepath.Join(d.dir, "creditd.toml"))...)
}

// send runs a pass over one file.
func (d *desk) send(name, text string, flags ...string) *desk {
	d.t.Helper()
	write(d.t, filepath.Join(d.dir, name), text)
	d.do(append([]string{"run", filepath.Join(d.dir, name)}, flags...)...)
	return d
}

// book returns one column of the book, given flags with spaces between them.
func (d *desk) book(flags, heading string) []string {
	d.t.Helper()
	return column(d.do(append([]string{"export", "--table", "book"}, strings.Fields(flags)...)...), heading)
}

func (d *desk) figure(flags, heading string) float64 {
	d.t.Helper()
	return must(strconv.ParseFloat(d.book(flags, heading)[0], 64))
}

// liveSets returns the netting sets of a date, as name/set with spaces between them.
func (d *desk) liveSets(date string) string {
	d.t.Helper()
	table := d.do("export", "--table", "book", "--by", "netting_set", "--date", date)
	var live []string
	for i, basis := range column(table, "basis") {
		if basis != "" {
			live = append(live, column(table, "name")[i]+"/"+column(table, "group")[i])
		}
	}
	return strings.Join(live, " ")
}

func (d *desk) openAlerts(rule string) string {
	d.t.Helper()
	return strings.Join(column(d.do("export", "--table", "alerts", "--state", "open", "--rule", rule), "message"), "\n")
}

func (d *desk) expectNear(what string, got, want, tolerance float64) {
	d.t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		d.t.Errorf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

func (d *desk) expectText(what, got, want string) {
	d.t.Helper()
	if got != want {
		d.t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func (d *desk) expectWords(what, got string, want ...string) {
	d.t.Helper()
	for _, words := range want {
		if !strings.Contains(got, words) {
			d.t.Errorf("%s lacks %q:\n%s", what, words, got)
		}
	}
}

// exposures gives each name/set a flat million for five years.
func exposures(date string, sets ...string) string {
	text := "date,name,netting_set,exposure_date,discounted_epe\n"
	for _, set := range sets {
		for quarter := range int16(21) {
			text += fmt.Sprintf("%s,%s,%s,1000000\n", date, strings.Replace(set, "/", ",", 1), must(engine.ParseDate(date)).Add(engine.Tenor{Months: 3 * quarter}))
		}
	}
	return text
}

const counterparties = "name,sector,rating\nA,Banks,AA\nB,Energy,A\nC,Energy,BBB\nD,Retail,BB\nE,Retail,B\nPRIVATE,Energy,BB\n"

// summer has steady quotes of A to E on the Fridays from June to September 2014, and PRIVATE has none.
func summer(t *testing.T, configuration string) *desk {
	quotes, rates := "date,name,tenor,spread_bp\n", "\ndate,currency,tenor,zero_rate\n"
	for date := must(engine.ParseDate("2014-06-06")); date.String() < "2014-10"; date += 7 {
		rates += fmt.Sprintf("%s,USD,5Y,0.02\n", date)
		for i, bp := range []int{30, 60, 120, 240, 480} {
			quotes += fmt.Sprintf("%s,%c,1Y,%d\n%[1]s,%[2]c,5Y,%[4]d\n", date, 'A'+i, bp/2, bp)
		}
	}
	return newDesk(t, "models = ['hazard']\ninputs.stale_days = 0\n"+configuration).send("market.csv", quotes+rates).send("names.csv", counterparties)
}

// realMarket has the five real firms between two dates, less the quotes that drop picks.
func realMarket(t *testing.T, from, to string, drop func(row string) bool) *desk {
	root := os.Getenv("CREDITD_TESTDATA")
	if root == "" {
		t.Skip("needs real market files: set CREDITD_TESTDATA")
	}
	var tables []string
	for _, file := range []string{"cds.csv", "equity.csv", "rates.csv"} {
		rows := strings.SplitAfter(string(must(os.ReadFile(filepath.Join(root, "market", file)))), "\n")
		header := rows[0]
		rows = slices.DeleteFunc(rows, func(row string) bool { return row < from || row > to+"~" || file == "cds.csv" && drop(row) })
		tables = append(tables, header+strings.Join(rows, ""))
	}
	tables = append(tables, exposures(from, "CL/ISDA", "GLW/ISDA", "JCP/ISDA", "MAS/ISDA", "MRO/ISDA"))
	return newDesk(t, "models = ['jtd', 'hazard']").send("market.csv", strings.Join(tables, "\n"))
}

func TestADefaultIsItsLossUntilAProfileOrARatingEndsIt(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "").send("defaulted.csv", string(must(os.ReadFile(casesFolder+"/defaulted.csv"))))
	d.expectText("OMEGA", d.book("--name OMEGA", "cva")[0]+" "+d.book("--name OMEGA", "basis")[0], "600000 defaulted")
	d.expectWords("the alerts", d.do("export", "--table", "alerts"), "OMEGA,default,critical,firing,600000")

	d = summer(t, "").send("exposures.csv", exposures("2014-06-06", "E/ISDA", "PRIVATE/ISDA"))
	jump := d.figure("--name E --date 2014-07-04", "jump_to_default")
	d.send("ratings.csv", "date,name,rating,recovery\n2014-07-06,E,SD,\n2014-07-20,E,NR,\n2014-08-05,E,D,25%\n2014-08-12,E,D,\n2014-09-22,E,B,\n")
	d.send("claim.csv", "date,name,netting_set,exposure_date,discounted_epe\n2014-08-20,E,ISDA,2014-08-20,800000\n2014-09-10,E,ISDA,2014-09-10,0\n")
	d.expectNear("the credit move", d.figure("--name E --date 2014-07-06", "credit_move"), jump, 1e-6)
	for date, loss := range map[string]float64{"07-06": 600000, "07-25": 600000, "08-05": 750000, "08-15": 750000, "09-05": 600000, "09-10": 0} {
		d.expectNear("the loss on "+date, d.figure("--name E --date 2014-"+date, "cva"), loss, 0)
	}
	d.expectWords("the sectors", strings.Join(d.book("--by sector --date 2014-07-25", "group"), " "), "Energy Retail")
	peers := column(d.do("export", "--table", "proxies", "--name", "PRIVATE", "--tenors", "5Y"), "peers")
	d.expectText("the peers", strings.Join(slices.Compact(peers), " "), "5 4 5")
	d.expectWords("the sources", d.do("export", "--table", "sources", "--model", "hazard", "--name", "E", "--from", "2014-08-22", "--to", "2014-08-22"),
		`ratings.csv,"2,4"`, ",rating,defaulted", "claim.csv,2")
	d.expectWords("the sources", d.do("export", "--table", "sources", "--model", "hazard", "--name", "PRIVATE", "--to", "2014-06-06"),
		"names.csv,7,", "market.csv,", ",peers,proxy", "exposures.csv,23,")
}

func TestARealDefaultIsALossAndRetiringSaysSo(t *testing.T) {
	t.Parallel()
	d := realMarket(t, "2014-07-01", "2014-07-31", func(string) bool { return false })
	const eve = "--name JCP --date 2014-07-15"
	cva, jump := d.figure(eve, "cva"), d.figure(eve, "jump_to_default")
	fit := d.do("export", "--name", "JCP", "--tenors", "6M", "--from", "2014-07-15", "--to", "2014-07-15")
	for figure, recovery := range map[string]string{"": "recovery", "_low": "recovery_high", "_high": "recovery_low"} {
		d.expectNear("the loss"+figure, cva+d.figure(eve, "jump_to_default"+figure), 1e6*(1-must(strconv.ParseFloat(column(fit, recovery)[0], 64))), 1)
	}
	d.expectWords("retire", d.do("retire", "JCP", "--date", "2014-07-15"), fmt.Sprintf("a CVA of %.0f USD", cva), "rate it D")
	d.do("retire", "JCP", "--undo")
	d.send("default.csv", "date,name,rating\n2014-07-16,JCP,D\n")
	d.expectNear("the loss", d.figure("--name JCP", "cva"), cva+jump, 1e-3)
	d.expectNear("the total's move", d.figure("--by total --date 2014-07-16", "credit_move"), jump, 0.01*jump)
}

func TestARealDistressedNamesSilenceIsNoGain(t *testing.T) {
	t.Parallel()
	d := realMarket(t, "2014-02-03", "2014-04-30", func(row string) bool { return row > "2014-02-06" && strings.Contains(row, ",JCP,") })
	history := d.book("--name JCP --from 2014-02-05", "cva")
	last := must(strconv.ParseFloat(history[0], 64))
	for _, cva := range history {
		d.expectNear("its CVA", must(strconv.ParseFloat(cva, 64)), last, 0.03*last)
	}
	d.expectText("the alert", d.openAlerts("stale_quotes"), "no quotes since 2014-02-05")
	d.send("ratings.csv", "date,name,rating\n2014-01-01,JCP,CCC\n2014-03-03,JCP,CCC+\n")
	if cva := d.figure("--name JCP", "cva"); cva > 0.85*last {
		t.Errorf("after an upgrade its CVA is %v, from %v", cva, last)
	}
	d.send("closed.csv", "date,name,netting_set,exposure_date,discounted_epe\n2014-04-01,JCP,ISDA,2014-04-01,0\n")
	d.expectText("the alert without exposure", d.openAlerts("stale_quotes"), "")
}

func TestCompleteFilesCloseWhatTheyLeaveOut(t *testing.T) {
	t.Parallel()
	d := summer(t, "[[files]]\nmatch = 'rates-*.csv'\ncomplete = true\n[[files]]\nmatch = 'fx-*.csv'\ncomplete = true")
	d.send("rates-06.csv", exposures("2014-06-30", "A/1", "B/1", "C/1", "D/1", "E/1")).send("fx-06.csv", exposures("2014-06-30", "A/fx"))
	d.send("loan.csv", exposures("2014-06-30", "A/loan"))
	// July's comes late, with a set that August's lacks. B's moves to the other feed.
	d.send("rates-08.csv", exposures("2014-08-31", "A/1", "C/1", "D/1")).send("fx-08.csv", exposures("2014-08-31", "A/fx", "B/1"))
	d.send("rates-07.csv", exposures("2014-07-31", "A/1", "B/1", "C/1", "C/2", "D/1"))
	d.expectText("July", d.liveSets("2014-07-31"), "A/1 A/fx A/loan B/1 C/1 C/2 D/1")
	d.expectText("August", d.liveSets("2014-08-31"), "A/1 A/fx A/loan B/1 C/1 D/1")
	d.expectText("the fits", strings.Join(column(d.do("export", "--table", "cva", "--model", "hazard", "--name", "C", "--from", "2014-09-26"), "netting_set"), " "), "1")
	d.expectWords("the alert", d.openAlerts("stale_exposure"), "is of 2014-06-30, 46 days ago")
	d.expectText("the ages", strings.Join(d.book("--date 2014-09-05", "profile_age_days"), " "), "67 5 5 5")

	d.send("rates-08.csv", exposures("2014-08-31", "A/1", "C/1", "C/2"))
	d.expectText("August, sent again", d.liveSets("2014-08-31"), "A/1 A/fx A/loan B/1 C/1 C/2")
	d.do("rename", "C", "CC")
	d.send("rates-bad.csv", exposures("2014-09-10", "A/1", "CC/1")+"2014-09-10,CC,2,2015-01-01,oops\n")
	d.expectText("after a bad row", d.liveSets("2014-09-12"), "A/1 A/fx A/loan B/1 CC/1 CC/2")
	short := exposures("2014-09-15", "CC/2")
	d.send("rates-09.csv", short)
	d.expectText("held", d.liveSets("2014-09-30"), "A/1 A/fx A/loan B/1 CC/1 CC/2")
	d.expectWords("the alert", d.openAlerts("value_held"), "rates-09.csv would close 2 of its feed's 3 netting sets")
	d.send("rates-09.csv", short, "--force")
	d.expectText("forced", d.liveSets("2014-09-30")+d.openAlerts("value_held"), "A/fx A/loan B/1 CC/2")
	runs := d.do("export", "--table", "runs")
	d.do("withdraw", "--file", column(runs, "file_id")[slices.Index(column(runs, "file"), "rates-07.csv")])
	d.expectText("July, withdrawn", d.liveSets("2014-07-31"), "A/1 A/fx A/loan B/1 CC/1 D/1 E/1")
}

func TestANewTradeWithARetiredNameIsShownAndAlerted(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("old.csv", exposures("2014-06-06", "E/old"))
	d.do("retire", "E", "--date", "2014-06-30")
	d.send("new.csv", exposures("2014-08-01", "E/new"))
	d.expectText("the sets", d.liveSets("2014-07-31")+"|"+d.liveSets("2014-09-30"), "|E/new")
	d.expectNear("the uncovered exposure", d.figure("--by total", "uncovered_exposure"), 1e6, 0)
	d.expectWords("the alert", d.openAlerts("uncovered_exposure"), "it was retired on 2014-06-30")
}

func TestAMergerKeepsBothNettingSetsAndMakesNoCircle(t *testing.T) {
	t.Parallel()
	d := summer(t, "names.SUB.parent = 'MID'\nnames.MID.parent = 'PRIVATE'")
	d.send("june.csv", exposures("2014-06-06", "SUB/ISDA", "MID/ISDA", "PRIVATE/ISDA"))
	total := d.figure("--by total", "cva")
	d.expectWords("rename", d.do("rename", "SUB", "PRIVATE"), `is kept as "ISDA (SUB)"`)
	d.do("rename", "MID", "PRIVATE")
	d.send("july.csv", exposures("2014-07-01", "SUB/ISDA", "PRIVATE/ISDA"))
	const all = "PRIVATE/ISDA PRIVATE/ISDA (MID) PRIVATE/ISDA (SUB)"
	d.expectText("the sets", d.liveSets("2014-06-06")+"|"+d.liveSets("2014-09-30"), all+"|"+all)
	d.expectNear("the total", d.figure("--by total", "cva"), total, 0.02*total)
	d.do("rename", "SUB", "PRIVATE", "--undo")
	d.expectText("after undoing", d.liveSets("2014-09-30"), "PRIVATE/ISDA PRIVATE/ISDA (MID) SUB/ISDA")
}

func TestASundayWithNewExposuresHasABook(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("june.csv", exposures("2014-06-06", "A/1", "PRIVATE/1")).send("august.csv", exposures("2014-08-31", "A/2", "PRIVATE/2"))
	const sunday = "--by total --model hazard --date 2014-08-31"
	d.expectText("the day", d.book(sunday, "date")[0]+" "+d.book(sunday, "basis")[0], "2014-08-31 quoted;proxy")
	d.expectNear("the credit move", d.figure(sunday, "credit_move"), 0, 0)
	// The same five years of exposure, on the same curves.
	friday := summer(t, "").send("friday.csv", exposures("2014-08-29", "A/2", "PRIVATE/2")).figure(sunday, "cva")
	d.expectNear("the new sets", d.figure(sunday, "opened_closed_move"), friday, 0.002*friday)
	d.expectText("weaker bases", strings.Join(column(d.do("export", "--table", "alerts", "--rule", "weaker_basis"), "name"), " "), "")
}

func TestALaggingListThatChangesASectorLeavesADefault(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("exposures.csv", exposures("2014-06-06", "PRIVATE/1"))
	d.send("default.csv", "date,name,sector,rating\n2014-08-01,PRIVATE,Energy,D\n")
	d.send("list.csv", "name,sector,rating\nPRIVATE,Utilities,BB\n")
	d.expectText("the sector", d.book("--by sector --since 2014-09-26", "group")[0], "Utilities")
	d.expectNear("the loss", d.figure("--by total", "cva"), 600_000, 0)
}

func TestAnUndatedListLeavesThePastUnlessForced(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("exposures.csv", exposures("2014-06-06", "PRIVATE/1"))
	const history = "--by total --from 2014-01-01"
	before := d.book(history, "cva")
	downgraded := strings.Replace(counterparties, "PRIVATE,Energy,BB", "PRIVATE,Energy,B-", 1)
	after := d.send("this-week.csv", downgraded).book(history, "cva")
	last := len(before) - 1
	if !slices.Equal(after[:last], before[:last]) || after[last] == before[last] || d.openAlerts("restated") != "" {
		t.Errorf("the totals went from\n%v to\n%v", before, after)
	}
	os.Remove(filepath.Join(d.dir, "data", "creditd.db"))
	d.do("rebuild")
	d.expectText("after a rebuild", fmt.Sprint(d.book(history, "cva")), fmt.Sprint(after))
	d.send("last-week.csv", counterparties)
	d.expectWords("a list sent again", d.openAlerts("value_conflict"), "give the row a date")

	june := d.figure("--by total --date 2014-06-30", "cva")
	d.send("this-week.csv", downgraded, "--force")
	restated := d.figure("--by total --date 2014-06-30", "cva")
	d.expectWords("the alert", d.openAlerts("restated"), "this-week.csv (file 6) changed the USD total of 2014-08-31",
		fmt.Sprintf("2014-06-30 from %.0f to %.0f (%+.1f%%)", june, restated, 100*(restated/june-1)))
}

func TestAShockActsOnAProxysOwnCurveWithinItsScope(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("exposures.csv", exposures("2014-09-01", "A/1", "C/1", "D/1", "PRIVATE/1"))
	const shift = "--name PRIVATE --spread-shift-bp 1"
	d.expectNear("the move", d.figure(shift, "shocked_cva")-d.figure(shift, "cva"), d.figure(shift, "cs01"), 1e-3)
	for scope, want := range map[string]string{"--shock-sector energy": "C PRIVATE", "--shock-rating Ba2": "D PRIVATE", "--shock-sector Energy --shock-rating BB": "PRIVATE"} {
		table := d.do(append([]string{"export", "--table", "book", "--spread-factor", "2"}, strings.Fields(scope)...)...)
		var moved []string
		for i, name := range column(table, "group") {
			if column(table, "shocked_cva")[i] != column(table, "cva")[i] {
				moved = append(moved, name)
			}
		}
		d.expectText(scope, strings.Join(moved, " "), want)
	}
}

func TestASetThatMovesToAnotherFeedIsThatFeedsToClose(t *testing.T) {
	t.Parallel()
	d := summer(t, "[[files]]\nmatch = 'rates-*.csv'\ncomplete = true\n[[files]]\nmatch = 'fx-*.csv'\ncomplete = true")
	d.send("rates-06.csv", exposures("2014-06-30", "A/1", "B/1", "C/1", "D/1", "E/1")).send("rates-07.csv", exposures("2014-07-31", "A/1", "B/1", "C/1"))
	// E's moves a week before the old feed drops it. D's update of that day is from no feed.
	d.send("fx-07.csv", exposures("2014-07-25", "A/fx", "E/1")).send("update.csv", exposures("2014-07-25", "D/1"))
	d.send("fx-08.csv", exposures("2014-08-22", "A/fx"))
	d.expectText("July", d.liveSets("2014-07-31"), "A/1 A/fx B/1 C/1 E/1")
	d.do("rename", "E", "EE")
	d.expectText("July, renamed", d.liveSets("2014-07-31"), "A/1 A/fx B/1 C/1 EE/1")
	d.expectText("August", d.liveSets("2014-08-22"), "A/1 A/fx B/1 C/1")
}

func TestLateClosesReachAProxyThatBeginsMonthsLater(t *testing.T) {
	t.Parallel()
	closes := func(name, from, to string, swing float64) string {
		text := "\ndate,name,price\n"
		for date := must(engine.ParseDate(from)); date.String() < to; date += 7 {
			text += fmt.Sprintf("%s,%s,%g\n", date, name, 50+swing*float64(date%2))
		}
		return text
	}
	recent := closes("NEW", "2014-01-03", "2014-10", 1)
	for i, peer := range strings.Fields("A B C D E") {
		recent += closes(peer, "2013-06-07", "2014-10", float64(i+1))
	}
	older, book := closes("NEW", "2013-06-07", "2014", 5), exposures("2014-06-06", "A/1")+"\n"+exposures("2014-08-01", "NEW/1")
	want := summer(t, "").send("closes.csv", recent+older).send("book.csv", book).figure("--name NEW", "cva")
	d := summer(t, "").send("recent.csv", recent).send("book.csv", book)
	if calm := d.figure("--name NEW", "cva"); calm > want/1.5 {
		t.Errorf("without its wild months its CVA is %v, and with them %v", calm, want)
	}
	d.expectNear("its CVA", d.send("older.csv", older).figure("--name NEW", "cva"), want, 0)
}

func TestAProfileOfZerosClosesAClaim(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("june.csv", exposures("2014-06-06", "A/1", "E/1")).send("default.csv", "date,name,rating\n2014-07-01,E,D\n")
	d.send("settled.csv", strings.ReplaceAll(exposures("2014-08-01", "E/1"), "1000000", "0"))
	d.expectText("the sets", d.liveSets("2014-07-31")+"|"+d.liveSets("2014-08-01"), "A/1 E/1|A/1")
	d.expectText("the alert", d.openAlerts("default"), "")
}

func TestADefaultBeforeTheFirstQuotesStillCounts(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("old.csv", exposures("2014-01-06", "C/1", "D/1")+"2014-01-06,E,1,2014-01-06,800000\n2014-01-06,E,1,2014-03-15,800000\n")
	d.send("ratings.csv", `date,name,rating,recovery
2014-03-01,C,D,
2014-04-01,C,B,
2014-03-01,D,D,20%
2014-04-01,D,NR,
2014-03-01,E,D,
2014-04-01,E,D,25%
`)
	d.expectText("the bases", strings.Join(d.book("--model hazard", "basis"), " "), "quoted defaulted defaulted")
	d.expectText("the losses", strings.Join(d.book("", "cva")[1:], " "), "800000 600000")
}

func TestRetiringLeavesASundaysBookAsItWas(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("sunday.csv", exposures("2014-09-28", "A/1", "E/1"))
	total, cva := d.figure("--by total", "cva"), d.figure("--name E", "cva")
	d.expectWords("retire", d.do("retire", "E"), "its last day is 2014-09-28", fmt.Sprintf("a CVA of %.0f USD", cva))
	d.expectNear("the total", d.figure("--by total", "cva"), total, 0)
}

func TestACorrectionRestatesAMonthEndThatIsTheNewestDay(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("private.csv", exposures("2014-09-30", "PRIVATE/1")).send("quoted.csv", exposures("2014-09-30", "E/1"))
	d.expectText("while its files come", d.openAlerts("restated"), "")
	reported := d.figure("--by total", "cva")
	d.send("this-week.csv", strings.Replace(counterparties, "PRIVATE,Energy,BB", "PRIVATE,Energy,B-", 1))
	d.expectWords("the alert", d.openAlerts("restated"),
		fmt.Sprintf("this-week.csv (file 5) changed the USD total of 2014-09-30 from %.0f to %.0f", reported, d.figure("--by total", "cva")))
}
