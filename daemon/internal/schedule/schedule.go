// Package schedule says when the next pass is due.
package schedule

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // so that time zones work on a machine without them

	"github.com/robfig/cron/v3"
)

// Schedule is a cron expression in a time zone.
type Schedule struct {
	cron cron.Schedule
	zone *time.Location
}

var parser = cron.NewParser(cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)

// Parse reads five cron fields, six with seconds first, or a form such as
// "@every 1m". A leading CRON_TZ=zone overrides zone.
func Parse(expression string, zone *time.Location) (Schedule, error) {
	fields := strings.TrimSpace(expression)
	if strings.HasPrefix(fields, "CRON_TZ=") || strings.HasPrefix(fields, "TZ=") {
		var name string
		_, fields, _ = strings.Cut(fields, "=")
		name, fields, _ = strings.Cut(fields, " ")
		var err error
		if zone, err = time.LoadLocation(name); err != nil {
			return Schedule{}, fmt.Errorf("schedule %q: %w", expression, err)
		}
	}
	if strings.Contains(fields, "=") { // the parser panics on some of these
		return Schedule{}, fmt.Errorf("schedule %q: a time zone may only come first, once", expression)
	}
	fields = strings.TrimSpace(fields)
	if text, ok := strings.CutPrefix(fields, "@every "); ok {
		// The parser would take such an interval for a second.
		if interval, err := time.ParseDuration(text); err == nil && interval <= 0 {
			return Schedule{}, fmt.Errorf("schedule %q: @every needs a positive time, such as 10m", expression)
		}
	}
	parsed, err := parser.Parse(withSundayAsZero(fields))
	if err != nil {
		return Schedule{}, fmt.Errorf("schedule %q: %w", expression, err)
	}
	// The parser looks five years ahead, and from this start they hold a 29 February.
	if parsed.Next(time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return Schedule{}, fmt.Errorf("schedule %q can never fire", expression)
	}
	return Schedule{parsed, zone}, nil
}

// Next returns the first tick after now. A tick in the hour that daylight
// saving skips comes an hour late by the wall clock, rather than not at all.
func (s Schedule) Next(now time.Time) time.Time {
	now = now.In(s.zone)
	if _, calendar := s.cron.(*cron.SpecSchedule); !calendar {
		return s.cron.Next(now)
	}
	// The library loses its way where clocks change, so it is asked about each stretch of one offset in turn.
	// The last change may lie just behind now, with its displaced ticks still ahead.
	var next time.Time
	for start := now.Add(-24 * time.Hour); next.IsZero() || start.Before(next); {
		end := endOfOffset(start)
		_, offset := start.Zone()
		_, nextOffset := end.Zone()
		skipped := time.Duration(max(nextOffset-offset, 0)) * time.Second

		after := start.Add(-time.Second)
		if now.After(after) {
			after = now
		}
		tick := s.cron.Next(after.In(time.FixedZone("", offset)))
		if tick.IsZero() { // there is none in five years
			break
		}
		if tick.Before(end.Add(skipped)) && (next.IsZero() || tick.Before(next)) {
			next = tick.In(s.zone)
		}
		start = end
	}
	return next
}

// endOfOffset returns a later time, before which the zone's clocks do not change.
func endOfOffset(t time.Time) time.Time {
	_, end := t.ZoneBounds()
	if !end.After(t) { // in a zone without changes, and on the last day of a leap year past the zone's table
		return t.Add(24 * time.Hour)
	}
	return end
}
