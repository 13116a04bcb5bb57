package book

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"creditd/internal/digits"
	"creditd/internal/proxy"
	"creditd/internal/rating"
)

// asPeer leaves out the tenors that the name's quotes do not span.
func (n *Name) asPeer() proxy.Peer {
	bp := slices.Repeat([]float64{math.NaN()}, len(proxy.Tenors))
	copy(bp[n.QuotedFrom:n.QuotedTo], n.BP[n.QuotedFrom:])
	return proxy.Peer{Traits: n.Traits, BP: bp}
}

// Regression returns the model of the day's peers, or nil if they are too few, and their number.
func (d *Day) Regression() (*proxy.Model, int) {
	var peers []proxy.Peer
	for i := range d.Names {
		if n := &d.Names[i]; n.IsPeer {
			peers = append(peers, n.asPeer())
		}
	}
	return proxy.Fit(peers, d.MinPeers), len(peers)
}

// MoveOwnCurves carries each unquoted name's last curve on from the day before, which may be nil. The curve moves
// as the names with curves on both days do on average, so that a peer which comes or goes does not move it.
func (d *Day) MoveOwnCurves(before *Day) {
	var sum, count float64
	for i := range d.Names {
		n := &d.Names[i]
		if old := before.Find(n.Name); n.QuotedTo > 0 && old != nil && old.QuotedTo > 0 {
			sum += math.Log(n.BP[proxy.FiveYears] / old.BP[proxy.FiveYears])
			count++
		}
	}
	byPeers := math.Exp(sum / max(count, 1))
	for i := range d.Names {
		if n := &d.Names[i]; n.Basis != Quoted && n.Basis != Defaulted && n.Fitted != NoDate {
			n.Own = before.Find(n.Name).ownCurve().moved(byPeers, n.Rating)
		}
	}
}

func (n *Name) ownCurve() OwnCurve {
	if n.Own.BP == nil && n.Basis.IsOwn() {
		return OwnCurve{BP: n.BP, Rating: n.Rating}
	}
	return n.Own
}

// moved multiplies the spreads by a factor, and by that of any change of rating. A withdrawn rating is no change.
func (c OwnCurve) moved(factor float64, newRating string) OwnCurve {
	if newRating != "" && c.Rating != "" && newRating != c.Rating {
		notches := rating.Notch(newRating) - rating.Notch(c.Rating)
		factor *= proxy.ByNotches(notches)
		c.Upgraded = notches < 0
	}
	c.Rating, c.BP = cmp.Or(newRating, c.Rating), slices.Clone(c.BP)
	for i := range c.BP {
		c.BP[i] = digits.Short(c.BP[i] * factor)
	}
	return c
}

// Past returns what a name's own quotes still say of it, or nil if it has had none.
func (d *Day) Past(n *Name) *proxy.Past {
	if n.Own.BP == nil {
		return nil
	}
	// Quotes dry up before a default, so only an upgrade lets a counterparty drift down to its peers.
	return &proxy.Past{BP: n.Own.BP, Years: n.Fitted.YearsTo(d.MarketDate), Floor: len(n.Sets) > 0 && !n.Own.Upgraded}
}

// MakeProxies gives spreads to each name without a curve of its own, or says why it cannot.
func (d *Day) MakeProxies() {
	all := make([]*Name, len(d.Names))
	for i := range all {
		all[i] = &d.Names[i]
	}
	d.MakeProxiesOf(all)
}

// MakeProxiesOf is MakeProxies for a few of the day's names.
func (d *Day) MakeProxiesOf(names []*Name) {
	m, peers := d.Regression()
	for _, n := range names {
		if n.needsProxy() {
			n.estimate(d, m, peers)
		}
	}
	for _, n := range names {
		d.followParent(n)
	}
}

func (n *Name) needsProxy() bool { return (n.Basis == Proxy || n.Basis == None) && !n.Retired }

func (n *Name) estimate(d *Day, m *proxy.Model, peers int) {
	n.Basis, n.Lack = None, ""
	n.BP, n.HalfWidths, n.Peers = nil, nil, 0
	switch {
	case n.Traits == proxy.Traits{} && n.Own.BP == nil:
		n.Lack = "it has no curve of its own, and no sector, region, rating or stock to choose peers by"
	case m != nil:
		bp, halfWidths := m.Curve(n.Traits, d.Past(n))
		n.Basis, n.Peers = Proxy, peers
		n.BP, n.HalfWidths = short(bp), short(halfWidths)
	case n.Own.BP != nil && n.HasPositions():
		n.Basis, n.Peers, n.BP = Proxy, peers, n.Own.BP
	default:
		n.Lack = fmt.Sprintf("it has no curve of its own, and a proxy needs %d quoted peers where the day has %d", d.MinPeers, peers)
	}
}

// followParent replaces a name's proxy by its parent's curve, if that has one.
// The configuration has no circles of parents, even after renames.
func (d *Day) followParent(n *Name) {
	parent := d.Find(n.Parent)
	if !n.needsProxy() || parent == nil {
		return
	}
	d.followParent(parent)
	if !d.canFollow(n, parent) {
		return
	}
	n.Basis, n.Lack = Proxy, ""
	n.BP, n.HalfWidths, n.Peers = nil, parent.HalfWidths, max(parent.Peers, 1)
	for _, bp := range parent.BP {
		n.BP = append(n.BP, digits.Short(bp*n.ParentFactor))
	}
}

// FollowsParent reports whether a name's proxy is its parent's curve.
func (d *Day) FollowsParent(n *Name) bool {
	parent := d.Find(n.Parent)
	return n.Basis == Proxy && parent != nil && d.canFollow(n, parent)
}

// canFollow reports whether a parent has a curve, and one that would not lower the name's CVA merely because its quotes stopped.
func (d *Day) canFollow(n, parent *Name) bool {
	past := d.Past(n)
	return parent.BP != nil && (past == nil || !past.Floor || past.BP[proxy.FiveYears] <= parent.BP[proxy.FiveYears]*n.ParentFactor)
}
