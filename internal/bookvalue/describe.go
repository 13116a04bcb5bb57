package bookvalue

import (
	"cmp"
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/internal/proxy"
	"creditd/internal/rating"
)

// rowsInForce is what a names file and a vendor say of a name. Either may be zero.
type rowsInForce struct {
	listed, vendor engine.Attributes
	rows           rating.Listed // which listed combines
}

func (said rowsInForce) with(a engine.Attributes) rowsInForce {
	if a.FromQuotes {
		said.vendor = a
	} else {
		said.rows = said.rows.With(a)
		said.listed = said.rows.Combined()
	}
	return said
}

// describe returns every name with its traits, and what it takes from the day before.
func (b *Builder) describe(date engine.Date, before *book.Day) ([]book.Name, error) {
	rows, err := b.Market.Snapshot.AttributeRows("", date, date)
	if err != nil {
		return nil, err
	}
	all := slices.Clone(b.names)
	inForce := make(map[string]rowsInForce, len(rows))
	for _, a := range rows {
		all, inForce[a.Name] = append(all, a.Name), inForce[a.Name].with(a)
	}
	slices.Sort(all)
	all = slices.Compact(all)
	names := make([]book.Name, len(all))
	for i, name := range all {
		old := before.Find(name)
		if before == nil {
			if old, err = b.describeEarlier(name, date); err != nil {
				return nil, err
			}
		}
		names[i] = b.describeName(name, date, inForce[name], old)
	}
	return names, nil
}

// describeEarlier replays a name's rows from before the book's first day, to find an earlier default. It returns nil if there are none.
func (b *Builder) describeEarlier(name string, first engine.Date) (old *book.Name, _ error) {
	rows, err := b.Market.Snapshot.AttributeRows(name, engine.Always, first-1)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(rows, func(a, b engine.Attributes) int { return cmp.Compare(a.Date, b.Date) })
	var said rowsInForce
	for i, a := range rows {
		said = said.with(a)
		if i+1 == len(rows) || rows[i+1].Date != a.Date {
			old = new(b.describeName(name, a.Date, said, old))
		}
	}
	return old, nil
}

// describeName returns a name's traits and any default on a date. old is the name on the day before, or nil.
func (b *Builder) describeName(name string, date engine.Date, said rowsInForce, old *book.Name) book.Name {
	assumed := b.Assumed[name]
	n := book.Name{Name: name, Basis: book.None, Fitted: book.NoDate, Traits: proxy.Traits{
		Sector: cmp.Or(said.listed.Sector, said.vendor.Sector),
		Region: cmp.Or(said.listed.Region, said.vendor.Region),
		Rating: cmp.Or(said.listed.Rating, said.vendor.Rating, assumed.Rating),
	}}
	if last, retired := b.amendments.RetiredOn(name); retired && date > last {
		n.Retired = true
		return n
	}
	if assumed.Parent != "" {
		n.Parent, n.ParentFactor = assumed.Parent, cmp.Or(assumed.ParentFactor, 1)
	}
	wasDefaulted := old != nil && old.Basis == book.Defaulted
	// Agencies withdraw their ratings after a default, and a vendor's may lag a names file's.
	revived := wasDefaulted && n.Rating != rating.Default &&
		(said.rows.RatesAnew(old.Default.Date) || said.listed.Rating == "" && n.Rating != "" && !old.Default.Listed)
	if old == nil || revived { // its quotes before the default say nothing of it now
		old = &book.Name{Fitted: book.NoDate}
	}
	n.Fitted, n.Recoveries = old.Fitted, old.Recoveries
	if n.Rating != rating.Default && old.Basis != book.Defaulted {
		return n
	}
	// A row that only reports the default leaves the loss in its sector, and subsidiaries keep its last curve.
	n.Sector, n.Region, n.BP = cmp.Or(n.Sector, old.Sector), cmp.Or(n.Region, old.Region), old.BP
	n.Basis, n.Rating, n.Default = book.Defaulted, rating.Default, old.Default
	if !wasDefaulted {
		n.Default = newDefault(date, said)
	}
	if said.listed.Rating == rating.Default {
		n.Default.Listed = true
	}
	if said.listed.HasRecovery {
		n.Default.Recovery, n.Default.RecoverySource = said.listed.Recovery, said.listed.Source
	}
	return n
}

func newDefault(date engine.Date, said rowsInForce) book.Default {
	for _, row := range []engine.Attributes{said.listed, said.vendor} {
		if row.Rating == rating.Default {
			return book.Default{Date: row.Date, Source: row.Source, Recovery: math.NaN()}
		}
	}
	return book.Default{Date: date, Recovery: math.NaN()} // the configuration says so
}
