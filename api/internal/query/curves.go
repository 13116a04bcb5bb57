package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"creditd/api/internal/problem"
	"creditd/api/internal/table"
	"creditd/engine"
	"creditd/internal/digits"
	"creditd/storage"
)

type curveRow struct {
	fit          *storage.Calibration
	tier         engine.Tier
	tenor        string
	engine.Point // NoPoint if the day's curve does not reach the tenor
	years        float64
}

var curveFields = []table.Field[curveRow]{
	table.Date("date", func(r *curveRow) engine.Date { return r.fit.Date }),
	table.Text("name", func(r *curveRow) string { return r.fit.Name }),
	table.Text("tier", func(r *curveRow) string { return r.tier.String() }),
	table.Text("model", func(r *curveRow) string { return r.fit.Model }),
	table.Text("tenor", func(r *curveRow) string { return r.tenor }),
	table.Number("market_spread_bp", func(r *curveRow) float64 { return r.MarketBP }),
	table.Number("model_spread_bp", func(r *curveRow) float64 { return r.ModelBP }),
	table.Number("survival", func(r *curveRow) float64 { return r.Survival }),
	table.Number("intensity", func(r *curveRow) float64 { return r.Intensity }),
	table.Number("recovery", func(r *curveRow) float64 { return r.Recovery }),
	table.Number("recovery_low", func(r *curveRow) float64 { return r.RecoveryLow }),
	table.Number("recovery_high", func(r *curveRow) float64 { return r.RecoveryHigh }),
	table.Number("recovery_at_default", func(r *curveRow) float64 { return r.RecoveryAtDefault }),
	table.Number("recovery_given_survival", func(r *curveRow) float64 { return r.RecoveryGivenSurvival }),
	table.Number("cva_bp", func(r *curveRow) float64 { return digits.RoundAsPrinted(r.CVABP()) }),
	table.Number("years", func(r *curveRow) float64 { return digits.RoundAsPrinted(r.years) }),
	table.Number("recovery_prior", func(r *curveRow) float64 { return r.RecoveryPrior }),
	table.Number("recovery_evidence", func(r *curveRow) float64 { return r.RecoveryEvidence }),
	table.Text("status", func(r *curveRow) string { return Status(r.fit) }),
	table.Text("reason", func(r *curveRow) string { return StatusReason(r.fit) }),
}

func curveHistory(ctx context.Context, s *Selection, r *Request) (*table.Table, error) {
	return curveTable(r, s.between(ctx, r.from, r.to))
}

// curvesOfOneDate defaults to the newest date on which any name was fitted.
func curvesOfOneDate(ctx context.Context, s *Selection, r *Request) (*table.Table, error) {
	day := r.Date
	if day == storage.Latest && r.cursor != nil {
		day = engine.Date(r.cursor.number)
	} else if day == storage.Latest {
		day = storage.Earliest
		for _, n := range s.Names {
			for _, model := range s.Models {
				fit, err := s.Snap.LatestFit(n.Name, model, day+1, n.Last)
				if err != nil {
					return nil, err
				} else if fit != nil {
					day = fit.Date
				}
			}
		}
	}
	return curveTable(r, s.between(ctx, day, day))
}

// latestCurves gives each model's latest fitted day for one name.
func latestCurves(_ context.Context, s *Selection, r *Request) (*table.Table, error) {
	if _, err := r.FirstTier(s.Names[0]); err != nil {
		return nil, err
	}
	var fits nameDay
	for _, model := range s.Models {
		fit, err := r.LatestFit(model, s.Names[0].LastOr(r.Date), r.Tiers...)
		if err != nil {
			return nil, err
		} else if fit != nil {
			fits = append(fits, fit)
		}
	}
	if len(fits) == 0 {
		return nil, explainNoCurve(s, r)
	}
	slices.SortStableFunc(fits, func(a, b *storage.Calibration) int { return cmp.Compare(a.Date, b.Date) })
	var days []nameDay
	for i, fit := range fits {
		if i == 0 || fit.Date != fits[i-1].Date {
			days = append(days, nil)
		}
		days[len(days)-1] = append(days[len(days)-1], fit)
	}
	return curveTable(r, func(yield func(nameDay) error) error {
		return table.Each(days)(func(day *nameDay) error { return yield(*day) })
	})
}

// FirstTier returns the most senior tier that is both asked for and quoted.
func (r *Request) FirstTier(n storage.Name) (engine.Tier, error) {
	for _, tier := range n.Tiers {
		if slices.Contains(r.Tiers, tier) {
			return tier, nil
		}
	}
	return 0, problem.NotFound("tier", "%s has no %v quotes", r.Name, r.Tiers[0])
}

// LatestFit returns a model's newest fit up to a date that has one of the tiers, or nil.
func (r *Request) LatestFit(model string, to engine.Date, tiers ...engine.Tier) (*storage.Calibration, error) {
	for {
		fit, err := r.Snap.LatestFit(r.Name, model, storage.Earliest, to)
		if fit == nil || slices.ContainsFunc(tiers, func(t engine.Tier) bool { return CurveOf(fit, t) != nil }) {
			return fit, err
		}
		to = fit.Date - 1
	}
}

func explainNoCurve(s *Selection, r *Request) error {
	e := problem.NotFound("model", "%s has no fitted curve", r.Name)
	if r.Date != storage.Latest {
		e = problem.NotFound("date", "%s has no fitted curve on or before %v", r.Name, r.Date)
	}
	if first := s.Names[0].First; r.Date < first {
		e.Detail += fmt.Sprintf("; its quotes start on %v", first)
		return e
	}
	for _, model := range s.Models {
		c, err := LatestResult(s.Snap, r.Name, model, r.Date)
		switch {
		case err != nil:
			return err
		case c == nil:
			e.Detail += fmt.Sprintf("; %s has not been run for it: wait for the pass, %s", model, HowToRun(model))
		case c.Status.Fitted():
			e.Parameter = "tier"
			e.Detail += fmt.Sprintf("; %s has none for the %v tier", model, r.Tiers[0])
		default:
			e.Detail += fmt.Sprintf("; the latest %s status, on %v, is %v: %s", model, c.Date, Status(c), Reason(c))
		}
	}
	return e
}

// eachCurve visits the curves of the request's tiers by date, name, tier and model.
func eachCurve(r *Request, days nameDays, visit func(*storage.Calibration, *engine.Curve) error) error {
	return days(func(day nameDay) error {
		for _, tier := range r.Tiers {
			for _, fit := range day {
				if curve := CurveOf(fit, tier); curve != nil {
					if err := visit(fit, curve); err != nil {
						return err
					}
				}
			}
		}
		return nil
	})
}

func curveTable(r *Request, days nameDays) (*table.Table, error) {
	tenors := r.tenors
	if tenors == nil {
		tenors = engine.StandardTenors()
	} else if r.cursor == nil { // the first page speaks for the rest
		if err := checkTenors(r, days); err != nil {
			return nil, err
		}
	}
	labels := make([]string, len(tenors))
	for i, t := range tenors {
		labels[i] = t.String()
	}
	return table.New(curveFields, func(yield func(*curveRow) error) error {
		var row curveRow
		return eachCurve(r, days, func(fit *storage.Calibration, c *engine.Curve) error {
			for i, t := range tenors {
				row = curveRow{fit, c.Tier, labels[i], NoPoint, math.NaN()}
				if p, ok := pointAt(c, fit.Date, t); ok {
					row.Point, row.years = p, c.Years(fit.Date, t)
				}
				if err := yield(&row); err != nil {
					return err
				}
			}
			return nil
		})
	}), nil
}

// checkTenors refuses a tenor that no selected curve reaches. It must be decided
// before the first row is sent, and usually is by the first curve.
func checkTenors(r *Request, days nameDays) error {
	allReached := errors.New("every tenor is reached")
	unreached := slices.Clone(r.tenors)
	var longest engine.Tenor
	err := eachCurve(r, days, func(fit *storage.Calibration, c *engine.Curve) error {
		if n := len(c.Points); n > 0 && c.Points[n-1].Tenor.Compare(longest) > 0 {
			longest = c.Points[n-1].Tenor
		}
		unreached = slices.DeleteFunc(unreached, func(t engine.Tenor) bool {
			_, ok := c.At(fit.Date, t)
			return ok
		})
		if len(unreached) == 0 {
			return allReached
		}
		return nil
	})
	switch {
	case errors.Is(err, allReached):
		return nil
	case err != nil:
		return err
	case longest == engine.Tenor{}: // without curves there is no range
		return nil
	case unreached[0].Years() < 0.5:
		return r.Options.Invalid("tenors", fmt.Sprintf("the standard %v contract has already matured on every date asked for", unreached[0]))
	}
	return r.Options.Invalid("tenors", fmt.Sprintf("%v is beyond the stored curves, which end at %v", unreached[0], longest))
}

// CurveOf returns a result's curve for a tier, or nil. The result may be nil.
func CurveOf(c *storage.Calibration, tier engine.Tier) *engine.Curve {
	if c != nil {
		for i := range c.Curves {
			if c.Curves[i].Tier == tier {
				return &c.Curves[i]
			}
		}
	}
	return nil
}

// PointOf returns a result at one tier and tenor, or NoPoint.
func PointOf(c *storage.Calibration, tier engine.Tier, t engine.Tenor) engine.Point {
	if curve := CurveOf(c, tier); curve != nil {
		if p, ok := pointAt(curve, c.Date, t); ok {
			return p
		}
	}
	return NoPoint
}

// pointAt is Curve.At with interpolated values rounded as stored ones are.
func pointAt(c *engine.Curve, day engine.Date, t engine.Tenor) (engine.Point, bool) {
	p, ok := c.At(day, t)
	if ok && !slices.ContainsFunc(c.Points, func(p engine.Point) bool { return p.Tenor == t }) {
		for _, x := range []*float64{
			&p.ModelBP, &p.Survival, &p.Intensity, &p.Recovery,
			&p.RecoveryLow, &p.RecoveryHigh, &p.RecoveryAtDefault, &p.RecoveryGivenSurvival,
			&p.RecoveryPrior, &p.RecoveryEvidence,
		} {
			*x = digits.RoundAsPrinted(*x)
		}
	}
	return p, ok
}

// NoPoint is a point of which nothing is known.
var NoPoint = func() engine.Point {
	n := math.NaN()
	return engine.Point{MarketBP: n, ModelBP: n, Survival: n, Intensity: n, Recovery: n,
		RecoveryLow: n, RecoveryHigh: n, RecoveryAtDefault: n, RecoveryGivenSurvival: n, RecoveryPrior: n, RecoveryEvidence: n}
}()
