package daemon

import (
	"context"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"creditd/api"
	"creditd/daemon/internal/intake"
	"creditd/engine"
	"creditd/storage"
)

var histories = flag.Int("histories", 1, "how many seeds TestLateCorrectionsEqualACleanHistory tries")

// inputRow is a line of a file without its value.
type inputRow struct {
	date           engine.Date
	header, middle string
}

// inputRows gives each row's value. Zero withdraws it.
type inputRows map[inputRow]float64

const (
	quoteColumns    = "date,name,tenor,spread_bp"
	closeColumns    = "date,name,price"
	rateColumns     = "date,currency,tenor,zero_rate"
	exposureColumns = "date,name,netting_set,exposure_date,discounted_epe"
)

var historyStart = engine.NewDate(2021, time.January, 4)

func (rows inputRows) sorted() []inputRow {
	return slices.SortedFunc(maps.Keys(rows), func(a, b inputRow) int {
		return strings.Compare(a.header+a.date.String()+a.middle, b.header+b.date.String()+b.middle)
	})
}

func (rows inputRows) text() string {
	var text strings.Builder
	header := ""
	for _, row := range rows.sorted() {
		if row.header != header {
			header = row.header
			fmt.Fprintf(&text, "\n%s\n", header)
		}
		value := "withdrawn"
		if rows[row] != 0 {
			value = fmt.Sprintf("%.6f", rows[row])
		}
		fmt.Fprintf(&text, "%s,%s,%s\n", row.date, row.middle, value)
	}
	return text.String()
}

// sparseHistory quotes two names every few days, so that years cost little. A's stock splits
// and crashes now and then, and B has months without quotes and months without closes.
func sparseHistory(random *rand.Rand, days engine.Date) inputRows {
	rows := inputRows{}
	for _, name := range []string{"A", "B"} {
		spread, price, noClose := 150.0, 400.0, historyStart+engine.Date(random.IntN(int(days)))
		for date := historyStart; date < historyStart+days; date += engine.Date(1 + random.IntN(5)) {
			spread *= math.Exp(0.04 * random.NormFloat64())
			price *= math.Exp(0.03 * random.NormFloat64())
			if name == "A" && random.IntN(40) == 0 {
				price, spread = price*0.6, spread*[]float64{1, 1.3}[random.IntN(2)]
			} else if name == "B" && random.IntN(150) == 0 {
				date += 100
			}
			rows[inputRow{date, quoteColumns, name + ",1Y"}] = 0.7 * spread
			rows[inputRow{date, quoteColumns, name + ",5Y"}] = spread
			if name == "A" || date < noClose || date > noClose+130 {
				rows[inputRow{date, closeColumns, name}] = price
			}
			if random.IntN(4) > 0 {
				rows[inputRow{date, rateColumns, "USD,5Y"}] = 0.03 + 0.0001*float64(date%17)
			}
			if date == historyStart || random.IntN(20) == 0 {
				rows[inputRow{date, exposureColumns, fmt.Sprintf("%s,set,%s", name, date+700)}] = 1e6 * (1 + random.Float64())
			}
		}
	}
	return rows
}

// workCounter counts a pass's work, and cancels it after so many days of names and of the book.
type workCounter struct {
	bar
	fits, bookDays int
	left           atomic.Int64
	cancel         func()
}

func (w *workCounter) advanced() {
	if w.left.Add(-1) == 0 {
		w.cancel()
	}
}

func (w *workCounter) valued() {
	w.bookDays++
	w.advanced()
}

func (w *workCounter) committed(batches []storage.Batch) {
	for _, b := range batches {
		w.fits += len(b.Calibrations)
	}
}

// deliver runs a pass over some rows under some models. It is cancelled after so many days, unless that is 0.
func (r *rig) deliver(rows inputRows, models string, stopAfter int) *workCounter {
	r.t.Helper()
	data := r.config.Data
	r.config = newRig(r.t, fmt.Sprintf("models = [%s]\n[inputs]\nvolatility_days = 120", models)).config
	r.config.Data = data
	ctx, cancel := context.WithCancel(r.t.Context())
	defer cancel()
	work := &workCounter{cancel: cancel}
	work.left.Store(int64(stopAfter))
	err := r.withStore(ctx, "test", func(store *storage.Store) error {
		p := r.newPass(store, triggerStart, work)
		err := p.runAndFinish(ctx, func(in *intake.Intake) error {
			if len(rows) == 0 {
				return nil
			}
			path := write(r.t, filepath.Join(r.t.TempDir(), "rows.csv"), rows.text())
			return in.Paths(ctx, must(r.expand([]string{path})), false)
		})
		return errors.Join(err, refusals(p.refused, p.files))
	})
	if err != nil && !errors.Is(err, context.Canceled) {
		r.t.Fatal(err)
	}
	return work
}

var rowsLine = regexp.MustCompile(`rows\.csv:\d+`)

// servedRows returns the results' rows, less what records their arrival.
func (r *rig) servedRows() (lines []string) {
	for _, table := range []string{"calibrations", "curves", "cva"} {
		rows := must(csv.NewReader(strings.NewReader(r.export(api.Query{Table: table, Model: "all"}))).ReadAll())
		for _, row := range rows[1:] {
			var cells []string
			for i, cell := range row {
				if cell != "" && !slices.Contains([]string{"revision", "known_at", "inputs", "settings"}, rows[0][i]) {
					cells = append(cells, rows[0][i]+"="+rowsLine.ReplaceAllString(cell, ""))
				}
			}
			slices.Sort(cells)
			lines = append(lines, strings.Join(cells, " "))
		}
	}
	return lines
}

// wholeHistory adds the book and the alerts that stand.
func (r *rig) wholeHistory() string {
	lines := r.servedRows()
	for _, q := range bookQueries {
		lines = append(lines, rowsLine.ReplaceAllString(r.export(q), ""))
	}
	store := must(storage.Open(r.config.Data, storage.Options{}))
	defer store.Close()
	for _, name := range []string{"", "A", "B"} {
		for _, a := range must(must(store.Snapshot(time.Time{})).Alerts(name, storage.Span{From: storage.Earliest, To: storage.Latest})) {
			if !a.Recalled && a.Rule != "restated" { // which only a correction raises
				lines = append(lines, fmt.Sprintln(a.Name, a.Date, a.Rule, a.Firing))
			}
		}
	}
	return strings.Join(lines, "\n")
}

func TestLateCorrectionsEqualACleanHistory(t *testing.T) {
	for seed := 1; seed <= *histories; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(uint64(seed), 2))
			models := []string{"'hazard'", []string{"'jtd'", "'jtd'", "'jtd-classic'", "'cirpp'"}[seed%4]}
			both := strings.Join(models, ",")
			final := sparseHistory(random, 600)
			all, first, late := final.sorted(), maps.Clone(final), []inputRow{}
			for _, row := range all {
				if row.date > historyStart+570 || random.IntN(150) == 0 {
					late = append(late, row)
					delete(first, row)
				}
			}
			r := newRig(t, "")
			r.deliver(first, both, 0)
			const passes = 8
			for pass := range passes {
				rows := inputRows{}
				for i := pass; i < len(late); i += passes {
					rows[late[i]] = final[late[i]]
				}
				for range 1 + random.IntN(2) {
					row := all[random.IntN(len(all))]
					factors := []float64{1.01, 1.5, 0, 100}
					if row.header == rateColumns || row.header == exposureColumns {
						factors = factors[:2]
					}
					if _, sent := first[row]; sent && final[row] != 0 {
						final[row] *= factors[random.IntN(len(factors))]
						rows[row] = final[row]
						delete(first, row) // it is corrected once
					}
				}
				on, stopAfter := []string{both, both, models[0], models[1]}[random.IntN(4)], random.IntN(2)*random.IntN(400)
				if pass == passes-1 {
					on, stopAfter = models[random.IntN(2)], 0
				}
				r.deliver(rows, on, stopAfter)
			}
			clean := newRig(t, "")
			given, withdrawn := maps.Clone(final), inputRows{}
			for row, value := range final {
				if value == 0 { // only what was given can be withdrawn
					given[row], withdrawn[row] = 1, 0
				}
			}
			clean.deliver(given, both, 0)
			clean.deliver(withdrawn, both, 0)

			right := map[string]bool{}
			for _, row := range clean.servedRows() {
				right[row] = true
			}
			for _, row := range r.servedRows() {
				if !right[row] && !strings.Contains(row, "status=out_of_date") {
					t.Fatalf("with a model off, a row is wrong and does not say so: %s", row)
				}
			}
			r.deliver(nil, both, 0)
			if got, want := r.wholeHistory(), clean.wholeHistory(); got != want {
				t.Error(firstDifference(got, want))
			}
		})
	}
}

func TestAnOldCorrectionCostsOnlyTheWeeksAfterIt(t *testing.T) {
	t.Parallel()
	const models = "'hazard','jtd'"
	rows, today := sparseHistory(rand.New(rand.NewPCG(1, 1)), 700), inputRows{}
	all := rows.sorted()
	corrected := all[slices.IndexFunc(all, func(row inputRow) bool { return row.header == rateColumns && row.date > historyStart+100 })]
	for _, row := range all {
		if row.date > historyStart+690 {
			today[row] = rows[row]
			delete(rows, row)
		}
	}
	r := newRig(t, "")
	whole := r.deliver(rows, models, 0)
	today[corrected] = 0.05
	work := r.deliver(today, models, 0)
	if work.fits > whole.fits/6 || work.bookDays > whole.bookDays/5 {
		t.Errorf("it took %d of %d fits and %d of %d days of the book", work.fits, whole.fits, work.bookDays, whole.bookDays)
	}
	q := api.Query{Table: "calibrations", Model: "all"}
	var revised []engine.Date
	dates := r.column(q, "date")
	for i, revision := range r.column(q, "revision") {
		if revision != "1" {
			revised = append(revised, must(engine.ParseDate(dates[i])))
		}
	}
	if len(revised) == 0 || revised[0] != corrected.date || revised[len(revised)-1] > corrected.date+41 {
		t.Errorf("a rate of %v revised %v", corrected.date, revised)
	}

	check(r.Rebuild(t.Context(), Range{}))
	if nameDays := r.column(api.Query{Table: "runs"}, "name_days"); !slices.Contains(nameDays, fmt.Sprint(len(dates)/2)) {
		t.Errorf("a rebuild should fit all %d name-days, and the runs fitted %v", len(dates)/2, nameDays)
	}
}
