package schedule

import (
	"slices"
	"testing"
	"time"
)

func TestTicks(t *testing.T) {
	newYork, _ := time.LoadLocation("America/New_York")
	for _, c := range []struct {
		what, expression, from string
		want                   []string
	}{
		{"weekdays in the zone", "30 18 * * 1-5", "2026-01-09T20:00:00Z", []string{"2026-01-09T23:30:00Z", "2026-01-12T23:30:00Z"}},
		{"a zone in the expression", "CRON_TZ=Asia/Tokyo 0 9 * * *", "2026-01-09T20:00:00Z", []string{"2026-01-10T00:00:00Z"}},
		{"seconds", "*/2 * * * * *", "2026-01-09T20:00:00Z", []string{"2026-01-09T20:00:02Z"}},
		{"an interval across a change", "@every 3h", "2026-03-08T06:00:00Z", []string{"2026-03-08T09:00:00Z"}},
		{"the skipped hour", "30 2 * * *", "2026-03-07T00:00:00Z", []string{"2026-03-07T07:30:00Z", "2026-03-08T07:30:00Z", "2026-03-09T06:30:00Z"}},
		{"from inside the skipped hour", "30 2 * * *", "2026-03-08T07:10:00Z", []string{"2026-03-08T07:30:00Z"}},
		{"the repeated hour", "30 1 * * *", "2026-11-01T00:00:00Z", []string{"2026-11-01T05:30:00Z", "2026-11-01T06:30:00Z", "2026-11-02T06:30:00Z"}},
		{"leap day", "0 0 29 2 *", "2026-01-01T00:00:00Z", []string{"2028-02-29T05:00:00Z"}},
	} {
		s, err := Parse(c.expression, newYork)
		if err != nil {
			t.Fatalf("%s: %v", c.what, err)
		}
		now, _ := time.Parse(time.RFC3339, c.from)
		var got []string
		for range c.want {
			now = s.Next(now)
			got = append(got, now.UTC().Format(time.RFC3339))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.what, got, c.want)
		}
	}
}

func TestBadSchedulesAreErrors(t *testing.T) {
	for _, expression := range []string{"", "CRON_TZ=UTC", "TZ=UTC TZ=UTC", "CRON_TZ=Nowhere * * * * *", "0 0 30 2 *", "61 * * * *", "daily"} {
		if _, err := Parse(expression, time.UTC); err == nil {
			t.Errorf("%q was accepted", expression)
		}
	}
}
