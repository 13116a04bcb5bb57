package server

import (
	"context"
	"net/http"

	"github.com/go-chi/chi/v5"

	"creditd/api/internal/middleware"
	"creditd/api/internal/query"
	"creditd/api/internal/queue"
	"creditd/api/internal/table"
)

// runInPlace runs a request for a table once it has a place among those of its kind.
func runInPlace(r *http.Request, asked *query.Request) (*table.Table, error) {
	run := func(ctx context.Context) (*table.Table, error) {
		t, err := asked.Run(ctx)
		if err != nil {
			return nil, err
		}
		return asked.Page(countingRows(ctx, t), r.URL.EscapedPath())
	}
	rehearse := func(ctx context.Context) error {
		t, err := run(ctx)
		if err != nil {
			return err
		}
		return t.Rows(func([]table.Value) error { return nil })
	}
	ctx, kind := r.Context(), kindOf(r, asked)
	var place *queue.Place
	var err error
	if asked.View.InMemory { // it does its work before it knows its length
		place, err = kind.Await(ctx)
	} else {
		place, err = kind.AwaitUnlessShort(ctx, rehearse)
	}
	if err != nil {
		return nil, err
	}
	middleware.Hold(ctx, place)
	return run(ctx)
}

func kindOf(r *http.Request, asked *query.Request) queue.Kind {
	route := chi.RouteContext(r.Context()).RoutePattern()
	switch {
	case asked.HasShock():
		return queue.Shock(route)
	case asked.View.InMemory && (r.URL.Query().Has("from") || r.URL.Query().Has("to")):
		return queue.Held(route + " over time")
	case asked.View.InMemory:
		return queue.Held(route)
	case asked.Format == table.Parquet:
		return queue.Held(route + " as Parquet")
	case asked.Format == table.SVG:
		return queue.Whole(route + " as SVG")
	}
	return queue.Streamed(route)
}

// countingRows returns a table that stops when its client leaves or its rehearsal is over, even among rows that are not sent.
func countingRows(ctx context.Context, t *table.Table) *table.Table {
	const rowsInAStep = 64
	counted := *t
	counted.Rows = func(yield func([]table.Value) error) error {
		rows := 0
		return t.Rows(func(row []table.Value) error {
			if rows++; rows%rowsInAStep == 0 {
				if err := queue.CountRecords(ctx, rowsInAStep); err != nil {
					return err
				}
			}
			return yield(row)
		})
	}
	return &counted
}
