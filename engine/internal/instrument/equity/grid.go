package equity

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/lapack/gonum"
)

// grid is the backward equation in x = ln(S/S₀). A payoff's kink needs far more
// nodes than the calibration's solver has.
type grid struct {
	x, u         []float64
	own, senior  []float64 // severities, between which a lean moves
	rows         []row
	matrix, work []float64 // the three diagonals of I − dt·A, end to end
}

// row gives a node's rates of moving to its neighbours, which are linear in the
// stock's variance and drift g: σ²·down + g·downBy and σ²·up + g·upBy. They are exact for 1, x and eˣ,
// so that a forward is valued exactly however wide the cells.
type row struct{ down, downBy, up, upBy float64 }

const (
	cellsPerUnit = 10  // of ξ on the first grid
	maxLogU      = 100 // keeps the intensity finite where no path survives
)

// newGrid spaces the nodes as x = core·sinh(ξ). They reach down to the rare paths
// that hold most of the intensity, and up to where it drives the survivors.
func newGrid(p *problem, scale int) *grid {
	deviation := math.Sqrt(p.variance(0, p.maturity) * p.maturity)
	core := deviation / (1 + deviation)
	reach := 1 + 6*deviation + deviation*deviation/2 + math.Abs(p.growth(0, p.maturity)) + math.Abs(math.Log(p.strike))
	cells := func(width float64) int { return scale * int(math.Ceil(cellsPerUnit*math.Asinh(min(width, 100)/core))) }
	below, above := cells(reach+p.law.B*deviation*deviation), cells(reach+10)

	n := below + above + 1
	g := &grid{rows: make([]row, n), matrix: make([]float64, 3*n), work: make([]float64, 3*n)}
	u := func(x float64) float64 { return math.Exp(min(-p.law.B*x, maxLogU)) }
	for j := -below; j <= above; j++ {
		x := core * math.Sinh(float64(j)/float64(cellsPerUnit*scale))
		g.x, g.u = append(g.x, x), append(g.u, u(x))
	}
	for j := range n {
		// Recovery can be close to a step, so it is averaged over each cell.
		g.own = append(g.own, g.mean(j, func(x float64) float64 { own, _ := p.law.Severities(u(x)); return own }))
		g.senior = append(g.senior, g.mean(j, func(x float64) float64 { _, senior := p.law.Severities(u(x)); return senior }))
		low, high := g.x[j]-g.x[max(j-1, 0)], g.x[min(j+1, n-1)]-g.x[j]
		fall, rise := -math.Expm1(-low), math.Expm1(high)
		switch j { // at the ends, values are linear in the stock
		case 0:
			g.rows[j].upBy = 1 / rise
		case n - 1:
			g.rows[j].downBy = -1 / fall
		default: // up·high − down·low = g − σ²/2 and up·rise − down·fall = g
			d := rise*low - fall*high
			g.rows[j] = row{rise / (2 * d), (high - rise) / d, fall / (2 * d), (low - fall) / d}
		}
	}
	return g
}

// cell returns the interval that a node stands for.
func (g *grid) cell(j int) (from, to float64) {
	return (g.x[max(j-1, 0)] + g.x[j]) / 2, (g.x[j] + g.x[min(j+1, len(g.x)-1)]) / 2
}

func (g *grid) mean(j int, f func(x float64) float64) float64 {
	from, to := g.cell(j)
	return quad.Fixed(f, from, to, 32, nil, 0) / (to - from)
}

// terminal returns the discounted payoff. The cell with the strike takes the mean of
// the kink, so that the error falls smoothly with the spacing and can be extrapolated.
func (g *grid) terminal(p *problem, discount float64) []float64 {
	v, k := make([]float64, len(g.x)), math.Log(p.strike)
	kink := p.payoff(2*p.strike) - 2*p.payoff(p.strike) + p.payoff(0) // the jump in slope by x
	for j, x := range g.x {
		v[j] = discount * p.payoff(math.Exp(x))
		if from, to := g.cell(j); from <= k && k < to {
			beyond := to - k // the part of the cell on the far side of the strike
			if k < x {
				beyond = k - from
			}
			v[j] += discount * kink * beyond * beyond / (2 * (to - from))
		}
	}
	return v
}

// prepare sets the matrix for a step with this σ², this r − q and this h.
func (g *grid) prepare(dt, variance, carry, h float64) {
	n := len(g.x)
	for j, r := range g.rows {
		kill := h * g.u[j]
		down, up := variance*r.down+(carry+kill)*r.downBy, variance*r.up+(carry+kill)*r.upBy
		g.matrix[j], g.matrix[n+j], g.matrix[2*n+j] = -dt*down, 1+dt*(down+up+kill), -dt*up
	}
}

// solve overwrites v with (I − dt·A)⁻¹v, or with NaN if there is none. It
// pivots, since a high intensity takes away the matrix's diagonal dominance.
func (g *grid) solve(v []float64) {
	n, w := len(v), g.work
	copy(w, g.matrix)
	if !(gonum.Implementation{}).Dgtsv(n, 1, w[1:n], w[n:2*n], w[2*n:3*n-1], v, 1) {
		floats.Scale(math.NaN(), v)
	}
}
