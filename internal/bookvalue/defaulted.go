package bookvalue

import (
	"math"

	"creditd/engine"
	"creditd/internal/book"
)

// valueClaims gives a defaulted name its loss under each recovery that could be preferred.
func (b *Builder) valueClaims(c *counterparty, date engine.Date) error {
	// With no earlier fit, that of the day of the default will do.
	if c.Fitted == book.NoDate && c.Default.Date == date {
		results, err := currentResults(b.Market.Snapshot, c.Name.Name, date)
		if err != nil {
			return err
		}
		if len(fitted(results)) > 0 {
			c.Fitted = date
		}
	}
	if err := b.recallRecoveries(c); err != nil {
		return err
	}
	if len(c.Sets) == 0 {
		return nil
	}
	for _, r := range claimRecoveries(c.Name) {
		v := book.Valuation{Model: r.Model, Status: engine.OK}
		for _, set := range c.Sets {
			v.Figures = append(v.Figures, book.Figures{CVA: book.Loss(set.Current, r.Share), CreditMove: math.NaN()})
		}
		c.Values = append(c.Values, v)
	}
	return nil
}

// claimRecoveries returns each recovery at which a defaulted name may be valued.
func claimRecoveries(n *book.Name) []book.Recovery {
	if n.HasGivenRecovery() || len(n.Recoveries) == 0 {
		return []book.Recovery{n.Recovery("")}
	}
	return n.Recoveries
}

// recallRecoveries reads the recoveries of a name's last fit from the store, unless the book's day before had them.
func (b *Builder) recallRecoveries(c *counterparty) error {
	if c.Recoveries != nil || c.Fitted == book.NoDate {
		return nil
	}
	results, err := currentResults(b.Market.Snapshot, c.Name.Name, c.Fitted)
	if err != nil {
		return err
	}
	c.takeRecoveries(fitted(results))
	return nil
}
