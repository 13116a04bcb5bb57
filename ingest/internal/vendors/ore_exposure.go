package vendors

import (
	"errors"
	"strings"

	"creditd/ingest/internal/column"
	"creditd/ingest/internal/kinds"
	"creditd/ingest/internal/parse"
	"creditd/ingest/internal/table"
)

// oreExposure is ORE's exposure report, in which each netting set starts at time 0 on the valuation date.
func oreExposure(_ *parse.Parser, b *parse.Binding) bool {
	h := b.Header
	b.At[kinds.ExposureDate], b.At[kinds.EPE], b.At[column.Date] = h.Index("date"), h.Index("epe"), -1
	profile := &oreProfile{time: h.Index("time")}
	b.PrepareRows(profile.follow, []int{profile.time}, column.Date)
	if b.Fixed[column.Name] == "" && b.At[column.Name] < 0 {
		b.At[column.Name] = b.At[column.NettingSet]
	}
	return profile.time >= 0 && b.At[kinds.EPE] >= 0 && h.Index("tradeid") < 0
}

type oreProfile struct {
	time int // the column
	date string
}

// follow gives a row the date of the last row at time 0.
func (o *oreProfile) follow(r *parse.Record) error {
	if date := r.Cell(kinds.ExposureDate); o.time < len(r.Cells) && table.IsDate(date) {
		if t, ok := table.AnyNumber(r.Cells[o.time]); ok && t == 0 {
			o.date = strings.Clone(date)
		} else if o.date == "" {
			return errors.New("the first row is not at Time 0, so the report's date is unknown")
		}
	}
	r.Fixed[column.Date] = o.date
	return nil
}
