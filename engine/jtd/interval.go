package jtd

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"creditd/engine"
	"creditd/engine/internal/numerics"
	"creditd/engine/internal/numerics/sigmoid"
)

const (
	// reach90 is the half-width of the 90% interval, in deviations.
	reach90 = 1.6448536269514722
	// leastReach allows for the estimate's approximation of the survivors: one to two points of recovery.
	leastReach = 0.05
)

// probit is the scale on which a mean recovery is near normal, whatever the model's own link.
func probit(recovery float64) float64 {
	return sigmoid.Probit.Inverse(min(max(recovery, 1e-9), 1-1e-9))
}

// belief is what is known of one recovery, on the probit scale.
type belief struct {
	estimate, prior         float64
	below, above            float64 // the interval's reach on either side
	variance, priorVariance float64
}

func (b *belief) setNormal(variance float64) {
	reach := math.Hypot(reach90*math.Sqrt(variance), leastReach)
	b.variance, b.below, b.above = variance, reach, reach
}

// posterior says how sure each recovery is. With H = JᵀJ the curvature of χ² and g a recovery's gradient, its variance is gᵀH⁻¹g.
type posterior struct {
	beliefs []belief // by tier and contract

	curvature, gradient, priorOnly []float64
}

// conditioning says which observations a curvature counts, and which unknowns it takes as known.
type conditioning struct {
	observations  int
	a0, intensity bool
}

// measure sets the beliefs around an estimate whose outputs are up to date. If a₀ has been integrated, its marginal gives a₀'s part.
func (p *posterior) measure(e *estimator, a0 *marginal) {
	recoveries := e.outputs[e.observations():]
	p.beliefs = numerics.Resize(p.beliefs, len(recoveries))
	for k, recovery := range recoveries {
		p.beliefs[k] = belief{estimate: probit(recovery)}
	}
	factor := p.factorise(e, conditioning{observations: len(e.polls), intensity: true})
	for k := range p.beliefs {
		p.beliefs[k].setNormal(p.variance(e, factor, k))
	}
	if a0 != nil {
		factor = p.factorise(e, conditioning{observations: e.observations(), a0: true})
		for k := range p.beliefs {
			b, integrated := &p.beliefs[k], p.beliefs[k]
			integrated.setNormal(p.variance(e, factor, k))
			a0.widen(&integrated, k)
			b.below, b.above = numerics.Mix(b.below, integrated.below, a0.share), numerics.Mix(b.above, integrated.above, a0.share)
			b.variance = numerics.Mix(b.variance, integrated.variance, a0.share)
		}
	}

	// The prior alone is the estimate's intensity with the prior's recovery functions.
	factor = p.factorise(e, conditioning{intensity: true})
	for k := range p.beliefs {
		p.beliefs[k].priorVariance = p.variance(e, factor, k)
	}
	p.priorOnly = slices.Replace(p.priorOnly, 0, len(p.priorOnly), e.x...)
	parameters, _, ratioErrors := e.split(p.priorOnly)
	clear(ratioErrors)
	for i := range parameters {
		if i != iB {
			parameters[i] = e.prior.value[i]
		}
	}
	e.setLosses(p.priorOnly)
	for k := range p.beliefs {
		p.beliefs[k].prior = probit(e.survivors.recovery(k/len(e.tenors), k%len(e.tenors)))
	}
}

// factorise returns the Cholesky factor of the curvature at the latest slopes. It lasts until the next call.
func (p *posterior) factorise(e *estimator, known conditioning) blas64.Triangular {
	n := len(e.x)
	p.curvature = numerics.Resize(p.curvature, n*n)
	for i := range n {
		for j := range i + 1 {
			observed := floats.Dot(e.slopes[i][:known.observations], e.slopes[j][:known.observations])
			p.curvature[i*n+j] = observed + floats.Dot(e.prior.slopes[i], e.prior.slopes[j])
		}
		if known.a0 && i == iA0 || known.intensity && e.isIntensity(i) {
			const certain = 1e12
			p.curvature[i*n+i] += certain
		}
	}
	factor, definite := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: n, Stride: n, Data: p.curvature})
	if !definite {
		factor.Data[0] = math.NaN()
	}
	return factor
}

// variance returns that of the k-th recovery. It is NaN if the curvature could not be factorised.
func (p *posterior) variance(e *estimator, factor blas64.Triangular, k int) float64 {
	p.gradient = p.gradient[:0]
	for _, slopes := range e.slopes {
		p.gradient = append(p.gradient, slopes[e.observations()+k])
	}
	blas64.Trsv(blas.NoTrans, factor, blas64.Vector{N: factor.N, Inc: 1, Data: p.gradient})
	_, steepness := sigmoid.Probit.At(p.beliefs[k].estimate)
	return floats.Dot(p.gradient, p.gradient) / (steepness * steepness)
}

// describe puts the interval, the prior and the share of evidence beside each published recovery.
func (p *posterior) describe(curves []engine.Curve) {
	recoveryAt := func(z float64) float64 {
		recovery, _ := sigmoid.Probit.At(z)
		return recovery
	}
	for tier, c := range curves {
		for i := range c.Points {
			point, b := &c.Points[i], p.beliefs[tier*len(c.Points)+i]
			published := probit(point.Recovery)
			point.RecoveryLow = min(recoveryAt(published-b.below), point.Recovery)
			point.RecoveryHigh = max(recoveryAt(published+b.above), point.Recovery)
			point.RecoveryEvidence = max(1-b.variance/b.priorVariance, 0)
			// The first tier shows how the solver differs from the estimate; the second also leans on its quotes.
			difference := probit(curves[0].Points[i].Recovery) - p.beliefs[i].estimate
			point.RecoveryPrior = recoveryAt(b.prior + difference)
		}
	}
}
