package classic

import (
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

// A shift just past smallBP is refitted with the solver itself.
func TestTheQuadraticAgreesWithARefit(t *testing.T) {
	m, times := enginetest.Must(New(Defaults())), []float64{2, 5}
	for _, day := range []*engine.Day{bancoDoBrasil(), ing(), amazon()} {
		r := fitted(t, day, nil)
		project := func(shiftBP float64) []engine.Projection { return enginetest.Must(m.Project(day, &r, shiftBP, times)) }
		base, small, refitted := project(0), project(smallBP), project(smallBP+1e-6)
		for tier := range base {
			for i := range times {
				got, want := small[tier].Loss[i]-base[tier].Loss[i], refitted[tier].Loss[i]-base[tier].Loss[i]
				enginetest.Near(t, "the rise in loss", got, want, 0.02*want)
			}
		}
	}
}
