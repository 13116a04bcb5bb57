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
	parsed, err := parser.Parse(strings.TrimSpace(fields))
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
	next := s.cron.Next(now)
	// The change may lie just behind now, with its displaced ticks still ahead.
	for from := now.Add(-2 * time.Hour); ; {
		_, change := from.ZoneBounds()
		if change.IsZero() || change.After(next) {
			return next
		}
		_, before := from.Zone()
		_, after := change.Zone()
		start := change.Add(-time.Second)
		if now.After(start) {
			start = now
		}
		skipped := s.cron.Next(start.In(time.FixedZone("", before)))
		if _, calendar := s.cron.(*cron.SpecSchedule); calendar && skipped.Sub(change) < time.Duration(after-before)*time.Second && after > before && skipped.Before(next) {
			return skipped.In(s.zone)
		}
		from = change
	}
}
