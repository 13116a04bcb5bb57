package proxy

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"creditd/internal/rating"
)

// Each ridge is the weight of its prior, in peers.
const (
	effectRidge     = 4
	slopeRidge      = 25
	elasticityRidge = 4
	// leastDeviation keeps a few like peers from passing for certainty.
	leastDeviation = 0.2
	// A volatility outside these says more of the stock's trading than of the firm.
	leastVolatility, mostVolatility = 0.1, 2
)

// priors are what the slopes of ln s₅ are shrunk to. A regression leaves out a trait whose prior is zero.
type priors struct {
	slope      float64 // for a notch of rating
	elasticity float64 // to the stock's volatility
}

var (
	plainPriors         = priors{slope: 0.2} // spreads double in three or four notches
	listedPriors        = priors{slope: 0.12, elasticity: 1}
	listedUnratedPriors = priors{elasticity: 1.4}
)

// observation is a peer with its level.
type observation struct {
	Traits
	level float64
}

// regression gives a name's level from its traits.
type regression struct {
	priors
	columns        map[effect]int
	meanNotch      float64
	best, worst    float64 // notches among the peers, less the mean
	notchSpread    float64 // the variance of the peers' notches, an unrated one counting as the mean
	meanVolatility float64 // of its logarithm
	coefficient    *mat.VecDense
	byNotch        []float64    // the rating's whole part in the level
	inverse        mat.SymDense // of the normal equations
	variance       float64      // of a name's own error
	quantile       float64      // Student's, for 90%
}

// effect is one value of one trait.
type effect struct{ trait, value string }

func letterEffect(of string) effect { return effect{"rating", rating.Letter(of)} }

func (t Traits) effects() [3]effect {
	return [3]effect{letterEffect(t.Rating), {"sector", t.Sector}, {"region", t.Region}}
}

func (t Traits) logVolatility() float64 {
	return math.Log(min(max(t.Volatility, leastVolatility), mostVolatility))
}

// The columns before those of the effects.
const (
	levelColumn = iota
	slopeColumn
	elasticityColumn
	fixedColumns
)

// term is a non-zero entry of a name's row.
type term struct {
	column int
	x      float64
}

// row returns a name's row of the design matrix, and how many of its effects no peer has.
func (r *regression) row(t Traits) (terms []term, unseen int) {
	terms = append(make([]term, 0, 6), term{levelColumn, 1})
	if t.Rating != "" {
		terms = append(terms, term{slopeColumn, float64(rating.Notch(t.Rating)) - r.meanNotch})
	}
	if r.elasticity != 0 {
		terms = append(terms, term{elasticityColumn, t.logVolatility() - r.meanVolatility})
	}
	for _, e := range t.effects() {
		if column, ok := r.columns[e]; ok {
			terms = append(terms, term{column, 1})
		} else {
			unseen++
		}
	}
	return terms, unseen
}

func regress(peers []observation, p priors) *regression {
	r := &regression{priors: p, columns: map[effect]int{}, meanNotch: float64(rating.Notch("BBB"))}
	peers = slices.Clone(peers)
	var notches []float64
	for i := range peers {
		peer := &peers[i]
		if p.slope == 0 {
			peer.Rating = ""
		}
		if peer.Rating != "" {
			notches = append(notches, float64(rating.Notch(peer.Rating)))
		}
		r.meanVolatility += peer.logVolatility() / float64(len(peers))
		for _, e := range peer.effects() {
			if _, ok := r.columns[e]; !ok {
				r.columns[e] = fixedColumns + len(r.columns)
			}
		}
	}
	if len(notches) > 0 {
		r.meanNotch, r.notchSpread = stat.PopMeanVariance(notches, nil)
		r.best, r.worst = slices.Min(notches)-r.meanNotch, slices.Max(notches)-r.meanNotch
		r.notchSpread *= float64(len(notches)) / float64(len(peers))
	}
	r.solve(peers)
	r.orderRatings()
	return r
}

func (r *regression) solve(peers []observation) {
	size := fixedColumns + len(r.columns)
	normal, right := mat.NewSymDense(size, nil), make([]float64, size)
	var squares float64
	shrink := func(column int, prior, ridge float64) {
		normal.SetSym(column, column, ridge)
		right[column] = ridge * prior
		squares += ridge * prior * prior
	}
	shrink(slopeColumn, r.slope, slopeRidge)
	shrink(elasticityColumn, r.elasticity, elasticityRidge)
	for column := fixedColumns; column < size; column++ {
		shrink(column, 0, effectRidge)
	}
	for _, p := range peers {
		terms, _ := r.row(p.Traits)
		squares += p.level * p.level
		for j, a := range terms {
			right[a.column] += a.x * p.level
			for _, b := range terms[:j+1] {
				normal.SetSym(a.column, b.column, normal.At(a.column, b.column)+a.x*b.x)
			}
		}
	}
	var factors mat.Cholesky
	factors.Factorize(normal) // the ridges make it positive definite
	factors.InverseTo(&r.inverse)
	r.coefficient = mat.NewVecDense(size, nil)
	r.coefficient.MulVec(&r.inverse, mat.NewVecDense(size, right))

	// What is left of the squares is the residuals' and the priors' together.
	freedom := float64(len(peers) - 1)
	left := squares - mat.Dot(r.coefficient, mat.NewVecDense(size, right))
	r.variance = max(left/freedom, leastDeviation*leastDeviation)
	r.quantile = distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.95)
}

// orderRatings sets byNotch. Beyond the peers' ratings it takes the prior's slope: the fitted one, carried that
// far, would widen a weak name's spread whenever the strongest peers' tightened. Where the peers put two ratings out of
// order, it takes the mean of the highest level up to each and the lowest from it on, so that no downgrade tightens a spread.
func (r *regression) orderRatings() {
	var fitted []float64
	for notch, of := range rating.Scale() {
		x := float64(notch) - r.meanNotch
		within := min(max(x, r.best), r.worst)
		fitted = append(fitted, within*r.coefficient.AtVec(slopeColumn)+(x-within)*r.slope+r.effect(letterEffect(of)))
	}
	for notch := range fitted {
		r.byNotch = append(r.byNotch, (slices.Max(fitted[:notch+1])+slices.Min(fitted[notch:]))/2)
	}
}

// effect is zero for one that no peer has.
func (r *regression) effect(e effect) float64 {
	if column, ok := r.columns[e]; ok {
		return r.coefficient.AtVec(column)
	}
	return 0
}

// parts returns what a name's rating, sector, region and stock each add to its level.
func (r *regression) parts(t Traits) (parts [4]float64) {
	for i, e := range t.effects() {
		parts[i] = r.effect(e)
	}
	if t.Rating != "" {
		parts[0] = r.byNotch[rating.Notch(t.Rating)]
	}
	if r.elasticity != 0 {
		parts[3] = r.coefficient.AtVec(elasticityColumn) * (t.logVolatility() - r.meanVolatility)
	}
	return parts
}

// level returns the estimate of a name's level, and its variance.
func (r *regression) level(t Traits) (level, variance float64) {
	level = r.coefficient.AtVec(levelColumn)
	for _, part := range r.parts(t) {
		level += part
	}
	terms, unseen := r.row(t)
	leverage := 0.0
	for _, a := range terms {
		for _, b := range terms {
			leverage += a.x * b.x * r.inverse.At(a.column, b.column)
		}
	}
	variance = r.variance * (1 + leverage + float64(unseen)/effectRidge)
	if slope := r.coefficient.AtVec(slopeColumn); t.Rating == "" {
		variance += slope * slope * r.notchSpread
	}
	return level, variance
}

func (r *regression) factors(t Traits) []Factor {
	parts := r.parts(t)
	factors := []Factor{{"rating", t.Rating, math.Exp(parts[0])}, {"sector", t.Sector, math.Exp(parts[1])}, {"region", t.Region, math.Exp(parts[2])}}
	if r.elasticity != 0 {
		factors = append(factors, Factor{"stock's volatility", fmt.Sprintf("%.0f%%", 100*t.Volatility), math.Exp(parts[3])})
	}
	return factors
}
