//go:build unix

package daemon

import (
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func processorTime() time.Duration {
	var u syscall.Rusage
	syscall.Getrusage(syscall.RUSAGE_SELF, &u)
	return time.Duration(u.Utime.Nano() + u.Stime.Nano())
}

// BenchmarkAgainstQuantLib sets the processor time of a whole name-day, from the
// files to the store under the default models, against one QuantLib bootstrap.
func BenchmarkAgainstQuantLib(b *testing.B) {
	market := testdata(b, "market")
	var ours, theirs float64
	for b.Loop() {
		out, err := exec.Command("/usr/bin/python3", "../engine/hazard/testdata/quantlib.py").Output()
		if err != nil {
			b.Skipf("needs Debian's quantlib-python: %v", err)
		}
		theirs += must(strconv.ParseFloat(strings.TrimSpace(string(out)), 64))
		start := processorTime()
		newRig(b, "").run(market)
		ours += (processorTime() - start).Seconds() / marketNameDays
	}
	b.ReportMetric(1e6*ours/float64(b.N), "µs/name-day")
	b.ReportMetric(1e6*theirs/float64(b.N), "QuantLib-µs")
	b.ReportMetric(ours/theirs, "share")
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
