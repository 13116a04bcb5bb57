//go:build unix

package daemon

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	"creditd/daemon/internal/intake"
	"creditd/daemon/internal/sample"
	"creditd/engine"
	"creditd/engine/simulate"
	"creditd/ingest"
	"creditd/storage"
)

const yearDays = 261

// join makes one file's data of several days'.
func join(days []engine.Data) (all engine.Data) {
	for i := range days[0].CDS {
		for _, d := range days {
			all.CDS, all.Equity = append(all.CDS, d.CDS[i]), append(all.Equity, d.Equity[i])
		}
	}
	for _, d := range days {
		all.Rates = append(all.Rates, d.Rates...)
	}
	return all
}

func nextDays(market *simulate.Market, n int) (days []engine.Data) {
	for range n {
		days = append(days, market.Next())
	}
	return days
}

// addPast stores copies of a day's inputs, results and memos on the weekdays before it.
func addPast(r *rig, day engine.Data, weekdays int) {
	store := must(storage.Open(r.config.Data, storage.Options{}))
	defer store.Close()
	snap, first := must(store.Snapshot(time.Time{})), day.Rates[0].Date
	var dates []engine.Date
	for d := first - 1; len(dates) < weekdays; d-- {
		if !d.Weekend() {
			dates = slices.Insert(dates, 0, d)
		}
	}
	var rates engine.Data
	for _, day.Rates[0].Date = range dates {
		rates.Rates = append(rates.Rates, day.Rates[0])
	}
	must(store.Add(storage.File{}, rates))
	const together = 50
	for at := 0; at < len(day.CDS); at += together {
		var inputs engine.Data
		var batches []storage.Batch
		for i := at; i < at+together; i++ {
			quotes, closing := day.CDS[i], day.Equity[i]
			batch := storage.Batch{Name: quotes.Name, Models: r.config.Models}
			var results []storage.Calibration
			for _, model := range batch.Models {
				results = append(results, must(snap.Calibrations(batch.Name, model, storage.Span{From: first, To: first}))...)
			}
			memo := *must(snap.Memo(batch.Name, first+1))
			for _, d := range dates {
				quotes.Date, closing.Date, memo.Date = d, d, d
				inputs.CDS, inputs.Equity, batch.Memos = append(inputs.CDS, quotes), append(inputs.Equity, closing), append(batch.Memos, memo)
				for _, c := range results {
					c.Date = d
					batch.Calibrations = append(batch.Calibrations, c)
				}
			}
			batch.Through = first
			batches = append(batches, batch)
		}
		must(store.Add(storage.File{}, inputs))
		check(store.Commit(batches, storage.Mail{}))
	}
}

// BenchmarkDailyPass times the same days of 5,000 names with a week stored and
// with a year: as `run`, which opens the store each time, and as the daemon,
// which holds it. The last week of both is calibrated; the rest of the year is
// copies of that week's first day.
func BenchmarkDailyPass(b *testing.B) {
	const names, week, timed = 5000, 5, 3
	for b.Loop() {
		market, dir := simulatedMarket(1, names), b.TempDir()
		days, rigs := nextDays(market, week), [2]*rig{newRig(b, ""), newRig(b, "")}
		rigs[0].run(must(sample.WriteDay(dir, days[0]))...)
		check(os.CopyFS(rigs[1].config.Data, os.DirFS(rigs[0].config.Data)))
		addPast(rigs[1], days[0], yearDays-week)
		pass := func(i int, files []string) { rigs[i].run(files...) }
		feed := func(days []engine.Data) (used [2]float64) {
			for _, day := range days {
				files := must(sample.WriteDay(dir, day))
				for i := range rigs {
					runtime.GC()
					start := processorTime()
					pass(i, files)
					used[i] += (processorTime() - start).Seconds() / float64(len(days))
				}
			}
			return used
		}
		report := func(how string) {
			used := feed(nextDays(market, timed))
			b.ReportMetric(used[0], how+"-cpu-s-week")
			b.ReportMetric(used[1], how+"-cpu-s-year")
			b.ReportMetric(used[1]/used[0], how+"-ratio")
		}
		feed(days[1:])
		report("run")

		var stores [2]*storage.Store
		for i, r := range rigs {
			stores[i] = must(storage.Open(r.config.Data, storage.Options{}))
			defer stores[i].Close()
		}
		pass = func(i int, files []string) {
			check(rigs[i].newPass(stores[i], "schedule", &bar{}).runAndFinish(b.Context(), func(in *intake.Intake) error { return in.Paths(b.Context(), files, false) }))
		}
		feed(nextDays(market, 1))
		report("daemon")
		b.ReportMetric(float64(must(os.Stat(storage.Path(rigs[1].config.Data))).Size())/1e6, "MB-for-a-year")
	}
}

// BenchmarkStoreSize divides the size of the file by a year's name-days under the default models.
func BenchmarkStoreSize(b *testing.B) {
	const names = 25
	for b.Loop() {
		market, dir, daily := simulatedMarket(1, names), b.TempDir(), newRig(b, "")
		for range yearDays {
			daily.run(must(sample.WriteDay(dir, market.Next()))...)
		}
		for unit, r := range map[string]*rig{"B/name-day-daily": daily, "B/name-day-backfilled": newRig(b, "").run(dir)} {
			b.ReportMetric(float64(must(os.Stat(storage.Path(r.config.Data))).Size())/(names*yearDays), unit)
		}
	}
}

// peakHeap samples, in MB, the heap's objects while work runs, garbage included.
func peakHeap(work func()) float64 {
	runtime.GC()
	done, result := make(chan struct{}), make(chan uint64)
	go func() {
		heap, peak := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
		for {
			metrics.Read(heap)
			peak = max(peak, heap[0].Value.Uint64())
			select {
			case <-time.After(2 * time.Millisecond):
			case <-done:
				result <- peak
				return
			}
		}
	}()
	work()
	close(done)
	return float64(<-result) / 1e6
}

// BenchmarkBackfillHeap shows what the default models add to hazard. They would take
// many minutes over the million name-days of cmd/creditd's BenchmarkPeakMemory.
func BenchmarkBackfillHeap(b *testing.B) {
	const hazard = "models = ['hazard']"
	for _, c := range []struct {
		models, configuration string
		names, days, perFile  int
	}{
		{"hazard", hazard, 50, 200, 50},
		{"default", "", 50, 200, 50},
		{"hazard", hazard, 200, 200, 50},
		{"default", "", 200, 200, 50},
	} {
		b.Run(fmt.Sprintf("%s-%dx%d-by-%d", c.models, c.names, c.days, c.perFile), func(b *testing.B) {
			market, dir := simulatedMarket(1, c.names), b.TempDir()
			for i := range c.days / c.perFile {
				all := join(nextDays(market, c.perFile))
				for kind, data := range []engine.Data{{CDS: all.CDS}, {Equity: all.Equity, Rates: all.Rates}} {
					f := must(os.Create(filepath.Join(dir, fmt.Sprintf("%03d-%d.csv", i, kind))))
					check(errors.Join(ingest.Write(f, data), f.Close()))
				}
			}
			for b.Loop() {
				b.ReportMetric(peakHeap(func() { newRig(b, c.configuration).run(dir) }), "peak-MB")
			}
		})
	}
}
