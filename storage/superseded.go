package storage

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strconv"

	"creditd/engine"
	"creditd/internal/ratecurve"
	"creditd/storage/internal/codec"
)

// cell is one value of a day and its place there, in the words of a finding. The words are stored, so they must not change.
type cell struct{ place, value string }

// withdrawn is the value of a cell that a row has taken back.
const withdrawn = "withdrawn"

// supersededCell is a value that a later file replaced. It returns only by force.
type supersededCell struct {
	cell
	by         uint32 // the file that replaced it, if known
	reportedBy uint32 // the first file that tried to bring it back, or 0
}

// variantSuperseded holds a day's superseded cells, beside the day in its series.
const variantSuperseded = "superseded"

func supersededLayout(c *codec.Coder, cells *[]supersededCell) {
	codec.Slice(c, cells, func(c *codec.Coder, s *supersededCell) {
		codec.String(c, &s.place)
		codec.String(c, &s.value)
		codec.Int(c, &s.by)
		codec.Int(c, &s.reportedBy)
	})
}

// everSuperseded returns the cells of every revision of a day's list.
func (s series) everSuperseded(date engine.Date) (all []supersededCell, err error) {
	err = s.scan(seriesKey(date, variantSuperseded, 0), false, func(r record) (bool, error) {
		if r.date() != date {
			return false, nil
		}
		var cells []supersededCell
		err := decode(s.table, r, &cells, supersededLayout)
		all = append(all, cells...)
		return true, err
	})
	return all, err
}

// supersede brings the list up to date with a file's change of the day's cells.
func supersede(list []supersededCell, before, after []cell, by uint32) []supersededCell {
	var places []string
	for _, s := range list {
		places = append(places, s.place)
	}
	for _, c := range before {
		places = append(places, c.place)
	}
	slices.Sort(places)
	for _, place := range slices.Compact(places) {
		if was, is := cellAt(before, place), cellAt(after, place); was != is {
			list = slices.DeleteFunc(list, func(s supersededCell) bool { return s.cell == is || s.cell == was })
			list = append(list, supersededCell{cell: was, by: by})
		}
	}
	return list
}

func cellAt(cells []cell, place string) cell {
	if i := slices.IndexFunc(cells, func(c cell) bool { return c.place == place }); i >= 0 {
		return cells[i]
	}
	return cell{place, withdrawn}
}

func numberCell(place string, v float64) cell {
	if math.IsNaN(v) {
		return cell{place, withdrawn}
	}
	return cell{place, strconv.FormatFloat(v, 'f', -1, 64)}
}

func curvePlace(c *engine.CDS, what string) string {
	return c.Tier.String() + " " + c.Currency + " " + what
}

func quoteCell(curve *engine.CDS, q engine.Quote) cell {
	c := numberCell(curvePlace(curve, q.Tenor.String()), q.Value)
	switch {
	case c.value == withdrawn:
	case q.Kind == engine.QuotedSpread:
		c.value += fmt.Sprintf(" quoted at a coupon of %v", q.CouponBP)
	case q.Kind == engine.Upfront:
		c.value += fmt.Sprintf(" upfront at a coupon of %v", q.CouponBP)
	}
	return c
}

func cdsCells(curves []engine.CDS) (cells []cell) {
	for i := range curves {
		cells = append(cells, numberCell(curvePlace(&curves[i], placeRecovery), curves[i].Recovery))
		for _, q := range curves[i].Quotes {
			cells = append(cells, quoteCell(&curves[i], q))
		}
	}
	return cells
}

const (
	placeRecovery   = "recovery"
	placeClose      = "close"
	placeVolatility = "volatility"
	placeAdjusted   = "adjusted close"
	placeDividend   = "dividend yield"
)

func equityCells(e engine.Equity) []cell {
	if e.Price == 0 { // none was ever stored
		return nil
	}
	return []cell{
		numberCell(placeClose, e.Price), numberCell(placeVolatility, e.Volatility),
		numberCell(placeAdjusted, e.AdjustedPrice), numberCell(placeDividend, e.DividendYield),
	}
}

func rateCell(q engine.RateQuote) cell {
	return numberCell(fmt.Sprintf("%s %s rate", q.Tenor, ratecurve.Instruments[q.Kind]), q.Rate)
}

func ratesCells(r engine.Rates) (cells []cell) {
	for _, q := range r.Quotes {
		cells = append(cells, rateCell(q))
	}
	return cells
}

func exposureCell(e engine.Exposure) cell {
	if len(e.Points) == 0 {
		return cell{"profile", withdrawn}
	}
	var peak float64
	for _, p := range e.Points {
		peak = max(peak, p.EPE)
	}
	e.Source = engine.Source{}
	sum := sha256.Sum256(codec.Encode(nil, &e, exposureLayout))
	return cell{"profile", fmt.Sprintf("the one that peaks at %.0f (%x)", peak, sum[:6])}
}

func exposureCells(e engine.Exposure) []cell {
	if len(e.Points) == 0 {
		return nil
	}
	return []cell{exposureCell(e)}
}
