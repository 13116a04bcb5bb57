//go:build unix

package daemon

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"time"

	"creditd/api"
	"creditd/daemon/internal/intake"
	"creditd/daemon/internal/sample"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage"
)

// bookOf gives the day's quoted names, and four times as many others, attributes and two netting sets each.
func bookOf(day engine.Data) (data engine.Data) {
	rng, date := rand.New(rand.NewPCG(1, 1)), day.Rates[0].Date
	ratings := strings.Fields("AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B-")
	for i := range 5 * len(day.CDS) {
		name := fmt.Sprintf("UNQUOTED-%05d", i)
		if i < len(day.CDS) {
			name = day.CDS[i].Name
		}
		data.Attributes = append(data.Attributes, engine.Attributes{
			Date: engine.Always, Name: name,
			Sector: fmt.Sprint("Sector ", rng.IntN(11)), Region: fmt.Sprint("Region ", rng.IntN(5)), Rating: ratings[rng.IntN(len(ratings))],
		})
		for _, set := range []string{"fx", "swaps"} {
			data.Exposures = append(data.Exposures, profile(date, name, set, 2+rng.IntN(14), 1e7*rng.ExpFloat64()))
		}
	}
	return data
}

// hedgesOf spreads hedges over the day's quoted names, as only those trade.
func hedgesOf(day engine.Data, count int) (data engine.Data) {
	rng, date := rand.New(rand.NewPCG(2, 2)), day.Rates[0].Date
	for i := range count {
		data.Hedges = append(data.Hedges, engine.Hedge{
			Date: date, Name: day.CDS[i%len(day.CDS)].Name, Trade: fmt.Sprint("T", i),
			Maturity: engine.Tenor{Months: int16(12 + 6*rng.IntN(19))}.Maturity(date), CouponBP: 100, Notional: 1e6 * float64(1+rng.IntN(20)),
		})
	}
	return data
}

// stageTimer notes the processor time at which the last fits were stored.
type stageTimer struct {
	bar
	began, fitted time.Duration
}

func (s *stageTimer) planned(int)               { s.began = processorTime() }
func (s *stageTimer) committed([]storage.Batch) { s.fitted = processorTime() }

// BenchmarkBook times the daemon's pass and its answers. A fifth of the names are quoted.
func BenchmarkBook(b *testing.B) {
	for _, size := range []struct{ quoted, daysStored, hedges int }{{2000, 2, 0}, {2000, 2, 5000}, {200, 2, 0}, {200, 100, 0}} {
		b.Run(fmt.Sprintf("%dnames-%ddays-%dhedges", 5*size.quoted, size.daysStored, size.hedges), func(b *testing.B) {
			for b.Loop() {
				timeBook(b, size.quoted, size.daysStored, size.hedges)
			}
		})
	}
}

func timeBook(b *testing.B, quoted, daysStored, hedges int) {
	const timed = 3
	market, dir := simulatedMarket(1, quoted), b.TempDir()
	days := nextDays(market, daysStored)
	r := newRig(b, "").feed(join(days), bookOf(days[0]))
	if hedges > 0 {
		r.feed(hedgesOf(days[0], hedges))
	}
	store := must(storage.Open(r.config.Data, storage.Options{}))
	defer store.Close()
	var fits, valuing, pass, passCPU time.Duration
	for _, day := range nextDays(market, timed) {
		files, timer := must(sample.WriteDay(dir, day)), new(stageTimer)
		runtime.GC()
		start, startCPU := time.Now(), processorTime()
		check(r.newPass(store, "schedule", timer).runAndFinish(b.Context(), func(in *intake.Intake) error { return in.Paths(b.Context(), files, false) }))
		pass += time.Since(start)
		passCPU += processorTime() - startCPU
		fits += timer.fitted - timer.began
		valuing += processorTime() - timer.fitted
	}
	b.ReportMetric(fits.Seconds()/timed, "fits-cpu-s")
	b.ReportMetric(valuing.Seconds()/timed, "book-cpu-s")
	b.ReportMetric(pass.Seconds()/timed, "pass-s")
	b.ReportMetric(passCPU.Seconds()/timed, "pass-cpu-s")

	handler := api.Handler(store, r.apiOptions())
	for unit, address := range map[string]string{
		"page-s": "/", "total-s": "/v1/book?by=total", "names-s": "/v1/book",
		"spread-shock-s": "/v1/book?by=total&spread_factor=1.5", "stock-shock-s": "/v1/book?by=total&stock_factor=0.7",
	} {
		w, start := httptest.NewRecorder(), time.Now()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "http://localhost"+address, nil))
		b.ReportMetric(time.Since(start).Seconds(), unit)
		if w.Code != http.StatusOK {
			b.Fatal(address, w.Code, w.Body)
		}
	}

	// What the book adds to the store is what one more copy of its newest day adds.
	const copies = 20
	day := must(must(store.Snapshot(time.Time{})).Book(storage.Latest))
	var before, after byteCounter // a backup has none of the file's spare room
	check(store.Backup(b.Context(), &before))
	for range copies {
		day.Date++
		check(store.CommitBook([]*book.Day{day}, nil, storage.Mail{}))
	}
	check(store.Backup(b.Context(), &after))
	b.ReportMetric(float64(after-before)/copies/1e6, "MB/day")
}

type byteCounter int

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}
