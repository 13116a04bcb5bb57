package marketday

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"creditd/engine"
	"creditd/storage"
)

// Rules is the configuration's [inputs] table.
type Rules struct {
	CarryDays         int     `toml:"carry_days" json:"carry_days"`
	VolatilityDays    int     `toml:"volatility_days" json:"volatility_days"`
	StaleDays         int     `toml:"stale_days" json:"stale_days"`
	ReviewFactor      float64 `toml:"review_factor" json:"review_factor"`
	StandInVolatility float64 `toml:"stand_in_volatility" json:"stand_in_volatility,omitempty"` // 0 is none
}

// MostCarryDays is the limit of Rules.CarryDays.
const MostCarryDays = 60

// Settings says how a day is put together. It is stored with the results, as JSON.
type Settings struct {
	Currency string `json:"currency"` // preferred among several
	Rules
}

// Source says where one name's volatility comes from.
type Source struct {
	Stock             string
	StandInVolatility float64 // 0 is none
}

// Market reads the days of any name from one snapshot. It is safe for concurrent use.
type Market struct {
	Snapshot storage.Snapshot
	Settings
	SourceOf func(name string) Source

	rates          sync.Map // from rateKey to *rateCurve
	byFirstRelease bool     // days are put together as creditd 0.1 did
}

func (m *Market) carryDays() engine.Date { return engine.Date(m.CarryDays) }

// Restore returns the day behind a fit and the settings that made it. It reads the
// inputs as they were when the fit was stored, whatever has been corrected since.
func Restore(store *storage.Store, fit *storage.Calibration) (*engine.Day, *storage.Settings, error) {
	then, err := store.Snapshot(fit.Known)
	if err != nil {
		return nil, nil, err
	}
	all, err := then.Settings()
	if err != nil {
		return nil, nil, err
	}
	settings, m := &all[fit.Settings-1], &Market{Snapshot: then}
	m.CarryDays = MostCarryDays // unless the settings say how far back to look
	if err := json.Unmarshal([]byte(cmp.Or(settings.Inputs, "{}")), &m.Settings); err != nil {
		return nil, nil, err
	}
	quotes, err := then.Quotes(fit.Name, storage.Span{From: fit.Date, To: fit.Date})
	if err != nil {
		return nil, nil, err
	}
	m.Currency, m.byFirstRelease = fit.Currency, ByFirstRelease(settings)
	d := &Day{Day: engine.Day{Name: fit.Name, Date: fit.Date}}
	if len(quotes) > 0 && len(quotes[0].Curves) > 0 {
		if err := m.addCurves(d, m.inOneCurrency(quotes[0])); err != nil {
			return nil, nil, err
		}
	}
	if len(d.Spreads) != len(fit.Curves) {
		return nil, nil, fmt.Errorf("the inputs of %s on %s are not in the store", fit.Name, fit.Date)
	}
	if fit.Stock.Volatility > 0 {
		d.Stock = &fit.Stock
	}
	if m.byFirstRelease { // 0.1 knew only par spreads
		for tier := range d.Spreads {
			d.Spreads[tier].Prices = nil
		}
	}
	return &d.Day, settings, nil
}

// ByFirstRelease reports whether creditd 0.1 stored these settings.
func ByFirstRelease(s *storage.Settings) bool { return strings.HasPrefix(s.Version, "0.1.") }
