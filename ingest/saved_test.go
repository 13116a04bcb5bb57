package ingest

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

func load(t testing.TB, path ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func smallFiles(t testing.TB, folder string) []string {
	paths, _ := filepath.Glob(filepath.Join("testdata", folder, "*"))
	if len(paths) == 0 {
		t.Fatal("no files in", folder)
	}
	return slices.DeleteFunc(paths, func(path string) bool { return filepath.Ext(path) == ".want" })
}

func options(config string) (Options, error) {
	var c struct{ Files []Mapping }
	err := toml.NewDecoder(strings.NewReader(config)).DisallowUnknownFields().Decode(&c)
	return Options{Mappings: c.Files}, err
}

// readAs reads a file under the settings of one mapping.
func readAs(name string, content []byte, settings string) (*File, error) {
	o, err := options("[[files]]\nmatch = '*'\n" + settings)
	if err != nil {
		return nil, err
	}
	return Read(name, bytes.NewReader(content), int64(len(content)), o)
}

// cleanText is what every file in testdata/saved holds.
const cleanText = `date,name,tier,currency,tenor,spread_bp,recovery
2024-03-05,Société A,senior,USD,1Y,14,0.4
2024-03-05,Société A,senior,USD,5Y,1250.5,0.4
2024-03-25,Société A,subordinated,USD,5Y,57.25,0.2
`

func checkClean(t *testing.T, name string, content []byte, settings string) *File {
	t.Helper()
	f, err := readAs(name, content, settings)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	if got := written(t, f.Data); got != cleanText || f.BadRows != 0 {
		t.Errorf("%s: %v\n%s", name, f.Findings, got)
	}
	return f
}

func checkRemarks(t *testing.T, f *File, want ...string) {
	t.Helper()
	for _, text := range want {
		if !strings.Contains(strings.Join(f.Remarks, "\n"), text) {
			t.Errorf("the remarks %q lack %q", f.Remarks, text)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	remarks := map[string]string{
		"utf16le-tabs.txt": "UTF-16", "windows-1252.csv": "Windows-1252", "decimal-commas.csv": "decimal commas",
		"dates-day-first.csv": "day first", "dates-month-first.csv": "month first", "dates-serial.csv": "serial",
		"spreads-decimal.csv": "decimals, judged", "spreads-unstated-bp.csv": "basis points, judged",
		"titles-and-blanks.csv": "above the header: 2", "no-value.csv": "no value: 5",
	}
	for _, path := range smallFiles(t, "saved") {
		checkRemarks(t, checkClean(t, path, load(t, path), ""), remarks[filepath.Base(path)])
	}
}

func TestVendorLayouts(t *testing.T) {
	remarks := map[string][]string{
		"markit":     {"spreads in percent", `"tier SECDOM"`, "less preferred clause: 2"},
		"treasury":   {"rates in percent; dates month first"},
		"ore-market": {"other kinds: 1", `"OTHER"`, `curves = ["BORROW"]`},
	}
	for _, path := range smallFiles(t, "layouts") {
		layout := table.NameOfFile(filepath.Base(path))
		f, err := readAs(filepath.Base(path), load(t, path), "")
		if err != nil {
			t.Fatal(path, err)
		}
		if got := written(t, f.Data); got != string(load(t, "testdata/layouts", layout+".want")) || f.Layout != layout || (f.BadRows > 0) != (layout == "markit") {
			t.Errorf("%s: layout %s, %v\n%s", path, f.Layout, f.Findings, got)
		}
		checkRemarks(t, f, remarks[layout]...)
	}
}

func TestClauseDoesNotDependOnRowOrder(t *testing.T) {
	lines := strings.SplitAfter(string(load(t, "testdata/layouts/markit.csv")), "\n")
	slices.Reverse(lines[3:])
	if got := written(t, mustRead(t, strings.Join(lines, "")).Data); got != string(load(t, "testdata/layouts/markit.want")) {
		t.Error(got)
	}
}

// Each file is refused, with a message that shows the setting, and is read with it.
var ambiguities = []struct{ text, refusal, setting, want string }{
	{"date,name,price\n01/02/2024,A,1\n", `date_order = "dmy"`, `date_order = "dmy"`, "2024-02-01,A,1"},
	{"date,name,price\n13/02/2024,A,1\n02/14/2024,A,2\n", "but", `date_order = "mdy"`, "2024-02-14,A,2"},
	{"date,name,price\n24/02/13,A,1\n24/02/14,A,2\n", `"ymd"`, `date_order = "ymd"`, "2024-02-14,A,2"},
	{"date;name;price\n2024-01-02;A;1.250\n", "decimal_mark", `decimal_mark = ","`, "A,1250"},
	{"date,name,price\n2024-01-02,A,\"1,250\"\n", "decimal_mark", `decimal_mark = ","`, "A,1.25"},
	{"date,name,tenor,spread\n2024-01-02,A,5Y,0.57\n", "units", `units = "percent"`, "5Y,57"},
	{"date,ticker,spread5y\n2023-01-02,A,0.0057\n2023-01-03,A,0.0058\n2024-01-02,A,57\n", "mix", `units = "bp"`, "5Y,57"},
	{"date,name,price\n2024-01-02,\xd1\xe1\xe5\xf0,1\n", "encoding", `encoding = "windows-1251"`, "Сбер"},
	{"date,name,price\n2024-01-02,Sp\xf3\xb3ka,1\n", "encoding", `encoding = "cp1250"`, "Spółka"},
	{"date,name,price,vol\n2024-01-02,A,1,0.3\n", "columns.volatility", `columns.volatility = "vol"`, "A,1,0.3"},
	{"date,name,price,vol\n2024-01-02,A,1,9000\n", `= ""`, `columns.volatility = ""`, "A,1\n"},
}

func TestAmbiguityIsRefusedUntilAnswered(t *testing.T) {
	for _, c := range ambiguities {
		if _, err := read(c.text); err == nil || !strings.Contains(err.Error(), c.refusal) || !strings.Contains(err.Error(), "[[files]]") {
			t.Errorf("%q: got %v, want %q", c.text, err, c.refusal)
		}
		checkGives(t, c.text, c.setting, c.want)
	}
}

func checkGives(t *testing.T, text, settings, want string) {
	t.Helper()
	if f, err := readAs("x.csv", []byte(text), settings); err != nil {
		t.Errorf("%q under %s: %v", text, settings, err)
	} else if got := written(t, f.Data); !strings.Contains(got, want) {
		t.Errorf("%q under %s: got %v\n%s, want %q", text, settings, f.Findings, got, want)
	}
}

func TestMappings(t *testing.T) {
	layout := func(name string) string { return string(load(t, "testdata/layouts", name)) }
	for _, c := range [][3]string{
		{layout("markit.csv"), `clauses = ["mr14"]`, "USD,6M,15,"},
		{layout("markit.csv"), "units = 'bp'\nnames.ACME = 'Acme'", "Acme,senior,USD,6M,14,"},
		{strings.Replace(layout("markit.csv"), "SECDOM", "NEWTIER", 1), "", "2024-03-05,ACME,senior,USD,6M,14,"},
		{strings.Replace(layout("ore-exposure.csv"), "0.000000", "0E+00", 1), `name = "ACME"`, "2024-03-05,ACME,SET_1,2025"},
		{layout("yahoo.csv"), `name = "BRK.B"`, "BRK.B,21"},
		{layout("isda.csv"), `units = "bp"`, "swap,0.031"},
		{layout("ore-exposure.csv"), `names.SET_1 = "ACME"`, "ACME,SET_1,2025"},
		{layout("ore-market.txt"), `curves = ["LEND"]`, "EUR,1Y,0.02\n"},
		{"20240305 ZERO/RATE/USD/X/T360/4Y 0.01461\n", "", "4Y,0.0146"},
		{"Day;A;TIER\n2024-01-02;1,5;2\n", "kind = 'equity'\nwide = 'name'\ncolumns.date = 'day'", "A,1.5\n2024-01-02,TIER,2"},
		{"date,OIS 1W,OIS 2Y\n2024-01-02,0.25,4\n", "kind = 'rates'\nwide = 'tenor'\ninstrument = 'ois'\nunits = 'percent'\ncurrency = 'gbp'", "GBP,1W,ois,0.0025"},
		{"date,1Y,5Y\n2024-01-02,1,4\n", "kind = 'cds'\nwide = 'tenor'\nname = 'A'\ntier = 'sub'\nunits = 'bp'", "A,subordinated,USD,5Y,4"},
		{"A|2024-01-02|7\n", "header = ['name', 'date', 'price']", "2024-01-02,A,7"},
		{"x,y,z\nA US Equity,2024-01-02,7\n", "columns = {name = '#1', date = '#2', price = 'Z'}\nname_pattern = '^(\\S+)'", "2024-01-02,A,7"},
		{"date,name,price\n2024-01-02,A,1\n\ndate,name,price\n2024-01-02,A,2\n", "", "price\n2024-01-02,A,2\n"},
		{"Date,3 Mo,10 Yr\n1/2/24,5,4\nDate,10 Yr,3 Mo\n1/3/24,4,5\n", "", "2024-01-03,USD,3M,par_yield,0.05"},
	} {
		checkGives(t, c[0], c[1], c[2])
	}
}

func TestNamesThatLookAlikeAreRemarked(t *testing.T) {
	checkRemarks(t, mustRead(t, "date,name,price\n2024-01-02,Acme Inc.,1\n2024-01-03,ACME INC,1\n"), `"ACME INC" and "Acme Inc."`)
}

func TestDatesAreNotTakenForSpreads(t *testing.T) {
	text := ",A,B,\nDate,PX_LAST,Date,PX_LAST\n45356,50,45357,60\n"
	_, err := readAs("x.csv", []byte(text), "kind = 'cds'\nwide = 'name'\ntenor = '5Y'\nunits = 'bp'")
	if !errors.Is(err, parse.ErrDateColumns) {
		t.Errorf("got %v", err)
	}
}

func TestMappedRatesNeedTheirUnit(t *testing.T) {
	_, err := readAs("x.csv", []byte("date,1Y\n2024-01-02,0.25\n"), "kind = 'rates'\nwide = 'tenor'")
	if err == nil || !strings.Contains(err.Error(), "set units") {
		t.Errorf("got %v", err)
	}
}

func TestCheckNamesTheSetting(t *testing.T) {
	for _, setting := range []string{
		"units = 'pips'", "date_order = 'us'", "decimal_mark = ';'", "encoding = 'x'", "kind = 'bond'", "wide = 'name'", "tenor = '5'", "tier = 'x'",
		"currency = 'euro'", "instrument = 'fra'", "name_pattern = 'x'", "header_row = -1", "columns.sprd = 'x'", "names.A = ' '",
		"date = 1824-03-25", "coupon_bp = 1", "pattern = '(?P<name>.)(?P<tenr>.)'",
	} {
		o, err := options("[[files]]\nmatch = '*'\n" + setting)
		if key := setting[:strings.IndexAny(setting, " .")]; err != nil || o.Check() == nil || !strings.Contains(o.Check().Error(), key) {
			t.Errorf("%s: got %v, %v", setting, err, o.Check())
		}
	}
	if err := (Options{Mappings: []Mapping{{Match: "a["}}}).Check(); err == nil {
		t.Error("a bad pattern passed")
	}
}
