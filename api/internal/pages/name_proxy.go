package pages

import (
	"cmp"
	"math"
	"slices"

	"creditd/api/internal/chart"
	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/proxy"
	"creditd/internal/rating"
)

const peersShown = 8

// proxyExplanation is a proxy's curve, and how it came about.
type proxyExplanation struct {
	Points    []proxyPoint
	FiveYears proxyPoint
	Charts    []chart.Chart

	Parent *peerLine // nil unless it follows one; the rest is then empty

	proxy.Explanation
	Closest []peerLine
}

// proxyPoint is a spread with its 90% interval, which is NaN if there is none.
type proxyPoint struct {
	Tenor         engine.Tenor
	BP, Low, High float64
}

// peerLine is another name with its 5Y spread.
type peerLine struct {
	*book.Name
	Spread float64
}

func newPeerLine(n *book.Name) peerLine { return peerLine{n, n.BP[proxy.FiveYears]} }

func explainProxy(day *book.Day, n *book.Name) *proxyExplanation {
	e := &proxyExplanation{}
	e.drawCurve(n)
	if day.FollowsParent(n) {
		parent := newPeerLine(day.Find(n.Parent))
		e.Parent = &parent
		return e
	}
	if m, _ := day.Regression(); m != nil {
		e.Explanation = m.Explain(n.Traits, day.Past(n))
	}
	e.Closest = closestPeers(day, n)
	return e
}

func (e *proxyExplanation) drawCurve(n *book.Name) {
	line := chart.Series{Label: "proxy", Color: proxyColor, Band: "90% interval"}
	for i, tenor := range proxy.Tenors {
		width := math.NaN()
		if n.HalfWidths != nil {
			width = math.Exp(n.HalfWidths[i])
		}
		p := proxyPoint{tenor, n.BP[i], n.BP[i] / width, n.BP[i] * width}
		e.Points = append(e.Points, p)
		line.Points = append(line.Points, chart.Point{X: tenor.Years(), Y: p.BP, Low: p.Low, High: p.High})
	}
	e.FiveYears = e.Points[proxy.FiveYears]
	e.Charts = []chart.Chart{{Title: "Estimated spreads", Unit: "bp", Axis: chart.Tenors, Series: []chart.Series{line}}}
}

// proxyColor is that of the style sheet's proxy badge.
const proxyColor = "#a84a8f"

// closestPeers is for the reader's comparison: the regression itself uses every peer.
func closestPeers(day *book.Day, n *book.Name) []peerLine {
	type ranked struct {
		peer     *book.Name
		distance int
	}
	var peers []ranked
	for i := range day.Names {
		if peer := &day.Names[i]; peer.IsPeer {
			peers = append(peers, ranked{peer, traitDistance(n.Traits, peer.Traits)})
		}
	}
	slices.SortStableFunc(peers, func(a, b ranked) int { return cmp.Compare(a.distance, b.distance) })
	var closest []peerLine
	for _, r := range firstOf(peers, peersShown) {
		closest = append(closest, newPeerLine(r.peer))
	}
	return closest
}

// traitDistance is in notches of rating. A trait that the name lacks does not count.
func traitDistance(name, peer proxy.Traits) (notches int) {
	const otherSector, otherRegion, unrated = 3, 2, 4
	if name.Sector != "" && peer.Sector != name.Sector {
		notches += otherSector
	}
	if name.Region != "" && peer.Region != name.Region {
		notches += otherRegion
	}
	switch {
	case name.Rating == "":
		return notches
	case peer.Rating == "":
		return notches + unrated
	}
	apart := rating.Notch(name.Rating) - rating.Notch(peer.Rating)
	return notches + max(apart, -apart)
}
