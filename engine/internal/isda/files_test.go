package isda

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"creditd/engine"
	"creditd/engine/internal/enginetest"
)

// day is a date as the tests and their files write it.
type day string

func (d day) date() engine.Date { return enginetest.Must(engine.ParseDate(string(d))) }

func readReference(t *testing.T, name string) []byte {
	t.Helper()
	folder := os.Getenv("CREDITD_TESTDATA")
	if folder == "" {
		t.Skip("CREDITD_TESTDATA is unset")
	}
	return enginetest.Must(os.ReadFile(filepath.Join(folder, "reference", "isda", name)))
}

func readRows(t *testing.T, name string) [][]string {
	return enginetest.Must(csv.NewReader(bytes.NewReader(readReference(t, name))).ReadAll())[1:]
}

// reference is the union of the files' fields. A case inherits those of its file.
type reference struct {
	Valuation      day `json:"valuation_date"`
	Trade          day `json:"trade_date"`
	Snap           day `json:"rate_snap_date"`
	AccrualStart   day `json:"accrual_start"`
	CashSettlement day `json:"cash_settle_date"`
	Maturity       day
	Maturities     []day
	CouponMonths   int    `json:"coupon_months"`
	CouponDayCount string `json:"coupon_day_count"`
	Stub, Given    string
	QuoteType      string `json:"quote_type"`

	Notional, Coupon, Recovery, Tolerance, Bump, NPV float64

	QuotedSpread  float64 `json:"quoted_spread"`
	CleanUpfront  float64 `json:"clean_upfront"`
	PointsUpfront float64 `json:"points_upfront"`
	AccrualRebate float64 `json:"accrual_rebate"`
	Protection    float64 `json:"protection_leg"`
	DirtyAnnuity  float64 `json:"dirty_risky_annuity"`
	RateScale     float64 `json:"rate_scale"`
	ParallelCS01  float64 `json:"parallel_cs01"`

	Quotes, T, Zero []float64
	ParSpreads      []float64 `json:"par_spreads"`
	NodeT           []float64 `json:"node_t"`
	ZeroHazard      []float64 `json:"zero_hazard_original_isda"`
	ObservationT    []float64 `json:"observation_t"`
	Survival        []float64 `json:"survival_original_isda"`
	BucketedCS01    []float64 `json:"bucketed_cs01"`

	Discount, Credit struct{ T, Zero []float64 }
	Rates            struct {
		SpotDays   int    `json:"spot_lag_business_days"`
		Deposit    string `json:"deposit_day_count"`
		Swap       string `json:"swap_fixed_day_count"`
		SwapMonths int    `json:"swap_fixed_months"`
		Roll       string
		Quotes     []struct {
			Type, Tenor string
			Rate        float64
		}
	}
	PillarAccrualStart day        `json:"pillar_accrual_start"`
	Deal               *reference `json:"trade"`
	Cases              []json.RawMessage
}

func readCases(t *testing.T, name string) []reference {
	data := readReference(t, name)
	decode := func(layers ...[]byte) reference {
		r := reference{RateScale: 1}
		for _, layer := range layers {
			if err := json.Unmarshal(layer, &r); err != nil {
				t.Fatal(err)
			}
		}
		return r
	}
	var cases []reference
	for _, c := range decode(data).Cases {
		cases = append(cases, decode(data, c))
	}
	if cases == nil {
		return []reference{decode(data)}
	}
	return cases
}

var dayCounts = map[string]DayCount{"ACT/360": Act360, "ACT/365F": Act365F, "30/360": Thirty360, "30U/360": Thirty360}

func (r reference) contract(maturity day) Contract {
	return Contract{
		AccrualStart: r.AccrualStart.date(), Maturity: maturity.date(),
		CouponMonths: r.CouponMonths, DayCount: dayCounts[r.CouponDayCount], LongStub: r.Stub == "long_initial",
	}
}

func (r reference) parQuotes() []Quote {
	var quotes []Quote
	for i, maturity := range r.Maturities {
		quotes = append(quotes, Quote{Contract: r.contract(maturity), Coupon: r.ParSpreads[i]})
	}
	return quotes
}

func (r reference) convention() RateConvention {
	return RateConvention{
		SpotDays: r.Rates.SpotDays, Deposit: dayCounts[r.Rates.Deposit], Swap: dayCounts[r.Rates.Swap],
		SwapMonths: r.Rates.SwapMonths, Following: r.Rates.Roll == "following",
	}
}

// pricer discounts on the file's own zero rates.
func (r reference) pricer() *Pricer {
	return &Pricer{Trade: r.Valuation.date(), Discount: &engine.Discount{Times: r.Discount.T, Zeros: r.Discount.Zero}}
}

// pricerFromRates discounts on the file's deposits and swaps.
func (r reference) pricerFromRates(c RateConvention, valuation, snap day) *Pricer {
	var quotes []engine.RateQuote
	for _, q := range r.Rates.Quotes {
		kind := engine.Swap
		if q.Type == "deposit" {
			kind = engine.Deposit
		}
		quotes = append(quotes, engine.RateQuote{Tenor: enginetest.Must(engine.ParseTenor(q.Tenor)), Kind: kind, Rate: q.Rate * r.RateScale})
	}
	return &Pricer{Trade: valuation.date(), Discount: enginetest.Must(c.Discount(valuation.date(), snap.date(), quotes))}
}
