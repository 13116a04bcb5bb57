package sample

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"time"

	"creditd/engine"
)

// The demo's year.
var (
	firstDay   = engine.NewDate(2025, time.January, 1)
	lastDay    = engine.NewDate(2025, time.December, 31)
	defaultDay = engine.NewDate(2025, time.October, 14)
)

const (
	america = "North America"
	europe  = "Europe"
	asia    = "Asia"
)

// attributes leaves out SIM-NEWCO, of which nothing is known.
var attributes = []engine.Attributes{
	{Date: engine.Always, Name: Featured, Sector: "Transport", Region: america, Rating: "BB+"},
	{Date: engine.NewDate(2025, time.August, 19), Name: Featured, Sector: "Transport", Region: america, Rating: "BB-"},
	{Date: engine.Always, Name: "SIM-BANK", Sector: "Financials", Region: europe, Rating: "A"},
	{Date: engine.Always, Name: "SIM-RETAILER", Sector: "Consumer", Region: america, Rating: "BB-"},
	{Date: engine.Always, Name: "SIM-UTILITY", Sector: "Utilities", Region: america, Rating: "AA-"},
	{Date: engine.Always, Name: Failing, Sector: "Transport", Region: asia, Rating: "BB-"},
	{Date: engine.NewDate(2025, time.April, 1), Name: Failing, Sector: "Transport", Region: asia, Rating: "B-"},
	{Date: engine.NewDate(2025, time.July, 1), Name: Failing, Sector: "Transport", Region: asia, Rating: "CCC"},
	{Date: engine.NewDate(2025, time.October, 1), Name: Failing, Sector: "Transport", Region: asia, Rating: "CC"},

	{Date: engine.Always, Name: "SIM-BREWER", Sector: "Consumer", Region: europe, Rating: "BBB"},
	{Date: engine.Always, Name: Defaulted, Sector: "Materials", Region: america, Rating: "B-"},
	{Date: engine.NewDate(2025, time.April, 1), Name: Defaulted, Sector: "Materials", Region: america, Rating: "CCC"},
	{Date: defaultDay, Name: Defaulted, Sector: "Materials", Region: america, Rating: "D"},
	{Date: defaultDay + 30, Name: Defaulted, Sector: "Materials", Region: america, Rating: "D", Recovery: defaultedRecovery, HasRecovery: true},

	{Date: engine.Always, Name: "SIM-GROCER", Sector: "Consumer", Region: america, Rating: "BB"},
	{Date: engine.Always, Name: "SIM-INSURER", Sector: "Financials", Region: america, Rating: "A+"},
	{Date: engine.Always, Name: "SIM-LESSOR", Sector: "Financials", Region: asia, Rating: "BBB-"},
	{Date: engine.Always, Name: "SIM-MINER", Sector: "Materials", Region: asia, Rating: "BB+"},
	{Date: engine.NewDate(2025, time.September, 15), Name: "SIM-MINER", Sector: "Materials", Region: asia, Rating: "BB-"},
	{Date: engine.Always, Name: "SIM-PIPELINE", Sector: "Utilities", Region: america, Rating: "BBB"},
	{Date: engine.Always, Name: "SIM-RAILWAY", Sector: "Transport", Region: america, Rating: "BBB+"},
	{Date: engine.Always, Name: "SIM-WATER", Sector: "Utilities", Region: europe, Rating: "A-"},
}

// nettingSet is a swap book with a counterparty that has no quotes.
type nettingSet struct {
	name, set, currency string
	size                float64 // the peak exposure is about 0.4 of it
	years               int16
	opens, closes       engine.Date // zero if outside the demo's year
}

var unquoted = []nettingSet{
	{name: "SIM-BREWER", set: "swaps", currency: "EUR", size: 6e6, years: 7},
	{name: "SIM-GROCER", set: "swaps", size: 3e6, years: 5},
	{name: "SIM-INSURER", set: "swaps", size: 12e6, years: 15},
	{name: "SIM-LESSOR", set: "swaps", size: 5e6, years: 8},
	{name: "SIM-LESSOR", set: "fx", size: 4e6, years: 3, closes: lastDay},
	{name: "SIM-MINER", set: "commodities", size: 7e6, years: 4},
	{name: "SIM-NEWCO", set: "fx", size: 1e6, years: 2},
	{name: "SIM-PIPELINE", set: "swaps", size: 8e6, years: 10},
	{name: "SIM-RAILWAY", set: "swaps", size: 6e6, years: 10},
	{name: "SIM-RAILWAY", set: "fuel", size: 5e6, years: 3, opens: lastDay},
	{name: "SIM-WATER", set: "inflation", size: 9e6, years: 20},
}

// hedges cover part of the riskiest names. That on SIM-RETAILER has no exposure behind it.
var hedges = []engine.Hedge{
	{Date: firstDay, Name: Featured, Trade: "CDS-101", Maturity: engine.NewDate(2030, time.December, 20), CouponBP: 100, Notional: 3e6},
	{Date: firstDay, Name: Defaulted, Trade: "CDS-102", Maturity: engine.NewDate(2029, time.December, 20), CouponBP: 500, Notional: 9e5},
	{Date: firstDay, Name: "SIM-BANK", Trade: "CDS-106", Maturity: engine.NewDate(2034, time.December, 20), CouponBP: 100, Notional: 3e6},
	{Date: engine.NewDate(2025, time.April, 2), Name: Failing, Trade: "CDS-103", Maturity: engine.NewDate(2030, time.June, 20), CouponBP: 500, Notional: 1.5e6},
	{Date: engine.NewDate(2025, time.June, 24), Name: "SIM-BREWER", Trade: "CDS-104", Currency: "EUR", Maturity: engine.NewDate(2030, time.June, 20), CouponBP: 100, Notional: 1e6},
	{Date: engine.NewDate(2025, time.September, 23), Name: "SIM-RETAILER", Trade: "CDS-105", Maturity: engine.NewDate(2028, time.December, 20), CouponBP: 100, Notional: 5e5},
}

// euro is a random walk of its price in dollars.
func euro() (rates []engine.FXRate) {
	rng, rate := rand.New(rand.NewPCG(7, 99)), 1.08
	for date := firstDay - 1; date <= lastDay; date++ {
		if day := date.Time().Weekday(); day != time.Saturday && day != time.Sunday {
			rate *= math.Exp(0.005 * rng.NormFloat64())
			rates = append(rates, engine.FXRate{Date: date, Base: "EUR", Quote: "USD", Rate: math.Round(1e4*rate) / 1e4})
		}
	}
	return rates
}

// writeBook writes the names file, the exposures to counterparties without quotes, the hedges and the euro's rate.
func writeBook(dir string) error {
	var exposures []engine.Exposure
	for i, s := range unquoted {
		exposures = append(exposures, s.profiles(rand.New(rand.NewPCG(7, uint64(100+i))))...)
	}
	if err := writeFile(filepath.Join(dir, "simulated-names.csv"), engine.Data{Attributes: attributes}); err != nil {
		return err
	}
	if err := writeFile(filepath.Join(dir, "simulated-hedges.csv"), engine.Data{Hedges: hedges}); err != nil {
		return err
	}
	if err := writeFile(filepath.Join(dir, "simulated-fx.csv"), engine.Data{FXRates: euro()}); err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, "simulated-unquoted-exposure.csv"), engine.Data{Exposures: exposures})
}

// profiles come every four weeks, on the same days as the quoted firms'.
func (s nettingSet) profiles(rng *rand.Rand) (profiles []engine.Exposure) {
	size := s.size
	for date := max(firstDay, s.opens); date <= lastDay; date += 28 {
		e := engine.Exposure{Date: date, Name: s.name, NettingSet: s.set, Currency: s.currency}
		if date == s.closes {
			e.Points = []engine.ExposurePoint{{Date: date}}
			return append(profiles, e)
		}
		size *= math.Exp(0.1 * rng.NormFloat64())
		for quarter := int16(1); quarter <= 4*s.years; quarter++ {
			t := float64(quarter) / float64(4*s.years)
			e.Points = append(e.Points, engine.ExposurePoint{
				Date: date.Add(engine.Tenor{Months: 3 * quarter}), EPE: math.Round(size * math.Sqrt(t) * (1 - t)),
			})
		}
		profiles = append(profiles, e)
	}
	return profiles
}
