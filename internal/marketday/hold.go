package marketday

import (
	"fmt"
	"math"

	"creditd/engine"
	"creditd/storage"
)

// forgetAfterDays is the gap in days after which a name's past says nothing of its
// level: it may have defaulted and come back.
const forgetAfterDays = 90

// trusted is the latest of a name's values that were not held. Measuring
// against them, not against yesterday, keeps a run of wrong days held to its end.
type trusted struct {
	curves []engine.CDS
	close  *engine.Equity
}

func (t trusted) dates() storage.Trusted {
	dates := storage.Trusted{Quotes: storage.Earliest, Close: storage.Earliest}
	if len(t.curves) > 0 {
		dates.Quotes = t.curves[0].Date
	}
	if t.close != nil {
		dates.Close = t.close.Date
	}
	return dates
}

func (r *Reader) loadTrusted(dates storage.Trusted) error {
	quotes, err := r.Snapshot.Quotes(r.name, storage.Span{From: dates.Quotes, To: dates.Quotes})
	if err != nil {
		return err
	}
	if len(quotes) > 0 {
		r.trusted.curves = r.inOneCurrency(quotes[0])
	}
	closes, err := r.Snapshot.Closes(r.Stock, storage.Span{From: dates.Close, To: dates.Close})
	if err != nil {
		return err
	}
	if len(closes) > 0 {
		r.trusted.close = &closes[0]
	}
	return nil
}

// farApart reports whether two values differ by enough to be held for review. NaN is never far.
func (r *Reader) farApart(a, b float64) bool {
	factor := r.ReviewFactor
	return factor > 0 && (a >= factor*b || b >= factor*a)
}

// doubt is a value to hold for review, and why.
type doubt struct {
	source engine.Source
	why    string
}

// holdForReview makes a part of the day wait for the first doubt whose file no operator has vouched for.
func (r *Reader) holdForReview(part *Provenance, doubts []doubt) (held bool, err error) {
	for _, d := range doubts {
		files, err := r.Snapshot.Files(d.source.File, 1)
		if err != nil {
			return false, err
		}
		if len(files) == 0 { // a large file is recorded with its last part
			files = []storage.File{{Name: "a file stored in part"}}
		}
		if !files[0].Forced {
			part.unusable(engine.Waiting, "held for review: %s (%s:%d)", d.why, files[0].Name, d.source.Line)
			part.note(NoteHeld, "correct it, or accept its file with `run --force` or the inbox's force folder")
			return true, nil
		}
	}
	return false, nil
}

// holdDoubtfulQuotes holds the day for its first doubtful quote. Otherwise the curves in use, chosen from all of the day's, become the trusted ones.
func (r *Reader) holdDoubtfulQuotes(d *Day, curves, all []engine.CDS) error {
	doubts := r.displacements(curves[0], all)
	for _, curve := range curves {
		for _, q := range curve.Quotes {
			if then := nearestSpread(r.trusted.curves, curve.Tier, q.Tenor); q.Kind != engine.Upfront && r.farApart(q.Value, then) {
				why := fmt.Sprintf("%s %s is %g bp, against %g on %s", curve.Tier, q.Tenor, q.Value, then, r.trusted.curves[0].Date)
				doubts = append(doubts, doubt{q.Source, why})
			}
		}
	}
	held, err := r.holdForReview(&d.Quotes, doubts)
	if err != nil {
		return err
	}
	if !held {
		r.trusted.curves = curves
	}
	return nil
}

// displacements doubts a curve of one or two quotes that, by its tier or currency, would displace
// the curve that the name was last fitted to, when the day has that too with at least twice as many.
func (r *Reader) displacements(chosen engine.CDS, all []engine.CDS) []doubt {
	if len(r.trusted.curves) == 0 || len(chosen.Quotes) > 2 {
		return nil
	}
	usual := r.trusted.curves[0]
	for _, c := range all {
		if c.Tier == usual.Tier && c.Currency == usual.Currency && len(c.Quotes) >= 2*len(chosen.Quotes) {
			why := fmt.Sprintf("%d %s %s quotes would displace the %d %s %s ones", len(chosen.Quotes), chosen.Tier, chosen.Currency, len(c.Quotes), c.Tier, c.Currency)
			return []doubt{{chosen.Quotes[0].Source, why}}
		}
	}
	return nil
}

// nearestSpread returns the spread closest in tenor, of this tier if it is quoted, or NaN.
func nearestSpread(curves []engine.CDS, tier engine.Tier, tenor engine.Tenor) float64 {
	quotes := ofTier(curves, tier)
	if quotes == nil && len(curves) > 0 {
		quotes = curves[0].Quotes
	}
	spread, distance := math.NaN(), math.Inf(1)
	for _, q := range quotes {
		if gap := math.Abs(q.Tenor.Years() - tenor.Years()); q.Kind != engine.Upfront && gap < distance {
			spread, distance = q.Value, gap
		}
	}
	return spread
}

// holdDoubtfulClose holds a close whose price or volatility is far from the trusted one's. Any other becomes the trusted one.
func (r *Reader) holdDoubtfulClose(d *Day, now *engine.Equity) (held bool, err error) {
	var doubts []doubt
	if then := r.trusted.close; then != nil {
		// An adjusted close that does not move with the price shows a split.
		split := !math.IsNaN(now.AdjustedPrice+then.AdjustedPrice) && !r.farApart(now.AdjustedPrice, then.AdjustedPrice)
		if r.farApart(now.Price, then.Price) && !split {
			doubts = []doubt{{now.Source, fmt.Sprintf("the close is %g, against %g on %s", now.Price, then.Price, then.Date)}}
		} else if r.farApart(now.Volatility, then.Volatility) {
			doubts = []doubt{{now.Source, fmt.Sprintf("volatility is %g, against %g on %s", now.Volatility, then.Volatility, then.Date)}}
		}
	}
	if held, err = r.holdForReview(&d.Close, doubts); err != nil {
		return false, err
	}
	if !held {
		r.trusted.close = now
	}
	return held, nil
}
