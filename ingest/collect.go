package ingest

import (
	"cmp"

	"creditd/engine"
	"creditd/ingest/internal/spill"
)

// maxValues caps the quotes, closes, rates and exposures of one file.
const maxValues = 30_000_000

// scope is all that one bad row costs.
type scope struct {
	kind       kind
	owner      word // a name, or the currency of rates
	nettingSet word
	date       engine.Date
}

// curveKey identifies the rows that make one element of engine.Data.
type curveKey struct {
	scope
	currency, clause word // of a CDS
	tier             engine.Tier
}

func (k *curveKey) fields(c *spill.Coder) {
	spill.Int(c, &k.kind)
	spill.Int(c, &k.owner)
	spill.Int(c, &k.nettingSet)
	spill.Int(c, &k.date)
	spill.Int(c, &k.currency)
	spill.Int(c, &k.clause)
	spill.Int(c, &k.tier)
}

// compareKeys orders the keys of one kind, and keeps those of a scope together.
func (d *dictionary) compareKeys(k, l *curveKey) int {
	if k.owner != l.owner {
		return d.compare(k.owner, l.owner)
	}
	if k.date != l.date {
		return cmp.Compare(k.date, l.date)
	}
	return cmp.Or(d.compare(k.nettingSet, l.nettingSet), cmp.Compare(k.tier, l.tier), d.compare(k.currency, l.currency), d.compare(k.clause, l.clause))
}

// collector turns rows into market data. Every layout feeds it, by adding each row under
// its key in any order. The rows wait in a Scratch, and settle brings those of a key together.
type collector struct {
	*dictionary
	report
	scratch *spill.Scratch

	cds        *spill.Sorter[curveKey, quoteRow]
	equity     *spill.Sorter[curveKey, closeRow]
	rates      *spill.Sorter[curveKey, engine.RateQuote]
	exposures  *spill.Sorter[curveKey, exposureRow]
	names      *spill.Sorter[curveKey, namesRow]
	vendorRows *spill.Sorter[curveKey, vendorRow]  // by the scope of their quotes
	spoilt     []*spill.Sorter[curveKey, struct{}] // by kind, the scopes of bad rows

	lastCurve      curveKey // of the last CDS quote
	currencyGiven  bool     // for some CDS quote
	wideRecoveries map[curveKey]recovery
	loose          []looseRecovery
	looseRows      int // that they have added to cds
	profiles       map[scope]profileStart
	feed           string // whose netting sets the file lists in full, if any
}

// newCollector puts what memory should not hold in a folder, unless that is "".
func newCollector(folder string) *collector {
	c := &collector{
		dictionary:     newDictionary(),
		report:         report{faults: map[uint32]fault{}, conflicts: map[uint32]fault{}},
		scratch:        &spill.Scratch{Folder: folder},
		wideRecoveries: map[curveKey]recovery{},
		profiles:       map[scope]profileStart{},
	}
	c.cds = newSorter(c, (*quoteRow).fields)
	c.equity = newSorter(c, (*closeRow).fields)
	c.rates = newSorter(c, rateFields)
	c.exposures = newSorter(c, (*exposureRow).fields)
	c.names = newSorter(c, (*namesRow).fields)
	c.vendorRows = newSorter(c, (*vendorRow).fields)
	for range kinds {
		c.spoilt = append(c.spoilt, newSorter(c, func(*struct{}, *spill.Coder) {}))
	}
	return c
}

func newSorter[T any](c *collector, fields spill.Layout[T]) *spill.Sorter[curveKey, T] {
	return spill.NewSorter(c.scratch, c.compareKeys, (*curveKey).fields, fields)
}

func (c *collector) values() int {
	return c.cds.Len() - c.looseRows + c.equity.Len() + c.rates.Len() + c.exposures.Len() + c.names.Len()
}
