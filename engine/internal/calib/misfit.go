package calib

import (
	"fmt"
	"math"
	"slices"

	"creditd/engine"
)

// Misfit returns the root mean squares of ln(model/market) and of model − market.
func Misfit(model, market []float64) (relative, bp float64) {
	for i, quote := range market {
		ratio, gap := math.Log(model[i]/quote), model[i]-quote
		relative += ratio * ratio
		bp += gap * gap
	}
	n := float64(len(market))
	return math.Sqrt(relative / n), math.Sqrt(bp / n)
}

// Quoted returns the spreads of every point that has both, for Misfit.
func Quoted(curves []engine.Curve) (model, market []float64) {
	for _, c := range curves {
		model, market = slices.Grow(model, len(c.Points)), slices.Grow(market, len(c.Points))
		for _, p := range c.Points {
			if p.MarketBP > 0 && p.ModelBP > 0 {
				model, market = append(model, p.ModelBP), append(market, p.MarketBP)
			}
		}
	}
	return model, market
}

// FlagMisfit makes a result a poor fit if its misfit is above the limit. It replaces any earlier reason.
func FlagMisfit(r *engine.Result, limit float64) {
	if r.Misfit > limit {
		r.Status, r.Reason = engine.PoorFit, fmt.Sprintf("misfit %.1f%% is above %.4g%%", 100*r.Misfit, 100*limit)
	}
}

// ColdStartNote says that a cold start has replaced a warm fit with a higher misfit.
func ColdStartNote(warm, cold float64) engine.Note {
	return engine.Note{Kind: engine.NoteBetterMinimum, Text: fmt.Sprintf("a cold start cut the misfit from %.1f%% to %.1f%%", 100*warm, 100*cold)}
}
