package daemon

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"creditd/api"
	"creditd/daemon/internal/intake"
	"creditd/daemon/internal/sample"
	"creditd/engine"
	"creditd/engine/simulate"
	"creditd/storage"
)

var newFixture = flag.Int("new-fixture", 0, "write testdata/format-N for this new format version")

var storedTables = []string{"curves", "calibrations", "cva", "alerts"}

var bookQueries = []api.Query{
	{Table: "book", By: "total", From: "2000-01-01", Model: "all"}, {Table: "book", By: "netting_set", From: "2000-01-01", Model: "all"},
	{Table: "sensitivities", Model: "all"}, {Table: "proxies"},
}

func fixtures() []string    { return must(filepath.Glob("testdata/format-*")) }
func newestFixture() string { return slices.Max(fixtures()) }

func gunzip(path string) []byte {
	return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(must(os.ReadFile(path)))))))
}

// unpack gives the rig a fixture's store, and returns its bytes.
func (r *rig) unpack(fixture string) []byte {
	file := gunzip(filepath.Join(fixture, "creditd.db.gz"))
	check(os.MkdirAll(r.config.Data, 0o750))
	write(r.t, storage.Path(r.config.Data), string(file))
	return file
}

// contents returns a store as CSV tables: the exports, now and before the
// corrections, and then the records that no export shows.
func (r *rig) contents() map[string]string {
	store := must(storage.Open(r.config.Data, storage.Options{}))
	snap := must(store.Snapshot(time.Time{}))
	records := [][]string{{"kind", "value"}}
	add := func(kind string, values ...any) { records = append(records, []string{kind, fmt.Sprintf("%v", values)}) }
	all, runs := storage.Span{From: storage.Earliest, To: storage.Latest}, must(snap.Runs(0, 100))
	for _, run := range runs {
		add("run", run.ID, run.Trigger, run.Started, run.Finished, run.NameDays, run.Fits)
		for _, f := range run.Files {
			add("file", f.ID, f.Name, f.SHA256, f.Kept, f.Forced, f.Outcome, f.Reason, f.Rows, f.BadRows, f.Findings, f.DuplicateOf, f.Changed, f.Corrected)
		}
	}
	for _, s := range must(snap.Settings()) {
		add("settings", s.ID, s.Model.Name, s.Model.Settings, s.Model.Parameters, s.Inputs, s.Version)
	}
	for _, day := range must(snap.Rates("USD", all)) {
		for _, q := range day.Quotes {
			add("rate", day.Date, q.Tenor, q.Rate, q.Source.File, q.Source.Line)
		}
	}
	for _, n := range must(snap.Names()) {
		for _, day := range must(snap.Quotes(n.Name, all)) {
			for _, c := range day.Curves {
				for _, q := range c.Quotes {
					add("quote", n.Name, day.Date, c.Tier, c.Currency, q.Tenor, q.Value, q.Source.File, q.Source.Line)
				}
			}
		}
		for _, e := range must(snap.Closes(n.Name, all)) {
			add("close", n.Name, e.Date, e.Price, e.Volatility)
		}
		for _, e := range slices.Concat(must(snap.Exposures(n.Name, n.First, n.Last))...) {
			add("exposure", n.Name, e.NettingSet, e.Date, len(e.Points), e.Points[0].Date, e.Points[0].EPE)
		}
		memo := must(snap.Memo(n.Name, storage.Latest))
		add("memo", n.Name, memo.Date, memo.Trusted.Quotes, memo.Trusted.Close, len(memo.Watch.Open), memo.Watch.Figures[0].Values)
	}
	for _, a := range must(snap.Attributes(storage.Latest)) {
		add("attributes", a.Name, int(a.Date), a.Sector, a.Region, a.Rating, a.FromQuotes, a.Source.File, a.Source.Line)
	}
	for _, o := range must(store.OpenAlerts()) {
		add("open", o.Name, o.Rule, o.Subject, o.Announced)
	}
	notices, _, err := store.Outbox("webhook", 100)
	for _, n := range notices {
		add("notice", n.ID, n.Name, n.Rule, n.Firing, n.Message, n.Started, n.Queued)
	}
	add("undone", len(must(store.Undone(func(name string) storage.Plan { return storage.Plan{Stock: name, Models: []string{"jtd"}} }))))
	hasBook := must(snap.Book(storage.Latest)) != nil
	var text strings.Builder
	check(errors.Join(err, store.Close(), csv.NewWriter(&text).WriteAll(records)))

	tables := map[string]string{"records": text.String()}
	for _, table := range storedTables {
		q := api.Query{Table: table, Model: "all"}
		tables[table] = r.export(q)
		q.AsKnownAt = runs[len(runs)-1].Finished.Format(time.RFC3339Nano)
		tables[table+"-first"] = r.export(q)
	}
	if hasBook {
		for _, q := range bookQueries {
			tables[q.Table+q.By] = r.export(q)
		}
	}
	return tables
}

// Columns are matched by name, so a later version may add more.
func TestEveryEarlierStoreOpensWhole(t *testing.T) {
	if *newFixture > 0 {
		writeFixture(t, fmt.Sprintf("testdata/format-%03d", *newFixture))
	}
	if len(fixtures()) == 0 {
		t.Fatal("no fixtures")
	}
	for _, fixture := range fixtures() {
		r := newRig(t, "")
		r.unpack(fixture)
		tables := r.contents()
		check(r.Verify(t.Context(), ""))
		for name, text := range tables {
			got := must(csv.NewReader(strings.NewReader(text)).ReadAll())
			want := must(csv.NewReader(bytes.NewReader(gunzip(filepath.Join(fixture, name+".csv.gz")))).ReadAll())
			if len(got) != len(want) || len(want) < 2 {
				t.Fatalf("%s, %s: %d rows, want %d", fixture, name, len(got), len(want))
			}
			for j, heading := range want[0] {
				k := slices.Index(got[0], heading)
				if k < 0 {
					t.Fatalf("%s, %s: no column %s", fixture, name, heading)
				}
				for i := range want {
					if got[i][k] != want[i][j] {
						t.Fatalf("%s, %s, row %d: %s is %q, want %q", fixture, name, i, heading, got[i][k], want[i][j])
					}
				}
			}
		}
	}
}

// creditd 0.1 wrote this store, and gave these figures from it.
func TestADayOfTheFirstReleasePricesAsItDid(t *testing.T) {
	r := newRig(t, "")
	r.unpack("testdata/priced-by-0.1")
	for _, c := range []struct {
		name, terms, figure string
		want                float64
	}{
		{"X", "instrument=cds&coupon_bp=500", "points_upfront", 0.4999925564},
		{"X", "instrument=cds&model=hazard&recovery=0.3", "value", 5624649.904},
		{"Shell", "instrument=cds&maturity=12Y", "value", 42321.06972},
		{"Shell", "instrument=cds&start=2Y&maturity=6Y", "model_cs01", 4009.878824},
		{"ING", "instrument=cds&tier=subordinated", "par_spread_bp", 127.3793857},
		{"ING", "instrument=equity-cva&payoff=put&tier=subordinated", "cva_before_default", 264577.997},
		{"Shell", "instrument=cds&model=jtd-classic", "value", -214202.8334},
	} {
		if got := r.price(c.name, c.terms, c.figure); math.Abs(got/c.want-1) > 1e-8 {
			t.Errorf("%s, %s: %s is %v, want %v", c.name, c.terms, c.figure, got, c.want)
		}
	}
}

func TestAStoreOfFormat1IsMigratedOnlyByAWriterAndGoesOn(t *testing.T) {
	r := newRig(t, "")
	file := r.unpack("testdata/format-001")
	old := api.Query{Model: "all", To: "2026-01-16"}
	before := r.export(old)
	if !bytes.Equal(must(os.ReadFile(storage.Path(r.config.Data))), file) {
		t.Error("an export changed the store")
	}
	r.run(write(t, filepath.Join(t.TempDir(), "next.csv"), "date,name,tenor,spread_bp\n2026-01-19,SIM-ACME,5Y,200\n"))
	check(r.Verify(t.Context(), ""))
	if r.export(old) != before {
		t.Error("the stored days changed")
	}
	priors := r.column(api.Query{Name: "SIM-ACME", Tenors: "5Y", From: "2026-01-16"}, "recovery_prior")
	if len(priors) != 2 || priors[0] != "" || priors[1] == "" {
		t.Errorf("an old day and a new one have the priors %q", priors)
	}
}

func TestTheBookOfFormat2StaysAsItWasReported(t *testing.T) {
	r := newRig(t, "book.min_peers = 3\nnames.SIM-CHILD.parent = 'SIM-ACME'")
	r.unpack("testdata/format-002")
	history := api.Query{Table: "book", By: "netting_set", From: "2000-01-01", To: "2026-01-16", Model: "all"}
	before := r.export(history)
	r.run(write(t, filepath.Join(t.TempDir(), "next.csv"), "date,name,tenor,spread_bp\n2026-01-19,SIM-ACME,5Y,200\n\ndate,name,rating\n2026-01-19,SIM-BANK,D\n"))
	if got := r.export(history); got != before {
		t.Error(firstDifference(got, before))
	}
	old, now := r.money(api.Query{Date: "2026-01-16"}, "cva"), r.money(api.Query{}, "cva")
	expectNear(t, "the default's credit move", r.money(api.Query{}, "credit_move")["SIM-BANK"], now["SIM-BANK"]-old["SIM-BANK"], 1e-6)
	if jumps := r.column(history, "jump_to_default"); slices.Max(jumps) != "" {
		t.Errorf("days without the figure give %q", jumps)
	}
	check(r.Rebuild(t.Context(), Range{}))
	if jumps := r.column(history, "jump_to_default"); slices.Contains(jumps, "") {
		t.Errorf("after a rebuild they give %q", jumps)
	}
}

// writeFixture makes a store with every kind of record. It fails rather than replace one.
func writeFixture(t *testing.T, fixture string) {
	check(os.MkdirAll("testdata", 0o755))
	check(os.Mkdir(fixture, 0o755))
	r, dir := newRig(t, "notify.webhook = 'http://127.0.0.1/never-called'\nbook.min_peers = 3\nnames.SIM-CHILD.parent = 'SIM-ACME'\n[[files]]\nmatch = 'euros*'\ncomplete = true"), t.TempDir()
	market := simulate.New(1, engine.NewDate(2026, time.January, 5), []simulate.Firm{
		{Name: "SIM-ACME", SpreadBP: 120, Volatility: 0.35, Exposed: true},
		{Name: "SIM-BANK", SpreadBP: 40, Volatility: 0.25, Subordinated: true, Exposed: true},
	})
	var first []string
	for i := range 10 {
		day := market.Next()
		if i == 8 {
			day.CDS[0].Quotes[4].Value *= 10
		}
		first = append(first, must(sample.WriteDay(dir, day))...)
	}
	const header = "date,name,tenor,spread_bp\n"
	second := []string{
		first[0],
		write(t, filepath.Join(dir, "junk.csv"), "hello\n"),
		write(t, filepath.Join(dir, "corrections.csv"), header+
			"2026-01-15,SIM-ACME,4Y,withdrawn\n2026-01-14,SIM-BANK,5Y,75\n2026-01-16,SIM-UNLISTED,5Y,200\n2026-01-16,SIM-BAD,5Y,abc\n"),
		write(t, filepath.Join(dir, "names.csv"), "date,name,sector,region,rating\n,SIM-ACME,Energy,Asia,BB\n2026-01-12,SIM-BANK,Banks,Europe,A\n"),
		write(t, filepath.Join(dir, "markit.csv"), "Date,Ticker,Spread5y,Sector,AvRating\n2026-01-16,SIM-VENDED,1%,Energy,BBB\n"),
		write(t, filepath.Join(dir, "euros.csv"), "date,name,netting_set,exposure_date,discounted_epe,currency\n2026-01-15,SIM-BANK,fx,2028-01-14,1000,EUR\n"+
			"2026-01-15,SIM-CHILD,fx,2028-01-14,1000,EUR\n2026-01-15,SIM-NOBODY,fx,2028-01-14,1000,USD\n"),
		write(t, filepath.Join(dir, "euros-2.csv"), "date,name,netting_set,exposure_date,discounted_epe,currency\n2026-01-17,SIM-BANK,fx,2028-01-14,900,EUR\n2026-01-17,SIM-NOBODY,fx,2028-01-14,900,USD\n"),
		write(t, filepath.Join(dir, "names-2.csv"), "date,name,rating,recovery\n,SIM-ACME,B,\n2026-01-16,SIM-NOBODY,D,0.3\n"),
		write(t, filepath.Join(dir, "agencies.csv"), "date,name,agency,rating\n2026-01-13,SIM-BANK,Fitch,A-\n"),
		write(t, filepath.Join(dir, "fx.csv"), "date,base,quote,fx_rate\n2026-01-15,EUR,USD,1.2\n2026-01-16,EUR,USD,12\n"),
		write(t, filepath.Join(dir, "euros-hedges.csv"), "date,name,trade,maturity,coupon_bp,notional\n2026-01-14,SIM-BANK,H1,2030-12-20,100,1000\n2026-01-14,SIM-NOBODY,H2,2030-12-20,500,1000\n"),
	}
	check(r.withStore(t.Context(), "run", func(store *storage.Store) error {
		for _, files := range [][]string{first, second} {
			pass := r.newPass(store, "run", r.progress())
			pass.live = true // which fills the outbox
			check(pass.runAndFinish(t.Context(), func(in *intake.Intake) error { return in.Paths(t.Context(), files, false) }))
		}
		return nil
	}))
	// A backup keeps the free pages but not the empty end of the file.
	backup := filepath.Join(dir, "backup.db")
	check(r.Backup(t.Context(), backup))
	files := map[string]string{"creditd.db": string(must(os.ReadFile(backup)))}
	for name, text := range r.contents() {
		files[name+".csv"] = text
	}
	for name, text := range files {
		var packed bytes.Buffer
		w := must(gzip.NewWriterLevel(&packed, gzip.BestCompression))
		must(io.WriteString(w, text))
		check(w.Close())
		write(t, filepath.Join(fixture, name+".gz"), packed.String())
	}
}
