//go:build unix

package daemon

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"creditd/api"
	"creditd/engine"
)

func processorTime() time.Duration {
	var u syscall.Rusage
	syscall.Getrusage(syscall.RUSAGE_SELF, &u)
	return time.Duration(u.Utime.Nano() + u.Stime.Nano())
}

// marketBefore copies the real market's rows before a date, and returns their folder.
func marketBefore(b *testing.B, date string) string {
	folder := b.TempDir()
	for _, file := range []string{"cds.csv", "equity.csv", "rates.csv"} {
		var kept strings.Builder
		for line := range strings.Lines(string(must(os.ReadFile(testdata(b, "market/"+file))))) {
			if kept.Len() == 0 || line < date {
				kept.WriteString(line)
			}
		}
		write(b, filepath.Join(folder, file), kept.String())
	}
	return folder
}

// quarterlyProfiles writes a netting set for each real name: a ten-year swap of 40 points, renewed each quarter.
func quarterlyProfiles(b *testing.B) string {
	var text strings.Builder
	fmt.Fprintln(&text, exposureHeader)
	for quarter := range 40 {
		date := engine.NewDate(2007, time.Month(1+3*quarter), 3)
		for _, name := range []string{"CL", "GLW", "JCP", "MAS", "MRO"} {
			for point := range int16(40) {
				life := float64(point+1) / 41
				fmt.Fprintf(&text, "%v,%s,swap,%v,%.0f\n", date, name, date.Add(engine.Tenor{Months: 3 * (point + 1)}), 1e7*math.Sqrt(life)*(1-life))
			}
		}
	}
	return write(b, filepath.Join(b.TempDir(), "exposures.csv"), text.String())
}

// backfill runs files into a new store, and returns the processor seconds that it took.
func backfill(b *testing.B, paths ...string) (*rig, float64) {
	runtime.GC()
	start := processorTime()
	r := newRig(b, "").run(paths...)
	return r, (processorTime() - start).Seconds()
}

// quantLibSeconds returns the processor time of one bootstrap on a flat discount curve.
func quantLibSeconds(b *testing.B) float64 {
	out, err := exec.Command("/usr/bin/python3", "../engine/hazard/testdata/quantlib.py", "300", "flat").Output()
	if err != nil {
		b.Skipf("needs Debian's quantlib-python: %v", err)
	}
	return must(strconv.ParseFloat(strings.TrimSpace(string(out)), 64))
}

// BenchmarkAgainstQuantLib times whole backfills, from the files to the store under the default models.
// It sets a name-day of the hard years, 2007 to 2012, against one QuantLib bootstrap on a flat
// discount curve, and all ten years with exposures against the same without.
func BenchmarkAgainstQuantLib(b *testing.B) {
	market, hardYears, profiles := testdata(b, "market"), marketBefore(b, "2013"), quarterlyProfiles(b)
	var bootstrap, nameDay, without, with float64
	for b.Loop() {
		bootstrap += quantLibSeconds(b) / 2 // on both sides, as a shared machine's speed drifts
		r, seconds := backfill(b, hardYears)
		bootstrap += quantLibSeconds(b) / 2
		nameDay += seconds / float64(len(r.rows(api.Query{Table: "calibrations", Model: "jtd"})))
		_, seconds = backfill(b, market)
		without += seconds
		_, seconds = backfill(b, market, profiles)
		with += seconds
	}
	runs := float64(b.N)
	b.ReportMetric(1e6*nameDay/runs, "µs/name-day")
	b.ReportMetric(1e6*bootstrap/runs, "QuantLib-µs")
	b.ReportMetric(bootstrap/nameDay, "name-days/bootstrap")
	b.ReportMetric(without/runs, "s-without-exposures")
	b.ReportMetric(with/runs, "s-with-exposures")
	b.ReportMetric(with/without, "times-with-exposures")
}

func BenchmarkTwoCores(b *testing.B) {
	market := testdata(b, "market")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var seconds [3]float64
	for b.Loop() {
		for cores := 1; cores <= 2; cores++ {
			runtime.GOMAXPROCS(cores)
			start := time.Now()
			newRig(b, "").run(market)
			seconds[cores] += time.Since(start).Seconds()
		}
	}
	b.ReportMetric(seconds[1]/float64(b.N), "s-on-one")
	b.ReportMetric(seconds[2]/float64(b.N), "s-on-two")
	b.ReportMetric(seconds[1]/seconds[2], "speed-up")
}
