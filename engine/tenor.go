package engine

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Tenor is a length of time as the market quotes it. 12M and 1Y are equal.
// Days is used only by interest rates.
type Tenor struct {
	Months, Days int16
}

// StandardTenors returns the tenors that every curve holds, quoted or not.
func StandardTenors() []Tenor {
	return []Tenor{{Months: 6}, {Months: 12}, {Months: 24}, {Months: 36}, {Months: 48}, {Months: 60}, {Months: 84}, {Months: 120}}
}

// ParseTenor reads a positive count and one of D, W, M and Y, in either case.
func ParseTenor(s string) (Tenor, error) {
	last := max(len(s)-1, 0)
	if n, err := strconv.ParseUint(s[:last], 10, 15); err == nil {
		switch unit := strings.ToUpper(s[last:]); {
		case n == 0:
		case unit == "D":
			return Tenor{Days: int16(n)}, nil
		case unit == "W" && n <= 520:
			return Tenor{Days: int16(7 * n)}, nil
		case unit == "M" && n <= 1200:
			return Tenor{Months: int16(n)}, nil
		case unit == "Y" && n <= 100:
			return Tenor{Months: int16(12 * n)}, nil
		}
	}
	return Tenor{}, fmt.Errorf("%q is not a tenor such as 6M or 5Y", s)
}

func (t Tenor) String() string {
	switch {
	case t.Days == 0 && t.Months%12 == 0:
		return strconv.Itoa(int(t.Months/12)) + "Y"
	case t.Days == 0:
		return strconv.Itoa(int(t.Months)) + "M"
	case t.Months != 0:
		return fmt.Sprintf("%dM%dD", t.Months, t.Days)
	case t.Days%7 == 0:
		return strconv.Itoa(int(t.Days/7)) + "W"
	}
	return strconv.Itoa(int(t.Days)) + "D"
}

// Years returns the tenor in exact years: 6M is 0.5 whatever the date.
func (t Tenor) Years() float64 { return float64(t.Months)/12 + float64(t.Days)/365 }

// Compare orders tenors by length.
func (t Tenor) Compare(u Tenor) int {
	return cmp.Or(cmp.Compare(t.Years(), u.Years()), cmp.Compare(t.Months, u.Months))
}

// semiannualRoll is the day from which new contracts roll only in March and September.
var semiannualRoll = NewDate(2015, time.December, 20)

// Maturity returns the unadjusted end of the standard CDS of this tenor traded on the given day.
func (t Tenor) Maturity(trade Date) Date { return t.maturity(trade, trade >= semiannualRoll) }

func (t Tenor) maturity(trade Date, semiannual bool) Date {
	year, month, day := trade.Time().Date()
	if day < 20 {
		month--
	}
	month -= month % 3 // the latest 20 March, June, September or December
	if semiannual && month%6 == 0 {
		month -= 3
	}
	return NewDate(year, month+3+time.Month(t.Months), 20) + Date(t.Days)
}
