package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// lines is the plot.Plotter of a chart's data.
type lines struct {
	*Chart
	grid []plot.Tick
}

func (l lines) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	at := func(x, y float64) vg.Point { // to a tenth of a pixel, which keeps the file small
		return vg.Point{X: vg.Length(math.Round(float64(toX(x))*10) / 10), Y: vg.Length(math.Round(float64(toY(y))*10) / 10)}
	}
	x := span{p.X.Min, p.X.Max}
	for _, t := range l.grid[1:] {
		c.StrokeLine2(draw.LineStyle{Color: ruleGrey, Width: 1}, c.Min.X, toY(t.Value), c.Max.X, toY(t.Value))
	}
	for _, cursor := range l.Cursors {
		if x.holds(cursor) {
			c.StrokeLine2(cursorStyle, toX(cursor), c.Min.Y, toX(cursor), c.Max.Y)
		}
	}
	pixel := (x.max - x.min) / float64(c.Size().X)
	for _, s := range slices.Backward(l.Series) {
		var line, band, dots vg.Path
		for _, run := range runs(s.Points, l.Axis) {
			if s.Band != "" {
				outline(&band, run, pixel, at)
			}
			for i, q := range thin(run, pixel) {
				switch {
				case s.Rings:
					circle(&dots, at(q.X, q.Y), 3.2)
					continue
				case len(run) == 1 && len(s.Points) <= fewPoints:
					circle(&dots, at(q.X, q.Y), 3)
				case len(run) == 1, l.Axis == Dates && len(s.Points) <= fewPoints:
					circle(&dots, at(q.X, q.Y), 1.8)
				}
				extend(&line, at(q.X, q.Y), i == 0)
			}
		}
		s.paint(c, line, band, dots)
	}
	var marks vg.Path
	for _, m := range l.Marks {
		if x.holds(m.X) {
			triangle(&marks, vg.Point{X: toX(m.X), Y: c.Max.Y + 5})
		}
	}
	fill(c, marks, alertRed)
}

var cursorStyle = draw.LineStyle{Color: ink, Width: 0.8, Dashes: []vg.Length{2, 2}}

// fewPoints is the length up to which a history shows each day as a dot.
const fewPoints = 25

func (s *Series) paint(c draw.Canvas, line, band, dots vg.Path) {
	pale := s.Color
	pale.A = 0x28
	fill(c, band, pale)
	style := draw.LineStyle{Color: s.Color, Width: 1.5}
	if len(s.Points) > 5*fewPoints {
		style.Width = 1.1
	}
	if s.Dashed {
		style.Dashes = []vg.Length{4, 2.5}
	}
	if s.Rings {
		line, dots, style.Dashes = dots, nil, nil
	}
	if len(line) > 0 {
		c.SetLineStyle(style)
		c.Stroke(line)
	}
	fill(c, dots, s.Color)
}

func fill(c draw.Canvas, p vg.Path, with color.Color) {
	if len(p) > 0 {
		c.SetColor(with)
		c.Fill(p)
	}
}

func extend(p *vg.Path, to vg.Point, start bool) {
	if start {
		p.Move(to)
	} else {
		p.Line(to)
	}
}

func circle(p *vg.Path, centre vg.Point, radius vg.Length) {
	p.Move(centre.Add(vg.Point{X: radius}))
	p.Arc(centre, radius, 0, 2*math.Pi)
	p.Close()
}

func triangle(p *vg.Path, centre vg.Point) {
	p.Move(centre.Add(vg.Point{X: -3.5, Y: 3}))
	p.Line(centre.Add(vg.Point{X: 3.5, Y: 3}))
	p.Line(centre.Add(vg.Point{Y: -3.5}))
	p.Close()
}

// runs splits points at their gaps. Between tenors there are none but missing values.
// Between dates a step is a gap if it is longer than a holiday and unusual for the
// series, or longer than a month.
func runs(points []Point, axis Axis) (all [][]Point) {
	longest := math.Inf(1)
	if axis == Dates && len(points) > 1 {
		steps := make([]float64, len(points)-1)
		for i := range steps {
			steps[i] = points[i+1].X - points[i].X
		}
		slices.Sort(steps)
		longest = min(max(5, 1.5*steps[(len(steps)-1)/2]), 35)
	}
	start := 0
	for i, p := range points {
		if !finite(p.Y) {
			start = i + 1
		} else if i+1 == len(points) || !finite(points[i+1].Y) || points[i+1].X-p.X > longest {
			all, start = append(all, points[start:i+1]), i+1
		}
	}
	return all
}

// columns splits a run into stretches no wider than a pixel.
func columns(run []Point, pixel float64) (all [][]Point) {
	for len(run) > 0 {
		n := 1
		for n < len(run) && run[n].X-run[0].X < pixel {
			n++
		}
		all, run = append(all, run[:n]), run[n:]
	}
	return all
}

// thin keeps a run's ends, and the lowest and highest point of each pixel, so no spike is lost.
func thin(run []Point, pixel float64) []Point {
	kept := []Point{run[0]}
	keep := func(p Point) {
		if p.X != kept[len(kept)-1].X {
			kept = append(kept, p)
		}
	}
	for _, column := range columns(run, pixel) {
		low, high := 0, 0
		for i, p := range column {
			if p.Y < column[low].Y {
				low = i
			} else if p.Y > column[high].Y {
				high = i
			}
		}
		keep(column[min(low, high)])
		keep(column[max(low, high)])
	}
	keep(run[len(run)-1])
	return kept
}

// outline adds a run's band to a path, at its widest in each pixel. A lone interval is a bar.
func outline(path *vg.Path, run []Point, pixel float64, at func(x, y float64) vg.Point) {
	var edge []Point
	flush := func() {
		if len(edge) == 1 {
			edge = append(edge, edge[0])
			edge[0].X, edge[1].X = edge[0].X-2*pixel, edge[1].X+2*pixel
		}
		for i, p := range edge {
			extend(path, at(p.X, p.High), i == 0)
		}
		for _, p := range slices.Backward(edge) {
			path.Line(at(p.X, p.Low))
		}
		edge = edge[:0]
	}
	for _, column := range columns(run, pixel) {
		r := span{math.Inf(1), math.Inf(-1)}
		for _, p := range column {
			r.add(p.Low)
			r.add(p.High)
		}
		if r.empty() {
			flush()
		} else {
			edge = append(edge, Point{X: column[0].X, Low: r.min, High: r.max})
		}
	}
	flush()
}
