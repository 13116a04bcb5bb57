package pages

import (
	"slices"

	"creditd/engine"
	"creditd/internal/book"
)

// forecasts is what one model said of a name's recovery a week, a month and a year before it defaulted.
type forecasts struct {
	Model string
	Said  [3]*forecast // nil where it had no fit
}

type forecast struct {
	book.Recovery
	Date  engine.Date
	Poor  bool
	Holds bool // its interval has the given recovery
}

// forecastAge is how many days older than asked a fit may be. It allows for monthly quotes, and for their drying up.
const forecastAge = 90

// findForecasts returns none until the name's recovery is given.
func (v *request) findForecasts(n *book.Name) (all []forecasts, _ error) {
	if !n.HasGivenRecovery() || n.Default.Date == book.NoDate {
		return nil, nil
	}
	models, err := v.storedModels()
	if err != nil {
		return nil, err
	}
	for _, model := range models {
		row := forecasts{Model: model}
		for i, before := range []engine.Tenor{{Days: -7}, {Months: -1}, {Months: -12}} {
			date := n.Default.Date.Add(before)
			fit, err := v.Snap.LatestFit(n.Name, model, date-forecastAge, date)
			if err != nil {
				return nil, err
			}
			if fit != nil {
				r := book.ImpliedRecovery(model, &fit.Result)
				row.Said[i] = &forecast{r, fit.Date, fit.Status == engine.PoorFit, r.Low <= n.Default.Recovery && n.Default.Recovery <= r.High}
			}
		}
		if slices.ContainsFunc(row.Said[:], func(f *forecast) bool { return f != nil }) {
			all = append(all, row)
		}
	}
	return all, nil
}
