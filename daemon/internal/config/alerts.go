package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"creditd/engine/models"
)

// Rule names an alert rule. docs/reference/alerts.md says what each means.
type Rule = string

// The rules about a name, about files, about the daemon's own state, and about the book.
const (
	RuleIntensityJump Rule = "intensity_jump"
	RuleRecoveryJump  Rule = "recovery_jump"
	RuleParameterJump Rule = "parameter_jump"
	RuleQuoteJump     Rule = "quote_jump"
	RuleSlowDrift     Rule = "slow_drift"
	RuleWorseFit      Rule = "worsening_fit"
	RulePoorFit       Rule = "poor_fit"
	RuleAtBound       Rule = "parameter_at_bound"
	RuleBetterMinimum Rule = "better_minimum"
	RuleFailed        Rule = "calibration_failed"
	RuleStaleQuotes   Rule = "stale_quotes"
	RuleWaiting       Rule = "input_missing"
	RuleHeld          Rule = "value_held"

	RuleRefusedFile  Rule = "file_refused"
	RuleBadRows      Rule = "bad_rows"
	RuleMissingFiles Rule = "files_missing"
	RuleConflict     Rule = "value_conflict"

	RuleFutureDate Rule = "future_date"
	RuleClockSkew  Rule = "clock_skew"
	RuleDiskSpace  Rule = "disk_space"

	RuleCVAMove       Rule = "cva_move"
	RuleBookMove      Rule = "book_move"
	RuleWeakerBasis   Rule = "weaker_basis"
	RuleUncovered     Rule = "uncovered_exposure"
	RuleDefault       Rule = "default"
	RuleStaleExposure Rule = "stale_exposure"
	RuleRestated      Rule = "restated"
	RuleOverLimit     Rule = "over_limit"
)

// NameRules lists the rules about a name, in the order of a day's rows.
var NameRules = []Rule{
	RuleIntensityJump, RuleRecoveryJump, RuleParameterJump, RuleQuoteJump, RuleSlowDrift, RuleWorseFit,
	RulePoorFit, RuleAtBound, RuleBetterMinimum, RuleFailed, RuleStaleQuotes, RuleWaiting, RuleHeld,
}

// BookRules lists the rules that the book's stage applies.
var BookRules = []Rule{RuleCVAMove, RuleBookMove, RuleWeakerBasis, RuleUncovered, RuleDefault, RuleStaleExposure, RuleOverLimit}

// FileRules lists the rules about one file or one that is expected, and about what files have restated.
var FileRules = []Rule{RuleRefusedFile, RuleBadRows, RuleMissingFiles, RuleConflict, RuleRestated}

// Rules lists every rule.
var Rules = slices.Concat(NameRules, FileRules, BookRules, []Rule{RuleFutureDate, RuleClockSkew, RuleDiskSpace, RuleInboxBlocked, RuleReloadFailed})

// Alerts is the [alerts] table.
type Alerts struct {
	Thresholds
	SendDays int              `toml:"send_days"`
	Holidays []toml.LocalDate `toml:"holidays"`
	Expect   []Expectation    `toml:"expect"`
	Silence  []Silence        `toml:"silence"`
}

// Thresholds may be set overall and for each name. Zero means as set overall, or the default.
type Thresholds struct {
	Deviations        float64  `toml:"deviations"`
	IntensityJump     float64  `toml:"intensity_jump"`
	RecoveryJump      float64  `toml:"recovery_jump"`
	ParameterJump     float64  `toml:"parameter_jump"`
	QuoteJump         float64  `toml:"quote_jump"`
	LossDrift         float64  `toml:"loss_drift"`
	RecoveryDrift     float64  `toml:"recovery_drift"`
	MisfitRise        float64  `toml:"misfit_rise"`
	CVAMove           float64  `toml:"cva_move"`
	CVAMoveAmount     float64  `toml:"cva_move_amount"`
	BookMove          float64  `toml:"book_move"`
	BookMoveAmount    float64  `toml:"book_move_amount"`
	CVALimit          float64  `toml:"cva_limit"`
	JumpLimit         float64  `toml:"jump_to_default_limit"`
	StaleDays         int      `toml:"stale_days"`
	StaleExposureDays int      `toml:"stale_exposure_days"`
	PoorFitDays       int      `toml:"poor_fit_days"`
	CalmDays          int      `toml:"calm_days"`
	Off               []Rule   `toml:"off"`
	IgnoreModels      []string `toml:"ignore_models"`
}

var defaultThresholds = Thresholds{
	Deviations: 4, IntensityJump: 0.2, RecoveryJump: 0.1, ParameterJump: 1, QuoteJump: 3,
	LossDrift: 0.45, RecoveryDrift: 0.25, MisfitRise: 0.08, StaleDays: 10, PoorFitDays: 10, CalmDays: 3,
	CVAMove: 0.25, BookMove: 0.1, StaleExposureDays: 45,
	IgnoreModels: []string{"jtd-classic"},
}

func (t *Thresholds) numbers() map[string]*float64 {
	return map[string]*float64{
		"deviations": &t.Deviations, "intensity_jump": &t.IntensityJump, "recovery_jump": &t.RecoveryJump,
		"parameter_jump": &t.ParameterJump, "quote_jump": &t.QuoteJump, "loss_drift": &t.LossDrift,
		"recovery_drift": &t.RecoveryDrift, "misfit_rise": &t.MisfitRise,
		"cva_move": &t.CVAMove, "cva_move_amount": &t.CVAMoveAmount, "book_move": &t.BookMove, "book_move_amount": &t.BookMoveAmount,
		"cva_limit": &t.CVALimit, "jump_to_default_limit": &t.JumpLimit,
	}
}

// over fills in what t leaves unset.
func (t Thresholds) over(base Thresholds) Thresholds {
	fallback := base.numbers()
	for key, v := range t.numbers() {
		*v = cmp.Or(*v, *fallback[key])
	}
	t.CalmDays, t.StaleDays = cmp.Or(t.CalmDays, base.CalmDays), cmp.Or(t.StaleDays, base.StaleDays)
	t.PoorFitDays = cmp.Or(t.PoorFitDays, base.PoorFitDays)
	t.StaleExposureDays = cmp.Or(t.StaleExposureDays, base.StaleExposureDays)
	t.Off = slices.Concat(base.Off, t.Off)
	if t.IgnoreModels == nil {
		t.IgnoreModels = base.IgnoreModels
	}
	return t
}

// Thresholds returns those in force for a name.
func (c *Config) Thresholds(name string) Thresholds {
	return c.Names[name].Alerts.over(c.Alerts.over(defaultThresholds))
}

func (t *Thresholds) check(table string) error {
	var problems []error
	for key, v := range t.numbers() {
		if !(*v >= 0) || math.IsInf(*v, 0) {
			problems = append(problems, fmt.Errorf("%s.%s: %v is not a positive number", table, key, *v))
		}
	}
	if t.CalmDays < 0 || t.StaleDays < 0 || t.PoorFitDays < 0 || t.StaleExposureDays < 0 {
		problems = append(problems, fmt.Errorf("%s: calm_days, stale_days, stale_exposure_days and poor_fit_days cannot be negative", table))
	}
	among := func(key string, words, known []string) {
		for _, word := range words {
			if !slices.Contains(known, word) {
				problems = append(problems, fmt.Errorf("%s.%s: %q is not one of %s", table, key, word, strings.Join(known, ", ")))
			}
		}
	}
	among("off", t.Off, Rules)
	among("ignore_models", t.IgnoreModels, models.Names())
	return errors.Join(problems...)
}

// Expectation is a file that must arrive on each business day.
type Expectation struct {
	Files string `toml:"files"` // a glob on its name
	By    Clock  `toml:"by"`
}

// Clock is a time of day, written as in "18:30".
type Clock struct{ Hour, Minute int }

// UnmarshalText lets TOML strings set a Clock.
func (c *Clock) UnmarshalText(text []byte) error {
	t, err := time.Parse("15:04", string(text))
	if err != nil {
		return fmt.Errorf("%q is not a time of day such as \"18:30\"", text)
	}
	*c = Clock{t.Hour(), t.Minute()}
	return nil
}

func (c *Config) checkAlerts() error {
	problems := []error{c.Alerts.Thresholds.check("alerts")}
	for name, own := range c.Names {
		problems = append(problems, own.Alerts.check(fmt.Sprintf("names.%q.alerts", name)))
	}
	if c.Alerts.SendDays < 0 || c.Alerts.SendDays > 36500 {
		problems = append(problems, fmt.Errorf("alerts.send_days: %d is not from 0 to 36500", c.Alerts.SendDays))
	}
	for i, s := range c.Alerts.Silence {
		problems = append(problems, s.check(i+1))
	}
	for i, e := range c.Alerts.Expect {
		_, err := path.Match(e.Files, "")
		if err != nil || e.Files == "" || e.By == (Clock{}) {
			problems = append(problems, fmt.Errorf(`alerts.expect: %q needs a pattern and a time after midnight, as in files = "cds-*.csv" and by = "18:30"`, e.Files))
		} else if slices.ContainsFunc(c.Alerts.Expect[:i], func(o Expectation) bool { return o.Files == e.Files }) {
			problems = append(problems, fmt.Errorf("alerts.expect: %q is listed twice", e.Files))
		}
	}
	return errors.Join(problems...)
}
