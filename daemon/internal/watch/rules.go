package watch

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"creditd/daemon/internal/config"
	"creditd/daemon/internal/inputs"
	"creditd/engine"
	"creditd/storage"
)

// read raises the day's signals, and returns what to add to a rule's message about the inputs.
func (w *Name) read(fits []Fit) (cause func(config.Rule) string) {
	w.readStale(fits[0].Now)
	ignored := func(f Fit) bool { return slices.Contains(w.limits.IgnoreModels, f.Now.Model) }
	others := slices.ContainsFunc(fits, func(f Fit) bool { return !ignored(f) })
	var witness *Fit // the pair of fits that shows the most inputs
	for i, f := range fits {
		w.readStatus(f)
		if !f.Now.Status.Fitted() {
			continue
		}
		if !ignored(f) || !others {
			w.readFit(f)
		}
		if witness == nil || f.Before != nil && (witness.Before == nil || math.IsNaN(witness.Now.Stock.Price) && !math.IsNaN(f.Now.Stock.Price)) {
			witness = &fits[i]
		}
	}
	if witness == nil {
		return func(config.Rule) string { return "" }
	}
	if witness.Before != nil {
		w.readQuotes(*witness)
	}
	return w.blame(*witness)
}

// condition raises a rule that either holds or does not.
func (w *Name) condition(rule config.Rule, c *storage.Calibration, text string) {
	w.raise(signal{rule, c.Model, 1, math.NaN(), math.NaN(), func() string { return text }})
}

func note(c *storage.Calibration, kind engine.NoteKind) (text string, found bool) {
	for _, n := range c.Notes {
		if n.Kind == kind {
			return n.Text, true
		}
	}
	return "", false
}

func (w *Name) readStale(c *storage.Calibration) {
	if _, stale := note(c, inputs.NoteStaleCurve); !stale {
		w.state.Stale = 0
		return
	}
	w.state.Stale++
	days, limit := float64(w.noted+w.state.Stale), float64(w.limits.StaleDays)
	w.raise(signal{config.RuleStaleQuotes, "", days / limit, days, limit, func() string {
		return fmt.Sprintf("the same quotes have come %.0f days in a row", days)
	}})
}

func (w *Name) readStatus(f Fit) {
	c := f.Now
	switch _, held := note(c, inputs.NoteHeld); {
	case held:
		w.condition(config.RuleHeld, c, c.Reason)
	case c.Status == engine.Failed:
		w.condition(config.RuleFailed, c, c.Model+" failed: "+c.Reason)
	case c.Status == engine.Waiting && f.Before != nil: // a name that never had a stock is no news
		w.condition(config.RuleWaiting, c, fmt.Sprintf("%s has waited since its fit of %s: %s", c.Model, f.Before.Date, c.Reason))
	}
}

// level is what the rules watch in a fit: its most senior curve to five years.
type level struct {
	recovery, intensity, loss float64 // the last two are yearly means
}

func levelOf(c *storage.Calibration) level {
	curve := &c.Curves[0]
	p := fiveYears(curve)
	intensity := min(max(-math.Log(p.Survival)/curve.Years(c.Date, p.Tenor), 1e-6), 1e3)
	return level{p.Recovery, intensity, max(intensity*(1-p.Recovery), 1e-6)}
}

func fiveYears(c *engine.Curve) engine.Point {
	i := slices.IndexFunc(c.Points, func(p engine.Point) bool { return p.Tenor.Months >= 60 })
	if i < 0 {
		i = len(c.Points) - 1
	}
	return c.Points[i]
}

// Places in a model's figures. The deviation of each parameter follows.
const (
	usualRecovery = iota
	usualLogLoss
	usualMisfit
	recoveryDeviation
	intensityDeviation
	parameterDeviations
)

// The weight of each new day in a running average, and in a running deviation.
const memory, deviationMemory = 1.0 / 40, 1.0 / 120

// figures returns a model's running averages, which begin as given.
func (w *Name) figures(model string, first []float64) []float64 {
	i := slices.IndexFunc(w.state.Figures, func(f storage.Figures) bool { return f.Model == model })
	if i < 0 {
		i, w.state.Figures = len(w.state.Figures), append(w.state.Figures, storage.Figures{Model: model})
	}
	if f := &w.state.Figures[i]; len(f.Values) != len(first) {
		for f.Values = nil; len(f.Values) < len(first); {
			f.Values = append(f.Values, fourDigits(first[len(f.Values)]))
		}
	}
	return w.state.Figures[i].Values
}

func average(usual *float64, today float64) {
	if math.IsNaN(*usual) {
		*usual = fourDigits(today)
	} else if !math.IsNaN(today) {
		*usual = fourDigits(*usual + memory*(today-*usual))
	}
}

func (w *Name) readFit(f Fit) {
	c, now := f.Now, levelOf(f.Now)
	if text, found := note(c, engine.NoteAtBound); found {
		w.condition(config.RuleAtBound, c, c.Model+": "+text)
	}
	// A new name starts with the variation of a typical one.
	first := append([]float64{now.recovery, math.Log(now.loss), c.Misfit, 0.01, 0.04}, slices.Repeat([]float64{0.05}, len(c.Parameters))...)
	figures := w.figures(c.Model, first)
	// Drift is measured from the last alert, so that one move is reported once and each further one again.
	rebase := func() { figures[usualRecovery], figures[usualLogLoss] = now.recovery, math.Log(now.loss) }
	if f.Before != nil && w.readJumps(f, now, levelOf(f.Before), figures) {
		rebase()
	}
	recovery, loss, misfit := figures[usualRecovery], math.Exp(figures[usualLogLoss]), figures[usualMisfit]
	recoveryDrifted := w.measure(config.RuleSlowDrift, c, now.recovery-recovery, w.limits.RecoveryDrift, func() string {
		return fmt.Sprintf("%s: 5Y recovery has drifted from a recent average of %s to %s", c.Model, percent(recovery), percent(now.recovery))
	})
	lossDrifted := w.measure(config.RuleSlowDrift, c, math.Log(now.loss/loss), relative(w.limits.LossDrift, now.loss, loss), func() string {
		return fmt.Sprintf("%s: the 5Y loss rate, intensity × (1 − recovery), has drifted from a recent average of %s to %s", c.Model, percent(loss), percent(now.loss))
	})
	if recoveryDrifted || lossDrifted {
		rebase()
	}
	w.measure(config.RuleWorseFit, c, max(c.Misfit-misfit, 0), max(w.limits.MisfitRise, misfit), func() string {
		return fmt.Sprintf("%s: misfit has risen from a recent average of %s to %s", c.Model, percent(misfit), percent(c.Misfit))
	})
	average(&figures[usualRecovery], now.recovery)
	average(&figures[usualLogLoss], math.Log(now.loss))
	average(&figures[usualMisfit], c.Misfit)
}

// relative returns the threshold for the logarithm of a move between two yearly
// rates. Where they are tiny, rounded quotes make large moves of nothing, so it
// is at least what amounts to 5 bp.
func relative(share, a, b float64) float64 { return math.Log1p(max(share, 5e-4/min(a, b))) }

// measure raises a rule by how far a value is from zero, and reports whether that is enough to fire it.
func (w *Name) measure(rule config.Rule, c *storage.Calibration, value, threshold float64, words func() string) bool {
	score := math.Abs(value) / threshold
	w.raise(signal{rule, c.Model, score, value, threshold, words})
	return score >= 1 && !slices.Contains(w.limits.Off, rule)
}

// readJumps reports whether recovery or intensity jumped.
func (w *Name) readJumps(f Fit, now, before level, figures []float64) (jumped bool) {
	c := f.Now
	days := math.Sqrt(float64(max(f.Before.Date.WeekdaysTo(c.Date), 1)))
	// A new minimum moves everything at once, so it is one alert and not four.
	text, newMinimum := note(c, engine.NoteBetterMinimum)
	if newMinimum {
		w.condition(config.RuleBetterMinimum, c, fmt.Sprintf("%s: %s, and 5Y recovery moved from %s to %s", c.Model, text, percent(before.recovery), percent(now.recovery)))
		return true
	}
	// threshold returns a move's, and then counts the move into its running deviation.
	threshold := func(place int, move, least float64) float64 {
		limit := max(least, w.limits.Deviations*figures[place]*days)
		// One wild day counts only up to the threshold, or it would blind the rule for months.
		if move = min(math.Abs(move), limit) / days; !math.IsNaN(move) {
			figures[place] = fourDigits(math.Sqrt((1-deviationMemory)*figures[place]*figures[place] + deviationMemory*move*move))
		}
		return limit
	}
	move := now.recovery - before.recovery
	jumped = w.measure(config.RuleRecoveryJump, c, move, threshold(recoveryDeviation, move, w.limits.RecoveryJump), func() string {
		return fmt.Sprintf("%s: 5Y recovery moved from %s to %s", c.Model, percent(before.recovery), percent(now.recovery))
	})
	move = math.Log(now.intensity / before.intensity)
	limit := threshold(intensityDeviation, move, relative(w.limits.IntensityJump, now.intensity, before.intensity))
	// Intensity that only makes up for a move in recovery is that rule's matter.
	if math.Abs(math.Log(now.loss/before.loss)) >= math.Abs(move)/3 {
		jumped = w.measure(config.RuleIntensityJump, c, move, limit, func() string {
			return fmt.Sprintf("%s: mean intensity to 5Y moved from %s to %s", c.Model, percent(before.intensity), percent(now.intensity))
		}) || jumped
	}
	for i, name := range f.Parameters {
		from, to := f.Before.Parameters[i], c.Parameters[i]
		move := math.Asinh(to) - math.Asinh(from)
		if limit := threshold(parameterDeviations+i, move, w.limits.ParameterJump); !jumped {
			w.measure(config.RuleParameterJump, c, move, limit, func() string {
				return fmt.Sprintf("%s: %s moved from %.4g to %.4g", c.Model, name, from, to)
			})
		}
	}
	return jumped
}

// quoteMove is one contract's quotes on two days.
type quoteMove struct {
	tier     engine.Tier
	tenor    engine.Tenor
	from, to float64
	log      float64
}

func quoteMoves(f Fit) (moves []quoteMove) {
	for _, curve := range f.Now.Curves {
		for _, before := range f.Before.Curves {
			for _, p := range curve.Points {
				for _, q := range before.Points {
					if before.Tier == curve.Tier && p.Tenor == q.Tenor && !math.IsNaN(p.MarketBP+q.MarketBP) {
						moves = append(moves, quoteMove{curve.Tier, p.Tenor, q.MarketBP, p.MarketBP, math.Log(p.MarketBP / q.MarketBP)})
					}
				}
			}
		}
	}
	return moves
}

// readQuotes looks for one quote that leaves its curve, which the fit may not
// show: 6M and the tenors past 10Y are outside it.
func (w *Name) readQuotes(f Fit) {
	moves := quoteMoves(f)
	if len(moves) < 2 {
		return
	}
	logs := make([]float64, len(moves))
	for i, m := range moves {
		logs[i] = m.log
	}
	slices.Sort(logs)
	common := stat.Quantile(0.5, stat.Empirical, logs, nil)
	for _, m := range moves {
		w.raise(signal{config.RuleQuoteJump, "", math.Abs(m.log-common) / math.Log1p(w.limits.QuoteJump), m.log - common, math.Log1p(w.limits.QuoteJump), func() string {
			return fmt.Sprintf("the %s %s quote moved from %.6g to %.6g bp, unlike the rest of its curve", m.tier, m.tenor, m.from, m.to)
		}})
	}
}

func percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }
