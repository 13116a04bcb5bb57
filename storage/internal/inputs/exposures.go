package inputs

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"

	"creditd/engine"
	"creditd/storage/internal/codec"
	"creditd/storage/internal/layout"
	"creditd/storage/internal/merge"
	"creditd/storage/internal/pending"
	"creditd/storage/internal/records"
)

// Exposures is a netting set's profiles.
var Exposures = &Declaration[engine.Exposure, engine.Exposure]{
	Facts:  Facts{Bucket: "exposures", Format: 1, noun: "exposure", subject: ofPosition, needsBook: always},
	layout: exposureLayout, merge: mergeProfile, cells: exposureCells, values: alone[engine.Exposure],
	in:  func(d *engine.Data) *[]engine.Exposure { return &d.Exposures },
	key: func(e engine.Exposure) (string, engine.Date) { return positionSubject(e.Name, e.NettingSet), e.Date },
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
	changed: func(b *batch, at dayKey, _, after engine.Exposure) error {
		days := pending.Day(at.date)
		if len(after.Points) == 0 { // one that is gone no longer shows how long it was in force
			days = pending.Since(at.date)
		}
		b.Exposures.Add(OwnerOf(at.subject), days)
		b.Book.Add(pending.Since(at.date))
		return nil
	},
}

func exposureLayout(c *codec.Coder, e *engine.Exposure) {
	codec.Slice(c, &e.Points, func(c *codec.Coder, p *engine.ExposurePoint) {
		codec.Int(c, &p.Date)
		codec.Float(c, &p.EPE)
	})
	layout.Source(c, &e.Source)
	if codec.Optional(c, e.Currency != "") {
		codec.String(c, &e.Currency)
	}
}

// mergeProfile replaces a profile whole: its points come from one simulation. Without a currency it keeps the stored one.
func mergeProfile(m *merge.Merger, stored *engine.Exposure, e engine.Exposure) {
	m.Sign(&e.Source)
	e.Currency = cmp.Or(e.Currency, stored.Currency)
	switch {
	case len(stored.Points) == 0:
		if m.Fills(len(e.Points) == 0, e.Source, func() merge.Cell { return exposureCell(e) }) {
			*stored = e
		}
	case slices.Equal(stored.Points, e.Points) && stored.Currency == e.Currency:
	case m.Admits(exposureCell(e), exposureCell(*stored), e.Source):
		*stored = e
	}
}

func exposureCell(e engine.Exposure) merge.Cell {
	if len(e.Points) == 0 {
		return merge.Cell{Place: "profile", Value: merge.Withdrawn}
	}
	var peak float64
	for _, p := range e.Points {
		peak = max(peak, p.EPE)
	}
	e.Source = engine.Source{}
	sum := sha256.Sum256(codec.Encode(nil, &e, exposureLayout))
	return merge.Cell{Place: "profile", Value: fmt.Sprintf("the one that peaks at %.0f (%x)", peak, sum[:6])}
}

func exposureCells(e engine.Exposure) []merge.Cell {
	if len(e.Points) == 0 {
		return nil
	}
	return []merge.Cell{exposureCell(e)}
}

// Profiles returns, for each of a name's netting sets in order, the
// profile in force on the first date and any later ones up to the second.
func Profiles(t records.Tx, name string, first, last engine.Date, names LoadNames) (sets [][]engine.Exposure, _ error) {
	// No netting set sorts at either end. Looking there checks the buckets on each side for damaged names.
	t.Series(Exposures.Bucket, name)
	t.Series(Exposures.Bucket, name+"\x01")
	closer := newCloser(t, false, names)
	for _, subject := range t.Subjects(Exposures.Bucket, positionSubject(name, "")) {
		var profiles []engine.Exposure
		for _, span := range inForce(records.Earliest, first, last) {
			err := Exposures.History().Each(t, subject, span, func(date engine.Date, e engine.Exposure) bool {
				e.Name, e.NettingSet, e.Date = name, positionOf(subject).ID, date
				profiles = append(profiles, e)
				return true
			})
			if err != nil {
				return nil, err
			}
		}
		profiles, err := closer.withClosings(profiles, last)
		if err != nil {
			return nil, fmt.Errorf("finding what closed %s: %w", inWords(subject), err)
		}
		if len(profiles) > 1 && profiles[1].Date <= first { // it was closed by then
			profiles = profiles[1:]
		}
		if len(profiles) > 0 {
			sets = append(sets, profiles)
		}
	}
	return sets, nil
}

// inForce selects the latest day from one date to a second, and every day after that up to a third.
func inForce(from, first, last engine.Date) []records.Span {
	spans := []records.Span{{From: from, To: first, Limit: 1, NewestFirst: true}}
	if first < last {
		spans = append(spans, records.Span{From: first + 1, To: last})
	}
	return spans
}

// ProfileReach returns the last date on which any of a name's profiles of a stretch is in force.
func ProfileReach(t records.Tx, name string, changed pending.Stretch) (engine.Date, error) {
	last := changed.Last
	for _, subject := range t.Subjects(Exposures.Bucket, positionSubject(name, "")) {
		until := records.Earliest
		later := records.Span{From: changed.First, To: records.Latest}
		err := Exposures.History().Each(t, subject, later, func(date engine.Date, e engine.Exposure) bool {
			if date <= changed.Last {
				until = records.Latest
			} else if until == records.Latest && len(e.Points) > 0 {
				until = date - 1
			}
			return until == records.Latest
		})
		if err != nil {
			return 0, fmt.Errorf("the profiles of %s: %w", inWords(subject), err)
		}
		last = max(last, until)
	}
	return last, nil
}
