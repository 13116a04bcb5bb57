// Package layout owns the disk format of the engine's and the book's types; each kind of input has its own.
// Changing one needs a new format version. Names and dates are in the keys. Of storage it imports only codec.
package layout

import (
	"math"
	"time"

	"creditd/engine"
	"creditd/storage/internal/codec"
)

func Tenor(c *codec.Coder, t *engine.Tenor) {
	codec.Int(c, &t.Months)
	codec.Int(c, &t.Days)
}

func Source(c *codec.Coder, s *engine.Source) {
	codec.Int(c, &s.File)
	codec.Int(c, &s.Line)
}

// Sources codes each source as its difference from the one before.
func Sources(c *codec.Coder, sources *[]engine.Source) {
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

// Time codes Unix nanoseconds, and the zero time as 0.
func Time(c *codec.Coder, t *time.Time) {
	var ns int64
	if !t.IsZero() {
		ns = t.UnixNano()
	}
	codec.Int(c, &ns)
	if c.Reading() && ns != 0 {
		*t = time.Unix(0, ns).UTC()
	}
}

func Result(c *codec.Coder, r *engine.Result) {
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

// Priors codes each point's prior and evidence, which are NaN if the model has none.
// They are then left out, as from every record of format 1, unless more is to follow.
func Priors(c *codec.Coder, curves []engine.Curve, followed bool) {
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

// FXRate and Hedge serve both the inputs and the book.

func FXRate(c *codec.Coder, r *engine.FXRate) {
	codec.String(c, &r.Base)
	codec.String(c, &r.Quote)
	codec.Float(c, &r.Rate)
	Source(c, &r.Source)
}

func Hedge(c *codec.Coder, h *engine.Hedge) {
	codec.Int(c, &h.Maturity)
	codec.Float(c, &h.CouponBP)
	codec.Float(c, &h.Notional)
	codec.String(c, &h.Currency)
	Source(c, &h.Source)
}
