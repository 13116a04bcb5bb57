package bookvalue

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"creditd/engine"
	"creditd/engine/models"
	"creditd/internal/book"
	"creditd/internal/cs01"
	"creditd/internal/marketday"
	"creditd/internal/proxy"
	"creditd/storage"
)

// valueOnOwnCurve values a name's netting sets on the market day's fits, or else on recent ones.
func (b *Builder) valueOnOwnCurve(c *counterparty, day *book.Summary) error {
	date := day.Date
	results, err := currentResults(b.Market.Snapshot, c.Name.Name, day.MarketDate)
	if err != nil {
		return err
	}
	if len(results) > 0 && !results[0].Status.Fitted() {
		c.unfitted = fmt.Sprintf(" (%s is %s: %s)", results[0].Model, results[0].Status, results[0].Reason)
	}
	for _, r := range results {
		if r.Stock.Price > 0 { // a stand-in volatility comes without a price
			c.volatility = r.Stock.Volatility
		}
	}
	held := slices.ContainsFunc(results, func(r storage.Calibration) bool { return hasNote(&r, marketday.NoteHeld) })
	fits := slices.DeleteFunc(fitted(results), func(fit storage.Calibration) bool { return fit.Date != date || !covers(fit.CVA, c.profiles) })
	switch {
	case len(fits) > 0:
		c.Basis, c.Fitted = book.Quoted, date
		for i := 0; i < len(fits) && len(c.Sets) > 0; i++ {
			discount, err := b.Market.Discount(fits[i].Currency, date)
			if err != nil {
				return err
			}
			addValuation([]*counterparty{c}, &fits[i], cmp.Or(discount, &noInterest), fits[i].CVA, date)
		}
	case c.Fitted != book.NoDate && day.MarketDate-c.Fitted <= engine.Date(b.CarryDays):
		if fits, err = b.carry(c, day); err != nil {
			return err
		}
	}
	if len(fits) == 0 {
		if c.HasPositions() && c.Fitted == book.NoDate {
			c.Rating = cmp.Or(c.Rating, b.Unrated)
		}
		return b.recallRecoveries(c)
	}
	c.takeSpreads(fits)
	c.IsPeer = c.IsPeer && !(held && c.Basis == book.Carried)
	if c.Recoveries = nil; c.HasPositions() || c.Basis == book.Carried {
		c.takeRecoveries(fits)
	}
	return nil
}

func (c *counterparty) takeRecoveries(fits []storage.Calibration) {
	for i := range fits {
		c.Recoveries = append(c.Recoveries, book.ImpliedRecovery(fits[i].Model, &fits[i].Result))
	}
}

// currentResults leaves out the results whose inputs were corrected while their model was not being run.
func currentResults(snap storage.Snapshot, name string, date engine.Date) ([]storage.Calibration, error) {
	results, err := snap.Results(name, date)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(results, func(r storage.Calibration) bool { return r.OutOfDate }), nil
}

// liveProfiles returns a name's profiles that have not run out by a date.
func liveProfiles(snap storage.Snapshot, n *book.Name, date engine.Date) (live []*engine.Exposure, err error) {
	sets, err := snap.Exposures(n.Name, date, date)
	if err != nil {
		return nil, err
	}
	for _, profiles := range sets {
		e := &profiles[0]
		asOf := n.ExposureDate(e, date)
		// A claim does not age, so a later profile of zeros would never run out.
		isZero := !slices.ContainsFunc(e.Points, func(p engine.ExposurePoint) bool { return p.EPE > 0 })
		if n.Basis == book.Defaulted && e.Date > n.Default.Date && isZero {
			continue
		}
		// A claim may be given as one amount.
		if e.Outlives(asOf) || n.Basis == book.Defaulted && book.ExposureOn(e, asOf) > 0 {
			live = append(live, e)
		}
	}
	return live, nil
}

// fitted keeps the results that have curves, in order of preference.
func fitted(results []storage.Calibration) []storage.Calibration {
	results = slices.DeleteFunc(results, func(r storage.Calibration) bool { return !r.Status.Fitted() })
	slices.SortFunc(results, func(a, b storage.Calibration) int { return book.ComparePreference(a.Model, b.Model) })
	return results
}

// covers reports whether a fit has valued exactly these profiles.
func covers(charges []engine.CVA, profiles []*engine.Exposure) bool {
	return slices.EqualFunc(charges, profiles, func(c engine.CVA, e *engine.Exposure) bool {
		return c.NettingSet == e.NettingSet && c.Source == e.Source
	})
}

func hasNote(r *storage.Calibration, kind engine.NoteKind) bool {
	return slices.ContainsFunc(r.Notes, func(n engine.Note) bool { return n.Kind == kind })
}

// addValuation values names on one fit. The charges are those of their netting sets, name after name.
func addValuation(names []*counterparty, fit *storage.Calibration, discount *engine.Discount, charges []engine.CVA, date engine.Date) {
	curve := cs01.NewCurve(&fit.Curves[0], fit.Date, discount)
	splitter, losses := curve.NewSplitter(), curve.Losses(book.Horizons)
	for _, c := range names {
		v := book.Valuation{Model: fit.Model, Status: fit.Status, Tenors: curve.Tenors, Loss: losses}
		for i, e := range c.profiles {
			f := book.Figures{CVA: charges[i].Value, CreditMove: charges[i].CreditMove}
			f.CS01, f.ByTenor = splitter.Split(charges[i].CS01, e, date)
			v.Figures = append(v.Figures, f)
		}
		c.Values = append(c.Values, v)
		charges = charges[len(c.profiles):]
	}
}

// carry values today's exposures on the name's last fits, as if those were today's, and returns the fits that served.
func (b *Builder) carry(c *counterparty, today *book.Summary) (used []storage.Calibration, err error) {
	date := today.Date
	results, err := currentResults(b.Market.Snapshot, c.Name.Name, c.Fitted)
	if err != nil {
		return nil, err
	}
	for _, fit := range fitted(results) {
		if len(c.profiles) > 0 {
			model, day, _, err := restore(b.Store, &fit)
			if err != nil {
				return nil, err
			}
			charges, err := engine.Charge(model, day, &fit.Result, nettingSets(c.profiles, date-fit.Date))
			if err != nil {
				continue
			}
			addValuation([]*counterparty{c}, &fit, day.Discount, charges, date)
		}
		if c.Basis = book.Carried; fit.Date == today.MarketDate {
			c.Basis = book.Quoted
		}
		used = append(used, fit)
	}
	return used, nil
}

func restore(store *storage.Store, fit *storage.Calibration) (engine.Model, *engine.Day, *storage.Settings, error) {
	day, settings, err := marketday.Restore(store, fit)
	if err != nil {
		return nil, nil, nil, err
	}
	model, err := models.Restore(settings.Model)
	return model, day, settings, err
}

// nettingSets moves profiles back by a curve's age, so that it sees them as they stand today.
func nettingSets(profiles []*engine.Exposure, age engine.Date) (sets []engine.NettingSet) {
	for _, e := range profiles {
		if age > 0 {
			moved := *e
			moved.Points = slices.Clone(e.Points)
			for i := range moved.Points {
				moved.Points[i].Date -= age
			}
			e = &moved
		}
		sets = append(sets, engine.NettingSet{Profile: e})
	}
	return sets
}

// takeSpreads gives a name its market's spreads: as quoted, and between quotes the standard model's if that was run.
func (c *counterparty) takeSpreads(fits []storage.Calibration) {
	fit := &fits[max(slices.IndexFunc(fits, func(r storage.Calibration) bool { return r.Model == "hazard" }), 0)]
	curve := &fit.Curves[0]
	first, last := math.Inf(1), 0.0 // quoted, in years
	for _, p := range curve.Points {
		if !math.IsNaN(p.MarketBP) {
			first, last = min(first, p.Tenor.Years()), p.Tenor.Years()
		}
	}
	var from, to int
	c.BP = make([]float64, len(proxy.Tenors))
	for i := len(c.BP) - 1; i >= 0; i-- {
		p, _ := curve.At(fit.Date, proxy.Tenors[i])
		switch {
		case p.MarketBP > 0 && !hasNote(fit, engine.NoteUnmetQuote): // an unmet quote may be mistyped, and would mislead the proxies
			c.BP[i] = p.MarketBP
		case p.ModelBP > 0:
			c.BP[i] = p.ModelBP
		default: // a matured contract takes the next tenor's spread
			c.BP[i] = c.BP[min(i+1, len(c.BP)-1)]
		}
		if years := p.Tenor.Years(); first <= years && years <= last {
			from, to = i, max(to, i+1)
		}
	}
	if curve.Tier == engine.Senior && from <= proxy.FiveYears && proxy.FiveYears < to {
		c.QuotedFrom, c.QuotedTo = from, to
		c.IsPeer = !hasNote(fit, marketday.NoteStaleCurve)
	}
	c.currency = fit.Currency
}
