package bookvalue

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"creditd/internal/book"
	"creditd/internal/proxy"
	"creditd/internal/rating"
)

// Replay is how spreads moved over a past period.
type Replay struct {
	own      map[string]ratios // of the names that had a curve at both ends
	byRating map[string]ratios // their medians, for each letter with enough of them
	all      ratios
}

// NewReplay returns nil if no name had a curve on both days.
func NewReplay(from, to *book.Day) *Replay {
	r := &Replay{own: map[string]ratios{}, byRating: map[string]ratios{}}
	var all []ratios
	byRating := map[string][]ratios{}
	for _, was := range from.Names {
		is := to.Find(was.Name)
		if is == nil || !was.Basis.IsOwn() || !is.Basis.IsOwn() {
			continue
		}
		moves := make(ratios, len(was.BP))
		for i := range moves {
			moves[i] = is.BP[i] / was.BP[i]
		}
		r.own[was.Name] = moves
		all = append(all, moves)
		letter := rating.Letter(was.Rating)
		byRating[letter] = append(byRating[letter], moves)
	}
	if len(all) == 0 {
		return nil
	}
	r.all = median(all)
	for letter, moves := range byRating {
		if letter != "" && len(moves) >= from.MinPeers {
			r.byRating[letter] = median(moves)
		}
	}
	return r
}

func median(all []ratios) ratios {
	middle, column := make(ratios, len(proxy.Tenors)), make([]float64, len(all))
	for tenor := range middle {
		for i, r := range all {
			column[i] = r[tenor]
		}
		slices.Sort(column)
		middle[tenor] = stat.Mean(column[(len(column)-1)/2:len(column)/2+1], nil)
	}
	return middle
}

func (r *Replay) hasOwn(name string) bool { return r != nil && r.own[name] != nil }

// of returns a name's own move, or else its peers'. r may be nil.
func (r *Replay) of(n *book.Name) ratios {
	switch {
	case r == nil:
		return nil
	case r.hasOwn(n.Name):
		return r.own[n.Name]
	case r.byRating[rating.Letter(n.Rating)] != nil:
		return r.byRating[rating.Letter(n.Rating)]
	}
	return r.all
}
