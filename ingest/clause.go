package ingest

import (
	"cmp"
	"slices"
	"strings"

	"creditd/engine"
)

// standardClauses ranks the restructuring clauses: first that of the standard
// contract in the currency's home market, then by nearness to it.
func standardClauses(currency string) []string {
	switch currency {
	case "USD", "CAD":
		return []string{"XR14", "XR", "MR14", "MR", "MM14", "MM", "CR14", "CR"}
	case "EUR", "GBP", "CHF", "SEK", "NOK", "DKK":
		return []string{"MM14", "MM", "CR14", "CR", "MR14", "MR", "XR14", "XR"}
	}
	return []string{"CR14", "CR", "MM14", "MM", "MR14", "MR", "XR14", "XR"}
}

// preferClauses keeps one whole curve of those that differ only in their clause.
// They are adjacent and in alphabetical order, which settles unranked clauses.
func (c *collector) preferClauses(groups []*group[engine.Quote]) []*group[engine.Quote] {
	rank := func(g *group[engine.Quote]) uint {
		clause := c.text(g.clause)
		preferred := c.placeOf(g.firstLine).clauses
		if i := slices.IndexFunc(preferred, func(p string) bool { return strings.EqualFold(p, clause) }); i >= 0 {
			return uint(i)
		}
		standard := standardClauses(c.text(g.currency))
		return 1<<16 + min(uint(slices.Index(standard, clause)), uint(len(standard)))
	}
	kept := groups[:0]
	for _, g := range groups {
		if len(kept) > 0 {
			if last := &kept[len(kept)-1]; (*last).scope == g.scope && (*last).tier == g.tier && (*last).currency == g.currency {
				if rank(g) < rank(*last) {
					*last, g = g, *last
				}
				c.skipped.add("curves under a less preferred clause", cmp.Or(c.text(g.clause), "none"))
				continue
			}
		}
		kept = append(kept, g)
	}
	return kept
}
