package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"creditd/ingest/internal/parse"
)

// rowsOf returns the data without its headers, with a space after each row.
func rowsOf(t *testing.T, f *File) (rows string) {
	for line := range strings.Lines(written(t, f.Data)) {
		if line != "\n" && !strings.HasPrefix(line, "date,") {
			rows += strings.TrimSuffix(line, "\n") + " "
		}
	}
	return strings.TrimSpace(rows)
}

// shape is a file, its mapping, and what they give: rows, or else words of the refusal. finding is part of the first.
type shape struct{ file, text, settings, want, finding string }

func (s shape) check(t *testing.T) {
	t.Helper()
	f, err := readAs(s.file, []byte(s.text), s.settings)
	switch {
	case err != nil:
		if !strings.Contains(err.Error(), s.want) {
			t.Errorf("%s: refused with %v, want %q", s.file, err, s.want)
		}
	case rowsOf(t, f) != s.want:
		t.Errorf("%s: got %s, want %s", s.file, rowsOf(t, f), s.want)
	case (s.finding == "") != (f.BadRows == 0) || s.finding != "" && !strings.Contains(f.Findings[0].Message, s.finding):
		t.Errorf("%s: findings %v, want %q", s.file, f.Findings, s.finding)
	}
}

const (
	allTerms  = `pattern = '(?P<name>[A-Z]+)_(?P<tier>SR|SUB)_(?P<currency>[A-Z]{3})_(?P<tenor>\d+Y)'` + "\n"
	twoCurves = "2024-03-25,A,senior,EUR,5Y,40 2024-03-25,B,subordinated,USD,1Y,90"
)

var patternShapes = []shape{
	{"headings", "date,A_SR_EUR_5Y,B_SUB_USD_1Y\n2024-03-25,40,90", "kind = 'cds'\n" + allTerms, twoCurves, ""},
	{"above", ",A_SR_EUR_5Y,B_SUB_USD_1Y\ndate,mid,mid\n2024-03-25,40,90", "kind = 'cds'\nwide = 'name'\n" + allTerms, twoCurves, ""},
	{"cells", "date,code,spread\n2024-03-25,A_SR_EUR_5Y,40\n2024-03-25,B_SUB_USD_1Y,90", "columns.name = 'code'\n" + allTerms, twoCurves, ""},
	{"tenor cells", "date,tenor,spread\n2024-03-25,A_SR_EUR_5Y,40\n2024-03-25,B_SUB_USD_1Y,90", allTerms, twoCurves, ""},
	{"a stray cell", "date,name,spread\n2024-03-25,A_SR_EUR_5Y,40\n2024-03-25,B,90", allTerms, "2024-03-25,A,senior,EUR,5Y,40", "finds no tier"},
	{"B_SUB_USD_1Y.csv", "date,spread\n2024-03-25,90", allTerms, "2024-03-25,B,subordinated,USD,1Y,90", ""},
	{"q20240325.csv", "name,1Y,5Y\nA,20,40", "kind = 'cds'\nwide = 'tenor'\npattern = '^q(?P<date>\\d+)'", "2024-03-25,A,senior,USD,1Y,20 2024-03-25,A,senior,USD,5Y,40", ""},
	{"A.csv", "date,five,x 1Y\n2024-03-25,40,20", "kind = 'cds'\nwide = 'tenor'\nnames.five = '5Y'\npattern = '^(?P<name>A)$|x (?P<tenor>.*)'", "2024-03-25,A,senior,USD,1Y,20 2024-03-25,A,senior,USD,5Y,40", ""},
	{"dated headings", "name,2024-03-25,2024-03-26\nA,40,41", "kind = 'cds'\ntenor = '5Y'\npattern = '^(?P<date>2.*)'", "2024-03-25,A,senior,USD,5Y,40 2024-03-26,A,senior,USD,5Y,41", ""},
	{"names with spaces", "date,name,tenor,spread\n2024-03-25,A B SUB,5Y,40", `pattern = '(?P<name>.*) (?P<tier>\w+)$'`, "2024-03-25,A B,subordinated,USD,5Y,40", ""},
	{"s20240325.csv", "A,B\n10,20", "kind = 'equity'\nwide = 'name'\npattern = 's(?P<date>\\d+)'", "2024-03-25,A,10 2024-03-25,B,20", ""},
	{"a stray heading", "date,A_SR_EUR_5Y,B\n2024-03-25,40,90", "kind = 'cds'\n" + allTerms, "2024-03-25,A,senior,EUR,5Y,40", `1 ("B")`},
	{"half a heading", "date,A 5Y\n2024-03-25,40", "kind = 'cds'\nwide = 'tenor'\npattern = '^(?P<name>[A-Z]) '", "2024-03-25,A,senior,USD,5Y,40", ""},
	{"a name column wins", "date,name,1Y\n2024-03-25,A US,40", "kind = 'cds'\nwide = 'tenor'\npattern = '^(?P<name>\\S+)'", "2024-03-25,A,senior,USD,1Y,40", ""},
	{"over a tenor's too", "date,name,tenor,spread\n2024-03-25,b,5Y,40", "pattern = '(?P<name>[A-Z]+)'", "2024-03-25,b,senior,USD,5Y,40", ""},
	{"any groups", "date,name,price\n2024-03-25,A US,10", `name_pattern = '(?P<name>\S+) (?P<exchange>..)'`, "2024-03-25,A,10", ""},
	{"no tier", "date,A SUB,B JR\n2024-03-25,40,90", "kind = 'cds'\nwide = 'name'\ntenor = '5Y'\npattern = ' (?P<tier>SR|SUB)'", `finds no tier for the column "B JR"`, ""},
	{"marks-eur.csv", "date,spread\n2024-03-25,40", "name = 'A'\ntenor = '5Y'\npattern = '-(?P<currency>[A-Z]{3})'", "finds no currency", ""},
	{"years in cells", "date,name,Tenor (years),spread\n2024-03-25,A,0.5,40", "", "2024-03-25,A,senior,USD,6M,40", ""},
	{"overnight", "date,ON\n2024-03-25,1", someRates, "2024-03-25,USD,1D,0.01", ""},
	{"a fixed date", "name,tenor,spread\nA,5Y,40", "date = 2024-03-25", "2024-03-25,A,senior,USD,5Y,40", ""},
	{"marks-2024-03-25.csv", "name,tenor,spread\nA,5Y,40", "", "2024-03-25,A,senior,USD,5Y,40", ""},
	{"from-20240101-to-20240325.csv", "name,tenor,spread\nA,5Y,40", "", "lacks date", ""},
	{"saved-2024-03-26.csv", "when,name,tenor,spread\n2024-03-25,A,5Y,40", "", "lacks date", ""},
	{"a coupon", "date,name,tenor,upfront\n2024-03-25,A,5Y,2%", "coupon_bp = 500", "2024-03-25,A,senior,USD,5Y,0.02,500", ""},
	{"months", "date,3,6,12,24\n2024-03-25,1,2,3,4", "kind = 'rates'\nwide = 'tenor'\nunits = 'percent'", "no heading reads as a tenor", ""},
}

func TestAPatternTakesTermsFromAnywhere(t *testing.T) {
	for _, s := range patternShapes {
		s.check(t)
	}
}

const (
	stocks    = "kind = 'equity'\nwide = 'name'\ncolumns.date = '#1'\n"
	ownDates  = "2024-03-25,A,10 2024-03-26,A,11 2024-03-27,B,20"
	someRates = "kind = 'rates'\nwide = 'tenor'\nunits = 'percent'\n"
)

var unreadShapes = []shape{
	{"repeated dates", "Date,A,Date,B\n2024-03-25,10,2024-03-27,20\n2024-03-26,11,,", stocks, ownDates, ""},
	{"numbered by pandas", "Date,A,Date.1,B\n2024-03-25,10,2024-03-27,20\n2024-03-26,11,,", stocks, ownDates, ""},
	{"other words", "Day,A,Day,B\n2024-03-25,10,2024-03-27,20\n2024-03-26,11,,", stocks, ownDates, ""},
	{"no headings", ",A,,,B\n20240325,10,,20240327,20\n20240326,11,,,", stocks, ownDates, ""},
	{"names over dates", "A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n2024-03-25,10,,2024-03-27,20\n2024-03-26,11,,,", stocks, ownDates, ""},
	{"a shorter first history", "Date,A,Date,B\n2024-03-25,10,2024-03-25,19\n,,2024-03-27,20", stocks, "2024-03-25,A,10 2024-03-25,B,19 2024-03-27,B,20", ""},
	{"one bad date", "Date,A,Date,B\n2024-03-25,10,2024-03-27,20\n2024-03-26,11,2024-13-45,21", stocks, ownDates, "2024-13-45"},
	{"another date first", "Trade,Date,A\n2024-03-25,2024-03-26,10", stocks, "2024-03-25,A,10", ""},
	{"dates after values", "A,Date,B,Date\n10,2024-03-25,20,2024-03-26", "kind = 'equity'\nwide = 'name'", "several columns of dates", ""},
	{"a weekday", "Day,,A,B\n2024-03-25,Mon,10,20", stocks, "2024-03-25,A,10 2024-03-25,B,20", ""},
	{"returns", "date,name,close,1M\n2024-03-25,A,10,0.1", "", "2024-03-25,A,10", ""},
	{"a second field", ",A,,B\n2024-03-25,10,1000,20", stocks, "2024-03-25,A,10 2024-03-25,B,20", `"#3"`},
	{"an odd tenor", "date,1Y,long,note\n2024-03-25,1,,x\n2024-03-26,1,2,y", someRates, "2024-03-25,USD,1Y,0.01 2024-03-26,USD,1Y,0.01", `1 ("long")`},
	{"left out", "date,1Y,long\n2024-03-25,1,2", someRates + "names.long = ''", "2024-03-25,USD,1Y,0.01", ""},
	{"left out by position", "date,A,B\n2024-03-25,10,20", stocks + "names.'#3' = ''", "2024-03-25,A,10", ""},
	{"an index", ",date,1Y\n0,2024-03-25,1", someRates, "2024-03-25,USD,1Y,0.01", ""},
	{"a second close", "date,name,close,close.1\n2024-03-25,A,10,20", "", "2024-03-25,A,10", "close.1"},
	{"a mapped heading twice", "date,name,px,px\n2024-03-25,A,10,20", "columns.price = 'px'", "appears twice", ""},
	{"tenors beside one", "date,name,spread,10Y\n2024-03-25,A,40,60", "tenor = '5Y'", "2024-03-25,A,senior,USD,5Y,40", "10Y"},
	{"two currencies", "date,name,currency,tenor,spread_bp\n2024-03-25,A,EUR,1Y,20\n2024-03-25,A,EUR,5Y,x\n2024-03-25,A,USD,5Y,40", "", "2024-03-25,A,senior,USD,5Y,40", "dropped the EUR cds rows"},
}

func TestNoColumnIsLostOrMisplacedSilently(t *testing.T) {
	for _, s := range unreadShapes {
		s.check(t)
	}
}

// sheets makes a workbook from pairs of a sheet's name and its rows as text.
func sheets(t *testing.T, pairs ...string) []byte {
	book := excelize.NewFile()
	for i := 0; i < len(pairs); i += 2 {
		book.NewSheet(pairs[i])
		for j, line := range strings.Split(pairs[i+1], "\n") {
			book.SetSheetRow(pairs[i], fmt.Sprint("A", j+1), new(strings.Split(line, ",")))
		}
	}
	book.DeleteSheet("Sheet1")
	content, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func TestSheetsOfOneWorkbook(t *testing.T) {
	book := string(sheets(t, "A EUR", "when,5Y\n2024-03-25,40", "B USD", "when,5Y\n2024-03-25,90", "Closes", "date,name,price\n2024-03-25,A,10"))
	const curves = "kind = 'cds'\nwide = 'tenor'\ncolumns.date = 'when'\npattern = '^(?P<name>.) (?P<currency>...)$'\n"
	for _, s := range []shape{
		{"an entry for each", book, curves + "sheet = 'A EUR'\n[[files]]\nmatch = '*'\nsheet = 'closes'", "2024-03-25,A,senior,EUR,5Y,40 2024-03-25,A,10", ""},
		{"one for all", book, curves, "2024-03-25,A,senior,EUR,5Y,40 2024-03-25,B,senior,USD,5Y,90", "Closes"},
		{"none", book, "", "2024-03-25,A,10", `"A EUR": unrecognised header`},
	} {
		s.check(t)
	}
}

func TestASuggestedMappingReadsItsTableOnceAnswered(t *testing.T) {
	answers := strings.NewReplacer(`tenor = "?"`, `tenor = "5Y"`, `currency = "?"`, `currency = "EUR"`, `units = "?"  # bp`, `units = "bp" #`, `units = "?"`, `units = "percent"`,
		`name = "?"`, `name = "A"`, `date = "?"`, `date = 2024-03-25`, `instrument = "?"`, `instrument = "ois"`)
	for name, c := range map[string]struct{ text, want string }{
		"A CDS.csv":        {"Date,Price,Open\n2024-03-25,40,39", "2024-03-25,A,senior,EUR,5Y,40"},
		"titled cds.csv":   {"Some marks\n\nday,firm,length,mid\n2024-03-25,A,1Y,40", "2024-03-25,A,senior,EUR,1Y,40"},
		"cds[1].csv":       {"firm,1Y,5Y\nA,20,40", "2024-03-25,A,senior,EUR,1Y,20 2024-03-25,A,senior,EUR,5Y,40"},
		"swaps.csv":        {"day,months,mid\n2024-03-25,12,4.5", "2024-03-25,EUR,1Y,ois,0.045"},
		"stock prices.csv": {"day,A,B\n2024-03-25,10,20", "2024-03-25,A,10 2024-03-25,B,20"},
		"IllinoisCDS.csv":  {"day,Bid Spread,Mid Spread\n2024-03-22,,\n2024-03-25,39,40", "2024-03-25,A,senior,EUR,5Y,40"},
	} {
		read := func(config string) (*File, error) {
			o, err := options(config)
			if err != nil {
				return nil, err
			}
			return Read(name, bytes.NewReader([]byte(c.text)), int64(len(c.text)), o)
		}
		suggested, _ := suggestionFor(t, name, c.text)
		if _, err := read(suggested); err == nil && strings.Contains(suggested, `"?"`) {
			t.Errorf("%s was read before its questions were answered:\n%s", name, suggested)
		}
		if f, err := read(answers.Replace(suggested)); err != nil || rowsOf(t, f) != c.want {
			t.Errorf("%s: got %+v, %v from\n%s", name, f, err, suggested)
		}
	}
}

func suggestionFor(t *testing.T, name, text string) (entry, question string) {
	t.Helper()
	_, err := readAs(name, []byte(text), "")
	miss, ok := errors.AsType[*parse.NotAHeader](err)
	if !ok {
		t.Fatalf("%s: %v", name, err)
	}
	entry, _, question = miss.Suggestion()
	return entry, question
}

func TestADoubtfulTableGetsAQuestionAndNoMapping(t *testing.T) {
	for name, c := range map[string]struct{ text, asks string }{
		"A.csv":                    {"Date,Price,Open\n2024-03-25,40,39", "what do its numbers measure"},
		"bare.csv":                 {"2024-03-25,A,40", "no headings"},
		"loans.csv":                {"day,client,term,rate\n2024-03-25,A,5Y,4", "what do its numbers measure"},
		"bonds.csv":                {"day,firm,spread\n2024-03-25,A,40", "what do its numbers measure"},
		"cds_returns.csv":          {"day,A,B\n2024-03-25,0.1,0.2", "what do its numbers measure"},
		"cds book.csv":             {"day,firm,Limit\n2024-03-25,A,7000000", "which column holds the quotes"},
		"cds two.csv":              {"day,firm,mid,last\n2024-03-25,A,40,41", "which column holds the quotes"},
		"mixed.csv":                {"day,A CDS,VIX\n2024-03-25,40,14", "which column holds the quotes"},
		"swaps.csv":                {"day,code,mid\n2024-03-25,X1,4.5", `does one of "code"`},
		"cds tenors.csv":           {"day,A 1Y,A 5Y\n2024-03-25,20,40", "which column holds the quotes"},
		"credit default swaps.csv": {"day,x 1Y,x 5Y\n2024-03-25,20,40", "what do its numbers measure"},
		"profile.csv":              {"t,EE,EPE\n0.5,-1,2", `which of "EE", "EPE"`},
	} {
		if entry, question := suggestionFor(t, name, c.text); entry != "" || !strings.Contains(question, c.asks) {
			t.Errorf("%s: asked %q, and suggested\n%s", name, question, entry)
		}
	}
}
