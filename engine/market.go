package engine

// Data is market data as files give it. A number that a file left out is NaN.
type Data struct {
	CDS        []CDS
	Equity     []Equity
	Rates      []Rates
	Exposures  []Exposure
	Attributes []Attributes
	FXRates    []FXRate
	Hedges     []Hedge
	Listings   []Listing
}

// Source is the line of a file that a value came from. It is plumbing: the
// numbers mean something only to the store that gave them, and no model reads them.
type Source struct {
	File, Line uint32
}

// Tier is the seniority of the debt that a CDS protects.
type Tier uint8

// The tiers, in the order of their rows.
const (
	Senior Tier = iota
	Subordinated
)

func (t Tier) String() string {
	if t == Subordinated {
		return "subordinated"
	}
	return "senior"
}

// CDS is one name's quotes on one date, for one tier and currency.
type CDS struct {
	Date     Date
	Tier     Tier
	Name     string
	Currency string
	Recovery float64 // assumed by whoever quoted
	Quotes   []Quote // by rising tenor, each a whole number of quarters
}

// QuoteKind says how a CDS price is expressed.
type QuoteKind uint8

// The kinds of CDS quote.
const (
	ParSpread    QuoteKind = iota // in basis points
	QuotedSpread                  // in basis points, under one flat intensity
	Upfront                       // a fraction of the notional, clean, paid by the buyer
)

// Quote is the price of one CDS contract.
type Quote struct {
	Tenor    Tenor
	Kind     QuoteKind
	Value    float64 // NaN withdraws an earlier quote
	CouponBP float64 // zero for a par spread
	Source   Source
}

// Equity is one stock's close.
type Equity struct {
	Date          Date
	Name          string
	Price         float64
	Volatility    float64
	AdjustedPrice float64 // for splits, and perhaps dividends
	DividendYield float64
	Source        Source
}

// Rates is one currency's interest rates on one date.
type Rates struct {
	Date     Date
	Currency string
	Quotes   []RateQuote // by kind, then by rising tenor
}

// RateKind is the instrument behind an interest rate.
type RateKind uint8

// The kinds of interest rate.
const (
	ZeroRate RateKind = iota // continuously compounded, ACT/365F
	OvernightSwap
	Deposit
	Swap
	ParYield // of a bond with half-yearly coupons
)

// RateQuote is one interest rate, as a decimal.
type RateQuote struct {
	Tenor  Tenor
	Kind   RateKind
	Rate   float64 // NaN withdraws an earlier quote
	Source Source
}

// Exposure is a netting set's expected exposure to a name, as computed on one date.
type Exposure struct {
	Date       Date
	Name       string
	NettingSet string
	Points     []ExposurePoint // by rising date, none before Date; none at all withdraws an earlier profile
	Source     Source          // of its first row
	Currency   string          // "" is the configured one
}

// ExposurePoint is the discounted expected positive exposure on one future date.
type ExposurePoint struct {
	Date Date
	EPE  float64
}

// FXRate says that on one date a unit of Base costs Rate units of Quote.
type FXRate struct {
	Date        Date
	Base, Quote string
	Rate        float64 // NaN withdraws an earlier one
	Source      Source
}

// Hedge is the terms of a single-name CDS. They hold from its date until the trade's next.
type Hedge struct {
	Date        Date
	Name, Trade string
	Maturity    Date
	CouponBP    float64
	Notional    float64 // positive for protection bought; 0 closes the trade, and NaN withdraws an earlier row
	Currency    string  // "" is the configured one
	Source      Source
}

// Listing is all of its netting sets, or of its hedges, that a complete file has live on one
// date. What the feed's earlier listings had, and this one lacks, is closed on that date.
type Listing struct {
	Date      Date
	Feed      string // tells one system's files from another's
	OfHedges  bool
	Positions []Position
}

// Position identifies one of a name's netting sets or hedges.
type Position struct{ Name, ID string }
