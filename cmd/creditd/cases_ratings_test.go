package main

import (
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestListsAreReadWithoutConfiguration(t *testing.T) {
	t.Parallel()
	for file, want := range map[string]string{
		"rating-spellings.csv": "name,sector,rating\nALFA,Industrials,BBB+\nBETA,Utilities,A-\nDELTA,Energy,BB+\n" +
			"EPSILON,Energy,BBB\nETA,Energy,BBB\nGAMMA,Transport,D\nZETA,Energy,AA-\n",
		"counterparty-list.csv": "name,sector,region,rating\nAlfa Mills,Industrials,Europe,BBB+\nBeta Water,Utilities,Europe,A-\nGamma Air,Transport,Asia,B+\n",
	} {
		if got := creditd(t, "check", filepath.Join(casesFolder, file)); got != want {
			t.Errorf("%s gave\n%s", file, got)
		}
	}
}

// ratingOn returns the rating under which the book has a name.
func (d *desk) ratingOn(name, date string, flags ...string) string {
	d.t.Helper()
	return strings.Join(d.book("--by rating --name "+name+" --date "+date+" --since "+date+" "+strings.Join(flags, " "), "group"), " ")
}

// expectRatings takes dates and ratings in turn, with spaces between them.
func (d *desk) expectRatings(what, name, want string) {
	d.t.Helper()
	for pair := range slices.Chunk(strings.Fields(want), 2) {
		d.expectText(what+", on "+pair[0], d.ratingOn(name, pair[0]), pair[1])
	}
}

func (d *desk) idOf(file string) string {
	runs := d.do("export", "--table", "runs")
	return column(runs, "file_id")[slices.Index(column(runs, "file"), file)]
}

func TestAgenciesAreCombinedAsBaselDoes(t *testing.T) {
	t.Parallel()
	for file, alfa := range map[string]string{
		"ratings-agency-columns.csv": "2023-02-01 BBB-",
		"ratings-by-agency.csv":      "2023-02-01 BBB- 2023-04-03 BB 2023-09-01 BB 2024-01-15 BB",
	} {
		d := newDesk(t, "models = ['hazard']").send("exposures.csv", exposures("2023-02-01", "ALFA/1", "BETA/1"))
		d.send("market.csv", "date,name,tenor,spread_bp\n2023-02-01,ALFA,5Y,100\n2023-02-01,BETA,5Y,50\n\ndate,currency,tenor,zero_rate\n2023-02-01,USD,5Y,0.02\n")
		d.do("run", filepath.Join(casesFolder, file))
		d.expectRatings(file, "ALFA", alfa)
		d.expectRatings(file, "BETA", "2023-05-02 A")
	}
}

const byAgency = "date,name,agency,rating\n"

func TestAgenciesRatingsOverMonths(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("exposures.csv", exposures("2014-06-06", "PRIVATE/1"))
	d.send("sp.csv", byAgency+"2014-06-13,PRIVATE,S&P,A\n2014-08-01,PRIVATE,S&P,A\n")
	d.send("fitch.csv", byAgency+"2014-07-11,PRIVATE,Fitch Ratings,A-\n2014-09-05,PRIVATE,Fitch,WD\n")
	before := time.Now().UTC().Format(time.RFC3339Nano)
	const late = "date,name,Moody's\n2014-06-27,PRIVATE,Baa2\n"
	d.send("late.csv", late).send("again.csv", late)
	d.expectRatings("with a late file", "PRIVATE", "2014-06-06 BB 2014-06-13 A 2014-06-27 BBB 2014-07-11 A- 2014-08-01 A- 2014-09-05 BBB")
	d.expectText("as known before it", d.ratingOn("PRIVATE", "2014-06-27", "--as-known-at", before), "A")
	d.expectText("the sector", d.book("--by sector --name PRIVATE", "group")[0], "Energy")
	d.expectWords("the sources", d.do("export", "--table", "sources", "--name", "PRIVATE", "--from", "2014-07-11", "--to", "2014-07-11"),
		"sp.csv", "fitch.csv", "late.csv", "names.csv")

	d.send("corrected.csv", strings.Replace(late, "Baa2", "Baa3", 1)).send("once-more.csv", late)
	d.expectRatings("corrected", "PRIVATE", "2014-06-27 BBB-")
	d.do("withdraw", "--file", d.idOf("corrected.csv"))
	d.do("rename", "PRIVATE", "NEW")
	d.expectRatings("withdrawn and renamed", "NEW", "2014-06-27 BBB 2014-07-11 A-")
	os.Remove(filepath.Join(d.dir, "data", "creditd.db"))
	d.do("rebuild")
	d.send("quoted.csv", byAgency+"2014-06-13,A,DBRS,AA (low)\n")

	s := start(t, nil, "serve", "--config", filepath.Join(d.dir, "creditd.toml"))
	_, page := s.get("/names/NEW")
	d.expectWords("the page", html.UnescapeString(page), "Rating <b>BBB</b>", "Fitch NR (2014-09-05)", "Moody's BBB (2014-06-27)", "S&P A (2014-08-01)")
	_, page = s.get("/names/A")
	d.expectWords("a quoted name's page", page, "DBRS AA- (2014-06-13)")
}

func TestOneAgencysDefaultOutlastsItsWithdrawal(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("exposures.csv", exposures("2014-06-06", "PRIVATE/1"))
	d.send("june.csv", "date,name,S&P,Moody's,Fitch\n2014-06-13,PRIVATE,B,B2,B\n2014-07-04,PRIVATE,SD,,\n")
	d.send("auction.csv", "date,name,agency,rating,recovery\n2014-07-18,PRIVATE,S&P,D,25%\n")
	d.send("august.csv", byAgency+"2014-08-01,PRIVATE,S&P,NR\n2014-08-15,PRIVATE,Moody's,Ca\n2014-09-05,PRIVATE,S&P,B-\n")
	d.expectRatings("the default", "PRIVATE", "2014-06-27 B 2014-07-04 D 2014-08-01 D 2014-08-15 D 2014-09-05 B-")
	d.expectNear("the loss", d.figure("--by total --date 2014-08-22", "cva"), 750_000, 0)
}

func TestListsOfAgenciesLeaveTheDesksDefault(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("exposures.csv", exposures("2014-06-06", "PRIVATE/1"))
	d.send("list.csv", "name,sector,S&P,Fitch\nPRIVATE,Energy,BBB,B\n")
	d.send("next-list.csv", "name,sector,S&P,Fitch\nPRIVATE,Energy,BBB,\n")
	d.expectRatings("undated lists", "PRIVATE", "2014-09-19 B 2014-09-26 BBB")
	d.send("default.csv", "date,name,sector,rating\n2014-08-01,PRIVATE,Energy,D\n")
	d.send("daily.csv", "date,name,sector,S&P\n2014-08-01,PRIVATE,Energy,BBB\n2014-08-08,PRIVATE,Retail,BBB\n2014-08-15,PRIVATE,Retail,BBB\n")
	d.expectRatings("the default", "PRIVATE", "2014-08-01 D 2014-08-15 D 2014-09-26 D")
}

func TestAnUnreadableRatingLeavesTheLastAndKeepsTheSector(t *testing.T) {
	t.Parallel()
	d := summer(t, "").send("exposures.csv", exposures("2014-06-06", "PRIVATE/1"))
	path := filepath.Join(d.dir, "typo.csv")
	write(t, path, "date,name,sector,rating\n2014-07-04,PRIVATE,Energy,B\n2014-08-01,PRIVATE,Retail,BBBB\n")
	out, _ := exec.Command(binary, "run", path, "--config", filepath.Join(d.dir, "creditd.toml")).CombinedOutput()
	d.expectWords("the pass", string(out)+d.do("export", "--table", "runs"), "BBBB")
	d.expectRatings("after the typo", "PRIVATE", "2014-08-08 B")
	d.expectText("the sector", d.book("--by sector --name PRIVATE --date 2014-08-08", "group")[0], "Retail")
}
