// Package proxy estimates the CDS spreads of a name without quotes from one day's quoted peers:
//
//	ln s₅ = level + slope·notch + letter + sector + region + elasticity·ln volatility
//	ln(s_T/s₅) = a_T + b_T·ln s₅
//
// Both are ridge regressions, so that an effect with few peers behind it stays near its prior.
package proxy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"creditd/engine"
)

// Tenors are those of every curve here.
var Tenors = engine.StandardTenors()

// FiveYears is the index of the tenor that sets a curve's level.
var FiveYears = slices.Index(Tenors, engine.Tenor{Months: 60})

const (
	shapeRidge = 0.5 // the weight of a level shape, in peers
	// leastBP keeps the logarithm of a spread near zero from outweighing the other peers.
	leastBP = 1
)

// Traits is what tells names apart. Any may be zero.
type Traits struct {
	Sector, Region, Rating string
	Volatility             float64 // of its stock
}

// Peer is a quoted name. Its spreads are at Tenors, and NaN beyond its quotes, which must span 5Y.
type Peer struct {
	Traits
	BP []float64
}

// Model is one day's regressions. Levels are ln s₅ less the peers' mean.
type Model struct {
	meanLevel float64
	plain     *regression // leaves out the stock
	// For a name with a stock. They are nil if too few peers have one.
	listed, listedUnrated *regression
	shapes                []shape
}

// Fit returns nil for fewer than least peers, which must be at least 2.
func Fit(peers []Peer, least int) *Model {
	if len(peers) < least {
		return nil
	}
	levels := make([]float64, len(peers))
	for i, p := range peers {
		levels[i] = math.Log(max(p.BP[FiveYears], leastBP))
	}
	m := &Model{meanLevel: stat.Mean(levels, nil)}
	var all, listed []observation
	for i, p := range peers {
		all = append(all, observation{p.Traits, levels[i] - m.meanLevel})
		if p.Volatility > 0 {
			listed = append(listed, all[i])
		}
	}
	m.plain = regress(all, plainPriors)
	if len(listed) >= least {
		m.listed, m.listedUnrated = regress(listed, listedPriors), regress(listed, listedUnratedPriors)
	}
	for tenor := range Tenors {
		m.shapes = append(m.shapes, m.fitShape(peers, levels, tenor))
	}
	return m
}

// regressionFor returns the one that uses all that is known of a name.
func (m *Model) regressionFor(t Traits) *regression {
	switch {
	case t.Volatility == 0 || m.listed == nil:
		return m.plain
	case t.Rating == "":
		return m.listedUnrated
	}
	return m.listed
}

// shape gives ln(s_T/s₅) from ln s₅ less the peers' mean, so that wide curves are flatter.
type shape struct {
	intercept, slope, variance float64
	least, most                float64 // among the peers, as a line through a few of them may go anywhere beyond
}

func (s shape) at(level float64) float64 { return min(max(s.intercept+s.slope*level, s.least), s.most) }

// fitShape gives a variance of NaN at a tenor that no peer reaches.
func (m *Model) fitShape(peers []Peer, levels []float64, tenor int) shape {
	var xs, ys []float64
	for i, p := range peers {
		if !math.IsNaN(p.BP[tenor]) {
			xs = append(xs, levels[i]-m.meanLevel)
			ys = append(ys, math.Log(max(p.BP[tenor], leastBP))-levels[i])
		}
	}
	if len(xs) == 0 {
		return shape{variance: math.NaN()}
	}
	meanX, meanY := stat.Mean(xs, nil), stat.Mean(ys, nil)
	var xx, xy, yy float64
	for i := range xs {
		x, y := xs[i]-meanX, ys[i]-meanY
		xx += x * x
		xy += x * y
		yy += y * y
	}
	slope := xy / (xx + shapeRidge)
	return shape{meanY - slope*meanX, slope, (yy - slope*xy) / float64(max(len(xs)-1, 1)), slices.Min(ys), slices.Max(ys)}
}

// shapeAt takes, for a tenor that no peer reaches, the nearest one that some do.
func (m *Model) shapeAt(tenor int) shape {
	for math.IsNaN(m.shapes[tenor].variance) {
		if tenor < FiveYears {
			tenor++
		} else {
			tenor--
		}
	}
	return m.shapes[tenor]
}

// Kept returns the share of a name's distance from its peers that is left after some years
// without quotes: 0.90 after a month and 0.57 after a year, as on real names.
func Kept(years float64) float64 { return math.Exp(-math.Pow(years/2.4, 2.0/3)) }

// Past is what a name's own quotes still say of it.
type Past struct {
	BP    []float64 // its last spreads, moved since with its peers and its rating
	Years float64   // since then
	Floor bool      // they may rise towards the peers' spreads, but not fall
}

// ByNotches returns the multiple of a spread after a downgrade of some notches.
func ByNotches(notches int) float64 { return math.Exp(plainPriors.slope * float64(notches)) }

// kept returns the weight of the past against the peers' 5Y spread. p may be nil.
func (p *Past) kept(peersBP float64) float64 {
	switch {
	case p == nil:
		return 0
	case p.Floor && p.BP[FiveYears] > peersBP:
		return 1
	}
	return Kept(p.Years)
}

// Curve returns a name's spreads, and half the width of their 90% intervals in ln spread. past may be nil.
func (m *Model) Curve(t Traits, past *Past) (bp, halfWidths []float64) {
	r := m.regressionFor(t)
	level, variance := r.level(t)
	kept := past.kept(math.Exp(m.meanLevel + level))
	for tenor := range Tenors {
		s := m.shapeAt(tenor)
		logBP, unknown := m.meanLevel+level+s.at(level), variance*(1+s.slope)*(1+s.slope)+s.variance
		if past != nil {
			logBP += kept * (math.Log(past.BP[tenor]) - logBP)
			unknown *= 1 - math.Pow(Kept(past.Years), 2)
		}
		bp = append(bp, math.Exp(logBP))
		halfWidths = append(halfWidths, r.quantile*math.Sqrt(unknown))
	}
	return bp, halfWidths
}

// Factor is one of the numbers whose product is a name's 5Y spread.
type Factor struct {
	Trait, Value string
	Multiple     float64
}

// Explanation is the 5Y spread that a name's peers give it, as a product.
type Explanation struct {
	Level   float64  // the peers', in basis points
	Factors []Factor // for its traits
	BP      float64
	Kept    float64 // the weight of its own past against that
}

// Explain takes apart the 5Y spread that Curve gives.
func (m *Model) Explain(t Traits, past *Past) Explanation {
	r := m.regressionFor(t)
	level, _ := r.level(t)
	bp := math.Exp(m.meanLevel + level)
	return Explanation{math.Exp(m.meanLevel + r.coefficient.AtVec(levelColumn)), r.factors(t), bp, past.kept(bp)}
}
