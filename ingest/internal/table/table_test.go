package table

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func readAll(source io.Reader) (rows []string, err error) {
	for r := NewReader(source); ; {
		row, err := r.Next()
		if err != nil {
			return rows, err
		}
		rows = append(rows, fmt.Sprintf("%d %s %t", row.Line, strings.Join(row.Cells, "|"), row.Fault == nil))
	}
}

func TestRowsDoNotDependOnChunks(t *testing.T) {
	text := "\ufeffa, b \r\n\r\n , \n\"c,\"\"d\"\"\" , \"\",\r\"e,f\n\"g\"h,i"
	want := []string{"1 a|b true", `4 c,"d"|| true`, "5 e|f false", "6 gh|i false"}
	for _, source := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text)), iotest.DataErrReader(strings.NewReader(text))} {
		if got, err := readAll(source); err != io.EOF || !slices.Equal(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestFailedReadGivesNoPartialRow(t *testing.T) {
	rows, err := readAll(io.MultiReader(strings.NewReader("a,120\nb,12"), iotest.ErrReader(io.ErrClosedPipe)))
	if len(rows) != 1 || !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %q, %v", rows, err)
	}
}

func TestLineLimit(t *testing.T) {
	longest := strings.Repeat("x", MaxLine)
	rows, err := readAll(strings.NewReader(longest + "\n" + longest + "x"))
	if len(rows) != 1 || !strings.HasPrefix(err.Error(), "line 2: longer") {
		t.Errorf("got %d rows, %v", len(rows), err)
	}
}

func readNumber(cell string) (float64, Unit, error) {
	n, err := new(Numbers).Read(cell)
	if err != nil {
		return 0, 0, err
	}
	written := n.Unit
	n.Unit = max(n.Unit, Decimal)
	x, err := n.In(Decimal)
	return x, written, err
}

func TestNumber(t *testing.T) {
	for cell, want := range map[string]float64{
		"4.1%": 0.041, "1.1 %": 0.011, "-3.5e1%": -0.35, "+.5": 0.5, "1E3": 1000, "14 bps": 0.0014, "0,14%": 0.0014, "1,5E-3": 0.0015,
		"1,234,567.5": 1234567.5, "1.234.567,5": 1234567.5, "1 000": 1000, "1'234.5": 1234.5, "1\u202f234,5": 1234.5, "−0.5": -0.5, "(2.5)": -2.5, "0,123": 0.123,
	} {
		if got, _, err := readNumber(cell); got != want || err != nil {
			t.Errorf("%q: got %v, %v; want %v", cell, got, err, want)
		}
	}
	for _, cell := range []string{"", "%", "1%%", "1e%", "Inf", "nan", "0x10p0", "1_000", "1 00", "1e400", "1,23,4", "1.2.3", "1-2", "12 5.5", "5s"} {
		if got, _, err := readNumber(cell); err == nil {
			t.Errorf("%q was read as %v", cell, got)
		}
	}
}

func TestFormatNumberIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 10_000 {
		x, percent := random.NormFloat64(), i%2 == 0
		cell := FormatNumber(x, percent)
		if got, unit, err := readNumber(cell); got != x || (unit == Percent) != percent || err != nil {
			t.Fatalf("%v became %q and then %v, %v", x, cell, got, err)
		}
	}
}

var dateSpellings = []string{
	"2024-03-25", "2024/3/25", "2024.03.25", "20240325", "45376", "45376.75", "25/03/2024", "3/25/24", "25.3.2024", "25-Mar-24", "25MAR2024",
	"25 March 2024", "Mar 25, 2024", "March 25th 2024", "Mon, 25 Mar 2024", "2024-Mar-25", "2024-03-25T23:30:00-05:00", "3/25/2024 4:00 PM",
}

func TestDate(t *testing.T) {
	for _, cell := range dateSpellings {
		if got, err := new(Dates).Read(cell); got.String() != "2024-03-25" || err != nil {
			t.Errorf("%q: got %v, %v", cell, got, err)
		}
	}
	for cell, want := range map[string]string{"1/2/90": "1990-01-02", "1/2/62": "1962-01-02", "6-May-36": "2036-05-06", "43914": "2024-03-25"} {
		if got, err := (&Dates{From1904: true}).Read(cell); got.String() != want || err != nil {
			t.Errorf("%q: got %v, %v; want %s", cell, got, err, want)
		}
	}
	for _, cell := range []string{"", "2024", "2023-02-29", "31/4/2024", "13/13/2024", "25-Mxr-24", "1/2/3", "00001", "20241301", "2024-03"} {
		if got, err := new(Dates).Read(cell); err == nil {
			t.Errorf("%q was read as %v", cell, got)
		}
	}
}

func TestTenor(t *testing.T) {
	for cell, want := range map[string]string{
		"12M": "1Y", "5 yr": "5Y", "60m": "5Y", "6  months": "6M", "1 Year": "1Y", "0,5Y": "6M", "1Y6M": "18M", "1.5 Month": "6W", "10-year": "10Y", "O/N": "1D",
		"": "", "5": "", "0Y": "", "1.3Y": "", "5Yx": "", "1M2D": "", "101Y": "",
	} {
		if got, err := Tenor(cell); (err != nil) != (want == "") || err == nil && got.String() != want {
			t.Errorf("%q: got %v, %v; want %q", cell, got, err, want)
		}
	}
}

func TestCellSpansLinesOnlyInASoundRow(t *testing.T) {
	r := NewReader(strings.NewReader("a,\"b\r\nc\",d\r\ne,\"f,g\nh,\"i\",j\n"))
	r.Width = 3
	var got []string
	for row, err := r.Next(); err == nil; row, err = r.Next() {
		got = append(got, fmt.Sprint(row.Line, row.Cells, row.Fault == nil))
	}
	if want := []string{"1 [a b\nc d] true", "3 [e f g] false", "4 [h i j] true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// FuzzCell checks that whatever a parser accepts, it accepts again in its plain form.
func FuzzCell(f *testing.F) {
	for _, cell := range slices.Concat(dateSpellings, []string{"1.234,5%", "(1 000)", "1e-3bp", "1.5 Month", "Møller"}) {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if x, _, err := readNumber(cell); err == nil {
			if y, _, err := readNumber(FormatNumber(x, false)); x != y || err != nil {
				t.Errorf("the number %v became %v, %v", x, y, err)
			}
		}
		if d, err := new(Dates).Read(cell); err == nil {
			if e, err := new(Dates).Read(d.String()); d != e || err != nil {
				t.Errorf("the date %v became %v, %v", d, e, err)
			}
		}
		if a, err := Tenor(cell); err == nil {
			if b, err := Tenor(a.String()); a != b || err != nil {
				t.Errorf("the tenor %v became %v, %v", a, b, err)
			}
		}
	})
}

func TestNameOfFile(t *testing.T) {
	for file, want := range map[string]string{"BRK.B.csv": "BRK.B", "CL.CSV.gz": "CL", "CL (1).csv": "CL", "CL.csv (2).gz": "CL", "7203.T.xlsx": "7203.T", "CL - Copy.csv": "CL", "F": "F"} {
		if got := NameOfFile(file); got != want {
			t.Errorf("%s: got %q, want %q", file, got, want)
		}
	}
}
