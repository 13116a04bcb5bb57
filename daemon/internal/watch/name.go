// Package watch holds the alert rules. Those about a name are a function of its
// results in order of date, so a recalculation gives the alerts that the
// corrected history would have raised.
package watch

import (
	"cmp"
	"math"
	"slices"

	"creditd/daemon/internal/config"
	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/event"
	"creditd/storage"
)

// Name follows one name through its quoted days.
type Name struct {
	name   string
	limits config.Thresholds
	noted  int // unchanged days behind the first note of a stale curve
	state  storage.Watch
	last   engine.Date // the last quoted day seen
	// Of the gap in the quotes after that, as LookAhead found them.
	unexposed, defaulted engine.Date

	// Of the day in hand.
	defaultModel string
	signals      []signal // the strongest for each alert
}

// Fit is one model's result on a day, with its latest fitted one before that, if any.
type Fit struct {
	Now, Before  *storage.Calibration
	Parameters   []string // their names; nil if the two results' are not comparable
	Remodelled   bool     // the model's settings differ between the two
	IgnoresPrice bool     // the model is given a stock, but only its volatility moves the fit
}

// alertKey tells a name's alerts apart. Each rule has two: one without a subject,
// for the default model and the inputs, and one that all other models share.
type alertKey struct {
	rule    config.Rule
	subject string
}

const challengers = "challengers"

func keyOf(o storage.OpenRule) alertKey { return alertKey{o.Rule, o.Subject} }

// signal is one rule's reading. The rule fires at a score of 1, and resolves
// after enough days in a row below calm.
type signal struct {
	alertKey
	model            string
	tier             engine.Tier
	score            float64
	value, threshold float64
	words            func() string
}

const calm = 0.5

// NewName resumes from a memo, or starts afresh if it is nil.
func NewName(name string, c *config.Config, memo *storage.Memo) *Name {
	w := &Name{name: name, limits: c.Thresholds(name), noted: c.Inputs.StaleDays, last: storage.Latest, unexposed: storage.Earliest, defaulted: storage.Latest}
	if memo != nil {
		w.state, w.last = memo.Watch, memo.Date
		w.adoptUncounted()
	}
	return w
}

// State returns a copy of what the next day needs.
func (w *Name) State() storage.Watch {
	state := w.state
	state.Figures = cloneFigures(state.Figures)
	state.Warming = cloneFigures(state.Warming)
	state.Open = slices.Clone(state.Open)
	state.Poor = slices.Clone(state.Poor)
	return state
}

// Day applies the rules to the next quoted day, and returns the changes. Call LookAhead first.
func (w *Name) Day(date engine.Date, fits []Fit) []storage.Alert {
	changes := w.gap(date)
	w.restartAverages(date)
	w.last, w.signals = date, w.signals[:0]
	w.defaultModel = defaultModel(fits)
	cause := w.read(fits)
	for _, rule := range config.NameRules {
		own := w.judge(date, alertKey{rule, ""}, true, cause)
		// What the default model has reported is not news when a challenger sees it too.
		reported := w.open(alertKey{rule, ""}) != nil
		if event.Is(rule) {
			reported = reported && len(own) > 0
		}
		changes = append(changes, own...)
		changes = append(changes, w.judge(date, alertKey{rule, challengers}, !reported, cause)...)
	}
	// The order in which they fired must leave no trace.
	slices.SortFunc(w.state.Open, func(a, b storage.OpenRule) int {
		return cmp.Or(cmp.Compare(a.Rule, b.Rule), cmp.Compare(a.Subject, b.Subject))
	})
	return changes
}

// defaultModel returns the model whose alerts no other's may hide.
func defaultModel(fits []Fit) string {
	if slices.ContainsFunc(fits, func(f Fit) bool { return f.Now.Model == models.Default }) {
		return models.Default
	}
	return fits[0].Now.Model
}

// judge returns the change, if any, that the day's signals make to one alert.
func (w *Name) judge(date engine.Date, key alertKey, mayFire bool, cause func(signal) string) []storage.Alert {
	s := signal{alertKey: key, value: math.NaN(), threshold: math.NaN()}
	if i := slices.IndexFunc(w.signals, func(s signal) bool { return s.alertKey == key }); i >= 0 {
		s = w.signals[i]
	}
	open := w.open(key)
	isNews := open == nil || event.Is(key.rule) || event.MuchWorse(s.score, open.Size)
	fires := s.score >= 1 && isNews && mayFire
	if open == nil && !fires {
		return nil
	}
	if open == nil {
		w.state.Open = append(w.state.Open, storage.OpenRule{Rule: key.rule, Subject: key.subject})
		open = w.open(key)
	}
	if key.rule == config.RuleWorseFit { // the other states have no degrees
		open.Size = fourDigits(event.Baseline(max(s.score, 1), open.Size))
	}
	if open.Calm++; s.score >= calm {
		open.Calm = 0
	}
	switch {
	case fires:
		return []storage.Alert{w.change(date, s, true, s.words()+cause(s))}
	case open.Calm >= w.calmDays(key.rule):
		return []storage.Alert{w.resolve(date, s, "back to normal")}
	}
	return nil
}

// calmDays is one for a rule whose cause is plainly gone once the input is there.
func (w *Name) calmDays(rule config.Rule) int {
	if rule == config.RuleWaiting || rule == config.RuleHeld {
		return 1
	}
	return w.limits.CalmDays
}

// end resolves every open alert but those of some rules, and forgets the name's past.
func (w *Name) end(date engine.Date, why string, except ...config.Rule) (changes []storage.Alert) {
	for _, open := range slices.Clone(w.state.Open) {
		if !slices.Contains(except, open.Rule) {
			changes = append(changes, w.resolve(date, signal{alertKey: keyOf(open), value: math.NaN(), threshold: math.NaN()}, why))
		}
	}
	w.state = storage.Watch{Open: w.state.Open}
	return changes
}

func (w *Name) open(key alertKey) *storage.OpenRule {
	if i := slices.IndexFunc(w.state.Open, func(o storage.OpenRule) bool { return keyOf(o) == key }); i >= 0 {
		return &w.state.Open[i]
	}
	return nil
}

func (w *Name) resolve(date engine.Date, s signal, why string) storage.Alert {
	w.state.Open = slices.DeleteFunc(w.state.Open, func(o storage.OpenRule) bool { return keyOf(o) == s.alertKey })
	return w.change(date, s, false, why)
}

func (w *Name) change(date engine.Date, s signal, firing bool, message string) storage.Alert {
	return storage.Alert{
		Date: date, Name: w.name, Rule: s.rule, Subject: s.subject, Model: s.model, Severity: severity(s.rule), Firing: firing,
		Value: fourDigits(s.value), Threshold: fourDigits(s.threshold), Message: message,
	}
}

// raise keeps a reading if it is the day's strongest for its alert.
func (w *Name) raise(rule config.Rule, s signal) {
	s.rule = rule
	// A held value is the input's matter, whichever model meets it.
	if s.model != "" && s.model != w.defaultModel && rule != config.RuleHeld {
		s.subject = challengers
	}
	if !(s.score > 0) || slices.Contains(w.limits.Off, s.rule) {
		return
	}
	if i := slices.IndexFunc(w.signals, func(o signal) bool { return o.alertKey == s.alertKey }); i < 0 {
		w.signals = append(w.signals, s)
	} else if s.score > w.signals[i].score {
		w.signals[i] = s
	}
}

func severity(rule config.Rule) string {
	switch rule {
	case config.RuleFailed, config.RuleHeld, config.RuleRefusedFile, config.RuleMissingFiles, config.RuleUncovered, config.RuleDefault, config.RuleOverLimit,
		config.RuleClockSkew, config.RuleDiskSpace, config.RuleInboxBlocked, config.RuleReloadFailed:
		return "critical"
	case config.RuleAtBound, config.RuleBetterMinimum:
		return "info"
	}
	return "warning"
}

// fourDigits rounds what is stored, which keeps it short.
func fourDigits(v float64) float64 {
	if !(math.Abs(v) > 1e-12 && math.Abs(v) < 1e4) {
		return math.Round(v)
	}
	scale := math.Pow10(3 - int(math.Floor(math.Log10(math.Abs(v)))))
	return math.Round(v*scale) / scale
}
