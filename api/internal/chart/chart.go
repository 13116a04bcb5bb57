// Package chart draws small line charts as SVG, against dates or tenors.
package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Axis is what X measures.
type Axis uint8

// The kinds of horizontal axis.
const (
	Dates  Axis = iota // days since 1970
	Tenors             // years
)

// Point is one value. A Y of NaN is a gap, and a Low or High of NaN means no band.
type Point struct{ X, Y, Low, High float64 }

// Series is a line, by rising X.
type Series struct {
	Label  string // "" leaves it out of the legend
	Color  color.NRGBA
	Dashed bool
	Rings  bool   // observations: a ring at each point, and no line
	Band   string // the label of the band; "" draws none
	Points []Point
}

// Mark is an alert, drawn above the lines.
type Mark struct {
	X          float64
	Text, Link string
}

// Chart is one panel.
type Chart struct {
	Title, Unit string
	Axis        Axis
	Series      []Series // the first is drawn on top
	Marks       []Mark
	Cursors     []float64 // the dates that the rest of the page shows
}

// Colours that stay distinct under the common kinds of colour blindness.
var (
	Blue    = color.NRGBA{0x1b, 0x5a, 0xa6, 0xff}
	Orange  = color.NRGBA{0xc7, 0x6a, 0x00, 0xff}
	Green   = color.NRGBA{0x00, 0x87, 0x6c, 0xff}
	Grey    = color.NRGBA{0x8a, 0x91, 0x9b, 0xff}
	Palette = []color.NRGBA{Blue, Orange, Green, {0xa8, 0x4a, 0x8f, 0xff}, {0x3f, 0xa0, 0xd8, 0xff}, {0x1a, 0x22, 0x2e, 0xff}, {0x9a, 0x8c, 0x00, 0xff}, Grey}

	ink      = color.NRGBA{0x4a, 0x55, 0x65, 0xff}
	ruleGrey = color.NRGBA{0xe4, 0xe8, 0xed, 0xff}
	alertRed = color.NRGBA{0xb4, 0x23, 0x18, 0xff}
)

// A panel is drawn at about the width of a phone, so that its text never shrinks far.
const (
	width      vg.Length = 410
	height     vg.Length = 225 // without the legend
	lineHeight vg.Length = 17
)

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// Empty reports whether the chart has no value to draw.
func (c *Chart) Empty() bool {
	_, y := c.extent()
	return y.empty()
}

// Inline returns the chart as an element for a page, which gives it its heading.
func (c *Chart) Inline() string {
	keys, rows := c.legend()
	h := height + vg.Length(rows)*lineHeight
	canvas := vgsvg.New(width, h)
	tips := c.draw(draw.New(canvas), keys, h)
	head := fmt.Sprintf(`<svg viewBox="0 0 %g %g" role="group" aria-label="%s">`, width, h, escape(c.Title+", "+c.Unit))
	return head + body(canvas) + tips + "</svg>"
}

// Document returns an SVG file with the charts in two columns under a title.
func Document(title string, charts []Chart) string {
	const margin, heading vg.Length = 16, 24
	rows := 0
	for i := range charts {
		_, n := charts[i].legend()
		rows = max(rows, n)
	}
	panel := heading + height + vg.Length(rows)*lineHeight
	w, h := 2*width+3*margin, 2*margin+heading+vg.Length((len(charts)+1)/2)*(panel+margin)
	canvas := vgsvg.New(w, h)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	page.FillText(textStyle(16), vg.Point{X: margin, Y: h - 2*margin}, printable(title))
	for i := range charts {
		c := &charts[i]
		left, top := margin+vg.Length(i%2)*(width+margin), h-2*margin-heading-vg.Length(i/2)*(panel+margin)
		page.FillText(textStyle(14), vg.Point{X: left, Y: top - margin}, printable(c.Title))
		keys, _ := c.legend()
		area := vg.Rectangle{Min: vg.Point{X: left, Y: top - panel}, Max: vg.Point{X: left + width, Y: top - heading}}
		c.draw(draw.Canvas{Canvas: canvas, Rectangle: area}, keys, h)
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]g" height="%[2]g" viewBox="0 0 %[1]g %[2]g" role="img"><title>%s</title>%s</svg>`+"\n",
		w, h, escape(title), body(canvas))
}

// body returns what is inside a canvas's svg element, with fonts that any reader has.
func body(canvas *vgsvg.Canvas) string {
	var b bytes.Buffer
	_, _ = canvas.WriteTo(&b) // a buffer cannot fail
	s := b.String()
	s = s[strings.Index(s, "<g "):strings.LastIndex(s, "</svg>")]
	return strings.ReplaceAll(s, `style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`,
		`style="font-family:Arial,Liberation Sans,sans-serif;`)
}

// printable replaces what XML cannot hold.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

func escape(s string) string { return html.EscapeString(printable(s)) }

// draw fills an area of a canvas of the given height, and returns the elements
// that a reader can point at: the days, for a page's script, and the marks.
func (c *Chart) draw(area draw.Canvas, keys []key, canvasHeight vg.Length) string {
	x, y := c.extent()
	if y.empty() {
		area.FillText(textStyle(12), vg.Point{X: area.Min.X, Y: area.Center().Y}, "No values")
		return ""
	}
	for _, k := range keys {
		k.draw(area)
	}
	area.Min.Y = area.Max.Y - height
	area = draw.Crop(area, 0, -6, 5, -10)

	p := plot.New()
	p.BackgroundColor = nil
	ticksOf := dateTicks
	if c.Axis == Tenors {
		ticksOf = tenorTicks
	}
	xTicks, yTicks := ticksOf(&x), valueTicks(&y)
	style(&p.X, x, xTicks)
	style(&p.Y, y, yTicks)
	p.Y.Label.Text, p.Y.Label.Padding, p.Y.Tick.Length, p.Y.Width = c.Unit, 4, 0, 0
	p.Y.Padding = 2
	p.Add(lines{c, yTicks})
	p.Draw(area)

	data := p.DataCanvas(area)
	toX, _ := p.Transforms(&data)
	var tips strings.Builder
	if c.Axis == Dates {
		fmt.Fprintf(&tips, `<rect class="days" data-left="%.2f" data-right="%.2f" x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="transparent"><title></title></rect>`,
			x.min, x.max, data.Min.X, canvasHeight-data.Max.Y, data.Size().X, data.Size().Y)
	}
	for _, m := range c.Marks {
		if x.holds(m.X) {
			fmt.Fprintf(&tips, `<a href="%s" tabindex="-1"><rect x="%.1f" y="%.1f" width="10" height="14" fill="transparent"><title>%s</title></rect></a>`,
				escape(m.Link), toX(m.X)-5, canvasHeight-data.Max.Y-11, escape(m.Text))
		}
	}
	return tips.String()
}

func style(a *plot.Axis, r span, ticks []plot.Tick) {
	a.Min, a.Max, a.Padding = r.min, r.max, 0
	a.Tick.Marker, a.Tick.Length = plot.ConstantTicks(ticks), 7
	a.Color, a.Tick.Color = Grey, Grey
	for _, s := range []*text.Style{&a.Tick.Label, &a.Label.TextStyle} {
		s.Font, s.Color = textStyle(12).Font, ink
	}
}

// span is a range of values.
type span struct{ min, max float64 }

func (s span) empty() bool          { return s.min > s.max }
func (s span) holds(x float64) bool { return s.min <= x && x <= s.max }

func (s *span) add(x float64) {
	if finite(x) {
		s.min, s.max = min(s.min, x), max(s.max, x)
	}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func (c *Chart) extent() (x, y span) {
	x = span{math.Inf(1), math.Inf(-1)}
	y = x
	for _, s := range c.Series {
		for _, p := range s.Points {
			x.add(p.X)
			y.add(p.Y)
			if s.Band != "" {
				y.add(p.Low)
				y.add(p.High)
			}
		}
	}
	return x, y
}
