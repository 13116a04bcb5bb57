package bookvalue

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"creditd/engine"
	"creditd/internal/book"
	"creditd/storage"
)

const (
	// forgetRateAfter is the age in days past which a rate says nothing of the next.
	forgetRateAfter = 90
	// slipFactor is more than all but a devaluation moves a rate, and less than a slipped digit does.
	slipFactor = 1.5
	// usualRateMove is about eight daily standard deviations of a major pair.
	usualRateMove = 0.04
)

// fxRates returns each pair's latest rate on a date that is not held for review.
// A new one is judged against that, and not against yesterday's, so a run of wrong days is held to its end.
func (b *Builder) fxRates(date engine.Date, before *book.Day) (rates []book.FXRate, _ error) {
	span := storage.Span{From: date - forgetRateAfter, To: date}
	trusted := map[string]book.FXRate{}
	if before != nil {
		span.From = max(span.From, before.Date+1)
		for _, r := range before.FXRates {
			trusted[r.Pair()] = r
		}
	}
	given, err := b.Market.Snapshot.FXRates(span)
	if err != nil {
		return nil, err
	}
	for _, r := range given {
		now := book.FXRate{FXRate: r}
		last, known := trusted[now.Pair()]
		if known && r.Date-last.Date <= forgetRateAfter {
			if last.Held, err = b.whyHeld(r, last.FXRate); err != nil {
				return nil, err
			}
			if last.Held != "" {
				now = last
			}
		}
		trusted[now.Pair()] = now
	}
	for _, pair := range slices.Sorted(maps.Keys(trusted)) {
		if r := trusted[pair]; date-r.Date <= forgetRateAfter {
			r.Stale = date-r.Date > engine.Date(b.CarryDays)
			rates = append(rates, r)
		}
	}
	return rates, nil
}

// whyHeld returns "" for a rate that is in line with the last, or whose file an operator has vouched for.
func (b *Builder) whyHeld(r, last engine.FXRate) (string, error) {
	was := last.Rate
	if last.Base != r.Base {
		was = 1 / was
	}
	move, moveIfInverted := math.Abs(math.Log(r.Rate/was)), math.Abs(math.Log(r.Rate*was))
	usual := usualRateMove * math.Sqrt(float64(max(last.Date.WeekdaysTo(r.Date), 1)))
	looks := "slipped"
	switch {
	case move > min(usual, 3*usualRateMove) && moveIfInverted < move/3:
		looks = "inverted"
	case move < math.Log(slipFactor):
		return "", nil
	}
	files, err := b.Market.Snapshot.Files(r.Source.File, 1)
	if err != nil {
		return "", err
	}
	if len(files) == 0 { // a large file is recorded with its last part
		files = []storage.File{{Name: "a file stored in part"}}
	}
	if files[0].Forced {
		return "", nil
	}
	return fmt.Sprintf("held for review: %.6g %s for one %s on %s looks %s, against %.6g on %s (%s:%d); correct it, or accept its file with `run --force` or the inbox's force folder",
		r.Rate, r.Quote, r.Base, r.Date, looks, was, last.Date, files[0].Name, r.Source.Line), nil
}
