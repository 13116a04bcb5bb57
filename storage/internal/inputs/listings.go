package inputs

import (
	"slices"
	"strings"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// listings is what each complete file of a feed listed: all of its live netting sets, or hedges.
var listings = &Declaration[engine.Listing, []listing]{
	Facts:  Facts{Bucket: "listings", Format: 3, noun: "listing", looksAhead: true},
	layout: listingsLayout, merge: mergeListing,
	cells: func([]listing) []merge.Cell { return nil },
	in:    func(d *engine.Data) *[]engine.Listing { return &d.Listings },
	key: func(l engine.Listing) (string, engine.Date) {
		if l.OfHedges {
			return l.Feed + hedgesSuffix, l.Date
		}
		return l.Feed, l.Date
	},
	source: func(day []listing) engine.Source {
		if len(day) == 0 {
			return engine.Source{}
		}
		return engine.Source{File: day[0].file}
	},
	changed: func(b *batch, at dayKey, _, _ []listing) error {
		b.feeds.Add(at.subject, pending.Day(at.date))
		return nil
	},
	// A file is the same whether or not the configuration calls it complete.
	incidental: func(engine.Listing) bool { return true },
}

// hedgesSuffix ends the subject of a feed's hedges, which close apart from its netting sets.
const hedgesSuffix = "\x00hedges"

// listing is what one file listed. A date has one for each time that its file came.
type listing struct {
	file   uint32
	forced bool
	sets   []engine.Position
}

func positionLayout(c *codec.Coder, p *engine.Position) {
	codec.String(c, &p.Name)
	codec.String(c, &p.ID)
}

func listingsLayout(c *codec.Coder, day *[]listing) {
	codec.Slice(c, day, func(c *codec.Coder, l *listing) {
		codec.Int(c, &l.file)
		codec.Bool(c, &l.forced)
		codec.Slice(c, &l.sets, positionLayout)
	})
}

func mergeListing(m *merge.Merger, stored *[]listing, l engine.Listing) {
	if last := len(*stored) - 1; last >= 0 && slices.Equal((*stored)[last].sets, l.Positions) {
		if !m.Forced {
			return
		}
		*stored = (*stored)[:last]
	}
	*stored = append(*stored, listing{m.File, m.Forced, l.Positions})
}

// objectToEarlierHedges catches a list that goes by trade dates: once its newest trade is gone, it seems older than the list before.
func objectToEarlierHedges(t records.Tx, m *merge.Merger, kind Kind, at dayKey) error {
	if kind != listings || !strings.HasSuffix(at.subject, hedgesSuffix) || m.Forced || m.Duplicate {
		return nil
	}
	later, err := t.Series(listings.Bucket, at.subject).First("", records.Span{From: at.date + 1, To: records.Latest}, records.Latest)
	if later != records.Latest && err == nil {
		m.Object(merge.Conflict, engine.Source{}, "this list of hedges is older than that of %s, so it closes no trade since; unless it is late, give all its rows the date of the list", later)
	}
	return err
}
