package engine

import (
	"fmt"
	"time"
)

// Date is a calendar day, counted from 1970-01-01. Subtracting two gives days.
type Date int32

const secondsPerDay = 24 * 60 * 60

// NewDate returns the given day, normalised as time.Date does.
func NewDate(year int, month time.Month, day int) Date {
	// Every coupon of every fit needs a date, and time.Date is slow. Years that start in March end with their leap day.
	months := 12*year + int(month-time.March)
	if months < 0 {
		return Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
	}
	const daysTo1970 = 719468 // from 1 March of the year 0
	year, sinceMarch := months/12, months%12
	return Date(365*year + year/4 - year/100 + year/400 + (153*sinceMarch+2)/5 + day - 1 - daysTo1970)
}

// ParseDate reads a date written as YYYY-MM-DD.
func ParseDate(s string) (Date, error) {
	t, err := time.Parse(time.DateOnly, s)
	if err != nil {
		return 0, fmt.Errorf("%q is not a date of the form YYYY-MM-DD", s)
	}
	return NewDate(t.Date()), nil
}

// Time returns midnight UTC at the start of d.
func (d Date) Time() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

func (d Date) String() string { return d.Time().Format(time.DateOnly) }

// Weekend reports whether d is a Saturday or a Sunday.
func (d Date) Weekend() bool {
	sinceThursday := (d%7 + 7) % 7
	return sinceThursday == 2 || sinceThursday == 3
}

// WeekdaysTo counts the Mondays to Fridays after d, up to and including end.
func (d Date) WeekdaysTo(end Date) int {
	count := func(d Date) int {
		sinceMonday := int(d) + 3 + 7*100_000 // some Monday long before 1970-01-01, a Thursday
		return sinceMonday/7*5 + min(sinceMonday%7, 4)
	}
	return count(end) - count(d)
}

// Add returns the day one tenor later, or the month's last day if it is too short.
func (d Date) Add(t Tenor) Date {
	year, month, day := d.Time().Date()
	month += time.Month(t.Months)
	later := NewDate(year, month, day)
	if day > 28 {
		later = min(later, NewDate(year, month+1, 0))
	}
	return later + Date(t.Days)
}

// YearsTo returns the ACT/365F time from d to end, the clock of every curve.
func (d Date) YearsTo(end Date) float64 { return float64(end-d) / 365 }
