package daemon

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"creditd/api"
	"creditd/daemon/internal/intake"
	"creditd/engine"
	"creditd/engine/simulate"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// rig is a Program on a data folder of its own.
type rig struct {
	*Program
	t      testing.TB
	stdout bytes.Buffer
}

func newRig(t testing.TB, configuration string) *rig {
	t.Helper()
	dir := t.TempDir()
	r := &rig{t: t}
	path := filepath.Join(dir, "creditd.toml")
	write(t, path, "data = 'data'\n"+configuration)
	var err error
	r.Program, err = New(Flags{Config: path}, Process{Stdout: &r.stdout, Stderr: io.Discard, Getenv: func(string) string { return "" }, Now: time.Now})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *rig) run(paths ...string) *rig {
	r.t.Helper()
	if err := r.Run(r.t.Context(), paths, false); err != nil {
		r.t.Fatal(err)
	}
	return r
}

func (r *rig) export(q api.Query) string {
	r.t.Helper()
	r.stdout.Reset()
	if err := r.Export(r.t.Context(), q); err != nil {
		r.t.Fatal(err)
	}
	return r.stdout.String()
}

// column returns one column of an export.
func (r *rig) column(q api.Query, heading string) (cells []string) {
	rows := must(csv.NewReader(strings.NewReader(r.export(q))).ReadAll())
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], heading)])
	}
	return cells
}

// record is one row of an export, by its headings.
type record map[string]string

// number takes an empty cell for zero.
func (row record) number(heading string) float64 {
	return must(strconv.ParseFloat(cmp.Or(row[heading], "0"), 64))
}

func (r *rig) records(q api.Query) (all []record) {
	rows := must(csv.NewReader(strings.NewReader(r.export(q))).ReadAll())
	for _, cells := range rows[1:] {
		row := record{}
		for i, heading := range rows[0] {
			row[heading] = cells[i]
		}
		all = append(all, row)
	}
	return all
}

func (r *rig) numbers(q api.Query, heading string) (numbers []float64) {
	for _, cell := range r.column(q, heading) {
		numbers = append(numbers, must(strconv.ParseFloat(cell, 64)))
	}
	return numbers
}

// price returns one figure of a trade, whose terms are written as in a URL.
func (r *rig) price(name, terms, figure string) float64 {
	r.t.Helper()
	r.stdout.Reset()
	if err := r.Price(r.t.Context(), name, must(url.ParseQuery(terms))); err != nil {
		r.t.Fatal(err)
	}
	var figures map[string]json.RawMessage
	check(json.Unmarshal(r.stdout.Bytes(), &figures))
	return must(strconv.ParseFloat(string(figures[figure]), 64))
}

func write(t testing.TB, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o640); err != nil {
		t.Fatal(err)
	}
	return path
}

// testdata returns a path among the real market files, or skips.
func testdata(t testing.TB, path string) string {
	t.Helper()
	root := os.Getenv("CREDITD_TESTDATA")
	if root == "" || testing.Short() {
		t.Skip("needs real market files: set CREDITD_TESTDATA, and leave out -short")
	}
	return filepath.Join(root, path)
}

func (p *pass) runAndFinish(ctx context.Context, takeFiles func(*intake.Intake) error) error {
	return p.finish(ctx, p.run(ctx, takeFiles))
}

// simulatedMarket returns a simulation of n firms, from safe to distressed, with senior quotes only.
func simulatedMarket(seed uint64, n int) *simulate.Market {
	rng := rand.New(rand.NewPCG(seed, 1))
	firms := make([]simulate.Firm, n)
	for i := range firms {
		risk := rng.Float64()
		firms[i] = simulate.Firm{Name: fmt.Sprintf("SIM-%05d", i), SpreadBP: 15 * math.Pow(30, risk), Volatility: 0.15 + 0.3*risk + 0.1*rng.Float64()}
	}
	return simulate.New(seed, engine.NewDate(2024, time.January, 1), firms)
}
