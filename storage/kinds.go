package storage

import (
	"slices"

	"creditd/engine"
)

// inputKinds declares every kind of input. The buckets, the digests, the merging, the amendments
// and the undoing of results all follow from it. Its order is that of a digest, and is stored.
var inputKinds = []inputKind{
	input[engine.CDS, []engine.CDS]{
		bucket: bucketCDS, noun: "quotes", layout: cdsLayout, merge: (*merger).cds, cells: cdsCells, keepsEmpty: true,
		in:     func(d *engine.Data) *[]engine.CDS { return &d.CDS },
		key:    func(c engine.CDS) (string, engine.Date) { return c.Name, c.Date },
		values: func(curves []engine.CDS) []engine.CDS { return curves },
		source: func(curves []engine.CDS) engine.Source {
			if len(curves) == 0 {
				return engine.Source{}
			}
			return curves[0].Quotes[0].Source
		},
		unsourced: func(c engine.CDS) []engine.CDS {
			c.Quotes = slices.Clone(c.Quotes)
			for i := range c.Quotes {
				c.Quotes[i].Source = engine.Source{}
			}
			return []engine.CDS{c}
		},
		changed: (*part).noteQuotes,
	},
	input[engine.Equity, engine.Equity]{
		bucket: bucketEquity, noun: "close", layout: equityLayout, merge: (*merger).equity, cells: equityCells, keepsEmpty: true,
		in:     func(d *engine.Data) *[]engine.Equity { return &d.Equity },
		key:    func(e engine.Equity) (string, engine.Date) { return e.Name, e.Date },
		values: alone[engine.Equity],
		source: func(e engine.Equity) engine.Source {
			if !(e.Price > 0) {
				return engine.Source{}
			}
			return e.Source
		},
		unsourced: func(e engine.Equity) engine.Equity {
			e.Source = engine.Source{}
			return e
		},
		changed: func(p *part, at dayKey, before, after engine.Equity) error {
			// A proxy's estimated volatility may first show months after the closes behind it.
			days := Change{First: at.date, Last: Latest}
			if before.Volatility > 0 && after.Volatility > 0 {
				days.Last = at.date
			}
			p.closes = withChange(p.closes, days)
			return p.stocks.note(at.subject, at.date)
		},
	},
	input[engine.Rates, engine.Rates]{
		bucket: bucketRates, noun: "rates", layout: ratesLayout, merge: (*merger).rates, cells: ratesCells, keepsEmpty: true,
		in:     func(d *engine.Data) *[]engine.Rates { return &d.Rates },
		key:    func(r engine.Rates) (string, engine.Date) { return r.Currency, r.Date },
		values: alone[engine.Rates],
		source: func(r engine.Rates) engine.Source {
			if len(r.Quotes) == 0 {
				return engine.Source{}
			}
			return r.Quotes[0].Source
		},
		unsourced: func(r engine.Rates) engine.Rates {
			r.Quotes = slices.Clone(r.Quotes)
			for i := range r.Quotes {
				r.Quotes[i].Source = engine.Source{}
			}
			return r
		},
		changed: func(p *part, at dayKey, _, _ engine.Rates) error { return p.currencies.note(at.subject, at.date) },
	},
	input[engine.Exposure, engine.Exposure]{
		bucket: bucketExposures, noun: "exposure", layout: exposureLayout, merge: (*merger).exposure, cells: exposureCells,
		in:     func(d *engine.Data) *[]engine.Exposure { return &d.Exposures },
		key:    func(e engine.Exposure) (string, engine.Date) { return exposureSubject(e.Name, e.NettingSet), e.Date },
		values: alone[engine.Exposure],
		source: func(e engine.Exposure) engine.Source {
			if len(e.Points) == 0 {
				return engine.Source{}
			}
			return e.Source
		},
		unsourced: func(e engine.Exposure) engine.Exposure {
			e.Source = engine.Source{}
			return e
		},
		changed: (*part).noteExposure,
	},
	input[engine.Attributes, namesDay]{
		bucket: bucketAttributes, noun: "attributes", layout: namesDayLayout, merge: (*merger).attributes, cells: namesDay.cells,
		in:     func(d *engine.Data) *[]engine.Attributes { return &d.Attributes },
		key:    func(a engine.Attributes) (string, engine.Date) { return attributesSubject(a), a.Date },
		values: func(d namesDay) []engine.Attributes { return d.rows(engine.Always) },
		source: func(d namesDay) engine.Source { return d.Source },
		unsourced: func(a engine.Attributes) namesDay {
			a.Source = engine.Source{}
			return namesDay{Attributes: a}
		},
		changed: (*part).noteAttributes,
		// Release 0.1 did not read these, and the files that it took must still be duplicates.
		incidental: func(a engine.Attributes) bool { return a.FromQuotes },
	},
	input[engine.Listing, []listing]{
		bucket: bucketListings, noun: "listing", layout: listingsLayout, merge: (*merger).listing,
		cells: func([]listing) []cell { return nil },
		in:    func(d *engine.Data) *[]engine.Listing { return &d.Listings },
		key:   func(l engine.Listing) (string, engine.Date) { return l.Feed, l.Date },
		source: func(day []listing) engine.Source {
			if len(day) == 0 {
				return engine.Source{}
			}
			return engine.Source{File: day[0].file}
		},
		changed: func(p *part, at dayKey, _, _ []listing) error { return p.feeds.note(at.subject, at.date) },
		// A file is the same whether or not the configuration calls it complete.
		incidental: func(engine.Listing) bool { return true },
	},
}

func alone[V any](v V) []V { return []V{v} }
