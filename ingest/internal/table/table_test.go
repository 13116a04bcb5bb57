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

func TestNumber(t *testing.T) {
	for cell, want := range map[string]float64{"4.1%": 0.041, "1.1 %": 0.011, "-3.5e1%": -0.35, "+.5": 0.5, "1E3": 1000} {
		if got, _, err := Number(cell); got != want || err != nil {
			t.Errorf("%q: got %v, %v; want %v", cell, got, err, want)
		}
	}
	for _, cell := range []string{"", "%", "1%%", "1e%", "Inf", "nan", "0x10p0", "1_000", "1 000", "1e400"} {
		if got, _, err := Number(cell); err == nil {
			t.Errorf("%q was read as %v", cell, got)
		}
	}
}

func TestFormatNumberIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 10_000 {
		x, percent := random.NormFloat64(), i%2 == 0
		cell := FormatNumber(x, percent)
		if got, gotPercent, err := Number(cell); got != x || gotPercent != percent || err != nil {
			t.Fatalf("%v became %q and then %v, %v", x, cell, got, err)
		}
	}
}
