package cirpp

import (
	"errors"

	"creditd/engine/internal/calib"
)

// Settings configures the model.
type Settings struct {
	Speed float64 `toml:"speed" json:"speed"` // of the intensity's mean reversion
	// SpreadVolatility is the 5Y spread's relative volatility on a name's first day.
	// The name's own history then takes over, unless HalfLifeWeeks is 0.
	SpreadVolatility float64 `toml:"spread_volatility" json:"spread_volatility"`
	HalfLifeWeeks    float64 `toml:"half_life_weeks" json:"half_life_weeks"`

	// The short rate's square-root factor matters only if Correlation is not 0.
	Correlation    float64 `toml:"correlation" json:"correlation"`
	RateSpeed      float64 `toml:"rate_speed" json:"rate_speed"`
	RateMean       float64 `toml:"rate_mean" json:"rate_mean"`
	RateVolatility float64 `toml:"rate_volatility" json:"rate_volatility"`
	RateStart      float64 `toml:"rate_start" json:"rate_start"`
	PoorFit        float64 `toml:"poor_fit" json:"poor_fit"` // the misfit from correlation above which the status is poor_fit
}

// Defaults returns the settings used unless configured otherwise. The rate's
// factor is Brigo's example for euro caps in 2003.
func Defaults() Settings {
	return Settings{
		Speed: 0.1, SpreadVolatility: 0.5, HalfLifeWeeks: 26,
		RateSpeed: 0.4, RateMean: 0.026, RateVolatility: 0.14, RateStart: 0.0165, PoorFit: 0.1,
	}
}

func (s *Settings) check() error {
	return errors.Join(
		calib.Within("speed", s.Speed, 0.01, 3),
		calib.Within("spread_volatility", s.SpreadVolatility, 0, 2),
		calib.Within("half_life_weeks", s.HalfLifeWeeks, 0, 1000),
		calib.Within("correlation", s.Correlation, -1, 1),
		calib.Within("rate_speed", s.RateSpeed, 0.01, 3),
		calib.Within("rate_mean", s.RateMean, 0, 1),
		calib.Within("rate_volatility", s.RateVolatility, 0, 1),
		calib.Within("rate_start", s.RateStart, 0, 1),
		calib.Within("poor_fit", s.PoorFit, 0.001, 10),
	)
}
