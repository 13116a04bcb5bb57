package enginetest

import (
	"maps"
	"slices"
	"testing"
	"time"

	"creditd/engine"
)

// Timed returns the processor time that a function takes.
func Timed(f func()) time.Duration {
	start := processorTime()
	f()
	return processorTime() - start
}

// Follow calibrates each day from the latest fit and publishes it, as the daemon
// does. A day that is not OK must have a reason.
func Follow(tb testing.TB, m engine.Model, days []*engine.Day) []engine.Result {
	tb.Helper()
	c := chain{model: m}
	c.extend(tb, days)
	return c.results
}

// FollowFitted is Follow where every day must have curves.
func FollowFitted(tb testing.TB, m engine.Model, days []*engine.Day) []engine.Result {
	tb.Helper()
	results := Follow(tb, m, days)
	requireFitted(tb, days, results)
	return results
}

func requireFitted(tb testing.TB, days []*engine.Day, results []engine.Result) {
	tb.Helper()
	for i, r := range results {
		if !r.Status.Fitted() {
			tb.Fatalf("%s %v is %v: %s", days[i].Name, r.Date, r.Status, r.Reason)
		}
	}
}

// chain is one model's way through one name's days.
type chain struct {
	model    engine.Model
	results  []engine.Result
	previous *engine.Result
}

func (c *chain) extend(tb testing.TB, days []*engine.Day) time.Duration {
	tb.Helper()
	return Timed(func() {
		for _, day := range days {
			r := c.model.Calibrate(day, c.previous)
			if err := r.Publish(); err != nil {
				tb.Fatalf("%s %v: %v", day.Name, day.Date, err)
			}
			if r.Status != engine.OK && r.Reason == "" {
				tb.Fatalf("%s %v is %v without a reason", day.Name, day.Date, r.Status)
			}
			c.results = append(c.results, r)
			if r.Status.Fitted() {
				c.previous = &r
			}
		}
	})
}

// Run is one name's days, with a model's results and the yardstick's.
type Run struct {
	Days               []*engine.Day
	Results, Yardstick []engine.Result
}

// Fitted returns the model's results, which must all have curves.
func (r Run) Fitted(tb testing.TB) []engine.Result {
	tb.Helper()
	requireFitted(tb, r.Days, r.Results)
	return r.Results
}

// Compare follows the whole market under a model and a yardstick, and reports
// the statuses, the fit and the processor time of a day that is not waiting.
// The two take turns by the month, so that both meet the same noise.
func Compare(b *testing.B, m, yardstick engine.Model) (runs []Run) {
	const month = 21
	var cost, theirCost time.Duration
	var worst, all, atBound float64
	var statuses [engine.OK + 1]float64
	var misfits []float64
	names := Market(b)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		ours, theirs := chain{model: m}, chain{model: yardstick}
		for days := range slices.Chunk(names[name], month) {
			own, other := ours.extend(b, days), theirs.extend(b, days)
			cost, theirCost, worst = cost+own, theirCost+other, max(worst, float64(own)/float64(other))
		}
		for _, r := range ours.results {
			statuses[r.Status]++
			all++
			if r.Status.Fitted() {
				misfits, atBound = append(misfits, 100*r.Misfit), atBound+Count(HasNote(r, engine.NoteAtBound))
			}
		}
		runs = append(runs, Run{names[name], ours.results, theirs.results})
	}
	for status, count := range statuses {
		b.ReportMetric(100*count/all, "%"+engine.Status(status).String())
	}
	Deciles(b, "%misfit", misfits)
	b.ReportMetric(Quantile(misfits, 1), "%misfit-max")
	b.ReportMetric(100*atBound/all, "%at-bound")
	perDay, times := float64(cost)/(all-statuses[engine.Waiting]), "×"+yardstick.Spec().Name
	b.ReportMetric(perDay/1e3, "µs/day")
	b.ReportMetric(perDay/(float64(theirCost)/all), times)
	b.ReportMetric(worst, times+"-worst-month")
	return runs
}
