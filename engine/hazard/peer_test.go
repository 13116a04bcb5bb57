package hazard

import (
	"errors"
	"io/fs"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

// peerDay is the market in testdata/quantlib.py.
func peerDay() *engine.Day {
	day := newDay("2016-06-14", 0, 0.4, "6M 1Y 2Y 3Y 4Y 5Y 7Y 10Y", 45, 58, 79, 102, 126, 148, 177, 198)
	day.Discount = &engine.Discount{Zeros: []float64{0.006, 0.008, 0.0095, 0.012, 0.0145, 0.017, 0.025}}
	for _, years := range []int16{1, 2, 3, 5, 7, 10, 30} {
		day.Discount.Times = append(day.Discount.Times, day.Date.YearsTo(day.Date.Add(engine.Tenor{Months: 12 * years})))
	}
	return day
}

// quantLib returns the numbers that the script prints.
func quantLib(t testing.TB, argument string) []float64 {
	out, err := exec.Command("/usr/bin/python3", "testdata/quantlib.py", argument).Output()
	var exit *exec.ExitError
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.As(err, &exit) && exit.ExitCode() == 3:
		t.Skip("QuantLib is not installed for /usr/bin/python3 (Debian: quantlib-python)")
	case exit != nil:
		t.Fatalf("%v: %s", err, exit.Stderr)
	case err != nil:
		t.Fatal(err)
	}
	var numbers []float64
	for _, field := range strings.Fields(string(out)) {
		numbers = append(numbers, enginetest.Must(strconv.ParseFloat(field, 64)))
	}
	return numbers
}

// QuantLib's nodes lie a day or more after the maturities, so only the first
// interval can agree to rounding.
func TestSurvivalMatchesQuantLib(t *testing.T) {
	want := quantLib(t, "survival")
	for i, p := range New().Calibrate(peerDay(), nil).Curves[0].Points {
		t.Logf("%v: %.8f, off by %.1e", p.Tenor, p.Survival, p.Survival-want[i])
		tolerance := 5e-6
		if i == 0 {
			tolerance = 1e-11
		}
		enginetest.Near(t, "survival to "+p.Tenor.String(), p.Survival, want[i], tolerance)
	}
}

func BenchmarkCalibrate(b *testing.B) {
	model, day := New(), peerDay()
	b.ReportAllocs()
	for b.Loop() {
		model.Calibrate(day, nil)
	}
}

func BenchmarkAgainstQuantLib(b *testing.B) {
	theirs := 1e9 * quantLib(b, "100")[0]
	BenchmarkCalibrate(b)
	b.ReportMetric(theirs, "quantlib-ns/op")
	b.ReportMetric(theirs*float64(b.N)/float64(b.Elapsed()), "times-faster")
}
