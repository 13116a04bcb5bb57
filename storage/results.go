package storage

import (
	"slices"
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// Calibration is a model's result for one name and date, with what made it.
type Calibration struct {
	engine.Result
	Name, Model string
	Settings    uint32 // the ID of its Settings
	Currency    string
	Stock       engine.Stock    // NaN where there is none, or the model takes none
	Sources     []engine.Source // of every quote, close and rate used
	CVA         []engine.CVA    // by netting set

	Revision uint32    // from 1, set by the store
	Known    time.Time // set by the store
	// OutOfDate is set by the store if an input has changed since, and the model has not run again.
	OutOfDate bool
}

func calibrationLayout(c *codec.Coder, v *Calibration) {
	layout.Result(c, &v.Result)
	codec.Int(c, &v.Settings)
	codec.String(c, &v.Currency)
	codec.Float(c, &v.Stock.Price)
	codec.Float(c, &v.Stock.Volatility)
	codec.Float(c, &v.Stock.DividendYield)
	layout.Sources(c, &v.Sources)
	codec.Slice(c, &v.CVA, func(c *codec.Coder, cva *engine.CVA) {
		codec.String(c, &cva.NettingSet)
		codec.Int(c, &cva.ProfileDate)
		layout.Source(c, &cva.Source)
		codec.Float(c, &cva.Value)
		codec.Float(c, &cva.CS01)
		codec.Float(c, &cva.ExposureMove)
		codec.Float(c, &cva.CreditMove)
	})
	anyCurrency := slices.ContainsFunc(v.CVA, func(cva engine.CVA) bool { return cva.Currency != "" })
	layout.Priors(c, v.Curves, anyCurrency)
	if codec.Optional(c, anyCurrency) {
		for i := range v.CVA {
			codec.String(c, &v.CVA[i].Currency)
		}
	}
}

var results = records.History[Calibration]{Bucket: records.Results, Layout: calibrationLayout}

// decodeResult is given the dates that its model has marked as out of date.
func (t txn) decodeResult(name, model string, r records.Record, mark pending.Dates) (Calibration, error) {
	c := Calibration{Name: name, Model: model, Revision: r.Revision(), Known: t.Timeline.Time(r.Known)}
	c.Date = r.Date()
	c.OutOfDate = c.Date <= mark.Reached(c.Date)
	err := records.Decode(r, &c, calibrationLayout)
	return c, err
}

// eachResult shows visit one model's results for a name, while it returns true.
func (t txn) eachResult(name, model string, span Span, visit func(Calibration) bool) error {
	mark, err := pending.Mark(t.Tx, name, model)
	if err != nil {
		return err
	}
	return t.Series(records.Results, name).Walk(model, span, func(r records.Record) (bool, error) {
		c, err := t.decodeResult(name, model, r, mark)
		return err == nil && visit(c), err
	})
}

// Calibrations returns one model's results for a name, whatever their status.
func (s Snapshot) Calibrations(name, model string, span Span) ([]Calibration, error) {
	return query(s, "the results of "+name, func(t txn) (all []Calibration, err error) {
		err = t.eachResult(name, model, span, func(c Calibration) bool {
			if all == nil {
				all = make([]Calibration, 0, min(max(span.Limit, 1), 256))
			}
			all = append(all, c)
			return true
		})
		return all, err
	})
}

// LatestFit returns the newest result with curves between two dates, or nil.
func (s Snapshot) LatestFit(name, model string, from, to engine.Date) (*Calibration, error) {
	return query(s, "the results of "+name, func(t txn) (fit *Calibration, err error) {
		err = t.eachResult(name, model, Span{From: from, To: to, NewestFirst: true}, func(c Calibration) bool {
			if c.Status.Fitted() {
				fit = &c
			}
			return fit == nil
		})
		return fit, err
	})
}

// Results returns a name's result under every model on one date. It is plumbing.
func (s Snapshot) Results(name string, date engine.Date) ([]Calibration, error) {
	return query(s, "the results of "+name, func(t txn) ([]Calibration, error) {
		newest, err := t.Series(records.Results, name).Variants(date)
		if err != nil {
			return nil, err
		}
		newest = slices.DeleteFunc(newest, func(r records.Record) bool { return len(r.Payload) == 0 }) // removed
		all := make([]Calibration, len(newest))
		for i, r := range newest {
			model := string(r.Variant())
			mark, err := pending.Mark(t.Tx, name, model)
			if err != nil {
				return nil, err
			}
			if all[i], err = t.decodeResult(name, model, r, mark); err != nil {
				return nil, err
			}
		}
		return all, nil
	})
}

// HasResult reports whether a result, with its settings and sources, is the stored one. It is plumbing.
func (s Snapshot) HasResult(c *Calibration) (bool, error) {
	return query(s, "the results of "+c.Name, func(t txn) (bool, error) { return results.Holds(t.Tx, c.Name, c.Date, c.Model, c) })
}
