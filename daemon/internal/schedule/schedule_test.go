package schedule

import (
	"fmt"
	"slices"
	"strconv"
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
		{"a skipped midnight", "CRON_TZ=Africa/Cairo 0 0 * * *", "2027-04-29T12:00:00Z", []string{"2027-04-29T22:00:00Z", "2027-04-30T21:00:00Z"}},
		{"the day of a skipped midnight", "CRON_TZ=Africa/Cairo 0 18 * * 5", "2027-04-26T12:00:00Z", []string{"2027-04-30T15:00:00Z"}},
		{"the end of a leap year", "0 0 2 1 *", "2040-12-30T00:00:00Z", []string{"2041-01-02T05:00:00Z"}},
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
	for _, expression := range []string{"", "CRON_TZ=UTC", "TZ=UTC TZ=UTC", "CRON_TZ=Nowhere * * * * *", "0 0 30 2 *", "61 * * * *", "daily",
		"@every 0s", "@every -1h", "TZ=UTC @every 0", "0 0 * * 8", "0 0 * * 8-7", "0 0 * * 1-7/0", "0 0 * * x-7"} {
		if _, err := Parse(expression, time.UTC); err == nil {
			t.Errorf("%q was accepted", expression)
		}
	}
}

func TestSevenIsSunday(t *testing.T) {
	for days, want := range map[string]string{
		"7": "0", "1,7": "01", "5-7": "056", "0-7": "0123456", "1-7/2": "0135", "2-7/2": "246", "7-7": "0",
		"FRI-7": "056", "sat-sun": "06", "sun-sun": "0", "*/7": "0",
	} {
		s, err := Parse("7 7 * * "+days, time.UTC)
		if err != nil {
			t.Fatal(err)
		}
		sunday, got := time.Date(2026, 1, 4, 0, 0, 0, 0, time.UTC), ""
		for tick := s.Next(sunday); tick.Before(sunday.AddDate(0, 0, 7)); tick = s.Next(tick) {
			got += strconv.Itoa(int(tick.Weekday()))
		}
		if got != want {
			t.Errorf("%s fires on the days %s, want %s", days, got, want)
		}
	}
}

func TestNoDayIsSkippedWhereClocksChangeOddly(t *testing.T) {
	for _, name := range []string{"Africa/Cairo", "America/Santiago", "America/Havana", "Asia/Beirut", "Australia/Lord_Howe"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		for day := time.Date(2027, 1, 1, 12, 0, 0, 0, zone); day.Year() == 2027; day = day.AddDate(0, 0, 1) {
			for _, hour := range []int{0, 2, 18, 23} {
				s, err := Parse(fmt.Sprintf("15 %d * * %d", hour, day.Weekday()), zone)
				if err != nil {
					t.Fatal(err)
				}
				if tick := s.Next(day.AddDate(0, 0, -3)); tick.YearDay() != day.YearDay() {
					t.Errorf("%s: the tick of %d:15 on %s comes at %s", name, hour, day.Format(time.DateOnly), tick)
				}
			}
		}
	}
}
