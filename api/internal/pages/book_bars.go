package pages

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/rating"
)

// groupsShown bounds the bars of sectors and regions. Ratings are all shown, in the order of their scale.
const groupsShown = 12

// bar is a row of a bar chart. The style sheet draws it, so that it fits any width and its label is a link.
type bar struct {
	Label, Kind string // Kind is a class: "", "level", "up" or "down"
	Link        Address
	Value, CVA  float64
	Net         float64 // of hedges
	Left, Width float64 // in per cent of the axis

	from, to float64
}

// placeBars lays bars on an axis that starts at low, and cuts off what is below it.
func placeBars(bars []bar, low float64) {
	high := low
	for _, b := range bars {
		high = max(high, b.from, b.to)
	}
	for i := 0; i < len(bars) && high > low; i++ {
		b := &bars[i]
		left, right := max(min(b.from, b.to), low), max(b.from, b.to)
		b.Left, b.Width = 100*(left-low)/(high-low), 100*(right-left)/(high-low)
	}
}

// placeFromZero draws each bar from zero to its value.
func placeFromZero(bars []bar) {
	low := 0.0
	for i := range bars {
		bars[i].to = book.OrZero(bars[i].Value)
		low = min(low, bars[i].to)
	}
	placeBars(bars, low)
}

func (p *bookPage) drawWaterfall() {
	if p.Since == nil {
		return
	}
	then, _ := p.totalOn(&p.Since.Summary, nil)
	p.Start = book.OrZero(then.CVA)
	start := p.List("date", p.Since.Date).With("since", "")
	if then.LiveSets() == 0 { // that day has no list in this currency
		start = p.List("sort", "opened_closed")
	}
	p.Waterfall = []bar{{Label: p.Since.Date.String(), Kind: "level", Link: start, Value: p.Start, to: p.Start}}
	level, low, high := p.Start, p.Start, p.Start
	step := func(label, sort string, move float64) {
		kind := "up"
		if move < 0 {
			kind = "down"
		}
		p.Waterfall = append(p.Waterfall, bar{Label: label, Kind: kind, Link: p.List("sort", sort), Value: move, from: level, to: level + move})
		level += move
		low, high = min(low, level), max(high, level)
	}
	step("Credit", "credit", p.Total.CreditMove)
	step("Exposure", "exposure", p.Total.ExposureMove)
	step("Opened, closed", "opened_closed", p.Total.OpenedClosedMove)
	if !math.IsNaN(p.Total.FXMove) {
		step("Exchange rates", "fx", p.Total.FXMove)
	}
	p.Waterfall = append(p.Waterfall, bar{Label: p.Day.Date.String(), Kind: "level", Link: p.List("sort", "cva"), Value: p.Total.CVA, to: level})

	// From zero, a day's move would be too thin to see.
	axis := min(low, 0)
	if margin := (high - low) / 2; margin > 0 && low > margin {
		axis, p.Truncated = low-margin, true
	}
	placeBars(p.Waterfall, axis)
}

func (p *bookPage) drawTenors() {
	sums, hedged := map[engine.Tenor]float64{}, p.hedgeCS01ByTenor()
	for tenor := range hedged {
		sums[tenor] = 0
	}
	for _, l := range p.lines {
		p.eachTenorCS01(l, func(tenor engine.Tenor, cs01 float64) { sums[tenor] += cs01 })
	}
	for _, tenor := range slices.SortedFunc(maps.Keys(sums), engine.Tenor.Compare) {
		p.Tenors = append(p.Tenors, bar{Label: tenor.String(), Link: p.List("tenor", tenor), Value: sums[tenor], Net: sums[tenor] - hedged[tenor]})
	}
	placeFromZero(p.Tenors)
}

// drawGroups keeps the groups with the largest CS01, and sums the others in one bar.
func (p *bookPage) drawGroups() {
	for _, r := range p.converted(p.Day.Rows(book.Question{Model: p.Model, By: book.Grouping(p.By)})) {
		if r.Currency == p.Currency {
			p.Groups = append(p.Groups, bar{Label: r.Group, Link: p.List(p.By, r.Group), Value: r.CS01, Net: r.NetCS01(), CVA: r.CVA})
		}
	}
	slices.SortStableFunc(p.Groups, func(a, b bar) int { return cmp.Compare(math.Abs(b.Value), math.Abs(a.Value)) })
	if p.By == string(book.ByRating) {
		// As unsigned, the −1 of an unknown rating comes last.
		slices.SortFunc(p.Groups, func(a, b bar) int { return cmp.Compare(uint(rating.Notch(a.Label)), uint(rating.Notch(b.Label))) })
	} else if len(p.Groups) > groupsShown {
		others := bar{Label: plural(len(p.Groups)-groupsShown, "other"), Kind: "level", Link: p.List("sort", "cs01")}
		for _, b := range p.Groups[groupsShown:] {
			others.Value += book.OrZero(b.Value)
			others.Net += book.OrZero(b.Net)
			others.CVA += book.OrZero(b.CVA)
		}
		p.Groups = append(p.Groups[:groupsShown], others)
	}
	placeFromZero(p.Groups)
}
