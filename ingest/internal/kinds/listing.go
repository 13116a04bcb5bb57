package kinds

import (
	"maps"
	"slices"

	"creditd/engine"
	"creditd/ingest/internal/collect"
)

// lister notes which netting sets, or which hedges, a complete file has live.
type lister struct {
	report   *collect.Collector
	what     string // a position is called in remarks
	ofHedges bool
	feed     string                            // whose positions the file lists in full, if any
	listed   map[engine.Date][]engine.Position // those positions
}

// list notes that the file speaks of a date, and any positions that it has live then.
func (l *lister) list(date engine.Date, live ...engine.Position) {
	if l.feed != "" {
		l.listed[date] = append(l.listed[date], live...)
	}
}

// Finish comes after all merging, which may find bad rows of any kind.
// It takes a file that has some position on several dates for a history, which is complete on each.
// Any other is complete on its last, though some of its rows may be older.
func (l *lister) Finish(p *collect.Piece) {
	if len(l.listed) == 0 {
		return
	}
	if l.report.BadRows > 0 {
		l.report.Remark("it closes no %s, as its bad rows leave it incomplete; send it again whole", l.what)
		return
	}
	var history []engine.Listing
	latest := engine.Listing{Feed: l.feed, OfHedges: l.ofHedges}
	seen := map[engine.Position]bool{}
	for _, date := range slices.Sorted(maps.Keys(l.listed)) {
		history = append(history, engine.Listing{Date: date, Feed: l.feed, OfHedges: l.ofHedges, Positions: l.listed[date]})
		latest.Date = date
		latest.Positions = append(latest.Positions, l.listed[date]...)
		for _, position := range l.listed[date] {
			seen[position] = true
		}
	}
	if len(seen) == len(latest.Positions) {
		history = []engine.Listing{latest}
	}
	p.Listings = append(p.Listings, history...)
}
