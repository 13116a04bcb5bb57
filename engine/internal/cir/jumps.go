package cir

import "math"

// Jumping is Lipton and Sepp's intensity: a square-root process that also jumps
// upward, at Poisson times and by exponentially distributed amounts.
type Jumping struct {
	Diffusion  Process
	Rate, Size float64 // jumps a year, and their mean
}

// Times returns the process c·y. Two names that share y both survive as Times(2) does.
func (j Jumping) Times(c float64) Jumping { return Jumping{j.Diffusion.Times(c), j.Rate, c * j.Size} }

// Affine returns a and b in Survival(t) = exp(−a − b·y(0)). Jumps leave b alone
// and add Rate·E(1 − e^(−Jb)) = Rate·Size·b/(1 + Size·b) to a′.
func (j Jumping) Affine(t float64) (a, b float64) {
	p := j.Diffusion
	r := p.riccati(t)
	return p.Speed*p.Mean*r.area(p.Speed) + j.Rate*j.Size*r.area(p.Speed+2*j.Size), r.value(p.Speed)
}

// Survival returns E exp(−∫y) from 0 to t.
func (j Jumping) Survival(t float64) float64 {
	a, b := j.Affine(t)
	return math.Exp(-a - b*j.Diffusion.Start)
}

// Forward returns the default rate at t, given survival.
func (j Jumping) Forward(t float64) float64 {
	_, b := j.Diffusion.Affine(t)
	return j.Diffusion.forward(b) + j.Rate*j.Size*b/(1+j.Size*b)
}
