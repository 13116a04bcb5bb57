package ingest

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"creditd/ingest/internal/collect"
	"creditd/ingest/internal/parse"
)

// checkSound checks that whatever is accepted is accounted for, and survives Write.
func checkSound(t *testing.T, content []byte, settings string) {
	file, err := readAs("x.csv", content, settings)
	if miss, ok := errors.AsType[*parse.NotAHeader](err); ok {
		entry, withExamples, _ := miss.Suggestion()
		if strings.Count(entry, "\n") != strings.Count(withExamples, "\n") {
			t.Errorf("the suggestion\n%s\nis tried as\n%s", entry, withExamples)
		}
	}
	if err != nil {
		return
	}
	if file.BadRows > file.Rows || len(file.Findings) != min(file.BadRows, collect.MaxFindings) {
		t.Errorf("%d rows, %d bad, %d findings", file.Rows, file.BadRows, len(file.Findings))
	}
	file.Data.Listings = nil // no table says them
	checkRoundTrip(t, file.Data)
}

func FuzzRead(f *testing.F) {
	add := func(text string) { f.Add([]byte(text)) }
	add(everyKind)
	for text := range refusals {
		add(text)
	}
	for _, c := range badRows {
		for row := range c.causes {
			add(strings.Join([]string{c.header, c.lost, row, c.kept}, "\n"))
		}
	}
	for _, path := range append(smallFiles(f, "saved"), smallFiles(f, "layouts")...) {
		f.Add(load(f, path))
	}
	for _, c := range slices.Concat(exchangeCases, hedgeCases, exposureCases) {
		add(c.text)
	}
	f.Add(gzipped(cleanText))
	f.Add(zipped("a.csv", cleanText, "b.csv", everyKind))
	f.Fuzz(func(t *testing.T, content []byte) { checkSound(t, content, "") })
}

func FuzzMapping(f *testing.F) {
	for _, c := range ambiguities {
		f.Add(c.text, c.setting)
	}
	for _, s := range slices.Concat(patternShapes, unreadShapes) {
		f.Add(s.text, s.settings)
	}
	for _, c := range slices.Concat(exchangeCases, hedgeCases, exposureCases) {
		f.Add(c.text, c.settings)
	}
	f.Add("x\n,A 1,B 2\n45000,1,2", "kind='cds'\nwide='name'\ntenor='5Y'\nunits='bp'\nheader_row=2\nname_pattern='(.)'")
	f.Add("2024-01-02;1;2", "kind='rates'\nwide='tenor'\nunits='percent'\nheader=['d','1Y','2Y']\ncolumns.date='#1'")
	f.Fuzz(func(t *testing.T, text, settings string) { checkSound(t, []byte(text), settings) })
}

// FuzzSheet changes a sheet's XML, which a change to the packed bytes seldom reaches.
func FuzzSheet(f *testing.F) {
	f.Add(`<row r="1"><c r="A1" t="str"><v>Date</v></c><c t="inlineStr"><is><t>Close</t></is></c></row><row><c><v>45356</v></c><c r="B2" s="0"><v>1.5</v></c></row>`)
	f.Add(`<row r="3"><c t="s"><v>1</v></c><c t="s" s="1"><v>-9</v></c><c t="d"><v>2024-01-02T00:00:00Z</v></c></row>`)
	f.Add(`<row><c t="str"><v>Date</v></c><c t="str"><v>Close</v></c></row><row><c><v>45356</v></c><c s="1"><v>2</v></c></row><row><c><v>45357</v></c></row>` +
		`</sheetData><mergeCells><mergeCell ref="B2:C3"/></mergeCells><sheetData>`)
	f.Add(`<row><c t="b"><v>0</v></c><c><f t="array" ref="B1:B2">1</f><v>0</v></c><c><f>1</f></c><c r="F1"><v>4.0E7</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) { checkSound(t, withSheet(t, rows), "") })
}
