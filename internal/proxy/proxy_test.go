package proxy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"creditd/internal/rating"
)

// draw makes a name whose spreads rise 25% a notch and are 60% wider in Energy, with an error of 0.3.
func draw(rng *rand.Rand) Peer {
	p := Peer{Traits: Traits{Sector: []string{"Banks", "Energy"}[rng.IntN(2)], Rating: []string{"AA", "A+", "A-", "BBB", "BB+", "B"}[rng.IntN(6)]}}
	level := 20 * math.Pow(1.25, float64(rating.Notch(p.Rating))) * math.Exp(0.3*rng.NormFloat64())
	if p.Sector == "Energy" {
		level *= 1.6
	}
	for _, tenor := range Tenors {
		p.BP = append(p.BP, level*math.Pow(tenor.Years()/5, 0.4))
	}
	return p
}

func drawPeers(rng *rand.Rand, n int) (peers []Peer) {
	for range n {
		peers = append(peers, draw(rng))
	}
	return peers
}

func TestManyPeersGiveTheTrueCurveAndItsFactors(t *testing.T) {
	m, traits := Fit(drawPeers(rand.New(rand.NewPCG(1, 1)), 5000), 4), Traits{Sector: "Energy", Rating: "BBB"}
	bp, halfWidths := m.Curve(traits, nil)
	for i, tenor := range Tenors {
		if want := 1.6 * 20 * math.Pow(1.25, 8) * math.Pow(tenor.Years()/5, 0.4); math.Abs(bp[i]/want-1) > 0.03 {
			t.Errorf("%s is %v, want %v", tenor, bp[i], want)
		}
	}
	if want := 1.645 * 0.3; math.Abs(halfWidths[FiveYears]-want) > 0.02 {
		t.Errorf("the half width is %v, want %v", halfWidths[FiveYears], want)
	}
	explained := m.Explain(traits, nil)
	product := explained.Level
	for _, f := range explained.Factors {
		product *= f.Multiple
	}
	if math.Abs(product/bp[FiveYears]-1) > 1e-12 {
		t.Errorf("the factors multiply to %v, not %v", product, bp[FiveYears])
	}
}

func TestTheIntervalHoldsWithFewPeers(t *testing.T) {
	const trials = 2000
	rng, inside := rand.New(rand.NewPCG(2, 2)), 0
	for range trials {
		name := draw(rng)
		bp, halfWidths := Fit(drawPeers(rng, 4), 4).Curve(name.Traits, nil)
		if math.Abs(math.Log(bp[FiveYears]/name.BP[FiveYears])) < halfWidths[FiveYears] {
			inside++
		}
	}
	if inside < 0.85*trials || inside > 0.96*trials {
		t.Errorf("it held %d of %d", inside, trials)
	}
}

func TestANameThatStopsStartsFromItsOwnCurveAndFadesToItsPeers(t *testing.T) {
	peers := drawPeers(rand.New(rand.NewPCG(3, 3)), 300)
	name := peers[0]
	others := Fit(peers[1:], 4)
	fresh, _ := others.Curve(name.Traits, &Past{BP: name.BP})
	faded, _ := others.Curve(name.Traits, &Past{BP: name.BP, Years: 100})
	plain, _ := others.Curve(name.Traits, nil)
	for i := range Tenors {
		if math.Abs(fresh[i]/name.BP[i]-1) > 1e-6 || math.Abs(faded[i]/plain[i]-1) > 1e-4 {
			t.Errorf("%s goes from %v to %v, want from %v to %v", Tenors[i], fresh[i], faded[i], name.BP[i], plain[i])
		}
	}
}

func TestPeersQuotedOnlyAtFiveYearsGiveAFlatCurve(t *testing.T) {
	peers := drawPeers(rand.New(rand.NewPCG(4, 4)), 10)
	for _, p := range peers {
		five := p.BP[FiveYears]
		copy(p.BP, slices.Repeat([]float64{math.NaN()}, len(Tenors)))
		p.BP[FiveYears] = five
	}
	if bp, _ := Fit(peers, 4).Curve(Traits{Region: "Mars"}, nil); !(slices.Max(bp)-slices.Min(bp) < 1e-9) {
		t.Errorf("the curve is %v", bp)
	}
}

func TestAFloorKeepsAWideCurveAndLetsATightOneFade(t *testing.T) {
	m, traits := Fit(drawPeers(rand.New(rand.NewPCG(5, 5)), 50), 4), Traits{Rating: "BB"}
	plain, _ := m.Curve(traits, nil)
	for own, want := range map[float64]float64{2000: 2000, 10: plain[FiveYears] * math.Pow(10/plain[FiveYears], Kept(1))} {
		bp, halfWidths := m.Curve(traits, &Past{BP: slices.Repeat([]float64{own}, len(Tenors)), Years: 1, Floor: true})
		if math.Abs(bp[FiveYears]/want-1) > 1e-12 || halfWidths[FiveYears] < 0.3 {
			t.Errorf("%v bp becomes %v ± %v after a year, want %v and no certainty", own, bp[FiveYears], halfWidths[FiveYears], want)
		}
	}
}

// A few peers whose ratings say nothing of their spreads put the ratings' effects in any order.
func TestNoDowngradeTightensASpread(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 300 {
		peers := drawPeers(rng, 4+rng.IntN(20))
		for i := range peers {
			peers[i].Rating, peers[i].Volatility = rating.Scale()[rng.IntN(20)], 0.2+rng.Float64()
		}
		m, traits, last := Fit(peers, 4), Traits{Volatility: float64(rng.IntN(2)) * 0.4}, 0.0
		for _, traits.Rating = range rating.Scale() {
			bp, _ := m.Curve(traits, nil)
			if bp[FiveYears] < last {
				t.Fatalf("%s has %v bp, and the notch above %v", traits.Rating, bp[FiveYears], last)
			}
			last = bp[FiveYears]
		}
	}
}

func TestManyListedPeersGiveTheTrueElasticity(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	peers := drawPeers(rng, 5000)
	for i := range peers {
		peers[i].Volatility = 0.3 * math.Exp(0.4*rng.NormFloat64())
		for tenor := range Tenors {
			peers[i].BP[tenor] *= math.Pow(peers[i].Volatility/0.3, 0.7)
		}
	}
	m := Fit(peers, 4)
	calm, _ := m.Curve(Traits{Rating: "BBB", Volatility: 0.2}, nil)
	wild, _ := m.Curve(Traits{Rating: "BBB", Volatility: 0.8}, nil)
	if got := math.Log(wild[FiveYears]/calm[FiveYears]) / math.Log(4); math.Abs(got-0.7) > 0.03 {
		t.Errorf("the elasticity is %v, want 0.7", got)
	}
}
