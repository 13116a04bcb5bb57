package api

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"creditd/engine"
	"creditd/storage"
)

var calibrationsView = view{
	parameters: []string{"from", "to", "model"},
	columns:    columnsOf(slices.Concat(calibrationHead, calibrationTail)), moreNumbers: true, build: selecting(calibrationTable),
}

type calibrationRow struct {
	*storage.Calibration
	parameterNames []string
	inputs         string
}

// The model's parameters go between these two lists.
var (
	calibrationHead = []field[calibrationRow]{
		date("date", func(r *calibrationRow) engine.Date { return r.Date }),
		text("name", func(r *calibrationRow) string { return r.Name }),
		text("model", func(r *calibrationRow) string { return r.Model }),
		text("status", func(r *calibrationRow) string { return r.Status.String() }),
		text("reason", func(r *calibrationRow) string { return reason(r.Calibration) }),
		boolean("warm", func(r *calibrationRow) bool { return r.Warm }),
		integer("evaluations", func(r *calibrationRow) int { return r.Evaluations }),
		number("misfit", func(r *calibrationRow) float64 { return r.Misfit }),
		number("rmse_bp", func(r *calibrationRow) float64 { return r.RMSEBP }),
		integer("revision", func(r *calibrationRow) uint32 { return r.Revision }),
	}
	calibrationTail = []field[calibrationRow]{
		text("notes", func(r *calibrationRow) string { return noteKinds(r.Notes) }),
		text("currency", func(r *calibrationRow) string { return r.Currency }),
		number("price", func(r *calibrationRow) float64 { return r.Stock.Price }),
		number("volatility", func(r *calibrationRow) float64 { return r.Stock.Volatility }),
		number("dividend_yield", func(r *calibrationRow) float64 { return r.Stock.DividendYield }),
		instant("known_at", func(r *calibrationRow) time.Time { return r.Known }),
		id("settings", func(r *calibrationRow) uint32 { return r.Settings }),
		text("inputs", func(r *calibrationRow) string { return r.inputs }),
	}
)

func calibrationTable(ctx context.Context, s *selection, r *request) (*table, error) {
	var union []string
	namesOf := map[uint32][]string{}
	for _, set := range s.settings {
		namesOf[set.ID] = set.Model.Parameters
		for _, name := range set.Model.Parameters {
			if !slices.Contains(union, name) {
				union = append(union, name)
			}
		}
	}
	fields := slices.Clone(calibrationHead)
	for _, name := range union {
		fields = append(fields, parameterField(name))
	}
	files := newFileCache(s.snap)
	return tableOf(append(fields, calibrationTail...), func(yield func(*calibrationRow) error) error {
		return s.between(ctx, r.from, r.to)(func(day nameDay) (err error) {
			for _, c := range day {
				row := calibrationRow{Calibration: c, parameterNames: namesOf[c.Settings]}
				if len(c.Parameters) > 0 && len(c.Parameters) != len(row.parameterNames) {
					return fmt.Errorf("the %s result for %s on %v has %d parameters, but its settings name %d",
						c.Model, c.Name, c.Date, len(c.Parameters), len(row.parameterNames))
				}
				if row.inputs, err = files.describe(c.Sources); err != nil {
					return err
				}
				if err := yield(&row); err != nil {
					return err
				}
			}
			return nil
		})
	}), nil
}

// parameterField finds a value by name, since settings may differ in which parameters they have.
func parameterField(name string) field[calibrationRow] {
	heading := name
	if slices.ContainsFunc(slices.Concat(calibrationHead, calibrationTail), func(f field[calibrationRow]) bool { return f.name == name }) {
		heading = "parameter_" + name
	}
	return number(heading, func(r *calibrationRow) float64 {
		if i := slices.Index(r.parameterNames, name); i >= 0 && i < len(r.Parameters) {
			return r.Parameters[i]
		}
		return math.NaN()
	})
}

// reason returns why a status is not ok, and then the notes.
func reason(c *storage.Calibration) string {
	parts := []string{c.Reason}
	for _, n := range c.Notes {
		parts = append(parts, n.Text)
	}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), "; ")
}

func noteKinds(notes []engine.Note) string {
	var kinds []string
	for _, n := range notes {
		if !slices.Contains(kinds, string(n.Kind)) {
			kinds = append(kinds, string(n.Kind))
		}
	}
	return strings.Join(kinds, ";")
}
