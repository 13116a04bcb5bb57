package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"creditd/engine"
)

var (
	errDate = errors.New("is not a date such as 2024-01-31")
	errYear = errors.New("is not in the years 1950 to 2100")

	firstDate, lastDate = engine.NewDate(1950, 1, 1), engine.NewDate(2100, 12, 31)

	clock     = regexp.MustCompile(`(?i)(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? *(?:[ap]m)? *(?:Z|UTC|GMT)? *(?:[+-]\d\d(?::?\d\d)?)?$`)
	serial    = regexp.MustCompile(`^(\d{5})(?:[.,]\d+)?$`)
	compact   = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:\.0)?$`)
	numeric   = regexp.MustCompile(`^(\d{1,4}) ?[-/.] ?(\d\d?) ?[-/.] ?(\d{1,4})\.?$`)
	weekday   = regexp.MustCompile(`(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +`)
	dayName   = regexp.MustCompile(`(?i)^(\d{1,4})(?:st|nd|rd|th)?[-/. ]*([a-z]{3,9})[-/., ]*(\d{1,4})$`)
	monthName = regexp.MustCompile(`(?i)^([a-z]{3,9})[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{2,4})$`)
)

// Order is the order of day, month and year in a date that is all numbers.
type Order string

// The orders.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd"
)

// Dates reads the dates of one file. Until Order is set, it reads each in the only
// way that it can, or else month first, and gathers evidence for Decide.
type Dates struct {
	Order    Order
	From1904 bool // a workbook's serial numbers count from 1904

	dayFirst, monthFirst, either       witness
	serials, named, ordered, unslashed bool

	// The dates such as 21/03/15, and those that could have the year first.
	short, reversible     int
	asRead, withYearFirst span
}

type span struct{ first, last engine.Date }

func (s *span) extend(d engine.Date) {
	if *s == (span{}) {
		*s = span{d, d}
	}
	*s = span{min(s.first, d), max(s.last, d)}
}

// IsDate reports whether a cell is a date in some order.
func IsDate(cell string) bool {
	_, err := new(Dates).Read(cell)
	return err == nil
}

// Read reads a date of a plausible year. A time of day after it is ignored.
func (ds *Dates) Read(cell string) (engine.Date, error) {
	if len(cell) < 5 || len(cell) > 60 {
		return 0, errDate
	}
	if date, err := engine.ParseDate(cell); err == nil {
		return plausible(date)
	}
	text := weekday.ReplaceAllString(clock.ReplaceAllString(cell, ""), "")
	if m := serial.FindStringSubmatch(text); m != nil {
		ds.serials = true
		days, _ := strconv.Atoi(m[1])
		if ds.From1904 {
			return plausible(engine.NewDate(1904, 1, 1+days))
		}
		return plausible(engine.NewDate(1899, 12, 30+days))
	}
	if m := compact.FindStringSubmatch(text); m != nil {
		return civil(m[1], m[2], m[3])
	}
	if m := monthName.FindStringSubmatch(text); m != nil {
		ds.named = true
		return civil(m[3], m[1], m[2])
	}
	m := dayName.FindStringSubmatch(text)
	named := m != nil
	if !named {
		m = numeric.FindStringSubmatch(text)
	}
	switch {
	case m == nil:
		return 0, errDate
	case len(m[1]) > 2 || ds.Order == YearFirst && len(m[3]) <= 2:
		ds.ordered = ds.ordered || len(m[1]) <= 2
		return civil(m[1], m[2], m[3])
	case named:
		ds.named = true
		return civil(m[3], m[2], m[1])
	}
	return ds.yearLast(cell, m[1], m[2], m[3])
}

func (ds *Dates) yearLast(cell, a, b, year string) (engine.Date, error) {
	ds.ordered, ds.unslashed = true, ds.unslashed || !strings.Contains(cell, "/")
	dmy, notDMY := civil(year, b, a)
	date, err := civil(year, a, b)
	switch {
	case notDMY != nil && err != nil:
		return 0, err
	case err != nil:
		ds.dayFirst.see(cell)
	case notDMY != nil:
		ds.monthFirst.see(cell)
	case date != dmy:
		ds.either.see(cell)
	}
	if ds.Order == DayFirst || ds.Order == "" && err != nil {
		date, err = dmy, notDMY
	}
	if inOrder := err == nil && ds.Order != YearFirst; !inOrder {
		return 0, fmt.Errorf("is not a date in the file's order, %s", ds.Order)
	}
	if len(year) == 2 {
		ds.short++
		ds.asRead.extend(date)
		if ymd, err := civil(a, b, year); err == nil {
			ds.reversible++
			ds.withYearFirst.extend(ymd)
		}
	}
	return date, nil
}

// Decide sets Order from the dates read, and reports whether any must be read
// again. Where american, 01/02/2024 needs no other evidence.
func (ds *Dates) Decide(american bool) (again bool, err error) {
	const fix = `set date_order = "dmy" or "mdy"`
	switch {
	case ds.Order != "" || !ds.ordered:
		return false, nil
	case ds.dayFirst.count > 0 && ds.monthFirst.count > 0:
		return false, &Ambiguity{fmt.Sprintf("%q has the day first but %q the month", ds.dayFirst.cell, ds.monthFirst.cell), fix}
	case ds.dayFirst.count > 0 && ds.short > 0 && ds.reversible == ds.short &&
		ds.withYearFirst.last-ds.withYearFirst.first <= ds.asRead.last-ds.asRead.first:
		return false, &Ambiguity{fmt.Sprintf("no date shows whether %q has the day or the year first", ds.dayFirst.cell), `set date_order = "dmy" or "ymd"`}
	case ds.dayFirst.count > 0:
		ds.Order = DayFirst
		return ds.either.count > 0, nil
	case ds.monthFirst.count == 0 && ds.either.count > 0 && (!american || ds.unslashed):
		return false, &Ambiguity{fmt.Sprintf("no date shows whether %q has the day or the month first", ds.either.cell), fix}
	}
	ds.Order = MonthFirst
	return false, nil
}

// Taken says how dates were read, unless all began with a full year.
func (ds *Dates) Taken() string {
	switch {
	case ds.ordered:
		return map[Order]string{DayFirst: "dates day first", MonthFirst: "dates month first", YearFirst: "dates year first"}[ds.Order]
	case ds.serials:
		return "dates as spreadsheet serial numbers"
	case ds.named:
		return "dates with the month in words"
	}
	return ""
}

var months = strings.Fields("january february march april may june july august september october november december")

// civil takes a year of two digits to be from 1960 to 2059.
func civil(year, month, day string) (engine.Date, error) {
	y, _ := strconv.Atoi(year)
	d, _ := strconv.Atoi(day)
	m, err := strconv.Atoi(month)
	if err != nil {
		m = 1 + slices.IndexFunc(months, func(name string) bool { return strings.HasPrefix(name, strings.ToLower(month)) })
	}
	if len(year) == 2 {
		y = 1960 + (y+40)%100
	}
	date := engine.NewDate(y, time.Month(m), d)
	if m < 1 || m > 12 || date.Time().Day() != d {
		return 0, errDate
	}
	return plausible(date)
}

func plausible(date engine.Date) (engine.Date, error) {
	if date < firstDate || date > lastDate {
		return 0, errYear
	}
	return date, nil
}
