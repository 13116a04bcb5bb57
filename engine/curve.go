package engine

// Curve is one tier's term structure.
type Curve struct {
	Tier Tier
	// ExactYears says that 5Y ends in five years, not when the standard contract matures.
	ExactYears bool
	// Rate is the five-year zero rate. It is plumbing: At weights spreads between points with it.
	Rate   float64
	Points []Point // at Day.Tenors
}

// Point is a curve at one tenor T. A number that does not apply is NaN.
type Point struct {
	Tenor                     Tenor
	MarketBP, ModelBP         float64 // par spreads
	Survival                  float64
	Intensity                 float64 // just before T, given survival
	Recovery                  float64 // given default by T
	RecoveryLow, RecoveryHigh float64 // its 90% interval
	RecoveryAtDefault         float64 // given default at T
	RecoveryGivenSurvival     float64
	RecoveryPrior             float64 // what Recovery would be from the prior alone
	RecoveryEvidence          float64 // the share of the prior's variance that the quotes remove
}

// CVABP returns the CVA of a claim maturing at T, in basis points of its value.
func (p Point) CVABP() float64 { return 1e4 * ((1 - p.Survival) * (1 - p.Recovery)) }

// Years returns the time from the curve's date to a tenor.
func (c *Curve) Years(date Date, t Tenor) float64 {
	if c.ExactYears {
		return t.Years()
	}
	return date.YearsTo(t.Maturity(date))
}
