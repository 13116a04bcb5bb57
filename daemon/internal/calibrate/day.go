package calibrate

import (
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strings"

	"creditd/daemon/internal/watch"
	"creditd/engine"
	"creditd/internal/marketday"
	"creditd/storage"
)

// Day is one name on one date, on its way through Fit, Value and Judge.
type Day struct {
	*name
	market  *marketday.Day
	results []result // one for each of the name's models
}

// result is one model's answer for the day.
type result struct {
	*storage.Calibration
	track      *track
	market     *marketday.Day // as this model sees it
	isNew      bool           // rather than up to date in the store
	inputNotes []engine.Note  // which end its notes
}

// Fit gives the day a result under each model. One that is up to date comes from the store.
func (d *Day) Fit() error {
	date := d.market.Date
	for i := range d.tracks {
		t := &d.tracks[i]
		if t.previous != nil && date-t.previous.Date > maxGap {
			t.previous = nil
		}
		if date >= t.from {
			d.results = append(d.results, d.fit(t))
			continue
		}
		stored, err := d.snapshot.Calibrations(d.job.Name, t.spec.Name, storage.Span{From: date, To: date})
		if err != nil {
			return err
		} else if len(stored) == 0 {
			return &storage.CorruptError{Place: fmt.Sprintf("the %s result of %s", t.spec.Name, date), Cause: "it is missing"}
		}
		d.results = append(d.results, result{Calibration: &stored[0], track: t})
	}
	return nil
}

var noStock = engine.Stock{Price: math.NaN(), Volatility: math.NaN(), DividendYield: math.NaN()}

// fit runs one model, if the day has all that it needs.
func (d *Day) fit(t *track) result {
	market := d.market
	if _, ok := t.Model.(interface{ IgnoresStockPrice() }); ok {
		market = market.WithStandIn()
	}
	c := &storage.Calibration{Name: market.Name, Model: t.spec.Name, Settings: t.settings, Currency: market.Currency, Stock: noStock}
	r := result{Calibration: c, track: t, market: market, isNew: true}
	needs := []marketday.Provenance{market.Quotes, market.Rates}
	if t.spec.NeedsStock {
		needs = append(needs, market.Close)
		if market.Stock != nil {
			c.Stock = *market.Stock
		}
	}
	var problems []string
	for _, need := range needs {
		c.Sources = append(c.Sources, need.Sources...)
		r.inputNotes = append(r.inputNotes, need.Notes...)
		if need.Problem != "" {
			c.Status = max(c.Status, need.Status)
			problems = append(problems, need.Problem)
		}
	}
	if problems != nil {
		r.fail(c.Status, strings.Join(problems, "; "))
	} else {
		d.calibrate(&r)
	}
	return r
}

func (d *Day) calibrate(r *result) {
	defer d.failOnPanic(r)
	var start *engine.Result
	if previous := r.track.previous; d.comparable(previous, r.Settings) && !startsCold(r.track.Model, previous.Date, r.market.Date) {
		start = &previous.Result
	}
	r.Result = r.track.Calibrate(&r.market.Day, start)
	r.Date, r.Notes = r.market.Date, slices.Concat(r.Notes, r.inputNotes)
	if !r.Status.Fitted() {
		return
	}
	if err := r.Publish(); err != nil {
		r.fail(engine.Failed, err.Error())
	}
}

// fail leaves the result without curves.
func (r *result) fail(status engine.Status, reason string) {
	r.Result = engine.Unfitted(r.market.Date, status, reason)
	r.Notes = r.inputNotes
}

// failOnPanic, when deferred, makes a fault in a model this one result's status.
func (d *Day) failOnPanic(r *result) {
	if p := recover(); p != nil {
		d.Log.Error().Str("name", r.Name).Stringer("date", d.market.Date).Str("model", r.Model).
			Bytes("stack", debug.Stack()).Msgf("model panicked: %v", p)
		r.fail(engine.Failed, fmt.Sprintf("a fault in creditd stopped the fit: %v", p))
	}
}

// comparable reports whether there is a result, made under the same model settings
// as those given. If not, its parameters may mean something else.
func (c *Calibrator) comparable(r *storage.Calibration, settings uint32) bool {
	if r == nil {
		return false
	}
	a, b := c.settings[r.Settings-1].Model, c.settings[settings-1].Model
	return a.Settings == b.Settings && slices.Equal(a.Parameters, b.Parameters)
}

// Judge applies the alert rules to the day's results.
func (d *Day) Judge() error {
	if err := d.rules.LookAhead(d.snapshot, d.market.Date); err != nil {
		return err
	}
	fits := make([]watch.Fit, len(d.results))
	for i, r := range d.results {
		fits[i] = watch.Fit{Now: r.Calibration, Before: r.track.previous}
		switch r.track.Model.(type) {
		case interface{ IgnoresStockPrice() }, interface{ OnlyChecksStockPrice() }:
			fits[i].IgnoresPrice = true
		}
		if r.Status.Fitted() && d.comparable(r.track.previous, r.Settings) {
			fits[i].Parameters = d.settings[r.Settings-1].Model.Parameters
		} else if r.Status.Fitted() {
			fits[i].Remodelled = r.track.previous != nil
		}
	}
	d.batch.Review.Changes = append(d.batch.Review.Changes, d.rules.Day(d.market.Date, fits)...)
	d.judged = d.market.Date
	return nil
}
