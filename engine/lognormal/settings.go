package lognormal

import (
	"errors"

	"creditd/engine/internal/calib"
)

// Settings configures the model.
type Settings struct {
	ExactYears        float64 `toml:"exact_years" json:"exact_years"`               // the quoted tenor nearest to this is priced exactly
	WindowYears       float64 `toml:"window_years" json:"window_years"`             // how far back an estimate looks
	SampleDays        int     `toml:"sample_days" json:"sample_days"`               // calendar days between the dates that it uses
	MemoryYears       float64 `toml:"memory_years" json:"memory_years"`             // the longest memory that pricing errors may have
	RecoveryPrior     float64 `toml:"recovery_prior" json:"recovery_prior"`         // median of the prior on senior recovery
	RecoveryDeviation float64 `toml:"recovery_deviation" json:"recovery_deviation"` // its deviation, in Φ⁻¹(recovery)
	PoorFit           float64 `toml:"poor_fit" json:"poor_fit"`                     // the misfit above which the status is poor_fit
}

// Defaults returns the settings used unless configured otherwise.
func Defaults() Settings {
	return Settings{ExactYears: 5, WindowYears: 3, SampleDays: 14, MemoryYears: 1, RecoveryPrior: 0.4, RecoveryDeviation: 0.7, PoorFit: 0.25}
}

func (s *Settings) check() error {
	return errors.Join(
		calib.Within("exact_years", s.ExactYears, 1, 10),
		calib.Within("window_years", s.WindowYears, 1.5, 20),
		calib.Within("sample_days", float64(s.SampleDays), 1, 30),
		calib.Within("memory_years", s.MemoryYears, minMemory, 10),
		calib.Within("recovery_prior", s.RecoveryPrior, 0.05, 0.85),
		calib.Within("recovery_deviation", s.RecoveryDeviation, 0.01, 100),
		calib.Within("poor_fit", s.PoorFit, 0.001, 10),
	)
}
