package ingest

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestCellsAsProgramsStoreThem(t *testing.T) {
	text := func(s string) string { return `<c t="str"><v>` + s + `</v></c>` }
	const date, price = `<c><v>45356</v></c>`, `<c><v>2</v></c>`
	closes := func(cells string) []byte {
		return withSheet(t, "<row>"+text("date")+text("name")+text("price")+text("note")+"</row><row>"+cells+"</row><row>"+date+text("B")+price+"</row>")
	}
	const a, b = "2024-03-05,A,2\n", "2024-03-05,B,2"
	checkCases(t, map[string]readCase{
		"text like a float":   {content: closes(date + text("1E5") + price), rows: "2024-03-05,1E5,2\n" + b},
		"calculated":          {content: closes(date + text("A") + `<c><f>1+1</f><v>2</v></c>`), rows: a + b},
		"calculated zero":     {content: closes(date + `<c><f>1-1</f><v>0</v></c>` + price), rows: "2024-03-05,0,2\n" + b},
		"calculated blank":    {content: closes(date + text("A") + `<c t="str"><f>""</f><v/></c>`), rows: b},
		"uncalculated":        {content: closes(date + text("A") + `<c t="str"><f>1+1</f></c>`), rows: b, finding: "never calculated"},
		"uncalculated date":   {content: closes(`<c><f>TODAY()</f></c>` + text("A") + `<c><f>1+1</f></c>`), rows: b, finding: "never calculated"},
		"uncalculated unused": {content: closes(date + text("A") + price + `<c><f>1+1</f></c>`), rows: a + b},
		"uncalculated array":  {content: closes(date + text("A") + `<c><f t="array" ref="C2:C3">X</f></c>`), refusal: "row 2: an array"},
		"true":                {content: closes(date + text("A") + `<c t="b"><v>1</v></c>`), rows: b, finding: `"TRUE"`},
	})
}

func TestASheetThatIsNotReadIsABadRow(t *testing.T) {
	beside := func(other string) []byte {
		return sheetOf(t, other, func(f *excelize.File, _ string) {
			f.NewSheet("Good")
			f.SetSheetRow("Good", "A1", &[]any{"date", "name", "price"})
			f.SetSheetRow("Good", "A2", &[]any{45356, "A", 2})
		})
	}
	const good = "2024-03-05,A,2"
	checkCases(t, map[string]readCase{
		"a note":        {content: beside("Marks\nSource,the desk\nVersion,3"), rows: good},
		"only text":     {content: beside("Who,Desk,Town\nA,x,y\nB,x,y"), rows: good, finding: `"Sheet1": unrecognised header`},
		"a long list":   {content: beside("Who,Amount" + strings.Repeat("\nA,1", 10)), rows: good, finding: `"Sheet1": unrecognised header`},
		"a bad header":  {content: beside("date,name,price,price\n45356,B,1,2"), rows: good, finding: "appears twice"},
		"in doubt":      {content: beside("date,name,price\n03/04/2024,B,1"), rows: good, finding: "date_order"},
		"no value kept": {content: []byte("date,name,price\n2024-03-05,A,NA"), refusal: "no row of the file is kept"},
	})
}

func TestAPivotCacheCountsAgainstNoLimit(t *testing.T) {
	content := workbook(t, false)
	archive, _ := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range archive.File {
		w.Copy(f)
	}
	cache, _ := w.Create("xl/pivotCache/pivotCacheRecords1.xml")
	io.WriteString(cache, "<pivotCacheRecords>"+strings.Repeat(`<r><x v="0"/></r>`, 1_100_000)+"</pivotCacheRecords>")
	w.Close()
	checkClean(t, "pivot.xlsx", out.Bytes(), "")
}

func TestECBsLongLayoutKeepsOneCurve(t *testing.T) {
	text := "KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE\n"
	for _, row := range []string{"C.SV_C_YM.SR_5Y,,2024-01-02,2.6", "A.SV_C_YM.SR_1Y,,2024-01-02,3.1", "A.SV_C_YM.IF_5Y,,2024-01-02,9"} {
		text += "YC.B.U2.EUR.4F.G_N_" + row + "\n"
	}
	const aaa = "2024-01-02,EUR,1Y,0.031"
	checkCases(t, map[string]readCase{
		"AAA":       {content: []byte(text), rows: aaa},
		"all bonds": {content: []byte(text), settings: `curves = ["G_N_C"]`, rows: "2024-01-02,EUR,5Y,0.026"},
		"Euribor":   {content: []byte(text + "FM.M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA,,2024-01-03,3.9"), rows: aaa, finding: "not a spot rate"},
	})
}

func TestBloombergChartsNameTheirField(t *testing.T) {
	const ticker = "A CDS USD SR 5Y D14 Corp"
	checkCases(t, map[string]readCase{"last and bid": {
		content: []byte("Date," + ticker + " - Bid Price (L1)," + ticker + " - Last Price (R1)\n2024-03-05,88,90"),
		rows:    "2024-03-05,A,senior,USD,5Y,90",
	}})
}
