package structural

import (
	"math"
	"syscall"
	"testing"
	"time"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
	"creditd/engine/internal/firm"
	"creditd/engine/jtd"
)

// follow calibrates each day from the latest fit, and returns the processor time taken.
func follow(tb testing.TB, m engine.Model, days []*engine.Day, previous *engine.Result) ([]engine.Result, time.Duration) {
	var before, after syscall.Rusage
	results := make([]engine.Result, len(days))
	syscall.Getrusage(syscall.RUSAGE_SELF, &before)
	for i, day := range days {
		if results[i] = m.Calibrate(day, previous); results[i].Status.Fitted() {
			previous = &results[i]
		} else if results[i].Reason == "" {
			tb.Errorf("%s %v has neither a fit nor a reason", day.Name, day.Date)
		}
	}
	syscall.Getrusage(syscall.RUSAGE_SELF, &after)
	return results, time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano())
}

// gridError returns the largest relative error of a published default
// probability, against a grid at least four times as fine as the usual one.
func gridError(tb testing.TB, day *engine.Day, r *engine.Result) (worst float64) {
	fits, err := firm.FromResult(day, r)
	if err != nil {
		tb.Fatal(err)
	}
	var s firm.Solver
	s.Solve(&fits[0].Firm, min(4*fits[0].Resolution, 2*firm.Finest), 11)
	for _, p := range r.Curves[0].Points {
		worst = max(worst, math.Abs((1-p.Survival)/(1-s.Survival(r.Curves[0].Years(day.Date, p.Tenor)))-1))
	}
	return worst
}

func TestRealQuotes(t *testing.T) {
	var ok, all float64
	for _, days := range enginetest.Market(t) {
		for _, from := range []int{0, 470, 1200, 2280} {
			results, _ := follow(t, standard, days[from:from+10], nil)
			for i, r := range results {
				if !r.Status.Fitted() || r.Warm != (i > 0) {
					t.Fatalf("%s %v: %+v", days[0].Name, r.Date, r)
				}
				ok, all = ok+enginetest.Count(r.Status == engine.OK), all+1
			}
			if miss := gridError(t, days[from], &results[0]); miss > 0.005 {
				t.Errorf("%s %v: a finer grid moves a default probability by %.2g of it", days[0].Name, days[from].Date, miss)
			}
		}
	}
	if ok < 0.95*all {
		t.Errorf("only %v of %v days are ok", ok, all)
	}
}

// BenchmarkMarket takes turns with jtd, a name's month at a time.
func BenchmarkMarket(b *testing.B) {
	const month = 21
	peer, _ := jtd.New(jtd.Defaults())
	for b.Loop() {
		var own, theirs time.Duration
		var misfits, gridErrors, months, moves []float64
		shares := map[string]float64{"%failed": 0}
		for _, all := range enginetest.Market(b) {
			var last, peerLast *engine.Result
			for from := 0; from < len(all); from += month {
				days := all[from:min(from+month, len(all))]
				results, cost := follow(b, standard, days, last)
				peerResults, peerCost := follow(b, peer, days, peerLast)
				own, theirs, peerLast = own+cost, theirs+peerCost, &peerResults[len(days)-1]
				months = append(months, float64(cost)/float64(peerCost))
				for i, r := range results {
					if shares["%"+r.Status.String()]++; !r.Status.Fitted() {
						continue
					}
					shares["%repriced"] += enginetest.Count(!enginetest.HasNote(r, engine.NoteUnmetQuote))
					if last != nil {
						moves = append(moves, math.Abs(r.Parameters[0]-last.Parameters[0]))
					}
					if i == 0 {
						gridErrors = append(gridErrors, gridError(b, days[0], &r))
					}
					misfits, last = append(misfits, r.Misfit), &results[i]
				}
			}
		}
		n := float64(len(misfits)) + shares["%failed"]
		for unit, count := range shares {
			b.ReportMetric(100*count/n, unit)
		}
		q := enginetest.Quantile
		for unit, value := range map[string]float64{
			"%misfit-p50": 100 * q(misfits, 0.5), "%misfit-p90": 100 * q(misfits, 0.9), "%misfit-max": 100 * q(misfits, 1),
			"%grid-error-p50": 100 * q(gridErrors, 0.5), "%grid-error-max": 100 * q(gridErrors, 1), "%leverage-move-p99": 100 * q(moves, 0.99),
			"µs/day": float64(own.Microseconds()) / n, "x-jtd": float64(own) / float64(theirs), "x-jtd-worst-month": q(months, 1),
		} {
			b.ReportMetric(value, unit)
		}
	}
}
