package merge

import (
	"math"
	"slices"
	"strconv"

	"creditd/storage/internal/codec"
)

// Cell is one value of a day and its place there, in the words of a finding. The words are stored, so they must not change.
type Cell struct{ Place, Value string }

// Withdrawn is the value of a cell that a row has taken back.
const Withdrawn = "withdrawn"

// NumberCell takes NaN for withdrawn.
func NumberCell(place string, v float64) Cell {
	if math.IsNaN(v) {
		return Cell{place, Withdrawn}
	}
	return Cell{place, strconv.FormatFloat(v, 'f', -1, 64)}
}

// Superseded is a value that a later file replaced. It returns only by force.
type Superseded struct {
	Cell
	By         uint32 // the file that replaced it, if known
	reportedBy uint32 // the first file that tried to bring it back, or 0
}

// SupersededLayout is the disk format of a day's list.
func SupersededLayout(c *codec.Coder, cells *[]Superseded) {
	codec.Slice(c, cells, func(c *codec.Coder, s *Superseded) {
		codec.String(c, &s.Place)
		codec.String(c, &s.Value)
		codec.Int(c, &s.By)
		codec.Int(c, &s.reportedBy)
	})
}

// Supersede brings a day's list up to date with a file's change of its cells.
func Supersede(list []Superseded, before, after []Cell, by uint32) []Superseded {
	var places []string
	for _, s := range list {
		places = append(places, s.Place)
	}
	for _, c := range before {
		places = append(places, c.Place)
	}
	slices.Sort(places)
	for _, place := range slices.Compact(places) {
		if was, is := cellAt(before, place), cellAt(after, place); was != is {
			list = slices.DeleteFunc(list, func(s Superseded) bool { return s.Cell == is || s.Cell == was })
			list = append(list, Superseded{Cell: was, By: by})
		}
	}
	return list
}

func cellAt(cells []Cell, place string) Cell {
	if i := slices.IndexFunc(cells, func(c Cell) bool { return c.Place == place }); i >= 0 {
		return cells[i]
	}
	return Cell{place, Withdrawn}
}
