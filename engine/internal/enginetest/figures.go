package enginetest

import (
	"math"
	"slices"
	"testing"

	"creditd/engine"
)

// FiveYears returns the 5Y point of a result's most senior curve.
func FiveYears(r *engine.Result) engine.Point {
	points := r.Curves[0].Points
	return points[slices.IndexFunc(points, func(p engine.Point) bool { return p.Tenor.Months == 60 })]
}

// HasNote reports whether a result has a note of this kind.
func HasNote(r engine.Result, kind engine.NoteKind) bool {
	return slices.ContainsFunc(r.Notes, func(n engine.Note) bool { return n.Kind == kind })
}

// Count returns 1 if the condition holds, else 0.
func Count(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// Quantile sorts the values and returns the one nearest to the given share.
func Quantile(values []float64, p float64) float64 {
	slices.Sort(values)
	return values[int(math.Round(p*float64(len(values)-1)))]
}

// Deciles reports the median and ninth decile of some values.
func Deciles(b *testing.B, unit string, values []float64) {
	b.ReportMetric(Quantile(values, 0.5), unit+"-p50")
	b.ReportMetric(Quantile(values, 0.9), unit+"-p90")
}

// Quoted returns the points of a curve that have a quote.
func Quoted(c engine.Curve) []engine.Point {
	return slices.DeleteFunc(slices.Clone(c.Points), func(p engine.Point) bool { return math.IsNaN(p.MarketBP) })
}

// RecoveriesDiffer reports whether two results' 5Y recoveries are over five points apart.
func RecoveriesDiffer(a, b *engine.Result) bool {
	return math.Abs(FiveYears(a).Recovery-FiveYears(b).Recovery) > 0.05
}
