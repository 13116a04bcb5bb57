package forward

import "creditd/engine/internal/numerics"

// grid is the discretised equation at one resolution.
type grid struct {
	x, u   []float64
	origin int // the node at x = 0
	rows   []row
	steps  []step
	stride int // steps between two knots

	// One vector of nodes for each knot: p, and ∫hp dt since time 0.
	alive, exposed []float64
	ones           []float64 // floats.Sum rounds according to memory alignment; a dot product does not

	keptAlive, keptExposed []float64 // part of an earlier solution, to blend with
}

// row is one node's equation.
type row struct {
	// With drift μ, mass leaves for the neighbours at the rates down − μ·slope
	// and up + μ·slope. They are central differences of the backward equation.
	down, up, slope float64

	// Of the step in hand, once factorised:
	inverse float64 // of the pivot
	inward  float64 // the share of this row that elimination adds to the next one in
	outward float64 // the share of this unknown in the next one out
	partial float64 // the unknown, before the share of the next one in
}

type step struct {
	start, length float64
	drift         float64 // the mean of r − q − σ²/2
	diffusion     float64 // the mean of σ², over that in the rows
	h             float64 // at its middle, before any multiplier
}

// prepare builds the rows and buffers for the nodes in g.x.
func (g *grid) prepare(volatility float64, knots int) {
	n, x := len(g.x), g.x
	g.u, g.rows = numerics.Resize(g.u, n), numerics.Resize(g.rows, n)
	g.alive, g.exposed = numerics.Resize(g.alive, knots*n), numerics.Resize(g.exposed, knots*n)
	for j := 1; j < n-1; j++ {
		slope := 1 / (x[j+1] - x[j-1])
		spread := volatility * volatility * slope
		g.rows[j] = row{down: spread / (x[j] - x[j-1]), up: spread / (x[j+1] - x[j]), slope: slope}
	}
	g.ones = numerics.Resize(g.ones, n)
	for j := range g.ones {
		g.ones[j] = 1
	}
	clear(g.alive[:n])
	clear(g.exposed[:n])
	g.alive[g.origin] = 1
}

// at returns p and ∫hp dt at a knot.
func (g *grid) at(knot int) (alive, exposed []float64) {
	n := len(g.x)
	return g.alive[knot*n:][:n], g.exposed[knot*n:][:n]
}

// keep sets aside the solution after one knot, up to another.
func (g *grid) keep(first, last int) {
	from, to := (first+1)*len(g.x), (last+1)*len(g.x)
	g.keptAlive = append(g.keptAlive[:0], g.alive[from:to]...)
	g.keptExposed = append(g.keptExposed[:0], g.exposed[from:to]...)
}

// blend moves the solution after a knot by a share of the way to the kept one.
func (g *grid) blend(first int, share float64) {
	from := (first + 1) * len(g.x)
	for i, kept := range g.keptAlive {
		g.alive[from+i] += share * (kept - g.alive[from+i])
		g.exposed[from+i] += share * (g.keptExposed[i] - g.exposed[from+i])
	}
}

// advance steps dp/dt = Aᵀp from one knot to the next. A is frozen at each step's
// middle, so both stages share one factorisation. ∫hp dt uses the method's own
// weights, so that what survives and what defaults add up to one exactly.
//
// This is the hot path of a daily pass, and so not a general solver. Each sweep does all that it can
// while a node is at hand, and works on both halves of the grid so that the processor overlaps them.
func (g *grid) advance(knot int, multiplier float64) {
	from, exposedFrom := g.at(knot)
	p, exposed := g.at(knot + 1)
	for _, st := range g.steps[knot*g.stride:][:g.stride] {
		h, dt := multiplier*st.h, numerics.Gamma*st.length
		g.factorise(from, dt*st.drift, dt*st.diffusion, dt*h)
		g.finishFirstStage(p, exposed, from, exposedFrom, (1-numerics.Gamma)*st.length*h)
		g.eliminate(p)
		g.finishSecondStage(p, exposed, dt*h)
		from, exposedFrom = p, exposed
	}
}

// factorise eliminates I − dt·Aᵀ and a right-hand side, from both ends towards the middle.
// The coefficients come multiplied by dt.
func (g *grid) factorise(rhs []float64, drift, diffusion, h float64) {
	rows := g.rows
	n := len(rows)
	x, u, rhs := g.x[:n], g.u[:n], rhs[:n]

	// The end nodes keep only the drift that points inwards.
	lowIn := (max(drift, 0) + h*u[0]) / (x[1] - x[0])
	highIn := max(-drift, 0) / (x[n-1] - x[n-2])
	low, high := 1/(1+lowIn+h*u[0]), 1/(1+highIn+h*u[n-1])
	lowCarry, highCarry := rows[0].pivot(low, lowIn, rhs[0]), rows[n-1].pivot(high, highIn, rhs[n-1])
	for i, j := 1, n-2; i < j; i, j = i+1, j-1 {
		r := &rows[i]
		down, up, diagonal := r.rates(drift, diffusion, h*u[i])
		r.outward = down * low
		low, lowIn = 1/(diagonal-down*lowIn*low), up
		lowCarry = r.pivot(low, up, lowCarry+rhs[i])

		r = &rows[j]
		down, up, diagonal = r.rates(drift, diffusion, h*u[j])
		r.outward = up * high
		high, highIn = 1/(diagonal-up*highIn*high), down
		highCarry = r.pivot(high, down, highCarry+rhs[j])
	}
	// The middle row has two outward shares; the upper one takes the place of inward.
	r := &rows[n/2]
	down, up, diagonal := r.rates(drift, diffusion, h*u[n/2])
	r.inverse = 1 / (diagonal - down*lowIn*low - up*highIn*high)
	r.inward, r.outward = up*high, down*low
	r.partial = (rhs[n/2] + lowCarry + highCarry) * r.inverse
}

// rates returns the row's entries where default takes mass at the rate kill.
func (r *row) rates(drift, diffusion, kill float64) (down, up, diagonal float64) {
	carry := (drift + kill) * r.slope
	down, up = diffusion*r.down-carry, diffusion*r.up+carry
	return down, up, 1 + kill + down + up
}

// pivot factorises the row, from which mass moves inwards at a rate, and then eliminates it.
func (r *row) pivot(inverse, rate, rhs float64) (carry float64) {
	r.inverse, r.inward = inverse, rate*inverse
	return r.eliminate(rhs)
}

// eliminate returns what the row adds to the right-hand side of the next one in.
func (r *row) eliminate(rhs float64) (carry float64) {
	r.partial = rhs * r.inverse
	return rhs * r.inward
}

// eliminate takes another right-hand side through the factorised rows.
func (g *grid) eliminate(rhs []float64) {
	rows := g.rows
	n := len(rows)
	rhs = rhs[:n]
	var low, high float64
	for i, j := 0, n-1; i < j; i, j = i+1, j-1 {
		low = rows[i].eliminate(low + rhs[i])
		high = rows[j].eliminate(high + rhs[j])
	}
	rows[n/2].partial = (rhs[n/2] + low + high) * rows[n/2].inverse
}

// finishFirstStage substitutes back from the middle. It adds a weight of the stage
// to exposed, and leaves the second stage's right-hand side in p, which may be from.
func (g *grid) finishFirstStage(p, exposed, from, exposedFrom []float64, weight float64) {
	const lean = (1 - numerics.Gamma) / numerics.Gamma
	rows := g.rows
	n := len(rows)
	p, exposed, from, exposedFrom = p[:n], exposed[:n], from[:n], exposedFrom[:n]
	set := func(j int, stage float64) {
		p[j] = (1-lean)*from[j] + lean*stage
		exposed[j] = exposedFrom[j] + weight*stage
	}
	middle := &rows[n/2]
	set(n/2, middle.partial)
	low, high := middle.partial*middle.outward, middle.partial*middle.inward
	for i, j := n/2-1, n/2+1; i >= 0 && j < n; i, j = i-1, j+1 {
		low, high = low+rows[i].partial, high+rows[j].partial
		set(i, low)
		set(j, high)
		low, high = low*rows[i].outward, high*rows[j].outward
	}
}

// finishSecondStage substitutes back into p, and adds a weight of that to exposed.
func (g *grid) finishSecondStage(p, exposed []float64, weight float64) {
	rows := g.rows
	n := len(rows)
	p, exposed = p[:n], exposed[:n]
	set := func(j int, stage float64) {
		p[j] = stage
		exposed[j] += weight * stage
	}
	middle := &rows[n/2]
	set(n/2, middle.partial)
	low, high := middle.partial*middle.outward, middle.partial*middle.inward
	for i, j := n/2-1, n/2+1; i >= 0 && j < n; i, j = i-1, j+1 {
		low, high = low+rows[i].partial, high+rows[j].partial
		set(i, low)
		set(j, high)
		low, high = low*rows[i].outward, high*rows[j].outward
	}
}
