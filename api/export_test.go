package api

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/storage"
)

func (f *fixture) days(name string, n engine.Date) (results []storage.Calibration) {
	for day := range n {
		results = append(results, f.fit(name, "jtd", monday+day))
	}
	return results
}

func (f *fixture) export(q Query) string {
	var out strings.Builder
	must(Export(f.Context(), &out, f.store, testOptions, q))
	return out.String()
}

func TestExportEqualsRoutes(t *testing.T) {
	f := newFixture(t)
	f.commit(append(f.days("ACME", 9), f.days("Bolt", 2)...)...)
	for table, route := range map[string]string{"": "history", "calibrations": "calibrations", "cva": "cva", "sources": "sources"} {
		path := "/v1/names/ACME/" + route + "?from=2025-03-04"
		f.equal(f.export(Query{Table: table, Name: "ACME", From: "2025-03-04"}), f.get(path+"&format=csv"))
		f.equal(f.export(Query{Table: table, Name: "ACME", From: "2025-03-04", Format: "json"}), f.get(path))
	}
	for _, table := range []string{"names", "runs", "settings"} {
		f.equal(f.export(Query{Table: table}), f.get("/v1/"+table+"?format=csv"))
	}
}

func TestExportFiltersAcrossNames(t *testing.T) {
	f := fullFixture(t)
	f.equal(strings.Join(pick(f.export(Query{Table: "cva", NettingSet: "fx", To: monday.String()}), "name|netting_set"), " "), "ACME|fx")
	f.equal(strings.Join(pick(f.export(Query{Tier: "subordinated", Tenors: "5Y", To: monday.String()}), "name|tier"), " "), "ACME|subordinated")
}

func TestExportMergesRaggedHistories(t *testing.T) {
	f := newFixture(t)
	random := rand.New(rand.NewPCG(3, 4))
	var results []storage.Calibration
	var want []string
	for i, name := range []string{"Cog", "ACME", "Bolt"} {
		for day := monday; day < monday+600; day++ {
			for _, model := range []string{"jtd", "hazard"} {
				if random.IntN(1+10*i) == 0 {
					results, want = append(results, f.fit(name, model, day)), append(want, fmt.Sprint(day, "|", name, "|", model))
				}
			}
		}
	}
	f.commit(results...)
	slices.Sort(want)
	var out strings.Builder
	rows := must(Export(t.Context(), &out, f.store, testOptions, Query{Model: "all", Tenors: "5Y"}))
	if got := pick(out.String(), "date|name|model"); rows != len(want) || !slices.Equal(got, want) {
		t.Errorf("counted %d rows and wrote %d; want %d, in order", rows, len(got), len(want))
	}
}

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(p []byte) (int, error) { return w(p) }

func TestExportIgnoresCommitsWhileItRuns(t *testing.T) {
	f := newFixture(t)
	f.commit(f.days("ACME", 600)...)
	want := f.export(Query{})
	var out strings.Builder
	must(Export(t.Context(), writerFunc(func(p []byte) (int, error) {
		if out.Len() == 0 {
			f.commit(f.unfitted("ACME", "jtd", monday+599, engine.Failed, "withdrawn"))
		}
		return out.Write(p)
	}), f.store, testOptions, Query{}))
	if out.String() != want || f.export(Query{}) == want {
		t.Error("the correction must show in the next export, and only there")
	}
}

func TestExportErrors(t *testing.T) {
	f := newFixture(t)
	f.commit(f.days("ACME", 1)...)
	for q, want := range map[Query]string{
		{Table: "curve"}: "--table", {Table: "cva", Tenors: "5Y"}: "--tenors", {Tenors: "30Y"}: "--tenors", {To: "today"}: "--to",
		{Table: "runs", Name: "ACME"}: "--name", {NettingSet: "fx"}: "--netting-set", {AsKnownAt: "noon"}: "--as-known-at", {Format: "svg"}: "--format",
		{Table: "cva", NettingSet: "fx"}: "",
		{Name: "Bolt"}:                   "", {Model: "tree"}: "", // failures, not wrong usage
	} {
		var out strings.Builder
		_, err := Export(t.Context(), &out, f.store, testOptions, q)
		usage := &ParameterError{}
		if errors.As(err, &usage); err == nil || usage.Parameter != want || out.Len() > 0 {
			t.Errorf("%+v: wrote %q with the error %v", q, &out, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Export(ctx, io.Discard, f.store, testOptions, Query{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
