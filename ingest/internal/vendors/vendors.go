// Package vendors owns the layouts in which others publish data, with a file for each vendor.
// It may import kinds, parse and the packages below them.
package vendors

import (
	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
)

// Dialects lists the tables that are recognised. The first to fit is taken, so a kind's own layout stands
// before any vendor's that would also fit it.
var Dialects = []parse.Dialect{
	{Kind: kinds.Hedges, Adapt: kinds.HedgesTable},
	{Name: "isda-xml", Kind: kinds.Rates, Adapt: isdaXML},
	{Name: "isda", Kind: kinds.Rates, Adapt: isda},
	{Name: "markit-long", Kind: kinds.CDS, Adapt: markitLong},
	{Kind: kinds.CDS},
	{Kind: kinds.Rates},
	{Name: "ore-exposure", Kind: kinds.Exposure, Adapt: oreExposure},
	{Kind: kinds.Exposure, Adapt: kinds.ExposureTable},
	{Name: "markit", Kind: kinds.CDS, Adapt: markit},
	{Name: "markit-coupon", Kind: kinds.CDS, Adapt: markitFixedCoupon},
	{Name: "ice", Kind: kinds.CDS, Adapt: ice},
	{Name: "datastream", Kind: kinds.CDS, Codes: &datastream},
	{Name: "bloomberg", Kind: kinds.CDS, Codes: &bloomberg},
	{Name: "refinitiv-long", Kind: kinds.CDS, Adapt: refinitivLong},
	{Name: "refinitiv", Kind: kinds.CDS, Codes: &refinitiv},
	{Name: "treasury", Kind: kinds.Rates, Adapt: treasury},
	{Name: "ecb", Kind: kinds.Rates, Adapt: ecb},
	{Name: "ecb", Kind: kinds.Rates, Adapt: ecbLong},
	{Name: "ecb-fx", Kind: kinds.FX, Adapt: ecbReferenceRates},
	{Name: "ecb-exr", Kind: kinds.FX, Adapt: ecbExchangeLong},
	{Name: "ecb-exr", Kind: kinds.FX, Adapt: ecbExchangeWide},
	{Name: "fred-fx", Kind: kinds.FX, Adapt: fredExchange},
	{Name: "yahoo-fx", Kind: kinds.FX, Adapt: yahooExchange},
	{Kind: kinds.FX, Adapt: kinds.FXTable},
	{Name: "crsp", Kind: kinds.Equity, Adapt: crsp},
	{Name: "yahoo", Kind: kinds.Equity, Adapt: yahoo},
	{Kind: kinds.Equity},
	{Name: "yfinance", Kind: kinds.Equity, Adapt: yfinance},
	{Name: "fred", Kind: kinds.Rates, Adapt: fred, Codes: &fredCodes},
	{Name: "h15", Kind: kinds.Rates, Adapt: h15, Codes: &h15Codes},
	{Name: "fed-zero", Kind: kinds.Rates, Codes: &fedZero},
	{Name: "boe", Kind: kinds.Rates, Adapt: boeCurve},
	{Name: "boe-database", Kind: kinds.Rates, Codes: &boeDatabase},
	{Name: "years", Kind: kinds.Rates, Adapt: yearHeadings},
	{Kind: kinds.Names, Adapt: kinds.NamesTable},
}

// rankCoupon orders the quotes that a vendor gives for one tenor at several coupons: its own choice, 100 bp, 500 bp, and then the lowest.
func rankCoupon(bp float64, primary bool) int16 {
	const unknown = 10_003 // past every coupon
	rank := int16(unknown)
	switch {
	case bp == 100:
		rank = 0
	case bp == 500:
		rank = 1
	case column.Coupon.Spec().Holds(bp):
		rank = 2 + int16(bp)
	}
	if !primary {
		rank += unknown + 1
	}
	return rank
}
