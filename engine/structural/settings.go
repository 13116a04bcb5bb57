package structural

import (
	"errors"

	"creditd/engine/internal/calib"
)

// Settings configures the model. The quotes say little of leverage and jumps,
// so each has a typical value towards which the estimate is drawn.
type Settings struct {
	Leverage    float64 `toml:"leverage" json:"leverage"`         // barrier over firm value
	JumpRate    float64 `toml:"jump_rate" json:"jump_rate"`       // jumps a year
	JumpSigmas  float64 `toml:"jump_sigmas" json:"jump_sigmas"`   // mean jump over the firm's volatility
	Daily       float64 `toml:"daily" json:"daily"`               // deviation of a day's change in their logarithms; 0 leaves them free
	ToleranceBP float64 `toml:"tolerance_bp" json:"tolerance_bp"` // a quote missed by more makes the status poor_fit
}

// Defaults returns the settings used unless configured otherwise.
func Defaults() Settings {
	return Settings{Leverage: 0.4, JumpRate: 0.1, JumpSigmas: 2, Daily: 0.05, ToleranceBP: 0.5}
}

// The limits of the parameters. Jump sizes and drifts are in units of the firm's volatility.
const (
	minLeverage, maxLeverage = 1e-6, 0.95
	minJumpRate, maxJumpRate = 1e-5, 20
	minJumpSize, maxJumpSize = 0.25, 100
	maxDrift                 = 6
)

func (s *Settings) check() error {
	return errors.Join(
		calib.Within("leverage", s.Leverage, minLeverage, maxLeverage),
		calib.Within("jump_rate", s.JumpRate, minJumpRate, maxJumpRate),
		calib.Within("jump_sigmas", s.JumpSigmas, minJumpSize, maxJumpSize),
		calib.Within("daily", s.Daily, 0, 10),
		calib.Within("tolerance_bp", s.ToleranceBP, 0, 1e4),
	)
}
