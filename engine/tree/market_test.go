package tree

import (
	"fmt"
	"math"
	"strings"
	"syscall"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/jtd"
)

// follow calibrates days in turn as the daemon does, and returns the processor seconds taken.
func follow(m engine.Model, days []*engine.Day) (results []engine.Result, seconds float64) {
	var start, end syscall.Rusage
	var previous *engine.Result
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &start)
	for _, day := range days {
		r := m.Calibrate(day, previous)
		if results = append(results, r); r.Status.Fitted() {
			previous = &r
		}
	}
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &end)
	return results, float64(end.Utime.Nano()-start.Utime.Nano()) / 1e9
}

// measure returns figures by their units, over the first days of each name.
func measure(tb testing.TB, s Settings, length int) map[string]float64 {
	m, figures := must(New(s)), map[string]float64{}
	var misfits, shifts []float64
	var n float64
	for _, days := range enginetest.Market(tb) {
		results, seconds := follow(m, days[:min(length, len(days))])
		figures["µs/day"] += 1e6 * seconds
		for i, r := range results {
			n++
			figures["%"+r.Status.String()] += 100
			if err := r.Publish(); err != nil || r.Status != engine.OK && r.Reason == "" {
				tb.Fatalf("%s %v is %v: %v", days[i].Name, r.Date, r.Status, err)
			}
			if !r.Status.Fitted() {
				continue
			}
			misfits = append(misfits, r.Misfit)
			figures["%held"] += 100 * enginetest.Count(strings.Contains(fmt.Sprint(r.Notes), "stability"))
			if before := &results[max(i-1, 0)]; before.Status.Fitted() {
				figures["%recovery-jumps"] += 100 * enginetest.Count(math.Abs(enginetest.FiveYears(&r).Recovery-enginetest.FiveYears(before).Recovery) > 0.05)
			}
			if i%10 == 0 {
				shifts = append(shifts, shiftOfFiveYears(m, days[i], &r))
			}
		}
	}
	for unit := range figures {
		figures[unit] /= n
	}
	figures["%misfit-p50"], figures["%misfit-p90"] = 100*enginetest.Quantile(misfits, 0.5), 100*enginetest.Quantile(misfits, 0.9)
	figures["shift-bp-p5"], figures["shift-bp-p95"] = enginetest.Quantile(shifts, 0.05), enginetest.Quantile(shifts, 0.95)
	return figures
}

// shiftOfFiveYears returns how far a shift of 1 bp moves the 5Y spread, rebuilt from projections.
func shiftOfFiveYears(m engine.Model, day *engine.Day, r *engine.Result) float64 {
	spread := func(shift float64) float64 {
		p := must(m.Project(day, r, shift, []float64{0, 1, 2, 3, 4, 5}))[0]
		var protection, annuity float64
		for i := range 5 {
			discount := day.Discount.Factor(float64(i + 1))
			protection, annuity = protection+discount*(p.Loss[i+1]-p.Loss[i]), annuity+discount*p.Survival[i]
		}
		return 1e4 * protection / annuity
	}
	return spread(1) - spread(0)
}

func TestRealQuotes(t *testing.T) {
	f := measure(t, Defaults(), 600)
	if f["%failed"] > 5 || f["%misfit-p50"] > 20 || f["shift-bp-p5"] < 0.7 || f["shift-bp-p95"] > 1.3 {
		t.Errorf("a figure misses its target: %v", f)
	}
}

func BenchmarkMarket(b *testing.B) {
	var seconds, n float64
	for _, days := range enginetest.Market(b) {
		_, took := follow(must(jtd.New(jtd.Defaults())), days)
		seconds, n = seconds+took, n+float64(len(days))
	}
	for _, c := range []struct {
		steps int
		limit float64
	}{{1, 0.01}, {1, 0.001}, {1, 0}, {2, 0.01}, {4, 0.01}} {
		b.Run(fmt.Sprintf("steps=%d,misplaced=%g", c.steps, c.limit), func(b *testing.B) {
			s := Defaults()
			s.StepsPerYear, s.MaxMisplaced = c.steps, c.limit
			for b.Loop() {
				figures := measure(b, s, math.MaxInt)
				figures["×jtd"] = figures["µs/day"] / (1e6 * seconds / n)
				for unit, value := range figures {
					b.ReportMetric(value, unit)
				}
			}
		})
	}
}
