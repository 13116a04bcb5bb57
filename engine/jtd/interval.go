package jtd

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"creditd/engine"
	"creditd/engine/internal/forward"
)

// reach90 is the half-width of the 90% interval, in deviations: the normal
// quantile, and a tenth more because the posterior is skewed. Without that tenth
// it holds the truth on 86% of curves drawn from the prior.
const reach90 = 1.1 * 1.6448536269514722

// scale is the link in whose argument the interval is symmetric. Whatever the
// model's own link, a mean recovery is nearer normal on this scale.
const scale = forward.Probit

// posterior is the curvature H = JᵀJ of the quotes and the prior at an estimate,
// with the gradient g of each recovery. A recovery's variance is gᵀH⁻¹g.
type posterior struct {
	curvature  mat.SymDense
	cholesky   mat.Cholesky
	g, solved  mat.VecDense
	deviations []float64 // on that scale, by tier and contract
}

// measure sets the deviations from the estimator's latest Jacobian. They are NaN
// if the quotes do not determine λ₀, the one parameter without a prior.
func (p *posterior) measure(e *estimator) {
	p.curvature.Reset()
	p.cholesky.Reset()
	p.g.Reset()
	p.solved.Reset()
	p.curvature.ReuseAsSym(e.n)
	p.g.ReuseAsVec(e.n)
	for i := range e.n {
		for j := i; j < e.n; j++ {
			sum := 0.0
			for k, q := range e.quotes {
				sum += q.weight * q.weight * e.slopes[i][k] * e.slopes[j][k]
			}
			if i == j {
				sum += e.prior.weight[i] * e.prior.weight[i]
			}
			p.curvature.SetSym(i, j, sum)
		}
	}
	definite := p.cholesky.Factorize(&p.curvature)
	p.deviations = p.deviations[:0]
	for k := len(e.quotes); k < len(e.outputs); k++ {
		for i := range e.n {
			p.g.SetVec(i, e.slopes[i][k])
		}
		deviation := math.NaN()
		if definite && p.cholesky.SolveVecTo(&p.solved, &p.g) == nil {
			_, steepness := scale.At(scale.Inverse(inside(1 - e.outputs[k])))
			deviation = math.Sqrt(mat.Dot(&p.g, &p.solved)) / steepness
		}
		p.deviations = append(p.deviations, deviation)
	}
}

// inside keeps a recovery where the link can be inverted.
func inside(recovery float64) float64 { return min(max(recovery, 1e-9), 1-1e-9) }

// bracket puts the interval around each published recovery. Mapped back
// through the link, it stays inside (0, 1).
func bracket(curves []engine.Curve, deviations []float64) {
	for tier, c := range curves {
		for i := range c.Points {
			p := &c.Points[i]
			z, reach := scale.Inverse(inside(p.Recovery)), reach90*deviations[tier*len(c.Points)+i]
			low, _ := scale.At(z - reach)
			high, _ := scale.At(z + reach)
			p.RecoveryLow, p.RecoveryHigh = min(low, p.Recovery), max(high, p.Recovery)
		}
	}
}
