package ingest

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"creditd/ingest/internal/table"
)

func gzipped(text string) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	io.WriteString(w, text)
	w.Close()
	return out.Bytes()
}

// zipped takes names and contents in turn.
func zipped(members ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for pair := range slices.Chunk(members, 2) {
		member, _ := w.Create(pair[0])
		io.WriteString(member, pair[1])
	}
	w.Close()
	return out.Bytes()
}

// workbook holds cleanText on its second sheet, with spreads shown as percentages.
func workbook(t testing.TB, from1904 bool) []byte {
	f, day := excelize.NewFile(), 45356
	if from1904 {
		day -= 1462
	}
	f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904})
	f.SetCellStr("Sheet1", "A1", "Notes")
	f.NewSheet("Quotes")
	hundred := 100.0
	for cell, row := range map[string][]any{
		"B3": {"Date", "Ticker", "Tier", "Spread1y", "Spread5y", "Recovery", "Note"},
		"B4": {day, "Société A", "SNRFOR", 0.14 / hundred, 0.12505, 0.4, "two\nlines, \"quoted\""},
		"B6": {day + 20, "Société A", "SUBLT2", nil, 0.005725, "20%"},
	} {
		f.SetSheetRow("Quotes", cell, &row)
	}
	style, _ := f.NewStyle(&excelize.Style{CustomNumFmt: new("0.0%")})
	f.SetCellStyle("Quotes", "E4", "F6", style)
	out, err := f.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// withSheet replaces the rows of the workbook's second sheet.
func withSheet(t testing.TB, rows string) []byte {
	content := workbook(t, false)
	archive, _ := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	var members []string
	for _, f := range archive.File {
		r, _ := f.Open()
		text, _ := io.ReadAll(r)
		if f.Name == "xl/worksheets/sheet2.xml" {
			text = []byte("<worksheet><sheetData>" + rows + "</sheetData></worksheet>")
		}
		members = append(members, f.Name, string(text))
	}
	return zipped(members...)
}

func TestPackedFiles(t *testing.T) {
	book := string(workbook(t, false))
	checkClean(t, "a.csv.gz", gzipped(cleanText), "")
	checkClean(t, "1904.xlsx", workbook(t, true), "sheet = 'quotes'")
	checkClean(t, "a.xlsx.gz", gzipped(book), "")
	checkClean(t, "book.zip", zipped("a.xlsx", book), "")
	checkRemarks(t, checkClean(t, "misnamed.csv", []byte(book), ""), "spreads in percent", `"Sheet1"`)
	checkRemarks(t, checkClean(t, "a.zip", zipped(
		"b/second.csv.gz", string(gzipped(cleanText)), "a/first.csv", strings.Replace(cleanText, ",14,", ",15,", 1),
		"README", "Daily marks", "__MACOSX/._first.csv", "\x00\x05",
	), ""), `"README"`, "later table replaces: 1")
}

func TestMembersKeepTheirNamesAndLines(t *testing.T) {
	f, err := readAs("all.zip", zipped("x/A.csv", "Date,Close\n2024-01-02,1\n", "x/B.csv", "Date;Close\n2024-01-02;x\n2024-01-03;2,5\n"), "")
	if err != nil {
		t.Fatal(err)
	}
	b := f.Data.Equity[1]
	if b.Name != "B" || b.Price != 2.5 || b.Source.Line != 3 || f.Findings[0].Line != 2 || !strings.HasPrefix(f.Findings[0].Message, `"x/B.csv": price`) {
		t.Errorf("got %+v", f)
	}
}

func TestDamageAndExcessAreRefused(t *testing.T) {
	bomb, whole := strings.Repeat("\n", 17<<20), gzipped(cleanText)
	for want, contents := range map[string][][]byte{
		"200 times its size": {gzipped(bomb), zipped("a.csv", bomb)},
		"damaged":            {whole[:len(whole)-9], workbook(t, false)[:2000], withSheet(t, "<row><c>"), withSheet(t, `<row r="2"/><row r="2"/>`)},
		"past the limits": {
			withSheet(t, strings.Repeat("<a>", 100)),
			withSheet(t, "<row>"+strings.Repeat(" ", 5<<20)+"</row>"),
			withSheet(t, "<row>"+strings.Repeat("<c/>", 1000)+"</row></sheetData><si><t>"+strings.Repeat("x", 300_000)+"</t></si><sheetData>"),
			withSheet(t, "<row>"+strings.Repeat("<c/>", 140_000)+"</row>"),
			withSheet(t, strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 1100)),
		},
		"inside another": {zipped("a.zip", string(zipped("a.csv", cleanText)))},
		"three deep":     {gzipped(string(gzipped(string(gzipped(string(whole))))))},
		"old .xls":       {[]byte("\xd0\xcf\x11\xe0")},
		"columns":        {[]byte(strings.Repeat("a,", 20_000))},
		"empty":          {zipped()},
		"lacks name":     {zipped("a.csv", cleanText, "b.csv", "date,tenor,spread_bp\n2024-01-02,5Y,1\n")},
	} {
		for i, content := range contents {
			if _, err := readAs("x", content, ""); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("case %d: got %v, want %q", i, err, want)
			}
		}
	}
	if _, err := Read("x", strings.NewReader(""), table.MaxSize+1, Options{}); err == nil || !strings.Contains(err.Error(), "2 GiB") {
		t.Errorf("got %v", err)
	}
}
