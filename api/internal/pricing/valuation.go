// Package pricing values a trade on a stored day, with the market as it was when the day was fitted.
package pricing

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"creditd/api/internal/encode"
	"creditd/api/internal/problem"
	"creditd/api/internal/query"
	"creditd/api/internal/queue"
	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/engine/price"
	"creditd/storage"
)

// CommonTerms are the parameters that are not an instrument's own.
var CommonTerms = []string{"date", "model", "as_known_at"}

// Valuation is a parsed request for a price.
type Valuation struct {
	*query.Request
	instrument string
	trade      *price.Trade
}

func InstrumentNames() (names []string) {
	for _, i := range price.Instruments() {
		names = append(names, i.Name)
	}
	return names
}

// Parse checks a trade's terms, and takes the snapshot.
func Parse(o query.Options, name string, values url.Values) (v Valuation, err error) {
	v.instrument = values.Get("instrument")
	if err := problem.CheckOneOf(v.instrument, InstrumentNames()); err != nil {
		return v, o.Invalid("instrument", err.Error())
	}
	v.trade = price.Instruments()[slices.Index(InstrumentNames(), v.instrument)].New()
	common := url.Values{}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		switch given := values[key]; {
		case len(given) > 1:
			return v, o.Invalid(key, "is given more than once")
		case slices.Contains(CommonTerms, key):
			common[key] = given
		case key != "instrument" && given[0] != "":
			if err := v.trade.Set(key, given[0]); err != nil {
				return v, asParameterError(o.Invalid, err)
			}
		}
	}
	v.Request, err = query.View{Parameters: CommonTerms}.Parse(o, name, common, table.JSON)
	if err == nil && (len(v.Models) > 1 || v.ModelChoice == query.AllModels) {
		err = o.Invalid("model", "a trade is valued under one model at a time")
	}
	return v, err
}

func asParameterError(invalid problem.InvalidFunc, err error) error {
	if term, ok := errors.AsType[*price.TermError](err); ok {
		return invalid(term.Key, term.Problem)
	}
	return err
}

// Value waits for a place among its instrument's valuations, and returns the trade's value as a JSON object.
func (v Valuation) Value(ctx context.Context) ([]byte, error) {
	place, err := queue.Valuation(v.instrument).Await(ctx)
	if err != nil {
		return nil, err
	}
	defer place.Leave()
	days := storedDays{v.Options.Store, v.Snap, v.Models[0], v.Options.Invalid}
	fit, err := days.latest(v.Name, "name", v.Date)
	if err != nil {
		return nil, err
	}
	first, err := days.restore(fit)
	if err != nil {
		return nil, err
	}
	calibrations := []price.Figure{describeFit(fit)}
	figures, err := v.trade.Value(ctx, first, func(name, key string) (price.Name, error) {
		second, err := days.sameDay(fit, v.Amendments.Present(name), key)
		if err != nil {
			return price.Name{}, err
		}
		calibrations = append(calibrations, describeFit(second))
		return days.restore(second)
	})
	if err != nil {
		return nil, asParameterError(v.Options.Invalid, err)
	}
	heading := []price.Figure{
		{Key: "instrument", Text: v.instrument}, {Key: "name", Text: fit.Name}, {Key: "date", Text: fit.Date.String()},
		{Key: "model", Text: fit.Model}, {Key: "currency", Text: fit.Currency},
	}
	figures = slices.Concat(heading, figures, []price.Figure{{Key: "calibrations", Parts: calibrations}})
	return append(encode.AppendFigures(nil, figures, "\n"), '\n'), nil
}

// describeFit says which result a price rests on, and whether to trust it.
func describeFit(c *storage.Calibration) price.Figure {
	parts := []price.Figure{{Key: "status", Text: query.Status(c)}, {Key: "revision", Number: float64(c.Revision)}}
	if why := query.Reason(c); why != "" {
		parts = append(parts, price.Figure{Key: "reason", Text: why})
	}
	return price.Figure{Key: c.Name, Parts: parts}
}

// storedDays finds one model's fits, and puts back together the markets that made them.
type storedDays struct {
	store   *storage.Store
	snap    storage.Snapshot
	model   string
	invalid problem.InvalidFunc
}

// latest returns a name's newest fit on or before a date. key is the parameter that gave the name.
func (d storedDays) latest(name, key string, date engine.Date) (*storage.Calibration, error) {
	names, err := query.FindNames(d.snap, name)
	if err != nil {
		if unknown, ok := err.(*problem.Document); ok {
			unknown.Parameter = key
		}
		return nil, err
	}
	date = names[0].LastOr(date)
	if fit, err := d.snap.LatestFit(name, d.model, storage.Earliest, date); fit != nil || err != nil {
		return fit, err
	}
	last, err := query.LatestResult(d.snap, name, d.model, date)
	if err != nil {
		return nil, err
	} else if last != nil {
		return nil, problem.NotFound("model", "%s has no %s curve: on %s it is %s (%s). Supply what is missing, or ask for another model", name, d.model, last.Date, query.Status(last), query.Reason(last))
	}
	if later, err := query.LatestResult(d.snap, name, d.model, storage.Latest); err != nil {
		return nil, err
	} else if later != nil {
		return nil, problem.NotFound("date", "%s has no %s result on or before %s", name, d.model, date)
	}
	return nil, problem.NotFound("model", "no %s results are stored for %s; %s", d.model, name, query.HowToRun(d.model))
}

// sameDay returns a second name's fit of the same date and currency.
func (d storedDays) sameDay(first *storage.Calibration, name, key string) (*storage.Calibration, error) {
	fit, err := d.latest(name, key, first.Date)
	switch {
	case err != nil:
		return nil, err
	case fit.Date != first.Date:
		return nil, problem.NotFound("date", "%s has no %s curve on %s; its latest before that is of %s", name, d.model, first.Date, fit.Date)
	case fit.Currency != first.Currency:
		return nil, d.invalid(key, fmt.Sprintf("%s is quoted in %s and %s in %s", name, fit.Currency, first.Name, first.Currency))
	}
	return fit, nil
}
