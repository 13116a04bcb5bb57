package ingest

import (
	"maps"
	"slices"

	"creditd/engine"
)

// listings says what a complete file has live, given the netting sets of each of its dates.
// A file that has some set on several dates is a history, and is complete on each.
// Any other is complete on its last, though some of its profiles may be older.
func (c *collector) listings(listed map[engine.Date][]engine.Position) []engine.Listing {
	if len(listed) == 0 {
		return nil
	}
	if c.badRows > 0 {
		c.remark("it closes no netting set, as its bad rows leave it incomplete; send it again whole")
		return nil
	}
	var history []engine.Listing
	latest := engine.Listing{Feed: c.feed}
	seen := map[engine.Position]bool{}
	for _, date := range slices.Sorted(maps.Keys(listed)) {
		history = append(history, engine.Listing{Date: date, Feed: c.feed, NettingSets: listed[date]})
		latest.Date = date
		latest.NettingSets = append(latest.NettingSets, listed[date]...)
		for _, set := range listed[date] {
			seen[set] = true
		}
	}
	if len(seen) < len(latest.NettingSets) {
		return history
	}
	return []engine.Listing{latest}
}
