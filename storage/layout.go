package storage

import (
	"math"
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

// The layouts below are the disk format of the engine's types. Changing one
// needs a new formatVersion and a migration. Names and dates are in the keys.

func tenorLayout(c *codec.Coder, t *engine.Tenor) {
	codec.Int(c, &t.Months)
	codec.Int(c, &t.Days)
}

func sourceLayout(c *codec.Coder, s *engine.Source) {
	codec.Int(c, &s.File)
	codec.Int(c, &s.Line)
}

// sourcesLayout codes each source as its difference from the one before.
func sourcesLayout(c *codec.Coder, sources *[]engine.Source) {
	var last engine.Source
	codec.Slice(c, sources, func(c *codec.Coder, s *engine.Source) {
		file, line := int32(s.File-last.File), int32(s.Line-last.Line)
		codec.Int(c, &file)
		codec.Int(c, &line)
		last = engine.Source{File: last.File + uint32(file), Line: last.Line + uint32(line)}
		if c.Reading() {
			*s = last
		}
	})
}

// timeLayout codes Unix nanoseconds, and the zero time as 0.
func timeLayout(c *codec.Coder, t *time.Time) {
	var ns int64
	if !t.IsZero() {
		ns = t.UnixNano()
	}
	codec.Int(c, &ns)
	if c.Reading() && ns != 0 {
		*t = time.Unix(0, ns).UTC()
	}
}

func cdsLayout(c *codec.Coder, curves *[]engine.CDS) {
	codec.Slice(c, curves, func(c *codec.Coder, curve *engine.CDS) {
		codec.Int(c, &curve.Tier)
		codec.String(c, &curve.Currency)
		codec.Float(c, &curve.Recovery)
		codec.Slice(c, &curve.Quotes, func(c *codec.Coder, q *engine.Quote) {
			tenorLayout(c, &q.Tenor)
			codec.Int(c, &q.Kind)
			codec.Float(c, &q.Value)
			if q.Kind != engine.ParSpread {
				codec.Float(c, &q.CouponBP)
			}
			sourceLayout(c, &q.Source)
		})
	})
}

func equityLayout(c *codec.Coder, e *engine.Equity) {
	codec.Float(c, &e.Price)
	codec.Float(c, &e.Volatility)
	codec.Float(c, &e.AdjustedPrice)
	codec.Float(c, &e.DividendYield)
	sourceLayout(c, &e.Source)
}

func ratesLayout(c *codec.Coder, r *engine.Rates) {
	codec.Slice(c, &r.Quotes, func(c *codec.Coder, q *engine.RateQuote) {
		tenorLayout(c, &q.Tenor)
		codec.Int(c, &q.Kind)
		codec.Float(c, &q.Rate)
		sourceLayout(c, &q.Source)
	})
}

func exposureLayout(c *codec.Coder, e *engine.Exposure) {
	codec.Slice(c, &e.Points, func(c *codec.Coder, p *engine.ExposurePoint) {
		codec.Int(c, &p.Date)
		codec.Float(c, &p.EPE)
	})
	sourceLayout(c, &e.Source)
	if codec.Optional(c, e.Currency != "") {
		codec.String(c, &e.Currency)
	}
}

func resultLayout(c *codec.Coder, r *engine.Result) {
	codec.Int(c, &r.Status)
	codec.String(c, &r.Reason)
	codec.Slice(c, &r.Notes, func(c *codec.Coder, n *engine.Note) {
		codec.String(c, &n.Kind)
		codec.String(c, &n.Text)
	})
	codec.Bool(c, &r.Warm)
	codec.Int(c, &r.Evaluations)
	codec.Float(c, &r.Misfit)
	codec.Float(c, &r.RMSEBP)
	codec.Slice(c, &r.Parameters, codec.Float)
	codec.Slice(c, &r.State, codec.Float)
	codec.Slice(c, &r.Curves, func(c *codec.Coder, curve *engine.Curve) {
		codec.Int(c, &curve.Tier)
		codec.Bool(c, &curve.ExactYears)
		codec.Float(c, &curve.Rate)
		codec.Slice(c, &curve.Points, pointLayout)
	})
}

// pointLayout puts side by side the numbers that are often equal, as a repeat takes one byte.
func pointLayout(c *codec.Coder, p *engine.Point) {
	codec.Int(c, &p.Tenor.Months)
	codec.Float(c, &p.MarketBP)
	codec.Float(c, &p.ModelBP)
	codec.Float(c, &p.Survival)
	codec.Float(c, &p.Intensity)
	codec.Float(c, &p.Recovery)
	codec.Float(c, &p.RecoveryAtDefault)
	codec.Float(c, &p.RecoveryGivenSurvival)
	codec.Float(c, &p.RecoveryLow)
	codec.Float(c, &p.RecoveryHigh)
}

// priorsLayout codes each point's prior and evidence, which are NaN if the model has none.
// They are then left out, as from every record of format 1, unless more is to follow.
func priorsLayout(c *codec.Coder, curves []engine.Curve, followed bool) {
	given := len(curves) > 0 && len(curves[0].Points) > 0 && curves[0].Points[0].RecoveryPrior > 0
	present := codec.Optional(c, given || followed)
	for _, curve := range curves {
		for i := range curve.Points {
			p := &curve.Points[i]
			prior, evidence := math.NaN(), math.NaN()
			if given {
				prior, evidence = p.RecoveryPrior, p.RecoveryEvidence
			}
			if present {
				codec.Float(c, &prior)
				codec.Float(c, &evidence)
			}
			if c.Reading() {
				p.RecoveryPrior, p.RecoveryEvidence = prior, evidence
			}
		}
	}
}
